"""The free floor beside someone's line to their turn or goal, which spares them most looks.

A look at the walls finds the line clear with room to spare. Any line that starts and ends within
that room of it is then clear too. So until one leaves this *fairway*, the way is known without
another look. It is kept narrow and short against the line's length, as from further aside or on,
the next turn may have come into sight.
"""

import math

from pedem.kernel.decks import deck_at, in_plan, shift_in
from pedem.kernel.jit import inlined, phase
from pedem.kernel.state import Row
from pedem.space.decks import stretch
from pedem.space.regions import closest_point
from pedem.space.room import room_beside
from pedem.space.ways import DIRECT, LOST, Way, aim_beside
from pedem.space.zones import cost_on_deck

NEAR = 0.5  # m of a line, at its end, for which there is none
ASIDE, AHEAD = 0.05, 0.25  # of the rest: how far a fairway reaches to each side, and onward
WIDEST = 1.0  # m to each side


@phase
def lay_fairway(agent: Row, way: Way, aim_x: float, aim_y: float, left: float) -> None:
    """For one who has just looked, and has found that point to walk toward and that cost left."""
    x, y, decks = agent.x, agent.y, way.zones.decks
    if agent.turn == DIRECT:
        agent.fair_edge = _edge_in_sight(agent, way, aim_x, aim_y)
    end_x, end_y = line_end(agent, way)
    dx, dy = end_x - x, in_plan(decks.pitch, end_y - y)
    length = math.sqrt(dx * dx + dy * dy)
    if length <= NEAR:
        return
    kept, widest = 0.5 * way.radius, min(ASIDE * (length - NEAR), WIDEST)  # kept: as in `head_for`
    room = room_beside(way.walls, way.zones, (x, y, dx, dy), widest + kept)
    if room <= kept:
        return
    on_deck = length * stretch(decks, x, y, dx, dy, 0.0, True)[0]
    agent.fair_x, agent.fair_y, agent.fair_ux, agent.fair_uy = x, y, dx / length, dy / length
    agent.fair_width, agent.fair_length = room - kept, min(AHEAD * (length - NEAR), on_deck)
    agent.fair_rate = cost_on_deck(decks.rows[deck_at(decks.pitch, y)], dx, dy, 0.0) / length
    agent.fair_rest = left - length * float(agent.fair_rate)


@inlined
def is_in_fairway(agent: Row) -> bool:
    """Anyone on another deck, or across a seam, is far outside it."""
    dx, dy = agent.x - agent.fair_x, agent.y - agent.fair_y
    along, aside = dx * agent.fair_ux + dy * agent.fair_uy, dx * agent.fair_uy - dy * agent.fair_ux
    off = math.sqrt(aside * aside + min(along, 0.0) ** 2)
    return bool(off < float(agent.fair_width) and along < agent.fair_length and agent.turn != LOST)


@inlined
def follow_fairway(agent: Row, way: Way) -> tuple[float, float, float]:
    """The point to walk toward and the cost left, for one who is in it."""
    x, y = line_end(agent, way)
    dx, dy = x - agent.x, in_plan(way.zones.decks.pitch, y - agent.y)
    if agent.turn != DIRECT:
        x, y = aim_beside(way.turns[agent.turn])
    return x, y, float(agent.fair_rest) + float(agent.fair_rate) * math.sqrt(dx * dx + dy * dy)


@inlined
def line_end(agent: Row, way: Way) -> tuple[float, float]:
    """One's turn; or the nearest point of the goal's edge, which moves no further aside than one
    does oneself.
    """
    if agent.turn != DIRECT:
        return way.turns[agent.turn].x, way.turns[agent.turn].y
    return _point_on(way.goal[agent.fair_edge], agent, way)


@inlined
def _edge_in_sight(agent: Row, way: Way, aim_x: float, aim_y: float) -> int:
    """A corner of the goal is on two edges, and the nearest point of the other may be hidden."""
    found, least = 0, math.inf
    for k in range(len(way.goal)):
        x, y = _point_on(way.goal[k], agent, way)
        if abs(x - aim_x) + abs(y - aim_y) < least:
            found, least = k, abs(x - aim_x) + abs(y - aim_y)
    return found


@inlined
def _point_on(edge: Row, agent: Row, way: Way) -> tuple[float, float]:
    return closest_point(edge, agent.x, agent.y + shift_in(way.zones.decks.pitch, edge.y - agent.y))
