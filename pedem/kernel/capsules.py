"""Bodies with shoulders. Such a body is a *capsule*: all that lies within half its depth of a
*spine*, which runs through its centre from shoulder to shoulder.

A body's `radius` is a quarter of its width plus depth, and its `span` half of width less depth.
So a disc is a capsule without a span. With a negative span the spine runs along the facing.
"""

import math
from typing import NamedTuple

from pedem.compiler.jit import inlined
from pedem.compiler.simd import Vec, absolute, clip, minimum, where
from pedem.kernel.geometry import direction
from pedem.kernel.state import Row
from pedem.kernel.walls import toward

DOUBT = 1e-4  # m; far more than single precision can be off across a body


class Capsule(NamedTuple):
    ux: float  # unit vector along the spine
    uy: float
    half: float  # of the spine's length
    core: float  # from the spine to the skin


class Meeting(NamedTuple):
    """Where a capsule overlaps something.

    Two flat sides meet along a stretch, and their deepest point would leap from end to end. So
    normal and point are sums over a few places, weighted so that the deepest counts for nearly all
    unless another is about as deep.
    """

    overlap: float  # the deepest
    weight: float
    nx: float  # away from the capsule
    ny: float
    x: float  # from its centre
    y: float


@inlined
def capsule(radius: float, span: float, angle: float) -> Capsule:
    cos, sin = direction(angle)
    ux, uy = where(span >= 0.0, -sin, cos), where(span >= 0.0, cos, sin)
    return Capsule(ux, uy, absolute(span), radius - 0.5 * absolute(span))


@inlined
def extent(body: Capsule, nx: float, ny: float) -> Vec:
    """From the centre to the skin, as a wall with this normal would meet it."""
    return body.core + body.half * absolute(body.ux * nx + body.uy * ny)


@inlined
def on_spine(body: Capsule, x: float, y: float) -> tuple[float, float]:
    """Its nearest point to (x, y). Both are from the centre."""
    along = clip(x * body.ux + y * body.uy, -body.half, body.half)
    return along * body.ux, along * body.uy


@inlined
def may_meet(me: Capsule, other: Capsule, dx: Vec, dy: Vec) -> Vec:
    """A quick look at many pairs. `meet_capsule` finds nothing in those that it rules out."""
    nearest = minimum(_squared_from_ends(me, other, dx, dy), _squared_from_ends(other, me, dx, dy))
    reach = me.core + other.core + DOUBT
    return minimum(nearest, dx * dx + dy * dy) < reach * reach


@inlined
def _squared_from_ends(me: Capsule, other: Capsule, dx: Vec, dy: Vec) -> Vec:
    """The distance to my spine from the nearer end of the other's."""
    along, aside = dx * me.ux + dy * me.uy, dx * me.uy - dy * me.ux
    more_along = other.half * (other.ux * me.ux + other.uy * me.uy)
    more_aside = other.half * (other.ux * me.uy - other.uy * me.ux)
    return minimum(
        _squared_from(me, along + more_along, aside + more_aside),
        _squared_from(me, along - more_along, aside - more_aside),
    )


@inlined
def _squared_from(me: Capsule, along: Vec, aside: Vec) -> Vec:
    beyond = along - clip(along, -me.half, me.half)
    return beyond * beyond + aside * aside


@inlined
def meet_capsule(me: Capsule, other: Capsule, dx: float, dy: float) -> Meeting:
    """The other's centre lies at (dx, dy). Each spine's ends are held against the other spine."""
    meeting, cores = Meeting(0.0, 0.0, 0.0, 0.0, 0.0, 0.0), me.core + other.core
    for k in range(4):
        end = 1.0 - 2.0 * (k & 1)
        if k < 2:
            x, y = end * me.half * me.ux, end * me.half * me.uy
            to_x, to_y = on_spine(other, x - dx, y - dy)
            to_x, to_y = to_x + dx, to_y + dy
        else:
            to_x, to_y = dx + end * other.half * other.ux, dy + end * other.half * other.uy
            x, y = on_spine(me, to_x, to_y)
        gap_x, gap_y = to_x - x, to_y - y
        squared = gap_x * gap_x + gap_y * gap_y
        if squared < cores * cores and gap_x * dx + gap_y * dy > 0.0:  # else the spines cross
            apart, share = math.sqrt(squared), me.core / cores
            point = x + share * gap_x, y + share * gap_y
            meeting = _with(meeting, cores - apart, gap_x / apart, gap_y / apart, point)
    apart = math.sqrt(dx * dx + dy * dy)
    if cores - apart > meeting.overlap:  # crushed into each other: part the centres
        nx, ny = (dx / apart, dy / apart) if apart > 0.0 else (1.0, 0.0)
        meeting = _with(meeting, cores - apart, nx, ny, (0.5 * dx, 0.5 * dy))
    return meeting


@inlined
def meet_wall(me: Capsule, wall: Row, x: float, y: float) -> Meeting:
    """The capsule's centre lies at (x, y). Its spine is tried at its ends and at the corner."""
    meeting = Meeting(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for k in range(3):
        end = (2.0 * k - 1.0) * me.half
        px, py = (end * me.ux, end * me.uy) if k < 2 else on_spine(me, wall.x - x, wall.y - y)
        nx, ny, apart = toward(wall, x + px, y + py)
        if k == 2 and (x + px - wall.x) * wall.tx + (y + py - wall.y) * wall.ty > 1e-9:
            apart = math.inf  # beside the wall's face, which an end is nearer to
        elif k < 2 and apart == math.inf:
            nx, ny, apart = toward(wall, x, y)  # an end may have been crushed into the wall
            sunk = apart - px * nx - py * ny
            apart = sunk if sunk < 0.0 else math.inf
        if apart < me.core:
            meeting = _with(meeting, me.core - apart, nx, ny, (px + apart * nx, py + apart * ny))
    return meeting


@inlined
def _with(
    old: Meeting, overlap: float, nx: float, ny: float, point: tuple[float, float]
) -> Meeting:
    weight = overlap**8
    return Meeting(
        max(old.overlap, overlap),
        old.weight + weight,
        old.nx + weight * nx,
        old.ny + weight * ny,
        old.x + weight * point[0],
        old.y + weight * point[1],
    )
