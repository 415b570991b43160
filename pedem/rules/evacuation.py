"""The rules "lost" and "guided": their parameters. See docs/evacuation.md.

They choose where to go, in wayfinding.py, and walk there as the rule "walking" does.
"""

from typing import TYPE_CHECKING, Annotated

from pydantic import StrictBool

from pedem.case.spread import PerAgent, SpreadRange, highest
from pedem.case.table import Fault, Names, Range, under
from pedem.rules.base import Aim, Period
from pedem.rules.walking import Walking

if TYPE_CHECKING:
    from pedem.case.schema import Case
    from pedem.rules.scene import Scene


class Lost(Walking):
    """Wander in the smoke or follow others, until an open exit is near."""

    period: Period = 0.25
    """Between decisions."""
    exits: Names | None = None
    """Places that lead out. By default, wherever a route ends."""
    notice_radius: Annotated[PerAgent, SpreadRange(0.01, 20, "m")] = SpreadRange(0, 20).check(
        {"uniform": [2.4, 4.8]}
    )
    """R2: within it one follows people, and sees exits."""
    wander_time: Annotated[float, Range(0, 1e6, "s")] = 7.5
    """s1: how long one walks toward a random point."""
    wander_radius: Annotated[float, Range(0.1, 1000, "m")] = 24.0
    """R1: how far off that point may be."""
    following: StrictBool = True
    """If false, everyone wanders alone."""
    follower_share: Annotated[float, Range(0, 1)] = 0.5
    """Of those who have just lost their way, the share who look for a leader at once."""
    follow_probability: Annotated[float, Range(0, 1)] = 1.0
    """p1: the chance at each decision that a wanderer with company follows."""

    _states = ("wandering", "following", "leaving", "guided")

    @property
    def _reach(self) -> float:
        return max(self.sight, highest(self.notice_radius))

    def _exits(self, case: "Case") -> tuple[str, ...]:
        from pedem.case.phases import exits_of_routes, known_places

        if not (exits := exits_of_routes(case) if self.exits is None else self.exits):
            raise Fault("must name the places that lead out, as no route ends anywhere", ["exits"])
        with under("exits", value=self.exits):
            return known_places(case, exits)

    def _markers(self, case: "Case") -> tuple[str, ...]:
        return ()

    def _places(self, case: "Case") -> tuple[str, ...]:
        return tuple(dict.fromkeys(self._exits(case) + self._markers(case)))

    def _aim(self, scene: "Scene") -> Aim:
        from pedem.rules.wayfinding import find_ways

        return find_ways(self, scene)


class Guided(Lost):
    """Head for the exit or AR marker that pulls hardest. With none to go to, be lost."""

    markers: Names = ()
    """Places that AR marks. An exit may be one too."""

    def _markers(self, case: "Case") -> tuple[str, ...]:
        from pedem.case.phases import known_places

        with under("markers", value=self.markers):
            return known_places(case, self.markers)
