"""The groups' routes as numbered legs and charts, and from where they can be walked."""

from collections import defaultdict
from functools import cache
from itertools import islice, product
from typing import NamedTuple

import numpy as np
import shapely

from pedem.case.building import stops_of
from pedem.case.groups import arrival_floors, own_routes, type_counts
from pedem.case.phases import Stage
from pedem.case.schema import Case
from pedem.case.schema.arrivals import Stops
from pedem.case.schema.people import Group
from pedem.case.shapes import Shape
from pedem.case.spread import highest
from pedem.case.storeys import stop_name
from pedem.case.table import Fault
from pedem.crowd.agents import NOWHERE
from pedem.kernel.state import Ints, Records, record
from pedem.space.atlas import arrival_area
from pedem.space.islands import Gauge, Islands
from pedem.space.plan import Plan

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
        self.places = {name: plan.part(p.area, p.floor) for name, p in case.places.items()}
        self.stops = stops_of(case)
        self.radii = [0.5 * highest(kind.diameter) for kind in case.types.values()]
        self.gauges = [
            Gauge(radius, not (case.floors and kind.takes_stairs is False))
            for radius, kind in zip(self.radii, case.types.values(), strict=True)
        ]
        self.first_leg = np.full((len(case.groups), len(case.types)), NOWHERE)
        self._gauges_of: dict[str, set[Gauge]] = defaultdict(set)  # by group
        self._islands, self.arrival = cache(self._find_islands), cache(self._find_arrival)
        self._parts, self._halves = cache(self._find_parts), cache(self._find_halves)
        self._charts_of, self._network = cache(self._number_charts), cache(self._find_network)
        self._numbers = {name: number for number, name in enumerate(case.places)}

        self._charts: dict[tuple[int, Gauge], int] = {}
        self._rows: list[tuple[int, int, int, bool]] = []
        self._choices: list[int] = []
        self._added: dict[tuple[Route, Gauge], int] = {}
        for number, (name, group) in enumerate(case.groups.items()):
            for kind in (kind for kind, count in type_counts(case, name).items() if count):
                gauge = self.gauges[type_number := list(case.types).index(kind)]
                self._gauges_of[name].add(gauge)
                self.first_leg[number, type_number] = self._add_route(Route.of(group), gauge)

            for stops in own_routes(case, name).values():
                for gauge in self.gauges:
                    self.leg_for(Route.of(group, stops), gauge)

        # For rules that choose where to go. By type, place and whether one leaves there: the leg.
        # By place: a point in it, and how far it extends from that.
        self.errands = np.full((len(case.types), len(case.places), 2), NOWHERE)
        self.spots: dict[str, tuple[float, float, float]] = {}
        for stage in stages:
            for number, declared in enumerate(stage.declared):
                for place in declared.places:
                    self._add_errands(number, place)
        for number, place in product(range(len(case.types)), self.stops):
            self._add_errands(number, place)

    @property
    def legs(self) -> Legs:
        return Legs(np.array(self._rows, LEG), np.array(self._choices, np.int64))

    @property
    def charts(self) -> list[tuple[int, Gauge]]:
        """The place and the gauge of each."""
        return list(self._charts)

    def count_legs(self) -> int:
        return len(self._rows)

    @property
    def in_use(self) -> list[Route]:
        return list(dict.fromkeys(route for route, _ in self._added if route.stops))

    def leg_for(self, route: Route, gauge: Gauge) -> int:
        """A route's first leg. It is added if it is new."""
        is_known = (route, gauge) in self._added
        return self._added[route, gauge] if is_known else self._add_route(route, gauge)

    def _add_route(self, route: Route, gauge: Gauge) -> int:
        """Checkpoints hold the numbers of legs, so the case's are always added in one order."""
        first = self._added[route, gauge] = len(self._rows) if route.stops else NOWHERE
        for n, places in enumerate(route.stops, start=1):
            after = first + n if n < len(route.stops) else first if route.is_endless else OUT
            self._add_leg(places, gauge, after, route.at_random)
        return first

    def _add_leg(self, places: tuple[str, ...], gauge: Gauge, after: int, at_random: bool) -> None:
        self._rows.append((len(self._choices), len(places), after, at_random))
        self._choices += self._charts_of(places, gauge)

    def _number_charts(self, places: tuple[str, ...], gauge: Gauge) -> list[int]:
        keys = [(self._numbers[place], gauge) for place in places]
        return [self._charts.setdefault(key, len(self._charts)) for key in keys]

    def _add_errands(self, kind: int, place: str) -> None:
        legs = self.errands[kind, list(self.places).index(place)]
        for leaves in np.flatnonzero(legs == NOWHERE):
            legs[leaves] = len(self._rows)
            self._add_leg((place,), self.gauges[kind], OUT if leaves else NOWHERE, False)
        point = self.places[place].representative_point()
        self.spots[place] = point.x, point.y, point.hausdorff_distance(self.places[place])

    def start_of(self, group: Group) -> Shape:
        plan, arrivals = self.plan, group.arrivals
        if group.positions:
            points = [plan.points(group.positions, floor) for floor in group.floors]
            return shapely.MultiPoint(np.concatenate(points))
        if arrivals:
            points = [np.column_stack([arrivals.x, arrivals.y])]
            return shapely.MultiPoint(plan.points(points[0], arrival_floors(self.case, group)))
        parts = [plan.part(group.area, floor) for floor in group.floors]
        return parts[0] if len(parts) == 1 else shapely.union_all(parts)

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
        means = "a stair, " if self._of_group(name)[1].takes_stairs else "a ramp or a lift, "
        add = f"add {means}" * bool(self.case.floors)
        remedy = f"{trouble}; {add}open or widen a door, or move the group or the place"
        return Fault(remedy, ["groups", name, "route"], self.case.groups[name].route)

    def cannot_reach(self, stops: Stops, gauge: Gauge, x: float, y: float) -> str:
        leg = self.stuck_leg(stops, gauge, x, y) or stops[0]
        spots = (self.places[place].representative_point().coords[0] for place in leg)
        goals = " or ".join(
            f'"{place}" at {self.plan.describe(*spot)}'
            for place, spot in islice(zip(leg, spots, strict=True), 8)
        )
        who = f"a body {2 * gauge.radius:g} m wide" + " that takes no stairs" * (
            not gauge.takes_stairs
        )
        return f"{who} cannot reach {goals} from {self.plan.describe(x, y)}"

    def stuck_leg(self, stops: Stops, gauge: Gauge, x: float, y: float) -> tuple[str, ...]:
        """The first leg that cannot be walked from a point; empty if all can."""
        point, islands = shapely.Point(x, y), self._islands(stops, gauge)
        if islands and not any(stuck for _, stuck in islands):
            return ()
        return min(islands, key=lambda entry: entry[0].distance(point), default=(None, stops[0]))[1]

    def _of_group(self, name: str) -> tuple[Stops, Gauge]:
        gauges = self._gauges_of[name]
        takes_stairs = all(gauge.takes_stairs for gauge in gauges)
        return tuple(self.case.groups[name].legs), Gauge(max(gauges).radius, takes_stairs)

    def _find_network(self, gauge: Gauge, rides: bool) -> Islands:
        lifts = self.case.lifts.items() if rides else ()
        stops = ([self.places[stop_name(name, f)] for f in lift.floors] for name, lift in lifts)
        return Islands(self.plan, gauge, stops)

    def _find_islands(self, legs: Stops, gauge: Gauge) -> list[tuple[Shape, tuple[str, ...]]]:
        """Each connected part of the room for a body, and the first leg not reached from it."""
        rides = not gauge.takes_stairs or any(p in self.stops for leg in legs for p in leg)
        network, found = self._network(gauge, rides), []
        goals = [set().union(*(self._parts(p, gauge) for p in leg)) for leg in legs]
        for number, island in enumerate(network.shapes):
            here, stuck = {number}, tuple[str, ...]()
            for leg, goal in zip(legs, goals, strict=True):
                if not (here := network.reached_from(here) & goal):
                    stuck = leg
                    break
            found.append((island, stuck))
        return found

    def _find_halves(self, legs: Stops, gauge: Gauge) -> list[Shape]:
        """From where a route can be walked, and from where not."""
        islands = self._islands(legs, gauge)
        halves = (
            [part for part, stuck in islands if bool(stuck) == each] for each in (False, True)
        )
        return list(map(shapely.MultiPolygon, halves))

    def _find_parts(self, place: str, gauge: Gauge) -> set[int]:
        """The numbers of those parts from which a body reaches a place."""
        return self._network(gauge, False).meeting(self.arrival(place, gauge.radius))

    def _find_arrival(self, place: str, radius: float) -> Shape:
        return arrival_area(self.plan, self.places[place], radius)
