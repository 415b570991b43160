"""The rule "walking"."""

from typing import TYPE_CHECKING, Annotated

from numpy.typing import ArrayLike

from pedem.case.rule_table import Declaration
from pedem.case.schema import Case
from pedem.case.table import Range
from pedem.rules.base import Intent, Rule

if TYPE_CHECKING:
    from pedem.rules.scene import Scene


class Walking(Rule):
    """Choose the speed from the gap ahead, and steer around others. See docs/walker.md."""

    time_gap: Annotated[float, Range(0.01, 10, "s")] = 0.223
    """The time that a walker keeps to whoever is ahead. A longer one lowers the flow through doors.
    """
    sight: Annotated[float, Range(0.5, 20, "m")] = 3.0
    """How far a walker sees people and walls."""
    keep_right: Annotated[float, Range(-10, 10)] = 0.5
    """How strongly a walker keeps to the right of oncoming people. A negative number keeps them
    left.
    """
    urgency: Annotated[float, Range(0, 1)] = 0.0
    """How hard people press on. At 0 they are calm, and at 1 they walk at full speed into whoever
    is in the way.
    """

    def declare(self, case: Case) -> Declaration:
        return Declaration(sight=self.sight)

    def decide(self, scene: "Scene") -> Intent:
        return self.walk(scene)

    def walk(
        self, scene: "Scene", wish: ArrayLike | None = None, *, ignoring: ArrayLike | None = None
    ) -> Intent:
        """What the default walker would do.

        `wish` has a row of vx and vy for each of `scene.mine`, in place of their own wish.
        `ignoring` is true for each row of the scene that they should not see.
        """
        from pedem.models.walking import decision

        manner = decision.manner_of(self.time_gap, self.sight, self.keep_right, self.urgency)
        return decision.steer(scene, manner, scene.view(self.sight, wish=wish, ignoring=ignoring))
