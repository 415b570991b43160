"""A lift's car, as a shuttle: it answers the oldest call, and takes those who go the same way."""

import numpy as np
import shapely

from pedem.crowd.waiting.rides import Stops
from pedem.crowd.waiting.state import (
    ABOARD,
    BOUND_FOR_A_LIFT,
    FIRST,
    GETTING_AWAY,
    INVITED,
    NO_RIDE,
    STAYING,
    start_leg,
    stop_waiting,
)
from pedem.kernel.decks import decks_at
from pedem.kernel.engine import Kernel
from pedem.kernel.state import Floats, Ints, Records, Row, record
from pedem.kernel.walls import nearest_wall
from pedem.routing.state import NOWHERE, note_progress
from pedem.space.plan import Plan

IDLE, TRAVELLING, OPENING, UNLOADING, LOADING, CLOSING = range(6)
ONE_PERSON = 0.2  # m; a body of a larger radius takes the room of several
PATIENCE, PER_PERSON = 10.0, 3.0  # s for which the doors stay open for those who do not come
SQUEEZE = 0.98  # of a radius, which is room enough for one who is set down
SLACK = 1e-9  # s, against rounding

CAR = record(
    state=np.int64,
    stop=np.int64,  # where it is, or comes from
    to=np.int64,
    since=float,  # when the state began
    until=float,  # and when it ends, at the earliest
    trips=np.int64,  # with passengers
    carried=np.int64,
)
RIDER = record(
    start=np.int32,  # stops
    end=np.int32,
    leg=np.int32,  # to go on with
    asked=np.int32,  # the leg on which it came to want the lift
    called_at=float,  # inf until it has come to the lift
    got_out_at=float,
)


class Car:
    """For one tick. `ids` are those who want it or are in it."""

    def __init__(
        self, row: Row, stops: Stops, plan: Plan, kernel: Kernel, agents: Records, riders: Records
    ) -> None:
        self._row, self._stops, self._plan, self._kernel = row, stops, plan, kernel
        self._agents, self._riders, self._number = agents, riders, stops.lift[row.stop]
        self._lift = stops.lifts[self._number]

    def advance(self, ids: Ints, time: float) -> None:
        """Through as many states as are over."""
        row, steps = self._row, (self._call, self._open, self._unload, self._load, self._close)
        while time + SLACK >= row.until or row.state == LOADING:
            state, self._ids = row.state, ids[self._agents["ride"][ids] != NO_RIDE]
            (*steps, self._set_off)[state](time)
            if row.state == state:
                return
            for id in self._ids:
                note_progress(self._agents[id], time)

    def _begin(self, state: int, time: float, lasting: float = 0.0) -> None:
        """A state that follows a timed one begins when that ended, between two ticks."""
        row = self._row
        since = row.until if row.state in (TRAVELLING, CLOSING) else time
        row.state, row.since, row.until = state, since, since + lasting

    def _with(self, ride: int) -> Ints:
        return np.asarray(self._ids[self._agents["ride"][self._ids] == ride])

    def _callers(self) -> Ints:
        """The oldest first."""
        ids = self._with(BOUND_FOR_A_LIFT)
        called_at = self._riders["called_at"][ids]
        return ids[np.lexsort([ids, called_at])[: np.isfinite(called_at).sum()]]

    def _call(self, time: float) -> None:
        for id in self._callers()[:1]:
            self._travel(self._riders["start"][id], time)

    def _travel(self, to: int, time: float) -> None:
        self._row.to = to
        self._begin(TRAVELLING, time, self._stops.travel_time(self._row.stop, to))

    def _open(self, time: float) -> None:
        self._row.stop = self._row.to
        self._begin(OPENING, time, self._lift.opening_time)

    def _unload(self, time: float) -> None:
        count = len(self._with(ABOARD))
        self._begin(UNLOADING, time, count * self._lift.transfer_time)
        self._set_down(time)

    def _load(self, time: float) -> None:
        """Once all are out."""
        row, agents, ids = self._row, self._agents, self._kernel.tags.id
        self._set_down(time)
        them = ids[self._riders["got_out_at"][ids] >= row.since]
        inside = shapely.contains_xy(
            self._stops.areas[row.stop], agents["x"][them], agents["y"][them]
        )
        if not (len(self._with(ABOARD)) or (inside.any() and time < row.until + PATIENCE)):
            self._begin(LOADING, time)

    def _close(self, time: float) -> None:
        """Once all whom it has room for are in."""
        row, agents = self._row, self._agents
        self._invite()
        invited = self._with(INVITED)
        is_in = (agents["mode"][invited] == STAYING) & (agents["distance_left"][invited] == 0)
        needed = len(invited) * self._lift.transfer_time
        is_late = time > row.since + needed + PATIENCE + PER_PERSON * len(invited)
        if time + SLACK >= row.since + needed and (is_in.all() or is_late):
            for id in invited[~is_in]:
                stop_waiting(agents[id])
                agents["ride"][id], self._riders["called_at"][id] = BOUND_FOR_A_LIFT, time
            self._begin(CLOSING, time, self._lift.closing_time)

    def _invite(self) -> None:
        riders, callers, invited = self._riders, self._callers(), self._with(INVITED)
        callers = callers[riders["start"][callers] == self._row.stop]
        ids = np.concatenate([invited, callers])
        ids = ids[riders["end"][ids] == riders["end"][ids[:1]]] if len(ids) else ids
        room = np.cumsum(np.maximum(self._agents["radius"][ids] / ONE_PERSON, 1) ** 2)
        count = max(np.count_nonzero(room <= self._lift.persons + SLACK), 1)
        self._agents["ride"][ids[:count]] = INVITED

    def _set_off(self, time: float) -> None:
        row, ids = self._row, self._with(INVITED)
        if not len(ids):
            return self._begin(IDLE, time)
        car = len(self._plan.decks.rows) - len(self._stops.lifts) + self._number
        self._put(ids, self._on_deck(ids, car))
        for id in ids:
            start_leg(self._agents[id], NOWHERE)
        self._agents["ride"][ids] = ABOARD
        row.trips, row.carried = row.trips + 1, row.carried + len(ids)
        return self._travel(self._riders["end"][ids[0]], time)

    def _set_down(self, time: float) -> None:
        """Each where they stand in the car; or if that is taken, as near to it as there is room."""
        if not len(ids := self._with(ABOARD)):
            return
        area, bodies = self._stops.areas[self._row.stop], self._kernel.bodies
        x0, y0, x1, y1 = area.bounds
        spots = np.reshape(np.meshgrid(np.linspace(x0, x1, 15), np.linspace(y0, y1, 15)), (2, -1)).T
        spots = spots[shapely.contains_xy(area, spots)]
        outer = self._agents["radius"] + 0.5 * abs(self._agents["span"])  # with the shoulders
        others = np.column_stack([bodies.x, bodies.y, outer[self._kernel.tags.id]])
        others = others[np.abs(others[:, :2] - area.centroid.coords[0]).max(axis=1) < area.length]
        apart, deck = others, int(decks_at(self._plan.box.pitch, y0))
        for id, own in zip(ids, self._on_deck(ids, deck), strict=True):
            agent, nearest = self._agents[id], np.argsort(((spots - own) ** 2).sum(axis=1))
            # Those who stay where they stood may be as close as they were in the car.
            tries = [(own, apart), *((spots[k], others) for k in nearest)]
            for spot in (spot for spot, them in tries if self._is_free(spot, agent, them)):
                others = np.vstack([others, [*spot, outer[id]]])
                apart = apart if spot is own else np.vstack([apart, others[-1]])
                self._put(np.array([id]), spot[None])
                start_leg(agent, self._riders["leg"][id])
                agent.ride, agent.precedence, agent.until = NO_RIDE, FIRST, time + GETTING_AWAY
                self._riders["got_out_at"][id] = time
                break

    def _is_free(self, spot: Floats, agent: Row, others: Floats) -> bool:
        radius, outer = agent.radius, agent.radius + 0.5 * abs(agent.span)
        apart = np.sqrt(((others[:, :2] - spot) ** 2).sum(axis=1)) >= others[:, 2] + outer
        gap = nearest_wall(self._plan.walls, spot[0], spot[1], radius)[2]
        return bool(apart.all() and gap >= SQUEEZE * radius)

    def _on_deck(self, ids: Ints, deck: int) -> Floats:
        """The same points of the plan."""
        pitch, indices = self._plan.box.pitch, self._indices(ids)
        x, y = self._kernel.bodies.x[indices], self._kernel.bodies.y[indices]
        return np.column_stack([x, y + (deck - decks_at(pitch, y)) * pitch])

    def _put(self, ids: Ints, points: Floats) -> None:
        self._kernel.put(self._indices(ids), *points.T)
        self._agents["x"][ids], self._agents["y"][ids] = points.T
        self._agents["wish_speed"][ids] = 0.0

    def _indices(self, ids: Ints) -> Ints:
        return np.asarray(self._kernel.index_by_id(len(self._agents))[ids])
