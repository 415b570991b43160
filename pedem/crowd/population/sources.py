"""Groups whose people arrive during the run. When there is no room, they queue outside."""

import math
from array import array
from bisect import bisect
from typing import ClassVar, NamedTuple

import numpy as np
import shapely

from pedem.case.schema import Case
from pedem.compiler.jit import bound
from pedem.crowd.population.starts import crowded, start_region
from pedem.geometry.shapes import Shape
from pedem.kernel.checkpointing import Checkpointable
from pedem.kernel.random import stream
from pedem.kernel.state import Floats, Records, copied
from pedem.routing.routes import Routes
from pedem.space.occupancy import TRIES, Occupancy, scatter, stand
from pedem.space.placement import random_spots
from pedem.space.plan import Plan

SPOTS = 8192
ELBOW_ROOM = 0.1  # m between an arrival and the nearest body, unless the group sets a spacing
AT_ONCE = 2000  # arrivals in one tick, at most

_stand, _scatter = bound(stand), bound(scatter)


class Entry(NamedTuple):
    people: Records
    traits: Records
    velocity: Floats | None = None  # rows of vx and vy; NaN where none is given


class Source(Checkpointable):
    CHECKPOINTED: ClassVar[tuple[str, ...]] = ("entered",)

    def __init__(self, name: str, people: Records, traits: Records) -> None:
        self.name, self.people, self._traits, self.entered = name, people, traits, 0
        self._due_times = array("d", people["start_time"])  # quicker than NumPy for one entry

    @property
    def next_due(self) -> float:
        return self._due_times[self.entered] if self.entered < len(self.people) else math.inf

    @property
    def still_due(self) -> Records:
        return self.people[self.entered :]

    def floors_due(self, plan: Plan) -> set[str]:
        """Those on which someone has yet to enter."""
        return set(plan.floors_at(self.still_due["y"]).tolist())

    def backlog(self, time: float) -> int:
        """How many are due and have not entered."""
        return bisect(self._due_times, time + 1e-9) - self.entered

    def admit(self, time: float, step: int, inside: Records) -> Entry:
        """Those of the backlog who find room among those inside, now placed."""
        queue = self.people[self.entered : self.entered + min(self.backlog(time), AT_ONCE)]
        arrivals = copied(queue[: self._find_room(queue, step, inside)])
        arrivals["start_time"] = time
        self.entered += len(arrivals)
        return Entry(arrivals, self._traits[self.entered - len(arrivals) : self.entered])

    def keep_clear_of(self, shut: Shape) -> None:
        """Nobody enters in a place that is shut."""

    def _find_room(self, queue: Records, step: int, inside: Records) -> int:
        """Give positions to the first of the queue, and say to how many."""
        raise NotImplementedError


class FloorSource(Source):
    """Arrivals take random free spots in the group's area."""

    def __init__(
        self, case: Case, name: str, people: Records, traits: Records, plan: Plan, routes: Routes
    ) -> None:
        super().__init__(name, people, traits)
        self._plan, radius = plan, float(people["radius"].max())
        region = start_region(routes, name, floor := case.groups[name].floors[0], radius)
        if region.is_empty:
            raise crowded(case, name, [name], 0, len(people), floor)
        self._spacing = case.groups[name].spacing or 2 * radius + ELBOW_ROOM
        self._all_spots = random_spots(region, SPOTS, stream(case.seed, name, "place"))
        self.spots, self._radius = self._all_spots, radius
        people["y"] = region.bounds[1]  # on their floor, until they are placed

    def keep_clear_of(self, shut: Shape) -> None:
        x, y = self._all_spots
        is_clear = ~shapely.intersects_xy(shut.buffer(self._radius), x, y)
        size = len(x) * is_clear.any()
        self.spots = np.resize(x[is_clear], size), np.resize(y[is_clear], size)

    def _find_room(self, queue: Records, step: int, inside: Records) -> int:
        radius = np.concatenate([queue["radius"], inside["radius"]])
        spacing = np.zeros(len(radius))
        spacing[: len(queue)] = self._spacing
        crowd = Occupancy.empty(self._plan.box, self._plan.walls, radius, spacing)
        _stand(crowd, np.arange(len(queue), len(radius)), inside["x"].copy(), inside["y"].copy())

        first = step * 2654435761 % (SPOTS - TRIES)  # a fresh stretch of the spots at each step
        x, y = self.spots[0][first:], self.spots[1][first:]
        count, _ = _scatter(crowd, np.arange(len(queue)), x, y, 0)
        queue["x"][:count], queue["y"][:count] = crowd.x[:count], crowd.y[:count]
        return count
