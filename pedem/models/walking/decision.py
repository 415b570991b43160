"""The decision of the rule "walking". docs/walker.md has the equations and their sources.

Each agent weighs a fan of directions about its course. Along each, the nearest person or wall sets
the speed and the soonest near miss sets the threat. It takes the direction with the best score.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pedem.kernel.geometry import angle_of
from pedem.kernel.jit import bound, compiled, inlined
from pedem.kernel.lanes import WIDTH, bits, lane, maximum, minimum, total, where
from pedem.kernel.state import Bodies, Floats, Ints, Records
from pedem.models.walking.fan import COS, LOOK_AHEAD, SIN, Fan, open_fan, toward_each
from pedem.models.walking.manner import Manner
from pedem.models.walking.others import keep_the_gap, step_back, step_round
from pedem.models.walking.pace import centrality, count_in, nobody_ahead, pace_of
from pedem.models.walking.room import (
    SHY_DISTANCE,
    Room,
    course_of,
    mind_the_walls,
    narrowed,
    next_facing,
    room_between_walls,
    tightness_of,
    turn_to_fit,
)
from pedem.models.walking.seeing import Course, Looks, note_looks, regard, relative
from pedem.models.walking.stillness import Memory, back_off, hold_ground, is_wedged, note_spot
from pedem.models.walking.threats import Courses, allocate_courses, best_direction, note_courses
from pedem.rules.base import Intent
from pedem.rules.scene import Scene
from pedem.rules.sight import View, look

REMEMBERED = [f"walking.{name}" for name in Memory._fields]
MOST_ONCOMING = 1.5  # people who draw one to the right, counted by how near and ahead they are
TWO_LANES, STRICTER = 1.6, 3.0  # m between walls, below which one keeps right so much more
GLANCE = 0.3  # m behind one, within which others are not walked into, and else ignored
ONWARD = 2.0  # m/s along the course, which one adds to one's velocity to find which way to face
IN_THE_WAY = 2.0  # off the score of a direction in which someone stands right before one


class Walkers(NamedTuple):
    """`scene.mine`, room for their answers, and the stretch of them that one thread takes."""

    rows: Ints
    speed: Floats
    heading: Floats
    facing: Floats
    first: int
    end: int


class Survey(NamedTuple):
    """What those in sight add up to."""

    seen: int
    fan: Fan
    pace: float  # the most, in any direction
    rightward: float  # how much those who are oncoming draw one to the right
    back_x: float  # the velocity at which one makes room
    back_y: float
    room: Room
    is_touching: bool  # someone, or a wall


@lru_cache
def manner_of(*keys: float) -> Manner:
    return Manner(*map(float, keys))


def steer(scene: Scene, manner: Manner, view: View) -> Intent:
    mine, count = np.ascontiguousarray(scene.mine, np.int64), len(view.people)
    speed, heading, facing = np.empty(len(mine)), np.empty(len(mine)), np.empty(len(mine))
    memory = Memory(*map(scene.memory, REMEMBERED))
    given = (looks := Looks.allocate(count)), scene.bodies, scene.id, memory, manner
    _note_all_looks(view.people, looks)

    def work(first: int, end: int) -> None:
        own = view._replace(seen=np.empty_like(view.seen)) if first else view
        walkers = Walkers(mine, speed, heading, facing, first, end)
        _steer(own, *given, allocate_courses(count), walkers)

    scene.share_out(work)
    return Intent(speed=speed, heading=heading, facing=facing)


@bound
@compiled
def _note_all_looks(people: Records, looks: Looks) -> None:
    for row in range(len(people)):
        note_looks(looks, row, people[row])


@bound
@compiled
def _steer(
    view: View,
    looks: Looks,
    bodies: Bodies,
    ids: Ints,
    memory: Memory,
    manner: Manner,
    courses: Courses,
    walkers: Walkers,
) -> None:
    for n in range(walkers.first, walkers.end):
        i = walkers.rows[n]
        row, id = view.place_of[i], ids[i]
        me, facing = view.people[row], bodies.angle[i]
        if me.wish_speed > 0.0 or me.is_queuing:
            note_spot(memory, bodies, i, id)
        if me.wish_speed > 0.0:
            walls = room_between_walls(view, me, 0.0, SHY_DISTANCE)
            course = course_of(me, manner, walls)
            survey = _survey(view, looks, row, course, walls, manner, courses)
            vx, vy = _choose(me.wish_speed, survey, manner, courses)
            if me.half:  # one steps aside or back without turning round
                turn = turn_to_fit(view, me, survey.room) if me.is_broad else 0.0
                facing = next_facing(
                    facing, _bearing(course, max(vx, 0.0) + ONWARD, vy), turn, manner
                )
            is_stuck = survey.is_touching and is_wedged(bodies, i)
            vx, vy = back_off(memory.last_moving, id, view.time, is_stuck, vx, vy)
            speed = min(math.sqrt(vx * vx + vy * vy), me.wish_speed)
            vx, vy = (vx, vy) if speed > 0.01 else (1.0, 0.0)
            heading = _bearing(course, vx, vy)
            facing = facing if me.half else heading
        else:
            vx, vy = hold_ground(memory, bodies, i, id)
            speed = math.sqrt(vx * vx + vy * vy)
            heading = angle_of(vx, vy) if speed else facing
        walkers.speed[n], walkers.heading[n], walkers.facing[n] = speed, heading, facing


@inlined
def _bearing(course: Course, x: float, y: float) -> float:
    return angle_of(x * course[0] - y * course[1], x * course[1] + y * course[0])


@inlined
def _survey(
    view: View,
    looks: Looks,
    row: int,
    course: Course,
    walls: Room,
    manner: Manner,
    courses: Courses,
) -> Survey:
    """Go through those in sight, and narrow the fan by them and by the walls."""
    me = view.people[row]
    seen, fan = view.seen[: look(view, row, me.radius + GLANCE)], open_fan(me.wish_speed)
    my_vx, tightness = relative(course, me.vx, me.vy)[0], tightness_of(view, manner, me, walls)
    oncoming = to_left = back_x = back_y = 0.0
    ahead, room, is_touching = nobody_ahead(), walls, me.wall_gap < me.core + me.half
    for first in range(0, len(seen), WIDTH):
        others = regard(view, looks, manner, me, course, seen[first:])
        note_courses(courses, first, manner, others)
        ahead = count_in(ahead, manner, others, my_vx, tightness)
        is_touching |= bits(others.gap < 0.001) != 0
        if me.is_broad:
            room = narrowed(room, manner, others, course)
        back = step_back(manner, others)
        if bits(back > 0.0):  # from most one steps aside only, or a packed crowd would reverse
            back_x -= total(where(others.comes, back * others.gap_x, 0.0))
            back_y -= total(back * others.ny)
        if bits(others.oncoming > 0.0):
            met = others.oncoming * maximum(others.nx, 0.0) * (1.0 - others.distance / manner.sight)
            met = met * centrality(manner, others)
            oncoming, to_left = oncoming + total(met), to_left + total(met * others.ny)
        fan = step_round(keep_the_gap(fan, manner, others, me.wish_speed), manner, me, others)
    fan = mind_the_walls(fan, manner, view, me, course, lane(fan.free, 0) < LOOK_AHEAD)
    pace = pace_of(ahead, manner, me.wish_speed, my_vx, walls)
    rightward = _rightward(manner, oncoming, to_left, walls)
    return Survey(len(seen), fan, pace, rightward, back_x, back_y, room, is_touching)


@inlined
def _rightward(manner: Manner, oncoming: float, to_left: float, walls: Room) -> float:
    """By custom, and away from the side on which most come. So there may be many lanes."""
    away = min(max(to_left, -1.0), 1.0) * min(oncoming, 1.0)
    custom = manner.custom * (STRICTER if walls.left + walls.right < TWO_LANES else 1.0)
    return custom * manner.keep_right * min(oncoming, MOST_ONCOMING) + manner.parting * away


@inlined
def _choose(speed: float, survey: Survey, manner: Manner, courses: Courses) -> tuple[float, float]:
    """The velocity, relative to the course, of one who wishes for a speed."""
    fan = survey.fan
    appeal = (
        minimum(fan.share, survey.pace * fan.per_speed) * toward_each(1.0, -survey.rightward)
        + manner.directness * toward_each(1.0, 0.0)
        + IN_THE_WAY / LOOK_AHEAD * fan.free
    )
    hoped_for = survey.pace + manner.eagerness * (speed - survey.pace)
    best = best_direction(appeal, courses, survey.seen, manner, hoped_for)
    speed = min(speed * lane(fan.share, best), survey.pace)
    return speed * COS[best] + survey.back_x, speed * SIN[best] + survey.back_y
