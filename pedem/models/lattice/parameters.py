"""The table [lattice], and the rules "sidestep", "diagonal" and "destination"."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, cast

import numpy as np
import shapely
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator, StrictBool, WithJsonSchema, model_validator

from pedem.case import limits
from pedem.case.rule_table import Declaration, Period
from pedem.case.schema import Case
from pedem.case.table import Range, Table
from pedem.errors import Fault
from pedem.geometry.shapes import Area, shape_of
from pedem.rules.base import Intent, Rule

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


class Lattice(Table):
    lanes: Annotated[int, Range(1, 10_000, whole=True)] = 2
    """How many cells the lattice has across."""
    length: Annotated[int, Range(2, 100_000, whole=True)] = 100
    """How many cells the lattice has along x."""
    cell: Annotated[float, Range(0.01, 10, "m")] = 0.6
    """The length of a cell's side."""
    sides: Literal["walls", "periodic"] = "walls"
    """Whether the sides are walls, or the two outer lanes are neighbours."""
    ends: Literal["periodic", "open"] = "periodic"
    """Whether the lattice is a ring, or has open ends at which people enter and leave."""

    @model_validator(mode="after")
    def _fits_in_memory(self) -> Self:
        if (cells := self.lanes * self.length) > limits.AGENTS:
            raise Fault(f"has {cells:,} cells, and the limit is {limits.AGENTS:,}; make it smaller")
        return self

    @property
    def is_ring(self) -> bool:
        return self.ends == "periodic"

    @property
    def sides_wrap(self) -> bool:
        return self.sides == "periodic" and self.lanes > 1

    def cells_in(self, area: Area | None) -> NDArray[np.bool_]:
        """By lane and column: whether the cell's centre is in an area."""
        if area is None:
            return np.ones((self.lanes, self.length), bool)
        y, x = (np.indices((self.lanes, self.length)) + 0.5) * self.cell
        return np.asarray(shapely.intersects_xy(shape_of(area), x, y))

    def cell_at(self, x: float, y: float) -> tuple[int, int]:
        return int(y // self.cell) % self.lanes, int(x // self.cell) % self.length


def lattice_of(case: Case) -> Lattice:
    return cast(Lattice, (case.model_extra or {})["lattice"])


class LatticeRule(Rule):
    period: Period = 0.2
    """The time that one update takes. It must be the same for all types."""

    def declare(self, case: Case) -> Declaration:
        return Declaration(shares=[ADVANCE])

    def decide(self, scene: "Scene") -> Intent:
        from pedem.models.lattice.decision import Manner, hop

        lattice = lattice_of(scene.case)
        manners = [Manner(**cast(LatticeRule, rule).manner(lattice)) for rule in scene.rules]
        shape, ends = (lattice.lanes, lattice.length), (lattice.is_ring, lattice.sides_wrap)
        intent, advance = hop(scene, shape, lattice.cell, *ends, manners)
        intent.tallies = {ADVANCE: advance}
        return intent

    @abstractmethod
    def manner(self, lattice: Lattice) -> dict[str, Any]:
        """The fields of its `decision.Manner`."""


class Sidestep(LatticeRule):
    """Rule 184; on meeting an opponent, step straight sideways."""

    dodge_probability: Annotated[float, Range(0, 1)] = 1.0
    """The chance of dodging when one meets an opponent."""
    overtake: StrictBool = False
    """If true, people also dodge those who walk the same way."""
    first_side: Literal["random", "right"] = "random"
    """The side that one tries first in a dodge."""

    def manner(self, lattice: Lattice) -> dict[str, Any]:
        return {
            "dodge_probability": self.dodge_probability,
            "overtakes": self.overtake,
            "keeps_right": self.first_side == "right",
        }


class Diagonal(Sidestep):
    """Rule 184; on meeting an opponent, step diagonally forward."""

    def manner(self, lattice: Lattice) -> dict[str, Any]:
        return super().manner(lattice) | {"dodge_ahead": 1}


class Destination(LatticeRule):
    """Cross the lattice to an exit lane at its right end."""

    exit_lane: Lane = "random"
    """The lane by which people leave: `"random"`, `"middle"`, or a lane's number from 0."""
    approach: Literal["early", "gradual"] = "early"
    """Whether people change lanes at once, or with a chance that grows with the slant to the exit.
    """

    def manner(self, lattice: Lattice) -> dict[str, Any]:
        manner: dict[str, Any] = {"has_exit_lane": True, "gradual": self.approach == "gradual"}
        if self.exit_lane != "random":
            middle = self.exit_lane == "middle"
            manner["exit_lane"] = lattice.lanes // 2 if middle else self.exit_lane
        return manner
