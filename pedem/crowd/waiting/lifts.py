"""A run's lifts, tick by tick: who comes to want one, and who gives it up."""

import numpy as np
from numpy.typing import NDArray

from pedem.crowd.waiting.cars import CAR, IDLE, RIDER, TRAVELLING, Car
from pedem.crowd.waiting.rides import Stops
from pedem.crowd.waiting.state import ABOARD, BOUND_FOR_A_LIFT, NO_RIDE, WALKING, start_leg
from pedem.kernel.checkpointing import Checkpointable
from pedem.kernel.engine import Kernel
from pedem.kernel.state import Floats, Ints, Records, with_room
from pedem.routing.map import choices_of
from pedem.routing.router import Router
from pedem.routing.routes import Routes
from pedem.routing.state import NOWHERE

AT_THE_LIFT = 3.0  # m, from which one calls it
TICKS_TO_TRY_AGAIN = 20


class Lifts(Checkpointable):
    CHECKPOINTED = ("cars", "_riders")

    def __init__(self, kernel: Kernel, routes: Routes, router: Router) -> None:
        self._kernel, self._routes, self._router = kernel, routes, router
        self.cars, self._riders = np.zeros(len(routes.case.lifts), CAR), np.zeros(0, RIDER)
        if len(self.cars):
            self.stops = Stops(routes, router)
            self.cars["stop"] = np.searchsorted(self.stops.lift, np.arange(len(self.cars)))
            self._needs_one = np.array(
                [not body_class.takes_stairs for body_class in routes.body_classes]
            )

    def heights(self, time: float) -> Floats:
        """Of the cars. Between stops, as if they went at a steady speed."""
        cars, z = self.cars, self.stops.z
        done = np.clip((time - cars["since"]) / (cars["until"] - cars["since"] + 1e-12), 0, 1)
        climb = (z[cars["to"]] - z[cars["stop"]]) * (cars["state"] == TRAVELLING)
        return np.asarray(z[cars["stop"]] + done * climb)

    def update(self, agents: Records, tick: int, time: float) -> None:
        """Before the wishes are set."""
        ids, riders = self._kernel.tags.id, with_room(self._riders, len(agents))
        self._riders, ride = riders, agents["ride"][ids]
        self._offer_rides(agents, np.sort(ids[ride == NO_RIDE]), tick, time)
        ids = np.sort(ids[agents["ride"][ids] != NO_RIDE])
        coming = ids[np.isinf(riders["called_at"][ids]) & (agents["tree"][ids] != NOWHERE)]
        is_there = agents["distance_left"][coming] < AT_THE_LIFT
        is_there |= (agents["mode"][coming] != WALKING) & ~agents["is_cut_off"][coming]
        riders["called_at"][coming[is_there]] = time
        lifts, scene = self.stops.lift[riders["start"][ids]], (self._routes.plan, self._kernel)
        for number, row in enumerate(self.cars):
            if len(own := ids[lifts == number]) or row.state != IDLE:
                Car(row, self.stops, *scene, agents, riders).advance(own, time)

    def forget(self) -> None:
        if len(self.cars):
            self.stops.forget()

    def think_again(self, agents: Records) -> None:
        """After places have opened or closed: those whose ride has become impossible give it up."""
        self.forget()
        ids = self._kernel.tags.id[: None if len(self.cars) else 0]
        for id in sorted(ids[~np.isin(agents["ride"][ids], [NO_RIDE, ABOARD])].tolist()):
            rider, agent = self._riders[id], agents[id]
            if not self.stops.is_possible(agent, rider.start, rider.end, rider.leg):
                start_leg(agent, rider.asked)
                agent.ride = NO_RIDE

    def send(self, agents: Records, ids: Ints, legs: Ints) -> NDArray[np.bool_]:
        """People get new routes. Says who is in a car, and so starts theirs on getting out."""
        if not len(self.cars):
            return np.zeros(len(ids), bool)
        is_aboard = (agents["ride"][ids] == ABOARD) & ~agents["is_led"][ids]
        self._riders["leg"][ids[is_aboard]] = legs[is_aboard]
        agents["ride"][ids[~is_aboard & ~agents["is_led"][ids]]] = NO_RIDE
        return np.asarray(is_aboard)

    def named_in(self, leg: int) -> Ints | None:
        """The stops, as places, if a leg is a lift and the route goes on from there."""
        if not (len(self.cars) and self._names_a_lift()[leg]):
            return None
        legs, table = self._router.map.legs, self._router.layout.table
        return np.asarray(table.trees["place"][legs.trees[choices_of(legs, leg)]])

    def _names_a_lift(self) -> NDArray[np.bool_]:
        """By leg."""
        legs, table = self._router.map.legs, self._router.layout.table
        first_places = table.trees["place"][legs.trees[legs.rows["first_choice"]]]
        return np.asarray(np.isin(first_places, self.stops.place) & (legs.rows["next"] >= 0))

    def _offer_rides(self, agents: Records, ids: Ints, tick: int, time: float) -> None:
        legs, names_a_lift = self._router.map.legs, self._names_a_lift()
        ids = ids[agents["leg"][ids] != NOWHERE]
        is_stuck = self._needs_one[agents["type"][ids]] & agents["is_cut_off"][ids]
        is_stuck &= ((tick + ids) % TICKS_TO_TRY_AGAIN == 0) | (agents["wish_speed"][ids] > 0)
        is_off = time + 1e-9 >= agents["start_time"][ids]
        for id in ids[(names_a_lift[agents["leg"][ids]] | is_stuck) & is_off]:
            agent, leg = agents[id], agents["leg"][id]
            if (named := self.named_in(leg)) is not None:
                leg = legs.rows["next"][leg]
            ride = self.stops.choose(agent, leg, named, self._count_waiting(agents))
            if ride:
                self._riders[id] = (*ride, leg, agent.leg, np.inf, -np.inf)
                start_leg(agent, self.stops.legs[agent.type, ride.start])
                agent.ride = BOUND_FOR_A_LIFT
            elif named is not None:  # it is closed, or of no use from here
                start_leg(agent, leg)

    def _count_waiting(self, agents: Records) -> Ints:
        ids = self._kernel.tags.id
        starts = self._riders["start"][ids[agents["ride"][ids] != NO_RIDE]]
        return np.bincount(self.stops.lift[starts], minlength=len(self.cars))
