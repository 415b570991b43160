"""Waiting one's turn on foot: before a place, a shut door, or a door that others come out of.

Those who wait stop short of it, keep their distance from those before them, and step aside for
anyone who is passing. So a queue takes its shape from where people come from, on any plan.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pedem.compiler.jit import compiled, inlined, noinline, wide
from pedem.crowd.tick import Tick
from pedem.crowd.waiting.state import (
    CALLED,
    DONE,
    FIRST,
    IN_TURN,
    LAST,
    QUEUING,
    STAYING,
    WALKING,
    stop_waiting,
)
from pedem.kernel.decks import PortalViews, deck_at, next_portal_view
from pedem.kernel.geometry import nearest_image, on_one_deck
from pedem.kernel.grid import Cells, Grid, cell_around, cells_around, locate, order_by_cell
from pedem.kernel.state import Ints, Records, Row, record
from pedem.kernel.walls import is_clear, leads_to
from pedem.routing.costs import Zones, line_cost
from pedem.routing.map import Map, Shut, ahead_of, holds
from pedem.routing.paths import LOST
from pedem.routing.state import NOWHERE, note_progress
from pedem.space.regions import meets_any

REACH = 1.6  # m between centres, within which one minds another
JOIN = 3.0  # m from a place, at which one takes a turn
STAND_BACK = 1.3  # m from a place, at which the first in line stands
FROM_THE_DOOR = 0.9  # m
# The gap between bodies, in m, and the cosine of the bearing within which one keeps it.
IN_A_QUEUE, AT_A_SHUT_DOOR = (0.35, 0.2), (0.2, 0.75)
TIME_GAP = 0.6  # s in which one closes up
SLOWEST = 0.15  # m/s; one stands rather than walk slower
ASIDE = 0.7  # m/s
LANE = 0.15  # m kept beside someone who passes
DOOR_LANE = 2.5  # m in front of a door that is kept free for those who come out
LANES_EDGE = 0.35  # m beside that lane, in which one stands rather than walk into it
COURTESY = 45.0  # s for which one lets others out, at most

NOT_WAITING, APPROACHING, HELD = range(3)
NEW_WISH = record(x=float, y=float, speed=float, status=np.int8)
UNHINDERED = 1e9  # m of room, for one who is yet to come to what they must wait at


class Around(NamedTuple):
    """Room for one pass."""

    grid: Grid
    cells: Cells
    portal_views: PortalViews
    seen: Ints
    wish: Records  # by index
    is_in_use: NDArray[np.bool_]  # by place: someone is about to come out of this doorway


@compiled
def hold(tick: Tick, shut: Shut, zones: Zones, walls: Records, around: Around) -> None:
    """All read the same wishes, so the order of agents does not matter."""
    bodies, ids, agents, map, _, time = tick
    order_by_cell(bodies, around.grid, around.cells)
    for i in range(len(ids)):
        agent = agents[ids[i]]
        if agent.door == NOWHERE:
            agent.is_impatient = False
        elif agent.wish_speed and agent.side < 0:
            around.is_in_use[agent.door] = True
    for i in range(len(ids)):
        agent, wish = agents[ids[i]], around.wish[i]
        wish.x, wish.y, wish.speed = agent.wish_x, agent.wish_y, agent.wish_speed
        wish.status = APPROACHING
        room = _room_ahead(agent, map, shut, zones, around, time)
        if (agent.mode == STAYING and not agent.wish_speed) or (
            room < math.inf and agent.mode <= QUEUING
        ):
            _wait_among_others(i, ids, agents, map, walls, around, room)
        else:
            wish.status = NOT_WAITING
    for i in range(len(ids)):
        agent, wish = agents[ids[i]], around.wish[i]
        agent.wish_x, agent.wish_y, agent.wish_speed = wish.x, wish.y, wish.speed
        _note_mode(agent, map, wish.status, time)


@inlined
def _room_ahead(
    agent: Row, map: Map, shut: Shut, zones: Zones, around: Around, time: float
) -> float:
    """How far one may still walk; inf for one who has nothing to wait for."""
    if agent.tree == NOWHERE or agent.is_clearing or time + 1e-9 < agent.start_time:
        return math.inf
    if agent.is_cut_off:
        dx, dy = FROM_THE_DOOR * agent.wish_x, FROM_THE_DOOR * agent.wish_y
        is_barred = line_cost(zones, agent.x, agent.y, dx, dy) == math.inf
        is_shut = meets_any(shut.areas, agent.x, agent.y, dx, dy)
        return 0.0 if is_shut or is_barred or agent.waypoint == LOST else UNHINDERED
    if agent.door != NOWHERE and agent.side > 0 and around.is_in_use[agent.door]:
        agent.is_impatient |= agent.mode == QUEUING and time - agent.progress_at > COURTESY
        door = map.places[agent.door]
        is_before = ahead_of(door, agent.x, agent.y) > door.half_depth + 0.5 * agent.radius
        if is_before and not agent.is_impatient:
            distance = math.sqrt((agent.x - door.x) ** 2 + (agent.y - door.y) ** 2)
            return float(distance - door.half_width - FROM_THE_DOOR)
    if holds(map.places[agent.goal]):
        return float(agent.distance_left - STAND_BACK)
    return math.inf


@noinline
def _wait_among_others(
    i: int, ids: Ints, agents: Records, map: Map, walls: Records, around: Around, room: float
) -> None:
    agent, wish = agents[ids[i]], around.wish[i]
    is_held, aside_x, aside_y = agent.mode != WALKING or room < JOIN - STAND_BACK, 0.0, 0.0
    kept, ahead = AT_A_SHUT_DOOR if agent.is_cut_off else IN_A_QUEUE
    close_x = close_y = 0.0
    for j in around.seen[: _look_around(i, ids, agents, map, walls, around)]:
        other = agents[ids[j]]
        dx, dy = nearest_image(map.box, other.x - agent.x, other.y - agent.y)
        distance = math.sqrt(dx * dx + dy * dy)
        if other.mode != WALKING and distance < agent.radius + other.radius + LANE:
            close_x, close_y = close_x + dx, close_y + dy
        is_alike = _waits_alike(agent, other)
        if is_alike and other.mode == QUEUING and agent.mode <= QUEUING:
            is_before = agent.mode == WALKING or other.joined < agent.joined
            if is_before and dx * agent.wish_x + dy * agent.wish_y > ahead * distance:
                gap = distance - agent.radius - other.radius - kept
                is_held, room = True, min(room, gap)
        elif _is_passing(agent, other, is_alike):
            x, y = _out_of_the_way(agent, other, dx, dy)
            aside_x, aside_y = aside_x + x, aside_y + y
    if not is_held:
        return
    wish.status = HELD
    if aside_x * close_x + aside_y * close_y > agent.radius * math.sqrt(aside_x**2 + aside_y**2):
        aside_x = aside_y = 0.0  # someone else waits there
    if agent.mode != STAYING:
        wish.speed = min(wish.speed, room / TIME_GAP) if room > SLOWEST * TIME_GAP else 0.0
        x, y, beyond = _beside_the_door(agent, map)
        if beyond < 0.0 and aside_x == aside_y == 0.0:
            aside_x, aside_y = x, y
        elif beyond < LANES_EDGE and x * wish.x + y * wish.y < 0.0:
            wish.speed = 0.0
    length = math.sqrt(aside_x**2 + aside_y**2)
    if length > 1e-9 and not (agent.mode == STAYING and map.places[agent.goal].has_servers):
        x, y, step = aside_x / length, aside_y / length, agent.radius + 0.1
        if is_clear(walls, agent.x, agent.y, step * x, step * y, 0.0):
            wish.x, wish.y, wish.speed = x, y, min(ASIDE, agent.speed)


@inlined
def _look_around(
    i: int, ids: Ints, agents: Records, map: Map, walls: Records, around: Around
) -> int:
    """Fill `around.seen` with the indices of those in sight and in reach, and count them."""
    agent, grid, cells = agents[ids[i]], around.grid, around.cells
    deck, shift, portal_view, count = deck_at(map.box.pitch, agent.y), 0.0, -1, 0
    while True:
        column, row = locate(grid, agent.x, agent.y + shift)
        for nearby in range(cells_around(grid)):
            cell = cell_around(grid, column, row, nearby)
            for k in range(cells.start[cell], cells.start[cell + 1]):
                j = wide(cells.order[k])
                other = agents[ids[j]]
                dx, dy = on_one_deck(map.box, other.x - agent.x, other.y - agent.y - shift)
                is_near = j != i and math.sqrt(dx * dx + dy * dy) <= REACH
                if is_near and leads_to(walls, agent.x, agent.y, dx, dy + shift, 0.0):
                    around.seen[count], count = j, count + 1
        portal_view = next_portal_view(
            around.portal_views, deck, portal_view, agent.x, agent.y, REACH
        )
        if portal_view < 0:
            return count
        shift = around.portal_views.rows[portal_view].shift


@inlined
def _waits_alike(agent: Row, other: Row) -> bool:
    if agent.is_cut_off or other.is_cut_off:
        return bool(agent.is_cut_off and other.is_cut_off)
    return bool(agent.goal == other.goal)


@inlined
def _is_passing(agent: Row, other: Row, is_alike: bool) -> bool:
    if other.mode == QUEUING or not other.wish_speed or other.is_standing:
        return False
    return bool(not is_alike or other.mode >= CALLED or other.precedence == FIRST)


@inlined
def _out_of_the_way(agent: Row, other: Row, dx: float, dy: float) -> tuple[float, float]:
    """Square to the course of someone at (dx, dy), if one stands on it. The nearer, the longer."""
    ahead, left = -dx * other.wish_x - dy * other.wish_y, dx * other.wish_y - dy * other.wish_x
    if ahead < 0.0 or abs(left) > agent.radius + other.radius + LANE:
        return 0.0, 0.0
    weight = math.copysign(1.0 / (ahead + 0.3), left)
    return -weight * other.wish_y, weight * other.wish_x


@inlined
def _beside_the_door(agent: Row, map: Map) -> tuple[float, float, float]:
    """The way out of the lane in front of a door that is shut, or that one lets others out of; and
    how far out of it one is.
    """
    for number in range(len(map.places) if agent.is_cut_off or agent.door != NOWHERE else 0):
        door = map.places[number]
        if door.lets_out and (number == agent.door or not door.is_open):
            left = (agent.y - door.y) * door.across_x - (agent.x - door.x) * door.across_y
            beyond = abs(left) - door.half_width - agent.radius
            ahead = ahead_of(door, agent.x, agent.y)
            if beyond < LANES_EDGE and 0.0 < ahead < door.half_depth + DOOR_LANE:
                side = math.copysign(1.0, left)
                return -side * door.across_y, side * door.across_x, beyond
    return 0.0, 0.0, math.inf


@inlined
def _note_mode(agent: Row, map: Map, status: int, time: float) -> None:
    if status == HELD and agent.mode <= QUEUING:
        is_in_order = map.places[agent.goal].has_wait and not agent.is_cut_off
        if agent.mode == WALKING or not is_in_order:
            agent.joined = time if is_in_order else agent.distance_left
        agent.mode = QUEUING
    elif status == NOT_WAITING and agent.mode == QUEUING:
        door = agent.door
        stop_waiting(agent)
        agent.door = door
        note_progress(agent, time)
    waits = WALKING < agent.mode < DONE
    agent.is_standing = waits and (
        status == HELD if agent.mode == STAYING else not agent.wish_speed
    )
    if waits or not (agent.precedence == FIRST and time <= agent.until):
        agent.precedence = LAST if agent.mode == QUEUING else IN_TURN
