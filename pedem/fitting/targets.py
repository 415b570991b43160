"""Cases whose summary should have a figure within a range, and files that list them."""

import math
from pathlib import Path
from typing import NamedTuple

from pedem.case.load import load_peopled_case
from pedem.case.schema import Case
from pedem.errors import InputError
from pedem.fitting.listing import Listing


class Band(NamedTuple):
    figure: str
    low: float
    high: float
    weight: float = 1.0  # as that of so many measured runs

    @property
    def scale(self) -> float:
        """What a miss is a share of."""
        return max(abs(end) for end in (self.low, self.high) if math.isfinite(end)) or 1.0


class Target(NamedTuple):
    name: str
    case: Case
    bands: list[Band]


def read_targets(path: Path) -> list[Target]:
    """A CSV with a row for each figure. The paths of its cases start from its folder."""
    listing = Listing(path, ("case", "figure"), ("low", "high", "weight"), "figure")
    targets: dict[str, Target] = {}
    for row in listing.rows:
        name, figure = listing.text(row, "case"), listing.text(row, "figure")
        low, high = listing.number(row, "low", -math.inf), listing.number(row, "high", math.inf)
        band = Band(figure, low, high, listing.number(row, "weight", 1.0))
        if not (name and figure):
            raise InputError(f"{listing.at(row)}: needs both a case and a figure")
        if not low <= high or (math.isinf(low) and math.isinf(high)):
            raise InputError(f"{listing.at(row)}: needs a low, a high, or a low up to its high")
        if not 0 < band.weight < math.inf:
            raise InputError(f"{listing.at(row)}: the weight must be above 0")
        if name not in targets:
            targets[name] = Target(name, load_peopled_case(path.parent / name), [])
        targets[name].bands.append(band)
    return list(targets.values())
