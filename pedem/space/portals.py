"""The walls of decks that meet: opened at each portal, and copied a little way across it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from pedem.geometry.shapes import Shape, lines_in
from pedem.kernel.decks import decks_at
from pedem.kernel.state import Floats
from pedem.kernel.wall_tree import WallTree, build_by_deck

APRON = 1.5  # m beyond a portal, to which walls are copied
MOUTH = 0.6  # m beyond a portal, which is kept free of another portal's copies
STUB = 1e-3  # m of a wall that leads back from a portal's end, which is copied for its corner
EXACT = 1e-6  # m

Walls = dict[int, Floats]  # by deck: rows for `build_walls`


class Portal(NamedTuple):
    """As seen from one deck, which lies to its left."""

    deck: int
    other: int
    shift: float
    start: Floats
    end: Floats

    @property
    def length(self) -> float:
        return math.dist(self.start, self.end)

    @property
    def back(self) -> "Portal":
        step = np.array([0.0, self.shift])
        return Portal(self.other, self.deck, -self.shift, self.end + step, self.start + step)

    def at(self, along: float, beyond: float = 0.0) -> Floats:
        tx, ty = (self.end - self.start) / self.length
        return np.asarray(
            self.start + np.array([along * tx + beyond * ty, along * ty - beyond * tx])
        )

    def measure(self, points: Floats) -> tuple[Floats, Floats]:
        """The reverse of `at`."""
        (tx, ty), (dx, dy) = (self.end - self.start) / self.length, (points - self.start).T
        return dx * tx + dy * ty, dx * ty - dy * tx

    def strip(self, near: float, far: float, wider: float = 0.0) -> Shape:
        """The rectangle between two distances beyond it."""
        first, last = -wider, self.length + wider
        corners = (first, near), (first, far), (last, far), (last, near)
        return shapely.Polygon([self.at(*corner) for corner in corners])


def open_portals(
    outlines: Floats, drawn: Sequence[Portal], pitch: float
) -> tuple[Walls, list[Portal]]:
    """Cut out of the decks' outlines those parts of the portals that have floor on both sides."""
    decks = decks_at(pitch, outlines[:, 3])
    walls: Walls = defaultdict(lambda: np.zeros((0, 6)))
    walls |= {int(deck): outlines[decks == deck] for deck in np.unique(decks)}
    portals = [
        side
        for portal in drawn
        for part in _open_parts(walls, portal)
        for side in (part, part.back)
    ]
    for portal in portals:
        walls[portal.deck] = _cut(walls[portal.deck], portal)
    for portal in portals:
        _carry_on(walls[portal.deck], walls[portal.other], portal)
    return walls, sorted(portals, key=lambda portal: portal.deck)


def with_aprons(walls: Walls, portals: Sequence[Portal], shapes: Sequence[Shape]) -> Floats:
    mouths = defaultdict(list)
    for portal in portals:
        mouths[portal.deck].append((portal, portal.strip(0.0, MOUTH)))
    copies: list[Floats] = []
    for portal in portals:
        apron = portal.strip(-STUB, APRON, APRON)
        taken = [mouth for other, mouth in mouths[portal.deck] if other is not portal]
        taken.append(shapes[portal.deck].intersection(apron.buffer(1, join_style="mitre")))
        taken = shapely.union_all(shapely.buffer(taken, -EXACT, join_style="mitre"))
        beyond = walls[portal.other] - np.tile([0, portal.shift], 3)
        copies += _clipped(beyond, apron.difference(taken))
    return np.concatenate([*walls.values(), np.reshape(copies, (-1, 6))])


def build_tree(walls: Floats, portals: Sequence[Portal], pitch: float, decks: int) -> WallTree:
    lines = np.reshape([(*j.end, *j.start, *j.end) for j in portals], (-1, 6))
    shifts = np.array([*(j.shift for j in portals), *[0.0] * len(walls)])
    return build_by_deck(np.concatenate([lines, walls]), pitch, decks, shifts)[0]


def _along(rows: Floats, portal: Portal) -> tuple[NDArray[np.bool_], Floats, Floats]:
    """Which walls lie on a portal, and how far along it each starts and ends."""
    (first, off), (last, end_off) = portal.measure(rows[:, 2:4]), portal.measure(rows[:, 4:6])
    shared = np.minimum(last, portal.length) - np.maximum(first, 0)
    return (np.maximum(abs(off), abs(end_off)) < EXACT) & (shared > EXACT), first, last


def _open_parts(walls: Walls, portal: Portal) -> Iterator[Portal]:
    spans = []
    for side in portal, portal.back:
        is_on, first, last = _along(walls[side.deck], side)
        ends = np.clip(np.column_stack([first, last])[is_on], 0, portal.length)
        ends = ends if side is portal else portal.length - ends[:, ::-1]
        spans.append(shapely.union_all([shapely.box(a - EXACT, 0, b + EXACT, 1) for a, b in ends]))
    for part in shapely.get_parts(spans[0].intersection(spans[1])):
        if part.area > STUB:
            first, last = part.bounds[0] + EXACT, part.bounds[2] - EXACT
            yield portal._replace(start=portal.at(first), end=portal.at(last))


def _cut(rows: Floats, portal: Portal) -> Floats:
    is_on, first, last = _along(rows, portal)
    before, after = rows[is_on & (first < -EXACT)], rows[is_on & (last > portal.length + EXACT)]
    before[:, 4:6], after[:, 0:4] = portal.start, (*portal.start, *portal.end)
    return np.concatenate([rows[~is_on], before, after])


def _carry_on(own: Floats, others: Floats, portal: Portal) -> None:
    """The wall that starts at a portal's end goes on from one on the other deck."""
    step = np.array([0.0, portal.shift])
    starts_there = abs(own[:, 2:4] - portal.end).max(axis=1) < 2 * EXACT
    for row in others[abs(others[:, 4:6] - step - portal.end).max(axis=1) < 2 * EXACT][:1]:
        own[starts_there, 0:2] = own[starts_there, 2:4] + row[2:4] - row[4:6]


def _clipped(rows: Floats, area: Shape) -> Iterator[Floats]:
    lines = shapely.linestrings(rows[:, 2:].reshape(-1, 2, 2))
    near = shapely.intersects(area, lines)
    for row, within in zip(rows[near], shapely.intersection(lines[near], area), strict=True):
        before, start, end = row.reshape(3, 2)
        for piece in (piece for piece in lines_in(within) if piece.length > 0.5 * STUB):
            ends = shapely.get_coordinates(piece)
            shares = (ends - start) @ (end - start) / math.dist(start, end) ** 2
            first, last = start + np.outer([shares.min(), shares.max()], end - start)
            is_whole = math.dist(first, start) < EXACT
            yield np.r_[before, start, last] if is_whole else np.r_[start, first, last]
