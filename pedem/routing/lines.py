"""Someone's path as one straight line after another: by any detour, and then the shortest path."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pedem.compiler.jit import inlined, noinline, wide
from pedem.kernel.state import Row
from pedem.kernel.wall_tree import Segment
from pedem.routing.costs import line_cost
from pedem.routing.line_of_sight import follow_line_of_sight, has_line_of_sight
from pedem.routing.paths import DIRECT, LOST, Paths, sight_goal

Detours = NDArray[np.int32]  # by id: the waypoints that come after the present one, the last first


class Line(NamedTuple):
    waypoint: int  # at its end; LOST after the last line
    stacked: int  # waypoints of the detour that are then left
    segment: Segment
    cost: float
    walked: float  # the cost of the lines before it


@inlined
def present_line(agent: Row, paths: Paths) -> Line:
    waypoint, stacked, x, y = wide(agent.waypoint), wide(agent.detour), agent.x, agent.y
    if waypoint == DIRECT and has_line_of_sight(agent):
        goal_x, goal_y, cost = follow_line_of_sight(agent, paths)
        return Line(waypoint, stacked, (x, y, goal_x - x, goal_y - y), cost, 0.0)
    return line_to(paths, waypoint, stacked, x, y, 0.0)


@inlined
def line_to(paths: Paths, waypoint: int, stacked: int, x: float, y: float, walked: float) -> Line:
    dx, dy, cost = (0.0, 0.0, 0.0) if waypoint == LOST else leg_to(paths, waypoint, x, y)
    return Line(waypoint, stacked, (x, y, dx, dy), cost, walked)


@inlined
def next_line(paths: Paths, line: Line, detour: Detours) -> Line:
    """The tree knows the lines of the shortest path, so they need no look."""
    x = line.segment[0] + line.segment[2]
    y = line.segment[1] + line.segment[3]
    walked = line.walked + line.cost
    if line.stacked:
        return line_to(paths, wide(detour[line.stacked - 1]), line.stacked - 1, x, y, walked)
    if line.waypoint == DIRECT:
        return Line(LOST, 0, (x, y, 0.0, 0.0), 0.0, walked)
    node = paths.nodes[line.waypoint]
    if node.next == DIRECT:
        return Line(DIRECT, 0, (x, y, node.goal_x - x, node.goal_y - y), node.distance, walked)
    waypoint, cost = paths.waypoints[node.next], node.distance - paths.nodes[node.next].distance
    return Line(node.next, 0, (x, y, waypoint.x - x, waypoint.y - y), cost, walked)


@noinline
def leg_to(paths: Paths, waypoint: int, x: float, y: float) -> tuple[float, float, float]:
    """The vector from a point to a waypoint, or to the goal if that is DIRECT; and its cost."""
    if waypoint == DIRECT:
        goal_x, goal_y, cost = sight_goal(paths, x, y, 0.0)
        return goal_x - x, goal_y - y, cost
    dx, dy = paths.waypoints[waypoint].x - x, paths.waypoints[waypoint].y - y
    return dx, dy, line_cost(paths.zones, x, y, dx, dy)
