"""How tables of people name their columns and units, and which of their rows hold no data."""

import re

from pedem.case.sheet import Sheet

TIME = r"t|time|timestamp|seconds|時刻|時間"
X, Y = (rf"(?:pos|position)?_?{axis}(?:_?(?:pos|position|座標))?" for axis in "xy")
LENGTHS = {
    "mm": r"mm|millimet(?:er|re)s?",
    "cm": r"cm|centimet(?:er|re)s?",
    "m": r"m|met(?:er|re)s?",
    "in": r"in|inch(?:es)?",
    "ft": r"ft|feet",
}
SECONDS = {"": 1.0, "s": 1.0, "sec": 1.0, "seconds": 1.0, "秒": 1.0, "ms": 1e-3, "min": 60.0}
TOTALS = ("total", "sum", "mean", "average", "summe", "合計", "平均")


def length_unit(word: str) -> str | None:
    return next(
        (unit for unit, spelt in LENGTHS.items() if re.fullmatch(spelt, word.lower())), None
    )


def is_remark(sheet: Sheet, row: int, below: int) -> bool:
    """A comment, a spreadsheet's total, or the header again where two files were joined."""
    cells = sheet.rows[row]
    if cells[0].startswith("#") and not re.fullmatch(r"#[A-Z/0]+[!?]?", cells[0]):
        return True
    is_total = next(filter(None, cells)).lower().rstrip(":") in TOTALS
    return is_total or sum(map(bool, cells)) == 1 or cells in sheet.rows[max(below - 3, 0) : below]
