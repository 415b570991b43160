"""Which of sixteen lines of sight get past the walls, also across portals.

It is `walls.leads_to` for lanes, in single precision. A line that grazes a corner is stopped.
"""

import math

from pedem.compiler.jit import inlined, lowest_bit
from pedem.compiler.simd import Vec, bits, lane, maximum, minimum, single, where
from pedem.kernel.state import Row
from pedem.kernel.wall_tree import BOTH, PORTALS, WALLS, WallTree, is_convex_at, walls_around

DOUBT = 1e-5  # m; more than single precision can be off within sight

Point = tuple[float, float]


@inlined
def may_hide(walls: WallTree, start: Point, reach: float) -> bool:
    """Whether a wall may stand between a point and someone on its deck."""
    if not is_convex_at(walls, start[1]):
        for _ in walls_around(walls, start[0], start[1], reach, WALLS):
            return True
    return False


@inlined
def get_through(
    walls: WallTree, start: Point, reach: float, dx: Vec, dy: Vec, decks: Vec, lines: int
) -> int:
    """Of some `lines`, a bit each, those that end in the open and so many `decks` further on."""
    pitch, arrived = walls.pitch, 0
    on, done = single(0.0), single(0.0)  # the deck that each has got to, and the share of it
    while lines:
        deck = lane(on, lowest_bit(lines))
        here, is_here = (start[0], start[1] + deck * pitch), on == deck
        is_convex = is_convex_at(walls, here[1])
        if is_convex:  # then only its portals matter
            arrived |= lines & bits(is_here & (on == decks))
            lines &= ~arrived
            if not lines & bits(is_here):
                continue
        # A line that ends on a portal takes the side that it is bound for.
        beyond = where(on == decks, DOUBT, -DOUBT)
        blocked, leaves, step = single(math.inf), single(2.0), single(0.0)
        for k in walls_around(
            walls, here[0], here[1], reach + DOUBT, PORTALS if is_convex else BOTH
        ):
            edge = walls.rows[k]
            front = edge.tx * (here[1] - edge.y) - edge.ty * (here[0] - edge.x)
            if -DOUBT < front < reach:
                approach = edge.ty * dx - edge.tx * dy
                share = front / maximum(approach, 1e-20)
                meets = (approach > 0.0) & (front - done * approach > -DOUBT)
                meets = meets & _is_on(edge, here[0], here[1], share * dx, share * dy)
                if edge.length > 0.0:
                    blocked = minimum(blocked, where(meets & (share <= 1.0), share, math.inf))
                else:
                    meets = meets & (approach - front > beyond) & (share < leaves)
                    leaves = where(meets, maximum(share, done), leaves)
                    step = where(meets, round(edge.shift / pitch), step)
        is_clear = is_here & (blocked > leaves)
        arrived |= lines & bits(is_clear & (step == 0.0) & (on == decks))
        lines &= bits(~is_here | is_clear & ~(step == 0.0))
        on, done = where(is_here, on + step, on), where(is_here, leaves, done)
    return arrived


@inlined
def _is_on(edge: Row, x: float, y: float, dx: Vec, dy: Vec) -> Vec:
    """Whether points in line with a wall or a portal lie between its ends."""
    start, along = (edge.x - x) * edge.tx + (edge.y - y) * edge.ty, dx * edge.tx + dy * edge.ty
    return (along >= start - DOUBT) & (along <= start + abs(edge.length) + DOUBT)
