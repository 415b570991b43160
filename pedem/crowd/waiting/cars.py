"""A lift's car: the facility that admits people when it has come, and lets them go elsewhere."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pedem.crowd.tick import Tick
from pedem.crowd.waiting import state as waiting
from pedem.crowd.waiting.dispatch import SLACK, Calls, next_when_empty, next_with_riders
from pedem.crowd.waiting.rides import Stops, load_of
from pedem.crowd.waiting.standing import AT_THE_SPOT
from pedem.crowd.waiting.state import ABOARD, BOUND_FOR_A_LIFT, ENTERING, INVITED, NO_RIDE
from pedem.crowd.waiting.stowing import Shapes, are_clear, shapes_of, sizes_of
from pedem.kernel.decks import decks_at
from pedem.kernel.engine import Kernel
from pedem.kernel.state import Floats, Ints, Records, Row, record
from pedem.routing.state import NOWHERE, note_progress

IDLE, TRAVELLING, OPENING, UNLOADING, LOADING, CLOSING = range(6)
PATIENCE = 8.0  # s for which the doors stay open for people who get no further
AT_THE_CAR = 0.8  # m from it, at which one is given a berth
TICKS_TO_STOW = 5
WIDE = 1.5  # persons; someone who counts as more gets in before the others

CAR = record(
    state=np.int64,
    stop=np.int64,  # where it is, or comes from
    to=np.int64,
    since=float,  # when the state began
    until=float,  # and when it ends, at the earliest
    trips=np.int64,  # that began with nobody aboard
    carried=np.int64,
)
RIDER = record(
    start=np.int32,  # stops
    end=np.int32,
    leg=np.int32,  # to go on with
    asked=np.int32,  # the leg on which it came to want the lift
    called_at=float,  # inf until it has come to the lift, and -inf once it has ridden
    got_out_at=float,
)


class Car:
    """For one tick. `calls` gives those that no other car is answering."""

    def __init__(
        self,
        row: Row,
        stops: Stops,
        kernel: Kernel,
        tick: Tick,
        riders: Records,
        calls: Callable[[], Calls],
    ) -> None:
        self._row, self._stops, self._kernel, self._calls = row, stops, kernel, calls
        self._agents, self._time, self._riders = tick.agents, tick.time, riders
        self._number, self._pitch = stops.lift[row.stop], tick.map.box.pitch
        self._lift, self._ids = stops.lifts[self._number], np.sort(tick.ids)
        self._is_time_to_stow = tick.number % TICKS_TO_STOW == 0
        self._deck = len(tick.map.decks) - len(stops.lifts) + self._number

    def advance(self) -> None:
        """Through as many states as are over."""
        row, state = self._row, None
        steps = self._go, self._arrive, self._unload, self._load, self._close, self._set_off
        while state != row.state and (self._time + SLACK >= row.until or row.state == LOADING):
            steps[state := row.state]()
            for id in self._with(BOUND_FOR_A_LIFT) if row.state != state else ():
                note_progress(self._agents[id], self._time)

    def _begin(self, state: int, lasting: float = 0.0) -> None:
        """A state that follows a timed one begins when that ended, between two ticks."""
        row = self._row
        since = row.until if row.state in (TRAVELLING, CLOSING) else self._time
        row.state, row.since, row.until = state, since, since + lasting

    def _with(self, ride: int) -> Ints:
        ids = self._ids[self._agents["ride"][self._ids] == ride]
        return np.asarray(ids[self._stops.lift[self._riders["start"][ids]] == self._number])

    def _inside(self) -> Ints:
        return np.concatenate([self._with(ABOARD), self._with(INVITED)])

    def _next_stop(self, calls: Calls) -> int | None:
        if len(aboard := self._with(ABOARD)):
            room = self._lift.persons - load_of(self._agents["radius"][aboard]).sum()
            return next_with_riders(self._row.stop, self._riders["end"][aboard], calls, room)
        return next_when_empty(calls, self._lift.persons) if len(calls.ids) else None

    def _go(self) -> None:
        if (to := self._next_stop(self._calls())) is None:
            return self._begin(IDLE)
        self._row.to = to
        return self._begin(TRAVELLING, self._stops.travel_time(self._row.stop, to))

    def _arrive(self) -> None:
        """An empty car thinks again, and opens if anyone here goes the way that it then would."""
        row = self._row
        row.stop = row.to
        if len(self._with(ABOARD)) or len(self._going_its_way().ids):
            self._begin(OPENING, self._lift.opening_time)
        else:
            self._go()

    def _alighting(self) -> Ints:
        aboard = self._with(ABOARD)
        return np.asarray(aboard[self._riders["end"][aboard] == self._row.stop])

    def _unload(self) -> None:
        self._begin(UNLOADING, len(self._alighting()) * self._lift.transfer_time)
        self._let_out()

    def _load(self) -> None:
        """Once all are out."""
        self._let_out()
        them = self._ids[self._riders["got_out_at"][self._ids] >= self._row.since]
        is_in = self._are_in(them).any() and self._time < self._row.until + PATIENCE
        if not (is_in or len(self._alighting())):
            self._begin(LOADING)

    def _close(self) -> None:
        """Once all whom it has invited are in, or get no further."""
        if self._time == self._row.since or self._is_time_to_stow:
            self._invite()
            self._stow(self._with(INVITED))
        invited = self._with(INVITED)
        boarding = np.isfinite(self._riders["called_at"][invited]).sum()
        if self._time + SLACK >= self._row.since + boarding * self._lift.transfer_time:
            out = invited[~self._are_in(invited)]
            if not (self._agents["progress_at"][out] + PATIENCE > self._time).any():
                self._turn_back(out)
                self._begin(CLOSING, self._lift.closing_time)

    def _set_off(self) -> None:
        self._turn_back((invited := self._with(INVITED))[~self._are_in(invited)])
        row, ids = self._row, self._with(INVITED)
        is_new = np.isfinite(self._riders["called_at"][ids])
        row.trips += is_new.any() & is_new.all()
        row.carried += is_new.sum()
        self._put(ids, self._positions(ids, self._deck))
        self._riders["called_at"][ids] = -np.inf
        for id in ids:
            waiting.start_leg(self._agents[id], NOWHERE)
            self._agents[id].ride = ABOARD
        self._go()

    def _let_out(self) -> None:
        for id in self._set_down(self._alighting()):
            waiting.start_leg(self._agents[id], self._riders[id].leg)
            waiting.get_away(self._agents[id], max(self._time, self._row.until))
            self._agents[id].ride, self._riders[id].got_out_at = NO_RIDE, self._time

    def _going_its_way(self) -> Calls:
        """Those at this stop."""
        calls, here = self._calls(), self._row.stop
        if not (is_here := calls.start == here).any():
            return calls.only(is_here)
        ends = self._riders["end"][self._inside()]
        way = np.sign((ends[0] if len(ends) else self._next_stop(calls)) - here) or calls.way[0]
        return calls.only(is_here & (calls.way == way))

    def _invite(self) -> None:
        """Party by party in the order of their calls, those who have room."""
        calls = self._going_its_way()
        parties = self._agents["customer"][calls.ids]
        for party in dict.fromkeys(parties.tolist()):
            own, is_empty = calls.only(parties == party), not len(self._inside())
            while is_empty and len(own.ids) > 1 and not self._has_room(own.ids):
                own = own.only(own.ids != own.ids[-1])  # it is too large for any car
            if is_empty or self._has_room(own.ids):
                aboard = self._set_down(self._with(ABOARD))  # so that they make room
                self._ask_in(aboard, self._riders["end"][aboard])
                if not len(self._with(ABOARD)):
                    self._ask_in(own.ids, own.end)
            elif own.load.sum() < WIDE:
                return

    def _ask_in(self, ids: Ints, ends: Ints) -> None:
        """Some may have waited for another car of the bank."""
        here, kinds = self._row.stop, self._agents["routed_as"][ids]
        self._riders["start"][ids], self._riders["end"][ids] = here, ends
        for id, leg in zip(ids, self._stops.legs[kinds, here], strict=True):
            if (agent := self._agents[id]).leg != leg:
                waiting.start_leg(agent, leg)
            if agent.ride == ABOARD:
                self._admit(agent)
            agent.ride = INVITED
            note_progress(agent, self._time)

    def _has_room(self, ids: Ints) -> bool:
        """By the rated load, and on the floor."""
        people = self._agents[np.concatenate([self._inside(), ids])]
        if load_of(people["radius"]).sum() > self._lift.persons + SLACK:
            return False
        sizes = sizes_of(people[np.argsort(-people["radius"], kind="stable")])
        return len(self._stops.stowage(self._row.stop).berths(sizes, 0 * sizes)) == len(people)

    def _stow(self, invited: Ints) -> None:
        """Wide bodies go first, and singly. Those at the car get berths, from the back."""
        agents, car = self._agents, self._stops.stowage(self._row.stop)
        left = np.where(agents["tree"][invited] < 0, np.inf, agents["distance_left"][invited])
        wide = invited[(load_of(agents["radius"][invited]) > WIDE) & (left > 0)]
        for id in (
            wide[np.argsort(self._riders["called_at"][wide], kind="stable")[:1]]
            if len(wide)
            else invited
        ):
            if agents[id].mode < ENTERING:
                self._admit(agents[id])
        ids = invited[(left < AT_THE_CAR) & (agents["mode"][invited] == ENTERING)]
        at = car.in_car(self._positions(ids))
        order = np.argsort(-at[:, 0], kind="stable")
        berths = car.berths(sizes_of(agents[ids[order]]), at[order])
        for n, berth in zip(order, berths, strict=False):
            x, y = car.on_floor(berth[:2] + np.array([AT_THE_SPOT, 0]))  # or they would stop short
            waiting.take_berth(agents[ids[n]], x, y, car.inward)

    def _admit(self, agent: Row) -> None:
        waiting.join(agent, self._stops.place[self._row.stop], self._time)
        waiting.admit(agent, self._time)

    def _are_in(self, ids: Ints) -> NDArray[np.bool_]:
        return self._stops.stowage(self._row.stop).holds(self._shapes(ids))

    def _turn_back(self, ids: Ints) -> None:
        """With their parties, unless the car would then leave empty. They keep their turns."""
        invited, customers = self._with(INVITED), self._agents["customer"]
        is_mate = np.isin(customers[invited], customers[ids])
        for id in ids if is_mate.all() else invited[is_mate]:
            waiting.walk_on(self._agents[id])
            self._agents[id].ride = BOUND_FOR_A_LIFT
            self._riders[id].called_at = max(self._riders[id].called_at, 0.0)

    def _set_down(self, ids: Ints) -> Ints:
        """Each where they stand, or beside any bystander there. Gives those who found room."""
        if not len(ids):
            return ids
        car, agents, done = self._stops.stowage(self._row.stop), self._agents, []
        points = np.column_stack([agents["x"][self._ids], agents["y"][self._ids]])
        near = self._ids[np.abs(car.in_car(points)).max(axis=1) < car.car.length / 2]
        are_free = are_clear(self._shapes(ids), self._shapes(near))
        for id, is_free in zip(ids, are_free, strict=True):
            at, others = self._positions(np.array([id])), np.union1d(near, ids[ids != id])
            if not is_free:
                sizes = sizes_of(agents[[id, *others]]).max(axis=1).repeat(2).reshape(-1, 2)
                taken = np.hstack([car.in_car(self._positions(others)), sizes[1:]])
                at = car.on_floor(car.berths(sizes[:1], car.in_car(at), taken)[:, :2])
            if len(at):
                self._put(np.array([id]), at)
                done.append(id)
        return np.array(done, np.int64)

    def _positions(self, ids: Ints, deck: int | None = None) -> Floats:
        """The same points of the plan, by default on the floor at which the car is."""
        x, y = self._agents["x"][ids], self._agents["y"][ids]
        deck = self._stops.deck[self._row.stop] if deck is None else deck
        return np.column_stack([x, y + (deck - decks_at(self._pitch, y)) * self._pitch])

    def _shapes(self, ids: Ints) -> Shapes:
        angle = self._kernel.bodies.angle[self._indices(ids)]
        return shapes_of(self._agents[ids], self._positions(ids), angle)

    def _put(self, ids: Ints, points: Floats) -> None:
        self._kernel.put(self._indices(ids), *points.T)
        self._agents["x"][ids], self._agents["y"][ids] = points.T
        self._agents["wish_speed"][ids] = 0.0

    def _indices(self, ids: Ints) -> Ints:
        return np.asarray(self._kernel.index_by_id(len(self._agents))[ids])
