"""Those whom a shut place concerns: who were in it as it closed, or have no open path."""

import math

import numpy as np

from pedem.compiler.jit import compiled, noinline
from pedem.crowd.tick import Tick
from pedem.crowd.waiting.state import WALKING, go_first, go_in_turn
from pedem.kernel.decks import in_plan
from pedem.kernel.geometry import direction, in_box
from pedem.kernel.state import Ints, Row, record
from pedem.kernel.walls import leads_to
from pedem.routing.choice import choose_among_the_shut, has_path
from pedem.routing.following import follow_shut_path, point
from pedem.routing.map import Map, Shut
from pedem.routing.paths import LOST
from pedem.routing.state import NOWHERE, lose_path
from pedem.routing.table import RoutingTable
from pedem.space.regions import meets_any, touches

CLEARING = record(is_clearing=np.bool_)  # of a place that was shut on it
THOSE_CLEARING = -1  # in place of the first index
CLEAR = 0.98  # radii between a centre and a shut place, from which the place is a wall to it
NO_PATH_ON = 50.0  # m that one would walk on, rather than step out on a side with no path
TOO_NEAR = 100.0  # m, likewise, rather than to a point at which only a slimmer body is clear


@compiled
def mark_clearing(tick: Tick, shut: Shut, first: int, changed: Ints) -> int:
    """Note who is in a shut place, from an index on. Lists the indices for whom that is new, or no
    longer so, and counts them. THOSE_CLEARING looks only at those who were.
    """
    (bodies, ids, agents, map, _, _), count = tick, 0
    for i in range(max(first, 0), len(ids)):
        agent = agents[ids[i]]
        if first != THOSE_CLEARING or agent.is_clearing:
            x, y = in_box(map.box, bodies.x[i], bodies.y[i])
            if touches(shut.areas, x, y, CLEAR * agent.radius) != agent.is_clearing:
                agent.is_clearing = not agent.is_clearing
                lose_path(agent)
                go_in_turn(agent)
                changed[count], count = i, count + 1
                if agent.leg == NOWHERE and not (agent.is_clearing or agent.is_led):
                    agent.wish_x, agent.wish_y = direction(agent.heading)
    return count


@compiled
def lead_the_shut_out(
    tick: Tick, shut: Shut, table: RoutingTable, all_open: RoutingTable, first: int
) -> None:
    """Set their wishes. Without an open path, one walks up to where the usual path is shut."""
    _, ids, agents, map, number, time = tick
    for i in range(first, len(ids)):
        agent = agents[ids[i]]
        if agent.is_clearing:
            go_first(agent, time)
            if _step_out(agent, map, shut, table, all_open) or agent.tree == NOWHERE:
                continue
        elif not agent.is_cut_off:
            continue
        if agent.waypoint == LOST and agent.mode == WALKING:
            choose_among_the_shut(agent, map, all_open, time)
        follow_shut_path(agent, all_open, number + ids[i], time)


@noinline
def _step_out(
    agent: Row, map: Map, shut: Shut, table: RoutingTable, all_open: RoutingTable
) -> bool:
    """Toward the nearest clear point, on a side with a path on. False if none is in sight."""
    x, y, lowest = agent.x, agent.y, math.inf
    walls = all_open.walls if meets_any(shut.areas, x, y, 0.0, 0.0) else table.walls
    for k in range(len(shut.clear)):
        dx, dy = shut.clear[k, 0] - x, shut.clear[k, 1] - y
        level = in_plan(map.box.pitch, dy)
        cost = math.sqrt(dx * dx + level * level) + TOO_NEAR * (
            shut.clear[k, 2] < CLEAR * agent.radius
        )
        if cost < lowest and leads_to(walls, x, y, dx, dy, 0.5 * agent.radius):
            if agent.leg != NOWHERE and not has_path(x + dx, y + dy, map, table, agent.leg):
                cost += NO_PATH_ON
            if cost < lowest:
                lowest = cost
                point(agent, dx, level)
    return lowest < math.inf
