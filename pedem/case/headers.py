"""How tables of people name their columns and units, and which of their rows hold no data."""

import re
from collections import Counter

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


def word_of(name: str) -> str:
    return re.sub(r"[\W_]+", "_", name.lower()).strip("_")


def data_rows(sheet: Sheet, below: int) -> tuple[list[int], list[str]]:
    """Those from one on; and a remark on any others but comments and the header again."""
    rows, others = [], []
    for row, cells in enumerate(sheet.rows[below:], start=below):
        if not is_remark(sheet, row, below):
            rows.append(row)
        elif not cells[0].startswith("#") and cells not in sheet.rows[:below]:
            others.append(row)
    return rows, [
        f"left out {len(others):,} line(s) that are totals or have one cell, the first being "
        f'line {sheet.lines[row]}, "{" ".join(filter(None, sheet.rows[row]))[:40]}"'
        for row in others[:1]
    ]


def misaligned(sheet: Sheet, rows: list[int], names: list[str]) -> str | None:
    """A remark on the first row whose cells may not be under their names."""
    widths = Counter(len(sheet.rows[row]) for row in rows)
    if not widths:
        return None
    usual = widths.most_common(1)[0][0]
    most = len(names) or usual
    for row in rows if len(widths) > 1 or usual != most else ():
        cells = sheet.rows[row]
        # Between spaces a blank cannot be seen, and moves up all that follows it.
        if any(cells[most:]) or (sheet.separator is None and len(cells) < usual):
            return (
                f"line {sheet.lines[row]} has {len(cells)} cells where {most} are expected, so "
                "they may be in the wrong columns"
            )
    return None


def is_remark(sheet: Sheet, row: int, below: int) -> bool:
    """A comment, a spreadsheet's total, or the header again where two files were joined."""
    cells = sheet.rows[row]
    if cells[0].startswith("#") and not re.fullmatch(r"#[A-Z/0]+[!?]?", cells[0]):
        return True
    is_total = next(filter(None, cells)).lower().rstrip(":") in TOTALS
    return is_total or sum(map(bool, cells)) == 1 or cells in sheet.rows[max(below - 3, 0) : below]
