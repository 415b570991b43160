"""The decision of the rule "walking". docs/walker.md has the equations and their sources.

Each agent weighs a fan of directions about its course. Along each, the nearest person or wall sets
the speed and the soonest near miss sets the threat. It takes the direction with the best score.
"""

import math
from typing import NamedTuple

import numpy as np

from pedem.kernel.jit import bound, compiled, inlined
from pedem.kernel.state import Bodies, Floats, Indices, Ints, Row
from pedem.models.walking.fan import LOOK_AHEAD, Fan, open_fan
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
    step_round,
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

MOST_ONCOMING = 1.5  # people who draw one to the right, counted by how near and ahead they are
GLANCE = 0.3  # m behind one, within which others are not walked into, and else ignored
IN_THE_WAY = 2.0  # off the score of a direction in which someone stands right before one


class Walkers(NamedTuple):
    """Some of `scene.mine`, and room for their answers."""

    rows: Ints
    speed: Floats
    heading: Floats
    facing: Floats


class Survey(NamedTuple):
    """What those in sight add up to."""

    seen: int  # of those who are not behind
    pace: float  # the most, in any direction
    rightward: float  # how much those who are oncoming draw one to the right
    back_x: float  # the velocity at which one makes room
    back_y: float
    room: Room
    is_touching: bool


def steer(scene: Scene, manner: Manner, view: View) -> Intent:
    speed, heading, facing = np.empty((3, len(scene.mine)))
    bodies, ids, mine = scene.bodies, scene.id, np.ascontiguousarray(scene.mine, np.int64)
    memory = Memory._make(scene.memory(f"walking.{name}") for name in Memory._fields)
    manners = manner, manner._replace(margin=manner.disc_margin)

    def work(first: int, end: int) -> None:
        own = view._replace(seen=np.empty_like(view.seen)) if first else view
        courses = Courses(*np.zeros((len(Courses._fields), len(ids) + LANES | 15)))
        walkers = Walkers._make(each[first:end] for each in (mine, speed, heading, facing))
        _steer(own, bodies, ids, memory, manners, Fan.allocate(), courses, walkers)

    scene.share_out(work)
    return Intent(speed=speed, heading=heading, facing=facing)


@bound
@compiled
def _steer(
    view: View,
    bodies: Bodies,
    ids: Ints,
    memory: Memory,
    manners: tuple[Manner, Manner],  # with shoulders, and as a disc
    fan: Fan,
    courses: Courses,
    walkers: Walkers,
) -> None:
    for n in range(len(walkers.rows)):
        i = walkers.rows[n]
        row, id = view.place_of[i], ids[i]
        me, facing = view.people[row], bodies.angle[i]
        if me.wish_speed > 0.0 or me.is_queuing:
            note_spot(memory, bodies, i, id)
        if me.wish_speed > 0.0:
            manner = manners[0] if me.half else manners[1]
            walls = room_between_walls(view, me, 0.0, manner.shy_distance)
            course = course_of(me, manner, walls)
            seen = view.seen[: look(view, row, me.radius + GLANCE)]
            survey = _survey(view, me, course, walls, seen, manner, fan, courses)
            vx, vy = _choose(me, course, survey, manner, fan, courses)
            if me.half:  # one steps aside or back without turning round
                onward = _bearing(course, max(vx, 0.0) + 0.5, vy)
                facing = facing_to_fit(view, me, facing, onward, survey.room, manner)
            is_stuck = survey.is_touching and is_wedged(bodies, i)
            vx, vy = back_off(memory.last_moving, id, view.time, is_stuck, vx, vy)
            speed = min(math.sqrt(vx * vx + vy * vy), me.wish_speed)
            vx, vy = (vx, vy) if speed > 0.01 else (1.0, 0.0)
            heading = _bearing(course, vx, vy)
            facing = facing if me.half else heading
        else:
            vx, vy = hold_ground(memory, bodies, i, id)
            speed = math.sqrt(vx * vx + vy * vy)
            heading = math.atan2(vy, vx) if speed else facing
        walkers.speed[n], walkers.heading[n], walkers.facing[n] = speed, heading, facing


@inlined
def _bearing(course: Course, x: float, y: float) -> float:
    return math.atan2(x * course[1] + y * course[0], x * course[0] - y * course[1])


@inlined
def _survey(
    view: View,
    me: Row,
    course: Course,
    walls: Room,
    seen: Indices,
    manner: Manner,
    fan: Fan,
    courses: Courses,
) -> Survey:
    """Go through those in sight, and narrow the fan by them and by the walls."""
    open_fan(fan, me.wish_speed)
    my_vx, tightness = relative(course, me.vx, me.vy)[0], tightness_of(view, me, walls)
    throng = foremost = oncoming = to_left = back_x = back_y = 0.0
    count, in_file, room, is_touching = 0, math.inf, walls, False
    for n in range(len(seen)):
        person = view.people[seen[n]]
        other = regard(view, manner, me, course, person)
        is_touching |= other.gap < 0.001
        if other.stands:
            step_round(fan, manner, me, other)
        else:
            keep_the_gap(fan, manner, other, me.wish_speed)
        if other.distance * other.nx < -me.radius:
            continue
        note_course(courses, count, manner, other)
        count += 1
        takes_strides = not person.is_carried  # else it needs no more room than its body
        if tightness and takes_strides and person.wall_gap < 0.5 * TWO_ABREAST:
            in_file = min(in_file, pace_in_file(manner, other, my_vx, tightness))
        if me.half and other.gap < STEP:
            room = narrowed(room, manner, other, person, course)
        weight = takes_strides * weight_in_throng(manner, other, my_vx)
        back = step_back(manner, other)
        throng, foremost = throng + weight, max(foremost, weight)
        back_y -= back * other.ny
        if other.oncoming:  # from others one steps aside only, or a packed crowd would reverse
            back_x -= back * other.gap_x
            met = other.oncoming * max(other.nx, 0.0) * (1.0 - other.distance / manner.sight)
            oncoming, to_left = oncoming + met, to_left + met * other.ny
    mind_the_walls(fan, manner, view, me, course, fan.free[0] < LOOK_AHEAD)
    # One person ahead is no throng: the gap sees to them.
    pace = max(min(_ease(manner, throng - foremost, walls) * me.wish_speed, in_file), 0.0)
    pace += manner.urgency * (me.wish_speed - pace)
    rightward = _rightward(manner, oncoming, to_left)
    return Survey(count, pace, rightward, back_x, back_y, room, is_touching)


@inlined
def _rightward(manner: Manner, oncoming: float, to_left: float) -> float:
    """By custom, and away from the side on which most come. So there may be many lanes."""
    away = min(max(to_left, -1.0), 1.0) * min(oncoming, 1.0)
    return manner.keep_right * min(oncoming, MOST_ONCOMING) + manner.parting * away


@inlined
def _ease(manner: Manner, throng: float, walls: Room) -> float:
    """The share of one's speed that a throng leaves. Walls narrow the lane that it fills."""
    half = manner.lane_half_width
    walled = 1.0 - (min(walls.left, half) + min(walls.right, half)) / (2.0 * half)
    return min(manner.easy_throng * (1.0 - manner.narrowing * walled) / (throng + 1e-9), 1.0)


@inlined
def _choose(
    me: Row, course: Course, survey: Survey, manner: Manner, fan: Fan, courses: Courses
) -> tuple[float, float]:
    """The velocity, relative to the course."""
    speed, (my_vx, my_vy) = me.wish_speed, relative(course, me.vx, me.vy)
    per_speed = 1.0 / min(speed, survey.pace + manner.pace_offset)
    best, highest = 0, -math.inf
    for k in range(len(fan.speed)):
        fan.speed[k] = min(fan.speed[k], survey.pace)
        appeal = (
            fan.speed[k] * per_speed * (fan.cos[k] - survey.rightward * fan.sin[k])
            + manner.directness * fan.cos[k]
            + manner.steadiness * (my_vx * fan.cos[k] + my_vy * fan.sin[k]) * per_speed
            + IN_THE_WAY * fan.free[k] / LOOK_AHEAD
        )
        if appeal > highest:  # a threat only lowers it, so most directions need no closer look
            danger = threat(courses, survey.seen, manner, speed * fan.cos[k], speed * fan.sin[k])
            if appeal - manner.caution * danger > highest:
                best, highest = k, appeal - manner.caution * danger
    vx, vy = fan.speed[best] * fan.cos[best], fan.speed[best] * fan.sin[best]
    return vx + survey.back_x, vy + survey.back_y
