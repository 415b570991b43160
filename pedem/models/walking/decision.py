"""The decision of the rule "walking". docs/walker.md has the equations and their sources.

Each agent weighs a fan of directions about its course. Along each, the nearest person or wall sets
the speed and the soonest near miss sets the threat. It takes the direction with the best score.
"""

import math
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from pedem.compiler.jit import bound, compiled, fetch, inlined
from pedem.compiler.simd import WIDTH
from pedem.kernel.geometry import angle_of
from pedem.kernel.state import Bodies, Floats, Ints, Records, Row
from pedem.models.walking.batch import BATCH, SHARE, SIGHTINGS, Batch, batch_for
from pedem.models.walking.fan import COS, SIN
from pedem.models.walking.manner import Manner
from pedem.models.walking.room import (
    SHY_DISTANCE,
    Room,
    course_of,
    next_facing,
    room_between_walls,
    turn_to_fit,
)
from pedem.models.walking.seeing import Looks, note_looks
from pedem.models.walking.stillness import Memory, back_off, hold_ground, is_wedged, note_spot
from pedem.models.walking.survey import survey
from pedem.models.walking.threats import choose_directions
from pedem.rules.base import Intent
from pedem.rules.scene import Scene
from pedem.rules.sight import View

REMEMBERED = [f"walking.{name}" for name in Memory._fields]
ONWARD = 2.0  # m/s along the course, which one adds to one's velocity to find which way to face


class Walkers(NamedTuple):
    """`scene.mine`, room for their answers, and the stretch of them that one thread takes."""

    rows: Ints
    speed: Floats
    heading: Floats
    facing: Floats
    first: int
    end: int


@lru_cache
def manner_of(*keys: float) -> Manner:
    return Manner(*map(float, keys))


def steer(scene: Scene, manner: Manner, view: View) -> Intent:
    mine, count = np.ascontiguousarray(scene.mine, np.int64), len(view.people)
    speed, heading, facing = np.empty(len(mine)), np.empty(len(mine)), np.empty(len(mine))
    memory = Memory(*map(scene.memory, REMEMBERED))
    given = (looks := Looks.allocate(count)), scene.bodies, scene.id, memory, manner
    scene.share_out(partial(_note_all_looks, view.people, looks), count)

    def work(first: int, end: int) -> None:
        own = view._replace(seen=np.empty_like(view.seen)) if first else view
        walkers = Walkers(mine, speed, heading, facing, first, end)
        _steer(own, *given, batch_for(count), walkers)

    scene.share_out(work)
    return Intent(speed=speed, heading=heading, facing=facing)


@bound
@compiled
def _note_all_looks(people: Records, looks: Looks, first: int, end: int) -> None:
    for row in range(first, end):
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
    batch: Batch,
    walkers: Walkers,
) -> None:
    first = walkers.first
    while first < walkers.end:
        rows = walkers.rows[first : min(first + BATCH, walkers.end)]
        for k in range(len(rows)):
            _set_course(view, manner, batch.members[k], view.place_of[rows[k]])
            _fetch(view, memory, ids, walkers.rows[min(first + BATCH + k, walkers.end - 1)])
        size, walking = _survey_all(view, looks, manner, batch, len(rows))
        choose_directions(batch, walking, manner)
        for k in range(size):
            i, n = rows[k], first + k
            if walking >> k & 1:
                answer = _walk(view, bodies, i, ids[i], memory, manner, batch, k)
            else:
                answer = _stand(view.people[batch.members[k].row], bodies, i, ids[i], memory)
            walkers.speed[n], walkers.heading[n], walkers.facing[n] = answer
        first += size


@inlined
def _fetch(view: View, memory: Memory, ids: Ints, i: int) -> None:
    fetch(view.people, view.place_of[i])
    for column in memory:
        fetch(column, ids[i])


@inlined
def _set_course(view: View, manner: Manner, member: Row, row: int) -> None:
    member.row, me = row, view.people[row]
    if me.wish_speed > 0.0:
        walls = room_between_walls(view, me, 0.0, SHY_DISTANCE)
        member.left, member.right = walls
        member.course_x, member.course_y = course_of(me, manner, walls)


@inlined
def _survey_all(
    view: View, looks: Looks, manner: Manner, batch: Batch, most: int
) -> tuple[int, int]:
    """Gives how many members there was room for, and a bit for each of them who walks."""
    size = walking = used = 0
    while size < most and used <= SIGHTINGS:
        member = batch.members[size]
        if view.people[member.row].wish_speed > 0.0:
            member.first = used
            survey(view, looks, manner, batch, size)
            walking, used = walking | 1 << size, (member.end + WIDTH - 1) // WIDTH * WIDTH
        size += 1
    return size, walking


@inlined
def _walk(
    view: View,
    bodies: Bodies,
    i: int,
    id: int,
    memory: Memory,
    manner: Manner,
    batch: Batch,
    k: int,
) -> tuple[float, float, float]:
    """The speed, heading and facing of a member who has chosen a direction."""
    member, facing = batch.members[k], bodies.angle[i]
    me, best = view.people[member.row], member.best
    note_spot(memory, bodies, i, id)
    speed = min(me.wish_speed * batch.fans[SHARE, k * WIDTH + best], member.pace)
    vx, vy = speed * COS[best] + member.back_x, speed * SIN[best] + member.back_y
    if me.half:  # one steps aside or back without turning round
        turn = turn_to_fit(view, me, Room(member.left, member.right)) if me.is_broad else 0.0
        facing = next_facing(facing, _bearing(member, max(vx, 0.0) + ONWARD, vy), turn, manner)
    is_stuck = member.is_touching and is_wedged(bodies, i)
    vx, vy = back_off(memory.last_moving, id, view.time, is_stuck, vx, vy)
    speed = min(math.sqrt(vx * vx + vy * vy), me.wish_speed)
    vx, vy = (vx, vy) if speed > 0.01 else (1.0, 0.0)
    heading = _bearing(member, vx, vy)
    return speed, heading, facing if me.half else heading


@inlined
def _stand(me: Row, bodies: Bodies, i: int, id: int, memory: Memory) -> tuple[float, float, float]:
    if me.is_queuing:
        note_spot(memory, bodies, i, id)
    vx, vy = hold_ground(memory, bodies, i, id)
    speed = math.sqrt(vx * vx + vy * vy)
    return speed, angle_of(vx, vy) if speed else bodies.angle[i], bodies.angle[i]


@inlined
def _bearing(member: Row, x: float, y: float) -> float:
    """Of a vector that is given along and across its course."""
    cos, sin = member.course_x, member.course_y
    return angle_of(x * cos - y * sin, x * sin + y * cos)
