"""The rule "sector": its parameters. The compiled part is in sector_choice.py."""

from typing import TYPE_CHECKING, Annotated

from pydantic import StrictBool

from pedem.case.table import Range
from pedem.rules.base import Intent, Period, Rule

if TYPE_CHECKING:
    from pedem.rules.scene import Scene


class Sector(Rule):
    """Avoid by counting people in three sectors of the view. See docs/sector.md."""

    period: Period = 1.0
    view_radius: Annotated[float, Range(0.01, 20, "m")] = 1.5
    near_radius: Annotated[float, Range(0, 20, "m")] = 1.0
    view_half_angle: Annotated[float, Range(1, 135, "degrees")] = 60.0
    meander: Annotated[float, Range(0, 90, "degrees")] = 0.0
    distracted: StrictBool = False
    # What the paper leaves open; calibrated on its corridor.
    dodge: Annotated[float, Range(0, 90, "degrees")] = 40.0
    swerve: Annotated[float, Range(0, 90, "degrees")] = 6.0
    slowdown: Annotated[float, Range(0, 1)] = 0.5
    recovery: Annotated[float, Range(0, 1)] = 0.8

    _minds_collisions = True
    _tallies = ("slowing_rate", "collision_rate", "turning_rate")

    @property
    def _reach(self) -> float:
        return self.view_radius

    def decide(self, scene: "Scene") -> Intent:
        from pedem.rules.sector_choice import choose_sectors

        return choose_sectors(self, scene)
