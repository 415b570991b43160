"""The Verlet list: every pair of bodies i < j that may come within reach before a rebuild.

Each part lists the pairs that one of its bodies is in. They come in the order that a single part
would give them, so a body's forces are summed in the same order on any number of threads.

Loops keep or drop a pair by arithmetic and not by a branch, because in a crowd such a branch is a
coin toss that the CPU keeps losing.
"""

from typing import NamedTuple

import numpy as np

from pedem.compiler.jit import inlined, noinline, wide
from pedem.compiler.simd import WIDTH, ZEROS, append, first_bits, load, seal, store
from pedem.kernel.decks import deck_at, in_plan, next_portal_view
from pedem.kernel.geometry import Box, on_one_deck
from pedem.kernel.grid import Cells, Grid, fold, locate
from pedem.kernel.state import ONE, Bodies, Floats, Indices, Ints, Law, part_of
from pedem.kernel.wall_tree import WallTree
from pedem.kernel.walls import Walls

BATCH = 256  # pairs sifted at a time; the survivors stay in the first-level cache
SPARE = 2 * WIDTH  # entries at the end of a list, for what `append` spoils

Pairs = tuple[Indices, Indices]
Point = tuple[float, float]


class Neighbours(NamedTuple):
    i: Indices  # these two: a row of pairs for each part
    j: Indices
    found: Ints  # pairs found by each part; see `overflowed`
    near_indices: Indices  # for each part, the arrays of a Near
    near_numbers: Floats
    built_x: Floats  # where the bodies were when the list was built
    built_y: Floats
    look_at_gap: Floats  # these two: see wall_gaps.py
    looked_angle: Floats
    strays: Ints  # how often bodies of each part were found to have outrun the list

    @classmethod
    def allocate(cls, bodies: int, parts: int, capacity: int) -> "Neighbours":
        return cls(
            i=np.zeros((parts, capacity + SPARE), np.uint32),
            j=np.zeros((parts, capacity + SPARE), np.uint32),
            found=np.zeros(parts, np.int64),
            near_indices=np.zeros((parts, 4, BATCH + SPARE), np.uint32),
            near_numbers=np.zeros((parts, 5, BATCH + SPARE)),
            built_x=np.zeros(bodies),
            built_y=np.zeros(bodies),
            look_at_gap=np.zeros(0),
            looked_angle=np.zeros(0),
            strays=np.zeros(parts, np.int64),
        )

    def among(self, walls: WallTree) -> "Neighbours":
        """With room for what is known of these walls, if there are any. As yet that is nothing."""
        size = len(self.built_x) + WIDTH if len(walls.rows) else 0
        return self._replace(look_at_gap=np.full(size, np.inf), looked_angle=np.zeros(size))


@noinline
def list_pairs(
    bodies: Bodies, box: Box, law: Law, grid: Grid, cells: Cells, neighbours: Neighbours, part: int
) -> None:
    """List the pairs of one part, from the cells around each body. Bodies are in cell order."""
    mine = part_of(len(bodies.x), part, len(neighbours.found))
    for i in mine:
        neighbours.built_x[i], neighbours.built_y[i] = bodies.x[i], bodies.y[i]
    pairs, found, cutoff = (neighbours.i[part], neighbours.j[part]), 0, law.reach + law.skin
    for candidates in _with_those_before(bodies, grid, cells, mine):
        for i in candidates:
            here, lowest = (bodies.x[i], bodies.y[i]), max(i + ONE, mine.start)
            found = _scan_around(bodies, box, cutoff, grid, cells, i, here, lowest, pairs, found)
    neighbours.found[part], neighbours.strays[part] = found, 0
    seal(pairs[1], min(found, _room(pairs[1])))


@noinline
def forget_walls(bodies: Bodies, neighbours: Neighbours, part: int) -> None:
    """After a sort, by which what a body knew of them is another's."""
    for i in part_of(len(bodies.x), part, len(neighbours.found)):
        neighbours.look_at_gap[i] = np.inf


@noinline
def list_pairs_across_portals(
    bodies: Bodies,
    box: Box,
    law: Law,
    grid: Grid,
    cells: Cells,
    walls: Walls,
    neighbours: Neighbours,
    part: int,
) -> None:
    """Add a part's pairs whose bodies are on different decks."""
    mine, cutoff = part_of(len(bodies.x), part, len(neighbours.found)), law.reach + law.skin
    pairs, found = (neighbours.i[part], neighbours.j[part]), neighbours.found[part]
    views = walls.portal_views
    for i in range(mine.stop):
        x, y, deck = bodies.x[i], bodies.y[i], deck_at(box.pitch, bodies.y[i])
        view = (
            -1 if bodies.wall_gap[i] > cutoff else next_portal_view(views, deck, -1, x, y, cutoff)
        )
        while view >= 0:
            there, lowest = (x, y + views.rows[view].shift), max(i + ONE, mine.start)
            found = _scan_around(bodies, box, cutoff, grid, cells, i, there, lowest, pairs, found)
            view = next_portal_view(views, deck, view, x, y, cutoff)
    neighbours.found[part] = found
    seal(pairs[1], min(found, _room(pairs[1])))


@inlined
def _with_those_before(
    bodies: Bodies, grid: Grid, cells: Cells, mine: range
) -> tuple[range, range]:
    """The first row of cells, which meets the last; and a part from the row before its own on."""
    row = locate(grid, bodies.x[mine.start], bodies.y[mine.start])[1] if len(mine) else 0
    first = np.uint64(cells.start[max(row - 1, 0) * grid.columns])
    return range(min(cells.start[grid.columns], first)), range(first, mine.stop)


@inlined
def _scan_around(
    bodies: Bodies,
    box: Box,
    cutoff: float,
    grid: Grid,
    cells: Cells,
    i: int,
    at: Point,
    lowest: int,
    pairs: Pairs,
    found: int,
) -> int:
    """Append body i's neighbours in the cells around a point, from the index `lowest` on."""
    (column, row), across = locate(grid, at[0], at[1]), min(grid.columns, 3)
    left = fold(column - 1, grid.columns)
    right = min(left + across, grid.columns)
    beyond_edge = left + across - right
    for nearby_row in range(row - 1, row - 1 + min(grid.rows, 3)):
        start = cells.start[fold(nearby_row, grid.rows) * grid.columns :]
        run = range(max(start[left], lowest), start[right])
        found = _scan(bodies, box, cutoff, i, at, run, pairs, found)
        if beyond_edge:
            run = range(max(start[0], lowest), start[beyond_edge])
            found = _scan(bodies, box, cutoff, i, at, run, pairs, found)
    return found


@inlined
def _scan(
    bodies: Bodies, box: Box, cutoff: float, i: int, at: Point, run: range, pairs: Pairs, found: int
) -> int:
    (x, y), end = at, wide(run.stop)
    for first in range(wide(run.start), end, WIDTH):
        dx, dy = load(bodies.x, first) - x, load(bodies.y, first) - y
        if box.laps_x or box.laps_y:
            dx, dy = on_one_deck(box, dx, dy)
        chosen = first_bits(dx * dx + dy * dy < cutoff * cutoff, end - first)
        free = min(found, _room(pairs[0]))
        store(pairs[0], free, load(ZEROS, 0) + i)
        found += append(pairs[1], free, first, chosen) - free
    return found


@inlined
def _room(indices: Indices) -> int:
    return len(indices) - SPARE


@inlined
def overflowed(neighbours: Neighbours) -> bool:
    """Whether a part ran out of room."""
    return _largest(neighbours.found) >= _room(neighbours.i[0])


@noinline
def count_strays(
    bodies: Bodies, box: Box, law: Law, neighbours: Neighbours, tile: range, part: int
) -> None:
    """Count the bodies that have moved half the skin, or to NaN, since the list was built."""
    strays, farthest = 0, 0.25 * law.skin * law.skin
    for i in tile:
        dx, dy = bodies.x[i] - neighbours.built_x[i], bodies.y[i] - neighbours.built_y[i]
        strays += not dx * dx + dy * dy < farthest
    if strays and box.pitch:  # to cross a portal is no move
        strays = 0
        for i in tile:
            dx, dy = bodies.x[i] - neighbours.built_x[i], bodies.y[i] - neighbours.built_y[i]
            strays += not dx * dx + in_plan(box.pitch, dy) ** 2 < farthest
    neighbours.strays[part] += strays


@inlined
def any_strays(neighbours: Neighbours) -> bool:
    return _largest(neighbours.strays) > 0


@inlined
def _largest(counts: Ints) -> int:
    largest = 0
    for part in range(len(counts)):
        largest = max(largest, counts[part])
    return largest
