"""The shapes that separate lines and arcs close between them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from pedem.geometry.gaps import ROUNDING, bridges, chained, network, on_gaps
from pedem.geometry.remarks import DOUBTFUL, Remark, note, where
from pedem.geometry.shapes import Points, Shape, as_lines

JOIN = 0.001  # m; line ends this close together are one point
CRAMPED = 0.75  # m; an enclosure that is nowhere wider is no room


class Joined(NamedTuple):
    shapes: Sequence[Shape] = ()
    strays: Sequence[Shape] = ()  # lines that close nothing
    remarks: Sequence[Remark] = ()


def join(lines: list[Points], *, leaves_rooms: bool) -> Joined:
    """With `leaves_rooms`, what narrow shapes surround is not itself a shape."""
    if not lines:
        return Joined()
    snapped, gaps = _snap_ends(lines)
    specks = [shapely.Point(line.coords[0]) for line in snapped[shapely.length(snapped) == 0]]
    faces, strays = _faces(shapely.get_parts(shapely.union_all(snapped)))
    if len(strays) and len(spans := bridges(chains := chained(snapped))):
        more, fewer = _faces(network([*chains, *spans]))
        if shapely.area(more).sum() > shapely.area(faces).sum() + JOIN:
            faces, strays, gaps = more, fewer, [*gaps, *spans]
    shapes = shapely.polygons(shapely.get_exterior_ring(faces))
    rooms, others = _surrounded(shapes)
    if not leaves_rooms:
        rooms, others = [], rooms + others

    remarks = on_gaps(gaps)
    if rooms:
        spots = shapely.point_on_surface(shapes[rooms])
        remarks.append(
            note(f"the lines round {where(spots)} are taken as walls, with floor within")
        )
    if others:
        spots = shapely.point_on_surface(shapes[others])
        text = (
            f"the space at {where(spots)} lies between shapes of loose lines, and is taken as one"
        )
        text += " of them; if it is none, draw each shape as a closed polyline"
        remarks.append(Remark.on(shapely.boundary(shapes[others]), DOUBTFUL, text))
    return Joined(list(np.delete(shapes, rooms)), [*strays, *specks], remarks)


def widths(shapes: Any) -> Any:
    """Of the largest circle in each, to a centimetre."""
    return 2 * shapely.length(shapely.maximum_inscribed_circle(shapes, 0.005))


def _snap_ends(lines: list[Points]) -> tuple[Any, list[Shape]]:
    """The lines with near ends made one, and the moves that this took."""
    from scipy.spatial import KDTree

    drawn = np.array([line[end] for line in lines for end in (0, -1)])
    ends = drawn[[min(near) for near in KDTree(drawn).query_ball_point(drawn, 2 * JOIN)]]
    lines = [line.copy() for line in lines]
    for line, (first, last) in zip(lines, ends.reshape(-1, 2, 2), strict=True):
        line[0], line[-1] = first, last
    moves = np.stack([drawn, ends], axis=1)[np.hypot(*(ends - drawn).T) > ROUNDING]
    return as_lines(lines), list(shapely.linestrings(moves))


def _faces(lines: Any) -> tuple[Any, Any]:
    faces, *leftovers = shapely.polygonize_full(lines)
    return shapely.get_parts(faces), shapely.get_parts(leftovers)


def _surrounded(shapes: Any) -> tuple[list[int], list[int]]:
    """The roomy shapes that others border all round: those wider than these, and the rest."""
    rings = shapely.get_exterior_ring(shapes)
    roomy = np.flatnonzero(shapely.area(shapes) > np.pi / 4 * CRAMPED**2)
    one, other = shapely.STRtree(rings).query(rings[roomy], "intersects")
    one, other = roomy[one][roomy[one] != other], other[roomy[one] != other]
    shared = shapely.length(shapely.intersection(rings[one], rings[other]))
    one, other, shared = (each[shared > 0] for each in (one, other, shared))
    is_inner = np.bincount(one, shared, len(shapes)) > shapely.length(rings) - ROUNDING
    width, widest_beside = np.zeros((2, len(shapes)))
    needed = np.union1d(one[is_inner[one]], other[is_inner[one]])
    width[needed] = widths(shapes[needed])
    np.maximum.at(widest_beside, one, width[other])
    is_inner &= width > CRAMPED
    is_room = width > 1.5 * widest_beside
    return np.flatnonzero(is_inner & is_room).tolist(), np.flatnonzero(is_inner & ~is_room).tolist()
