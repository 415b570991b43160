"""OptiTrack Motive's CSV export: a row for each frame, and columns for each body and marker."""

import re
from collections import defaultdict
from itertools import pairwise

import numpy as np

from pedem.case.headers import length_unit
from pedem.case.sheet import Sheet
from pedem.errors import InputError
from pedem.tracks.measured import Columns
from pedem.tracks.model import Floats
from pedem.tracks.tables import NUMBER

KINDS = ("rigid body", "rigid body marker", "bone marker", "marker")  # the first that a body has
HEADER_ROWS = 20


def is_motive(sheet: Sheet) -> bool:
    return _labelled(sheet, "type") is not None and _labelled(sheet, "position") is not None


def read_motive(sheet: Sheet) -> Columns:
    """Y is up, so the floor is X and -Z: seen from above, left stays left."""
    kinds, names, axes = (_labelled(sheet, label) for label in ("type", "name", "frame"))
    if kinds is None or names is None or axes is None:
        raise InputError(f"{sheet.path}: lacks a header row of Motive; export it with its header")
    labels = [cell.lower() for cell in sheet.rows[axes]]
    quantities = sheet.rows[_labelled(sheet, "position") or 0]
    rows = [
        n
        for n, cells in enumerate(sheet.rows)
        if n > axes and sum(map(bool, cells)) > 1 and cells != sheet.rows[axes]
    ]
    points: dict[tuple[str, str], list[Floats]] = defaultdict(list)
    for column, (kind, name, quantity) in enumerate(
        zip(sheet.rows[kinds], sheet.rows[names], quantities, strict=False)
    ):
        body = (
            name if kind.lower() == KINDS[0] else re.sub(r"(?i):.*|[_ ]?marker ?_?\d+$", "", name)
        )
        is_position = quantity.lower() == "position" and labels[column : column + 3] == [*"xyz"]
        if (
            is_position
            and kind.lower() in KINDS
            and body
            and not name.lower().startswith("unlabeled")
        ):
            x, z = (sheet.numbers(rows, column + offset) for offset in (0, 2))
            points[body, kind.lower()].append(np.where((x == 0) & (z == 0), np.nan, [x, -z]))
    bodies = {
        body: _centroid(next(points[body, kind] for kind in KINDS if (body, kind) in points))
        for body, _ in list(points)
    }
    if not bodies:
        raise InputError(f"{sheet.path}: has no rigid body, and no marker that belongs to one")

    told = dict(pair for cells in sheet.rows[:kinds] for pair in pairwise(c.lower() for c in cells))
    rate = told.get("export frame rate", "")
    time = next((n for n, label in enumerate(labels) if label.startswith("time")), None)
    clock = np.tile(
        sheet.numbers(rows, labels.index("frame") if time is None else time), len(bodies)
    )
    x, y = np.hstack(list(bodies.values()))
    return Columns(
        id=np.repeat(list(bodies), len(rows)),
        x=x,
        y=y,
        frame=clock if time is None else None,
        time=None if time is None else clock,
        unit=length_unit(told.get("length units", "")),
        fps=float(rate.replace(",", ".")) if re.fullmatch(NUMBER, rate) else None,
    )


def _labelled(sheet: Sheet, label: str) -> int | None:
    """The header row that has a label in its first cells; for "position", several times."""
    for n, cells in enumerate(sheet.rows[:HEADER_ROWS]):
        words = [cell.lower() for cell in cells]
        if words.count(label) >= 3 if label == "position" else label in words[:3]:
            return n
    return None


def _centroid(markers: list[Floats]) -> Floats:
    """NaN while any marker is hidden, as the mean of the rest would jump. A marker that is seen
    less than half as often as the best is left out throughout.
    """
    seen = np.array([np.isfinite(marker).all(axis=0).sum() for marker in markers])
    return np.asarray(np.mean(np.array(markers)[2 * seen >= seen.max()], axis=0))
