"""The rule "walking": its parameters. The compiled part is in steering.py."""

from typing import TYPE_CHECKING, Annotated

from pedem.case.table import Range
from pedem.rules.base import Intent, Rule

if TYPE_CHECKING:
    from pedem.rules.scene import Scene
    from pedem.rules.steering import Manner


class Walking(Rule):
    """Choose the speed from the gap ahead, and steer around others. See docs/walker.md."""

    time_gap: Annotated[float, Range(0.01, 10, "s")] = 0.42
    """A longer one lowers door flows."""
    sight: Annotated[float, Range(0.5, 20, "m")] = 3.0
    """How far one looks."""
    keep_right: Annotated[float, Range(-10, 10)] = 0.5
    """Negative keeps left."""

    @property
    def _reach(self) -> float:
        return self.sight

    @property
    def _manner(self) -> "Manner":
        from pedem.rules.steering import Manner

        return Manner(self.time_gap, self.sight, self.keep_right)

    def decide(self, scene: "Scene") -> Intent:
        from pedem.rules.steering import steer

        return steer(scene, self._manner, scene._view(self.sight))
