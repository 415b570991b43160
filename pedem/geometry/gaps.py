"""Hairline gaps: where a line stops just short of what it was meant to meet."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import shapely
from numpy.typing import NDArray

from pedem.geometry.remarks import CLOSED, Remark, where
from pedem.geometry.shapes import Points, Shape

HAIRLINE = 0.025  # m, at most
OVERDRAWN = 0.01  # m; lines that stay this close are one line, drawn twice
ROUNDING = 1e-5  # m; a gap below this is none
GRID = 1e-6  # m; lines are cut where they meet on this grid, so that none just misses another


class Segments(NamedTuple):
    start: Points
    end: Points
    line: NDArray[np.int64]  # the number of the line that each is part of

    @classmethod
    def of(cls, lines: Any) -> Self:
        points, line = shapely.get_coordinates(lines, return_index=True)
        kept = (line[1:] == line[:-1]) & (points[1:] != points[:-1]).any(axis=1)
        return cls(points[:-1][kept], points[1:][kept], line[1:][kept])

    @property
    def lengths(self) -> NDArray[np.float64]:
        return np.asarray(np.hypot(*(self.end - self.start).T))

    @property
    def shapes(self) -> Any:
        return shapely.linestrings(np.stack([self.start, self.end], axis=1))


def chained(lines: Sequence[Shape]) -> Any:
    """The same lines, each stretch once, and joined wherever two ends meet."""
    segments = Segments.of(lines)
    ends = np.round(np.stack([segments.start, segments.end], axis=1) / GRID) * GRID
    (x0, y0), (x1, y1) = ends.transpose(1, 2, 0)
    backward = (x0 > x1) | ((x0 == x1) & (y0 > y1))
    ends[backward] = ends[backward, ::-1]
    ends = np.unique(ends[(x0 != x1) | (y0 != y1)].reshape(-1, 4), axis=0).reshape(-1, 2, 2)
    return shapely.get_parts(
        shapely.line_merge(shapely.multilinestrings(shapely.linestrings(ends)))
    )


def bridges(lines: Any, solids: Sequence[Shape] = (), edges: Sequence[Shape] = ()) -> Any:
    """From each loose end of a line, and each corner of a solid, to whatever it nearly touches.

    `edges` are further lines that may be met.
    """
    rings = shapely.get_rings(shapely.get_parts(list(solids)))
    segments = Segments.of([*lines, *rings, *edges])
    along, shapes = np.cumsum(segments.lengths), segments.shapes
    turns = np.diff(segments.line, prepend=-1, append=-1) != 0
    is_line, is_ring = segments.line < len(lines), segments.line < len(lines) + len(rings)
    first = np.flatnonzero(np.where(is_line, turns[:-1], is_ring))
    last = np.flatnonzero(is_line & turns[1:])
    tips, own = np.vstack([segments.start[first], segments.end[last]]), np.append(first, last)

    tip, other = shapely.STRtree(shapes).query(
        shapely.box(*(tips - HAIRLINE).T, *(tips + HAIRLINE).T)
    )
    between = np.abs(along[other] - along[own[tip]]) - segments.lengths[np.maximum(other, own[tip])]
    is_same = segments.line[other] == segments.line[own[tip]]
    is_apart = ~is_same | (is_line[other] & (between > 3 * HAIRLINE))
    back = np.append(np.full(len(first), 1), np.full(len(last), -1)) * 4 * HAIRLINE
    behind = shapely.line_interpolate_point(shapes[own], back)[tip]
    is_long = is_line[own[tip]] & (segments.lengths[own[tip]] > 4 * HAIRLINE)
    is_twin = is_long & shapely.dwithin(behind, shapes[other], OVERDRAWN)
    tip, other = tip[is_apart & ~is_twin], other[is_apart & ~is_twin]
    spans = shapely.shortest_line(shapely.points(tips[tip]), shapes[other])
    # An end that has just crossed a line leaves no gap.
    widths = shapely.length(spans) * ~shapely.intersects(shapes[own[tip]], shapes[other])
    order = np.lexsort([widths, tip])
    nearest = order[np.unique(tip[order], return_index=True)[1]]
    spans = spans[nearest[(widths[nearest] > 0) & (widths[nearest] <= HAIRLINE)]]
    if len(solids):  # nor does one that is buried
        spans = np.delete(
            spans, shapely.STRtree(solids).query(shapely.centroid(spans), "within")[0]
        )
    return spans


def on_gaps(spans: Sequence[Shape]) -> list[Remark]:
    """A gap may have been bridged from both sides."""
    wide = np.array(spans, object)[shapely.length(spans) > ROUNDING]
    if not len(wide):
        return []
    middles = shapely.centroid(wide)
    one, other = shapely.STRtree(middles).query(middles, "dwithin", HAIRLINE)
    gaps, widest = list(np.delete(middles, other[one < other])), 1000 * shapely.length(wide).max()
    text = f"closed {len(gaps):,} hairline gap(s) of up to {widest:.2g} mm, at {where(gaps)}"
    return [Remark.on(gaps, CLOSED, text)]


def network(lines: Sequence[Shape]) -> Any:
    """The lines, cut wherever they meet."""
    return shapely.get_parts(shapely.union_all(shapely.multilinestrings(lines), grid_size=GRID))
