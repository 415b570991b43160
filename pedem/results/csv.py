"""CSV files that a spreadsheet opens as they are meant."""

import csv
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pedem.results.publish import publishing

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(name: str) -> str:
    """A name from a case, which a spreadsheet must not take for a formula."""
    return f"'{name}" if name.lstrip(" ").startswith(FORMULA_STARTS) else name


def write_csv(path: Path, rows: Iterable[Iterable[Any]]) -> None:
    with (
        publishing(path, backup=False) as draft,
        draft.open("w", encoding="utf-8", newline="") as file,
    ):
        csv.writer(file, lineterminator="\n").writerows(map(_cell, row) for row in rows)


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return "NaN" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    return as_text(value) if isinstance(value, str) else value
