"""The walls as a rule sees them."""

import numpy as np
from numpy.typing import NDArray

from pedem.compiler.jit import compiled
from pedem.kernel.engine import Kernel
from pedem.kernel.geometry import Box, in_box
from pedem.kernel.state import Bodies, Floats, Ints
from pedem.kernel.wall_tree import WALLS, WallTree, walls_around
from pedem.kernel.walls import is_clear, toward

SHORT_OF = 1 - 1e-6  # of the line to a wall, so that the wall does not hide itself


def list_walls(kernel: Kernel, mine: Ints, radius: float) -> tuple[Ints, Floats]:
    room, world = 4 * len(mine), (kernel.bodies, kernel.box, kernel.walls)
    while True:
        seer, offset = np.empty(room, np.int64), np.empty((room, 2))
        if (room := _list_walls(*world, mine, radius, seer, offset)) <= len(seer):
            return seer[:room], offset[:room]


def are_clear(kernel: Kernel, mine: Ints, dx: Floats, dy: Floats) -> NDArray[np.bool_]:
    clear = np.empty(len(mine), bool)
    _mark_clear(kernel.bodies, kernel.box, kernel.walls, mine, dx, dy, clear)
    return clear


@compiled
def _list_walls(
    bodies: Bodies, box: Box, walls: WallTree, mine: Ints, radius: float, seer: Ints, offset: Floats
) -> int:
    found = 0
    for n in range(len(mine)):
        x, y = in_box(box, bodies.x[mine[n]], bodies.y[mine[n]])
        for k in walls_around(walls, x, y, radius, WALLS):
            nx, ny, distance = toward(walls.rows[k], x, y)
            dx, dy = nx * distance, ny * distance
            if distance < radius and is_clear(walls, x, y, SHORT_OF * dx, SHORT_OF * dy, 0.0):
                if found < len(seer):
                    seer[found], offset[found, 0], offset[found, 1] = n, dx, dy
                found += 1
    return found


@compiled
def _mark_clear(
    bodies: Bodies,
    box: Box,
    walls: WallTree,
    mine: Ints,
    dx: Floats,
    dy: Floats,
    clear: NDArray[np.bool_],
) -> None:
    for n in range(len(mine)):
        x, y = in_box(box, bodies.x[mine[n]], bodies.y[mine[n]])
        clear[n] = is_clear(walls, x, y, dx[n], dy[n], 0.0)
