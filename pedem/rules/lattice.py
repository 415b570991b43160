"""The rules "sidestep", "diagonal" and "destination": their parameters. See docs/lattice.md.

The compiled part is in hopping.py.
"""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import PlainSerializer, PlainValidator, StrictBool

from pedem.case.table import Fault, Range
from pedem.rules.base import Intent, Period, Rule

if TYPE_CHECKING:
    from pedem.rules.scene import Scene

ADVANCE = "advance"  # the tally behind a lattice's speed_mean_<group>


def _lane(value: Any) -> Any:
    if value not in ("random", "middle") and not Range(0, 1e9, whole=True).holds(value):
        raise Fault('must be "random", "middle", or the number of a lane, from 0')
    return value if isinstance(value, str) else int(value)


class LatticeRule(Rule):
    period: Period = 0.2

    _tallies = (ADVANCE,)

    def decide(self, scene: "Scene") -> Intent:
        from pedem.rules.hopping import hop

        return hop(scene)


class Sidestep(LatticeRule):
    """Rule 184; on meeting an opponent, step straight sideways."""

    dodge_probability: Annotated[float, Range(0, 1)] = 1.0
    overtake: StrictBool = False  # dodge those who walk the same way, too


class Diagonal(Sidestep):
    """Rule 184; on meeting an opponent, step diagonally forward."""


class Destination(LatticeRule):
    """Cross the lattice to an exit lane at its right end."""

    exit_lane: Annotated[int | str, PlainValidator(_lane), PlainSerializer(lambda v: v)] = "random"
    approach: Literal["early", "gradual"] = "early"
