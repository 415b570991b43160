"""Who stands where while a crowd is being placed, with a compiled test for free room."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pedem.compiler.jit import compiled, inlined, noinline
from pedem.kernel.geometry import Box, on_one_deck
from pedem.kernel.grid import Grid, cell_around, cells_around, locate
from pedem.kernel.state import Floats, Ints
from pedem.kernel.wall_tree import WallTree
from pedem.kernel.walls import nearest_wall

END = -1
TRIES = 400  # random spots refused in a row, before a crowd counts as too dense to scatter


class Occupancy(NamedTuple):
    """Agents by id. Those already placed hang in one chain for each cell."""

    box: Box
    walls: WallTree
    grid: Grid
    x: Floats
    y: Floats
    radius: Floats
    spacing: Floats
    newest: NDArray[np.int32]  # by cell
    older: NDArray[np.int32]

    @classmethod
    def empty(cls, box: Box, walls: WallTree, radius: Floats, spacing: Floats) -> "Occupancy":
        grid = Grid.covering(box, max(2 * radius.max(), spacing.max()), len(radius))
        x, y, older = np.zeros(len(radius)), np.zeros(len(radius)), np.empty(len(radius), np.int32)
        newest = np.full(grid.columns * grid.rows, END, np.int32)
        return cls(box, walls, grid, x, y, radius, spacing, newest, older)


@noinline
def _is_free(crowd: Occupancy, x: float, y: float, radius: float, spacing: float) -> bool:
    grid = crowd.grid
    column, row = locate(grid, x, y)
    for nearby in range(cells_around(grid)):
        other = crowd.newest[cell_around(grid, column, row, nearby)]
        while other != END:
            dx, dy = on_one_deck(crowd.box, crowd.x[other] - x, crowd.y[other] - y)
            apart = max(radius + crowd.radius[other], spacing, crowd.spacing[other])
            if dx * dx + dy * dy < apart * apart:
                return False
            other = crowd.older[other]
    return nearest_wall(crowd.walls, x, y, radius)[2] >= radius * (1 - 1e-9)


@inlined
def _stand(crowd: Occupancy, agent: int, x: float, y: float) -> None:
    column, row = locate(crowd.grid, x, y)
    cell = row * crowd.grid.columns + column
    crowd.x[agent], crowd.y[agent] = x, y
    crowd.older[agent], crowd.newest[cell] = crowd.newest[cell], agent


@compiled
def stand(crowd: Occupancy, agents: Ints, x: Floats, y: Floats) -> None:
    """Put agents at given points, free or not."""
    for k in range(len(agents)):
        _stand(crowd, agents[k], x[k], y[k])


@compiled
def scatter(crowd: Occupancy, agents: Ints, x: Floats, y: Floats, refused: int) -> tuple[int, int]:
    """Give each agent in turn the next free spot.

    Returns how many were placed, and how many spots in a row have been refused.
    """
    placed = 0
    for k in range(len(x)):
        if placed == len(agents) or refused >= TRIES:
            break
        agent, refused = agents[placed], refused + 1
        radius = crowd.radius[agent]
        if _is_free(crowd, x[k], y[k], radius, crowd.spacing[agent]):
            _stand(crowd, agent, x[k], y[k])
            placed, refused = placed + 1, 0
    return placed, refused


@compiled
def mark_free(
    crowd: Occupancy, x: Floats, y: Floats, radius: float, spacing: float, free: NDArray[np.bool_]
) -> None:
    for k in range(len(x)):
        free[k] = _is_free(crowd, x[k], y[k], radius, spacing)


@compiled
def stand_while_free(crowd: Occupancy, agents: Ints, x: Floats, y: Floats) -> int:
    """Put agents at given points, until one is not free. Returns how many were placed."""
    for k in range(len(agents)):
        if not _is_free(crowd, x[k], y[k], crowd.radius[agents[k]], crowd.spacing[agents[k]]):
            return k
        _stand(crowd, agents[k], x[k], y[k])
    return len(agents)
