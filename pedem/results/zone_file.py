"""The zone file, which `pedem zones` writes and the rule "zones" reads. See docs/zones.md."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from pedem.case.table import Range, Table
from pedem.case.toml import read_toml
from pedem.case.values import Points
from pedem.errors import Fault, InputError
from pedem.text import inline

FORMAT = 1
GRADES = ("precursor", "avoidance")
FURTHEST = 20.0  # m


class Zone(Table):
    """Points on the two outlines, in metres ahead of the vehicle and to its left."""

    reaction_distance: Annotated[float, Range(0, 100, "m")] | None = None
    precursor: Points
    avoidance: Points

    def radii(self, bearings: NDArray[np.float64]) -> NDArray[np.float64]:
        """By grade: the outline's distance at some bearings, linear in the angle between points."""
        radii = np.zeros((len(GRADES), len(bearings)))
        for row, grade in zip(radii, GRADES, strict=True):
            if points := getattr(self, grade):
                ahead, left = np.transpose(points)
                known = np.arctan2(left, ahead), np.hypot(ahead, left)
                row[:] = np.interp(bearings, *known, period=2 * np.pi)
        return radii.round(9)


def read_zone_file(path: Path) -> Any:
    """Its zones, as tables that have yet to be validated."""
    if not path.is_file():
        raise Fault(f"there is no such file in {path.parent}; `pedem zones` writes one")
    try:
        tables = read_toml(path)
    except InputError as error:
        raise Fault(f"is no zone file ({error})") from None
    version = tables.get("pedem_zones")
    if not isinstance(version, int) or "zones" not in tables:
        raise Fault("is no zone file: it needs pedem_zones = 1 and [[zones]]")
    if version > FORMAT:
        raise Fault(f"has the newer format {version}, not {FORMAT}; upgrade pedem")
    return tables["zones"]


def zone_file_text(zones: Sequence[Zone], comments: Sequence[str]) -> str:
    lines = [*(f"# {' '.join(comment.split())}" for comment in comments), f"pedem_zones = {FORMAT}"]
    for zone in zones:
        keys = zone.model_dump(exclude_none=True).items()
        lines += ["", "[[zones]]", *(f"{key} = {inline(value)}" for key, value in keys)]
    return "\n".join(lines) + "\n"


@cache
def assumed_zones() -> tuple[Zone, ...]:
    """pedem's own, shaped after the paper's words alone: longest ahead and a little to the right,
    and growing with the reaction distance. They are no measurement.
    """
    bearing = np.radians(np.arange(-150, 181, 30))
    lobe = np.cos((bearing - np.radians(-10)) / 2) ** 4

    def outline(radius: NDArray[np.float64]) -> list[list[float]]:
        points = radius[:, None] * np.column_stack([np.cos(bearing), np.sin(bearing)])
        return list((points.round(2) + 0.0).tolist())

    return tuple(
        Zone.parse(
            {
                "reaction_distance": distance,
                "precursor": outline(1.1 + (1.5 * distance + 0.7) * lobe),
                "avoidance": outline(0.8 + (1.5 * distance + 0.5) * lobe),
            }
        )
        for distance in (0.5, 1.0, 1.5, 2.0, 2.5)
    )
