"""Holding doors and flights to the flows of the SFPE's hydraulic model.

Each narrow passage gives out turns at its rate, nearest first, and people walk no faster than
brings them there at their turn. Nobody is stopped by force: whoever is early delays the next.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from pedem.compiler.jit import bound, compiled, inlined
from pedem.crowd.tick import Tick
from pedem.geometry.shapes import Shape
from pedem.kernel.checkpointing import Checkpointable
from pedem.kernel.decks import in_plan
from pedem.kernel.state import Floats, Records, Row, record, with_room
from pedem.kernel.wall_tree import Segment
from pedem.routing.lines import Detours, next_line, present_line
from pedem.routing.passages import NO_MORE, Passages, find_passages, first_crossing, next_crossing
from pedem.routing.paths import LOST
from pedem.routing.router import Router
from pedem.routing.state import NOWHERE, belief_of
from pedem.routing.table import RoutingTable, paths_of

# The hydraulic model (SFPE Handbook): speed is k (1 - a density), so the most flow is k / (4 a).
CROWDING = 0.266  # m2: a
LEVEL = 1.40  # m/s: k in corridors and doors, and on ramps
SLOPES, ON_STAIRS = (
    (6.5 / 13, 6.5 / 12, 7 / 11, 7.5 / 10),
    (1.23, 1.16, 1.08, 1.00),
)  # k by riser / tread
BOUNDARY_LAYER = 0.15  # m at each side, which nobody uses
FREE_SPEED = 1.19  # m/s
# These are pedem's own.
LEAST_WIDTH = 0.1  # m of effective width, so that a gap which a body fits through is not shut
APPROACH = 3.0  # m before a passage, from which people keep to their turns
SAVED_UP = 4  # missed turns that a passage makes up for
LULL = 4.0  # s beyond a turn without anyone passing, after which it makes up for none
CLAIMS = 8  # passages ahead that one person keeps a turn at

METER = record(
    width=float,
    rate=float,  # persons/s
    opens=float,  # the time of its next turn
    persons=np.int64,  # who have passed it
    first=float,  # when
    last=float,
    onward=float,  # the sum of the metres that they had left
    x=float,
    y=float,
    is_flight=np.bool_,
    is_exit=np.bool_,
)
CLAIM = record(meter=np.int64, id=np.int64, distance=float)


class Meters(NamedTuple):
    passages: Passages
    rows: Records  # by queue of those


class DesignFlows(Checkpointable):
    CHECKPOINTED = ("rows", "_before")

    def __init__(self, router: Router) -> None:
        self._router, plan, exits = router, router.routes.plan, _exits_in_walls(router)
        self._passages = passages = find_passages(plan, len(router.places.rows), exits)
        self.rows = rows = np.zeros(passages.places + len(passages.widths), METER)
        lines, queues = passages.lines.rows, passages.queue
        for axis in "xy":
            rows[axis][queues] = lines[axis] + 0.5 * lines["length"] * lines[f"t{axis}"]
        rows["width"][queues], speeds = lines["length"], np.full(len(rows), LEVEL)
        for number, shape in exits.items():
            rows[number].width = router.routes.case.places[router.places.names[number]].span
            rows[number].x, rows[number].y = shape.representative_point().coords[0]
            rows[number].is_exit = True
        flights = plan.decks.rows[[each.other for each in plan.portals if each.deck < each.other]]
        mouths = slice(len(rows) - len(flights), None)  # `find_passages` puts them last
        rows["is_flight"][mouths] = True
        speeds[mouths] = np.where(
            flights["has_steps"], np.interp(flights["slope"], SLOPES, ON_STAIRS), LEVEL
        )
        effective = np.maximum(rows["width"] - 2 * BOUNDARY_LAYER, LEAST_WIDTH)
        rows["rate"] = speeds / (4 * CROWDING) * effective
        self._before = np.zeros((0, 3))  # by id: x, y, and whether there was a tick before

    def hold_back(self, tick: Tick) -> None:
        """After the wishes are set."""
        meters, router = Meters(self._passages, self.rows), self._router
        self._before = with_room(self._before, len(tick.agents))
        _count(tick, meters, self._before)
        claims, count = np.empty(CLAIMS * len(tick.ids), CLAIM), 0
        for map, table, _ in router.outlooks:
            count = _claim(tick._replace(map=map), router.detours, table, meters, claims, count)
        claims = claims[:count]
        order = np.lexsort([claims["id"], claims["distance"], claims["meter"]])
        _keep_turns(tick, meters, claims[order])


def _exits_in_walls(router: Router) -> dict[int, Shape]:
    """A place against a wall at which routes end stands for a door that the plan does not draw."""
    routes, places = router.routes, router.places
    ends = {name for route in routes.in_use if not route.is_endless for name in route.stops[-1]}
    walls = routes.plan.floor.boundary
    return {
        number: shape
        for number, (name, shape) in enumerate(zip(places.names, places.shapes, strict=True))
        if name in ends and shapely.dwithin(shape, walls, 0.01) and name not in routes.case.stairs
    }


@bound
@compiled
def _count(tick: Tick, meters: Meters, before: Floats) -> None:
    """One who is jostled back over a line gives their turn back."""
    passages, pitch, time = meters.passages, meters.passages.decks.pitch, tick.time
    for id in tick.ids:
        agent, x, y = tick.agents[id], before[id, 0], before[id, 1]
        dx, dy = agent.x - x, in_plan(pitch, agent.y - y)
        if before[id, 2] and dx * dx + dy * dy < APPROACH**2:  # or else it has crossed a seam
            onward = 1 if dx * agent.wish_x + dy * agent.wish_y > 0.0 else -1
            crossing = first_crossing(passages, (x, y, dx, dy))
            while crossing.queue != NO_MORE:
                meter = meters.rows[crossing.queue]
                _pass(
                    meter, (1 if crossing.is_left else -1) if meter.is_exit else onward, agent, time
                )
                crossing = next_crossing(passages, (x, y, dx, dy), crossing)
        before[id, 0], before[id, 1], before[id, 2] = agent.x, agent.y, 1.0


@inlined
def _pass(meter: Row, persons: int, agent: Row, time: float) -> None:
    if meter.persons <= 0:
        meter.first = meter.opens = time
    meter.opens = max(meter.opens, time - SAVED_UP / meter.rate) + persons / meter.rate
    meter.persons, meter.last = meter.persons + persons, time
    meter.onward += persons * (agent.distance_left if agent.distance_left < math.inf else 0.0)


@bound
@compiled
def _claim(
    tick: Tick, detours: Detours, table: RoutingTable, meters: Meters, claims: Records, count: int
) -> int:
    """List the passages that people of one belief are about to reach. Gives the new count."""
    for id in tick.ids:
        agent, room = tick.agents[id], claims[: count + CLAIMS]
        if belief_of(agent) != tick.map.belief or not agent.wish_speed:
            continue
        if agent.tree == NOWHERE or agent.waypoint == LOST or not agent.distance_left:
            ahead = agent.x, agent.y, APPROACH * agent.wish_x, APPROACH * agent.wish_y
            count = _claim_on_line(meters, id, ahead, 0.0, room, count)[0]
            continue
        paths, walked = paths_of(table, agent.tree), 0.0
        line = present_line(agent, paths)
        while line.waypoint != LOST and walked < APPROACH:
            count, walked = _claim_on_line(meters, id, line.segment, walked, room, count)
            line = next_line(paths, line, detours[id if agent.detour else 0])
    return count


@inlined
def _claim_on_line(
    meters: Meters, id: int, segment: Segment, walked: float, claims: Records, count: int
) -> tuple[int, float]:
    """Gives the count, and the metres walked at the line's end."""
    x, y, dx, dy = (
        segment[0],
        segment[1],
        segment[2],
        in_plan(meters.passages.decks.pitch, segment[3]),
    )
    length = math.sqrt(dx * dx + dy * dy)
    within = min((APPROACH - walked) / (length + 1e-9), 1.0)
    near = x, y, within * dx, within * dy
    crossing = first_crossing(meters.passages, near)
    while crossing.queue != NO_MORE and count < len(claims):
        if not (meters.rows[crossing.queue].is_flight and crossing.is_left):  # stepping off is free
            claim, count = claims[count], count + 1
            claim.meter, claim.id = crossing.queue, id
            claim.distance = walked + crossing.share * within * length
        crossing = next_crossing(meters.passages, near, crossing)
    return count, walked + length


@bound
@compiled
def _keep_turns(tick: Tick, meters: Meters, claims: Records) -> None:
    """`claims` are by passage, and then the nearest first."""
    first = 0
    for end in range(1, len(claims) + 1):
        if end < len(claims) and claims[end].meter == claims[first].meter:
            continue
        meter = meters.rows[claims[first].meter]
        is_busy = meter.persons > 0 and tick.time < meter.last + 1 / meter.rate + LULL
        meter.opens = max(meter.opens, tick.time - is_busy * SAVED_UP / meter.rate)
        for n in range(first, end):
            agent, wait = (
                tick.agents[claims[n].id],
                meter.opens - tick.time + (n - first) / meter.rate,
            )
            if wait > 0.0:
                agent.wish_speed = min(agent.wish_speed, claims[n].distance / wait)
        first = end
