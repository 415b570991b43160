"""What a rule sees. A built-in rule sees no more than a user's."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pedem.case.rule_table import RuleTable
from pedem.case.schema import Case
from pedem.case.table import as_list, suggest
from pedem.crowd.collisions import NEVER, CollisionLog
from pedem.crowd.crowd import Crowd
from pedem.crowd.waiting.state import QUEUEING
from pedem.kernel.checkpointing import copy_into
from pedem.kernel.engine import Kernel
from pedem.kernel.random import key_of, uniform
from pedem.kernel.state import Bodies, Floats, Ints, with_room
from pedem.kernel.traits import Traits
from pedem.routing.state import NOWHERE
from pedem.routing.table import RoutingTable
from pedem.rules.arrays import Misuse, flags, vectors
from pedem.rules.sight import Sight, View, altered, list_in_sight
from pedem.rules.walls import are_clear, list_walls

Flags = NDArray[np.bool_]


class World(NamedTuple):
    """The run behind a scene. No rule is given it."""

    kernel: Kernel
    crowd: Crowd
    collisions: CollisionLog
    sight: Sight
    memory: dict[str, NDArray[Any]]


class Ways(NamedTuple):
    table: RoutingTable
    leg: Ints  # by row: the leg that each is on, and the place that each is bound for; or -1
    goal: Ints


class Signpost(NamedTuple):
    """How a declared place is reached."""

    x: float  # a point in it
    y: float
    size: float  # no part of it is further from that point
    place: int
    leg: int  # that those are on who were sent there
    tree: int


class Scene:
    """The state at one instant. All rules that are due read it before any intent changes.

    Arrays have one row for each agent inside, in an order that changes between decisions.
    `mine` holds the rows of those whom the rule decides for. Angles are in radians.
    """

    def __init__(self, world: World, time: float, period: float, mine: Ints) -> None:
        self.time, self.period, self.mine, self._world = time, period, mine, world
        self._draws = 0
        self._widest: View | None = None

    @property
    def case(self) -> Case:
        return self._world.crowd.case

    @property
    def time_step(self) -> float:
        return self._world.kernel.law.step

    @property
    def rules(self) -> Sequence[RuleTable]:
        """The present rule of each of the case's types."""
        return tuple(self._world.crowd.stage.rules)

    @cached_property
    def id(self) -> Ints:
        return self._world.kernel.tags.id.copy()

    @cached_property
    def type(self) -> NDArray[np.str_]:
        return np.asarray(np.array(list(self.case.types))[self._field("type")])

    @cached_property
    def state(self) -> NDArray[np.str_]:
        return np.asarray(np.array(self._world.crowd.states)[self._field("state")])

    @cached_property
    def mass(self) -> Floats:
        return self._field("mass")

    @cached_property
    def diameter(self) -> Floats:
        return 2 * self._world.kernel.bodies.radius

    @cached_property
    def width(self) -> Floats:
        return np.asarray(self.diameter + self._field("span"))

    @cached_property
    def depth(self) -> Floats:
        return np.asarray(self.diameter - self._field("span"))

    @cached_property
    def position(self) -> Floats:
        """Rows of x and y in the case's coordinates, wrapped into the space."""
        bodies, box = self._world.kernel.bodies, self._world.kernel.box
        points = np.column_stack([bodies.x, bodies.y])
        return self._world.crowd.plan.in_case(points - np.floor(points * box.laps) * box[:2])

    @cached_property
    def floor(self) -> NDArray[np.str_]:
        """In a building, the name of the floor, flight or lift that each is on; else ""."""
        return self._world.crowd.plan.floors_at(self._world.kernel.bodies.y)

    @cached_property
    def velocity(self) -> Floats:
        return np.column_stack([self._world.kernel.bodies.vx, self._world.kernel.bodies.vy])

    @cached_property
    def facing(self) -> Floats:
        return self._world.kernel.bodies.angle.copy()

    @cached_property
    def spin(self) -> Floats:
        return self._world.kernel.bodies.spin.copy()

    @cached_property
    def heading(self) -> Floats:
        """The direction that each has intended since its last decision."""
        bodies = self._world.kernel.bodies
        vx, vy, angle = bodies.intent_vx, bodies.intent_vy, bodies.intent_angle
        is_aslant = np.abs(vx * np.sin(angle) - vy * np.cos(angle)) > 1e-6  # it gave a facing
        return np.where(is_aslant, np.arctan2(vy, vx), angle)

    @cached_property
    def wish(self) -> Floats:
        """The velocity that each would take if it were alone: along its route, or its heading."""
        return np.ascontiguousarray(self.wish_direction * self.wish_speed[:, None])

    @cached_property
    def wish_direction(self) -> Floats:
        """Its unit vector, which is kept while one waits."""
        return np.array([self._field("wish_x"), self._field("wish_y")]).T

    @cached_property
    def wish_speed(self) -> Floats:
        return self._field("wish_speed")

    @cached_property
    def free_speed(self) -> Floats:
        """What each would wish on level floor."""
        return self._field("speed")

    @cached_property
    def has_set_off(self) -> Flags:
        return self.time + 1e-9 >= self._field("start_time")

    @cached_property
    def goal(self) -> NDArray[np.str_]:
        """The name of the place that each is bound for, or ""."""
        return np.asarray(np.array([*self._world.crowd.places.names, ""])[self._field("goal")])

    @cached_property
    def rank(self) -> Floats:
        """The lower has the right of way: the way left to one's goal, or one's turn in a queue."""
        return np.asarray(self._field("distance_left") + self._field("precedence"))

    @cached_property
    def is_standing(self) -> Flags:
        """By choice: it waits somewhere, has not set off, or has no speed."""
        is_idle = ~self.has_set_off | (self.free_speed <= 0)
        return np.asarray(self._field("is_standing") | is_idle)

    @cached_property
    def is_queuing(self) -> Flags:
        return np.asarray(self._field("mode") == QUEUEING)

    @cached_property
    def distance_to_spot(self) -> Floats:
        """To where each is to stand, in a queue or in a place; or inf."""
        return self._field("to_spot").astype(float)

    @cached_property
    def spot_facing(self) -> Floats:
        """Which way each is to face at that spot, as in a lift; or NaN."""
        return self._field("spot_facing").astype(float)

    @cached_property
    def is_on_steps(self) -> Flags:
        return self._field("is_on_steps")

    @cached_property
    def is_carried(self) -> Flags:
        """It stands on an escalator."""
        return self._field("is_carried")

    @cached_property
    def visibility(self) -> Floats:
        """How far one can see in the smoke where each is; inf in clear air."""
        exposure = self._world.crowd.exposure
        return exposure.people["visibility"][self.id] if exposure else np.full(len(self.id), np.inf)

    @cached_property
    def is_incapacitated(self) -> Flags:
        """By smoke or heat. No rule decides for them, so they are never among `mine`."""
        exposure = self._world.crowd.exposure
        return exposure.people["is_down"][self.id] if exposure else np.zeros(len(self.id), bool)

    def is_type(self, types: str | Sequence[str]) -> Flags:
        return np.asarray(self._among_types(types)[self._field("type")])

    def is_open(self, place: str) -> bool:
        return bool(self._world.crowd.places.rows["is_open"][self._place_number(place)])

    def neighbours(self, radius: float) -> tuple[Ints, Ints, Floats]:
        """Whom each of `mine` sees within a radius, across seams and not through walls.

        One entry for each pair: the place in `mine`, the other's row, and the vector to the other.
        """
        return list_in_sight(self._new_view(_metres(radius)), self.mine)

    def walls(self, radius: float) -> tuple[Ints, Floats]:
        """The walls that each of `mine` sees within a radius. A corner that juts out is one wall.

        One entry for each: the place in `mine`, and the vector to the wall's nearest point.
        """
        return list_walls(self._world.kernel, self.mine, self._within_horizon(_metres(radius)))

    def is_clear(self, offset: ArrayLike) -> Flags:
        """Whether no wall crosses the line from each of `mine` along a row of `offset`."""
        x, y = vectors("is_clear: offset", offset, len(self.mine))
        self._within_horizon(float(np.hypot(x, y).max()))
        return are_clear(self._world.kernel, self.mine, x, y)

    def last_collision(self, types: str | Sequence[str] | None = None) -> Floats:
        """When each one's latest collision began, with anyone or with some types; or -inf."""
        if not (log := self._world.collisions).keeps_latest:
            raise Misuse("last_collision needs `collisions=True` in the rule's Declaration")
        chosen = self._among_types(list(self.case.types) if types is None else types)
        latest, steps = log.latest(), np.full(len(self.id), NEVER)
        for kind in chosen.nonzero()[0]:
            np.maximum(steps, latest[self.id, kind], out=steps)
        return np.where(steps == NEVER, -np.inf, steps * self.time_step)

    def random(self) -> Floats:
        """A fresh number from 0 up to 1 for each of `mine`, set by the seed, agent and time."""
        self._draws += 1
        return np.asarray(uniform(self.key, self.id[self.mine], self._draws))

    def memory(self, name: str, dtype: Any = float) -> NDArray[Any]:
        """An array by id that starts as zeros, and lasts for the run. Write to it in place."""
        memory, capacity = self._world.memory, self._world.crowd.capacity
        known = memory.get(name)
        if (
            known is not None
            and len(known) >= capacity
            and (dtype is float or dtype is known.dtype)
        ):
            return known
        dtype = np.dtype(dtype)
        if dtype.base.kind not in "biufcV" or dtype.hasobject:
            raise TypeError(f"memory({name!r}) can hold only numbers, for checkpoints; not {dtype}")
        if name not in memory:
            memory[name] = np.zeros(capacity, dtype)
        elif dtype.names and memory[name].dtype.type is not dtype.type:  # from a checkpoint
            memory[name] = copy_into(np.zeros(len(memory[name]), dtype), memory[name])
        memory[name] = with_room(memory[name], capacity)
        return memory[name]

    # For compiled code. These bundles are laid out for the compiled helpers in pedem's
    # sub-modules, and change with them.

    @property
    def bodies(self) -> Bodies:
        return self._world.kernel.read_only_bodies

    @property
    def traits(self) -> Traits:
        return self._world.kernel.traits

    @property
    def knows_collisions(self) -> bool:
        """Whether some rule has declared them, so that `last_collision` can be asked."""
        return self._world.collisions.keeps_latest

    @property
    def type_number(self) -> Ints:
        return self._field("type").astype(np.int64)

    @property
    def key(self) -> np.uint64:
        """For `random.uniform`, at this instant."""
        return key_of(self.case.seed, self._world.kernel.step)

    @property
    def lasting_key(self) -> np.uint64:
        """The same, for what an agent draws once for the whole run."""
        return self._world.crowd.router.map.key

    @property
    def ways(self) -> Ways:
        leg, goal = (self._field(name).astype(np.int64) for name in ("leg", "goal"))
        return Ways(self._world.crowd.router.layout.table, leg, goal)

    def signpost(self, place: str, *, leaves: bool) -> Signpost:
        crowd, number = self._world.crowd, self._place_number(place)
        kind = crowd.agents["type"][self._world.kernel.tags.id[self.mine[0]]]
        if (leg := crowd.routes.override_legs[kind, number, int(leaves)]) == NOWHERE:
            raise Misuse(f'"{place}" must be among the `places` of the rule\'s Declaration')
        legs = crowd.router.map.legs
        tree = legs.trees[legs.rows["first_choice"][leg]]
        return Signpost(*crowd.routes.spots[place], number, leg, tree)

    def is_tenable(self, sign: Signpost) -> bool:
        """Whether the air at a signpost has so far kept within the case's limits."""
        exposure = self._world.crowd.exposure
        return not exposure or self.time < exposure.field.untenable_from(sign.x, sign.y)

    def view(
        self, radius: float, *, wish: ArrayLike | None = None, ignoring: ArrayLike | None = None
    ) -> View:
        """Everyone by cell, for `sight.look`; perhaps with other wishes for `mine`, or fewer."""
        if self._widest is None or self._widest.reach < radius:
            self._widest = self._new_view(_metres(radius))
        view = self._widest
        if view.reach != radius:
            view = view._replace(reach=_metres(radius))
        if wish is None and ignoring is None:
            return view
        hidden = flags("ignoring", False if ignoring is None else ignoring, len(view.people))
        if hidden[self.mine].any():
            raise Misuse("ignoring: cannot hold any of scene.mine, as they are the ones who look")
        wishes = None if wish is None else vectors("wish", wish, len(self.mine))
        return altered(view, self.mine, wishes, hidden)

    def share_out(
        self, work: Callable[[int, int], None], count: int = 0, *, is_light: bool = False
    ) -> None:
        """Call `work(first, end)` on the run's threads, for stretches of `mine` or of a count.

        Work that `is_light` is shared only in a large crowd.
        """
        self._world.kernel.team.share_out(work, count or len(self.mine), is_light=is_light)

    def _refresh(self) -> None:
        """Forget what aims have changed."""
        self._widest = None
        wishes = "wish", "wish_direction", "wish_speed"
        for name in ("state", *wishes, "goal", "rank", "is_standing"):
            vars(self).pop(name, None)

    def _field(self, name: str) -> NDArray[Any]:
        return np.asarray(self._world.crowd.agents[name][self._world.kernel.tags.id])

    def _new_view(self, radius: float) -> View:
        return self._world.sight.view(self._world.crowd.agents, self.time, radius)

    def _among_types(self, types: str | Sequence[str]) -> Flags:
        names, known = as_list(types), self.case.types
        for name in (name for name in names if name not in known):
            raise Misuse(f'no type is called "{name}"; {suggest(str(name), known, "types")}')
        return np.array([name in names for name in known])

    def _place_number(self, place: str) -> int:
        if place not in (names := self._world.crowd.places.names):
            raise Misuse(f'no place is called "{place}"; {suggest(str(place), names, "places")}')
        return names.index(place)

    def _within_horizon(self, radius: float) -> float:
        if self.case.space.periodic and radius > self._world.crowd.plan.reach:
            remedy = f"put `sight={radius:g}` in the rule's Declaration"
            raise Misuse(f"walls are not known {radius:g} m across a periodic seam; {remedy}")
        return radius


def _metres(radius: float) -> float:
    if not 0 < radius < np.inf:
        raise Misuse(f"radius = {radius!r}: must be a number of metres above 0")
    return float(radius)
