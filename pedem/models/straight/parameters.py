"""The rule "straight"."""

from typing import TYPE_CHECKING

from pedem.case.rule_table import Declaration
from pedem.case.schema import Case
from pedem.rules.base import Intent, Rule

if TYPE_CHECKING:
    from pedem.rules.scene import Scene


class Straight(Rule):
    """Hold the heading or follow the route, at the desired speed, and avoid nobody."""

    def declare(self, case: Case) -> Declaration:
        return Declaration(follows_wish=True)

    def decide(self, scene: "Scene") -> Intent:
        from pedem.models.straight.decision import follow_wish

        return follow_wish(scene)
