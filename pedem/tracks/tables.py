"""Tables with a row for each person and instant: CSV or TSV with a header, and PeTrack text."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pedem.case.headers import LENGTHS, SECONDS, TIME, X, Y, is_remark, length_unit
from pedem.case.sheet import Sheet
from pedem.errors import InputError
from pedem.tracks.measured import Columns

NAMES = {
    "id": r"(?:(?:ped|pedestrian|pers|person|agent|track|object|p)_?)?id"
    r"|ped|pedestrian|person|agent|track|name|番号",
    "frame": r"fr|frame(?:_?(?:id|no|nr|number))?|フレーム(?:番号)?",
    "time": TIME,
    "x": X,
    "y": Y,
    "type": r"type",
}
NUMBER = r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?"
FRAME_RATE = r"(?:frame ?rate|fps)[\s:=;,]*(\d+(?:[.,]\d+)?)|(\d+(?:[.,]\d+)?) *fps"
PETRACK = {"id": (0, ""), "frame": (1, ""), "x": (2, ""), "y": (3, "")}

Header = dict[str, tuple[int, str]]  # for each role: its column, and the unit in its name


def read_table(sheet: Sheet) -> Columns:
    first = next((n for n, cells in enumerate(sheet.rows) if _is_data(cells)), len(sheet.rows))
    header, below = _header(sheet, first)
    notes = "\n".join(" ".join(cells) for cells in sheet.rows[:first]).lower()
    for n in range(below, first):  # between the names and the numbers: units, or a faulty first row
        if not any(re.search(r"\d", cell) for cell in sheet.rows[n]):
            for role, (column, unit) in header.items():
                header[role] = column, unit or re.sub(r"\W", "", sheet.text([n], column)[0].lower())
            below = n + 1
    rows = [n for n in range(below, len(sheet.rows)) if not is_remark(sheet, n, below)]
    numbers = {
        role: sheet.numbers(rows, column, whole=role == "frame")
        for role, (column, _) in header.items()
        if role not in ("id", "type")
    }
    if "time" in header:
        if (unit := header["time"][1]) not in SECONDS:
            raise InputError(f'{sheet.path}: times are in "{unit}"; give them in s, ms or min')
        numbers["time"] *= SECONDS[unit]
    rate = re.search(FRAME_RATE, notes)
    return Columns(
        id=_ids(sheet, rows, header["id"][0], np.isfinite(numbers["x"])),
        x=numbers["x"],
        y=numbers["y"],
        frame=numbers.get("frame"),
        time=numbers.get("time"),
        type=np.array(sheet.text(rows, header["type"][0])) if "type" in header else None,
        unit=_unit(sheet, header, notes),
        fps=float((rate[1] or rate[2]).replace(",", ".")) if rate else None,
    )


def _is_data(cells: list[str]) -> bool:
    numbers = sum(bool(re.fullmatch(NUMBER, cell.replace(" ", ""))) for cell in cells)
    return (
        numbers >= 3 and 2 * numbers >= sum(map(bool, cells)) - 2 and not cells[0].startswith("#")
    )


def _header(sheet: Sheet, first: int) -> tuple[Header, int]:
    """The last row of names above the data, and the next row. Without one, PeTrack's columns."""
    most: Header = {}
    for row in reversed(range(first)):
        cells = sheet.rows[row]
        is_comment = cells[0].startswith("#")
        if sheet.separator is None or (is_comment and sum(map(bool, cells)) == 1):
            cells = re.findall(r"[^\s#(\[]+(?: ?[(\[][^)\]]*[)\]])?", " ".join(cells))
        elif cells[0] == "#" and len(cells) > len(sheet.rows[min(first, len(sheet.rows) - 1)]):
            cells = cells[1:]
        found = _roles(sheet, cells)
        if {"id", "x", "y"} <= found.keys() and found.keys() & {"frame", "time"}:
            return found, row + 1
        most = max(most, found if not is_comment else {}, key=len)
    if first == len(sheet.rows) and len(most) < 2:
        raise InputError(f"{sheet.path}: holds no tracks; docs/tracks.md lists the formats")
    if len(most) < 2 and sheet.separator in (None, "\t") and len(sheet.rows[first]) >= 4:
        return dict(PETRACK), first
    lacking = [role for role in ("id", "x", "y") if role not in most]
    lacking += [] if most.keys() & {"frame", "time"} else ["frame (or time)"]
    raise InputError(
        f"{sheet.path}: has no column called {', '.join(lacking)}; name it in a header row"
    )


def _roles(sheet: Sheet, cells: list[str]) -> Header:
    found: Header = {}
    for role, spelt in NAMES.items():
        matches = []
        for column, cell in enumerate(cells):
            name = re.sub(r"[\W_]+", "_", cell.lower()).strip("_")
            if match := re.fullmatch(rf"(?:{spelt})(?:_(?:in_)?(?!pos|id)(\w+))?", name):
                unit, has_marks = match[1] or "", bool(re.search(r"[(\[/]", cell))
                is_unit = unit in SECONDS or length_unit(unit) or unit == "px" or has_marks
                if not unit or (role in ("x", "y", "time") and is_unit and not unit.endswith("_s")):
                    matches.append(("id" not in name, column, unit))
        if len(matches) > 1 and role in "xy":
            raise InputError(
                f"{sheet.path}: has two columns called {role}; keep one person to a row"
            )
        if matches:
            found[role] = min(matches)[1:]
    return found


def _unit(sheet: Sheet, header: Header, notes: str) -> str | None:
    words = {header[axis][1] for axis in "xy"} - {""}
    spelt = "|".join(LENGTHS.values())
    words = words or set(
        re.findall(rf"(?:\bunits?[\s:=;,]+|coordinates \(?in |\bx/)({spelt})\b", notes)
    )
    units = {length_unit(word) for word in words}
    if None in units or len(units) > 1:
        named = " and ".join(sorted(words))
        raise InputError(
            f"{sheet.path}: positions are in {named}; give them in one of {', '.join(LENGTHS)}"
        )
    return units.pop() if units else None


def _ids(sheet: Sheet, rows: list[int], column: int, is_used: NDArray[np.bool_]) -> NDArray[Any]:
    names = np.array(sheet.text(rows, column), str)
    for n in np.flatnonzero((names == "") & is_used)[:1]:
        raise InputError(f"{sheet.path}: line {sheet.lines[rows[n]]} has no id; fill it in")
    distinct, person = np.unique(names, return_inverse=True)
    whole = [re.fullmatch(r"([-+]?\d{1,18})(?:[.,]0{1,2})?|", name) for name in distinct]
    if all(whole):
        return np.array([int(match[1] or 0) for match in whole if match], np.int64)[person]
    return names
