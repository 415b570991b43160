"""The rules "sidestep", "diagonal" and "destination": their parameters. See docs/lattice.md.

The compiled part is in hopping.py.
"""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import PlainSerializer, PlainValidator, StrictBool, WithJsonSchema

from pedem.case.table import Fault, Range
from pedem.rules.base import Intent, Period, Rule

if TYPE_CHECKING:
    from pedem.rules.scene import Scene

ADVANCE = "advance"  # the tally behind a lattice's speed_mean_<group>


def _lane(value: Any) -> Any:
    if value not in ("random", "middle") and not Range(0, 1e9, whole=True).holds(value):
        raise Fault('must be "random", "middle", or the number of a lane, from 0')
    return value if isinstance(value, str) else int(value)


Lane = Annotated[
    int | str,
    PlainValidator(_lane),
    PlainSerializer(lambda lane: lane),
    WithJsonSchema({"type": ["integer", "string"]}),
]


class LatticeRule(Rule):
    period: Period = 0.2
    """Of one update; the same for all types."""

    _tallies = (ADVANCE,)

    def decide(self, scene: "Scene") -> Intent:
        from pedem.rules.hopping import hop

        return hop(scene)


class Sidestep(LatticeRule):
    """Rule 184; on meeting an opponent, step straight sideways."""

    dodge_probability: Annotated[float, Range(0, 1)] = 1.0
    """On meeting an opponent."""
    overtake: StrictBool = False
    """Dodge those who walk the same way, too."""


class Diagonal(Sidestep):
    """Rule 184; on meeting an opponent, step diagonally forward."""


class Destination(LatticeRule):
    """Cross the lattice to an exit lane at its right end."""

    exit_lane: Lane = "random"
    """`"random"`, `"middle"`, or a lane's number from 0."""
    approach: Literal["early", "gradual"] = "early"
    """Change lanes at once, or with a chance that grows with the slant to the exit."""
