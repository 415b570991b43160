"""Who need not look for walls at this step.

A body's `wall_gap` is what its last look found, less all that it has walked since. With no wall
within its outer radius, it touches none. One that walks along a wall is nearer than that, so the
look also finds the gap at its skin, which lasts until the body has walked or turned so far.
"""

import math

from pedem.compiler.jit import inlined, noinline
from pedem.compiler.simd import absolute, first_bits, first_lanes, least, load, maximum, sqrt, where
from pedem.kernel.capsules import Capsule, extent
from pedem.kernel.narrow_phase import outer
from pedem.kernel.neighbours import Neighbours
from pedem.kernel.state import Bodies
from pedem.kernel.traits import Traits, of_run
from pedem.kernel.wall_tree import WallTree, bunch_of, next_bunch_around, nodes_at, toward_segment

LOOKOUT = 4.0  # m beyond the body; with no wall that near, the next look can wait
DOUBT = 1e-9  # m, for rounding


@inlined
def who_must_look(
    bodies: Bodies, traits: Traits, neighbours: Neighbours, first: int, end: int
) -> int:
    """A bit for each of the bodies from an index on."""
    gap, span = load(bodies.wall_gap, first), of_run(traits.span, first)
    swung = absolute(span * (load(bodies.angle, first) - load(neighbours.looked_angle, first)))
    is_clear = gap > maximum(load(neighbours.look_at_gap, first) + swung, 0.0)
    return first_bits((gap < outer(load(bodies.radius, first), span)) & ~is_clear, end - first)


@inlined
def look_for_walls(
    bodies: Bodies,
    neighbours: Neighbours,
    i: int,
    walls: WallTree,
    at: tuple[float, float],
    body: Capsule,
) -> bool:
    """Gives whether the body may touch one."""
    gap, at_skin = _gaps(walls, at[0], at[1], body)
    bodies.wall_gap[i], neighbours.looked_angle[i] = gap, bodies.angle[i]
    neighbours.look_at_gap[i] = gap - at_skin + DOUBT
    return at_skin < DOUBT


@noinline
def _gaps(walls: WallTree, x: float, y: float, body: Capsule) -> tuple[float, float]:
    """From the centre to any wall or portal, and from the skin to any wall."""
    furthest, (node, end) = body.core + body.half, nodes_at(walls, y)
    gap, at_skin = furthest + LOOKOUT, furthest
    node = next_bunch_around(walls, node, end, x, y, gap)
    while node < end:
        bunch, is_in = bunch_of(walls, walls.nodes[node]), first_lanes(walls.nodes[node].count)
        dx, dy = toward_segment(bunch, x, y)
        distance = sqrt(dx * dx + dy * dy)
        clear = distance - body.core - (extent(body, dx, dy) - body.core) / (distance + DOUBT)
        gap = min(gap, least(where(is_in, distance, distance + math.inf)))
        at_skin = min(at_skin, least(where(is_in & (bunch.length > 0.0), clear, math.inf)))
        node = next_bunch_around(walls, node + 1, end, x, y, max(gap, at_skin + furthest))
    return gap, at_skin
