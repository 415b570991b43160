"""A case's plan as the solver needs it: from a local origin, and with its walls indexed."""

import copy
import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from pedem.case.schema import Space
from pedem.geometry.shapes import Area, Shape, at, overlap, polygons, shape_of
from pedem.kernel.decks import PortalViews
from pedem.kernel.geometry import Box
from pedem.kernel.state import Floats
from pedem.kernel.wall_tree import build_walls
from pedem.space.decks import Decks
from pedem.space.portals import Portal

STRAIGHT = 1e-7  # m; a corner that is this close to the line between its neighbours is none


Floors = str | Sequence[str | None] | None  # one for all points, or one for each


class Plan:
    """Of a [space]. There a `floor` is None; see building.py for a building's."""

    def __init__(self, space: Space, reach: float) -> None:
        """`reach` is how far beyond a periodic seam walls must still be known."""
        self.origin = space.bounds[:2]  # map coordinates would cost the forces their last digits
        self.box = Box.of(*space.size, "x" in space.periodic, "y" in space.periodic)
        self.reach, self.decks, self.portal_views = reach, Decks.none(), PortalViews.none()
        self.portals: list[Portal] = []
        self._lay(self.local(space.area, None))

    def without(self, shut: Shape) -> "Plan":
        """The same with some of its floor walled off."""
        plan = copy.copy(self)
        plan._lay(shapely.MultiPolygon(polygons(self.floor.difference(shut))))
        return plan

    def with_belts(self, speeds: Mapping[str, float]) -> "Plan":
        """The same with some escalators at other speeds."""
        return self

    def _lay(self, floor: Shape) -> None:
        self.floor, self._tiled = floor, _tile(floor, self.box, self.reach)
        self.walls = build_walls(_within_reach(segments_of(self._tiled), self.box, self.reach))
        self.walls.is_convex[0] = is_convex(self._tiled)
        self._parts: dict[tuple[Area, str | None], Shape] = {}
        self._free: dict[float, Shape] = {}

    def portal_views_within(self, reach: float) -> PortalViews:
        """The decks that are within a walk of that length from each."""
        return PortalViews.none()

    def local(self, area: Area, floor: str | None) -> Shape:
        return shapely.transform(shape_of(area), lambda points: points - self.origin)

    def points(self, points: ArrayLike, floors: Floors) -> Floats:
        """Rows of x and y in the case's coordinates, as local ones."""
        return np.asarray(np.subtract(points, self.origin))

    def in_case(self, points: Floats) -> Floats:
        """And the other way round."""
        return np.asarray(points + self.origin)

    def floors_at(self, y: ArrayLike) -> NDArray[np.str_]:
        return np.full(np.shape(y), "")

    def whole(self, floor: str | None) -> Shape:
        return self.floor

    def part(self, area: Area | None, floor: str | None) -> Shape:
        """The floor within an area."""
        if area and (area, floor) not in self._parts:
            self._parts[area, floor] = cut_to(self.local(area, floor), self.whole(floor))
        return self._parts[area, floor] if area else self.whole(floor)

    def free(self, radius: float) -> Shape:
        """Where the centre of a body of this radius can be."""
        if radius not in self._free:
            self._free[radius] = self._find_free(radius)
        return self._free[radius]

    def to_start_in(self, radius: float) -> Shape:
        """The same, with all of the body on one deck."""
        return self.free(radius)

    def within(self, shape: Shape, radius: float) -> Shape:
        """The part of a shape where the centre of a body can be."""
        return cut_to(shape, self.free(radius))

    def with_landings(self, shut: Shape, places: Sequence[Shape]) -> Shape:
        """And any landing that lies between shut flights and has no place on it."""
        return shut

    def across_portals(self, shut: Shape) -> Shape:
        """With its edge also on the far side of any portal that it lies at."""
        return shut

    def describe(self, x: float, y: float) -> str:
        """A local point in the user's coordinates, for a message."""
        return at(x + self.origin[0], y + self.origin[1])

    def _find_free(self, radius: float) -> Shape:
        return overlap(self._tiled.buffer(-radius), self.floor)


def is_convex(shapes: Any) -> Any:
    return shapely.area(shapely.convex_hull(shapes)) < shapely.area(shapes) + 1e-6


def cut_to(shape: Shape, large: Shape) -> Shape:
    """As `overlap`, but quick for a small shape in the open."""
    shapely.prepare(large)
    if large.contains(shape):
        return shapely.MultiPolygon(polygons(shape))
    return overlap(shape, large)


def _tile(floor: Shape, box: Box, reach: float) -> Shape:
    """The floor with its periodic images, so that a seam is no wall where both sides are open."""
    x, y = (math.floor(reach * laps) + (laps > 0) for laps in (box.laps_x, box.laps_y))
    shifts = np.array(list(product(range(-x, x + 1), range(-y, y + 1)))) * box[:2]
    shifts = np.repeat(shifts, shapely.get_num_coordinates(floor), axis=0)
    images = shapely.transform([floor] * (2 * x + 1) * (2 * y + 1), lambda points: points + shifts)
    return shapely.union_all(images).simplify(STRAIGHT)


def segments_of(floor: Shape) -> Floats:
    """Rows for `build_walls`."""
    rows = [np.zeros((0, 6))]
    for ring in shapely.get_rings(shapely.orient_polygons(polygons(floor))):
        start = shapely.get_coordinates(shapely.remove_repeated_points(ring))[:-1]
        rows.append(np.hstack([np.roll(start, 1, axis=0), start, np.roll(start, -1, axis=0)]))
    return np.concatenate(rows)


def _within_reach(segments: Floats, box: Box, reach: float) -> Floats:
    start, end = segments[:, 2:4], segments[:, 4:6]
    below, above = np.maximum(start, end) < -reach, np.minimum(start, end) > np.add(box[:2], reach)
    return np.delete(segments, (below | above).any(axis=1), axis=0)
