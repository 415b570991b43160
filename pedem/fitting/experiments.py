"""Measured runs that are ready to be replayed and compared, and files that list them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pedem.analysis.measurement_setup import MeasurementSetup, choose_setup
from pedem.analysis.measures import FEWEST, measure
from pedem.errors import Fault, InputError
from pedem.fitting.listing import Listing
from pedem.fitting.replay import replay
from pedem.geometry.shapes import Shape, shape_of
from pedem.tracks.model import Tracks


class Experiment(NamedTuple):
    name: str
    tables: dict[str, Any]  # of its replay
    setup: MeasurementSetup
    figures: dict[str, float]

    @classmethod
    def of(cls, tracks: Tracks) -> "Experiment":
        tables, setup = replay(tracks), choose_setup(tracks, None, None)
        if not (figures := measure(tracks, setup).figures):
            raise InputError(
                f"{tracks.path}: under {FEWEST} people pass any one spot; leave it out"
            )
        return cls(tracks.path.name, tables, setup, figures)


class Listed(NamedTuple):
    file: Path
    plan: Path | Shape | None
    unit: str | None
    fps: float | None


def read_list(path: Path) -> Iterator[Listed]:
    """A CSV with a row for each run. Paths start from its folder; a plan may also be WKT."""
    listing = Listing(path, ["file"], ["plan", "unit", "fps"], "run")
    for row in listing.rows:
        file, plan, unit, fps = (
            listing.text(row, name) for name in ("file", "plan", "unit", "fps")
        )
        try:
            floor = shape_of(plan) if "((" in plan else path.parent / plan if plan else None
        except Fault as fault:
            raise InputError(f"{listing.at(row)}: plan {fault.remedy}") from None
        rate = listing.number(row, "fps", 0) if fps else None
        if file or plan:
            yield Listed(path.parent / file, floor, unit or None, rate)
