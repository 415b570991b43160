"""How an agent sees the others, sixteen at a time and in single precision."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pedem.compiler import simd
from pedem.compiler.jit import inlined
from pedem.kernel.capsules import Capsule, on_spine
from pedem.kernel.state import Floats, Indices, Row
from pedem.models.walking.manner import Manner
from pedem.rules.sight import BACKING, FLOWING, View, offsets

CLOSE = 1.0  # m between two bodies, within which their shapes matter
BULKY = 1.5  # times one's own radius, from which someone oncoming has the right of way
SHOULDER_ROOM = 0.05  # m more that a disc keeps clear, as it has no shoulders to fill the room
FAR_BEHIND = 1e3  # m; where the lanes lie that hold nobody

Course = tuple[float, float]  # unit vector: the agent's wish, bent away from walls


class Looks(NamedTuple):
    """What can be seen of each row of the view, laid out for `regard`."""

    motion: NDArray[np.float32]
    shape: NDArray[np.float32]
    purpose: NDArray[np.float32]
    rank: Floats

    @classmethod
    def allocate(cls, count: int) -> "Looks":
        tables = np.empty((3, count, 4), np.float32)
        return cls(tables[0], tables[1], tables[2], np.empty(count))


class Others(NamedTuple):
    """Some people as an agent sees them: x is along the agent's course, and y to its left."""

    nx: simd.Vec  # unit vector toward their centre
    ny: simd.Vec
    distance: simd.Vec
    gap_x: simd.Vec  # unit vector across the gap between the bodies
    gap_y: simd.Vec
    gap: simd.Vec
    closing: simd.Vec  # the speed at which it shrinks
    vx: simd.Vec
    vy: simd.Vec
    radii: simd.Vec  # of the two together
    shape: Capsule  # in the plan's x and y
    wall_gap: simd.Vec
    oncoming: simd.Vec  # 1 head on, down to 0 at right angles or bound for the same place
    comes: simd.Vec  # is oncoming, or is backing out of a jam
    leads: simd.Vec  # has the right of way
    stands: simd.Vec
    takes_strides: simd.Vec  # else it needs no more room than its body
    is_ahead: simd.Vec  # or beside the agent
    margin: float  # that the agent keeps clear of them


@inlined
def note_looks(looks: Looks, row: int, person: Row) -> None:
    motion, shape, purpose = looks.motion[row], looks.shape[row], looks.purpose[row]
    motion[0], motion[1], motion[2], motion[3] = person.vx, person.vy, person.wish_x, person.wish_y
    shape[0], shape[1], shape[2], shape[3] = shape_of(person)
    purpose[0], purpose[1] = person.goal, person.jam_state
    purpose[2], purpose[3], looks.rank[row] = person.is_carried, person.wall_gap, person.rank


@inlined
def relative(course: Course, x: simd.Vec, y: simd.Vec) -> tuple[simd.Vec, simd.Vec]:
    return x * course[0] + y * course[1], y * course[0] - x * course[1]


@inlined
def shape_of(person: Row) -> Capsule:
    return Capsule(person.ux, person.uy, person.half, person.core)


@inlined
def regard(
    view: View, looks: Looks, manner: Manner, me: Row, course: Course, rows: Indices
) -> Others:
    """Of two who walk, exactly one has the right of way, so they never wait for each other."""
    dx, dy = offsets(view, me, rows)
    is_there = simd.first_lanes(len(rows))
    dx = simd.where(is_there, dx, -FAR_BEHIND * course[0])
    dy = simd.where(is_there, dy, -FAR_BEHIND * course[1])
    distance = simd.sqrt(dx * dx + dy * dy) + 1e-12
    per_metre = 1.0 / distance
    nx, ny = relative(course, dx * per_metre, dy * per_metre)

    shape = Capsule(*simd.four_columns(looks.shape, rows))
    radius, my_radius = shape.core + 0.5 * shape.half, simd.single(me.core) + 0.5 * me.half
    gap_x, gap_y, gap = nx, ny, distance - (radius + my_radius)
    is_close = gap < CLOSE
    if simd.bits(is_close):
        x, y, apart = _between(shape_of(me), shape, dx, dy)
        x, y = relative(course, x, y)
        gap_x, gap_y = simd.where(is_close, x, nx), simd.where(is_close, y, ny)
        gap = simd.where(is_close, apart, gap)

    vx, vy, wish_x, wish_y = simd.four_columns(looks.motion, rows)
    (vx, vy), (my_vx, my_vy) = relative(course, vx, vy), relative(course, me.vx, me.vy)
    closing = (my_vx - vx) * gap_x + (my_vy - vy) * gap_y

    goal, jam_state, is_carried, wall_gap = simd.four_columns(looks.purpose, rows)
    agreement = me.wish_x * wish_x + me.wish_y * wish_y
    same_goal = (goal == me.goal) & (goal >= 0.0)
    is_nearer_to_goal = simd.gather(looks.rank, rows) < me.rank
    is_in_front = dx * (me.wish_x + wish_x) + dy * (me.wish_y + wish_y) > 0.0
    leads = simd.where(same_goal | (agreement < 0.0), is_nearer_to_goal, is_in_front)
    oncoming = simd.where(same_goal, 0.0, simd.maximum(-agreement, 0.0))
    if simd.bits(oncoming > 0.0):
        by_bulk = (leads | (radius > BULKY * my_radius)) & (my_radius <= BULKY * radius)
        is_jam = (jam_state > FLOWING) & (simd.single(me.jam_state) > FLOWING)
        leads = simd.where((oncoming > 0.0) & ~is_jam, by_bulk, leads)
    stands = (wish_x == 0.0) & (wish_y == 0.0)
    return Others(
        nx=nx,
        ny=ny,
        distance=distance,
        gap_x=gap_x,
        gap_y=gap_y,
        gap=gap,
        closing=closing,
        vx=vx,
        vy=vy,
        radii=radius + my_radius,
        shape=shape,
        wall_gap=wall_gap,
        oncoming=oncoming,
        comes=(oncoming > 0.0) | (jam_state == BACKING),
        leads=leads & ~stands,
        stands=stands,
        takes_strides=is_carried == 0.0,
        is_ahead=distance * nx >= -me.radius,
        margin=simd.where(me.half > 0.0, manner.margin, manner.margin + SHOULDER_ROOM),
    )


@inlined
def _between(
    me: Capsule, others: Capsule, dx: simd.Vec, dy: simd.Vec
) -> tuple[simd.Vec, simd.Vec, simd.Vec]:
    """The unit vector and the gap from skin to skin. The others' centres lie at (dx, dy)."""
    mine = on_spine(me, dx, dy)
    theirs = on_spine(others, dx - mine[0], dy - mine[1])
    x, y = dx - mine[0] - theirs[0], dy - mine[1] - theirs[1]
    apart = simd.sqrt(x * x + y * y) + 1e-12
    return x * (1.0 / apart), y * (1.0 / apart), apart - me.core - others.core
