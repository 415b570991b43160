"""The rule "sector"."""

import math
from typing import TYPE_CHECKING, Annotated

from pydantic import StrictBool

from pedem.case.rule_table import Declaration, Period
from pedem.case.schema import Case
from pedem.case.table import Range
from pedem.rules.base import Intent, Rule

if TYPE_CHECKING:
    from pedem.rules.scene import Scene

TALLIES = ("slowing_rate", "collision_rate", "turning_rate")


class Sector(Rule):
    """Avoid by counting people in three sectors of the view. See docs/sector.md."""

    period: Period = 1.0
    """The time between decisions."""
    view_radius: Annotated[float, Range(0.01, 20, "m")] = 1.5
    """How far the three sectors of the view reach."""
    near_radius: Annotated[float, Range(0, 20, "m")] = 1.0
    """The distance within which oncoming people are dodged first."""
    view_half_angle: Annotated[float, Range(1, 135, "degrees")] = 60.0
    """How wide the view is, to either side."""
    meander: Annotated[float, Range(0, 90, "degrees")] = 0.0
    """The largest angle by which a decision starts off the wished direction."""
    distracted: StrictBool = False
    """If true, this is a phone walker: it avoids only oncoming people, never overtakes, and stops
    those whom it hits.
    """
    dodge: Annotated[float, Range(0, 90, "degrees")] = 40.0
    """The turn away from someone oncoming and near. Calibrated."""
    swerve: Annotated[float, Range(0, 90, "degrees")] = 6.0
    """The turn past someone ahead. Calibrated."""
    slowdown: Annotated[float, Range(0, 1)] = 0.5
    """The share of the speed kept with someone in the chosen sector. Calibrated."""
    recovery: Annotated[float, Range(0, 1)] = 0.8
    """The share of the speed that is kept for the decision after a stop. It is calibrated."""
    stays_behind: StrictBool = False
    """Go no faster than keeps one behind whoever walks the same way in the chosen sector. A phone
    walker always does.
    """

    def declare(self, case: Case) -> Declaration:
        return Declaration(shares=TALLIES, sight=self.view_radius, collisions=True)

    def decide(self, scene: "Scene") -> Intent:
        from pedem.models.sector.decision import Traits, choose_sectors

        traits = Traits(
            period=scene.period,
            near_radius=self.near_radius,
            half_angle=math.radians(self.view_half_angle),
            meander=math.radians(self.meander),
            distracted=self.distracted,
            dodge=math.radians(self.dodge),
            swerve=math.radians(self.swerve),
            slowdown=self.slowdown,
            recovery=self.recovery,
            stays_behind=self.stays_behind or self.distracted,
        )
        rules = zip(scene.case.types, scene.rules, strict=True)
        phones = [name for name, rule in rules if isinstance(rule, Sector) and rule.distracted]
        intent, marks = choose_sectors(scene, self.view_radius, traits, phones)
        intent.tallies = dict(zip(TALLIES, marks, strict=True))
        return intent
