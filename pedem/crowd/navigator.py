"""Takes a crowd through its plan, tick by tick. Each pass runs only in a case that needs it."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pedem.case.shapes import polygons
from pedem.crowd.agents import NOWHERE, STAYING, WALKING
from pedem.crowd.closures import lead_the_shut_out, mark_clearing
from pedem.crowd.dead_ends import find_dead_ends
from pedem.crowd.detours import Search
from pedem.crowd.holding import REACH, Around, hold
from pedem.crowd.layouts import Layouts
from pedem.crowd.map import Map
from pedem.crowd.navigation import locate, mark_leaving, navigate
from pedem.crowd.places import Places
from pedem.crowd.planning import Knowledge, plan
from pedem.crowd.queues import LONGEST_DETOUR, Queues, count_queues
from pedem.crowd.routes import Routes
from pedem.crowd.serving import SERVICE, Stays, serve
from pedem.crowd.slopes import efforts
from pedem.kernel.chance import key_of
from pedem.kernel.engine import Kernel
from pedem.kernel.grid import Cells, Grid
from pedem.kernel.jit import bound
from pedem.kernel.keeping import State, copy_into
from pedem.kernel.state import Ints, Records, with_room
from pedem.kernel.threads import share_out
from pedem.space.regions import Regions
from pedem.space.ways import LOST

TICKS_TO_COUNT = 5

_locate, _plan, _navigate = bound(locate), bound(plan), bound(navigate)
_count, _serve, _hold = bound(count_queues), bound(serve), bound(hold)
_lead, _mark, _mark_leaving = bound(lead_the_shut_out), bound(mark_clearing), bound(mark_leaving)


class Navigator:
    def __init__(self, kernel: Kernel, routes: Routes, places: Places) -> None:
        self._kernel, self._routes, self._places = kernel, routes, places
        self.layouts, self.service = Layouts(routes, places), np.zeros(len(places.rows), SERVICE)
        self._detours = np.zeros((1, LONGEST_DETOUR), np.int32)
        self._of_queues = np.array([g.queue_knowledge for g in routes.case.groups.values()])
        self._known: Knowledge | None = None
        self._shut: tuple[int, ...] = ()
        self.redraw()

    def redraw(self) -> None:
        """Take in new routes, and places that have opened or closed."""
        routes, places, layouts, legs = self._routes, self._places, self.layouts, self._routes.legs
        places.survey_doorways()
        places.rows["is_dead_end"][list(find_dead_ends(routes, places, layouts, legs))] = True
        shut, zones = places.shut(places.rows["is_open"]), places.zones()
        self.layout, self.all_open = layouts.with_shut(shut), layouts.with_shut(()).atlas
        areas = Regions.of([places.shapes[number] for number in zones])
        arrivals = Regions.of([goal.area for goal in layouts.goals()])
        key, slopes = key_of(routes.case.seed, -1), (routes.plan.decks.rows, efforts(routes.case))
        self.map = Map(routes.plan.box, places.rows, zones, areas, arrivals, legs, key, *slopes)
        spots, warmup = places.gather_spots(shut), routes.case.time.warmup
        self._stays = Stays(spots, np.zeros(len(spots), bool), places.waits, self.service, warmup)

        has_barriers = bool(shut) or layouts.has_one_ways
        self._anyone_waits = bool(len(spots) or has_barriers or places.rows["lets_out"].any())
        has_rings = any(len(part.interiors) for part in polygons(routes.plan.floor))
        has_rings |= bool(routes.case.floors)
        self._must_count = True
        if len(legs.rows) and (
            len(legs.charts) > len(legs.rows) or has_rings or self._anyone_waits or self._known
        ):
            queues = Queues.empty(*layouts.passages(shut))
            onward = layouts.onward(self.layout.atlas, legs)
            atlas, links = self.layout.atlas, self.layout.links
            self._known = Knowledge(atlas, links, queues, onward, self._of_queues, has_barriers)
            self._search = Search.allocate(len(atlas.turns))  # for the first thread
        if self.layout.plan.walls is not self._kernel.walls:
            self._kernel.set_walls(self.layout.plan.walls)
        self._shut = shut

    def think_again(self, agents: Records) -> None:
        """After `redraw`: all plans are void, and whoever is in a shut place must get clear."""
        ids, rows = self._kernel.tags.id, self._places.rows
        agents["turn"][ids], agents["detour"][ids], agents["must_plan"][ids] = LOST, 0, True
        agents["shunned"][ids] *= agents["shunned"][ids] <= len(rows)
        agents["changes"][ids] = 0
        bound_for = ids[agents["chart"][ids] != NOWHERE]
        goals = rows[agents["goal"][bound_for]]
        is_shut = np.isin(agents["goal"][bound_for], self._shut)
        lapsed = bound_for[(goals["spots"] == 0) & (agents["mode"][bound_for] <= STAYING) | is_shut]
        for name in ("mode", "spot", "is_standing", "precedence"):
            agents[name][lapsed] = 0
        shut_out = bound_for[is_shut & (agents["distance_left"][bound_for] == 0)]
        agents["distance_left"][shut_out] = np.inf
        self.mind_the_shut(agents, 0)

    def mind_the_shut(self, agents: Records, first: int) -> None:
        """Let the bodies from an index on pass through a shut place that they are in."""
        kernel = self._kernel
        changed = np.empty(kernel.count, np.int64)
        if self._shut or agents["is_clearing"][kernel.tags.id].any():
            count = _mark(
                kernel.bodies, kernel.tags.id, agents, self.map, self.layout.shut, first, changed
            )
            passes = agents["is_clearing"][kernel.tags.id[changed[:count]]]
            for value in (False, True):
                if len(indices := changed[:count][passes == value]):
                    kernel.let_pass(indices, value)

    def locate(self, agents: Records, time: float) -> None:
        kernel = self._kernel
        if self._shut:
            self.mind_the_shut(agents, -1)
        arguments = kernel.bodies, kernel.tags.id, agents, self.map, time
        share_out(lambda a, b: _locate(*arguments, a, b), kernel.count, kernel.threads)

    def set_wishes(self, agents: Records, tick: int, time: float, first: int = 0) -> None:
        """With `first`, only for the bodies from that index on, and between ticks."""
        kernel, known, atlas = self._kernel, self._known, self.layout.atlas
        crowd = kernel.bodies, kernel.tags.id, agents, self.map
        if known:
            detours = self._detours = with_room(self._detours, len(agents))

            def plan_for(start: int, end: int) -> None:
                search = Search.allocate(len(atlas.turns)) if start else self._search
                _plan(*crowd, known, detours, search, tick, time, start, end)

            self._share_out(first, plan_for)
        self._share_out(first, lambda *part: _navigate(*crowd, atlas, tick, time, *part))
        if known and known.has_barriers:
            ids = kernel.tags.id[first:]
            _lead(ids, agents, self.map, self.layout.shut, atlas, self.all_open, tick, time)

    def take_turns(self, agents: Records, tick: int, time: float) -> None:
        """Count the queues, and have those wait who must."""
        kernel, ids, atlas = self._kernel, self._kernel.tags.id, self.layout.atlas
        if self._known and (self._must_count or tick % TICKS_TO_COUNT == 0):
            _count(ids, agents, self._detours, self.map.places, atlas, self._known.queues)
            self._must_count = False
        if not (self._anyone_waits and kernel.count):
            return
        if len(self._stays.spots):
            mode, goal = agents["mode"][ids], agents["goal"][ids]
            is_member = (mode > WALKING) & (mode <= STAYING) & (self.map.places["spots"][goal] > 0)
            if len(members := ids[is_member & ~agents["is_cut_off"][ids]]):
                order = np.lexsort([members, agents["joined"][members], agents["goal"][members]])
                _serve(members[order], agents, self.map, self._stays, atlas.walls, time)
        grid = Grid.covering(kernel.box, REACH, kernel.count)
        in_use, cells = np.zeros(len(self.map.places), bool), Cells.allocate(grid, kernel.count)
        vistas, seen = self._routes.plan.lines_of_sight, np.empty(kernel.count, np.int64)
        around = Around(grid, cells, vistas, seen, np.empty((kernel.count, 4)), in_use)
        shut = self.layout.shut
        _hold(kernel.bodies, ids, agents, self.map, shut, atlas.zones, atlas.walls, around, time)

    def find_leaving(self, agents: Records) -> Ints:
        """The indices of those who have an `exit`."""
        ids = self._kernel.tags.id
        leaves = np.empty(len(ids), bool)
        self._share_out(0, partial(_mark_leaving, ids, agents, leaves))
        return leaves.nonzero()[0]

    def state(self) -> dict[str, NDArray[Any]]:
        state = {"service": self.service, "detours": self._detours}
        if self._known:
            state |= {"ahead": self._known.queues.ahead, "bins": self._known.queues.bins}
        return state

    def restore(self, state: State) -> None:
        """The crowd must have been restored, and the map redrawn."""
        copy_into(self.service, state["service"])
        self._detours, self._must_count = np.ascontiguousarray(state["detours"]), False
        if self._known and "ahead" in state:
            self._known.queues.ahead[:], self._known.queues.bins[:] = state["ahead"], state["bins"]

    def _share_out(self, first: int, work: Callable[[int, int], None]) -> None:
        if first:
            work(first, self._kernel.count)
        else:
            share_out(work, self._kernel.count, self._kernel.threads)
