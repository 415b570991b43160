"""Walls as straight segments, in a tree of bounding boxes.

The tree is one array in depth-first order, and each node knows where its subtree ends, so a
search needs no stack. Its cost follows the walls nearby, whatever the size of the plan.
"""

import math
from typing import NamedTuple

import numpy as np

from pedem.kernel.jit import inlined, phase
from pedem.kernel.state import Floats, Ints, Records, Row, record

WALL = record(
    centre_x=float,  # the bounding box of the subtree
    centre_y=float,
    half_width=float,
    half_height=float,
    end=np.int64,  # the first node after the subtree; the rest is set in leaves only
    x=float,  # the start; walkable space lies to the left
    y=float,
    tx=float,  # unit tangent
    ty=float,
    length=float,
    before_tx=float,  # unit tangent of the wall that ends where this one starts
    before_ty=float,
)


class Walls(NamedTuple):
    now: Records  # with what is shut
    fixed: Records  # without


def build_walls(segments: Floats) -> Records:
    """The tree for rows of (x before, y before, x start, y start, x end, y end)."""
    return build_walls_in_order(segments)[0]


def build_walls_in_order(segments: Floats) -> tuple[Records, Ints]:
    """The same, and for each node its row; or -1 if it is no leaf."""
    walls = np.zeros(max(2 * len(segments) - 1, 0), WALL)
    order = np.full(len(walls), -1)
    before, start, end = segments[:, 0:2], segments[:, 2:4], segments[:, 4:6]
    low, high = np.minimum(start, end), np.maximum(start, end)
    pending = [(0, np.arange(len(segments)))] if len(segments) else []
    while pending:
        node, members = pending.pop()
        corner, size = low[members].min(0), high[members].max(0) - low[members].min(0)
        box = (*(corner + size / 2), *(size / 2 + 1e-9), node + 2 * len(members) - 1)
        if len(members) == 1:
            order[node] = k = members[0]
            along, arriving = end[k] - start[k], start[k] - before[k]
            length, before_length = (math.sqrt(x * x + y * y) for x, y in (along, arriving))
            walls[node] = (*box, *start[k], *(along / length), length, *(arriving / before_length))
            continue
        walls[node] = (*box, *[0] * 7)
        middles = low[members] + high[members]
        members = members[np.argsort(middles[:, np.ptp(middles, axis=0).argmax()], kind="stable")]
        half = len(members) // 2
        pending += [(node + 1, members[:half]), (node + 2 * half, members[half:])]
    return walls, order


@inlined
def next_wall(
    walls: Records, node: int, path: tuple[float, float, float, float], reach: float
) -> int:
    """From `node` on, the first wall that may lie within reach of the path (x, y, dx, dy).

    Gives len(walls) when there is none.
    """
    x, y, dx, dy = path
    while node < len(walls):
        box = walls[node]
        off_x, off_y = box.centre_x - x - 0.5 * dx, box.centre_y - y - 0.5 * dy
        wide, tall = box.half_width + reach, box.half_height + reach
        if (
            (abs(off_x) > wide + 0.5 * abs(dx))
            | (abs(off_y) > tall + 0.5 * abs(dy))
            | (abs(off_x * dy - off_y * dx) > wide * abs(dy) + tall * abs(dx))
        ):
            node = box.end
        elif box.length > 0.0:
            return node
        else:
            node += 1
    return node


@inlined
def toward(wall: Row, x: float, y: float) -> tuple[float, float, float]:
    """The unit vector and distance from a point to a wall, if that wall is one it could touch.

    Else the distance is infinite: the point is behind the wall, or nearer to the wall before or
    after it. So a corner or a joint between walls is one contact, never two.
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


@phase
def nearest_wall(walls: Records, x: float, y: float, reach: float) -> tuple[float, float, float]:
    """The unit vector and distance to the nearest wall, or `reach` if none is nearer."""
    nearest, here = (0.0, 0.0, reach), (x, y, 0.0, 0.0)
    node = next_wall(walls, 0, here, reach)
    while node < len(walls):
        found = toward(walls[node], x, y)
        if found[2] < nearest[2]:
            nearest = found
        node = next_wall(walls, node + 1, here, nearest[2])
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


@phase
def is_clear(walls: Records, x: float, y: float, dx: float, dy: float, clearance: float) -> bool:
    """Whether the path crosses no wall, and passes no corner closer than `clearance`."""
    path, squared = (x, y, dx, dy), dx * dx + dy * dy
    node = next_wall(walls, 0, path, clearance)
    while node < len(walls):
        wall = walls[node]
        span = wall.length + 1e-9  # no path slips through a joint by rounding
        if crosses(x, y, dx, dy, wall.x, wall.y, wall.tx * span, wall.ty * span):
            return False
        along, aside = (wall.x - x) * dx + (wall.y - y) * dy, (wall.x - x) * dy - (wall.y - y) * dx
        if 0.0 < along < squared and aside * aside < clearance * clearance * squared:
            return False
        node = next_wall(walls, node + 1, path, clearance)
    return True
