"""Lines and bodies that cross from one deck to the next. See decks.py.

A portal is a row in the tree of walls, with a negative length so that a search for walls skips it.
Near a portal each deck also has copies of the walls beyond it, so a body feels those unaided.
"""

import math

from pedem.compiler.jit import inlined, noinline
from pedem.kernel.decks import ON_THE_PORTAL
from pedem.kernel.state import Row
from pedem.kernel.wall_tree import BOTH, PORTALS, WallTree, walls_along, walls_around

MOST_PORTALS = 1000  # on one line


@inlined
def leaves_by(portal: Row, x: float, y: float, dx: float, dy: float, done: float) -> float:
    """The share of a path at which it leaves by a portal, from the share `done` on; or inf."""
    front = portal.tx * (y - portal.y) - portal.ty * (x - portal.x)
    approach = portal.ty * dx - portal.tx * dy
    if approach > 0.0 and front - done * approach > -ON_THE_PORTAL:
        share = front / approach
        along = (x + share * dx - portal.x) * portal.tx + (y + share * dy - portal.y) * portal.ty
        if 0.0 <= along <= abs(portal.length):
            return max(float(share), done)
    return math.inf


@inlined
def end_of(dx: float, dy: float, has_arrived: bool) -> float:
    """The share before which a path crosses a portal. Ending on one, it takes the wanted side."""
    doubt = ON_THE_PORTAL / (math.sqrt(dx * dx + dy * dy) + 1e-12)
    return 1.0 - doubt if has_arrived else 1.0 + doubt


@noinline
def trace(
    walls: WallTree, x: float, y: float, dx: float, dy: float, clearance: float, wanted: float
) -> float:
    """Follow a path across portals, and give the sum of their shifts; or NaN if it is not clear.

    `wanted` is the sum that the caller hopes for.
    """
    shift, done, squared = 0.0, 0.0, dx * dx + dy * dy
    for _ in range(MOST_PORTALS):
        leaves, blocked, step = end_of(dx, dy, shift == wanted), math.inf, 0.0
        segment = x + done * dx, y + shift + done * dy, (1.0 - done) * dx, (1.0 - done) * dy
        for k in walls_along(walls, segment, clearance + ON_THE_PORTAL, BOTH):
            edge = walls.rows[k]
            if edge.length < 0.0:
                share = leaves_by(edge, x, y + shift, dx, dy, done)
                if share < leaves:
                    leaves, step = share, edge.shift
            else:
                share = _blocks(edge, x, y + shift, dx, dy, clearance**2 * squared, done)
                blocked = min(blocked, share)
        if blocked <= leaves + 1e-9:
            break
        if not step:
            return shift
        shift, done = shift + step, leaves
    return math.nan


@inlined
def _blocks(
    wall: Row, x: float, y: float, dx: float, dy: float, berth: float, done: float
) -> float:
    """The share from `done` on at which a path crosses a wall or grazes its corner; or inf."""
    to_x, to_y, first = wall.x - x, wall.y - y, math.inf
    aside, turn = to_x * dy - to_y * dx, dx * wall.ty - dy * wall.tx
    if turn != 0.0 and -1e-9 <= aside / turn <= wall.length + 1e-9:
        share = (to_x * wall.ty - to_y * wall.tx) / turn
        first = share if done - 1e-9 <= share <= 1.0 else first
    if aside * aside < berth:
        share = (to_x * dx + to_y * dy) / (dx * dx + dy * dy)
        first = min(first, share) if max(done - 1e-9, 0.0) < share < 1.0 else first
    return float(first)


@noinline
def shift_on_arrival(walls: WallTree, x: float, y: float, dx: float, dy: float) -> float:
    """Of the portal that a body has crossed in coming to a point by (dx, dy), or 0."""
    stride = math.sqrt(dx * dx + dy * dy) + ON_THE_PORTAL
    for k in walls_around(walls, x, y, stride + ON_THE_PORTAL, PORTALS):
        portal = walls.rows[k]
        behind = portal.ty * (x - portal.x) - portal.tx * (y - portal.y)
        along = (x - portal.x) * portal.tx + (y - portal.y) * portal.ty
        # A little past it, so that rounding cannot leave the body behind the new deck's portal.
        if 0.1 * ON_THE_PORTAL < behind < stride:
            share = leaves_by(portal, x - dx, y - dy, dx, dy, 0.0)
            if share <= 1.0 or 0.0 <= along <= -portal.length:
                return float(portal.shift)
    return 0.0
