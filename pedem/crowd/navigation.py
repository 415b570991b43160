"""Each tick: who has reached what, who must wait, and which way each would like to walk."""

import math

import numpy as np
from numpy.typing import NDArray

from pedem.crowd.agents import DONE, FIRST, NOWHERE, PASSING, STAYING
from pedem.crowd.errands import start_leg
from pedem.crowd.fairways import follow_fairway, is_in_fairway, lay_fairway
from pedem.crowd.map import Map, ahead_of, first_chart, holds, side_of
from pedem.crowd.routes import OUT
from pedem.crowd.slopes import speed_on_deck
from pedem.kernel.decks import in_plan
from pedem.kernel.geometry import in_box, nearest_image
from pedem.kernel.jit import compiled, fetch_ahead, inlined, phase
from pedem.kernel.state import Bodies, Ints, Records, Row, wide
from pedem.kernel.walls import is_clear, leads_to, nearest_wall
from pedem.space.atlas import Atlas, way_of
from pedem.space.regions import meets
from pedem.space.room import nears
from pedem.space.turns import BEND_SWING, COMFORT, WIDE
from pedem.space.ways import DIRECT, LOST, Way, find_way, follow_way, swing_wide
from pedem.space.zones import line_cost

TICKS_TO_LOOK_AGAIN = 15  # a crowd may carry someone to where another way is shorter
REGRET = 0.1  # m that another way must be able to save, for a search to be worth it
CLOSE_BY = 4.0  # m from one's turn or goal, within which even less is worth it, as at a door
BESIDE = 1.0  # m from a zone
HELD_UP = 0.9  # of the wished speed
SWING_PER_TICK = 0.15  # m, at a standstill
PROGRESS = 0.5  # m nearer to the goal than ever before
GETTING_AWAY = 4.0  # s for which others give way to one who is done at a place
NO_GOING_BACK = 150.0  # m that one would rather walk than return through the door just passed
GIVE_UP_PASSING = 20.0  # s


@compiled
def locate(
    bodies: Bodies, ids: Ints, agents: Records, map: Map, time: float, first: int, end: int
) -> None:
    """Bring agents' positions up to date, with the zones that they are in and the legs finished."""
    for i in range(first, end):
        fetch_ahead(agents, ids, i)
        agent = agents[ids[i]]
        x, y = in_box(map.box, bodies.x[i], bodies.y[i])
        dx, dy = nearest_image(map.box, x - agent.x, y - agent.y)
        agent.x, agent.y, agent.wish_speed = x, y, 0.0
        if time + 1e-9 < agent.start_time:
            continue

        stays = agent.chart != NOWHERE and agent.mode < DONE and holds(map.places[agent.goal])
        factor, gate = math.inf, NOWHERE
        for zone in range(len(map.zones)):
            if meets(map.areas, zone, x, y, dx, dy):
                number = map.zones[zone]
                place = map.places[number]
                if place.speed_factor != 1.0:
                    factor = min(factor, place.speed_factor)
                is_gate = place.capacity > 0.0 and place.is_open
                if is_gate and not (stays and number == agent.goal):
                    gate = number if gate == NOWHERE or number == agent.gate else gate
        agent.wish_speed = agent.speed * (factor if factor < math.inf else 1.0)
        if map.box.pitch:
            agent.wish_speed = speed_on_deck(agent, ids[i], map)
        if agent.chart != NOWHERE and meets(map.arrivals, agent.chart, x, y, dx, dy):
            goal = map.places[agent.goal]
            if agent.distance_left and (goal.is_open or goal.spots):
                arrive(agent, goal, x - dx, y - dy)
            gate = agent.goal if goal.capacity and not stays else gate
        if math.isnan(agent.waiting_since) and gate != agent.gate:
            agent.gate, agent.waiting_since = gate, math.nan if gate == NOWHERE else time


@inlined
def arrive(agent: Row, goal: Row, from_x: float, from_y: float) -> None:
    agent.distance_left, agent.side, agent.door = 0.0, side_of(goal, from_x, from_y), 0


@phase
def move_on(agent: Row, map: Map, time: float) -> None:
    """Start the next leg of one who is through with this one, or give them their `exit`."""
    if agent.chart == NOWHERE or agent.distance_left or not math.isnan(agent.waiting_since):
        return
    number, after = agent.goal, map.legs.rows[agent.leg].next
    place, has_stayed = map.places[number], agent.mode == DONE
    if agent.mode < DONE and holds(place):
        return
    if after == OUT:
        agent.exit = number
        return
    passes = place.is_doorway and after != NOWHERE
    if passes and _left_to_pass(agent, place) > 0.0:
        if agent.mode != PASSING:
            agent.mode, agent.until, agent.is_standing = PASSING, time + GIVE_UP_PASSING, False
        if time < agent.until:
            return
    start_leg(agent, after)
    agent.visits += 1
    if passes:
        agent.shunned, agent.shun_cost = number + 1, NO_GOING_BACK
    elif has_stayed:
        agent.precedence, agent.until = FIRST, time + GETTING_AWAY


@compiled
def navigate(
    bodies: Bodies,
    ids: Ints,
    agents: Records,
    map: Map,
    atlas: Atlas,
    tick: int,
    time: float,
    first: int,
    end: int,
) -> None:
    """Set the wish of each who takes the plain way. For the others, see planning.py."""
    for i in range(first, end):
        fetch_ahead(agents, ids, i)
        agent = agents[ids[i]]
        if agent.distance_left == 0.0:
            move_on(agent, map, time)
        is_waiting = not math.isnan(agent.waiting_since)
        if is_waiting:
            agent.wish_speed = 0.0
        if agent.leg == NOWHERE or agent.exit != NOWHERE:
            continue
        if agent.chart == NOWHERE:
            take_chart(agent, atlas, first_chart(map.legs, agent.leg), time)
        elif agent.mode == PASSING:
            _pass_through(agent, map.places[agent.goal], atlas.walls)
        if agent.distance_left == 0.0 or (is_waiting and agent.distance_left < math.inf):
            continue
        _adapt_swing(agent, math.sqrt(bodies.vx[i] ** 2 + bodies.vy[i] ** 2))
        if not (agent.detour or agent.is_cut_off or agent.is_clearing or agent.mode == STAYING):
            way = way_of(atlas, agent.chart)
            _take_plain_way(agent, way, bodies.wall_gap[i], tick + ids[i], time)


@compiled
def mark_leaving(
    ids: Ints, agents: Records, leaves: NDArray[np.bool_], first: int, end: int
) -> None:
    for i in range(first, end):
        leaves[i] = agents[ids[i]].exit != NOWHERE


@inlined
def _take_plain_way(agent: Row, way: Way, wall_gap: float, own_tick: int, time: float) -> None:
    x, y, left = follow_fairway(agent, way) if is_in_fairway(agent) else (0.0, 0.0, math.inf)
    if left == math.inf or _is_in_doubt(agent, way, own_tick, left):
        x, y, left = _look(agent, way, clearance_of(agent, way, wall_gap), own_tick)
        if agent.turn == LOST:
            agent.must_plan = True
            return
        lay_fairway(agent, way, x, y, left)
    aim_at(agent, way, x, y, left, time)


@inlined
def take_chart(agent: Row, atlas: Atlas, chart: int, time: float) -> None:
    if agent.chart == NOWHERE:
        agent.progress_at = max(time, agent.start_time)
    agent.chart, agent.goal, agent.detour = chart, atlas.charts[chart].place, 0
    agent.turn, agent.distance_left, agent.least_left = LOST, math.inf, math.inf
    agent.fair_width = agent.sought_cost = 0.0


@inlined
def clearance_of(agent: Row, way: Way, wall_gap: float) -> float:
    """From corners. One who is pressed against a wall needs less."""
    if wall_gap < 2.0 * agent.radius:
        wall_gap = nearest_wall(way.walls, agent.x, agent.y, 2.0 * agent.radius)[2]
    return 0.999 * min(way.radius, wall_gap)


@inlined
def head_for_goal(agent: Row, way: Way, clearance: float, own_tick: int, time: float) -> None:
    """With a full look. One who has no way keeps their direction."""
    x, y, left = _look(agent, way, clearance, own_tick)
    if agent.turn != LOST:
        aim_at(agent, way, x, y, left, time)


@phase
def _look(agent: Row, way: Way, clearance: float, own_tick: int) -> tuple[float, float, float]:
    """Set the turn, and give the point to walk toward and the cost left."""
    x, y, was_set, hint = agent.x, agent.y, _is_set(agent, way), wide(agent.turn)
    turn, aim_x, aim_y, left = follow_way(way, x, y, clearance, hint)
    if turn == LOST or _is_in_doubt(agent, way, own_tick, left):
        before, least = turn, math.inf
        for share in (1.0, 0.5):  # at the second, it is wedged where its body should not fit
            turn, least = find_way(way, x, y, share * clearance, hint)
            turn, aim_x, aim_y, left = follow_way(way, x, y, clearance, turn)
            if turn != LOST:
                break
        # From beside a corner or a zone a search can miss a way. So it counts only if it bears out
        # another, and no zone is near.
        counts = turn == before and not nears(way.zones.areas.spans, (x, y, 0.0, 0.0), BESIDE)
        agent.sought_x, agent.sought_y, agent.sought_cost = x, y, least if counts else 0.0
    agent.turn, agent.must_plan = turn, agent.must_plan | (was_set & (turn != DIRECT))
    agent.fair_width = 0.0
    return aim_x, aim_y, left


@inlined
def _is_set(agent: Row, way: Way) -> bool:
    """In a building the goal may be in sight up a flight that one chose for its short queue."""
    return bool(agent.turn == DIRECT and way.zones.decks.pitch > 0.0)


@inlined
def _is_in_doubt(agent: Row, way: Way, own_tick: int, left: float) -> bool:
    """Whether it is time to search again, and another way may by now cost less than `left`.

    None costs less than the last search found, less the walk from there to here.
    """
    if own_tick % TICKS_TO_LOOK_AGAIN or _is_set(agent, way):
        return False
    if left - (way.stops[agent.turn].distance if agent.turn >= 0 else 0.0) < CLOSE_BY:
        return True
    x, y, least = agent.sought_x, agent.sought_y, float(agent.sought_cost)
    dx, dy = agent.x - x, agent.y - y
    return not (
        0.0 < least < math.inf
        and left < least - line_cost(way.zones, x, y, dx, dy) + REGRET
        and leads_to(way.walls, x, y, dx, dy, 0.0)
    )


@inlined
def aim_at(agent: Row, way: Way, x: float, y: float, left: float, time: float) -> None:
    agent.distance_left = max(left, 1e-9)
    dx, dy = x - agent.x, in_plan(way.zones.decks.pitch, y - agent.y)
    if left < agent.least_left - PROGRESS:
        if agent.least_left < math.inf:
            agent.progress_at = time
        agent.least_left = left
    if agent.swing > way.radius + COMFORT:
        dx, dy = swing_wide(way, agent.x, agent.y, dx, dy, agent.swing)
    point(agent, dx, dy)


@inlined
def point(agent: Row, dx: float, dy: float) -> None:
    length = math.sqrt(dx * dx + dy * dy)
    if length > 0.0:
        agent.wish_x, agent.wish_y = dx / length, dy / length


@inlined
def _left_to_pass(agent: Row, door: Row) -> float:
    return float(door.half_depth + agent.side * ahead_of(door, agent.x, agent.y))


@inlined
def _pass_through(agent: Row, door: Row, walls: Records) -> None:
    """Straight across, or if a jamb is in the way, by the middle."""
    left = -agent.side * (_left_to_pass(agent, door) + agent.radius)
    dx, dy = left * door.across_x, left * door.across_y
    if not is_clear(walls, agent.x, agent.y, dx, dy, 0.8 * agent.radius):
        aside = (door.x - agent.x) * door.across_y - in_plan(
            door.pitch, door.y - agent.y
        ) * door.across_x
        ahead = -agent.side * 0.3
        dx, dy = (
            aside * door.across_y + ahead * door.across_x,
            ahead * door.across_y - aside * door.across_x,
        )
    point(agent, dx, dy)


@inlined
def _adapt_swing(agent: Row, speed: float) -> None:
    """Those who are held up aim wider, or a broad stream would queue for a corner's one point."""
    pace = min(speed / agent.wish_speed, 1.0) if agent.wish_speed > 0.0 else 1.0
    agent.swing = min(max(agent.swing + SWING_PER_TICK * (HELD_UP - pace), 0.0), BEND_SWING * WIDE)
