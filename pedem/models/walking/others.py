"""How an agent sees someone else, and what that asks of it."""

import math
from typing import NamedTuple

from pedem.kernel.capsules import Capsule, on_spine
from pedem.kernel.geometry import nearest_image
from pedem.kernel.jit import inlined
from pedem.kernel.state import Floats, Row
from pedem.models.walking.fan import LOOK_AHEAD, Fan, block_by_disc, limit_closing
from pedem.models.walking.manner import Manner
from pedem.rules.sight import View

LANES = 8  # numbers that a vectorised loop takes at once
CLOSE = 1.0  # m between two bodies, within which their shapes matter
BULKY = 1.5  # times one's own radius, from which someone oncoming has the right of way

Course = tuple[float, float]  # unit vector: the agent's wish, bent away from walls


class Other(NamedTuple):
    """Someone as an agent sees them: x is along the agent's course, and y to its left."""

    nx: float  # unit vector toward their centre
    ny: float
    distance: float
    gap_x: float  # unit vector across the gap between the bodies
    gap_y: float
    gap: float
    closing: float  # the speed at which it shrinks
    vx: float
    vy: float
    radii: float  # of the two together
    oncoming: float  # 1 head on, down to 0 at right angles or bound for the same place
    leads: bool  # has the right of way
    stands: bool


class Courses(NamedTuple):
    """Of those whom an agent sees, what `threat` needs. Arrays, so that it vectorises."""

    nx: Floats
    ny: Floats
    distance: Floats
    vx: Floats
    vy: Floats
    per_berth_squared: Floats
    threat: Floats


@inlined
def relative(course: Course, x: float, y: float) -> tuple[float, float]:
    return x * course[0] + y * course[1], y * course[0] - x * course[1]


@inlined
def shape_of(person: Row) -> Capsule:
    return Capsule(person.ux, person.uy, person.half, person.core)


@inlined
def regard(view: View, manner: Manner, me: Row, course: Course, person: Row) -> Other:
    """Of two who walk, exactly one has the right of way, so they never wait for each other."""
    dx, dy = nearest_image(view.box, person.x - me.x, person.y - me.y)
    distance, radii = math.sqrt(dx * dx + dy * dy) + 1e-12, me.radius + person.radius
    nx, ny = relative(course, dx * (1.0 / distance), dy * (1.0 / distance))
    gap_x, gap_y, gap = nx, ny, distance - radii
    if gap < CLOSE and me.half + person.half > 0.0:
        mine = on_spine(shape_of(me), dx, dy)
        theirs = on_spine(shape_of(person), dx - mine[0], dy - mine[1])
        x, y = dx - mine[0] - theirs[0], dy - mine[1] - theirs[1]
        gap = math.sqrt(x * x + y * y) + 1e-12
        (gap_x, gap_y), gap = relative(course, x / gap, y / gap), gap - me.core - person.core
    vx, vy = relative(course, person.vx, person.vy)
    sooner_x, sooner_y = relative(course, me.vx - person.vx, me.vy - person.vy)
    closing = sooner_x * gap_x + sooner_y * gap_y
    agreement = me.wish_x * person.wish_x + me.wish_y * person.wish_y
    same_goal = (person.goal == me.goal) & (me.goal >= 0)
    if same_goal | (agreement < 0.0):  # the one nearer to its goal
        leads = person.rank < me.rank
    else:  # the one in front, along the mean of the two wishes
        leads = dx * (me.wish_x + person.wish_x) + dy * (me.wish_y + person.wish_y) > 0.0
    oncoming = 0.0 if same_goal else max(-agreement, 0.0)
    if oncoming:
        if abs(person.held_up - me.held_up) > manner.turn:
            leads = person.held_up > me.held_up
        leads = (leads | (person.radius > BULKY * me.radius)) & (me.radius <= BULKY * person.radius)
    stands = (person.wish_x == 0.0) & (person.wish_y == 0.0)
    leads &= not stands
    return Other(
        nx, ny, distance, gap_x, gap_y, gap, closing, vx, vy, radii, oncoming, leads, stands
    )


@inlined
def gap_soon(manner: Manner, other: Other) -> float:
    """What will be left of it by the time that one has reacted."""
    return other.gap - manner.margin - manner.reaction * max(other.closing, 0.0)


@inlined
def keep_the_gap(fan: Fan, manner: Manner, other: Other, speed: float) -> None:
    """Speed is the gap over the time gap. Someone aslant counts for less."""
    gap = gap_soon(manner, other)
    if gap > 1.001 * speed * manner.time_gap:
        return
    straight_on = max(gap, 0.0) / manner.time_gap + 1e-6
    slowest = 0.0 if other.leads else manner.shove if other.oncoming else manner.creep
    if slowest:  # less what they close on one themselves; but enough to get by
        coming = -min(other.vx * other.gap_x + other.vy * other.gap_y, 0.0)
        slowest = max(slowest - coming, manner.brush)
    slowest += manner.urgency * speed
    for k in range(len(fan.speed)):
        cos = max(other.gap_x * fan.cos[k] + other.gap_y * fan.sin[k], 1e-9)
        share = cos * (manner.breadth + (1.0 - manner.breadth) * (cos * cos) * (cos * cos))
        fan.speed[k] = min(fan.speed[k], max(straight_on / share, slowest / cos))


@inlined
def step_round(fan: Fan, manner: Manner, me: Row, other: Other) -> None:
    """Someone who stands is brushed at most. One who queues waits behind them."""
    if other.gap < LOOK_AHEAD:
        closing = max(gap_soon(manner, other), 0.0) / manner.time_gap + manner.brush
        limit_closing(fan, other.gap_x, other.gap_y, closing)
        if not me.is_queuing:
            block_by_disc(fan, other.nx, other.ny, other.distance, other.radii + manner.margin)


@inlined
def pace_in_file(manner: Manner, other: Other, my_vx: float, tightness: float) -> float:
    """Where nobody can step beside the one ahead, each leaves room for a whole stride."""
    if other.oncoming or other.stands or not other.leads or other.nx < 0.7:
        return math.inf
    return (other.gap + max(other.vx - my_vx, 0.0) * manner.file_gap) / (
        tightness * manner.file_gap
    )


@inlined
def note_course(courses: Courses, n: int, manner: Manner, other: Other) -> None:
    courses.nx[n], courses.ny[n], courses.distance[n] = other.nx, other.ny, other.distance
    courses.vx[n], courses.vy[n] = other.vx, other.vy
    courses.per_berth_squared[n] = 1.0 / (manner.berth * other.radii) ** 2


@inlined
def threat(others: Courses, count: int, manner: Manner, my_vx: float, my_vy: float) -> float:
    """From 0 to 1. It grows as the closest approach, if both keep going, gets nearer, sooner and
    faster.
    """
    per_foresight, worst = 1.0 / manner.foresight, 0.0
    for n in range(-(-count // LANES) * LANES):
        vx, vy = my_vx - others.vx[n], my_vy - others.vy[n]
        closing = others.distance[n] * (others.nx[n] * vx + others.ny[n] * vy)
        squared = vx * vx + vy * vy + 1e-9
        time = closing / squared
        miss_squared = others.distance[n] ** 2 - closing * time
        nearness = max(1.0 - miss_squared * others.per_berth_squared[n], 0.0)
        soonness = max(1.0 - time * per_foresight, 0.0) if time > 0.0 else 0.0
        others.threat[n] = nearness * soonness * squared / (squared + manner.gentle**2)
    for n in range(count):
        worst = max(worst, others.threat[n])
    return worst


@inlined
def weight_in_throng(manner: Manner, other: Other, my_vx: float) -> float:
    """From 0 to 1. Someone who is drawing away counts from where they soon will be."""
    lead = 0.0 if other.oncoming else manner.anticipation * (other.vx - my_vx)
    along = max(other.distance * other.nx + lead, 0.0) / manner.lane_length
    aside = other.distance * other.ny / manner.lane_half_width
    in_lane = max(1.0 - along * along, 0.0) * max(1.0 - aside * aside, 0.0)
    in_front = min(max(2.0 * other.nx, 0.0), 1.0)
    return in_lane * in_front * (manner.oncoming_weight if other.oncoming else 1.0)


@inlined
def step_back(manner: Manner, other: Other) -> float:
    """The speed at which one makes room for someone with the right of way."""
    room = manner.courtesy if other.oncoming else manner.margin
    return other.leads * manner.retreat * (1.0 - manner.urgency) * max(room - other.gap, 0.0)
