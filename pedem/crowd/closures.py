"""Those whom a shut place concerns: who were in it as it closed, or have no open way."""

import math

from pedem.crowd.agents import FIRST, NOWHERE, WALKING
from pedem.crowd.map import Map, Shut, choices_of
from pedem.crowd.navigation import clearance_of, head_for_goal, point, take_chart
from pedem.crowd.planning import has_way
from pedem.kernel.decks import in_plan
from pedem.kernel.geometry import direction, in_box
from pedem.kernel.jit import compiled, phase
from pedem.kernel.state import Bodies, Ints, Records, Row
from pedem.kernel.walls import leads_to
from pedem.space.atlas import Atlas, way_of
from pedem.space.regions import meets_any, touches
from pedem.space.ways import LOST, find_way

CLEAR = 0.98  # radii between a centre and a shut place, from which the place is a wall to it
NO_WAY_ON = 50.0  # m that one would walk on, rather than step out on a side with no way
TOO_NEAR = 100.0  # m, likewise, rather than to a point at which only a slimmer body is clear


@compiled
def mark_clearing(
    bodies: Bodies, ids: Ints, agents: Records, map: Map, shut: Shut, first: int, changed: Ints
) -> int:
    """Note who is in a shut place, from an index on. Lists the indices for whom that is new, or no
    longer so, and counts them. With `first` below 0 it looks only at those who were.
    """
    count = 0
    for i in range(max(first, 0), len(ids)):
        agent = agents[ids[i]]
        if first >= 0 or agent.is_clearing:
            x, y = in_box(map.box, bodies.x[i], bodies.y[i])
            if touches(shut.areas, x, y, CLEAR * agent.radius) != agent.is_clearing:
                agent.is_clearing = not agent.is_clearing
                agent.turn, agent.detour, agent.must_plan = LOST, 0, True
                agent.precedence, changed[count], count = 0.0, i, count + 1
                if agent.leg == NOWHERE and not (agent.is_clearing or agent.is_led):
                    agent.wish_x, agent.wish_y = direction(agent.heading)
    return count


@compiled
def lead_the_shut_out(
    ids: Ints,
    agents: Records,
    map: Map,
    shut: Shut,
    atlas: Atlas,
    all_open: Atlas,
    tick: int,
    time: float,
) -> None:
    """Set their wishes. Without an open way, one walks up to where the usual way is shut."""
    for i in range(len(ids)):
        agent = agents[ids[i]]
        if agent.is_clearing:
            agent.precedence, agent.is_standing, agent.until = FIRST, False, time
            if _step_out(agent, map, shut, atlas, all_open) or agent.chart == NOWHERE:
                continue
        elif not agent.is_cut_off:
            continue
        if agent.turn == LOST and agent.mode == WALKING:
            _choose_among_the_shut(agent, map, all_open, time)
        way = way_of(all_open, agent.chart)
        head_for_goal(agent, way, clearance_of(agent, way, 0.0), tick + ids[i], time)
        if agent.is_clearing:
            agent.turn = LOST  # it was one of another atlas


@phase
def _step_out(agent: Row, map: Map, shut: Shut, atlas: Atlas, all_open: Atlas) -> bool:
    """Toward the nearest clear point, on a side with a way on. False if none is in sight."""
    x, y, lowest = agent.x, agent.y, math.inf
    walls = all_open.walls if meets_any(shut.areas, x, y, 0.0, 0.0) else atlas.walls
    for k in range(len(shut.clear)):
        dx, dy = shut.clear[k, 0] - x, shut.clear[k, 1] - y
        level = in_plan(map.box.pitch, dy)
        cost = math.sqrt(dx * dx + level * level) + TOO_NEAR * (
            shut.clear[k, 2] < CLEAR * agent.radius
        )
        if cost < lowest and leads_to(walls, x, y, dx, dy, 0.5 * agent.radius):
            if agent.leg != NOWHERE and not has_way(x + dx, y + dy, map, atlas, agent.leg):
                cost += NO_WAY_ON
            if cost < lowest:
                lowest = cost
                point(agent, dx, level)
    return lowest < math.inf


@phase
def _choose_among_the_shut(agent: Row, map: Map, all_open: Atlas, time: float) -> None:
    """The nearest; but one that is open, or is going to open, before any other."""
    best, lowest = agent.chart, math.inf
    for choice in choices_of(map.legs, agent.leg):
        chart = map.legs.charts[choice]
        way, place = way_of(all_open, chart), map.places[all_open.charts[chart].place]
        cost = find_way(way, agent.x, agent.y, 0.25 * way.radius, -1)[1]
        cost += 0.0 if place.is_open or place.opens_later else 1e6
        if cost < lowest:
            best, lowest = chart, cost
    if best != agent.chart:
        take_chart(agent, all_open, best, time)
