"""Lines made into walls, and taken out of a floor.

Two lines that run side by side are the faces of one wall, which is as thick as it is drawn. A line
on its own is the middle of a wall. No wall goes beyond the ends of its lines, so doors keep their
widths.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from pedem.case.gaps import GRID, HAIRLINE, ROUNDING, Segments, bridges, chained, network, on_gaps
from pedem.case.outlines import CRAMPED
from pedem.case.remarks import DOUBTFUL, LEFT_OUT, Remark, note, where
from pedem.case.shapes import Shape, extent, polygons
from pedem.case.table import Fault

THICKNESS = 0.1  # m, by default
DOUBLE = 0.4  # m between the faces of a wall, at most, unless walls are said to be thicker
NO_DOOR = 0.2  # m; nobody passes a narrower gap
AISLE = 0.6  # m; lines further apart than this are surely two walls
ASKEW = np.sin(np.radians(15))  # between faces; those of a curved wall are not quite parallel
CORNER = np.cos(np.radians(30))


class Pairs(NamedTuple):
    """Stretches over which two lines run side by side."""

    caps: NDArray[np.float64]  # by pair: the line across each of its two ends
    width: NDArray[np.float64]
    length: NDArray[np.float64]


def build_walls(
    floor: Shape, drawn: Sequence[Shape], solids: Sequence[Shape], thickness: float
) -> tuple[Shape, list[Remark]]:
    """The floor that is left by some lines and solid shapes."""
    remarks = list(_on_those_outside(floor, [*drawn, *solids]))
    lines, double = chained(drawn), max(DOUBLE, thickness) + 0.001
    spans = bridges(lines, solids, shapely.get_rings(polygons(floor)))
    pairs = _side_by_side(Segments.of(lines), max(double, AISLE))
    caps = shapely.linestrings(pairs.caps[pairs.width <= double].reshape(-1, 2, 2))

    edges = network([*lines, *spans, *caps, *shapely.get_rings(shapely.get_parts(list(solids)))])
    cells = shapely.get_parts(shapely.polygonize(edges))
    cores = cells[_are_cramped(cells, max(CRAMPED, double))]
    bodies = [*shapely.get_parts(shapely.coverage_union_all(cores)), *solids]
    singles = edges[~_lie_on(edges, bodies)]
    singles = chained(singles[_lie_on(singles, [*lines, *spans])])
    thick = shapely.buffer(
        singles, thickness / 2, cap_style="flat", join_style="mitre", mitre_limit=2
    )
    walls = shapely.disjoint_subset_union_all([*bodies, *thick])

    rooms = polygons(shapely.difference(floor, walls, grid_size=GRID))
    rooms = [room for room in rooms if room.area > HAIRLINE * room.length]  # the rest are slivers
    if not rooms:
        raise Fault("leave no floor; give lines, or the outlines of the walls themselves")
    left = shapely.MultiPolygon(rooms) if len(rooms) > 1 else rooms[0]
    remarks += [*on_gaps(spans), *_on_doubtful_pairs(pairs, double, left)]
    if len(lines) and len(cores):
        remarks.append(
            note(
                f"filled {shapely.area(cores).sum():.4g} m2 between double lines and within narrow "
                f"outlines, and made {shapely.length(singles).sum():.4g} m of single lines "
                f"{thickness:g} m thick. Every gap is open, a window's too"
            )
        )
    return left, remarks


def _side_by_side(segments: Segments, furthest: float) -> Pairs:
    start, end, lengths = segments.start, segments.end, segments.lengths
    ahead = (end - start) / lengths[:, None]
    reach = shapely.box(
        *(np.minimum(start, end) - furthest).T, *(np.maximum(start, end) + furthest).T
    )
    a, b = shapely.STRtree(segments.shapes).query(reach)
    left = ahead[:, ::-1] * [-1, 1]
    is_parallel = (a < b) & (np.abs((left[a] * ahead[b]).sum(axis=1)) < ASKEW)
    a, b = a[is_parallel], b[is_parallel]

    # Where b begins and ends, along a and to its left; then the same for their common stretch.
    ends = np.stack([start[b], end[b]]) - start[a]
    along, aside = (ends * ahead[a]).sum(axis=2), (ends * left[a]).sum(axis=2)
    common = np.clip(along, 0, lengths[a])
    apart = aside[0] + (common - along[0]) * (aside[1] - aside[0]) / (along[1] - along[0])
    length, width = np.abs(common[1] - common[0]), np.abs(apart).max(axis=0)
    # The jambs of a narrow door face each other too, but are shorter than it is wide.
    runs = _runs(segments, ahead)
    are_jambs = (width > NO_DOOR) & (np.minimum(runs[a], runs[b]) < 0.999 * width)
    kept = ~are_jambs & (length > ROUNDING) & (width > ROUNDING) & (width <= furthest)

    near = start[a] + common[..., None] * ahead[a]
    caps = np.stack([near, near + apart[..., None] * left[a]], axis=2).swapaxes(0, 1)
    return Pairs(caps[kept], width[kept], length[kept])


def _runs(segments: Segments, ahead: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each segment, its line's length from corner to corner; infinite at a loose end."""
    is_first = np.diff(segments.line, prepend=-1) != 0
    is_last = np.roll(is_first, -1)
    run = np.cumsum(is_first | ((ahead * np.roll(ahead, 1, axis=0)).sum(axis=1) < CORNER))
    lengths = np.bincount(run, segments.lengths).astype(float)
    is_open = (segments.start[is_first] != segments.end[is_last]).any(axis=1)
    lengths[run[is_first][is_open]] = lengths[run[is_last][is_open]] = np.inf
    return np.asarray(lengths[run], float)


def _are_cramped(cells: Any, width: float) -> NDArray[np.bool_]:
    """Whether each is nowhere as wide as that. Most can be told without shrinking them."""
    areas, rims = shapely.area(cells), shapely.length(cells)
    is_cramped = areas < np.pi / 4 * width**2
    unsure = np.flatnonzero(~is_cramped & (areas < 0.6 * width * rims))
    is_cramped[unsure] = shapely.is_empty(shapely.buffer(cells[unsure], -width / 2, quad_segs=2))
    return np.asarray(is_cramped)


def _lie_on(edges: Any, shapes: Sequence[Shape]) -> NDArray[np.bool_]:
    middles = shapely.line_interpolate_point(edges, 0.5, normalized=True)
    lies = np.zeros(len(edges), bool)
    lies[shapely.STRtree(middles).query(np.array(shapes, object), "dwithin", ROUNDING)[1]] = True
    return lies


def _on_those_outside(floor: Shape, walls: list[Shape]) -> Iterator[Remark]:
    shapely.prepare(floor)
    outside = np.array(walls, object)[~shapely.dwithin(floor, walls, AISLE)]
    if len(outside) == len(walls):
        raise Fault(
            f"span {extent(shapely.GeometryCollection(walls))}, and the area {extent(floor)}, so "
            "none is on the floor; check the coordinates, and space.unit"
        )
    if len(outside):
        text = f"left out {len(outside):,} that lie outside the area, at {where(outside)}"
        yield Remark.on(outside, LEFT_OUT, text)


def _on_doubtful_pairs(pairs: Pairs, double: float, floor: Shape) -> Iterator[Remark]:
    doubtful = (pairs.width > double) & (pairs.length > 2 * pairs.width)
    middles = pairs.caps[doubtful].mean(axis=(1, 2))
    is_open = shapely.contains_xy(floor, *middles.T)
    if is_open.any():
        spots, width = shapely.points(middles[is_open]), pairs.width[doubtful][is_open].max()
        text = (
            f"lines up to {width:.2f} m apart at {where(spots)} are taken as two walls, with floor "
            f"between. If they are the faces of one, set wall_thickness = {width + 0.005:.2f}"
        )
        yield Remark.on(spots, DOUBTFUL, text)
