"""The virtual spring: the push that a body feels from each other one in its view."""

from pedem.compiler.jit import inlined, noinline
from pedem.compiler.simd import WIDTH, Vec, gather, load, store, where
from pedem.kernel import laws
from pedem.kernel.narrow_phase import Near
from pedem.kernel.state import Forces, Indices, holds
from pedem.kernel.traits import Traits, of_each


@inlined
def stretch_springs(traits: Traits, forces: Forces, near: Near, found: int) -> None:
    """Work out the pushes within so many pairs."""
    for first in range(0, found, WIDTH):
        nx, ny, distance = load(near.nx, first), load(near.ny, first), load(near.distance, first)
        store(near.on_i, first, _push(traits, forces, near.i[first:], nx, ny, distance))
        store(near.on_j, first, _push(traits, forces, near.j[first:], -nx, -ny, distance))


@inlined
def _push(traits: Traits, forces: Forces, who: Indices, nx: Vec, ny: Vec, apart: Vec) -> Vec:
    bearing_cosine = nx * gather(forces.face_x, who) + ny * gather(forces.face_y, who)
    radius, view_cosine = of_each(traits.view_radius, who), of_each(traits.view_cosine, who)
    stiffness, length = of_each(traits.view_stiffness, who), of_each(traits.view_rest_length, who)
    is_seen = laws.in_view(apart, bearing_cosine, radius, view_cosine)
    return where(is_seen, laws.virtual_spring(stiffness, length, apart), 0.0)


@noinline
def add_pushes(forces: Forces, near: Near, mine: range, pairs: range) -> None:
    for k in pairs:
        i, j, nx, ny = near.i[k], near.j[k], near.nx[k], near.ny[k]
        on_i, on_j = near.on_i[k], near.on_j[k]
        if holds(mine, i):
            forces.x[i], forces.y[i] = forces.x[i] - on_i * nx, forces.y[i] - on_i * ny
        if holds(mine, j):
            forces.x[j], forces.y[j] = forces.x[j] + on_j * nx, forces.y[j] + on_j * ny
