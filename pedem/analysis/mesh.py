"""Floors cut into small cells, over which amounts are smoothed without passing through a wall.

A node is one connected piece of floor within a square cell, so a cell that a thin wall crosses has
two. Smoothing is diffusion between nodes that touch, also where a flight meets a floor. It loses
nobody, and it leaves an even crowd even, right up to the walls.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import ndimage, sparse
from scipy.sparse.linalg import splu

from pedem.errors import InputError
from pedem.geometry.shapes import Shape, polygons
from pedem.tracks.levels import Deck
from pedem.tracks.model import Floats, Ints

BLUR = 0.7  # m, the standard deviation over which one person is spread
PASSES = 4  # implicit steps of diffusion; more would come nearer to a Gaussian
FINEST = 0.25  # m
MOST_NODES, MOST_CELLS = 120_000, 4_000_000  # of a smooth mesh: on the floor, and in its boxes
MOST_CHOSEN = 250_000  # cells of a size that the user gives, on any one deck
LEAST_FLOOR = 0.25  # of an unsmoothed cell; a sliver along a wall would give wild densities
LEAST_PART = 0.05  # m2; nobody fits into a pocket of floor that is smaller
LEAN = 0.5  # m by which a measured head may be beyond a wall
SNAP = 2.0**-20  # m


class _DeckMesh(NamedTuple):
    """One deck's nodes, in the order of their cells, from the lower left corner of its box."""

    columns: int
    first: Ints  # by cell: its largest node; off the floor the nearest one, or further off -1
    nodes: Ints  # how many each cell has
    pieces: NDArray[Any]  # by node; None for a whole cell
    area: Floats
    at: Floats
    links: Ints  # rows of a node, and one to its east or north, and 0 or 1 for which
    widths: Floats  # of the links


class Mesh:
    """Without a `cell` size, it is as fine as the plan allows, and smooths."""

    def __init__(self, decks: Sequence[Deck], cell: float | None = None) -> None:
        self.decks = [deck for deck in decks if deck.kind != "lift"] or list(decks)
        self.is_smooth, self.size = cell is None, _size([d.shape for d in self.decks], cell)
        alike = {deck.shape: deck for deck in self.decks}  # storeys repeat
        cut = {shape: _cut(shape, self.size) for shape in alike}
        deck_meshs = [cut[deck.shape] for deck in self.decks]
        nodes, cells = np.cumsum([(0, 0), *((len(s.area), len(s.first)) for s in deck_meshs)], 0).T

        self._number = np.full(max(deck.row for deck in self.decks) + 2, -1)
        self._number[[deck.row for deck in self.decks]] = np.arange(len(deck_meshs))
        self._corner = np.array([deck.shape.bounds[:2] for deck in self.decks])
        self._extent = np.array([(s.columns, len(s.first) // s.columns) for s in deck_meshs])
        self._first_cell, placed = cells, list(zip(deck_meshs, nodes, strict=False))
        self._first = np.concatenate([np.where(s.first < 0, -1, s.first + n) for s, n in placed])
        self._count = np.concatenate([deck_mesh.nodes for deck_mesh in deck_meshs])
        self._pieces = np.concatenate([deck_mesh.pieces for deck_mesh in deck_meshs])
        self._links = np.concatenate([s.links + np.array([n, n, 0]) for s, n in placed])
        self._widths = np.concatenate([deck_mesh.widths for deck_mesh in deck_meshs])
        self.area = np.concatenate([deck_mesh.area for deck_mesh in deck_meshs])
        self.deck = np.repeat([deck.row for deck in self.decks], np.diff(nodes))
        self.at = np.concatenate([s.at for s in deck_meshs]) + self._corner[self._number[self.deck]]

    def __len__(self) -> int:
        return len(self.area)

    def locate(self, x: Floats, y: Floats, deck: Ints) -> Ints:
        """The node of each point; -1 on another deck, or well off the floor."""
        deck_mesh = self._number[np.minimum(deck, len(self._number) - 1)]
        x, y = x - self._corner[deck_mesh, 0], y - self._corner[deck_mesh, 1]
        columns, rows = self._extent[deck_mesh, 0], self._extent[deck_mesh, 1]
        column, row = (
            np.clip(at // self.size, 0, n - 1).astype(int) for at, n in ((x, columns), (y, rows))
        )
        cell = self._first_cell[:-1][deck_mesh] + row * columns + column
        is_near = (x >= -LEAN) & (x <= columns * self.size + LEAN) & (deck_mesh >= 0)
        is_near &= (y >= -LEAN) & (y <= rows * self.size + LEAN)
        node, count = np.where(is_near, self._first[cell], -1), self._count[cell] * is_near
        for k in range(1, count.max(initial=0)):
            some = np.flatnonzero(count > k)
            other = self._first[cell[some]] + k
            is_in = shapely.intersects_xy(self._pieces[other], x[some], y[some])
            node[some[is_in]] = other[is_in]
        return node

    def total(self, nodes: Ints, weights: Floats | None = None) -> Floats:
        """The sum at each node."""
        return np.bincount(nodes + 1, weights, len(self) + 1)[1:].astype(float)

    def heads(self, nodes: Ints, x: Floats, y: Floats) -> Floats:
        """A count at each node. On a smooth mesh, someone between two counts partly for each."""
        counts = self.total(nodes)
        for other, share in self._leanings(nodes, x, y):
            counts += self.total(np.where(nodes < 0, -1, other), share) - self.total(nodes, share)
        return counts

    def per_area(self, amounts: Floats) -> Floats:
        """From an amount at each node, that for each m² of floor."""
        if not self.is_smooth:
            return np.asarray(amounts / np.maximum(self.area, LEAST_FLOOR * self.size**2))
        for _ in range(PASSES):
            amounts = self._diffusion.solve(amounts) * self.area
        return np.asarray(amounts / self.area)

    def sample(self, values: Floats, x: Floats, y: Floats, deck: int) -> Floats:
        """The value at some points. On a smooth mesh it runs on toward the nodes that touch."""
        node = self.locate(x, y, np.full(len(x), deck))
        found = own = values[node]
        for other, share in self._leanings(node, x, y):
            found = found + share * np.nan_to_num(values[other] - own)
        return np.where(node < 0, np.nan, found)

    def hills(self, heights: Floats, lowest: float, dip: float) -> list[Ints]:
        """The nodes of each hill above some height. Two that touch stay apart if the pass between
        them is below the share `dip` of the lower top.
        """
        nodes = np.flatnonzero(heights >= lowest)
        joined, top_of = self._openings[nodes][:, nodes].tolil().rows, dict[int, int]()
        height = heights[nodes].tolist()

        def top(node: int) -> int:
            while top_of[node] != node:
                node = top_of[node]
            return node

        for node in np.argsort(-heights[nodes], kind="stable").tolist():
            tops = {top(other) for other in joined[node] if other in top_of}
            highest = top_of[node] = max(sorted(tops), key=height.__getitem__, default=node)
            top_of |= {each: highest for each in tops if height[node] >= dip * height[each]}
        labels = np.array([top(node) for node in range(len(nodes))], np.int64)
        order = np.argsort(labels, kind="stable")
        parts = np.split(nodes[order], np.flatnonzero(np.diff(labels[order])) + 1)
        return parts if len(nodes) else []

    def _leanings(self, nodes: Ints, x: Floats, y: Floats) -> Iterator[tuple[Ints, Floats]]:
        """Along x and then y: the next node on each point's side, and how far it is toward that."""
        for axis, along in enumerate((x, y) if self.is_smooth else ()):
            middle = self.at[nodes, axis]
            other = self._beside[nodes, axis, (along > middle).astype(int)]
            apart = np.maximum(abs(self.at[other, axis] - middle), self.size / 2)
            yield other, np.minimum(abs(along - middle) / apart, 0.5)

    def _joint(self, flight: Deck, end: int) -> Floats:
        """Rows of a node on a flight, one on the floor at that end, and the width between."""
        line, floor = flight.ends[end], (flight.below, flight.above)[end]
        count = math.ceil(4 * line.length / self.size)
        points = line.interpolate((np.arange(count) + 0.5) / count, normalized=True)
        at, inward = shapely.get_coordinates(points), flight.shape.centroid.coords[0]
        step = np.subtract(inward, line.centroid.coords[0])
        step *= 0.03 / np.hypot(*step)
        sides = (at + step, flight.row), (at - step, floor)
        nodes = [self.locate(p[:, 0], p[:, 1], np.full(count, deck)) for p, deck in sides]
        rows = np.column_stack([*nodes, np.full(count, line.length / count)])
        return np.asarray(rows[np.min(nodes, axis=0) >= 0])

    @cached_property
    def _openings(self) -> Any:
        links = np.column_stack([self._links[:, :2], self._widths])
        joints = [self._joint(d, end) for d in self.decks for end in range(len(d.ends))]
        *ends, widths = np.concatenate([links, *joints]).T
        a, b = np.array(ends, np.int64)
        apart = np.maximum(np.hypot(*(self.at[a] - self.at[b]).T), self.size / 4)
        one_way = sparse.csr_array((widths / apart, (a, b)), (len(self), len(self)))
        return one_way + one_way.T

    @cached_property
    def _diffusion(self) -> Any:
        # Sharing people between nodes has already spread them a little.
        step = max(BLUR**2 - self.size**2 / 6, 0) / (2 * PASSES)
        outflow = sparse.diags_array(self._openings.sum(axis=1)) - self._openings
        system = sparse.csc_array(sparse.diags_array(self.area) + step * outflow)
        return splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})

    @cached_property
    def _beside(self) -> Ints:
        """By node, axis and side. At a wall it is the node itself."""
        beside = np.arange(len(self)).repeat(4).reshape(-1, 2, 2)
        a, b, axis = self._links[np.argsort(self._widths, kind="stable")].T
        beside[a, axis, 1], beside[b, axis, 0] = b, a
        return beside


def _size(shapes: Sequence[Shape], chosen: float | None) -> float:
    boxes = shapely.area(shapely.envelope(shapes))
    if chosen is None:
        squared = max(shapely.area(shapes).sum() / MOST_NODES, boxes.sum() / MOST_CELLS)
        return FINEST * max(math.ceil(math.sqrt(squared) / FINEST), 1)
    if not 0 < chosen < math.inf or boxes.max() > MOST_CHOSEN * chosen**2:
        least = math.sqrt(boxes.max() / MOST_CHOSEN)
        raise InputError(f"--cell {chosen:g}: must be at least {1.05 * least:.2g} m on this plan")
    return chosen


def _cut(shape: Shape, size: float) -> _DeckMesh:
    x0, y0, x1, y1 = shape.bounds
    parts = [part for part in polygons(shape) if part.area >= min(LEAST_PART, shape.area)]
    floor = shapely.transform(shapely.MultiPolygon(parts), lambda at: at - np.array([x0, y0]))
    columns, rows = (math.ceil(side / size - 1e-9) for side in (x1 - x0, y1 - y0))
    found = [_cut_row(floor, row, columns, size) for row in range(rows)]
    cell, pieces = map(np.concatenate, zip(*found, strict=True))
    is_cut = ~shapely.is_missing(pieces)
    area = np.where(is_cut, shapely.area(pieces), size**2)
    order = np.lexsort([-area, cell])
    cell, pieces, area, is_cut = cell[order], pieces[order], area[order], is_cut[order]
    at = size * (np.column_stack([cell % columns, cell // columns]) + 0.5)
    at[is_cut] = shapely.get_coordinates(shapely.centroid(pieces[is_cut]))
    shapely.prepare(pieces)

    count = np.bincount(cell, minlength=rows * columns)
    first = np.cumsum(count) - count
    links = _neighbours(cell, first, count, columns)
    widths = _widths(links, pieces, cell, columns, size)
    off, nearest = ndimage.distance_transform_edt(count.reshape(rows, -1) == 0, size, True, True)
    first = np.where(off <= LEAN + 1e-9, first.reshape(rows, -1)[tuple(nearest)], -1).ravel()
    is_open = widths > 100 * SNAP
    return _DeckMesh(columns, first, count, pieces, area, at, links[is_open], widths[is_open])


def _cut_row(floor: Shape, row: int, columns: int, size: float) -> tuple[Ints, NDArray[Any]]:
    """The cell and the piece of each node in it."""
    x, (y0, y1) = size * np.arange(columns + 1), size * np.array([row, row + 1])
    strip = shapely.MultiPolygon(polygons(floor.intersection(shapely.box(0, y0, x[-1], y1))))
    shapely.prepare(strip)
    boxes = shapely.box(x[:-1], y0, x[1:], y1)
    is_whole = shapely.contains(strip, boxes)
    cut = np.flatnonzero(~is_whole & shapely.intersects(strip, boxes))
    pieces, of = shapely.get_parts(shapely.intersection(boxes[cut], strip), return_index=True)
    is_floor = shapely.area(pieces) > 1e-6 * size**2
    column = np.append(np.flatnonzero(is_whole), cut[of[is_floor]])
    return row * columns + column, np.append(np.full(is_whole.sum(), None), pieces[is_floor])


def _neighbours(cell: Ints, first: Ints, count: Ints, columns: int) -> Ints:
    """Every node with each node of the cells to its east and north."""
    links = [np.zeros((0, 3), np.int64)]
    for axis, (ahead, is_there) in enumerate(
        [(cell + 1, cell % columns < columns - 1), (cell + columns, cell + columns < len(count))]
    ):
        there = np.where(is_there, count[ahead * is_there], 0)
        for k in range(there.max(initial=0)):
            a = np.flatnonzero(there > k)
            links.append(np.column_stack([a, first[ahead[a]] + k, np.full(len(a), axis)]))
    return np.concatenate(links)


def _widths(links: Ints, pieces: NDArray[Any], cell: Ints, columns: int, size: float) -> Floats:
    """How much of their cells' common side two nodes share."""
    widths, ends = np.full(len(links), size, float), pieces[links[:, :2]]
    is_whole = shapely.is_missing(ends)
    is_cut = ~is_whole.all(axis=1)
    row, column = np.divmod(cell[links[:, :2][is_whole & is_cut[:, None]]], columns)
    corners = size * np.array([column, row, column + 1, row + 1])
    ends[is_whole & is_cut[:, None]] = shapely.box(*corners)
    sides = shapely.boundary(ends[is_cut])
    widths[is_cut] = shapely.length(shapely.intersection(sides[:, 0], sides[:, 1], grid_size=SNAP))
    return widths
