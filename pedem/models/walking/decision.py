"""The decision of the rule "walking". docs/walker.md has the equations and their sources.

Each agent weighs a fan of directions about its wish. Along each, the nearest person or wall sets
the speed and the soonest near miss sets the threat. It takes the direction with the best score.
"""

import math
from typing import NamedTuple

import numpy as np

from pedem.kernel.geometry import direction, in_box, nearest_image
from pedem.kernel.jit import bound, compiled, inlined
from pedem.kernel.state import Bodies, Floats, Indices, Ints, Row
from pedem.kernel.walls import next_wall, toward
from pedem.rules.base import Intent
from pedem.rules.scene import Scene
from pedem.rules.sight import View, look

ANGLES = np.radians([0, -7, 7, -15, 15, -25, 25, -37, 37, -50, 50, -65, 65, -85, 85, -110])
COS, SIN = direction(ANGLES)
LANES = 8  # numbers that a vectorised loop takes at once


class Manner(NamedTuple):
    """The keys of `Walking`, and the constants that were calibrated together with them."""

    time_gap: float
    sight: float
    keep_right: float
    # The gap.
    margin: float = 0.06  # m kept clear when standing
    breadth: float = 0.08  # 1: someone aslant holds one up like someone straight ahead
    creep: float = 0.4  # m/s that one keeps, against those who should give way
    shove: float = 0.7  # m/s; the same, when they are oncoming
    courtesy: float = 0.25  # m kept clear of someone oncoming who has the right of way
    retreat: float = 3.0  # 1/s at which margin and courtesy are restored
    wall_time_gap: float = 0.3  # s
    wall_brush: float = 0.2  # m/s at which a body may still close on a wall that it touches
    wedged: float = 0.15  # of the intended speed
    patience: float = 0.8  # s of being wedged, on average; and of backing off
    # The throng in the lane ahead.
    lane_length: float = 3.0  # m
    lane_half_width: float = 0.55  # m
    anticipation: float = 2.5  # s
    oncoming_weight: float = 0.35
    easy_throng: float = 0.77  # the most that slows nobody
    # Oncoming people, counted by how near and how straight ahead they are.
    wariness: float = 0.2  # of the speed, lost for each
    most_oncoming: float = 1.5
    # The score.
    berth: float = 2.4  # summed radii within which a miss is a threat
    foresight: float = 8.0  # s
    caution: float = 0.35
    directness: float = 0.6
    steadiness: float = 1.0
    pace_offset: float = 0.7  # m/s added to the throng's speed, as the scale of speeds in the score


class Fan(NamedTuple):
    """For each direction from the wish: how fast one may walk."""

    cos: Floats
    sin: Floats
    speed: Floats


class Courses(NamedTuple):
    """Of those whom an agent sees, what `_threat` needs. Arrays, so that it vectorises."""

    nx: Floats
    ny: Floats
    distance: Floats
    vx: Floats
    vy: Floats
    per_berth_squared: Floats
    threat: Floats


class Other(NamedTuple):
    """Someone as an agent sees them: x is along the agent's wish, and y to its left."""

    nx: float  # unit vector toward them
    ny: float
    distance: float
    vx: float
    vy: float
    radii: float  # of the two together
    oncoming: float  # 1 head on, down to 0 at right angles or bound for the same place
    leads: bool  # has the right of way


class Walkers(NamedTuple):
    """Some of `scene.mine`, and room for their answers."""

    rows: Ints
    speed: Floats
    heading: Floats


def steer(scene: Scene, manner: Manner, view: View) -> Intent:
    speed, heading = np.empty((2, len(scene.mine)))
    bodies, ids, last_moving = scene.bodies, scene.id, scene.memory("walking.last_moving")
    mine = np.ascontiguousarray(scene.mine, np.int64)

    def work(first: int, end: int) -> None:
        own = view._replace(seen=np.empty_like(view.seen)) if first else view
        fan = Fan(COS, SIN, np.empty(len(ANGLES)))
        courses = Courses(*np.zeros((len(Courses._fields), len(ids) + LANES | 15)))
        walkers = Walkers(mine[first:end], speed[first:end], heading[first:end])
        _steer(own, bodies, ids, last_moving, manner, fan, courses, walkers)

    scene.share_out(work)
    return Intent(speed=speed, heading=heading)


@bound
@compiled
def _steer(
    view: View,
    bodies: Bodies,
    ids: Ints,
    last_moving: Floats,
    manner: Manner,
    fan: Fan,
    courses: Courses,
    walkers: Walkers,
) -> None:
    for n in range(len(walkers.rows)):
        i = walkers.rows[n]
        row = view.place_of[i]
        me = view.people[row]
        walkers.speed[n], walkers.heading[n] = 0.0, bodies.angle[i]
        if me.wish_speed > 0.0:
            seen = view.seen[: look(view, row, me.radius)]
            vx, vy, is_touching = _choose_velocity(
                view, me, me.wish_speed, seen, manner, fan, courses
            )
            tried = bodies.intent_vx[i] ** 2 + bodies.intent_vy[i] ** 2
            is_wedged = is_touching and me.vx**2 + me.vy**2 < manner.wedged**2 * (tried - 0.01)
            vx, vy = _back_off(last_moving, ids[i], view.time, is_wedged, manner, vx, vy)

            walkers.speed[n] = min(math.sqrt(vx * vx + vy * vy), me.wish_speed)
            vx, vy = (vx, vy) if walkers.speed[n] > 0.01 else (1.0, 0.0)
            east, north = vx * me.wish_x - vy * me.wish_y, vx * me.wish_y + vy * me.wish_x
            walkers.heading[n] = math.atan2(north, east)


@inlined
def _choose_velocity(
    view: View, me: Row, speed: float, seen: Indices, manner: Manner, fan: Fan, courses: Courses
) -> tuple[float, float, bool]:
    """The velocity, relative to the wish; and whether anyone is touching."""
    for k in range(len(fan.speed)):
        fan.speed[k] = speed
    my_vx, my_vy = _relative_to_wish(me, me.vx, me.vy)
    throng = foremost = oncoming = back_x = back_y = 0.0
    is_touching = False
    for n in range(len(seen)):
        other = _regard(view, me, view.people[seen[n]])
        is_touching |= other.distance < other.radii + 0.001
        _keep_the_gap(fan, manner, other, speed)
        _note_course(courses, n, manner, other)
        weight, back = _weight_in_throng(manner, other, my_vx), _step_back(manner, other)
        throng, foremost = throng + weight, max(foremost, weight)
        # From someone going one's own way one steps aside only, or a packed crowd would reverse.
        back_x, back_y = back_x - back * other.nx * (other.oncoming > 0.0), back_y - back * other.ny
        if other.oncoming:
            oncoming += other.oncoming * max(other.nx, 0.0) * (1.0 - other.distance / manner.sight)
    _mind_the_walls(fan, manner, view, me, speed)

    # One person ahead is no throng: the gap sees to them.
    oncoming = min(oncoming, manner.most_oncoming)
    ease = manner.easy_throng / (throng - foremost + 1e-9)
    pace = speed * min(ease, 1.0 - manner.wariness * oncoming)
    rightward = manner.keep_right * oncoming
    per_speed = 1.0 / min(speed, pace + manner.pace_offset)
    best, highest = 0, -math.inf
    for k in range(len(fan.speed)):
        fan.speed[k] = min(fan.speed[k], pace)
        appeal = (
            fan.speed[k] * per_speed * (fan.cos[k] - rightward * fan.sin[k])
            + manner.directness * fan.cos[k]
            + manner.steadiness * (my_vx * fan.cos[k] + my_vy * fan.sin[k]) * per_speed
        )
        if appeal > highest:  # a threat only lowers it, so most directions need no closer look
            threat = _threat(courses, len(seen), manner, speed * fan.cos[k], speed * fan.sin[k])
            if appeal - manner.caution * threat > highest:
                best, highest = k, appeal - manner.caution * threat
    return (
        fan.speed[best] * fan.cos[best] + back_x,
        fan.speed[best] * fan.sin[best] + back_y,
        is_touching,
    )


@inlined
def _back_off(
    last_moving: Floats, id: int, time: float, is_wedged: bool, manner: Manner, vx: float, vy: float
) -> tuple[float, float]:
    """One who has pushed in vain for a while steps back at random, and then tries again."""
    key = (id * 7919 + int(10.0 * last_moving[id])) % 65536
    waited = time - last_moving[id] - manner.patience * (0.5 + key * 0.6180339887 % 1.0)
    if waited > manner.patience or (waited < 0.0 and not is_wedged):
        last_moving[id] = time
    elif waited >= 0.0:
        return -manner.creep, manner.creep * (key * 0.7548776662 % 1.0 * 2.0 - 1.0)
    return vx, vy


@inlined
def _relative_to_wish(me: Row, x: float, y: float) -> tuple[float, float]:
    return x * me.wish_x + y * me.wish_y, y * me.wish_x - x * me.wish_y


@inlined
def _regard(view: View, me: Row, person: Row) -> Other:
    """Of two who walk, exactly one has the right of way, so they never wait for each other."""
    dx, dy = nearest_image(view.box, person.x - me.x, person.y - me.y)
    distance = math.sqrt(dx * dx + dy * dy) + 1e-12
    nx, ny = _relative_to_wish(me, dx * (1.0 / distance), dy * (1.0 / distance))
    vx, vy = _relative_to_wish(me, person.vx, person.vy)
    wish_x, wish_y = _relative_to_wish(me, person.wish_x, person.wish_y)
    same_goal = (person.goal == me.goal) & (me.goal >= 0)
    if same_goal | (wish_x < 0.0):  # the one nearer to its goal
        leads = person.rank < me.rank
    else:  # the one in front, along the mean of the two wishes
        leads = nx * (1.0 + wish_x) + ny * wish_y > 0.0
    leads &= (wish_x != 0.0) | (wish_y != 0.0)
    oncoming = 0.0 if same_goal else max(-wish_x, 0.0)
    return Other(nx, ny, distance, vx, vy, me.radius + person.radius, oncoming, leads)


@inlined
def _keep_the_gap(fan: Fan, manner: Manner, other: Other, speed: float) -> None:
    """Speed is the gap over the time gap. Someone aslant counts for less."""
    gap = other.distance - other.radii - manner.margin
    if gap > 1.001 * speed * manner.time_gap:
        return
    straight_on = max(gap, 0.0) / manner.time_gap + 1e-6
    slowest = 0.0 if other.leads else manner.shove if other.oncoming else manner.creep
    for k in range(len(fan.speed)):
        cos = max(other.nx * fan.cos[k] + other.ny * fan.sin[k], 1e-9)
        share = cos * (manner.breadth + (1.0 - manner.breadth) * (cos * cos) * (cos * cos))
        fan.speed[k] = min(fan.speed[k], max(straight_on / share, slowest))


@inlined
def _note_course(courses: Courses, n: int, manner: Manner, other: Other) -> None:
    courses.nx[n], courses.ny[n], courses.distance[n] = other.nx, other.ny, other.distance
    courses.vx[n], courses.vy[n] = other.vx, other.vy
    courses.per_berth_squared[n] = 1.0 / (manner.berth * other.radii) ** 2


@inlined
def _threat(others: Courses, count: int, manner: Manner, my_vx: float, my_vy: float) -> float:
    """From 0 to 1. It grows as the closest approach, if both keep going, gets nearer and sooner."""
    per_foresight, worst = 1.0 / manner.foresight, 0.0
    for n in range(-(-count // LANES) * LANES):
        vx, vy = my_vx - others.vx[n], my_vy - others.vy[n]
        closing = others.distance[n] * (others.nx[n] * vx + others.ny[n] * vy)
        time = closing / (vx * vx + vy * vy + 1e-9)
        miss_squared = others.distance[n] ** 2 - closing * time
        nearness = max(1.0 - miss_squared * others.per_berth_squared[n], 0.0)
        soonness = max(1.0 - time * per_foresight, 0.0) if time > 0.0 else 0.0
        others.threat[n] = nearness * soonness
    for n in range(count):
        worst = max(worst, others.threat[n])
    return worst


@inlined
def _weight_in_throng(manner: Manner, other: Other, my_vx: float) -> float:
    """From 0 to 1. Someone who is drawing away counts from where they soon will be."""
    lead = 0.0 if other.oncoming else manner.anticipation * (other.vx - my_vx)
    along = max(other.distance * other.nx + lead, 0.0) / manner.lane_length
    aside = other.distance * other.ny / manner.lane_half_width
    in_lane = max(1.0 - along * along, 0.0) * max(1.0 - aside * aside, 0.0)
    in_front = min(max(2.0 * other.nx, 0.0), 1.0)
    return in_lane * in_front * (manner.oncoming_weight if other.oncoming else 1.0)


@inlined
def _step_back(manner: Manner, other: Other) -> float:
    """The speed at which one makes room for someone with the right of way."""
    room = other.radii + (manner.courtesy if other.oncoming else manner.margin)
    return other.leads * manner.retreat * max(room - other.distance, 0.0)


@inlined
def _mind_the_walls(fan: Fan, manner: Manner, view: View, me: Row, speed: float) -> None:
    reach = me.radius + speed * manner.wall_time_gap
    if me.wall_gap < reach:
        x, y = in_box(view.box, me.x, me.y)
        wall = next_wall(view.walls, 0, (x, y, 0.0, 0.0), reach)
        while wall < len(view.walls):
            nx, ny, distance = toward(view.walls[wall], x, y)
            nx, ny = _relative_to_wish(me, nx, ny)
            closing = max(distance - me.radius, 0.0) / manner.wall_time_gap + manner.wall_brush
            for k in range(len(fan.speed)):
                fan.speed[k] = min(
                    fan.speed[k], closing / max(nx * fan.cos[k] + ny * fan.sin[k], 1e-9)
                )
            wall = next_wall(view.walls, wall + 1, (x, y, 0.0, 0.0), reach)
