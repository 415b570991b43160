"""Each tick at each facility: who may go, who may come in, and where those stand who wait."""

import math
from typing import NamedTuple

import numpy as np

from pedem.compiler.jit import compiled, inlined, noinline
from pedem.crowd.tick import Tick
from pedem.crowd.waiting import state as waiting
from pedem.crowd.waiting.state import ENTERING, QUEUEING, STAYING, take_spot
from pedem.kernel.decks import shift_in
from pedem.kernel.random import uniform
from pedem.kernel.state import Floats, Ints, Records, Row, record
from pedem.kernel.wall_tree import WallTree
from pedem.kernel.walls import leads_to
from pedem.routing.costs import line_cost
from pedem.routing.state import NOWHERE
from pedem.routing.table import RoutingTable
from pedem.space.regions import Regions, meets

TURNOVER = 1.0  # s from one customer to the next at a spot; by so much the next sets off early
STEP_UP = 0.35  # m from a place, at which one who is early waits
AT_THE_COUNTER = 0.9  # m from a server's spot
BESIDE = 0.8  # m from the spot of one's party, if one has none of one's own
SETTLES_AFTER = 3.0  # s without progress, from which one makes do with where one is
COURTESY = 45.0  # s for which one lets others out of a door, at most
MOVE_UP, WALK_UP = 1.5, 6.0  # m to a better spot in a queue: if one stands, and if one walks
PERSONAL = 0.55  # m round someone's spot, in which nobody else stands or walks to theirs
NEARNESS = 0.1  # m further up a queue that a metre of walking is worth
AHEAD, ASIDE = 2.0, 0.5  # m of a spot's depth that a metre ahead is worth, and one aside costs
TICKS_TO_MOVE_UP = 5
DRAW = 2**40  # apart from the lots of a choice
SLACK = 1e-9  # s, against rounding

FACILITY = record(
    bound=np.int64,  # how many are in it, or on their way to it
    is_in_use=np.bool_,  # a door that someone is about to come out of
    tail=float,  # m from it to the end of its queue
    opens=float,  # when its capacity lets the next one go
    served=np.int64,  # these three: after the warm-up
    queue_time=float,
    longest=float,
    is_laid_out=np.bool_,
    first_spot=np.int64,  # those inside it, and then those of its queue
    first_in_queue=np.int64,
    end_spot=np.int64,
)


class Hall(NamedTuple):
    """All facilities, by place."""

    rows: Records
    spots: Records
    free_at: Floats  # room to work in, by spot
    areas: Regions
    waits: Floats  # by `place.waits`: equally likely values
    warmup: float
    tick: float  # s


class Members(NamedTuple):
    """All who wait: by facility, those furthest on first, and then by turn and customer.

    The nearest comes first among those who are admitted, and at a place with no `wait`.
    """

    ids: Ints
    spots: Floats  # rows of x and y


@compiled
def take_turns(
    tick: Tick, members: Members, hall: Hall, table: RoutingTable, queues: Records
) -> None:
    """`queues` are told what a newcomer may expect."""
    agents, ids, first = tick.agents, members.ids, 0
    for number in range(len(hall.rows)):
        end, facility, place = first, hall.rows[number], tick.map.places[number]
        while end < len(ids) and agents[ids[end]].facility == number:
            end += 1
        if first == end and not facility.is_laid_out:
            continue
        hall.free_at[facility.first_spot : facility.first_in_queue] = tick.time
        began = _let_go(tick, members, first, end, hall)
        if not place.is_stop:  # there the car does
            _let_in(tick, members, first, end, hall)
        _line_up(tick, members, first, end, hall, table, number)
        if len(queues) and (place.has_wait or place.is_dead_end) and not place.is_stop:
            queue, spots = queues[number], max(_count_spots(facility), 1)
            queue.room, queue.rate = spots, min(place.rate, spots / max(place.mean_wait, TURNOVER))
            queue.first_turn = max(began + place.mean_wait - tick.time, 0.5 / queue.rate)
        first = end


@inlined
def _let_go(tick: Tick, members: Members, first: int, end: int, hall: Hall) -> float:
    """Those whose time is up, if it is open and its capacity allows. The rest get their spots.

    Gives when the oldest stay began.
    """
    began = time = tick.time
    for n in range(first, end):
        agent = tick.agents[members.ids[n]]
        facility, place = hall.rows[agent.facility], tick.map.places[agent.facility]
        is_due = agent.mode == STAYING and place.is_open and time + SLACK >= agent.until
        if is_due and place.capacity:
            # It makes up for a latecomer by half a turn at most, so it never saves up a rush.
            idle = max(hall.tick, 0.5 / place.capacity)
            facility.opens = max(facility.opens, time - idle + 2 * SLACK)
            is_due = time + SLACK >= facility.opens
            facility.opens += is_due / place.capacity
        if is_due:
            waiting.leave(agent, time)
        elif agent.mode == STAYING and 0 <= agent.spot < _count_spots(facility):
            began = min(began, agent.since)
            _occupy(agent, facility.first_spot + agent.spot, hall, place, time)
    for n in range(first, end):
        agent = tick.agents[members.ids[n]]
        is_new = agent.mode == STAYING and agent.facility == agent.goal and math.isnan(agent.spot_x)
        if is_new and _takes_a_spot(tick, members, first, end, n):
            k = _best_spot(agent, hall)
            if k != NOWHERE and hall.free_at[k] <= time:
                _make_for(agent, k, hall)
                _occupy(agent, k, hall, tick.map.places[agent.goal], time)
    return began


@inlined
def _let_in(tick: Tick, members: Members, first: int, end: int, hall: Hall) -> None:
    """In turn, each for whom a spot will be free on their coming."""
    time, is_full = tick.time, False
    for n in range(first, end):
        agent = tick.agents[members.ids[n]]
        if not QUEUEING <= agent.mode <= ENTERING or (is_full and agent.mode == QUEUEING):
            continue
        facility, place = hall.rows[agent.facility], tick.map.places[agent.facility]
        if agent.facility != agent.goal or not _count_spots(facility):  # a door
            agent.until = min(agent.until, time + COURTESY) if place.is_open else math.inf
            if agent.mode == QUEUEING and time > agent.until:
                waiting.admit(agent, time)
        elif _takes_a_spot(tick, members, first, end, n):
            k = _best_spot(agent, hall)
            free_at, there_at = hall.free_at[k], time + agent.distance_left / max(agent.speed, 0.1)
            is_full = agent.mode == QUEUEING and free_at > there_at + TURNOVER
            if not is_full:
                if agent.mode == QUEUEING:
                    waiting.admit(agent, time)
                lasts = place.mean_wait + TURNOVER if place.is_open else math.inf
                hall.free_at[k] = max(free_at, there_at) + lasts
                _step_up(agent, tick, hall, k, free_at <= time)


@inlined
def _step_up(agent: Row, tick: Tick, hall: Hall, k: int, is_free: bool) -> None:
    facility, place, time = hall.rows[agent.facility], tick.map.places[agent.facility], tick.time
    off = math.hypot(hall.spots[k].x - agent.x, hall.spots[k].y - agent.y)
    is_held = agent.distance_left < STEP_UP and time > agent.progress_at + SETTLES_AFTER
    is_at_the_counter = place.has_servers and off < AT_THE_COUNTER
    if is_free and (not agent.distance_left or is_at_the_counter or is_held):
        if place.has_wait and time >= hall.warmup:
            facility.served += 1
            facility.queue_time += time - agent.since
            facility.longest = max(facility.longest, time - agent.since)
        waits = hall.waits[place.waits]
        lot = uniform(tick.map.key, agent.customer, DRAW + agent.visits)
        waiting.stay(agent, time, time + waits[int(len(waits) * lot)])
        if agent.until == time and place.is_open and not place.capacity:
            waiting.leave(agent, time)
        elif is_at_the_counter:  # anyone else chooses from inside, in the order of their coming
            _make_for(agent, k, hall)
    elif not is_free and agent.distance_left < STEP_UP:
        take_spot(agent, NOWHERE, agent.x, agent.y)
    elif place.has_servers:
        _make_for(agent, k, hall)
    else:
        take_spot(agent, NOWHERE, math.nan, math.nan)


@inlined
def _takes_a_spot(tick: Tick, members: Members, first: int, end: int, n: int) -> bool:
    """A party has one server, and the rest of it stand by."""
    agent = tick.agents[members.ids[n]]
    for m in range(first, end if tick.map.places[agent.facility].has_servers else first):
        mate = tick.agents[members.ids[m]]
        is_before = m < n if mate.mode == agent.mode < STAYING else mate.spot != NOWHERE
        if m != n and mate.customer == agent.customer and is_before:
            if mate.mode > QUEUEING and agent.mode > QUEUEING:
                off = math.hypot(mate.spot_x - agent.x, mate.spot_y - agent.y)
                if off < BESIDE:
                    take_spot(agent, NOWHERE, agent.x, agent.y)
            return False
    return True


@noinline
def _best_spot(agent: Row, hall: Hall) -> int:
    """The first to be free, and of those the far end. n people share the n furthest apart."""
    facility, best, lowest = hall.rows[agent.facility], NOWHERE, (math.inf, math.inf)
    for k in range(facility.first_spot, facility.first_in_queue):
        spot, is_spare = hall.spots[k], k - facility.first_spot >= facility.bound
        dx, dy = spot.x - agent.x, spot.y - agent.y
        ahead, aside = dx * agent.wish_x + dy * agent.wish_y, dx * agent.wish_y - dy * agent.wish_x
        key = hall.free_at[k], 1e6 * is_spare - spot.depth - AHEAD * ahead + ASIDE * abs(aside)
        if key < lowest:
            best, lowest = k, key
    return best


@inlined
def _count_spots(facility: Row) -> int:
    return int(facility.first_in_queue - facility.first_spot)


@inlined
def _make_for(agent: Row, k: int, hall: Hall) -> None:
    take_spot(agent, k - hall.rows[agent.facility].first_spot, hall.spots[k].x, hall.spots[k].y)


@inlined
def _occupy(agent: Row, k: int, hall: Hall, place: Row, time: float) -> None:
    hall.free_at[k] = max(agent.until, time + hall.tick) if place.is_open else math.inf


@inlined
def _line_up(
    tick: Tick, members: Members, first: int, end: int, hall: Hall, table: RoutingTable, number: int
) -> None:
    facility, in_line = hall.rows[number], -1
    spots = hall.spots[facility.first_in_queue : facility.end_spot]
    facility.tail = -spots[0].depth if len(spots) else MOVE_UP
    for n in range(first, end):
        agent = tick.agents[members.ids[n]]
        has_servers = tick.map.places[number].has_servers
        in_line += (
            n == first
            or not has_servers
            or agent.customer != tick.agents[members.ids[n - 1]].customer
        )
        agent.in_line = in_line
        if agent.mode == QUEUEING:
            is_new = tick.time < agent.since + 1.5 * hall.tick
            if is_new or (tick.number + members.ids[n]) % TICKS_TO_MOVE_UP == 0:
                _move_up(agent, n, spots, members.spots, hall.areas, table)
            if agent.spot != NOWHERE:
                facility.tail = max(facility.tail, -spots[agent.spot].depth)


@noinline
def _move_up(
    agent: Row, n: int, spots: Records, claims: Floats, areas: Regions, table: RoutingTable
) -> None:
    """To the foremost spot near by that one can walk straight to; or else to the nearest."""
    best, lowest, x, y = NOWHERE, math.inf, agent.x, agent.y
    claims[n, 0], reach = math.nan, MOVE_UP if agent.is_standing else WALK_UP
    for turn in range(-1 if agent.spot != NOWHERE else 0, len(spots)):  # one's own first
        k = agent.spot if turn < 0 else turn
        dx, dy = spots[k].x - x, spots[k].y - y
        distance = math.sqrt(dx * dx + dy * dy)
        score = NEARNESS * distance - spots[k].depth
        if distance > reach or (score < lowest and turn >= 0 and _is_claimed(claims, x, y, dx, dy)):
            score += 1e3 * distance if distance > MOVE_UP else math.inf
        if (
            score < lowest
            and (turn < 0 or not _is_claimed(claims, x + dx, y + dy, 0.0, 0.0))
            and is_in_sight(agent, table.walls, dx, dy)
            and line_cost(table.zones, x, y, dx, dy) < math.inf
            and (
                meets(areas, agent.facility, x, y, 0.0, 0.0)
                or not meets(areas, agent.facility, x + dx, y + dy, dx, dy)
            )
        ):
            best, lowest = k, score
    if best == NOWHERE:
        take_spot(agent, NOWHERE, math.nan, math.nan)
    else:
        take_spot(agent, best, spots[best].x, spots[best].y)
    claims[n, 0], claims[n, 1] = agent.spot_x, agent.spot_y


@inlined
def is_in_sight(agent: Row, walls: WallTree, dx: float, dy: float) -> bool:
    """Of a spot on one's own deck. One who is in the place may brush its jambs."""
    clearance = 0.5 * agent.radius * (agent.distance_left > 0.0)
    is_elsewhere = shift_in(walls.pitch, dy) != 0.0
    return not is_elsewhere and leads_to(walls, agent.x, agent.y, dx, dy, clearance)


@inlined
def _is_claimed(claims: Floats, x: float, y: float, dx: float, dy: float) -> bool:
    """Whether someone's spot lies by a point, or by a line that leads toward it."""
    for m in range(len(claims)):
        to_x, to_y = claims[m, 0] - x, claims[m, 1] - y
        share = min((to_x * dx + to_y * dy) / (dx * dx + dy * dy + 1e-9), 1.0)
        if share >= 0.0 and (to_x - share * dx) ** 2 + (to_y - share * dy) ** 2 < PERSONAL**2:
            return True
    return False
