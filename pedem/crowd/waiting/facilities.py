"""All that people wait at but gates and lifts, tick by tick. A pass runs only if it is needed."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pedem.case.groups import crowd_size
from pedem.compiler.jit import bound
from pedem.crowd.tick import Tick
from pedem.crowd.waiting.counting import count_queues
from pedem.crowd.waiting.dead_ends import find_dead_ends
from pedem.crowd.waiting.holding import NEW_WISH, REACH, Around, hold
from pedem.crowd.waiting.serving import SERVICE, Stays, serve
from pedem.crowd.waiting.spots import SPOT, car_spots, serving_spots, waiting_spots
from pedem.crowd.waiting.state import IN_TURN, STAYING, WALKING
from pedem.kernel.checkpointing import State, copy_into
from pedem.kernel.engine import Kernel
from pedem.kernel.grid import Cells, Grid
from pedem.kernel.state import Records
from pedem.routing.router import Router
from pedem.routing.state import NOWHERE

TICKS_TO_COUNT = 5

_count, _serve, _hold = bound(count_queues), bound(serve), bound(hold)


class Facilities:
    def __init__(self, kernel: Kernel, router: Router) -> None:
        self._kernel, self._router = kernel, router
        self._routes, self._places = router.routes, router.places
        self.service = np.zeros(len(self._places.rows), SERVICE)
        self._spots_in = cache(self._find_spots)

    def redraw(self) -> None:
        """After the router."""
        router, places, warmup = self._router, self._places, self._routes.case.time.warmup
        dead_ends = find_dead_ends(self._routes, places, router.layouts, router.map.legs)
        places.rows["is_dead_end"][list(dead_ends)] = True
        spots, self._must_count = self._gather_spots(), True
        self._stays = Stays(spots, np.zeros(len(spots), bool), places.waits, self.service, warmup)
        self.exist = bool(len(spots) or router.has_barriers or places.rows["lets_out"].any())

    def think_again(self, agents: Records) -> None:
        """After `redraw`: nobody waits at a place that is shut, or that no longer holds people."""
        ids = self._kernel.tags.id
        ids = ids[agents["tree"][ids] != NOWHERE]
        goals = agents["goal"][ids]
        is_free = (self._places.rows["spots"][goals] == 0) & (agents["mode"][ids] <= STAYING)
        lapsed = ids[is_free | np.isin(goals, self._router.shut)]
        agents["mode"][lapsed], agents["spot"][lapsed] = WALKING, NOWHERE
        agents["is_standing"][lapsed], agents["precedence"][lapsed] = False, IN_TURN

    def take_turns(self, tick: Tick) -> None:
        """Count the queues, and have those wait who must."""
        (_, ids, agents, map, number, time), kernel, router = tick, self._kernel, self._router
        table = router.layout.table
        if router.known and (self._must_count or number % TICKS_TO_COUNT == 0):
            _count(tick, router.detours, table, router.known.queues)
            self._must_count = False
        if not (self.exist and kernel.count):
            return
        if len(self._stays.spots):
            mode, goal = agents["mode"][ids], agents["goal"][ids]
            is_member = (mode > WALKING) & (mode <= STAYING) & (map.places["spots"][goal] > 0)
            if len(members := ids[is_member & ~agents["is_cut_off"][ids]]):
                order = np.lexsort([members, agents["joined"][members], agents["goal"][members]])
                _serve(members[order], agents, map, self._stays, table.walls, time)
        grid = Grid.covering(kernel.box, REACH, kernel.count)
        in_use, cells = np.zeros(len(map.places), bool), Cells.allocate(grid, kernel.count)
        portal_views, seen = self._routes.plan.portal_views, np.empty(kernel.count, np.int64)
        around = Around(grid, cells, portal_views, seen, np.empty(kernel.count, NEW_WISH), in_use)
        _hold(tick, router.layout.shut, table.zones, table.walls, around)

    def state(self) -> dict[str, NDArray[Any]]:
        return {"service": self.service}

    def restore(self, state: State) -> None:
        if state:  # which an older checkpoint lacks
            copy_into(self.service, state["service"])
            self._must_count = False

    def _gather_spots(self) -> Records:
        """Of the places that people may have to wait in now."""
        rows, shut = self._places.rows, self._router.shut
        holds = rows["has_wait"] | rows["is_dead_end"] | ~rows["is_open"]
        none = np.zeros(0, SPOT)
        spots = [
            self._spots_in(n) if holds[n] and n not in shut else none for n in range(len(rows))
        ]
        rows["spots"] = list(map(len, spots))
        rows["first_spot"] = np.cumsum(rows["spots"]) - rows["spots"]
        return np.concatenate([none, *spots], dtype=SPOT)

    def _find_spots(self, number: int) -> Records:
        name, radius = self._places.names[number], min(self._routes.radii)
        area, free = self._routes.arrival(name, radius), self._routes.plan.free(radius + 0.02)
        if servers := self._routes.case.places[name].servers:
            return serving_spots(area, free, radius, servers)
        if name in self._routes.stops:
            return car_spots(
                area, self._routes.case.lifts[self._routes.stops[name][0]].persons, radius
            )
        spots = waiting_spots(area, free, radius, max(3 * crowd_size(self._routes.case), 2000))
        return spots if len(spots) else serving_spots(area, free, radius, 1)
