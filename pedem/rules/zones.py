"""The rule "zones": its parameters. See docs/zones.md; the decision is in giving_way.py."""

from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, WithJsonSchema, model_validator

from pedem.case.table import Fault, Range
from pedem.rules.base import Intent
from pedem.rules.walking import Walking
from pedem.zones.file import FURTHEST, Zone, assumed_zones

if TYPE_CHECKING:
    from pedem.rules.scene import Scene

BEARINGS = np.linspace(-np.pi, np.pi, 361)


class Zones(Walking):
    """Walk among people as usual. Slow down in a scooter's precursor zone, and give way to it in
    its avoidance zone.
    """

    zones: Annotated[tuple[Zone, ...], WithJsonSchema({"type": ["string", "array"]})] = Field(
        default_factory=assumed_zones
    )
    """A zone file, or its `[[zones]]`. By default pedem's assumed ones."""
    reaction_distance: Annotated[float, Range(0, 100, "m")] = 1.5
    """Picks among the file's zones, and interpolates between them."""
    caution: Annotated[float, Range(0, 1)] = 0.8
    """The share of the speed kept within the zones."""
    clearance: Annotated[float, Range(0, 5, "m")] = 0.4
    """The gap that one leaves to a scooter's lane."""
    near_miss: Annotated[float, Range(0, 5, "m")] = 0.2
    """A smaller gap, with no collision, counts as one."""

    _minds_collisions = True
    _states = ("walking", "precursor", "avoidance")
    _tallies = ("precursor_share", "avoidance_share", "near_misses")
    _counts = ("near_misses",)

    @model_validator(mode="after")
    def _zones_cover_the_reaction_distance(self) -> Self:
        known = [zone.reaction_distance for zone in self.zones]
        if not known or (len(known) > 1 and (None in known or len(set(known)) < len(known))):
            raise Fault("needs one zone, or several of different reaction_distance", ["zones"])
        if len(known) > 1:
            low, high = (end(each or 0.0 for each in known) for end in (min, max))
            if not low <= self.reaction_distance <= high:
                remedy = f"must be within those of the zones, {low:g} to {high:g} m"
                raise Fault(remedy, ["reaction_distance"], self.reaction_distance)
        if self._radii.max() > FURTHEST:
            raise Fault(f"reach beyond {FURTHEST:g} m; write them in metres", ["zones"])
        return self

    @cached_property
    def _radii(self) -> NDArray[np.float64]:
        """By grade and by whole degree of bearing, interpolated between reaction distances."""
        zones = sorted(self.zones, key=lambda zone: zone.reaction_distance or 0)
        known = [zone.reaction_distance or 0 for zone in zones]
        weights = (np.interp(self.reaction_distance, known, row) for row in np.eye(len(zones)))
        parts = [weight * zone.radii(BEARINGS) for weight, zone in zip(weights, zones, strict=True)]
        return np.asarray(np.sum(parts, axis=0))

    @property
    def _reach(self) -> float:
        return max(self.sight, float(self._radii.max()))

    def decide(self, scene: "Scene") -> Intent:
        from pedem.rules.giving_way import give_way

        return give_way(self, scene)
