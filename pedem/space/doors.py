"""Places that people pass through, and the floor just clear of places that are shut."""

from typing import NamedTuple

import numpy as np
import shapely

from pedem.geometry.shapes import Shape, overlap, polygons
from pedem.kernel.state import Floats
from pedem.space.plan import Plan

DEEPEST = 3.0  # m; a deeper place is a room, and people may leave it as they came
BESIDE = 0.25  # m of floor round a place, in which its sides are told apart
APART = 0.3  # m between the points that people make for


class Doorway(NamedTuple):
    x: float
    y: float
    across_x: float  # unit vector from one side to the other
    across_y: float
    half_depth: float
    half_width: float


def sides_of(plan: Plan, place: Shape, radius: float) -> list[Shape]:
    """The separate pieces of floor from which a body can step into a place."""
    around = polygons(overlap(place.buffer(BESIDE), plan.free(radius)))
    joined = [part for part in around if not overlap(part, place).is_empty]
    pieces = (piece for part in joined for piece in polygons(part.difference(place.buffer(1e-6))))
    return [piece for piece in pieces if piece.area > 1e-4]


def doorway_of(plan: Plan, place: Shape, radius: float) -> Doorway | None:
    """For a place that spans a passage from wall to wall, and is not deep."""
    sides = sides_of(plan, place, radius)
    if len(sides) != 2 or len(polygons(place)) != 1:
        return None
    start, end = shapely.get_coordinates(shapely.shortest_line(*sides))
    across = np.round((end - start) / np.sqrt(((end - start) ** 2).sum()), 9)
    inside = overlap(place, plan.free(radius))
    middle = inside.centroid if inside.contains(inside.centroid) else inside.representative_point()
    corners = shapely.get_coordinates(inside) - middle.coords[0]
    half_depth, half_width = abs(corners @ np.array([across, [-across[1], across[0]]]).T).max(
        axis=0
    )
    if 2 * half_depth > DEEPEST:
        return None
    return Doorway(middle.x, middle.y, across[0], across[1], half_depth, half_width + radius)


def points_clear_of(plan: Plan, shut: Shape, radius: float) -> Floats:
    """Rows of x and y round what is shut. `plan` is without it."""
    rim = shut.buffer(radius + 0.1).boundary.intersection(plan.free(radius))
    lines = shapely.get_parts(shapely.line_merge(rim)) if rim.length else []
    points = [
        shapely.line_interpolate_point(line, (np.arange(n) + 0.5) / n, normalized=True)
        for line in lines
        for n in [int(line.length / APART) + 1]
    ]
    return np.ascontiguousarray(shapely.get_coordinates(np.concatenate([[], *points])))
