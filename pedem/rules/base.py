"""What a rule is, and what it gives."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, NamedTuple

from numpy.typing import ArrayLike, NDArray

from pedem.case.table import Range, Table

if TYPE_CHECKING:  # validating a case must not import Numba
    from pedem.case.schema import Case
    from pedem.kernel.state import Floats, Ints
    from pedem.rules.scene import Scene

Period = Annotated[float, Range(1e-9, 1e9, "s")]


class Intent(NamedTuple):
    """A built-in rule's decision, for each of `scene.mine`."""

    speed: "Floats"  # m/s
    heading: "Floats"  # radians
    marks: NDArray[Any] | None = None  # a row for each of the rule's tallies: 1, 0, or -1 for n/a
    leaves: NDArray[Any] | None = None  # at the next tick
    states: NDArray[Any] | None = None  # numbers among the rule's own


class Aim(NamedTuple):
    """Where a built-in rule sends each of `scene.mine`, in place of their own route."""

    leg: "Ints"  # one of Routes.errands, or NOWHERE
    x: "Floats"  # without a leg, the direction
    y: "Floats"
    state: "Ints"


class Rule(Table):
    """A way of deciding. Its fields are its parameters, and are keys of the type that uses it.

    docs/rules.md shows how to write one.
    """

    period: Period | None = None
    """Between decisions, a multiple of the step. By default 0.1."""

    # For built-in rules, and no part of the public interface.
    _follows_wish: ClassVar[bool] = False  # then it need not be asked while no wish changes
    _minds_collisions: ClassVar[bool] = False
    _tallies: ClassVar[tuple[str, ...]] = ()  # shares of decisions, which the summary reports
    _counts: ClassVar[tuple[str, ...]] = ()  # those tallies that it reports as numbers instead
    _states: ClassVar[tuple[str, ...]] = ()  # what /changes says of an agent

    @abstractmethod
    def decide(self, scene: "Scene") -> "ArrayLike | Intent":
        """Rows of vx and vy: what each of `scene.mine` intends until the next decision."""

    @property
    def _reach(self) -> float:
        """How far it looks, in m."""
        return 0.0

    def _places(self, case: "Case") -> tuple[str, ...]:
        """Those that `_aim` may send people to."""
        return ()

    def _aim(self, scene: "Scene") -> Aim | None:
        return None
