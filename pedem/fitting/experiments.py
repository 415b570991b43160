"""Measured runs that are ready to be replayed and compared, and files that list them."""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pedem.analysis.measurement_setup import MeasurementSetup, choose_setup
from pedem.analysis.measures import FEWEST, measure
from pedem.case.sheet import Sheet
from pedem.errors import Fault, InputError
from pedem.fitting.replay import replay
from pedem.geometry.shapes import Shape, shape_of
from pedem.tracks.model import Tracks

COLUMNS = ("file", "plan", "unit", "fps")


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
    try:
        sheet = Sheet(path, path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror})") from None
    header = [cell.strip().lower() for cell in sheet.rows[0]] if sheet.rows else []
    if "file" not in header or not (rows := list(range(1, len(sheet.rows)))):
        remedy = "needs a header with `file`, and perhaps `plan`, `unit` and `fps`"
        raise InputError(f"{path}: {remedy}, and then a row for each run")
    if unused := [name for name in header if name and name not in COLUMNS]:
        logging.getLogger("pedem").warning("%s: left out the column(s) %s", path, ", ".join(unused))
    for row in rows:
        file, plan, unit, fps = (
            sheet.text([row], header.index(name))[0] if name in header else "" for name in COLUMNS
        )
        try:
            floor = shape_of(plan) if "((" in plan else path.parent / plan if plan else None
        except Fault as fault:
            raise InputError(f"{path}, line {sheet.lines[row]}: plan {fault.remedy}") from None
        rate = float(sheet.numbers([row], header.index("fps"))[0]) if fps else None
        if file or plan:
            yield Listed(path.parent / file, floor, unit or None, rate)
