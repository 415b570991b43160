"""OptiTrack Motive's CSV export: a row for each frame, and columns for each body and marker."""

import re
from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np

from pedem.case.headers import length_unit
from pedem.case.sheet import Sheet
from pedem.errors import InputError
from pedem.tracks.hints import METRES, Hints
from pedem.tracks.layouts import NUMBER
from pedem.tracks.measured import Columns
from pedem.tracks.model import Floats

KINDS = ("rigid body", "rigid body marker", "bone marker", "marker")  # the first that a body has
HEADER_ROWS = 20
HEIGHTS = -0.3, 2.6  # m, within which anything is that a person wears or rides
LEVEL = 0.5  # m by which a body on a floor rises and falls, at most


def is_motive(sheet: Sheet) -> bool:
    return _labelled(sheet, "type") is not None and _labelled(sheet, "position") is not None


def read_motive(sheet: Sheet, hints: Hints) -> Columns:
    """With Y up the floor is X and -Z, so that seen from above left stays left."""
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
    others = Counter[str]()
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
            point = np.array([sheet.numbers(rows, column + offset) for offset in range(3)])
            points[body, kind.lower()].append(np.where(point.any(axis=0), point, np.nan))
        elif is_position:
            others[kind.lower()] += 1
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
    unit = length_unit(told.get("length units", ""))
    metres, told_up = METRES[unit or hints.unit or "m"], _told_up(sheet, hints)
    up, remark = (told_up, "") if told_up else _likely_up([metres * at for at in bodies.values()])
    remarks = [f"{remark}; --columns y=Y says that Z is up, and y=Z that Y is"] * bool(remark)
    if doubt := sheet.doubtful(bodies):
        remarks.append(f"{doubt}, add --encoding, such as cp1251, gbk or cp949")
    x, y, z = np.hstack(list(bodies.values()))
    return Columns(
        id=np.repeat(list(bodies), len(rows)),
        x=x,
        y=-z if up == "Y" else y,
        frame=clock if time is None else None,
        time=None if time is None else clock,
        unit=unit,
        fps=float(rate.replace(",", ".")) if re.fullmatch(NUMBER, rate) else None,
        remarks=remarks,
        left_out=[f"{count} {kind}(s) of no body" for kind, count in others.items()],
    )


def _told_up(sheet: Sheet, hints: Hints) -> str | None:
    floor = {role: str(named.column).upper().lstrip("-") for role, named in hints.named().items()}
    if floor.pop("x", "X") == "X" and floor in ({"y": "Y"}, {"y": "Z"}):
        return "Z" if floor["y"] == "Y" else "Y"
    if hints.columns and hints.insists:
        raise InputError(
            f"{sheet.path}: is an export of Motive, of which only the floor's second axis can be "
            'named: --columns "y=Y" if Z is up, or "y=Z" if Y is'
        )
    return None


def _likely_up(bodies: list[Floats]) -> tuple[str, str]:
    """The file does not tell. Y is Motive's default. Also gives a remark, unless it is plain."""
    paths = [at[:, seen] for at in bodies if (seen := np.isfinite(at).all(axis=0)).any()]
    if not paths:
        return "Y", ""
    x, y, z = points = np.hstack(paths)
    low, high = np.percentile(points, [1, 99], axis=1)
    spans = np.max([np.ptp(np.percentile(at, [1, 99], axis=1), axis=0) for at in paths], axis=0)
    _, y_is_level, z_is_level = (low > HEIGHTS[0]) & (high < HEIGHTS[1]) & (spans < LEVEL)
    if not z_is_level or (y_is_level and spans[2] > 3 * spans[1] + 0.1):
        return "Y", ""
    slope, offset = np.linalg.lstsq(np.column_stack([x - x.mean(), np.ones(len(x))]), y)[0]
    is_stair = 0.03 < abs(slope) < 1 and abs(y - slope * (x - x.mean()) - offset).max() < LEVEL
    if y_is_level or is_stair:
        return "Y", "Y is taken to be up, though Z could be"
    return "Z", f"Z stays near {np.median(z):.2g} m, so it is taken to be up"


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
