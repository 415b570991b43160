"""The groups' routes as numbered legs and charts, and from where they can be walked."""

from functools import cache
from typing import NamedTuple

import numpy as np
import shapely

from pedem.case.groups import own_routes, type_counts
from pedem.case.phases import Stage
from pedem.case.schema import Case
from pedem.case.schema.arrivals import Stops
from pedem.case.schema.people import Group
from pedem.case.shapes import Shape, polygons
from pedem.case.spread import highest
from pedem.case.table import Fault
from pedem.crowd.agents import NOWHERE
from pedem.kernel.state import Ints, Records, record
from pedem.space.atlas import arrival_area
from pedem.space.plan import Plan
from pedem.space.turns import MARGIN

OUT = -2  # in place of the leg after a route's last
LEG = record(first_choice=np.int64, choices=np.int64, next=np.int64, is_random=np.bool_)


class Route(NamedTuple):
    stops: Stops
    at_random: bool
    is_endless: bool = False

    @classmethod
    def of(cls, group: Group, stops: Stops | None = None) -> "Route":
        stops = tuple(group.legs) if stops is None else stops
        return cls(stops * int(group.loop or 1), group.choice == "random", group.loop is True)

    @property
    def passed(self) -> set[str]:
        """The places that it leads on from."""
        return {name for leg in self.stops[: None if self.is_endless else -1] for name in leg}


class Legs(NamedTuple):
    """Every leg of every route, for each type that walks it. A route's legs follow each other."""

    rows: Records
    charts: Ints  # those to choose among, leg after leg


class Routes:
    def __init__(self, case: Case, plan: Plan, stages: list[Stage]) -> None:
        self.case, self.plan = case, plan
        self.places = {name: plan.part(place.area) for name, place in case.places.items()}
        self.radii = [0.5 * highest(kind.diameter) for kind in case.types.values()]
        self.first_leg = np.full((len(case.groups), len(case.types)), NOWHERE)
        self._radius: dict[str, float] = {}  # the largest in each group
        self._islands, self.arrival = cache(self._find_islands), cache(self._find_arrival)
        self._parts, self._halves = cache(self._find_parts), cache(self._find_halves)
        self._charts_of = cache(self._number_charts)
        self._numbers = {name: number for number, name in enumerate(case.places)}

        self._charts: dict[tuple[int, float], int] = {}
        self._rows: list[tuple[int, int, int, bool]] = []
        self._choices: list[int] = []
        self._added: dict[tuple[Route, float], int] = {}
        for number, (name, group) in enumerate(case.groups.items()):
            for kind in (kind for kind, count in type_counts(case, name).items() if count):
                radius = self.radii[type_number := list(case.types).index(kind)]
                self._radius[name] = max(radius, self._radius.get(name, 0))
                self.first_leg[number, type_number] = self._add_route(Route.of(group), radius)

            for stops in own_routes(case, name).values():
                for radius in self.radii:
                    self.leg_for(Route.of(group, stops), radius)

        # For rules that choose where to go. By type, place and whether one leaves there: the leg.
        # By place: a point in it, and how far it extends from that.
        self.errands = np.full((len(case.types), len(case.places), 2), NOWHERE)
        self.spots: dict[str, tuple[float, float, float]] = {}
        for stage in stages:
            for number, declared in enumerate(stage.declared):
                for place in declared.places:
                    self._add_errands(number, place)

    @property
    def legs(self) -> Legs:
        return Legs(np.array(self._rows, LEG), np.array(self._choices, np.int64))

    @property
    def charts(self) -> list[tuple[int, float]]:
        """The place and the radius of each."""
        return list(self._charts)

    def count_legs(self) -> int:
        return len(self._rows)

    @property
    def in_use(self) -> list[Route]:
        return list(dict.fromkeys(route for route, _ in self._added if route.stops))

    def leg_for(self, route: Route, radius: float) -> int:
        """A route's first leg. It is added if it is new."""
        is_known = (route, radius) in self._added
        return self._added[route, radius] if is_known else self._add_route(route, radius)

    def _add_route(self, route: Route, radius: float) -> int:
        """Checkpoints hold the numbers of legs, so the case's are always added in one order."""
        first = self._added[route, radius] = len(self._rows) if route.stops else NOWHERE
        for n, places in enumerate(route.stops, start=1):
            after = first + n if n < len(route.stops) else first if route.is_endless else OUT
            self._add_leg(places, radius, after, route.at_random)
        return first

    def _add_leg(self, places: tuple[str, ...], radius: float, after: int, at_random: bool) -> None:
        self._rows.append((len(self._choices), len(places), after, at_random))
        self._choices += self._charts_of(places, radius)

    def _number_charts(self, places: tuple[str, ...], radius: float) -> list[int]:
        keys = [(self._numbers[place], radius) for place in places]
        return [self._charts.setdefault(key, len(self._charts)) for key in keys]

    def _add_errands(self, kind: int, place: str) -> None:
        legs = self.errands[kind, list(self.places).index(place)]
        for leaves in np.flatnonzero(legs == NOWHERE):
            legs[leaves] = len(self._rows)
            self._add_leg((place,), self.radii[kind], OUT if leaves else NOWHERE, False)
        point = self.places[place].representative_point()
        self.spots[place] = point.x, point.y, point.hausdorff_distance(self.places[place])

    def start_of(self, group: Group) -> Shape:
        if group.positions:
            return shapely.MultiPoint(np.subtract(group.positions, self.plan.origin))
        if group.arrivals:
            points = np.column_stack([group.arrivals.x, group.arrivals.y])
            return shapely.MultiPoint(points - self.plan.origin)
        return self.plan.part(group.area)

    def reachable(self, name: str) -> Shape:
        """Where a group's largest body can walk its whole route from."""
        return self._halves(*self._of_group(name))[0]

    def cut_off(self, name: str) -> Shape:
        return self._halves(*self._of_group(name))[1]

    def refuse_if_stuck(self, name: str, x: float, y: float) -> None:
        if self.stuck_leg(*self._of_group(name), x, y):
            raise self.no_way(name, x, y)

    def no_way(self, name: str, x: float, y: float) -> Fault:
        """The refusal for someone of a group who cannot walk its route from a point."""
        trouble = self.cannot_reach(*self._of_group(name), x, y)
        remedy = f"{trouble}; open or widen a door, or move the group or the place"
        return Fault(remedy, ["groups", name, "route"], self.case.groups[name].route)

    def cannot_reach(self, stops: Stops, radius: float, x: float, y: float) -> str:
        leg = self.stuck_leg(stops, radius, x, y) or stops[0]
        spots = (self.places[place].representative_point().coords[0] for place in leg)
        goals = " or ".join(
            f'"{place}" at {self.plan.describe(*spot)}'
            for place, spot in zip(leg, spots, strict=True)
        )
        return f"a body {2 * radius:g} m wide cannot reach {goals} from {self.plan.describe(x, y)}"

    def stuck_leg(self, stops: Stops, radius: float, x: float, y: float) -> tuple[str, ...]:
        """The first leg that cannot be walked from a point; empty if all can."""
        point, islands = shapely.Point(x, y), self._islands(stops, radius)
        if islands and not any(stuck for _, stuck in islands):
            return ()
        return min(islands, key=lambda entry: entry[0].distance(point), default=(None, stops[0]))[1]

    def _of_group(self, name: str) -> tuple[Stops, float]:
        return tuple(self.case.groups[name].legs), self._radius[name]

    def _find_islands(self, legs: Stops, radius: float) -> list[tuple[Shape, tuple[str, ...]]]:
        """Each connected part of the room for a body, and the first leg not within it."""
        found = []
        for number, island in enumerate(polygons(self.plan.free(MARGIN * radius))):
            outside = (
                leg for leg in legs if not any(number in self._parts(p, radius) for p in leg)
            )
            found.append((island, next(outside, ())))
        return found

    def _find_halves(self, legs: Stops, radius: float) -> list[Shape]:
        """From where a route can be walked, and from where not."""
        islands = self._islands(legs, radius)
        halves = (
            [part for part, stuck in islands if bool(stuck) == each] for each in (False, True)
        )
        return list(map(shapely.MultiPolygon, halves))

    def _find_parts(self, place: str, radius: float) -> set[int]:
        """The numbers of those parts from which a body reaches a place."""
        islands, area = polygons(self.plan.free(MARGIN * radius)), self.arrival(place, radius)
        shapely.prepare(islands)
        core = area.buffer(-1e-9)
        return {n for n, island in enumerate(islands) if island.intersects(core)}

    def _find_arrival(self, place: str, radius: float) -> Shape:
        return arrival_area(self.plan, self.places[place], radius)
