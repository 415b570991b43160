"""From the listed pairs to those that act on each other, a batch at a time and in lanes."""

from typing import NamedTuple

from pedem.compiler import simd
from pedem.compiler.jit import inlined
from pedem.kernel.capsules import Capsule, capsule, may_meet
from pedem.kernel.decks import shift_in
from pedem.kernel.geometry import Box, in_box, nearest_image
from pedem.kernel.neighbours import Neighbours, Pairs
from pedem.kernel.state import Bodies, Floats, Indices, Law
from pedem.kernel.traits import Traits, is_zero, of, of_each
from pedem.kernel.walls import Walls, leads_to

TINY = 1e-300  # m; keeps the direction finite between two bodies on one spot


class Near(NamedTuple):
    """Room for a batch of pairs."""

    i: Indices
    j: Indices
    chosen: Indices  # some of the pairs, by their place in the batch
    verdicts: Indices  # at every WIDTH-th place, a bit for each pair from there on
    nx: Floats  # the unit vector and the distance from i to j
    ny: Floats
    distance: Floats
    on_i: Floats  # the push of each one's virtual spring
    on_j: Floats


@inlined
def room_for_a_batch(neighbours: Neighbours, part: int) -> Near:
    pairs, room = neighbours.near_indices[part], neighbours.near_numbers[part]
    return Near(pairs[0], pairs[1], pairs[2], pairs[3], room[0], room[1], room[2], room[3], room[4])


@inlined
def sift(bodies: Bodies, box: Box, law: Law, batch: Pairs, count: int, near: Near) -> int:
    """Fill `near` with those of so many pairs that are now within reach, and count them."""
    i, j = batch
    for first in range(0, count, simd.WIDTH):
        dx = simd.gather(bodies.x, j[first:]) - simd.gather(bodies.x, i[first:])
        dy = simd.gather(bodies.y, j[first:]) - simd.gather(bodies.y, i[first:])
        dx, dy = nearest_image(box, dx, dy)
        simd.store(near.nx, first, dx)
        simd.store(near.ny, first, dy)
        is_near = dx * dx + dy * dy < law.reach * law.reach
        near.verdicts[first] = simd.first_bits(is_near, count - first)
    found = _list_chosen(near, count)
    simd.seal(near.chosen, found)
    for first in range(0, found, simd.WIDTH):  # each moves to an earlier place, or stays
        chosen = near.chosen[first:]
        dx, dy = simd.gather(near.nx, chosen), simd.gather(near.ny, chosen)
        distance = simd.sqrt(dx * dx + dy * dy)
        per_metre = 1.0 / (distance + TINY)
        simd.store(near.i, first, simd.gather(i, chosen))
        simd.store(near.j, first, simd.gather(j, chosen))
        simd.store(near.nx, first, dx * per_metre)
        simd.store(near.ny, first, dy * per_metre)
        simd.store(near.distance, first, distance)
    return found


@inlined
def choose_who_may_touch(bodies: Bodies, traits: Traits, near: Near, found: int) -> int:
    """List them in `near.chosen`, and count them."""
    all_discs = is_zero(traits.span)
    for first in range(0, found, simd.WIDTH):
        i, j, distance = near.i[first:], near.j[first:], simd.load(near.distance, first)
        radius, other_radius = simd.gather(bodies.radius, i), simd.gather(bodies.radius, j)
        span, other_span = of_each(traits.span, i), of_each(traits.span, j)
        touch = distance < outer(radius, span) + outer(other_radius, other_span)
        if not all_discs:
            me = _shapes(bodies, i, radius, span)
            other = _shapes(bodies, j, other_radius, other_span)
            dx, dy = simd.load(near.nx, first) * distance, simd.load(near.ny, first) * distance
            touch = touch & may_meet(me, other, simd.single(dx), simd.single(dy))
        near.verdicts[first] = simd.first_bits(touch, found - first)
    return _list_chosen(near, found)


@inlined
def _list_chosen(near: Near, pairs: int) -> int:
    """In a loop of its own, where the CPU need not wait for each verdict."""
    count = 0
    for first in range(0, pairs, simd.WIDTH):
        count = simd.append(near.chosen, count, first, near.verdicts[first])
    return count


@inlined
def outer(radius: simd.Vec, span: simd.Vec) -> simd.Vec:
    """The furthest that a body's skin is from its centre."""
    return radius + 0.5 * simd.absolute(span)


@inlined
def _shapes(bodies: Bodies, indices: Indices, radius: simd.Vec, span: simd.Vec) -> Capsule:
    return capsule(
        simd.single(radius), simd.single(span), simd.single(simd.gather(bodies.angle, indices))
    )


@inlined
def is_parted(bodies: Bodies, traits: Traits, box: Box, walls: Walls, near: Near, k: int) -> bool:
    """Whether a pair has a wall or a ceiling between them."""
    i, j, distance = near.i[k], near.j[k], near.distance[k]
    shift = shift_in(box.pitch, bodies.y[j] - bodies.y[i])
    # If another part is renewing a gap, either value will do.
    if max(bodies.wall_gap[i], 0.0) + max(bodies.wall_gap[j], 0.0) > distance and not shift:
        return False
    x, y = in_box(box, bodies.x[i], bodies.y[i])
    between = walls.fixed if of(traits.passes_shut, i) or of(traits.passes_shut, j) else walls.now
    return not leads_to(between, x, y, near.nx[k] * distance, near.ny[k] * distance + shift, 0.0)
