"""A cache of someone's line of sight to their waypoint or goal, which spares them most looks.

A look at the walls finds the line clear with room to spare. Any line that starts and ends within
that room of it is then clear too. So until one leaves this strip, the path is known without
another look. It is kept narrow and short against the line's length, as from further aside or on,
the next waypoint may have come into sight.
"""

import math

import numpy as np

from pedem.compiler.jit import inlined, noinline
from pedem.kernel.decks import deck_at, in_plan, shift_in
from pedem.kernel.state import Row, record
from pedem.routing.clearance import room_beside
from pedem.routing.costs import cost_on_deck
from pedem.routing.paths import DIRECT, LOST, Paths, aim_beside
from pedem.space.decks import stretch
from pedem.space.regions import closest_point

LINE_OF_SIGHT = record(
    los_width=np.float32,  # to each side; 0 for none
    los_x=float,  # where it starts
    los_y=float,
    los_ux=np.float32,  # unit vector along it
    los_uy=np.float32,
    los_length=np.float32,
    los_rate=np.float32,  # the cost left is this times the distance to the line's end,
    los_rest=np.float32,  # plus this
    los_edge=np.int32,  # of the goal, if the line ends there
)
NEAR = 0.5  # m of a line, at its end, for which there is none
ASIDE, AHEAD = 0.05, 0.25  # of the rest: how far the strip reaches to each side, and onward
WIDEST = 1.0  # m to each side


@noinline
def cache_line_of_sight(agent: Row, paths: Paths, aim_x: float, aim_y: float, left: float) -> None:
    """For one who has just looked, and has found that point to walk toward and that cost left."""
    x, y, decks = agent.x, agent.y, paths.zones.decks
    if agent.waypoint == DIRECT:
        agent.los_edge = _edge_in_sight(agent, paths, aim_x, aim_y)
    end_x, end_y = line_end(agent, paths)
    dx, dy = end_x - x, in_plan(decks.pitch, end_y - y)
    length = math.sqrt(dx * dx + dy * dy)
    if length <= NEAR:
        return
    kept = 0.5 * paths.radius
    widest = min(ASIDE * (length - NEAR), WIDEST)
    room = room_beside(paths.walls, paths.zones, (x, y, dx, dy), widest + kept)
    if room <= kept:
        return
    on_deck = length * stretch(decks, x, y, dx, dy, 0.0, True)[0]
    agent.los_x, agent.los_y, agent.los_ux, agent.los_uy = x, y, dx / length, dy / length
    agent.los_width, agent.los_length = room - kept, min(AHEAD * (length - NEAR), on_deck)
    agent.los_rate = cost_on_deck(decks.rows[deck_at(decks.pitch, y)], dx, dy, 0.0) / length
    agent.los_rest = left - length * float(agent.los_rate)


@inlined
def has_line_of_sight(agent: Row) -> bool:
    """Anyone on another deck, or across a seam, is far outside it."""
    dx, dy = agent.x - agent.los_x, agent.y - agent.los_y
    along, aside = dx * agent.los_ux + dy * agent.los_uy, dx * agent.los_uy - dy * agent.los_ux
    off = math.sqrt(aside * aside + min(along, 0.0) ** 2)
    return bool(
        off < float(agent.los_width) and along < agent.los_length and agent.waypoint != LOST
    )


@inlined
def follow_line_of_sight(agent: Row, paths: Paths) -> tuple[float, float, float]:
    """The point to walk toward and the cost left, for one who is in it."""
    x, y = line_end(agent, paths)
    dx, dy = x - agent.x, in_plan(paths.zones.decks.pitch, y - agent.y)
    if agent.waypoint != DIRECT:
        x, y = aim_beside(paths.waypoints[agent.waypoint])
    return x, y, float(agent.los_rest) + float(agent.los_rate) * math.sqrt(dx * dx + dy * dy)


@inlined
def line_end(agent: Row, paths: Paths) -> tuple[float, float]:
    """One's waypoint; or the goal's nearest point, which moves no further aside than oneself."""
    if agent.waypoint != DIRECT:
        return paths.waypoints[agent.waypoint].x, paths.waypoints[agent.waypoint].y
    return _point_on(paths.goal[agent.los_edge], agent, paths)


@inlined
def _edge_in_sight(agent: Row, paths: Paths, aim_x: float, aim_y: float) -> int:
    """A corner of the goal is on two edges, and the nearest point of the other may be hidden."""
    found, least = 0, math.inf
    for k in range(len(paths.goal)):
        x, y = _point_on(paths.goal[k], agent, paths)
        if abs(x - aim_x) + abs(y - aim_y) < least:
            found, least = k, abs(x - aim_x) + abs(y - aim_y)
    return found


@inlined
def _point_on(edge: Row, agent: Row, paths: Paths) -> tuple[float, float]:
    return closest_point(
        edge, agent.x, agent.y + shift_in(paths.zones.decks.pitch, edge.y - agent.y)
    )
