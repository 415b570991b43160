"""A short CSV with named columns, such as a list of runs."""

import logging
from collections.abc import Sequence
from pathlib import Path

from pedem.case.sheet import Sheet
from pedem.errors import InputError


class Listing:
    def __init__(self, path: Path, needed: Sequence[str], others: Sequence[str], what: str) -> None:
        try:
            self._sheet = sheet = Sheet(path, path.read_bytes())
        except OSError as error:
            raise InputError(f"{path}: cannot read it ({error.strerror})") from None
        self._header = [cell.strip().lower() for cell in sheet.rows[0]] if sheet.rows else []
        self.rows = range(1, len(sheet.rows))
        if not (set(needed) <= set(self._header) and self.rows):
            remedy = f"needs a header with {_listed(needed)}, and perhaps {_listed(others)}"
            raise InputError(f"{path}: {remedy}, and then a row for each {what}")
        if unused := [name for name in self._header if name and name not in (*needed, *others)]:
            message = "%s: left out the column(s) %s"
            logging.getLogger("pedem").warning(message, path, ", ".join(unused))

    def at(self, row: int) -> str:
        return f"{self._sheet.path}, line {self._sheet.lines[row]}"

    def text(self, row: int, name: str) -> str:
        return self._sheet.text([row], self._header.index(name))[0] if name in self._header else ""

    def number(self, row: int, name: str, otherwise: float) -> float:
        if not self.text(row, name):
            return otherwise
        return float(self._sheet.numbers([row], self._header.index(name))[0])


def _listed(names: Sequence[str]) -> str:
    *first, last = (f"`{name}`" for name in names)
    return f"{', '.join(first)} and {last}" if first else last
