"""What a rule sees."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pedem.keeping import copy_into
from pedem.kernel.chance import key_of, uniform
from pedem.kernel.state import Floats, Ints
from pedem.rules.base import Rule
from pedem.rules.sight import View, list_in_sight, view_of

if TYPE_CHECKING:
    from pedem.collisions import CollisionLog
    from pedem.crowd.crowd import Crowd
    from pedem.kernel.engine import Kernel


class World(NamedTuple):
    """The run as built-in rules read it."""

    kernel: "Kernel"
    crowd: "Crowd"
    collisions: "CollisionLog"
    rules: Sequence[Rule]  # by type
    memory: dict[str, NDArray[Any]]


class Scene:
    """The state at one instant. All rules that are due read it before any intent changes.

    Arrays have one row for each agent inside, in an order that changes between decisions.
    `mine` holds the rows of those whom the rule decides for.
    """

    def __init__(self, world: World, time: float, period: float, mine: Ints) -> None:
        self.time, self.period, self.mine, self._world = time, period, mine, world
        self._draws = 0

    @cached_property
    def id(self) -> Ints:
        return self._world.kernel.tags.id.copy()

    @cached_property
    def type(self) -> NDArray[np.str_]:
        crowd = self._world.crowd
        return np.asarray(np.array(list(crowd.case.types))[crowd.agents["type"][self.id]])

    @cached_property
    def diameter(self) -> Floats:
        return 2 * self._world.kernel.bodies.radius

    @cached_property
    def position(self) -> Floats:
        """Rows of x and y in the case's coordinates, wrapped into the space."""
        bodies, box = self._world.kernel.bodies, self._world.kernel.box
        points = np.column_stack([bodies.x, bodies.y])
        laps = np.floor(points * box[2:])
        return np.asarray(points - laps * box[:2] + self._world.crowd.plan.origin)

    @cached_property
    def velocity(self) -> Floats:
        return np.column_stack([self._world.kernel.bodies.vx, self._world.kernel.bodies.vy])

    @cached_property
    def wish(self) -> Floats:
        """The velocity that each would take if it were alone: along its route, or its heading."""
        agents = self._world.crowd.agents
        x, y, speed = (agents[name][self.id] for name in ("wish_x", "wish_y", "wish_speed"))
        return np.column_stack([x * speed, y * speed])

    def neighbours(self, radius: float) -> tuple[Ints, Ints, Floats]:
        """Whom each of `mine` sees within a radius, across seams and not through walls.

        One entry for each pair: the place in `mine`, the other's row, and the vector to the other.
        """
        if not 0 < radius < np.inf:
            raise ValueError(f"radius = {radius!r}: must be a number of metres above 0")
        return list_in_sight(self._view(float(radius)), self.mine)

    def random(self) -> Floats:
        """A fresh number from 0 up to 1 for each of `mine`, set by the seed, agent and time."""
        self._draws += 1
        return np.asarray(uniform(self._key, self.id[self.mine], self._draws))

    def memory(self, name: str, dtype: Any = float) -> NDArray[Any]:
        """An array by id that starts as zeros, and lasts for the run. Write to it in place."""
        memory, dtype = self._world.memory, np.dtype(dtype)
        if dtype.base.kind not in "biufcV" or dtype.hasobject:
            raise TypeError(f"memory({name!r}) can hold only numbers, for checkpoints; not {dtype}")
        if name not in memory:
            memory[name] = np.zeros(self._world.crowd.expected, dtype)
        elif dtype.names and memory[name].dtype.type is not dtype.type:  # from a checkpoint
            memory[name] = copy_into(np.zeros(len(memory[name]), dtype), memory[name])
        return memory[name]

    @property
    def _key(self) -> np.uint64:
        return key_of(self._world.crowd.case.seed, self._world.kernel.step)

    def _view(self, reach: float) -> View:
        return view_of(self._world.kernel, self._world.crowd.agents, self.time, reach)
