"""How an agent sees the others, sixteen at a time and in single precision."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pedem.kernel.capsules import Capsule, on_spine
from pedem.kernel.jit import inlined
from pedem.kernel.lanes import (
    Lanes,
    bits,
    first_lanes,
    four_columns,
    gather,
    maximum,
    single,
    sqrt,
    where,
)
from pedem.kernel.state import Floats, Indices, Row
from pedem.models.walking.manner import Manner
from pedem.rules.sight import View, offsets

CLOSE = 1.0  # m between two bodies, within which their shapes matter
BULKY = 1.5  # times one's own radius, from which someone oncoming has the right of way
SHOULDER_ROOM = 0.05  # m more that a disc keeps clear, as it has no shoulders to fill the room
FAR_BEHIND = 1e3  # m; where the lanes lie that hold nobody

Course = tuple[float, float]  # unit vector: the agent's wish, bent away from walls


class Looks(NamedTuple):
    """What can be seen of each row of the view, laid out for `regard`."""

    motion: NDArray[np.float32]
    shape: NDArray[np.float32]
    errand: NDArray[np.float32]
    rank: Floats

    @classmethod
    def allocate(cls, count: int) -> "Looks":
        tables = np.empty((3, count, 4), np.float32)
        return cls(tables[0], tables[1], tables[2], np.empty(count))


class Others(NamedTuple):
    """Some people as an agent sees them: x is along the agent's course, and y to its left."""

    nx: Lanes  # unit vector toward their centre
    ny: Lanes
    distance: Lanes
    gap_x: Lanes  # unit vector across the gap between the bodies
    gap_y: Lanes
    gap: Lanes
    closing: Lanes  # the speed at which it shrinks
    vx: Lanes
    vy: Lanes
    radii: Lanes  # of the two together
    shape: Capsule  # in the plan's x and y
    wall_gap: Lanes
    oncoming: Lanes  # 1 head on, down to 0 at right angles or bound for the same place
    comes: Lanes  # is oncoming, or is backing out of a jam
    leads: Lanes  # has the right of way
    stands: Lanes
    takes_strides: Lanes  # else it needs no more room than its body
    is_ahead: Lanes  # or beside the agent
    margin: float  # that the agent keeps clear of them


@inlined
def note_looks(looks: Looks, row: int, person: Row) -> None:
    motion, shape, errand = looks.motion[row], looks.shape[row], looks.errand[row]
    motion[0], motion[1], motion[2], motion[3] = person.vx, person.vy, person.wish_x, person.wish_y
    shape[0], shape[1], shape[2], shape[3] = shape_of(person)
    errand[0], errand[1] = person.goal, int(person.is_jammed) + int(person.is_backing)
    errand[2], errand[3], looks.rank[row] = person.is_carried, person.wall_gap, person.rank


@inlined
def relative(course: Course, x: Lanes, y: Lanes) -> tuple[Lanes, Lanes]:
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
    is_there = first_lanes(len(rows))
    dx, dy = (
        where(is_there, dx, -FAR_BEHIND * course[0]),
        where(is_there, dy, -FAR_BEHIND * course[1]),
    )
    distance = sqrt(dx * dx + dy * dy) + 1e-12
    per_metre = 1.0 / distance
    nx, ny = relative(course, dx * per_metre, dy * per_metre)

    shape = Capsule(*four_columns(looks.shape, rows))
    radius, my_radius = shape.core + 0.5 * shape.half, single(me.core) + 0.5 * me.half
    gap_x, gap_y, gap = nx, ny, distance - (radius + my_radius)
    is_close = gap < CLOSE
    if bits(is_close):
        x, y, apart = _between(shape_of(me), shape, dx, dy)
        x, y = relative(course, x, y)
        gap_x, gap_y = where(is_close, x, nx), where(is_close, y, ny)
        gap = where(is_close, apart, gap)

    vx, vy, wish_x, wish_y = four_columns(looks.motion, rows)
    (vx, vy), (my_vx, my_vy) = relative(course, vx, vy), relative(course, me.vx, me.vy)
    closing = (my_vx - vx) * gap_x + (my_vy - vy) * gap_y

    goal, plight, is_carried, wall_gap = four_columns(looks.errand, rows)
    agreement = me.wish_x * wish_x + me.wish_y * wish_y
    same_goal = (goal == me.goal) & (goal >= 0.0)
    is_nearer_to_goal = gather(looks.rank, rows) < me.rank
    is_in_front = dx * (me.wish_x + wish_x) + dy * (me.wish_y + wish_y) > 0.0
    leads = where(same_goal | (agreement < 0.0), is_nearer_to_goal, is_in_front)
    oncoming = where(same_goal, 0.0, maximum(-agreement, 0.0))
    if bits(oncoming > 0.0):
        by_bulk = (leads | (radius > BULKY * my_radius)) & (my_radius <= BULKY * radius)
        is_jam = plight * (1.0 * me.is_jammed) > 0.0
        leads = where((oncoming > 0.0) & ~is_jam, by_bulk, leads)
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
        comes=(oncoming > 0.0) | (plight > 1.0),
        leads=leads & ~stands,
        stands=stands,
        takes_strides=is_carried == 0.0,
        is_ahead=distance * nx >= -me.radius,
        margin=where(me.half > 0.0, manner.margin, manner.margin + SHOULDER_ROOM),
    )


@inlined
def _between(me: Capsule, others: Capsule, dx: Lanes, dy: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The unit vector and the gap from skin to skin. The others' centres lie at (dx, dy)."""
    mine = on_spine(me, dx, dy)
    theirs = on_spine(others, dx - mine[0], dy - mine[1])
    x, y = dx - mine[0] - theirs[0], dy - mine[1] - theirs[1]
    apart = sqrt(x * x + y * y) + 1e-12
    return x * (1.0 / apart), y * (1.0 / apart), apart - me.core - others.core
