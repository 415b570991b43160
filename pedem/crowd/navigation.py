"""Each tick: who has reached what, who must wait, and which way each would like to walk."""

import math

import numpy as np
from numpy.typing import NDArray

from pedem.compiler.jit import compiled, fetch_ahead, noinline
from pedem.crowd.slopes import speed_on_deck
from pedem.crowd.tick import Tick
from pedem.crowd.waiting import state as waiting
from pedem.crowd.waiting.doorways import is_through, pass_through
from pedem.kernel.geometry import in_box, nearest_image
from pedem.kernel.state import Ints, Records, Row
from pedem.routing.following import adapt_swing, follow_shortest_path
from pedem.routing.map import Map, first_tree, holds
from pedem.routing.routes import OUT
from pedem.routing.state import (
    NOWHERE,
    belief_of,
    note_stride,
    note_visit,
    stray_from_goal,
    take_tree,
)
from pedem.routing.table import RoutingTable, paths_of
from pedem.space.regions import meets


@compiled
def locate(tick: Tick, first: int, end: int) -> None:
    """Bring agents' positions up to date, with the zones that they are in and the legs finished."""
    bodies, ids, agents, map, _, time = tick
    for i in range(first, end):
        fetch_ahead(agents, ids, i)
        agent = agents[ids[i]]
        x, y = in_box(map.box, bodies.x[i], bodies.y[i])
        dx, dy = nearest_image(map.box, x - agent.x, y - agent.y)
        agent.x, agent.y, agent.wish_speed = x, y, 0.0
        if time + 1e-9 < agent.start_time:
            continue
        note_stride(agent, dx, dy)

        factor, gate = math.inf, NOWHERE
        for zone in range(len(map.zones)):
            if meets(map.areas, zone, x, y, dx, dy):
                number = map.zones[zone]
                place = map.places[number]
                if place.speed_factor != 1.0:
                    factor = min(factor, place.speed_factor)
                if place.capacity > 0.0 and place.is_open:
                    gate = number if gate == NOWHERE or number == agent.gate else gate
        agent.wish_speed = agent.speed * (factor if factor < math.inf else 1.0)
        if map.box.pitch:
            agent.wish_speed = speed_on_deck(agent, ids[i], map)
        if agent.tree != NOWHERE and meets(map.arrivals, agent.tree, x, y, dx, dy):
            goal = map.places[agent.goal]
            if agent.distance_left and not goal.is_shut:
                waiting.arrive(agent, goal, x - dx, y - dy)
            gate = agent.goal if goal.capacity else gate
        elif not agent.distance_left and waiting.QUEUEING <= agent.mode <= waiting.ENTERING:
            stray_from_goal(agent)
        if gate != agent.gate and not (gate == agent.goal != NOWHERE and holds(map.places[gate])):
            waiting.meet_gate(agent, gate, time)


@noinline
def move_on(agent: Row, map: Map, time: float) -> None:
    """Start the next leg of one who is through with this one, or give them their `exit`."""
    if agent.tree == NOWHERE or agent.distance_left or agent.mode == waiting.STAYING:
        return
    number, after = agent.goal, map.legs.rows[agent.leg].next
    place = map.places[number]
    if agent.mode != waiting.LEAVING and holds(place):
        return
    if after == OUT:
        agent.exit = number
        return
    passes = place.is_doorway and after != NOWHERE
    if passes and not is_through(agent, place, time):
        return
    waiting.start_leg(agent, after)
    note_visit(agent, number if passes else NOWHERE)
    if holds(place) and not passes:
        waiting.get_away(agent, time)


@compiled
def navigate(tick: Tick, table: RoutingTable, first: int, end: int) -> None:
    """Set the wish of each who takes the shortest path. For the others, see planning.py."""
    bodies, ids, agents, map, number, time = tick
    for i in range(first, end):
        fetch_ahead(agents, ids, i)
        agent = agents[ids[i]]
        if belief_of(agent) != map.belief:
            continue
        if agent.distance_left == 0.0:
            move_on(agent, map, time)
        if agent.leg == NOWHERE or agent.exit != NOWHERE or belief_of(agent) != map.belief:
            continue
        if agent.tree == NOWHERE:
            take_tree(agent, table, first_tree(map.legs, agent.leg), time)
        if agent.distance_left == 0.0:
            if agent.mode == waiting.LEAVING:
                pass_through(agent, map.places[agent.goal], table.walls)
            continue
        adapt_swing(agent, math.sqrt(bodies.vx[i] ** 2 + bodies.vy[i] ** 2))
        if not (agent.detour or agent.is_clearing):
            paths = paths_of(table, agent.tree)
            follow_shortest_path(agent, paths, bodies.wall_gap[i], number + ids[i], time)


@compiled
def count_steps_inside(tick: Tick, leaving: Ints, step: float, steps: int, counts: Ints) -> None:
    """For how many of the last steps each has been in their exit, at their present velocity.

    That is 0 for one who had to wait there, or who leaves in another way.
    """
    bodies, ids, agents, map, _, _ = tick
    for n in range(len(leaving)):
        i, counts[n] = leaving[n], 0
        agent, dx, dy = agents[ids[i]], step * bodies.vx[i], step * bodies.vy[i]
        if agent.exit == agent.goal and not (
            map.places[agent.goal].capacity or agent.distance_left
        ):
            for back in range(steps, 0, -1):
                x, y = agent.x - back * dx, agent.y - back * dy
                if meets(map.arrivals, agent.tree, x, y, dx * (back < steps), dy * (back < steps)):
                    counts[n] = back % steps
                    break


@compiled
def mark_leaving(
    ids: Ints, agents: Records, leaves: NDArray[np.bool_], first: int, end: int
) -> None:
    for i in range(first, end):
        leaves[i] = agents[ids[i]].exit != NOWHERE
