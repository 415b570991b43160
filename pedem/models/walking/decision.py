"""The decision of the rule "walking". docs/walker.md has the equations and their sources.

Each agent weighs a fan of directions about its course. Along each, the nearest person or wall sets
the speed and the soonest near miss sets the threat. It takes the direction with the best score.
"""

import math
from typing import NamedTuple

import numpy as np

from pedem.kernel.jit import bound, compiled, inlined
from pedem.kernel.state import Bodies, Floats, Indices, Ints, Row
from pedem.models.walking.fan import LOOK_AHEAD, Fan, block_by_disc, limit_closing, open_fan
from pedem.models.walking.manner import Manner
from pedem.models.walking.others import (
    LANES,
    Course,
    Courses,
    keep_the_gap,
    note_course,
    pace_in_file,
    regard,
    relative,
    step_back,
    threat,
    weight_in_throng,
)
from pedem.models.walking.room import (
    STEP,
    TWO_ABREAST,
    Room,
    course_of,
    facing_to_fit,
    mind_the_walls,
    narrowed,
    room_between_walls,
    tightness_of,
)
from pedem.models.walking.stillness import Memory, back_off, hold_ground, is_wedged, note_spot
from pedem.rules.base import Intent
from pedem.rules.scene import Scene
from pedem.rules.sight import View, look

IN_THE_WAY = 2.0  # off the score of a direction in which someone stands right before one


class Walkers(NamedTuple):
    """Some of `scene.mine`, and room for their answers."""

    rows: Ints
    speed: Floats
    heading: Floats
    facing: Floats


class Choice(NamedTuple):
    vx: float  # relative to the course
    vy: float
    is_touching: bool
    room: Room


def steer(scene: Scene, manner: Manner, view: View) -> Intent:
    speed, heading, facing = np.empty((3, len(scene.mine)))
    bodies, ids, mine = scene.bodies, scene.id, np.ascontiguousarray(scene.mine, np.int64)
    memory = Memory._make(scene.memory(f"walking.{name}") for name in Memory._fields)

    def work(first: int, end: int) -> None:
        own = view._replace(seen=np.empty_like(view.seen)) if first else view
        courses = Courses(*np.zeros((len(Courses._fields), len(ids) + LANES | 15)))
        walkers = Walkers._make(each[first:end] for each in (mine, speed, heading, facing))
        _steer(own, bodies, ids, memory, manner, Fan.allocate(), courses, walkers)

    scene.share_out(work)
    return Intent(speed=speed, heading=heading, facing=facing)


@bound
@compiled
def _steer(
    view: View,
    bodies: Bodies,
    ids: Ints,
    memory: Memory,
    manner: Manner,
    fan: Fan,
    courses: Courses,
    walkers: Walkers,
) -> None:
    for n in range(len(walkers.rows)):
        i = walkers.rows[n]
        row, id = view.place_of[i], ids[i]
        me, facing = view.people[row], bodies.angle[i]
        if me.wish_speed > 0.0:
            note_spot(memory, bodies, i, id)
            walls = room_between_walls(view, me, 0.0, manner.shy_distance)
            course, seen = course_of(me, manner, walls), view.seen[: look(view, row, me.radius)]
            choice = _choose(view, me, course, walls, seen, manner, fan, courses)
            is_stuck = choice.is_touching and is_wedged(bodies, i)
            vx, vy = _poised(
                manner, choice, relative(course, bodies.intent_vx[i], bodies.intent_vy[i])
            )
            vx, vy = back_off(memory.last_moving, id, view.time, is_stuck, manner, vx, vy)
            speed = min(math.sqrt(vx * vx + vy * vy), me.wish_speed)
            vx, vy = (vx, vy) if speed > 0.01 else (1.0, 0.0)
            heading = _bearing(course, vx, vy)
            facing = _face(view, me, facing, course, choice, manner) if me.half else heading
        else:
            vx, vy = hold_ground(memory, bodies, i, id)
            speed = math.sqrt(vx * vx + vy * vy)
            heading = math.atan2(vy, vx) if speed else facing
        walkers.speed[n], walkers.heading[n], walkers.facing[n] = speed, heading, facing


@inlined
def _poised(manner: Manner, choice: Choice, last: tuple[float, float]) -> tuple[float, float]:
    """One veers and speeds up over a few decisions, but brakes at once."""
    vx = choice.vx + manner.poise * min(last[0] - choice.vx, 0.0)
    return vx, choice.vy + manner.poise * (last[1] - choice.vy)


@inlined
def _bearing(course: Course, x: float, y: float) -> float:
    return math.atan2(x * course[1] + y * course[0], x * course[0] - y * course[1])


@inlined
def _face(
    view: View, me: Row, angle: float, course: Course, choice: Choice, manner: Manner
) -> float:
    """One steps aside or back without turning round; and in a gap one leads with a shoulder."""
    onward = _bearing(course, max(choice.vx, 0.0) + 0.5, choice.vy)
    if abs(me.ux * math.cos(angle) + me.uy * math.sin(angle)) > 0.5:  # deeper than it is wide
        return onward
    ahead = room_between_walls(view, me, STEP, 2.0 * (me.core + me.half))
    width = min(ahead.left + ahead.right, choice.room.left + choice.room.right)
    return facing_to_fit(me, angle, onward, width, -manner.keep_right)


@inlined
def _choose(
    view: View,
    me: Row,
    course: Course,
    walls: Room,
    seen: Indices,
    manner: Manner,
    fan: Fan,
    courses: Courses,
) -> Choice:
    speed, room, (my_vx, my_vy) = me.wish_speed, walls, relative(course, me.vx, me.vy)
    open_fan(fan, speed)
    throng = foremost = oncoming = back_x = back_y = 0.0
    is_touching, in_file, tightness = False, math.inf, tightness_of(walls.left + walls.right)
    if tightness:  # and not only for a step, as in a door
        ahead = room_between_walls(view, me, STEP, TWO_ABREAST)
        tightness = min(tightness, tightness_of(ahead.left + ahead.right))
    for n in range(len(seen)):
        person = view.people[seen[n]]
        other = regard(view, me, course, person)
        is_touching |= other.gap < 0.001
        if not other.stands:
            keep_the_gap(fan, manner, other, speed)
        elif other.gap < LOOK_AHEAD:
            closing = max(other.gap - manner.margin, 0.0) / manner.time_gap + manner.brush
            limit_closing(fan, other.gap_x, other.gap_y, closing)
            block_by_disc(fan, other.nx, other.ny, other.distance, other.radii + manner.margin)
        if tightness and person.wall_gap < 0.5 * TWO_ABREAST:
            in_file = min(in_file, pace_in_file(manner, other, my_vx, tightness))
        note_course(courses, n, manner, other)
        if me.half and other.gap < STEP:
            room = narrowed(room, manner, other, person, course)
        weight, back = weight_in_throng(manner, other, my_vx), step_back(manner, other)
        throng, foremost = throng + weight, max(foremost, weight)
        # From someone going one's own way one steps aside only, or a packed crowd would reverse.
        back_x, back_y = (
            back_x - back * other.gap_x * (other.oncoming > 0.0),
            back_y - back * other.ny,
        )
        if other.oncoming:
            oncoming += other.oncoming * max(other.nx, 0.0) * (1.0 - other.distance / manner.sight)
    is_blocked = fan.free[0] < LOOK_AHEAD
    mind_the_walls(fan, manner, view, me, course, is_blocked)

    # One person ahead is no throng: the gap sees to them. Walls narrow the lane that it fills.
    half = manner.lane_half_width
    floor = (min(walls.left, half) + min(walls.right, half)) / (2.0 * half)
    ease = (
        manner.easy_throng * (1.0 - manner.narrowing * (1.0 - floor)) / (throng - foremost + 1e-9)
    )
    oncoming = min(oncoming, manner.most_oncoming)
    pace = min(speed * min(ease, 1.0 - manner.wariness * oncoming), max(in_file, 0.0))
    pace += manner.urgency * (speed - pace)
    rightward = manner.keep_right * oncoming
    per_speed = 1.0 / min(speed, pace + manner.pace_offset)
    best, highest = 0, -math.inf
    for k in range(len(fan.speed)):
        fan.speed[k] = min(fan.speed[k], pace)
        appeal = (
            fan.speed[k] * per_speed * (fan.cos[k] - rightward * fan.sin[k])
            + manner.directness * fan.cos[k]
            + manner.steadiness * (my_vx * fan.cos[k] + my_vy * fan.sin[k]) * per_speed
            + IN_THE_WAY * fan.free[k] / LOOK_AHEAD
        )
        if appeal > highest:  # a threat only lowers it, so most directions need no closer look
            danger = threat(courses, len(seen), manner, speed * fan.cos[k], speed * fan.sin[k])
            if appeal - manner.caution * danger > highest:
                best, highest = k, appeal - manner.caution * danger
    vx, vy = fan.speed[best] * fan.cos[best] + back_x, fan.speed[best] * fan.sin[best] + back_y
    return Choice(vx, vy, is_touching, room)
