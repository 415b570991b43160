"""The groups' routes as numbered legs and charts, and from where they can be walked."""

from functools import cache
from typing import NamedTuple

import numpy as np
import shapely

from pedem.case.groups import type_counts
from pedem.case.phases import Stage
from pedem.case.schema import Case
from pedem.case.shapes import Shape, overlap, polygons
from pedem.case.spread import highest
from pedem.case.table import Fault
from pedem.crowd.agents import NOWHERE
from pedem.kernel.state import Ints, Records, record
from pedem.space.atlas import arrival_area
from pedem.space.plan import Plan
from pedem.space.ways import MARGIN

OUT = -2  # in place of the leg after a route's last
LEG = record(first_choice=np.int64, choices=np.int64, next=np.int64, is_random=np.bool_)


class Legs(NamedTuple):
    """Every leg of every route, for each type that walks it. A route's legs follow each other."""

    rows: Records
    charts: Ints  # those to choose among, leg after leg


class Routes:
    def __init__(self, case: Case, plan: Plan, stages: list[Stage]) -> None:
        self.case, self.plan = case, plan
        self.places = {name: plan.part(place.area) for name, place in case.places.items()}
        self.first_leg = np.full((len(case.groups), len(case.types)), -1)
        self._radius: dict[str, float] = {}  # the largest in each group
        self._islands = cache(self._find_islands)

        self._charts: dict[tuple[int, float], int] = {}
        self._rows: list[tuple[int, int, int, bool]] = []
        self._choices: list[int] = []
        for number, (name, group) in enumerate(case.groups.items()):
            for kind in (kind for kind, count in type_counts(case, name).items() if count):
                radius = 0.5 * highest(case.types[kind].diameter)
                self._radius[name] = max(radius, self._radius.get(name, 0))
                if group.route:
                    self.first_leg[number, list(case.types).index(kind)] = len(self._rows)
                for n, leg in enumerate(group.legs, start=1):
                    after = OUT if n == len(group.legs) else len(self._rows) + 1
                    self._add_leg(leg, radius, after, group.choice == "random")

        # For rules that choose where to go. By type, place and whether one leaves there: the leg
        # and its chart. By place: a point in it, and how far it extends from that.
        self.errands: dict[tuple[int, str, bool], tuple[int, int]] = {}
        self.spots: dict[str, tuple[float, float, float]] = {}
        for stage in stages:
            for number, (rule, each) in enumerate(
                zip(stage.rules, case.types.values(), strict=True)
            ):
                for place in rule._places(case):
                    self._add_errands(number, place, 0.5 * highest(each.diameter))
        self.legs = Legs(np.array(self._rows, LEG), np.array(self._choices, np.int64))
        self.charts = list(self._charts)

    def _add_leg(self, places: tuple[str, ...], radius: float, after: int, at_random: bool) -> None:
        self._rows.append((len(self._choices), len(places), after, at_random))
        keys = [(list(self.case.places).index(place), radius) for place in places]
        self._choices += [self._charts.setdefault(key, len(self._charts)) for key in keys]

    def _add_errands(self, kind: int, place: str, radius: float) -> None:
        for leaves in (False, True):
            if (kind, place, leaves) not in self.errands:
                self._add_leg((place,), radius, OUT if leaves else NOWHERE, False)
                self.errands[kind, place, leaves] = len(self._rows) - 1, self._choices[-1]
        point = self.places[place].representative_point()
        self.spots[place] = point.x, point.y, point.hausdorff_distance(self.places[place])

    def reachable(self, name: str) -> Shape:
        """Where a group's largest body can walk its whole route from."""
        return shapely.MultiPolygon([island for island, stuck in self._islands(name) if not stuck])

    def cut_off(self, name: str) -> Shape:
        return shapely.MultiPolygon([island for island, stuck in self._islands(name) if stuck])

    def refuse_if_stuck(self, name: str, x: float, y: float) -> None:
        if self._stuck_leg(name, x, y):
            raise self.no_way(name, x, y)

    def no_way(self, name: str, x: float, y: float) -> Fault:
        """The refusal for someone at a point who cannot walk the route."""
        group = self.case.groups[name]
        leg = self._stuck_leg(name, x, y) or group.legs[0]
        spots = (self.places[place].representative_point().coords[0] for place in leg)
        goals = " or ".join(
            f'"{place}" at {self.plan.describe(*spot)}'
            for place, spot in zip(leg, spots, strict=True)
        )
        remedy = (
            f"a body {2 * self._radius[name]:g} m wide cannot reach {goals} from "
            f"{self.plan.describe(x, y)}; open or widen a door, or move the group or the place"
        )
        return Fault(remedy, ["groups", name, "route"], group.route)

    def _stuck_leg(self, name: str, x: float, y: float) -> tuple[str, ...]:
        point, nowhere = shapely.Point(x, y), (None, self.case.groups[name].legs[0])
        return min(
            self._islands(name), key=lambda entry: entry[0].distance(point), default=nowhere
        )[1]

    def _find_islands(self, name: str) -> list[tuple[Shape, tuple[str, ...]]]:
        """Each connected part of the room for a group's body, and the first leg not within it."""
        radius, legs = self._radius[name], self.case.groups[name].legs
        goals = {
            place: arrival_area(self.plan, self.places[place], radius)
            for leg in legs
            for place in leg
        }

        def first_leg_outside(island: Shape) -> tuple[str, ...]:
            for leg in legs:
                if all(overlap(island, goals[place]).is_empty for place in leg):
                    return leg
            return ()

        islands = polygons(self.plan.free(MARGIN * radius))
        return [(island, first_leg_outside(island)) for island in islands]
