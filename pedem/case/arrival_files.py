"""A CSV with a row for each person who arrives, read into columns so that a Case stands alone."""

import logging
import re
from pathlib import Path
from typing import Any

import numpy as np

from pedem.case import headers
from pedem.case.sheet import Sheet, read_unpacked
from pedem.errors import Fault, InputError
from pedem.geometry.units import METRES

NAMES = {
    "time": rf"(?:(?:arrival|entry|start)_)?(?:{headers.TIME})|arrival",
    "x": headers.X,
    "y": headers.Y,
    "vx": r"(?:v|vel|velocity)_?x",
    "vy": r"(?:v|vel|velocity)_?y",
    "speed": r"(?:(?:desired|free)_)?speed|速度",
    "type": r"type",
    "route": r"route",
    "floor": r"floor",
}
LABELS = r"id|name|person|no|nr"  # columns that nobody expects to be used
WORDS = ("type", "route", "floor")

Header = dict[str, tuple[int, str]]  # for each role: its column, and the unit in its name


def read_arrivals(path: Path) -> dict[str, list[Any]]:
    """In metres and seconds. Blanks are NaN or empty."""
    try:
        sheet = Sheet(path, read_unpacked(path))
        header, names, below = _header(sheet)
        totals = all(header[role][0] for role in WORDS if role in header)
        rows, remarks = headers.data_rows(sheet, below, totals=totals)
        if fault := headers.misaligned(sheet, rows, names):
            raise Fault(f"{fault}; put a cell that holds a separator in quotes, and - for a blank")
        noted = " and ".join(sorted(headers.lengths_in(headers.notes_of(sheet, below))))
        header |= {axis: (header[axis][0], header[axis][1] or noted) for axis in "xy"}
        columns = {role: _column(sheet, rows, role, *found) for role, found in header.items()}
    except OSError as error:
        raise Fault(f"cannot read it ({error.strerror}); give its path from the case's") from None
    except InputError as error:
        raise Fault(str(error).removeprefix(f"{path}: ")) from None
    if not rows:
        raise Fault("has no rows below its header")
    for role in ("time", "x", "y"):
        for n in np.flatnonzero(~np.isfinite(columns[role]))[:1]:
            raise Fault(f"line {sheet.lines[rows[n]]} has no {role}; fill it in")
    if doubt := sheet.doubtful(word for role in WORDS for word in columns.get(role, ())):
        remarks.append(f"{doubt}, save the file as UTF-8")
    for column in (n for n, name in enumerate(names) if n and not name):
        remarks += [f"left out column {column + 1}, which has no name"] * any(
            sheet.text(rows, column)
        )
    for remark in remarks:
        logging.getLogger("pedem").warning("%s: %s", path.name, remark)
    return columns


def _header(sheet: Sheet) -> tuple[Header, list[str], int]:
    """The roles and cells of the first row that names time, x and y; and the first row of data."""
    most: Header = {}
    for row in range(min(len(sheet.rows), 50)):
        cells = headers.names_in(sheet, row, row + 1)
        found, unknown = _roles(cells)
        if {"time", "x", "y"} <= found.keys():
            if unknown:
                message = "%s: left out the column(s) %s; the known ones are %s"
                names = ", ".join(unknown), ", ".join(NAMES)
                logging.getLogger("pedem").warning(message, sheet.path.name, *names)
            below = sheet.rows[row + 1] if row + 1 < len(sheet.rows) else ["0"]
            has_units = any(
                "".join(below[n : n + 1]) for role, (n, _) in found.items() if role not in WORDS
            )
            if any(re.search(r"\d", cell) for cell in below) or not has_units:
                return found, cells, row + 1
            units = {
                role: headers.word_of(sheet.text([row + 1], n)[0]) for role, (n, _) in found.items()
            }
            found = {role: (n, unit or units[role]) for role, (n, unit) in found.items()}
            return found, cells, row + 2
        most = max(most, found, key=len)
    lacking = ", ".join(role for role in ("time", "x", "y") if role not in most)
    raise Fault(f"has no column called {lacking}; name it in a header row")


def _roles(cells: list[str]) -> tuple[Header, list[str]]:
    found: Header = {}
    unknown = []
    for column, cell in enumerate(cells):
        for role, spelt in NAMES.items():
            match = re.fullmatch(rf"(?:{spelt})(?:_(?:in_)?(\w+))?", headers.word_of(cell))
            if match and (not match[1] or _scale(role, match[1]) or re.search(r"[(\[/]", cell)):
                if role in found:
                    raise Fault(f"has two columns for {role}; leave one out")
                found[role] = column, match[1] or ""
                break
        else:
            unknown += [cell] * bool(cell and not re.fullmatch(LABELS, headers.word_of(cell)))
    return found, unknown


def _scale(role: str, unit: str) -> float | None:
    if role == "time":
        return headers.SECONDS.get(unit)
    if role not in "xy":
        if unit in ("km_h", "kmh"):
            return 1 / 3.6
        unit = re.sub(r"_?(?:per_)?(?:s|sec)$", "", unit)
    return METRES.get(headers.length_unit(unit) or "")


def _column(sheet: Sheet, rows: list[int], role: str, column: int, unit: str) -> list[Any]:
    if role in WORDS:
        return ["" if cell == "-" else cell for cell in sheet.text(rows, column)]
    if not (scale := _scale(role, unit) if unit else 1.0):
        raise Fault(f'{role} is in "{unit}", which is not known; use metres and seconds')
    values = sheet.numbers(rows, column) * scale
    return [round(value, 9) for value in values.tolist()]
