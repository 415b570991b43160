"""The decision of the rule "sector", after "To measure the annoyance of walking while on the
phone by the MAS". Angles are from the direction in which the agent means to walk, left positive.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pedem.compiler.jit import bound, compiled, inlined
from pedem.kernel.geometry import direction, in_box, nearest_image, wrap_angle
from pedem.kernel.random import uniform
from pedem.kernel.state import Bodies, Floats, Ints, Records, Row, record
from pedem.kernel.walls import is_clear
from pedem.rules.base import Intent
from pedem.rules.scene import Scene
from pedem.rules.sight import ALL_AROUND, View, look

# Whom one avoids first.
ONCOMING, ONCOMING_PHONE, SAME_WAY_PHONE, SAME_WAY = range(4)
RIGHT, FRONT, LEFT = -1, 0, 1
SLOWING, COLLISION, TURNING = range(3)
NOBODY = -1

SEEN = record(bearing=float, distance=float, gap=float, pace=float, priority=np.int64)


class Traits(NamedTuple):
    period: float
    near_radius: float
    half_angle: float
    meander: float
    distracted: bool
    dodge: float
    swerve: float
    slowdown: float
    recovery: float
    stays_behind: bool


class People(NamedTuple):
    """By row of the scene."""

    id: Ints
    is_distracted: NDArray[np.bool_]
    was_hit: NDArray[np.bool_]  # by a phone walker, since its last decision


class Choices(NamedTuple):
    """For each of `scene.mine`."""

    speed: Floats
    heading: Floats
    marks: Ints  # a row for each of SLOWING, COLLISION and TURNING


def choose_sectors(
    scene: Scene, view_radius: float, traits: Traits, phones: list[str]
) -> tuple[Intent, Ints]:
    """`phones` are the types that are distracted."""
    count, since = len(scene.mine), scene.time - scene.period + 0.5 * scene.time_step
    people = People(scene.id, scene.is_type(phones), scene.last_collision(phones) > since)
    choices = Choices(np.zeros(count), np.zeros(count), np.zeros((3, count), np.int64))
    stood, seen = scene.memory("sector.stood", bool), np.empty(len(scene.id), SEEN)
    view = scene.view(view_radius)
    _choose(view, scene.bodies, people, scene.mine, traits, scene.key, stood, seen, choices)
    return Intent(speed=choices.speed, heading=choices.heading), choices.marks


@bound
@compiled
def _choose(
    view: View,
    bodies: Bodies,
    people: People,
    mine: Ints,
    traits: Traits,
    key: np.uint64,
    stood: NDArray[np.bool_],
    room: Records,
    choices: Choices,
) -> None:
    for n in range(len(mine)):
        i = mine[n]
        me, id = view.people[view.place_of[i]], people.id[i]
        speed = me.wish_speed
        recovers, stands = stood[id], people.was_hit[i] and not stood[id]
        stood[id], choices.heading[n] = stands, bodies.angle[i]
        choices.marks[SLOWING, n], choices.marks[COLLISION, n] = stands, people.was_hit[i]
        if stands or speed == 0.0:
            continue

        forward = math.atan2(me.wish_y, me.wish_x)
        forward = wrap_angle(forward + traits.meander * (2.0 * uniform(key, id, 0) - 1.0))
        seen = room[: _list_neighbours(view, people, i, forward, room)]
        turn = _avoid(seen, traits, LEFT if uniform(key, id, 1) < 0.5 else RIGHT)
        turn = _spare_the_walls(view, me, forward, turn, speed * traits.period)
        slowed = _speed_toward(seen, traits, turn, speed)
        if recovers:
            slowed = min(slowed, traits.recovery * speed)
        choices.speed[n], choices.heading[n] = slowed, forward + turn
        choices.marks[SLOWING, n], choices.marks[TURNING, n] = slowed < speed, turn != 0.0


@inlined
def _list_neighbours(view: View, people: People, i: int, forward: float, room: Records) -> int:
    """Fill `room` with everyone within the view's radius, in any direction, and count them."""
    row, (cos, sin) = view.place_of[i], direction(forward)
    me, count = view.people[row], look(view, row, ALL_AROUND)
    for k in range(count):
        person, other = view.people[view.seen[k]], room[k]
        dx, dy = nearest_image(view.box, person.x - me.x, person.y - me.y)
        other.bearing = math.atan2(dy * cos - dx * sin, dx * cos + dy * sin)
        other.distance, other.pace = math.sqrt(dx * dx + dy * dy), person.vx * cos + person.vy * sin
        other.gap = other.distance - me.radius - person.radius
        has_phone = people.is_distracted[view.order[view.seen[k]]]
        if person.wish_x * cos + person.wish_y * sin < 0.0:
            other.priority = ONCOMING_PHONE if has_phone else ONCOMING
        else:
            other.priority = SAME_WAY_PHONE if has_phone else SAME_WAY
    return count


@inlined
def _avoid(seen: Records, traits: Traits, coin: int) -> float:
    """The angle to turn by: the first of the paper's three avoidances that asks for one."""
    near = _most_pressing(seen, traits.half_angle, traits.near_radius, ONCOMING, ONCOMING_PHONE)
    if near != NOBODY:
        return traits.dodge * _away_from(seen[near], coin)
    side = _emptiest_sector(seen, traits, coin)
    if side != FRONT:
        return side * traits.half_angle * 2.0 / 3.0
    ahead = _most_pressing(seen, traits.half_angle / 3.0, math.inf, SAME_WAY_PHONE, SAME_WAY)
    if ahead == NOBODY or traits.distracted:
        return 0.0
    side = _away_from(seen[ahead], coin)
    # Oncoming people come first, so nobody overtakes into them.
    if _crowding(seen, traits, side)[0] > _crowding(seen, traits, -side)[0]:
        side = -side
    return traits.swerve * side


@inlined
def _most_pressing(seen: Records, half_angle: float, radius: float, first: int, last: int) -> int:
    """Of those in a fan with a priority from `first` to `last`, the nearest with the highest."""
    best, urgency = NOBODY, (last + 1, 0.0)
    for k in range(len(seen)):
        other = seen[k]
        in_fan = abs(other.bearing) <= half_angle and other.distance < radius
        if in_fan and other.priority >= first and (other.priority, other.distance) < urgency:
            best, urgency = k, (other.priority, other.distance)
    return best


@inlined
def _away_from(other: Row, coin: int) -> int:
    return coin if abs(other.bearing) < 1e-9 else RIGHT if other.bearing > 0.0 else LEFT


@inlined
def _emptiest_sector(seen: Records, traits: Traits, coin: int) -> int:
    """The sector with the fewest oncoming people. Between equals, priorities decide."""
    front = _crowding(seen, traits, FRONT)
    one, other = _crowding(seen, traits, coin), _crowding(seen, traits, -coin)
    if front[:2] <= one[:2] and front[:2] <= other[:2]:
        return FRONT
    return coin if one <= other else -coin


@inlined
def _crowding(seen: Records, traits: Traits, side: int) -> tuple[int, int, int, int]:
    third = traits.half_angle / 3.0
    oncoming = attentive = phones = others = 0
    for k in range(len(seen)):
        if abs(seen[k].bearing - 2.0 * third * side) <= third:
            oncoming += seen[k].priority <= ONCOMING_PHONE
            attentive += seen[k].priority == ONCOMING
            phones += seen[k].priority == SAME_WAY_PHONE and not traits.distracted
            others += seen[k].priority == SAME_WAY and not traits.distracted
    return oncoming, attentive, phones, others


@inlined
def _spare_the_walls(view: View, me: Row, forward: float, turn: float, stride: float) -> float:
    """Nobody turns into a wall that the next stride would reach: they keep straight on."""
    if turn == 0.0:
        return turn
    (x, y), (cos, sin) = in_box(view.box, me.x, me.y), direction(wrap_angle(forward + turn))
    return turn if is_clear(view.walls, x, y, stride * cos, stride * sin, 0.0) else 0.0


@inlined
def _speed_toward(seen: Records, traits: Traits, turn: float, speed: float) -> float:
    """Anyone in the chosen sector slows one down. Some also stay behind those going their way."""
    allowed = speed
    for k in range(len(seen)):
        other = seen[k]
        if abs(wrap_angle(other.bearing - turn)) <= traits.half_angle / 3.0:
            allowed = min(allowed, traits.slowdown * speed)
            if traits.stays_behind and other.priority >= SAME_WAY_PHONE:
                allowed = min(allowed, max(other.pace, 0.0) + max(other.gap, 0.0) / traits.period)
    return allowed
