"""A run's facilities, tick by tick. Each is laid out when someone is first bound for it."""

from functools import cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from pedem.case.groups import crowd_size
from pedem.compiler.jit import bound
from pedem.crowd.tick import Tick
from pedem.crowd.waiting import queueing
from pedem.crowd.waiting.counting import count_queues
from pedem.crowd.waiting.dead_ends import find_dead_ends
from pedem.crowd.waiting.spots import ELBOW_ROOM, SPOT, mouth_of, spots_in, spots_of_servers
from pedem.crowd.waiting.standing import lead_to_spots
from pedem.crowd.waiting.state import LEAVING, QUEUEING, STAYING, WALKING
from pedem.crowd.waiting.turns import FACILITY, Hall, Members, take_turns
from pedem.geometry.shapes import Shape
from pedem.kernel.checkpointing import State, copy_into
from pedem.kernel.engine import Kernel
from pedem.kernel.state import Records
from pedem.routing.layouts import path_from
from pedem.routing.map import choices_of
from pedem.routing.queues import QUEUE, Queues, end_count
from pedem.routing.router import Router
from pedem.routing.table import RoutingTable
from pedem.space.regions import Regions

TICKS_TO_COUNT = 5
OF_MEMBERS = "mode", "facility", "since", "until", "distance_left", "customer", "spot_x", "spot_y"
MOST_INSIDE = 2000  # spots in a place, unless the crowd is larger

_count, _end_count = bound(count_queues), bound(end_count)
_take_turns, _lead = bound(take_turns), bound(lead_to_spots)


class Facilities:
    def __init__(self, kernel: Kernel, router: Router, tick: float) -> None:
        self._kernel, self._router = kernel, router
        self._routes, self._places, self._tick = router.routes, router.places, tick
        self.rows = np.zeros(len(self._places.rows), FACILITY)
        self._inside, self._before = cache(self._find_inside), cache(self._find_before)
        self._lanes_of = cache(self._find_lanes)

    def redraw(self) -> None:
        """After the router."""
        router, places, rows = self._router, self._places, self._places.rows
        dead_ends = find_dead_ends(self._routes, places, router.layouts, router.map.legs)
        rows["is_dead_end"][list(dead_ends)] = True
        self._may_queue = (
            rows["has_wait"] | rows["is_dead_end"] | rows["lets_out"] | places.may_close
        )
        self.have_queues = bool(self._may_queue.any() or router.layouts.has_one_ways)
        self._exist, self._must_count = self.have_queues or rows["capacity"].any(), True
        if self._exist:
            self._areas = Regions.of(places.shapes)
            self._lay_out()

    def take_turns(self, tick: Tick) -> None:
        """Before the wishes are set."""
        if not self._exist:
            return
        if (is_new := (self.rows["bound"] > 0) & ~self.rows["is_laid_out"]).any():
            self.rows["is_laid_out"] |= is_new
            self._lay_out()
        mode, queues = tick.agents["mode"][tick.ids], self._router.queues
        ids = tick.ids[(mode > WALKING) & (mode < LEAVING)].astype(np.int64)
        if not (len(ids) or len(self._hall.spots)):
            return
        them = {name: tick.agents[name][ids] for name in OF_MEMBERS}  # whole records copy slowly
        by_ticket = (them["mode"] == QUEUEING) & tick.map.places["has_wait"][them["facility"]]
        turn = np.where(by_ticket, them["since"], them["distance_left"])
        turn = np.where(them["mode"] == STAYING, them["until"], turn)
        order = np.lexsort([ids, them["customer"], turn, -them["mode"], them["facility"]])
        spots = np.column_stack([them["spot_x"], them["spot_y"]])
        members = Members(ids[order], spots[order])
        table = self._router.layout.table
        _take_turns(tick, members, self._hall, table, queues.rows if queues else np.zeros(0, QUEUE))

    def lead_to_spots(self, tick: Tick) -> None:
        """After the wishes are set. It also counts the queues."""
        router = self._router
        if router.queues and (self._must_count or tick.number % TICKS_TO_COUNT == 0):
            for map, table, known in router.outlooks:
                assert known
                self._count(tick.on(map), table, known.queues)
            _end_count(router.queues)
            self._must_count = False
        if self._exist:
            _lead(tick, self._hall, router.layout.table.walls)

    def state(self) -> dict[str, NDArray[Any]]:
        return {"rows": self.rows}

    def restore(self, state: State) -> None:
        for name, column in state.items():  # an older checkpoint has them in parts
            copy_into(self.rows if column.dtype.names else self.rows[name], column)
        if self._exist:
            self._lay_out()
        self._must_count = "rows" not in state

    def _count(self, tick: Tick, table: RoutingTable, queues: Queues) -> None:
        of_helpers: list[Queues] = []

        def work(first: int, end: int) -> None:
            own = queues
            if first:
                of_helpers.append(own := queues.for_a_helper())
            _count(tick, self._router.detours, table, own, first, end)

        self._kernel.team.share_out(work, len(tick.ids))
        for each in of_helpers:
            queues.add_count_of(each)

    def _lay_out(self) -> None:
        places, rows, parts = self._places.rows, self.rows, [np.zeros(0, SPOT)]
        holds = places["has_wait"] | places["is_dead_end"] | ~places["is_open"]
        holds &= ~places["is_shut"] & ~places["is_stop"]
        sizes = np.zeros((len(rows), 2), np.int64)
        for number in np.flatnonzero(rows["is_laid_out"]).tolist():
            parts += self._inside(number) if holds[number] else parts[0], self._before(number)
            sizes[number] = len(parts[-2]), len(parts[-1])
        rows["first_in_queue"], rows["end_spot"] = np.cumsum(sizes).reshape(-1, 2).T
        rows["first_spot"] = rows["first_in_queue"] - sizes[:, 0]
        spots, warmup = np.concatenate(parts, dtype=SPOT), self._routes.case.time.warmup
        self._hall = Hall(
            rows, spots, np.zeros(len(spots)), self._areas, self._places.waits, warmup, self._tick
        )

    def _find_inside(self, number: int) -> Records:
        routes, name, radius = self._routes, self._places.names[number], min(self._routes.radii)
        area, free = routes.arrival(name, radius), routes.plan.free(radius + 0.02)
        mouth, most = mouth_of(area, routes.plan.floor), max(crowd_size(routes.case), MOST_INSIDE)
        servers = routes.case.places[name].servers
        if not servers and len(spots := spots_in(area, mouth, free, radius, most)):
            return spots
        return spots_of_servers(area, mouth, free, radius, servers or 1)

    def _find_before(self, number: int) -> Records:
        plan, radius, shapes = self._routes.plan, max(self._routes.radii), self._places.shapes
        area = plan.across_portals(shapes[number])
        is_near = self._may_queue & shapely.dwithin(shapes, area, queueing.REACH)
        passages = self._router.layouts.passages(())[0]
        walls = passages.lines.rows[passages.lines.rows["length"] < queueing.NARROW]
        ends = [(w.x, w.y, w.x + w.length * w.tx, w.y + w.length * w.ty) for w in walls]
        lines = shapely.linestrings(np.reshape(ends, (-1, 2, 2)))
        lanes = [*lines[shapely.dwithin(lines, area, queueing.REACH)]]
        rows, aisles = self._places.rows, list[Shape]()
        for n in np.flatnonzero(is_near).tolist():
            is_needed = rows[n].is_stop or (n == number and not rows[n].is_doorway)
            (lanes if is_needed else aisles).extend(self._lanes_of(n))
        pitch = max(queueing.PITCH, 2 * radius + ELBOW_ROOM)
        most = 2 * crowd_size(self._routes.case)
        free = plan.to_start_in(radius + 0.08)
        spots = queueing.spots_before(area, free, lanes, aisles, pitch, max(most, 100))
        queueing.rank_along(mouth_of(shapes[number], plan.floor), spots)
        return spots

    def _find_lanes(self, number: int) -> list[Shape]:
        """The ways out of a facility: straight out of a door, and else along the routes."""
        plan = self._routes.plan
        place = self._places.rows[number]
        shape = self._places.shapes[number]
        if place.is_stop or place.is_doorway:
            return [shape, *queueing.aisles_of(mouth_of(shape, plan.floor))]
        legs = self._router.map.legs
        table = self._router.all_open
        lanes = [shape] * bool(place.has_servers)
        for leg in np.flatnonzero(legs.rows["next"] >= 0).tolist():
            for tree in legs.trees[choices_of(legs, leg)]:
                if table.trees[tree].place == number and (place.has_wait or place.is_dead_end):
                    start = shapely.get_coordinates(shape.representative_point())[0]
                    onward = legs.trees[choices_of(legs, legs.rows["next"][leg])]
                    if path := path_from(table, onward, (start[0], start[1])):
                        lanes.append(queueing.on_its_deck(path, plan.box.pitch))
        return lanes
