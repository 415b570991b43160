"""The room that walls leave a walker."""

import math
from typing import NamedTuple

from pedem.compiler.jit import inlined
from pedem.kernel.capsules import extent
from pedem.kernel.geometry import in_box
from pedem.kernel.state import Floats, Row
from pedem.kernel.wall_tree import WALLS, walls_along
from pedem.kernel.walls import toward
from pedem.models.walking.clearance import add_limit, top_speed
from pedem.models.walking.seeing import Walker, turned
from pedem.rules.sight import View


class Room(NamedTuple):
    """From a point, square to the wish, to where something is in the way."""

    left: float
    right: float


@inlined
def survey_walls(view: View, me: Row, w: Walker, m: Row, limits: Floats) -> tuple[Room, Room, int]:
    """Gives the room here, the room a step ahead, and how many limits the walls have set."""
    here = ahead = Room(math.inf, math.inf)
    count, top = 0, top_speed(w)
    reach = max(m.lane_width + w.radius, 2.0 * w.step, top * w.closing_time + 0.5 * w.step)
    x, y = in_box(view.box, me.x, me.y)
    step = x, y, w.step * w.ex, w.step * w.ey
    for k in walls_along(view.walls, step, reach, WALLS):
        nx, ny, distance = toward(view.walls.rows[k], x, y)
        if distance < reach:
            nx, ny = turned(w.ex, w.ey, nx, ny)
            here = _narrowed(here, ny, distance)
            most = max(distance - extent(w.body, nx, ny), 0.0) / w.closing_time
            if most < top:
                count = add_limit(limits, count, nx, ny, most)
        nx, ny, distance = toward(view.walls.rows[k], x + step[2], y + step[3])
        if distance < reach:
            ahead = _narrowed(ahead, turned(w.ex, w.ey, nx, ny)[1], distance)
    return here, ahead, count


@inlined
def _narrowed(room: Room, leftward: float, distance: float) -> Room:
    """By the tangent to a wall at its nearest point."""
    if leftward > 0.0:
        return Room(min(room.left, distance / leftward), room.right)
    return Room(room.left, min(room.right, -distance / leftward)) if leftward < 0.0 else room
