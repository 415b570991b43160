"""Polygons that compiled code can test points against."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from pedem.compiler.jit import inlined, noinline
from pedem.geometry.shapes import Shape, polygons
from pedem.kernel.state import Records, Row, record
from pedem.kernel.walls import crosses

EDGE = record(x=float, y=float, dx=float, dy=float)
REGION = record(first=np.int64, end=np.int64, x0=float, y0=float, x1=float, y1=float)


class Regions(NamedTuple):
    spans: Records  # each region's edges and bounds
    edges: Records

    @classmethod
    def of(cls, shapes: Sequence[Shape]) -> "Regions":
        spans = np.zeros(len(shapes), REGION)
        edges: list[tuple[float, ...]] = []
        for number, shape in enumerate(shapes):
            first = len(edges)
            for ring in shapely.get_rings(polygons(shape)):
                points = shapely.get_coordinates(shapely.remove_repeated_points(ring))
                edges += map(tuple, np.hstack([points[:-1], np.diff(points, axis=0)]))
            spans[number] = (first, len(edges), *shape.bounds)
        return cls(spans, np.array(edges, EDGE))


@noinline
def meets(regions: Regions, number: int, x: float, y: float, dx: float, dy: float) -> bool:
    """Whether a point is in a region, or passed through it in coming by (dx, dy)."""
    span, wide, tall = regions.spans[number], abs(dx), abs(dy)
    if not (span.x0 - wide <= x <= span.x1 + wide and span.y0 - tall <= y <= span.y1 + tall):
        return False
    inside = False
    for k in range(span.first, span.end):
        edge = regions.edges[k]
        if crosses(x, y, -dx, -dy, edge.x, edge.y, edge.dx, edge.dy):
            return True
        if (edge.y > y) != (edge.y + edge.dy > y):
            inside ^= x < edge.x + (y - edge.y) * edge.dx / edge.dy
    return inside


@inlined
def closest_point(edge: Row, x: float, y: float) -> tuple[float, float]:
    along = ((x - edge.x) * edge.dx + (y - edge.y) * edge.dy) / (edge.dx**2 + edge.dy**2)
    along = min(max(along, 0.0), 1.0)
    return edge.x + along * edge.dx, edge.y + along * edge.dy


@noinline
def touches(regions: Regions, x: float, y: float, radius: float) -> bool:
    """Whether a disc overlaps any of the regions."""
    for number in range(len(regions.spans)):
        span = regions.spans[number]
        if distance_to_bounds(span, x, y) < radius:
            if meets(regions, number, x, y, 0.0, 0.0):
                return True
            for k in range(span.first, span.end):
                near_x, near_y = closest_point(regions.edges[k], x, y)
                if (near_x - x) ** 2 + (near_y - y) ** 2 < radius * radius:
                    return True
    return False


@noinline
def meets_any(regions: Regions, x: float, y: float, dx: float, dy: float) -> bool:
    """Whether the path from a point by (dx, dy) meets any of the regions."""
    for number in range(len(regions.spans)):
        if meets(regions, number, x + dx, y + dy, dx, dy):
            return True
    return False


@inlined
def distance_to_bounds(span: Row, x: float, y: float) -> float:
    dx, dy = max(span.x0 - x, x - span.x1, 0.0), max(span.y0 - y, y - span.y1, 0.0)
    return math.sqrt(dx * dx + dy * dy)
