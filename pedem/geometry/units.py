"""Units of length, and the one that a plan's size suggests."""

import math
from typing import NamedTuple

import numpy as np

from pedem.geometry.shapes import Points

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "in": 0.0254, "ft": 0.3048}
WORDS = {"in": "inches", "ft": "feet", "m": "metres"} | {
    f"{prefix[0]}m": f"{prefix}metres" for prefix in ("milli", "centi", "kilo")
}
# In metres: the least, the usual and the most.
PLAN_SIZES, DOOR_WIDTHS = (2.0, 30.0, 2000.0), (0.55, 0.85, 1.3)
STRAY = 1.0  # per cent of a plan's points at each edge, which may lie far from the rest


class Unit(NamedTuple):
    name: str
    metres: float
    evidence: str = ""

    @classmethod
    def called(cls, name: str) -> "Unit":
        return cls(name, METRES[name])

    @property
    def word(self) -> str:
        return WORDS.get(self.name, self.name)


def likely_unit(declared: Unit | None, size: float, door: float | None = None) -> Unit:
    """From a plan's longer side and its doors' usual width, both as numbers in the file."""
    stated = declared or Unit.called("m")
    units = [stated, *map(Unit.called, ("m", "cm", "mm", "in", "ft"))]
    fitting = [unit for unit in units if PLAN_SIZES[0] <= size * unit.metres <= PLAN_SIZES[2]]
    if door and (
        both := [u for u in fitting if DOOR_WIDTHS[0] <= door * u.metres <= DOOR_WIDTHS[2]]
    ):
        return both[0]._replace(evidence=f"its doors are then {door * both[0].metres:.2f} m wide")
    if stated in fitting or not fitting:
        return stated._replace(evidence=f"it is then {size * stated.metres:.4g} m across")
    best = min(fitting, key=lambda unit: abs(math.log(size * unit.metres / PLAN_SIZES[1])))
    others = " or ".join(unit.word for unit in fitting if unit != best)
    evidence = (
        f"it is then {size * best.metres:.4g} m across"
        + f", though {others} could be" * bool(others)
    )
    return best._replace(evidence=evidence)


def size_of(points: Points) -> float:
    if not len(points):
        return 0.0
    low, high = np.percentile(points, [STRAY, 100 - STRAY], axis=0, method="nearest")
    whole, most = np.ptp(points, axis=0).max(), (high - low).max()
    return float(most if 0 < most < whole / 2 else whole)
