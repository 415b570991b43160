"""Who takes which lift, from where and to where.

Those who cannot take stairs do so when they have no other way; anyone else, when their route names
the lift. Costs are in metres of level walking, as in routing/costs.py.
"""

import math
from typing import NamedTuple

import numpy as np

from pedem.case.schema.building import Lift
from pedem.kernel.state import Floats, Ints, Row
from pedem.routing.costs import USUAL_SPEED
from pedem.routing.layouts import path_costs
from pedem.routing.map import choices_of
from pedem.routing.router import Router
from pedem.routing.routes import Routes
from pedem.routing.waypoints import MARGIN


class Ride(NamedTuple):
    start: int  # stops
    end: int


def trip_time(lift: Lift, height: float) -> float:
    """From rest to rest, within the lift's speed, acceleration and jerk."""
    speed, most, jerk = lift.speed, lift.acceleration, lift.jerk

    def to_reach(speed: float) -> float:
        return (
            speed / most + most / jerk if speed * jerk >= most**2 else 2 * math.sqrt(speed / jerk)
        )

    if height < speed * to_reach(speed):  # too short a trip for its top speed
        ramp = most**2 / jerk
        speed = math.sqrt(ramp**2 / 4 + most * height) - ramp / 2
        speed = speed if speed >= ramp else (height**2 * jerk / 4) ** (1 / 3)
    return round(height / speed + to_reach(speed), 9) if height else 0.0


class Stops:
    """Of all lifts, lift after lift and each from the bottom up."""

    def __init__(self, routes: Routes, router: Router) -> None:
        case, self._routes, self._router = routes.case, routes, router
        self.lifts, names = list(case.lifts.values()), list(case.places)
        self.place = np.array([names.index(name) for name in routes.stops], int)
        self.lift = np.array([list(case.lifts).index(n) for n, _ in routes.stops.values()], int)
        self.floor = [floor for _, floor in routes.stops.values()]
        self.z = np.array([case.floors[floor].z for floor in self.floor])
        self.areas = [routes.places[name] for name in routes.stops]
        self.legs = routes.override_legs[:, self.place, 0]  # by type and stop
        self._rides = np.full((len(self.place),) * 2, np.inf)
        for a, b in np.argwhere(
            np.equal.outer(self.lift, self.lift) & np.not_equal.outer(self.z, self.z)
        ):
            self._rides[a, b] = USUAL_SPEED * self.stay(a, b)
        self.forget()

    def forget(self) -> None:
        """Places have opened or closed, or there are new routes."""
        self._onward: dict[tuple[int, int], Floats] = {}
        self._usable: dict[int, Floats] = {}

    def travel_time(self, start: int, end: int) -> float:
        return trip_time(self.lifts[self.lift[start]], abs(self.z[start] - self.z[end]))

    def stay(self, start: int, end: int) -> float:
        """From getting in to getting out."""
        lift = self.lifts[self.lift[start]]
        return float(self.travel_time(start, end) + lift.opening_time + lift.closing_time)

    def choose(self, agent: Row, leg: int, named: Ints | None, waiting: Ints) -> Ride | None:
        """The first ride on the quickest way to a leg's places; perhaps from some `named` places.

        `waiting` is how many are bound for each lift.
        """
        onward = self._costs_onward(agent.type, leg)
        walks = self._walks(agent.type, agent.x, agent.y)
        if named is not None:
            walks = np.where(np.isin(self.place, named), walks, np.inf)
        best, lowest = None, math.inf
        for number, lift in enumerate(self.lifts):
            own = np.flatnonzero(self.lift == number)
            start = own[walks[own].argmin()]
            end = own[(onward[own] + np.where(own == start, 0, self._rides[start, own])).argmin()]
            if start != end:
                rounds = 2 * waiting[number] / lift.persons
                cost = walks[start] + (1 + rounds) * self._rides[start, end] + onward[end]
                best, lowest = (Ride(start, end), cost) if cost < lowest else (best, lowest)
        return best

    def is_possible(self, agent: Row, start: int, end: int, leg: int) -> bool:
        walk = self._walks(agent.type, agent.x, agent.y)[start]
        return bool(walk + self._costs_onward(agent.type, leg)[end] < math.inf)

    def _costs_onward(self, kind: int, leg: int) -> Floats:
        """By stop: from getting out there. Those who take no stairs may change lifts."""
        if (kind, leg) not in self._onward:
            legs, table = self._router.map.legs, self._router.layout.table
            trees, middle = self.trees(kind), self._router.layouts.middle
            points = [middle(table, tree) for tree in trees]
            goals = legs.trees[choices_of(legs, leg)]
            barred = self._barred(kind)
            costs = (
                np.array([path_costs(table, goals, *point)[:, 0].min() for point in points])
                + barred
            )
            if not self._routes.body_classes[kind].takes_stairs and len(self.lifts) > 1:
                walks = np.array([self._walks(kind, *point) for point in points])
                walks[np.equal.outer(self.lift, self.lift)] = np.inf
                for _ in self.lifts[1:]:
                    by_another = (walks + (self._rides + costs).min(axis=1)).min(axis=1)
                    costs = np.minimum(costs, by_another + barred)
            self._onward[kind, leg] = costs
        return self._onward[kind, leg]

    def _walks(self, kind: int, x: float, y: float) -> Floats:
        costs = path_costs(self._router.layout.table, self.trees(kind), x, y)[:, 0]
        return np.asarray(costs + self._barred(kind))

    def trees(self, kind: int) -> Ints:
        """By stop, those that lead a type there."""
        legs = self._router.map.legs
        return np.asarray(legs.trees[legs.rows["first_choice"][self.legs[kind]]])

    def _barred(self, kind: int) -> Floats:
        """Infinite for a stop that is closed, or too small for a type; else 0."""
        if kind not in self._usable:
            room, radius = self._routes.plan.within, MARGIN * self._routes.radii[kind]
            fits = [not room(area, radius).is_empty for area in self.areas]
            is_open = self._router.map.places["is_open"][self.place]
            self._usable[kind] = np.where(is_open & fits, 0.0, np.inf)
        return self._usable[kind]
