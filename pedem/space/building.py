"""A building as the solver needs it: its decks laid out along y. See kernel/decks.py."""

import copy
import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from pedem.case.building import decks_of
from pedem.case.schema import Case
from pedem.geometry.shapes import Area, Shape, at, overlap, polygons, shape_of
from pedem.kernel.decks import PortalViews, decks_at
from pedem.kernel.geometry import Box
from pedem.kernel.state import Floats, Records
from pedem.space.decks import DECK, PORTAL, Decks
from pedem.space.plan import Floors, Plan, is_convex, segments_of
from pedem.space.portal_views import find_portal_views
from pedem.space.portals import Portal, build_tree, open_portals, with_aprons

LEAST_GAP = 40.0  # m between decks; no search for walls goes that far
LANDING = 25.0  # m2; a larger floor is none
SLIVER = 0.05  # m of a shut place that are copied across a portal


class BuildingPlan(Plan):
    def __init__(self, case: Case, reach: float) -> None:
        self._case, self._drawn = case, decks_of(case)
        self._belts: Mapping[str, float] = {}
        self.names = [deck.name for deck in self._drawn]
        x0, y0, x1, y1 = shapely.total_bounds([deck.shape for deck in self._drawn]).tolist()
        pitch = 2.0 ** math.ceil(math.log2(2 * (y1 - y0 + 2) + 2 * LEAST_GAP))
        self.origin, self.reach = (x0 - 1, y0 - 1), reach
        self.box = Box.of_decks(x1 - x0 + 2, pitch, len(self._drawn))
        self._numbers = {name: number for number, name in enumerate(self.names)}
        self._shapes = [self._moved(deck.shape, deck.name) for deck in self._drawn]
        self._all_portals = [
            self._portal(floor, number, line)
            for number, deck in enumerate(self._drawn)
            if deck.lines is not None
            for floor, line in zip((deck.below, deck.above), deck.lines, strict=True)
            if floor == deck.below or self._drawn[floor].lines is None  # two parts share a portal
        ]
        self._lay(shapely.MultiPolygon([part for s in self._shapes for part in polygons(s)]))
        self.portal_views = find_portal_views(self.portals, len(self.names))

    def with_belts(self, speeds: Mapping[str, float]) -> Plan:
        plan = copy.copy(self)
        plan._belts = speeds
        plan.decks = self.decks._replace(rows=plan._deck_rows())
        return plan

    def _lay(self, floor: Shape) -> None:
        pitch = self.box.pitch
        walls, self.portals = open_portals(segments_of(floor), self._all_portals, pitch)
        self._segments = with_aprons(walls, self.portals, self._shapes)
        self.floor = floor
        self.walls = build_tree(self._segments, self.portals, pitch, len(self.names))
        parts = np.array(polygons(floor), object)
        on = decks_at(pitch, shapely.bounds(parts)[:, 1])
        self.walls.is_convex[on] = is_convex(parts) & (np.bincount(on)[on] == 1)
        self.decks = Decks(pitch, self._deck_rows(), _portal_rows(self.portals))
        self._parts, self._free, self._clear_of_portals = {}, {}, dict[float, Shape]()

    def portal_views_within(self, reach: float) -> PortalViews:
        return find_portal_views(self.portals, len(self.names), reach)

    def local(self, area: Area, floor: str | None) -> Shape:
        return self._moved(shape_of(area), floor)

    def points(self, points: ArrayLike, floors: Floors) -> Floats:
        names = [floors] if isinstance(floors, str | None) else floors
        shifts = [(0.0, self._numbers[name or ""] * self.box.pitch) for name in names]
        return np.asarray(np.subtract(points, self.origin) + shifts)

    def in_case(self, points: Floats) -> Floats:
        shifts = np.outer(decks_at(self.box.pitch, points[:, 1]), [0, self.box.pitch])
        return np.asarray(points - shifts + self.origin)

    def floors_at(self, y: ArrayLike) -> NDArray[np.str_]:
        return np.asarray(np.array(self.names)[decks_at(self.box.pitch, y)])

    def describe(self, x: float, y: float) -> str:
        point = self.in_case(np.array([[x, y]]))[0]
        return at(point[0], point[1], str(self.floors_at(y)))

    def whole(self, floor: str | None) -> Shape:
        return self._shapes[self._numbers[floor or ""]]

    def to_start_in(self, radius: float) -> Shape:
        if radius not in self._clear_of_portals:
            self._clear_of_portals[radius] = self.floor.buffer(-radius)
        return self._clear_of_portals[radius]

    def with_landings(self, shut: Shape, places: Sequence[Shape]) -> Shape:
        shapely.prepare(shut)
        taken, landings = shapely.STRtree(places), []
        for number, deck in enumerate(self._drawn):
            portals = [portal for portal in self.portals if portal.deck == number]
            for part in polygons(self._shapes[number]) if deck.kind == "floor" else ():
                own = [
                    j for j in portals if part.contains(shapely.Point(j.at(j.length / 2, -1e-3)))
                ]
                ends = [portal.back.at(portal.length / 2, -1e-3) for portal in own]
                is_between = len(own) > 1 and shapely.contains_xy(shut, ends).all()
                if is_between and part.area < LANDING and not len(taken.query(part, "intersects")):
                    landings.append(part.buffer(SLIVER, join_style="mitre"))
        return shapely.union_all([shut, *landings])

    def across_portals(self, shut: Shape) -> Shape:
        shapely.prepare(shut)
        copies = []
        for portal in self.portals:
            if shut.intersects(strip := portal.strip(-SLIVER, 0.0)):
                copies.append(shapely.transform(overlap(shut, strip), _mover(portal.shift)))
        return shapely.union_all([shut, *copies])

    def _find_free(self, radius: float) -> Shape:
        """A portal is no wall, so there is room up to it."""
        lines = shapely.linestrings(self._segments[:, 2:].reshape(-1, 2, 2))
        tree, parts = shapely.STRtree(lines), np.array(polygons(self.floor), object)
        floors, patches = shapely.STRtree(parts), []
        for portal in self.portals:
            near = portal.strip(-1.5 * radius, 1.5 * radius, 1.5 * radius)
            walls = shapely.multilinestrings(lines[tree.query(near, "dwithin", radius)])
            patch = overlap(near, shapely.MultiPolygon(list(parts[floors.query(near)])))
            patches.append(patch.difference(walls.buffer(radius)))
        free = shapely.disjoint_subset_union_all([*polygons(self.to_start_in(radius)), *patches])
        return shapely.MultiPolygon([part for part in polygons(free) if part.area > 1e-9])

    def _moved(self, shape: Shape, floor: str | None) -> Shape:
        return shapely.transform(shape, lambda points: self.points(points, floor))

    def _portal(self, floor: int, flight: int, line: Floats) -> Portal:
        start, end = self.points(line, self.names[floor])
        return Portal(floor, flight, (flight - floor) * self.box.pitch, start, end)

    def _deck_rows(self) -> Records:
        rows, decks = np.zeros(len(self.names), DECK), [portal.deck for portal in self.portals]
        ends = np.searchsorted(decks, np.arange(len(rows) + 1))
        rows["first_portal"], rows["end_portal"] = ends[:-1], ends[1:]
        for row, deck in zip(rows, self._drawn, strict=True):
            row.has_steps, row.is_car = deck.kind in ("stair", "escalator"), deck.kind == "lift"
            if stair := self._case.stairs.get(deck.name):
                (row.up_x, row.up_y), row.slope = deck.upward[0], deck.slope
                speed = self._belts.get(deck.name, stair.belt or 0.0)
                row.belt = speed / math.sqrt(1 + deck.slope**2)
                row.walking_share = stair.walking_share or 0.0
        return rows


def plan_of(case: Case, reach: float) -> Plan:
    return BuildingPlan(case, reach) if case.floors else Plan(case.space, reach)


def _portal_rows(portals: list[Portal]) -> Records:
    rows = [(*j.start, *(j.end - j.start) / j.length, j.length, j.shift) for j in portals]
    return np.array(rows, PORTAL)


def _mover(shift: float) -> Callable[[Floats], Floats]:
    return lambda points: points + np.array([0.0, shift])
