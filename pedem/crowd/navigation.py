"""Each tick: who has reached what, who must wait, and which way each would like to walk."""

import math
from typing import NamedTuple

import numpy as np

from pedem.crowd.agents import NOWHERE
from pedem.crowd.choice import Queues, choose, draw_choice
from pedem.crowd.routes import OUT, Legs
from pedem.kernel.geometry import Box, in_box, nearest_image
from pedem.kernel.jit import compiled, fetch_ahead, inlined, phase
from pedem.kernel.state import Bodies, Ints, Records, Row
from pedem.kernel.walls import nearest_wall
from pedem.space.atlas import Atlas, way_of
from pedem.space.regions import Regions, meets
from pedem.space.ways import BEND_SWING, COMFORT, LOST, WIDE, find_way, follow_way, swing_wide

TICKS_TO_REPLAN = 15  # a crowd may carry someone to where another way is shorter
TICKS_TO_CHOOSE = 4 * TICKS_TO_REPLAN
HELD_UP = 0.9  # of the wished speed
SWING_PER_TICK = 0.15  # m, at a standstill


class Map(NamedTuple):
    box: Box
    places: Records
    zones: Ints  # the places that have a capacity or a speed factor, or are doors that close
    areas: Regions  # of those
    atlas: Atlas
    legs: Legs
    key: np.uint64  # for what an agent draws once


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

        factor, gate = math.inf, NOWHERE
        for zone in range(len(map.zones)):
            if meets(map.areas, zone, x, y, dx, dy):
                place = map.places[map.zones[zone]]
                if place.speed_factor != 1.0:
                    factor = min(factor, place.speed_factor)
                holds = place.capacity > 0.0 if place.is_open else place.is_door
                if holds and (gate == NOWHERE or map.zones[zone] == agent.gate):
                    gate = map.zones[zone]
        agent.wish_speed = agent.speed * (factor if factor < math.inf else 1.0)
        if agent.chart != NOWHERE and meets(map.atlas.arrivals, agent.chart, x, y, dx, dy):
            agent.distance_left = 0.0
            goal = map.places[agent.goal]
            gate = agent.goal if goal.capacity or not goal.is_open else gate
        if math.isnan(agent.waiting_since) and gate != agent.gate:
            agent.gate, agent.waiting_since = gate, math.nan if gate == NOWHERE else time


@compiled
def navigate(
    bodies: Bodies,
    ids: Ints,
    agents: Records,
    map: Map,
    queues: Queues,
    tick: int,
    first: int,
    end: int,
) -> None:
    """Set each wish. One who has finished the route gets an `exit`."""
    for i in range(first, end):
        fetch_ahead(agents, ids, i)
        agent = agents[ids[i]]
        if agent.chart != NOWHERE and not map.places[agent.goal].is_open:
            _reconsider(agent, map)
        is_waiting = not math.isnan(agent.waiting_since)
        if is_waiting:
            agent.wish_speed = 0.0
        if agent.leg != NOWHERE and (agent.chart == NOWHERE or not is_waiting):
            if agent.chart != NOWHERE and agent.distance_left == 0.0:
                after = map.legs.rows[agent.leg].next
                if after == OUT:
                    agent.exit = agent.goal
                    continue
                agent.leg, agent.chart = after, NOWHERE
                if after == NOWHERE:
                    continue
            _adapt_swing(agent, math.sqrt(bodies.vx[i] ** 2 + bodies.vy[i] ** 2))
            gap = bodies.wall_gap[i]
            if gap < 2.0 * agent.radius:
                gap = nearest_wall(map.atlas.walls, agent.x, agent.y, 2.0 * agent.radius)[2]
            _head_for_goal(agent, map, queues, gap, ids[i], tick)


@phase
def _reconsider(agent: Row, map: Map) -> None:
    """One whose goal is closed gives it up, if the leg offers an open place that can be reached."""
    leg = map.legs.rows[agent.leg]
    for k in range(leg.first_choice, leg.first_choice + leg.choices):
        chart = map.legs.charts[k]
        way, is_open = way_of(map.atlas, chart), map.places[map.atlas.charts[chart].place].is_open
        if is_open and find_way(way, agent.x, agent.y, 0.5 * way.radius, -1)[0] != LOST:
            agent.chart = NOWHERE
            if agent.gate == agent.goal:
                agent.waiting_since = math.nan
            return


@phase
def _head_for_goal(agent: Row, map: Map, queues: Queues, gap: float, id: int, tick: int) -> None:
    leg, turn_of_agent = map.legs.rows[agent.leg], tick + id
    charts = map.legs.charts[leg.first_choice : leg.first_choice + leg.choices]
    clearance = 0.999 * min(map.atlas.charts[charts[0]].radius, gap)
    if agent.chart == NOWHERE or (leg.choices > 1 and turn_of_agent % TICKS_TO_CHOOSE == 0):
        chosen = charts[0]
        if leg.choices > 1 and leg.is_random:
            chosen = draw_choice(agent, map.atlas, queues, charts, clearance, map.key, id)
        elif leg.choices > 1:
            chosen = choose(agent, map.atlas, queues, charts, clearance)
        if chosen != agent.chart:
            agent.chart, agent.turn, agent.distance_left = chosen, LOST, math.inf
            agent.goal = map.atlas.charts[chosen].place

    way, x, y = way_of(map.atlas, agent.chart), agent.x, agent.y
    turn, aim_x, aim_y, left = LOST, x, y, math.inf
    for attempt in range(3):
        turn = agent.turn
        if attempt == 1 or (attempt == 0 and turn_of_agent % TICKS_TO_REPLAN == 0):
            turn = find_way(way, x, y, clearance, agent.turn)[0]
        elif attempt == 2:  # wedged where its body should not fit
            turn = find_way(way, x, y, 0.5 * clearance, agent.turn)[0]
        turn, aim_x, aim_y, left = follow_way(way, x, y, clearance, turn)
        if turn != LOST:
            break
    agent.turn = turn
    if turn != LOST:  # else it keeps its direction, and looks again next time
        agent.distance_left, dx, dy = left, aim_x - x, aim_y - y
        if agent.swing > way.radius + COMFORT:
            dx, dy = swing_wide(way, x, y, dx, dy, agent.swing)
        _point(agent, dx, dy)


@inlined
def _adapt_swing(agent: Row, speed: float) -> None:
    """Those who are held up aim wider, or a broad stream would queue for a corner's one point."""
    pace = min(speed / agent.wish_speed, 1.0) if agent.wish_speed > 0.0 else 1.0
    agent.swing = min(max(agent.swing + SWING_PER_TICK * (HELD_UP - pace), 0.0), BEND_SWING * WIDE)


@inlined
def _point(agent: Row, dx: float, dy: float) -> None:
    length = math.sqrt(dx * dx + dy * dy)
    if length > 0.0:
        agent.wish_x, agent.wish_y = dx / length, dy / length
