"""Straight segments, and which of them are near a point or a path.

They lie in *bunches* of up to sixteen, each of which is tested at once. The bunches are the leaves
of a tree of bounding boxes, one tree for each deck. The nodes are in depth-first order, and each
knows where its subtree ends, so a search needs no stack. Its cost follows the segments nearby,
whatever the size of the plan.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pedem.compiler.jit import inlined, lowest_bit
from pedem.compiler.simd import WIDTH, Vec, absolute, clip, first_bits, load, maximum, minimum
from pedem.kernel.decks import deck_at, decks_at
from pedem.kernel.state import Floats, Ints, Records, Row, record

Segment = tuple[float, float, float, float]  # x, y, dx, dy

WALLS, BOTH, PORTALS = 1.0, 0.0, -1.0  # what a search is for
MARGIN = 1e-8  # m, so that rounding hides nothing from a search

WALL = record(
    x=float,  # the start; walkable space lies to the left
    y=float,
    tx=float,  # unit tangent
    ty=float,
    length=float,  # negative for a portal
    before_tx=float,  # unit tangent of the wall that ends where this one starts
    before_ty=float,
    shift=float,  # of a portal
)
NODE = record(
    centre_x=float,  # the bounding box of the subtree
    centre_y=float,
    half_width=float,
    half_height=float,
    end=np.int64,  # the first node after the subtree
    first=np.int64,  # these two: the rows of its bunch, if it is a leaf
    count=np.int64,
)


class Bunch(NamedTuple):
    """The fields of a WALL, as lanes. In a WallTree, they are whole columns."""

    x: Vec
    y: Vec
    tx: Vec
    ty: Vec
    length: Vec


class WallTree(NamedTuple):
    rows: Records
    columns: Bunch
    nodes: Records
    roots: Ints  # by deck, and one beyond the last
    is_convex: NDArray[np.bool_]  # by deck: nothing on it is in the way of any line
    pitch: float
    numbers: Ints  # by row: what contacts call it, also in checkpoints


def build_walls(segments: Floats) -> WallTree:
    """The tree for rows of (x before, y before, x start, y start, x end, y end)."""
    return build_by_deck(segments, 0.0, 1)[0]


def build_by_deck(
    segments: Floats, pitch: float, decks: int, shifts: Floats | None = None
) -> tuple[WallTree, Ints]:
    """The same for a building, and for each row its segment. Those with `shifts` are portals."""
    before, start, end = segments[:, 0:2], segments[:, 2:4], segments[:, 4:6]
    low, high, on = np.minimum(start, end), np.maximum(start, end), decks_at(pitch, start[:, 1])
    growing, roots, number = _Growing(low, high), [0], 1 + decks if pitch else 0
    for deck in range(decks):
        if len(members := np.flatnonzero(on == deck)):
            growing.split(members, number, is_in_a_bunch=False)
        roots.append(len(growing.nodes))
        number += max(2 * len(members), 1)
    order, numbers = np.array(growing.found, np.int64).reshape(-1, 2).T.copy()

    rows = np.zeros(len(order), WALL)
    rows["x"], rows["y"] = start[order].T
    rows["before_tx"], rows["before_ty"], _ = _unit((start - before)[order])
    rows["tx"], rows["ty"], rows["length"] = _unit((end - start)[order])
    if shifts is not None:
        rows["shift"] = shifts[order]
        rows["length"][rows["shift"] != 0] *= -1
    columns = Bunch._make(np.append(rows[name], np.zeros(WIDTH)) for name in Bunch._fields)
    nodes, is_convex = np.array(growing.nodes, NODE), np.zeros(decks, bool)
    return WallTree(rows, columns, nodes, np.array(roots), is_convex, pitch, numbers), order


def _unit(vectors: Floats) -> tuple[Floats, Floats, Floats]:
    x, y = vectors.T
    length = np.sqrt(x * x + y * y)
    return x / length, y / length, length


class _Growing:
    """Segments are halved across the side on which they spread most, down to single ones."""

    def __init__(self, low: Floats, high: Floats) -> None:
        self._low, self._high = low, high
        self.nodes: list[tuple[float, ...]] = []
        self.found: list[tuple[int, int]] = []  # a segment, and its place among all the halves

    def split(self, members: Ints, number: int, *, is_in_a_bunch: bool) -> None:
        node, first, fits = len(self.nodes), len(self.found), len(members) <= WIDTH
        low, high, half = self._low[members], self._high[members], len(members) // 2
        if not is_in_a_bunch:
            self.nodes.append(())
        if half:
            middles = low + high
            members = members[middles[:, np.ptp(middles, axis=0).argmax()].argsort(kind="stable")]
            self.split(members[:half], number + 1, is_in_a_bunch=fits)
            self.split(members[half:], number + 2 * half, is_in_a_bunch=fits)
        else:
            self.found.append((members[0], number))
        if not is_in_a_bunch:
            corner, size = low.min(0), high.max(0) - low.min(0)
            box = *(corner + size / 2), *(size / 2)
            self.nodes[node] = (*box, len(self.nodes), first, len(members) * fits)


@inlined
def walls_along(tree: WallTree, path: Segment, reach: float, kind: float) -> Iterator[int]:
    """The rows that may come within reach of a path, on the deck of its start."""
    node, end = nodes_at(tree, path[1])
    while node < end:
        node = next_bunch(tree, node, end, path, reach)
        if node < end:
            first, lanes = _along(tree, tree.nodes[node], path, reach + MARGIN, kind)
            while lanes:
                yield first + lowest_bit(lanes)
                lanes &= lanes - 1
        node += 1


@inlined
def walls_around(tree: WallTree, x: float, y: float, reach: float, kind: float) -> Iterator[int]:
    """The same for a point."""
    node, end = nodes_at(tree, y)
    while node < end:
        node = next_bunch_around(tree, node, end, x, y, reach)
        if node < end:
            first, lanes = _around(tree, tree.nodes[node], x, y, reach + MARGIN, kind)
            while lanes:
                yield first + lowest_bit(lanes)
                lanes &= lanes - 1
        node += 1


@inlined
def nodes_at(tree: WallTree, y: float) -> tuple[int, int]:
    deck = min(max(deck_at(tree.pitch, y), 0), len(tree.is_convex) - 1)
    return tree.roots[deck], tree.roots[deck + 1]


@inlined
def next_bunch(tree: WallTree, node: int, end: int, path: Segment, reach: float) -> int:
    x, y, dx, dy = path
    while node < end:
        box = tree.nodes[node]
        off_x, off_y = box.centre_x - x - 0.5 * dx, box.centre_y - y - 0.5 * dy
        wide, tall = box.half_width + reach + MARGIN, box.half_height + reach + MARGIN
        is_missed = (
            (abs(off_x) > wide + 0.5 * abs(dx))
            | (abs(off_y) > tall + 0.5 * abs(dy))
            | (abs(off_x * dy - off_y * dx) > wide * abs(dy) + tall * abs(dx))
        )
        if box.count and not is_missed:
            break
        node = box.end if is_missed else node + 1
    return node


@inlined
def next_bunch_around(tree: WallTree, node: int, end: int, x: float, y: float, reach: float) -> int:
    while node < end:
        box = tree.nodes[node]
        off = max(abs(box.centre_x - x) - box.half_width, abs(box.centre_y - y) - box.half_height)
        if box.count and off <= reach + MARGIN:
            break
        node = node + 1 if off <= reach + MARGIN else box.end
    return node


@inlined
def bunch_of(tree: WallTree, leaf: Row) -> Bunch:
    (x, y, tx, ty, length), at = tree.columns, leaf.first
    return Bunch(load(x, at), load(y, at), load(tx, at), load(ty, at), load(length, at))


@inlined
def _along(tree: WallTree, leaf: Row, path: Segment, reach: float, kind: float) -> tuple[int, int]:
    """Two segments are apart if one lies wholly beside the other's line, or beyond its ends."""
    walls, (x, y, dx, dy) = bunch_of(tree, leaf), path
    to_x, to_y, length = x - walls.x, y - walls.y, absolute(walls.length)
    front, nearing = walls.tx * to_y - walls.ty * to_x, walls.tx * dy - walls.ty * dx
    along, onward = walls.tx * to_x + walls.ty * to_y, walls.tx * dx + walls.ty * dy
    aside = reach * (abs(dx) + abs(dy))
    is_near = (
        _overlaps(front, nearing, -reach, reach)
        & _overlaps(along, onward, -reach, length + reach)
        & _overlaps(to_y * dx - to_x * dy, length * nearing, -aside, aside)
    )
    return leaf.first, first_bits(is_near & _is_wanted(walls, kind), leaf.count)


@inlined
def _overlaps(start: Vec, more: Vec, low: Vec, high: Vec) -> Vec:
    return (minimum(start, start + more) <= high) & (maximum(start, start + more) >= low)


@inlined
def _around(
    tree: WallTree, leaf: Row, x: float, y: float, reach: float, kind: float
) -> tuple[int, int]:
    walls = bunch_of(tree, leaf)
    dx, dy = toward_segment(walls, x, y)
    is_near = dx * dx + dy * dy <= reach * reach
    return leaf.first, first_bits(is_near & _is_wanted(walls, kind), leaf.count)


@inlined
def _is_wanted(walls: Bunch, kind: float) -> Vec:
    return walls.length * kind >= 0.0


@inlined
def toward_segment(wall: Row | Bunch, x: float, y: float) -> tuple[Vec, Vec]:
    """The vector from a point to the nearest point of a wall or a portal."""
    along = clip((x - wall.x) * wall.tx + (y - wall.y) * wall.ty, 0.0, absolute(wall.length))
    return wall.x + along * wall.tx - x, wall.y + along * wall.ty - y


@inlined
def is_convex_at(tree: WallTree, y: float) -> bool:
    return bool(tree.is_convex[min(max(deck_at(tree.pitch, y), 0), len(tree.is_convex) - 1)])
