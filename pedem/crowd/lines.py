"""Someone's way as one straight line after another: by any detour, and then the plain way."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pedem.crowd.fairways import follow_fairway, is_in_fairway
from pedem.kernel.jit import inlined, phase
from pedem.kernel.state import Row, wide
from pedem.kernel.tree import Path
from pedem.space.ways import DIRECT, LOST, Way, sight_goal
from pedem.space.zones import line_cost

Detours = NDArray[np.int32]  # by id: the turns that come after the present one, the last first


class Line(NamedTuple):
    turn: int  # at its end; LOST after the last line
    stacked: int  # turns of the detour that are then left
    path: Path
    cost: float
    walked: float  # the cost of the lines before it


@inlined
def present_line(agent: Row, way: Way) -> Line:
    turn, stacked, x, y = wide(agent.turn), wide(agent.detour), agent.x, agent.y
    if turn == DIRECT and is_in_fairway(agent):
        goal_x, goal_y, cost = follow_fairway(agent, way)
        return Line(turn, stacked, (x, y, goal_x - x, goal_y - y), cost, 0.0)
    return line_to(way, turn, stacked, x, y, 0.0)


@inlined
def line_to(way: Way, turn: int, stacked: int, x: float, y: float, walked: float) -> Line:
    dx, dy, cost = (0.0, 0.0, 0.0) if turn == LOST else leg_to(way, turn, x, y)
    return Line(turn, stacked, (x, y, dx, dy), cost, walked)


@inlined
def next_line(way: Way, line: Line, detour: Detours) -> Line:
    """The chart knows the lines of the plain way, so they need no look."""
    x, y, walked = line.path[0] + line.path[2], line.path[1] + line.path[3], line.walked + line.cost
    if line.stacked:
        return line_to(way, wide(detour[line.stacked - 1]), line.stacked - 1, x, y, walked)
    if line.turn == DIRECT:
        return Line(LOST, 0, (x, y, 0.0, 0.0), 0.0, walked)
    stop = way.stops[line.turn]
    if stop.next == DIRECT:
        return Line(DIRECT, 0, (x, y, stop.goal_x - x, stop.goal_y - y), stop.distance, walked)
    turn, cost = way.turns[stop.next], stop.distance - way.stops[stop.next].distance
    return Line(stop.next, 0, (x, y, turn.x - x, turn.y - y), cost, walked)


@phase
def leg_to(way: Way, turn: int, x: float, y: float) -> tuple[float, float, float]:
    """The vector from a point to a turn, or to the goal if that is DIRECT; and its cost."""
    if turn == DIRECT:
        goal_x, goal_y, cost = sight_goal(way, x, y, 0.0)
        return goal_x - x, goal_y - y, cost
    dx, dy = way.turns[turn].x - x, way.turns[turn].y - y
    return dx, dy, line_cost(way.zones, x, y, dx, dy)
