"""The room that walls and others leave an agent, and how it turns its shoulders to fit."""

import math
from typing import NamedTuple

from pedem.compiler.jit import inlined, noinline
from pedem.compiler.simd import absolute, least, where
from pedem.kernel.capsules import extent
from pedem.kernel.geometry import in_box, wrap_angle
from pedem.kernel.state import Row
from pedem.kernel.walls import next_wall, toward
from pedem.models.walking.fan import LOOK_AHEAD, Fan, block_by_line, limit_closing, toward_each
from pedem.models.walking.manner import Manner
from pedem.models.walking.seeing import Course, Others, relative, shape_of
from pedem.rules.sight import View

STEP = 0.6  # m ahead, at which the room is judged too
ROOMY = 10.0  # m; as good as no wall
SINGLE_FILE, TWO_ABREAST = 0.65, 1.0  # m
SHY_DISTANCE = 1.0  # m from the centre, within which one veers from a wall
WALL_BRUSH = 0.4  # m/s at which one may still close on a wall; faster, a jamb spins one round
HEAD_ON = 0.5  # the cosine within which someone oncoming is passed, even if they are in the way
SIDE_ON = 0.3  # the cosine of the furthest that one turns
EASY_GAP = 1.3  # shoulder widths, below which people turn (Warren and Whang, second-hand)


class Room(NamedTuple):
    """From an agent's course to what is beside it."""

    left: float
    right: float


@noinline
def room_between_walls(view: View, me: Row, ahead: float, reach: float) -> Room:
    """Some way ahead along its wish."""
    left = right = ROOMY
    if me.wall_gap < reach + ahead:
        x, y = in_box(view.box, me.x, me.y)
        x, y = x + ahead * me.wish_x, y + ahead * me.wish_y
        wall = next_wall(view.walls, 0, (x, y, 0.0, 0.0), reach)
        while wall < len(view.walls):
            nx, ny, distance = toward(view.walls[wall], x, y)
            aside = ny * me.wish_x - nx * me.wish_y
            if aside > 0.0:
                left = min(left, distance / aside)
            elif aside < 0.0:
                right = min(right, -distance / aside)
            wall = next_wall(view.walls, wall + 1, (x, y, 0.0, 0.0), reach)
    return Room(left, right)


@inlined
def tightness_of(view: View, manner: Manner, me: Row, here: Room) -> float:
    """From 0 in a passage with room for two, to 1 in one with room for one. A door is none."""
    width = here.left + here.right
    if width < TWO_ABREAST:
        ahead = room_between_walls(view, me, manner.passage, TWO_ABREAST)
        width = max(width, ahead.left + ahead.right)
    return min(max((TWO_ABREAST - width) / (TWO_ABREAST - SINGLE_FILE), 0.0), 1.0)


@inlined
def course_of(me: Row, manner: Manner, walls: Room) -> Course:
    left = max(1.0 - walls.left / SHY_DISTANCE, 0.0)
    right = max(1.0 - walls.right / SHY_DISTANCE, 0.0)
    veer = manner.shyness * (right * right - left * left)
    length = math.sqrt(1.0 + veer * veer)
    return (me.wish_x - veer * me.wish_y) / length, (me.wish_y + veer * me.wish_x) / length


@inlined
def mind_the_walls(
    fan: Fan, manner: Manner, view: View, me: Row, course: Course, is_blocked: bool
) -> Fan:
    """For one who `is_blocked` by someone standing, walls also tell on which side there is room."""
    reach = me.core + me.half + max(me.wish_speed * manner.reaction, is_blocked * LOOK_AHEAD)
    if me.wall_gap < reach:
        x, y = in_box(view.box, me.x, me.y)
        wall = next_wall(view.walls, 0, (x, y, 0.0, 0.0), reach)
        while wall < len(view.walls):
            nx, ny, distance = toward(view.walls[wall], x, y)
            if distance < reach:
                gap = max(distance - extent(shape_of(me), nx, ny), 0.0)
                cos = toward_each(*relative(course, nx, ny))
                fan = limit_closing(fan, cos, gap / manner.reaction + WALL_BRUSH)
                if is_blocked:
                    fan = block_by_line(fan, cos, distance - me.core)
            wall = next_wall(view.walls, wall + 1, (x, y, 0.0, 0.0), reach)
    return fan


@inlined
def narrowed(room: Room, manner: Manner, others: Others, course: Course) -> Room:
    """By those whom the agent is beside, or is about to pass."""
    passes = (others.oncoming > 0.0) | others.stands
    is_beside = others.distance * others.nx <= others.radii + where(passes, STEP, 0.0)
    edge = absolute(others.distance * others.ny) - extent(others.shape, -course[1], course[0])
    is_passed = (edge >= 0.0) | (others.oncoming > HEAD_ON)  # they are not followed
    counts = others.is_ahead & (others.gap < STEP) & is_beside & is_passed
    edge = where(counts, edge + where(passes, 0.0, manner.overlap), ROOMY)
    left, right = where(others.ny > 0.0, edge, ROOMY), where(others.ny > 0.0, ROOMY, edge)
    return Room(min(room.left, least(left)), min(room.right, least(right)))


@inlined
def turn_to_fit(view: View, me: Row, room: Room) -> float:
    """The angle by which one turns one's shoulders in a gap."""
    ahead = room_between_walls(view, me, STEP, 2.0 * (me.core + me.half))
    width = min(ahead.left + ahead.right, room.left + room.right)
    cos = (0.5 * width / EASY_GAP - me.core) / me.half
    return math.acos(max(cos, SIDE_ON)) if cos < 1.0 else 0.0


@inlined
def next_facing(facing: float, onward: float, turn: float, manner: Manner) -> float:
    """One leads with a shoulder, and keeps to that one."""
    turned = wrap_angle(facing - onward)
    wanted = math.copysign(turn, turned if abs(turned) > 0.3 else -manner.keep_right)
    return facing + min(max(wanted - turned, -manner.swing), manner.swing)
