"""A grid of cells for finding who is near whom, and the sort of bodies by cell.

The grid is a torus with about as many cells as there are bodies. A periodic box wraps onto it
exactly, and a large empty space is folded onto it, so cost and memory follow the crowd and not
the area. Far-apart bodies may share a cell; the distance test tells them apart.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pedem.compiler.jit import inlined, noinline
from pedem.kernel.geometry import Box
from pedem.kernel.state import Bodies, Floats, Forces, Indices, Ints, Tags
from pedem.kernel.traits import Traits, is_shared

CELLS_PER_BODY = 4
FEWEST_CELLS = 256


class Grid(NamedTuple):
    columns: int
    rows: int
    columns_per_metre: float
    rows_per_metre: float

    @classmethod
    @lru_cache(maxsize=1024)
    def covering(cls, box: Box, cell_size: float, bodies: int) -> "Grid":
        """A grid whose cells measure at least `cell_size` each way."""
        budget = max(CELLS_PER_BODY * bodies, FEWEST_CELLS)
        fit_x, fit_y = (max(int(side / cell_size), 1) for side in (box.width, box.height))
        rows = min(fit_y, max(math.isqrt(budget), budget // fit_x))
        columns = min(fit_x, budget // rows)
        if box.pitch and rows < fit_y:
            rows = _staggering(rows, box.pitch / cell_size, round(box.height / box.pitch))
            return cls(columns, rows, fit_x / box.width, 1 / cell_size)
        # A whole number of folds to the box keeps cells adjacent across a periodic seam.
        across, up = fit_x - fit_x % columns, fit_y - fit_y % rows
        return cls(columns, rows, across / box.width, up / box.height)


@lru_cache(maxsize=256)
def _staggering(most: int, pitch: float, decks: int) -> int:
    """Rows at which the decks fold onto different ones, or a stairwell would fill a few cells."""
    rows = np.arange(most, max(most - 200, most // 2), -1)[:, None]
    folded = np.sort(np.arange(decks) * pitch % rows, axis=1)
    gaps = np.diff(folded, axis=1, append=folded[:, :1] + rows)
    return int(rows[np.sqrt(gaps).sum(axis=1).argmax(), 0])


class Cells(NamedTuple):
    """Bodies by cell. Cells are numbered row by row."""

    start: Indices  # index of each cell's first body; two spare entries at the end
    cell: Indices  # of each body, before the sort
    order: Indices  # for each index, the index which that body had before the sort

    @classmethod
    def allocate(cls, grid: Grid, bodies: int) -> "Cells":
        start = np.zeros(grid.columns * grid.rows + 2, np.uint32)
        cell, order = np.empty((2, bodies), np.uint32)
        return cls(start, cell, order)


@inlined
def fold(number: int, count: int) -> int:
    """`number` modulo `count`, without the slow division in the usual case."""
    return number if 0 <= number < count else number % count


@inlined
def locate(grid: Grid, x: float, y: float) -> tuple[int, int]:
    """The column and row of a point."""
    column = math.floor(x * grid.columns_per_metre)
    row = math.floor(y * grid.rows_per_metre)
    return fold(column, grid.columns), fold(row, grid.rows)


@inlined
def cells_around(grid: Grid) -> int:
    """How many a cell and its neighbours are."""
    return min(grid.rows, 3) * min(grid.columns, 3)


@inlined
def cell_around(grid: Grid, column: int, row: int, nth: int) -> int:
    """The number of one of those, row by row."""
    up, across = divmod(nth, min(grid.columns, 3))
    return fold(row - 1 + up, grid.rows) * grid.columns + fold(column - 1 + across, grid.columns)


@noinline
def order_by_cell(bodies: Bodies, grid: Grid, cells: Cells) -> None:
    """A stable counting sort: fills `cells.order` and `cells.start`."""
    start = cells.start
    for cell in range(len(start)):
        start[cell] = 0
    for i in range(len(bodies.x)):
        column, row = locate(grid, bodies.x[i], bodies.y[i])
        cells.cell[i] = row * grid.columns + column
        start[cells.cell[i] + 2] += 1
    for cell in range(2, len(start)):
        start[cell] += start[cell - 1]
    # Filling a cell moves its entry from the cell's start to its end, which is the next's start.
    for i in range(len(bodies.x)):
        entry = cells.cell[i] + 1
        cells.order[start[entry]] = i
        start[entry] += 1


@noinline
def reorder(
    bodies: Bodies,
    traits: Traits,
    tags: Tags,
    forces: Forces,
    cells: Cells,
    share: int,
    shares: int,
) -> None:
    """Move a share of the fields into `cells.order`, by way of one of the stale `forces`."""
    order, spare = cells.order[: len(bodies.x)], forces[share]
    for field in range(share, len(bodies), shares):
        _permute(bodies[field], order, spare)
    for field in range(share, len(traits), shares):
        if not is_shared(traits[field]):
            _permute(traits[field], order, spare)
    for field in range(share, len(tags), shares):
        _permute(tags[field], order, spare)


@noinline
def _permute(field: Floats | Ints, order: Indices, spare: Floats) -> None:
    for i in range(len(order)):
        spare[i] = field[i]
    for i in range(len(order)):
        field[i] = spare[order[i]]
