"""The comings and goings of a run: it keeps the agents' records in step with the bodies."""

from bisect import bisect
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from pedem.case.groups import crowd_size, group_size
from pedem.case.phases import Stage, stages, state_names
from pedem.case.schema import Case
from pedem.case.spread import highest
from pedem.case.timing import Schedule
from pedem.crowd.agents import AGENT, NOWHERE, PASSIVE_AGENT
from pedem.crowd.cells import CellSource, place_on_cells
from pedem.crowd.changes import Changes
from pedem.crowd.choice import Queues, count_queues
from pedem.crowd.gates import Gates
from pedem.crowd.navigation import chart_places, locate, navigate
from pedem.crowd.population import TRAITS, draw_group
from pedem.crowd.routes import Routes
from pedem.crowd.sources import FloorSource, Source
from pedem.crowd.starts import place_groups
from pedem.crowd.switches import Switches
from pedem.keeping import Kept
from pedem.kernel.engine import Kernel
from pedem.kernel.jit import bound
from pedem.kernel.state import Ints, Records, record
from pedem.kernel.threads import share_out
from pedem.space.plan import Plan
from pedem.space.ways import LOST

LATTICE_EXIT = "end"
FOOTPRINT = record(x=float, y=float, radius=float)
LEFT_BEHIND = ("distance", "load_peak", "load_time")  # fields of a body that outlast it


class Crowd(Kept):
    """Ids are given in the order of entering, from 0; at the start, in the order of the groups."""

    KEPT = ("_agents", "entered", "just_left")

    def __init__(self, case: Case, schedule: Schedule, plan: Plan, kernel: Kernel) -> None:
        self.case, self.schedule, self.plan, self.kernel = case, schedule, plan, kernel
        self.stages = stages(case)
        self.routes = routes = Routes(case, plan, self.stages)
        self.sources: list[Source] = []
        self.exits = [LATTICE_EXIT] if case.lattice else list(case.places)
        self.entered, self.expected = 0, crowd_size(case)
        self.states = state_names(self.stages)
        self._map = chart_places(case, self.stages, plan, routes)
        self.atlas, places = self._map.atlas, self._map.places
        self._locate, self._set_wishes = bound(locate), bound(navigate)
        self._queues = Queues.empty(places["capacity"], places["is_open"])
        ever_closed = not all(all(stage.is_open) for stage in self.stages)
        self.gates = Gates(places, schedule.tick * schedule.step, ever_closed=ever_closed)
        self._starts = [schedule.tick_at(stage.start) for stage in self.stages]
        places["is_open"] = self.stage.is_open

        can_switch = any(any(kind.becomes.values()) for kind in case.types.values())
        has_changes = can_switch or len(self.states) > 1
        groups = [group for name, group in case.groups.items() if group_size(case, name)]
        # Without any of these, nobody comes or goes, and nobody's wish ever changes.
        self.is_steady = not (
            routes.charts
            or len(self._map.zones)
            or case.phases
            or has_changes
            or any(group.is_source or highest(group.start) for group in groups)
            or (case.lattice and not case.lattice.is_ring)
        )
        self.is_passive = self.is_steady and all(rule._follows_wish for rule in self.stage.rules)
        self._agents = np.zeros(self.expected, PASSIVE_AGENT if self.is_passive else AGENT)
        first, traits = self._draw_everyone()
        self.switches = Switches(case, schedule.tick * schedule.step, self._agents)
        self.changes = Changes(self._agents, list(case.types), self.states) if has_changes else None

        self.just_left = np.zeros(0, np.int64)  # ids, at the last tick
        self._enter(first, traits, 0.0)
        if not self.is_steady:
            self._navigate()
            self._face_the_way()

    @property
    def agents(self) -> Records:
        """The records of all who have entered, by id."""
        return self._agents[: self.entered]

    @property
    def stage(self) -> Stage:
        return self.stages[bisect(self._starts, self.kernel.step) - 1]

    def is_open(self, place: str) -> bool:
        return self.stage.is_open[self.exits.index(place)]

    @property
    def is_over(self) -> bool:
        return not self.kernel.count and self.entered == self.expected

    def update(self, time: float) -> None:
        """One tick. Whoever enters is in the frame of this instant, and whoever leaves is not."""
        ids = self.kernel.tags.id
        if self.case.phases:
            self._map.places["is_open"] = self.stage.is_open
        if self.changes and self.switches.happen and self.kernel.step:
            self.changes.note(self.switches.switch(self.kernel), time)
        self._for_everyone(self._locate, time)
        self.gates.let_in(self._agents, ids, time)
        for source in self.sources:
            if source.next_due <= time + 1e-9:
                self._enter(*source.admit(time, self.kernel.step, self._inside()), time)
        self._navigate()
        leaving = np.flatnonzero(self._agents["exit"][self.kernel.tags.id] != NOWHERE)
        self.just_left = self.kernel.tags.id[leaving]
        if len(leaving):
            self.copy_from_bodies(leaving)
            self._agents["exit_time"][self.just_left] = time
            self.kernel.remove(leaving)

    def set_states(self, ids: Ints, names: Sequence[str], states: Ints, time: float) -> None:
        """`states` are numbers among `names`."""
        new = np.array([self.states.index(name) for name in names])[states]
        differs = new != self._agents["state"][ids]
        if self.changes and differs.any():
            self._agents["state"][ids] = new
            self.changes.note(ids[differs], time)

    def dismiss(self, indices: Ints) -> None:
        """Have some leave a lattice at the next tick."""
        self._agents["exit"][self.kernel.tags.id[indices]] = 0

    def copy_from_bodies(self, indices: Ints) -> None:
        ids = self.kernel.tags.id[indices]
        for name in LEFT_BEHIND:
            self._agents[name][ids] = getattr(self.kernel.bodies, name)[indices]

    def _draw_everyone(self) -> tuple[Records, Records]:
        """Set up the sources, and place those who are there from the start."""
        case, plan, routes = self.case, self.plan, self.routes
        standing, drawn, all_traits = 0, 0, np.zeros(self.expected, TRAITS)
        for name, group in case.groups.items():
            size = group_size(case, name)
            people, traits = self._agents[standing:][:size], all_traits[standing:][:size]
            if group.is_source:
                people, traits = np.zeros(size, people.dtype), np.zeros(size, TRAITS)
            draw_group(case, name, people, traits)
            people["leg"] = routes.first_leg[people["group"], people["type"]]
            people["serial"], drawn = drawn + np.arange(size), drawn + size
            if not group.is_source:
                standing += size
            elif size and case.lattice:
                self.sources.append(CellSource(case, name, people, traits))
            elif size:
                self.sources.append(FloorSource(case, name, people, traits, plan, routes))
        first = self._agents[:standing]
        if case.lattice:
            place_on_cells(case, first)
        elif len(first):
            place_groups(case, first, plan, routes)
        return first, all_traits[:standing]

    def _inside(self) -> Records:
        """Where those are who take up room."""
        ids = self.kernel.tags.id
        if self.case.lattice:  # a cell is free as soon as its occupant is off it
            ids = ids[self._agents["exit"][ids] == NOWHERE]
        inside = np.empty(len(ids), FOOTPRINT)
        for name in FOOTPRINT.names or ():
            inside[name] = self._agents[name][ids]
        return inside

    def _enter(self, people: Records, traits: Records, time: float) -> None:
        if len(people):
            speed = people["speed"]
            if not self.is_passive:
                people["first_x"], people["first_y"] = people["x"], people["y"]
                speed = people["wish_speed"]
            ids = np.arange(self.entered, self.entered + len(people))
            if people.base is not self._agents:
                self._agents[ids] = people
            self.entered += len(people)
            self.kernel.add(ids, people, traits, speed)
            if self.changes:
                self.changes.note(ids, time)

    def _navigate(self) -> None:
        kernel = self.kernel
        if len(self._map.legs.charts) > len(self._map.legs.rows):
            count_queues(kernel.tags.id, self._agents, self._queues)
        tick = kernel.step // self.schedule.tick
        self._for_everyone(self._set_wishes, self._queues, tick)

    def _for_everyone(self, function: Callable[..., None], *more: object) -> None:
        kernel = self.kernel
        work = partial(function, kernel.bodies, kernel.tags.id, self._agents, self._map, *more)
        share_out(work, kernel.count, kernel.threads)

    def _face_the_way(self) -> None:
        """Turn those with a route toward it, and refuse any who have none."""
        agents = self.agents
        routed = np.flatnonzero(agents["leg"] != NOWHERE)
        for agent in agents[routed[agents["turn"][routed] == LOST][:1]]:
            raise self.routes.no_way(list(self.case.groups)[agent.group], agent.x, agent.y)
        self.kernel.bodies.angle[routed] = np.arctan2(
            agents["wish_y"][routed], agents["wish_x"][routed]
        )
