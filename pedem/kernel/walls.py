"""Walls: which one a body touches, and whether any is in the way of a line."""

import math
from typing import NamedTuple

from pedem.compiler.jit import inlined, noinline
from pedem.kernel.decks import PortalViews, shift_in
from pedem.kernel.portals import trace
from pedem.kernel.state import Row
from pedem.kernel.wall_tree import (
    WALLS,
    WallTree,
    is_convex_at,
    walls_along,
    walls_around,
)


class Walls(NamedTuple):
    now: WallTree  # with what is shut
    fixed: WallTree  # without
    portal_views: PortalViews  # as far as the neighbour list reaches


@inlined
def toward(wall: Row, x: float, y: float) -> tuple[float, float, float]:
    """The unit vector and distance from a point to a wall, if that wall is one it could touch.

    Else the distance is infinite: the point is behind the wall, or nearer to the wall before or
    after it. So a corner between walls is one contact, never two.
    """
    dx, dy = wall.x - x, wall.y - y
    along, front = -dx * wall.tx - dy * wall.ty, dx * wall.ty - dy * wall.tx
    if along >= 0.0:
        return wall.ty, -wall.tx, front if along < wall.length and front >= 0.0 else math.inf
    juts = wall.before_tx * wall.ty - wall.before_ty * wall.tx <= 1e-9
    if juts and dx * wall.before_tx + dy * wall.before_ty <= 1e-12:
        distance = math.sqrt(dx * dx + dy * dy)
        return dx / distance, dy / distance, distance
    return 0.0, 0.0, math.inf


@noinline
def nearest_wall(walls: WallTree, x: float, y: float, reach: float) -> tuple[float, float, float]:
    """The unit vector and distance to the nearest wall, or `reach` if none is nearer."""
    nearest = 0.0, 0.0, reach
    for k in walls_around(walls, x, y, reach, WALLS):
        found = toward(walls.rows[k], x, y)
        if found[2] < nearest[2]:
            nearest = found
    return nearest


@inlined
def crosses(
    x: float, y: float, dx: float, dy: float, ax: float, ay: float, ex: float, ey: float
) -> bool:
    """Whether the path from (x, y) by (dx, dy) meets the segment from (ax, ay) by (ex, ey)."""
    start_side, turn = ex * (y - ay) - ey * (x - ax), ex * dy - ey * dx
    a_side = dx * (ay - y) - dy * (ax - x)
    return (
        (start_side * (start_side + turn) <= 0.0)
        & (a_side * (a_side - turn) <= 0.0)
        & (turn != 0.0)
    )


@inlined
def is_clear(walls: WallTree, x: float, y: float, dx: float, dy: float, clearance: float) -> bool:
    """Whether the path crosses no wall, and passes no corner closer than `clearance`.

    It may end on any deck.
    """
    return _is_open(walls, x, y, dx, dy, clearance, False)


@inlined
def leads_to(walls: WallTree, x: float, y: float, dx: float, dy: float, clearance: float) -> bool:
    """The same for the difference of two points: the path must also end on the second's deck."""
    return _is_open(walls, x, y, dx, dy, clearance, True)


@noinline
def _is_open(
    walls: WallTree, x: float, y: float, dx: float, dy: float, clearance: float, to_a_point: bool
) -> bool:
    if walls.pitch:
        wanted = shift_in(walls.pitch, dy)
        if to_a_point and not (wanted or clearance) and is_convex_at(walls, y):
            return True
        shift = trace(walls, x, y, dx, dy - wanted, clearance, wanted)
        return bool(shift == wanted or not (to_a_point or wanted or math.isnan(shift)))
    squared = dx * dx + dy * dy
    for k in walls_along(walls, (x, y, dx, dy), clearance, WALLS):
        wall = walls.rows[k]
        span = wall.length + 1e-9  # no path slips between two walls by rounding
        if crosses(x, y, dx, dy, wall.x, wall.y, wall.tx * span, wall.ty * span):
            return False
        along, aside = (wall.x - x) * dx + (wall.y - y) * dy, (wall.x - x) * dy - (wall.y - y) * dx
        if 0.0 < along < squared and aside * aside < clearance * clearance * squared:
            return False
    return True
