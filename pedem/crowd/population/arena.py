"""All that differs between kinds of space during a run: where people can be put."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from pedem.case.schema import Case
from pedem.crowd.population.arrivals import ListedSource
from pedem.crowd.population.sources import FloorSource, Source
from pedem.crowd.population.starts import place_groups
from pedem.errors import Fault
from pedem.kernel.engine import Kernel
from pedem.kernel.geometry import on_one_deck
from pedem.kernel.state import Floats, Ints, Records
from pedem.kernel.walls import nearest_wall
from pedem.routing.routes import Routes
from pedem.space.occupancy import Occupancy, stand, stand_while_free
from pedem.space.plan import Plan


class Arena(ABC):
    starts_at_speed: ClassVar[bool]  # whether those without a route enter walking

    def __init__(self, case: Case, plan: Plan, routes: Routes) -> None:
        self.case, self.plan, self.routes = case, plan, routes

    @abstractmethod
    def place(self, people: Records) -> None:
        """Give a position to each of those who are there from the start."""

    @abstractmethod
    def source(self, name: str, people: Records, traits: Records) -> Source: ...

    @abstractmethod
    def fit(self, people: Records, kernel: Kernel, to_next_tick: float) -> None:
        """Raise a Fault unless there is room for these people where they stand."""

    def taking_room(self, agents: Records, ids: Ints) -> Ints:
        """Of those inside, the ones whom arrivals must keep clear of."""
        return ids


class FloorArena(Arena):
    starts_at_speed = True

    def place(self, people: Records) -> None:
        if len(people):
            place_groups(self.case, people, self.plan, self.routes)

    def source(self, name: str, people: Records, traits: Records) -> Source:
        if self.case.groups[name].arrivals:
            return ListedSource(name, people, traits, self.routes)
        return FloorSource(self.case, name, people, traits, self.plan, self.routes)

    def fit(self, people: Records, kernel: Kernel, to_next_tick: float) -> None:
        old = kernel.count
        x, y, radius = (
            np.concatenate([getattr(kernel.bodies, name), people[name]])
            for name in ("x", "y", "radius")
        )
        crowd = Occupancy.empty(self.plan.box, self.plan.walls, radius, np.zeros(len(radius)))
        stand(crowd, np.arange(old), x[:old], y[:old])
        placed = old + stand_while_free(crowd, np.arange(old, len(x)), x[old:], y[old:])
        if placed < len(x):
            raise Fault(self._why_no_room(kernel.tags.id, x, y, radius, placed))

    def _why_no_room(self, ids: Ints, x: Floats, y: Floats, radius: Floats, k: int) -> str:
        plan = self.plan
        here, wall = plan.describe(x[k], y[k]), nearest_wall(plan.walls, x[k], y[k], radius[k])[2]
        if wall < radius[k] * (1 - 1e-9):
            return f"{here} is {wall:.3g} m from a wall; keep {radius[k]:.3g} m clear of walls"
        apart = np.hypot(*on_one_deck(plan.box, x - x[k], y - y[k]))
        j = int(np.argmin((apart - radius)[:k]))
        who = f"agent {ids[j]}" if j < len(ids) else f"the new agent at {plan.describe(x[j], y[j])}"
        return f"{here} is {apart[j]:.3g} m from {who}; keep {radius[j] + radius[k]:.3g} m apart"
