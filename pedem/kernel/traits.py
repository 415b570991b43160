"""What stays the same about a body from step to step: how it is driven, and what it feels.

Most traits are alike for a whole crowd. Such a *shared* trait is stored for one tile of bodies
only, and is never sorted. It gets an entry for each body as soon as two bodies differ in it.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pedem.compiler.jit import inlined
from pedem.compiler.simd import WIDTH, Vec, gather, load
from pedem.kernel.geometry import direction
from pedem.kernel.state import TILE, Floats, Indices, Ints, Law, Records, aligned_rows, record

# What traits are worked out from, together with a body's mass and shape.
GIVEN = record(
    relaxation_time=float,
    anti_moment=float,
    view_stiffness=float,
    view_radius=float,
    view_rest_length=float,
    view_half_angle=float,
    braking=float,
    noise=float,
)
SHARED = int(TILE)  # the length of a shared trait


class Traits(NamedTuple):
    """Read them with `of` and `within`."""

    mass: Floats
    anti_moment: Floats
    keep: Floats  # these four: see `relaxation`
    push: Floats
    spin_keep: Floats
    spin_push: Floats
    view_stiffness: Floats  # these four: the virtual spring
    view_radius: Floats
    view_rest_length: Floats
    view_cosine: Floats
    force_x: Floats  # these three are put on it from outside, and hold until they are set again
    force_y: Floats
    torque: Floats
    span: Floats  # see capsules.py
    passes_shut: Floats  # 1 for a body that was in a place as it was shut, until it is clear
    braking: Floats  # the greatest acceleration that its own drive gives; 0 for no limit
    noise: Floats  # the standard deviation of a random force


@inlined
def is_shared(trait: Floats) -> bool:
    return len(trait) == SHARED


@inlined
def is_zero(trait: Floats) -> bool:
    """For all bodies."""
    return is_shared(trait) and trait[0] == 0.0


@inlined
def of(trait: Floats, i: int) -> float:
    """Body i's value."""
    return float(trait[min(np.uint64(i), np.uint64(len(trait) - 1))])


@inlined
def of_each(trait: Floats, indices: Indices) -> Vec:
    """The same for the first WIDTH of some bodies."""
    return load(trait, 0) if is_shared(trait) else gather(trait, indices)


@inlined
def of_run(trait: Floats, first: int) -> Vec:
    """The same for WIDTH bodies from an index on."""
    return load(trait, 0 if is_shared(trait) else first)


@inlined
def within(tile: range, trait: Floats, i: int) -> float:
    """The same in a loop over a tile, in a form that the compiler can vectorise."""
    return float(trait[i - tile.start * np.uint64(is_shared(trait))])


@inlined
def inertia(mass: Any, radius: Any, span: Any) -> Any:
    """Of an ellipse as wide and as deep as the body."""
    return 0.5 * mass * (radius**2 + 0.25 * span**2)


def work_out(given: Records, people: Records, law: Law) -> Traits:
    """`people` have mass, radius and span."""
    mass, span, nothing = people["mass"], people["span"], np.zeros(len(people))
    moment = inertia(mass, people["radius"], span)
    if law.kinematic:  # with keep = push = 0, a kick lands exactly on the intent
        drive = turn = nothing, nothing
    else:
        drive = relaxation(1 / given["relaxation_time"], mass, law.step)
        turn = relaxation(2.0 * np.sqrt(given["anti_moment"] / moment), moment, law.step)
    # The margin keeps someone exactly on the edge of the view inside it, whatever the rounding.
    cosine = direction(given["view_half_angle"])[0] - 1e-12 if law.sighted else nothing
    spring = given["view_stiffness"], given["view_radius"], given["view_rest_length"]
    outside = nothing, nothing, nothing
    feet = nothing if law.kinematic else given["braking"], given["noise"]
    return Traits(
        mass, given["anti_moment"], *drive, *turn, *spring, cosine, *outside, span, nothing, *feet
    )


def relaxation(rate: Floats, inertia: Floats, step: float) -> tuple[Floats, Floats]:
    """`keep` and `push`: half a kick takes v to target + keep (v - target) + push force.

    This solves dv/dt = rate (target - v) + force / inertia over half a step, with exp(-s) as
    1 / (1 + s + s^2 / 2): second order, stable at any rate, and the same bits on every machine.
    """
    s = 0.5 * step * rate
    keep = 1.0 / (1.0 + s + 0.5 * s * s)
    return keep, keep * (1.0 + 0.5 * s) * 0.5 * step / inertia


def blank_traits() -> Traits:
    """All shared, and ready to take the values of the first body."""
    rows = aligned_rows(len(Traits._fields), SHARED)
    rows[:] = np.nan
    return Traits._make(rows)


def assigned(traits: Traits, indices: Ints, values: Traits, capacity: int) -> Traits:
    """The traits, once some bodies have these values. They may be the same arrays."""
    pairs = zip(traits, values, strict=True)
    return Traits._make([with_values(trait, indices, new, capacity) for trait, new in pairs])


def with_values(trait: Floats, indices: Ints, new: Floats, capacity: int) -> Floats:
    if is_shared(trait):
        if math.isnan(trait[0]):
            trait[:] = new[0]
        if new[0] == trait[0] and (len(new) == 1 or not np.count_nonzero(new != new[0])):
            return trait
    trait = widened(trait, capacity)
    trait[indices] = new
    return trait


def widened(trait: Floats, capacity: int) -> Floats:
    """With an entry for each of so many bodies."""
    size = max(capacity, SHARED + 1) + WIDTH
    return trait if len(trait) >= size else np.resize(trait, size)
