"""People who arrive each at a time and place of their own, and entering at a walk."""

import math

import numpy as np
import shapely

from pedem.case.groups import arrival_floors, arrival_rows, own_routes
from pedem.case.schema import Case
from pedem.crowd.population.draws import start_wishing
from pedem.crowd.population.sources import AT_ONCE, Entry, Source
from pedem.errors import Fault
from pedem.geometry.shapes import Shape
from pedem.kernel.engine import Kernel
from pedem.kernel.geometry import direction, on_one_deck
from pedem.kernel.state import Floats, Ints, Records
from pedem.routing.routes import Route, Routes
from pedem.routing.state import NOWHERE
from pedem.space.occupancy import Occupancy, scatter, stand

NEAR = 1.5  # m within which others set the pace of one who enters walking
# Where one steps in if the spot is taken, nearest first. None is as far as beyond a wall.
_RINGS = np.column_stack(direction(np.pi * np.linspace(-1, 1, 12, endpoint=False)))
NUDGES = np.concatenate([[[0, 0]], *(reach * _RINGS for reach in (0.05, 0.1, 0.17, 0.25, 0.35))])


class ListedSource(Source):
    """One who finds no room tries again at the next tick, and holds up nobody else."""

    CHECKPOINTED = ("entered", "_has_entered")

    def __init__(self, name: str, people: Records, traits: Records, routes: Routes) -> None:
        case, self._plan, self._shut = routes.case, routes.plan, shapely.Polygon()
        self._velocity = _fill_in(case, name, people, traits, routes)
        order = np.argsort(people["start_time"], kind="stable")
        super().__init__(name, people[order], traits[order])
        self._velocity, self._has_entered = self._velocity[order], np.zeros(len(people), bool)

    @property
    def next_due(self) -> float:
        is_done = self.entered == len(self.people)
        return math.inf if is_done else float(self._due_times[self._has_entered.argmin()])

    @property
    def still_due(self) -> Records:
        return np.asarray(self.people[~self._has_entered])

    def keep_clear_of(self, shut: Shape) -> None:
        self._shut = shut

    def admit(self, time: float, step: int, inside: Records) -> Entry:
        due = np.flatnonzero(~self._has_entered[: self.entered + self.backlog(time)])[:AT_ONCE]
        arrivals, plan = self.people[due], self._plan
        radius = np.concatenate([arrivals["radius"], inside["radius"]])
        crowd = Occupancy.empty(plan.box, plan.walls, radius, np.zeros(len(radius)))
        stand(crowd, np.arange(len(due), len(radius)), inside["x"].copy(), inside["y"].copy())
        for n, person in enumerate(arrivals):
            x, y = (NUDGES + np.array([person.x, person.y])).T
            usable = shapely.intersects_xy(plan.floor, x, y) & ~shapely.intersects_xy(
                self._shut, x, y
            )
            self._has_entered[due[n]] = scatter(crowd, np.array([n]), x[usable], y[usable], 0)[0]
        arrivals["x"], arrivals["y"] = crowd.x[: len(due)], crowd.y[: len(due)]
        arrivals["start_time"], found = time, self._has_entered[due]
        self.entered += int(found.sum())
        return Entry(arrivals[found], self._traits[due[found]], self._velocity[due[found]])


def _fill_in(case: Case, name: str, people: Records, traits: Records, routes: Routes) -> Floats:
    """Give people what their rows say. Returns their velocities."""
    group, rows = case.groups[name], arrival_rows(case, name)
    assert group.arrivals is not None
    x, y, vx, vy, speed = (
        np.array(getattr(group.arrivals, column) or [np.nan] * len(group.arrivals.time))[rows]
        for column in ("x", "y", "vx", "vy", "speed")
    )
    floors = np.array(arrival_floors(case, group), object)[rows].tolist()
    people["x"], people["y"] = routes.plan.points(np.column_stack([x, y]), floors).T
    # Nobody enters faster than they want to walk, so far as their type's speeds allow.
    top = np.array([kind.top_speed for kind in case.types.values()])[people["type"]]
    drawn = np.minimum(np.fmax(people["speed"], np.sqrt(vx * vx + vy * vy)), top)
    people["speed"] = traits["speed"] = np.where(np.isnan(speed), drawn, speed)
    if group.heading is None:
        people["heading"] = np.where(np.hypot(vx, vy) > 0, np.arctan2(vy, vx), people["heading"])
        start_wishing(people)
    own, texts = own_routes(case, name), group.arrivals.route
    for row, person in zip(rows, people, strict=True):
        stops = own.get(texts[row] if texts else "", tuple(group.legs))
        body_class = routes.body_classes[person.type]
        person.leg = routes.leg_for(Route.of(group, stops), body_class)
        person.wish_speed = 0.0 if stops else person.speed
        if stops and routes.stuck_leg(stops, body_class, person.x, person.y):
            trouble = routes.cannot_reach(stops, body_class, person.x, person.y)
            raise Fault(f"person {row + 1}: {trouble}", ["groups", name, "arrivals"])
    return np.column_stack([vx, vy])


def set_walking(
    kernel: Kernel, agents: Records, new: Ints, velocity: Floats | None, *, at_pace: bool
) -> None:
    """Give the bodies at some indices their velocity; or, `at_pace`, one along their way."""
    bodies, them = kernel.bodies, agents[kernel.tags.id[new]]
    velocity = np.full((len(new), 2), np.nan) if velocity is None else velocity.copy()
    for n in np.flatnonzero(np.isnan(velocity).any(axis=1) & (them["leg"] != NOWHERE) & at_pace):
        i, way = new[n], np.array([them[n].wish_x, them[n].wish_y])
        dx, dy = on_one_deck(
            kernel.box, bodies.x[: new[0]] - bodies.x[i], bodies.y[: new[0]] - bodies.y[i]
        )
        ahead = np.flatnonzero((dx * dx + dy * dy < NEAR**2) & (dx * way[0] + dy * way[1] > 0))
        pace = np.sort(bodies.vx[ahead] * way[0] + bodies.vy[ahead] * way[1])
        velocity[n] = way * np.clip(pace.mean() if len(ahead) else np.inf, 0, them[n].speed)
    given = np.isfinite(velocity).all(axis=1)
    new, (vx, vy) = new[given], velocity[given].T
    speed = np.sqrt(vx * vx + vy * vy)
    bodies.angle[new] = np.where(speed > 0, np.arctan2(vy, vx), bodies.angle[new])
    kernel.set_intent(new, speed, bodies.angle[new], bodies.angle[new])
    bodies.vx[new], bodies.vy[new] = vx, vy
