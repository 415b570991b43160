"""A run's lifts, tick by tick: who comes to want one, who calls it, and who gives it up."""

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from pedem.crowd.tick import Tick
from pedem.crowd.waiting.cars import CAR, IDLE, LOADING, RIDER, TRAVELLING, Car
from pedem.crowd.waiting.dispatch import Calls
from pedem.crowd.waiting.rides import Ride, Stops, Trip, load_of
from pedem.crowd.waiting.state import ABOARD, BOUND_FOR_A_LIFT, NO_RIDE, QUEUEING, start_leg
from pedem.kernel.checkpointing import Checkpointable
from pedem.kernel.decks import decks_at
from pedem.kernel.engine import Kernel
from pedem.kernel.state import Floats, Ints, Records, with_room
from pedem.routing.map import choices_of
from pedem.routing.router import Router
from pedem.routing.state import NOWHERE

TICKS_TO_TRY_AGAIN = 10
FOR_THE_REST = 60.0  # s for which one lets cars go, while some of one's party are yet to come


class Lifts(Checkpointable):
    CHECKPOINTED = ("cars", "_riders")

    def __init__(self, kernel: Kernel, router: Router) -> None:
        self._kernel, self._router = kernel, router
        self.cars, self._riders = np.zeros(len(router.routes.case.lifts), CAR), np.zeros(0, RIDER)
        if len(self.cars):
            self.stops = Stops(router)
            self.cars["stop"] = np.searchsorted(self.stops.lift, np.arange(len(self.cars)))
            self._needs_one = ~np.array([each.takes_stairs for each in router.routes.body_classes])

    def heights(self, time: float) -> Floats:
        """Of the cars. Between stops, as if they went at a steady speed."""
        cars, z = self.cars, self.stops.z
        done = np.clip((time - cars["since"]) / (cars["until"] - cars["since"] + 1e-12), 0, 1)
        climb = (z[cars["to"]] - z[cars["stop"]]) * (cars["state"] == TRAVELLING)
        return np.asarray(z[cars["stop"]] + done * climb)

    def update(self, tick: Tick) -> None:
        """Before the wishes are set. The car that is nearest to the oldest call acts first."""
        agents, ids, cars = tick.agents, np.sort(tick.ids), self.cars
        riders = self._riders = with_room(self._riders, len(agents))
        if tick.number % TICKS_TO_TRY_AGAIN == 0:
            self.think_again(agents, ids[agents["is_cut_off"][ids]])
        self._offer_rides(tick, ids[agents["ride"][ids] == NO_RIDE])
        ids = ids[agents["ride"][ids] == BOUND_FOR_A_LIFT]
        is_there = (agents["mode"][ids] == QUEUEING) & (agents["facility"] == agents["goal"])[ids]
        riders["called_at"][ids[is_there & np.isinf(riders["called_at"][ids])]] = tick.time
        ids = ids[np.argsort(called_at := riders["called_at"][ids], kind="stable")]
        ids, z = ids[: np.isfinite(called_at).sum()], self.stops.z
        apart = abs(z[cars["stop"]] - z[riders["start"][ids[0]]]) if len(ids) else cars["stop"]
        for number in np.argsort(apart, kind="stable").tolist():
            row = cars[number]
            is_due = row.state == LOADING or tick.time + 1e-9 >= row.until
            if is_due and (len(ids) or row.state != IDLE):
                calls = partial(self._calls, tick, ids, number)
                Car(row, self.stops, self._kernel, tick, riders, calls).advance()

    def has_let_out(self, time: float) -> bool:
        return bool((self._riders["got_out_at"] == time).any())

    def forget(self) -> None:
        if len(self.cars):
            self.stops.forget()

    def think_again(self, agents: Records, ids: Ints) -> None:
        """Of people who know more, or have lost their way: those who cannot ride give it up."""
        for id in ids[~np.isin(agents["ride"][ids], [NO_RIDE, ABOARD])] if len(self.cars) else ():
            rider, agent = self._riders[id], agents[id]
            trip, ride = self._trip(agents, id, rider.asked), Ride(rider.start, rider.end)
            if not self.stops.is_possible(trip, (agent.x, agent.y), ride):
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

    def named_in(self, leg: int) -> tuple[int, ...] | None:
        """The stops, as places, if a leg is a lift and the route goes on from there."""
        legs, table = self._router.map.legs, self._router.layout.table
        places = table.trees["place"][legs.trees[choices_of(legs, leg)]]
        is_lift = self._router.places.rows[places[0]].is_stop and legs.rows[leg].next >= 0
        return tuple(places.tolist()) if is_lift else None

    def _trip(self, agents: Records, id: int, asked: int) -> Trip:
        kind, named = int(agents[id].routed_as), self.named_in(asked)
        leg = asked if named is None else self._router.map.legs.rows[asked].next
        return Trip(kind, self._router.beliefs[agents[id].belief], int(leg), named)

    def _offer_rides(self, tick: Tick, ids: Ints) -> None:
        agents, legs, table = tick.agents, self._router.map.legs, self._router.layout.table
        first_places = table.trees["place"][legs.trees[legs.rows["first_choice"]]]
        names_one = self._router.places.rows["is_stop"][first_places] & (legs.rows["next"] >= 0)
        tries = (tick.number % TICKS_TO_TRY_AGAIN == 0) | ~agents["is_standing"][ids]
        ids = ids[names_one[agents["leg"][ids]] | (agents["is_cut_off"][ids] & tries)]
        ids = ids[agents["leg"][ids] != NOWHERE]
        for id in ids[tick.time + 1e-9 >= agents["start_time"][ids]]:
            agent, trip = agents[id], self._trip(agents, id, agents[id].leg)
            if trip.named is None and not self._needs_one[trip.kind]:
                continue
            if ride := self._ride_of_party(tick, id, trip) or self._choose(tick, id, trip):
                self._riders[id] = (*ride, trip.leg, agent.leg, np.inf, -np.inf)
                start_leg(agent, self.stops.legs[trip.kind, ride.start])
                agent.ride = BOUND_FOR_A_LIFT
            elif trip.named is not None:  # it is closed, or of no use from here
                start_leg(agent, trip.leg)

    def _choose(self, tick: Tick, id: int, trip: Trip) -> Ride | None:
        starts = self._riders["start"][tick.ids[tick.agents["ride"][tick.ids] != NO_RIDE]]
        waiting = np.bincount(self.stops.lift[starts], minlength=len(self.cars))
        return self.stops.choose(trip, (tick.agents[id].x, tick.agents[id].y), waiting)

    def _ride_of_party(self, tick: Tick, id: int, trip: Trip) -> Ride | None:
        agent, mates = tick.agents[id], self._mates(tick, id)
        for rider in self._riders[mates[tick.agents["ride"][mates] == BOUND_FOR_A_LIFT]]:
            ride = Ride(rider.start, rider.end)
            if rider.leg == trip.leg and self.stops.is_possible(trip, (agent.x, agent.y), ride):
                return ride
        return None

    def _mates(self, tick: Tick, id: int) -> Ints:
        """All of someone's party who are on their floor, themselves too."""
        agents, pitch = tick.agents, tick.map.box.pitch
        if not agents[id].in_party:
            return np.array([id])
        ids = np.sort(tick.ids)
        ids = ids[agents["customer"][ids] == agents[id].customer]
        return np.asarray(ids[decks_at(pitch, agents["y"][ids]) == decks_at(pitch, agents[id].y)])

    def _calls(self, tick: Tick, ids: Ints, number: int) -> Calls:
        """Those for a car, less the parties that other cars of its bank have come or set off for.

        A car that is open leaves to one that is opening only those who are nearer to that. If
        their ways crossed, they would push each other into the wrong car.
        """
        agents, riders, rows, cars = tick.agents, self._riders, [], self.cars
        is_open = cars[number].state == LOADING
        room = np.array([lift.persons for lift in self.stops.lifts], float)
        room *= (cars["state"] > (TRAVELLING if is_open else IDLE)) & (cars["state"] < LOADING)
        room[self.stops.lift[riders["start"][tick.ids[agents["ride"][tick.ids] == ABOARD]]]] = 0
        room[number], left_to_others = 0, {}
        for id in ids[agents["ride"][ids] == BOUND_FOR_A_LIFT]:
            agent, rider, mates = agents[id], riders[id], self._mates(tick, id)
            trip = self._trip(agents, id, rider.asked)
            bank = self.stops.bank(trip, Ride(rider.start, rider.end))
            if not agent.distance_left:  # it stands in one shaft, and others would pen it in
                bank = {n: ride for n, ride in bank.items() if ride.start == rider.start}
            load = load_of(agents["radius"][mates]).sum()
            if agent.customer not in left_to_others:
                at = agent.x, agent.y
                off = {n: math.dist(self.stops.middles[bank[n].start], at) for n in bank}
                within = off.get(number, math.inf) if is_open else math.inf
                others = [n for n in bank if cars[n].to == bank[n].start and off[n] < within]
                others = [n for n in others if room[n] >= load][:1]
                room[others] -= load
                left_to_others[agent.customer] = bool(others)
            is_whole = np.isin(mates, ids).all() or tick.time > rider.called_at + FOR_THE_REST
            if is_whole and number in bank and not left_to_others[agent.customer]:
                rows.append((id, *bank[number], load_of(agent.radius), load))
        columns = np.array(rows, float).reshape(-1, 5).T
        return Calls(*columns[:3].astype(int), *columns[3:])
