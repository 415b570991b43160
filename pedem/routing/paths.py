"""The quickest paths for a body of a given width: straight lines from one waypoint to the next.

For each goal, every waypoint has a *node*: its cost to the goal, and its next waypoint. Nothing is
rastered, so a door one centimetre wider than the body is open, and one a centimetre narrower is
shut, on any size of plan. Queues are no part of these paths; see choice.py.
"""

import math
from typing import NamedTuple

import numpy as np

from pedem.compiler.jit import inlined, noinline
from pedem.kernel.decks import in_plan, shift_in
from pedem.kernel.state import Floats, Records, Row, record
from pedem.kernel.wall_tree import WALLS, WallTree, walls_along
from pedem.kernel.walls import is_clear, leads_to, nearest_wall
from pedem.routing.costs import Zones, line_cost
from pedem.routing.waypoints import grazes, runs_at
from pedem.space.decks import stretch
from pedem.space.regions import closest_point

DIRECT, LOST = -1, -2  # in place of a waypoint: the goal is in sight; no path is known
NO_HINT = -1
LEEWAY = 0.5  # m that a short cut may cost more, in a building; slopes would bend the quickest path

NODE = record(
    distance=float,
    next=np.int64,
    goal_x=float,  # where its line ends, if the next is DIRECT
    goal_y=float,
)


class Paths(NamedTuple):
    """What leads one size of body to one goal."""

    walls: WallTree
    swings: Floats
    waypoints: Records
    runs: Records  # see `runs_at`
    nodes: Records  # for each waypoint
    goal: Records  # edges
    radius: float
    zones: Zones


@inlined
def sight_goal(paths: Paths, x: float, y: float, clearance: float) -> tuple[float, float, float]:
    """The point of the goal that is cheapest to walk to in a line, and that cost; or inf."""
    return sight_goal_within(paths, x, y, clearance, math.inf)


@noinline
def sight_goal_within(
    paths: Paths, x: float, y: float, clearance: float, most: float
) -> tuple[float, float, float]:
    """The same among the points that cost no more than `most`."""
    goal, best = paths.goal, (x, y, math.inf)
    if not len(goal):
        return best
    shift, least = shift_in(paths.zones.decks.pitch, goal[0].y - y), paths.zones.cheapest**2
    nearest = _nearest_edge(goal, x, y + shift)  # tried first, as it rules most others out
    for n in range(-1, len(goal)):
        goal_x, goal_y = closest_point(goal[nearest if n < 0 else n], x, y + shift)
        dx, dy = goal_x - x, goal_y - y
        if n != nearest and least * (dx * dx + (dy - shift) ** 2) <= most * most * (1.0 + 1e-12):
            cost = line_cost(paths.zones, x, y, dx, dy)
            if cost <= most and cost < best[2] and leads_to(paths.walls, x, y, dx, dy, clearance):
                best, most = (goal_x, goal_y, cost), cost
        elif n < 0:
            break
    return best


@inlined
def _nearest_edge(edges: Records, x: float, y: float) -> int:
    nearest, least = 0, math.inf
    for k in range(len(edges)):
        near_x, near_y = closest_point(edges[k], x, y)
        squared = (near_x - x) ** 2 + (near_y - y) ** 2
        if squared < least:
            nearest, least = k, squared
    return nearest


@noinline
def find_path(paths: Paths, x: float, y: float, clearance: float, hint: int) -> tuple[int, float]:
    """The first waypoint of the quickest path from a point, and the path's cost.

    `hint` is a waypoint that is likely to be good; trying it first spares most lines of sight.
    """
    best, shortest = DIRECT, sight_goal(paths, x, y, clearance)[2]
    least, pitch = paths.zones.cheapest**2, paths.zones.decks.pitch
    runs, near = paths.runs, runs_at(paths.runs, pitch, y)
    for any_line in (False, True):  # someone pressed against a corner grazes nothing
        for n in range(near.start - (hint >= 0), near.stop):
            is_hint = n < near.start
            for k in range(hint, hint + 1) if is_hint else range(runs[n].first, runs[n].end):
                spare = shortest - paths.nodes[k].distance
                if spare > 0.0:
                    waypoint = paths.waypoints[k]
                    dx, dy = waypoint.x - x, waypoint.y - y
                    level = in_plan(pitch, dy)
                    if least * (dx * dx + level * level) < spare * spare and (
                        any_line or is_hint or may_start_at(waypoint, dx, level, paths.radius)
                    ):
                        cost = line_cost(paths.zones, x, y, dx, dy) + paths.nodes[k].distance
                        if cost < shortest and leads_to(paths.walls, x, y, dx, dy, clearance):
                            best, shortest = k, cost
        if shortest < math.inf:
            return best, shortest
    return LOST, shortest


@inlined
def may_start_at(waypoint: Row, dx: float, dy: float, radius: float) -> bool:
    step = math.sqrt(dx * dx + dy * dy)
    return step < radius or grazes(waypoint, dx, dy, step)


@noinline
def follow_path(
    paths: Paths, x: float, y: float, clearance: float, waypoint: int
) -> tuple[int, float, float, float]:
    """Move on from `waypoint` as far as can be seen, and is no dearer.

    Gives the waypoint, the point to walk toward and the cost left. The waypoint is LOST if it has
    gone out of sight.
    """
    leeway = LEEWAY if paths.zones.decks.pitch else 0.0
    while waypoint >= 0:
        here, ahead = paths.waypoints[waypoint], paths.nodes[waypoint].next
        left = line_cost(paths.zones, x, y, here.x - x, here.y - y) + paths.nodes[waypoint].distance
        if ahead == DIRECT:
            passed = sight_goal_within(paths, x, y, clearance, left + leeway)[2] < math.inf
        else:
            dx, dy = paths.waypoints[ahead].x - x, paths.waypoints[ahead].y - y
            passed = leads_to(paths.walls, x, y, dx, dy, clearance)
            if passed and (len(paths.zones.rows) or leeway):
                onward = line_cost(paths.zones, x, y, dx, dy) + paths.nodes[ahead].distance
                passed = onward < left + max(leeway, 0.01)
        if not (passed or has_reached(paths, here, x, y)):
            return head_for(paths, waypoint, x, y, clearance, left)
        waypoint = ahead
    if waypoint == DIRECT:
        goal_x, goal_y, left = sight_goal(paths, x, y, clearance)
        if left == math.inf:
            goal_x, goal_y, left = sight_goal(paths, x, y, 0.5 * clearance)
        if left < math.inf:
            return DIRECT, goal_x, goal_y, left
    return LOST, x, y, math.inf


@inlined
def has_reached(paths: Paths, waypoint: Row, x: float, y: float) -> bool:
    aim_x, aim_y = aim_beside(waypoint)
    dy = in_plan(paths.zones.decks.pitch, aim_y - y)
    if (aim_x - x) ** 2 + dy**2 > (0.5 * paths.radius) ** 2:
        return False
    return bool(dy == aim_y - y or leads_to(paths.walls, x, y, waypoint.x - x, waypoint.y - y, 0.0))


@inlined
def head_for(
    paths: Paths, waypoint: int, x: float, y: float, clearance: float, left: float
) -> tuple[int, float, float, float]:
    """A path already taken is kept with less clearance: a brush is no reason to search."""
    here = paths.waypoints[waypoint]
    if left == math.inf or not leads_to(paths.walls, x, y, here.x - x, here.y - y, 0.5 * clearance):
        return LOST, x, y, math.inf
    aim_x, aim_y = aim_beside(here)
    return waypoint, aim_x, aim_y, left


@inlined
def aim_beside(waypoint: Row) -> tuple[float, float]:
    return waypoint.x + waypoint.room * waypoint.out_x, waypoint.y + waypoint.room * waypoint.out_y


@noinline
def swing_wide(
    paths: Paths, x: float, y: float, dx: float, dy: float, swing: float
) -> tuple[float, float]:
    """Bend the path by (dx, dy) to pass the first corner beside it at a distance of `swing`.

    Nobody swings wider than they now are from a wall, so a stream keeps its lanes around a bend.
    """
    walls, length = paths.walls, math.sqrt(dx * dx + dy * dy)
    if not length:
        return dx, dy
    swing = min(swing, nearest_wall(walls, x, y, swing)[2] + paths.radius)
    nearest, bent, far = length + swing, (dx, dy), length
    if paths.zones.decks.pitch:  # beyond a portal, this deck's corners are above or below the path
        far *= stretch(paths.zones.decks, x, y, dx, dy, 0.0, True)[0]
    ux, uy, far = dx / length, dy / length, far + paths.radius
    for k in walls_along(walls, (x, y, far * ux, far * uy), swing, WALLS):
        cx, cy, berth = walls.rows[k].x - x, walls.rows[k].y - y, min(swing, paths.swings[k])
        along, left = cx * ux + cy * uy, ux * cy - uy * cx
        if abs(left) < berth and 0.0 < along < far and cx * cx + cy * cy < nearest * nearest:
            distance = math.sqrt(cx * cx + cy * cy)
            sin = min(berth / distance, 0.95)
            cos, sin = math.sqrt(1.0 - sin * sin), math.copysign(sin, -left)
            tx, ty = cos * (cx * cos - cy * sin), cos * (cx * sin + cy * cos)
            if (dx * ty - dy * tx) * left < 0.0 and is_clear(walls, x, y, tx, ty, paths.radius):
                nearest, bent = distance, (tx, ty)
    return bent
