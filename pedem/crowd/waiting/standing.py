"""Who must join a queue, and the wish of all who wait: to walk to their spot, and stand there.

It keeps nobody apart. Their rule does.
"""

import math

from pedem.compiler.jit import compiled, fetch_ahead, inlined, noinline
from pedem.crowd.tick import Tick
from pedem.crowd.waiting import state as waiting
from pedem.crowd.waiting.state import QUEUEING, STAYING, WALKING
from pedem.crowd.waiting.turns import SETTLES_AFTER, Hall, is_in_sight
from pedem.kernel.state import Records, Row
from pedem.kernel.wall_tree import WallTree
from pedem.routing.following import point
from pedem.routing.map import holds
from pedem.routing.paths import LOST
from pedem.routing.state import NOWHERE, note_nearest, note_progress
from pedem.space.regions import meets

JOIN = 2.0  # m before the end of a queue, at which one takes a turn
AT_THE_DOOR = 5.0  # m from a door, within which one is about to come out of it
IN_THE_DOOR = 0.3  # m from it, at which it is too late to let anyone out
AT_THE_SPOT, STRAYED = 0.1, 0.25  # m within which one stops; and from which one goes back
EASING = 0.5  # s; one walks no faster than would reach the spot in this time
FIRST, LAST = -1e6, 1e6  # precedence


@compiled
def lead_to_spots(tick: Tick, hall: Hall, walls: WallTree) -> None:
    (_, ids, agents, map, _, time), facilities = tick, hall.rows
    for facility in facilities:
        facility.bound, facility.is_in_use = 0, False
    for id in ids:
        agent = agents[id]
        if agent.door != NOWHERE and agent.side < 0 and agent.to_door < AT_THE_DOOR:
            facilities[agent.door].is_in_use |= agent.wish_speed > 0.0
    for i in range(len(ids)):
        fetch_ahead(agents, ids, i)
        agent = agents[ids[i]]
        number, left = _facility_ahead(agent, map.places, facilities, time)
        if number != NOWHERE:
            facilities[number].bound += 1
        if agent.mode != WALKING and _has_lapsed(agent, number, map.places):
            waiting.walk_on(agent)
            note_progress(agent, time)
        if agent.mode == WALKING and number != NOWHERE and left < facilities[number].tail + JOIN:
            waiting.join(agent, number, time)
        elif QUEUEING <= agent.mode <= STAYING:
            _go_to_spot(agent, hall, walls, left, time)
        is_lost = agent.is_cut_off and agent.waypoint == LOST and not agent.is_clearing
        agent.wish_speed *= not is_lost
        is_at_a_gate = agent.mode == STAYING and math.isnan(agent.spot_x)
        waits = is_lost or (agent.mode != WALKING and not is_at_a_gate)
        agent.is_standing = waits and not agent.wish_speed
        goes_first = agent.is_clearing or (agent.mode == WALKING and time <= agent.until)
        agent.precedence = FIRST if goes_first else LAST if agent.mode == QUEUEING else 0.0


@inlined
def _facility_ahead(
    agent: Row, places: Records, facilities: Records, time: float
) -> tuple[int, float]:
    """The next that one must wait at, or NOWHERE; and how far off it is."""
    if agent.tree == NOWHERE or agent.is_clearing or time + 1e-9 < agent.start_time:
        return NOWHERE, math.inf
    if agent.door != NOWHERE and not _seems_open(agent, places[agent.door]):
        is_used = facilities[agent.door].is_in_use and agent.side > 0
        if not places[agent.door].is_open or (is_used and agent.to_door > IN_THE_DOOR):
            return int(agent.door), float(agent.to_door)
    waits = holds(places[agent.goal]) and not _seems_open(agent, places[agent.goal])
    return int(agent.goal) if waits else NOWHERE, float(agent.distance_left)


@inlined
def _seems_open(agent: Row, place: Row) -> bool:
    """Whoever makes for a shut place, and is not cut off, has yet to learn of it."""
    return bool(place.is_shut and not agent.is_cut_off)


@inlined
def _has_lapsed(agent: Row, ahead: int, places: Records) -> bool:
    if agent.mode < STAYING:
        return bool(agent.facility != ahead)
    return bool(agent.is_clearing or places[agent.facility].is_shut)


@noinline
def _go_to_spot(agent: Row, hall: Hall, walls: WallTree, left: float, time: float) -> None:
    """One who has none in sight keeps to their path, as far as the queue or the place."""
    dx, dy = agent.spot_x - agent.x, agent.spot_y - agent.y
    distance = math.sqrt(dx * dx + dy * dy)
    if not (math.isnan(dx) or is_in_sight(agent, walls, dx, dy)):
        dx, dy = _by_another_spot(agent, hall, walls)
    agent.to_spot = left if math.isnan(dx) else distance
    if not math.isnan(dx):
        point(agent, dx, dy)
        is_there = distance < (STRAYED if agent.is_standing else AT_THE_SPOT)
        agent.wish_speed = 0.0 if is_there else min(agent.wish_speed, distance / EASING)
        if agent.mode == STAYING and not is_there:
            _settle_if_stuck(agent, hall, distance, time)
    elif agent.mode == QUEUEING:
        agent.wish_speed *= left >= JOIN
    elif not agent.distance_left or (agent.mode == STAYING and agent.facility != agent.goal):
        agent.wish_speed = 0.0


@inlined
def _by_another_spot(agent: Row, hall: Hall, walls: WallTree) -> tuple[float, float]:
    """For one inside: the vector to the spot in sight that is nearest to their own, or NaN."""
    facility, best, least = hall.rows[agent.facility], (math.nan, math.nan), math.inf
    for spot in hall.spots[facility.first_spot : facility.first_in_queue]:
        dx, dy = spot.x - agent.x, spot.y - agent.y
        off = (spot.x - agent.spot_x) ** 2 + (spot.y - agent.spot_y) ** 2
        if off < least and not agent.distance_left and is_in_sight(agent, walls, dx, dy):
            best, least = (dx, dy), off
    return best


@inlined
def _settle_if_stuck(agent: Row, hall: Hall, distance: float, time: float) -> None:
    """But only with the whole body inside."""
    if distance < agent.least_left - AT_THE_SPOT:
        note_nearest(agent, distance)
        note_progress(agent, time)
    back_x, back_y = agent.x - agent.radius * agent.wish_x, agent.y - agent.radius * agent.wish_y
    is_inside = meets(hall.areas, agent.facility, back_x, back_y, 0.0, 0.0)
    if is_inside and time > agent.progress_at + SETTLES_AFTER:
        waiting.take_spot(agent, agent.spot, agent.x, agent.y)
        note_nearest(agent, math.inf)
