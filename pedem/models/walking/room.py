"""The room that walls and others leave an agent, and how it turns its shoulders to fit."""

import math
from typing import NamedTuple

from pedem.kernel.capsules import extent
from pedem.kernel.geometry import in_box, wrap_angle
from pedem.kernel.jit import inlined, phase
from pedem.kernel.state import Row
from pedem.kernel.walls import next_wall, toward
from pedem.models.walking.fan import LOOK_AHEAD, Fan, block_by_line, limit_closing
from pedem.models.walking.manner import Manner
from pedem.models.walking.others import Course, Other, relative, shape_of
from pedem.rules.sight import View

STEP = 0.6  # m ahead, at which the room is judged too
ROOMY = 10.0  # m; as good as no wall
SINGLE_FILE, TWO_ABREAST = 0.65, 1.0  # m
SWING = 0.6  # rad by which the facing that one wants leads the body, so shoulders turn gently
EASY_GAP = 1.3  # shoulder widths, below which people turn (Warren and Whang, second-hand)


class Room(NamedTuple):
    """From an agent's course to what is beside it."""

    left: float
    right: float


@phase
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
def tightness_of(view: View, me: Row, here: Room) -> float:
    """From 0 in a passage with room for two, to 1 in one with room for one. A door is none."""
    width = here.left + here.right
    if width < TWO_ABREAST:
        ahead = room_between_walls(view, me, STEP, TWO_ABREAST)
        width = max(width, ahead.left + ahead.right)
    return min(max((TWO_ABREAST - width) / (TWO_ABREAST - SINGLE_FILE), 0.0), 1.0)


@inlined
def course_of(me: Row, manner: Manner, walls: Room) -> Course:
    left = max(1.0 - walls.left / manner.shy_distance, 0.0)
    right = max(1.0 - walls.right / manner.shy_distance, 0.0)
    veer = manner.shyness * (right * right - left * left)
    length = math.sqrt(1.0 + veer * veer)
    return (me.wish_x - veer * me.wish_y) / length, (me.wish_y + veer * me.wish_x) / length


@inlined
def mind_the_walls(
    fan: Fan, manner: Manner, view: View, me: Row, course: Course, is_blocked: bool
) -> None:
    """For one who `is_blocked` by someone standing, walls also tell on which side there is room."""
    reach = me.core + me.half + max(me.wish_speed * manner.wall_time_gap, is_blocked * LOOK_AHEAD)
    if me.wall_gap < reach:
        x, y = in_box(view.box, me.x, me.y)
        wall = next_wall(view.walls, 0, (x, y, 0.0, 0.0), reach)
        while wall < len(view.walls):
            nx, ny, distance = toward(view.walls[wall], x, y)
            if distance < reach:
                gap = max(distance - extent(shape_of(me), nx, ny), 0.0)
                nx, ny = relative(course, nx, ny)
                limit_closing(fan, nx, ny, gap / manner.wall_time_gap + manner.brush)
                if is_blocked:
                    block_by_line(fan, nx, ny, distance - me.core)
            wall = next_wall(view.walls, wall + 1, (x, y, 0.0, 0.0), reach)


@inlined
def narrowed(room: Room, manner: Manner, other: Other, person: Row, course: Course) -> Room:
    """By someone whom the agent is beside, or is about to pass."""
    passes = other.oncoming > 0.0 or other.stands
    if other.distance * other.nx > other.radii + passes * STEP:
        return room
    aside = other.distance * other.ny
    edge = abs(aside) - extent(shape_of(person), -course[1], course[0])
    if edge < 0.0:
        return room
    edge += 0.0 if passes else manner.overlap
    return (
        Room(min(room.left, edge), room.right)
        if aside > 0.0
        else Room(room.left, min(room.right, edge))
    )


@inlined
def facing_to_fit(
    view: View, me: Row, angle: float, onward: float, room: Room, manner: Manner
) -> float:
    """In a gap one leads with a shoulder, and keeps to that one. `angle` is the present facing."""
    cos, turned = 1.0, wrap_angle(angle - onward)
    if me.is_broad:
        ahead = room_between_walls(view, me, STEP, 2.0 * (me.core + me.half))
        width = min(ahead.left + ahead.right, room.left + room.right)
        cos = min(max((0.5 * width / EASY_GAP - me.core) / me.half, 0.1), 1.0)
    wanted = math.copysign(math.acos(cos), turned if abs(turned) > 0.3 else -manner.keep_right)
    return angle + min(max(wanted - turned, -SWING), SWING)
