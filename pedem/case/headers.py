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
LEAD_IN = r"(?i)^#* *(?:columns?|fields|format|header) *: *"
FILE_NAMES = r"\b(?:project|file|file ?name|name|path|video)\s*[:=].*?(?=[,;] |$)"
TOTALS = ("total", "sum", "mean", "average", "summe", "合計", "平均")


def length_unit(word: str) -> str | None:
    return next(
        (unit for unit, spelt in LENGTHS.items() if re.fullmatch(spelt, word.lower())), None
    )


def word_of(name: str) -> str:
    return re.sub(r"[\W_]+", "_", name.lower()).strip("_")


def names_in(sheet: Sheet, row: int, first: int) -> list[str]:
    """A row's cells, if it were the header of the data that start in another."""
    cells, is_marked = sheet.rows[row], sheet.rows[row][0].startswith("#")
    if sheet.separator is None and not is_marked and len(cells) == sheet.width(first):
        return cells
    if sheet.separator is None or (is_marked and sum(map(bool, cells)) == 1):
        text = re.sub(LEAD_IN, "", " ".join(cells))
        return re.findall(r"[^\s#(\[,;]+(?: ?[(\[][^)\]]*[)\]])?", text)
    if cells[0] == "#" and len(cells) > sheet.width(first):
        return cells[1:]
    return [re.sub(LEAD_IN, "", cells[0]), *cells[1:]]


def notes_of(sheet: Sheet, below: int) -> str:
    """What is above the data and in comments, less the names of files, which tell nothing."""
    rows = (cells for n, cells in enumerate(sheet.rows) if n < below or cells[0][:1] == "#")
    return "\n".join(re.sub(FILE_NAMES, "", " ".join(cells).lower()) for cells in rows)


def lengths_in(notes: str) -> set[str]:
    """The units that they give for positions, as they spell them."""
    starts = r"\bunits?[\s:=;,]+(?:in )?|(?:coordinates|positions) \(?in |\bx/"
    return set(re.findall(rf"(?:{starts})({'|'.join(LENGTHS.values())})\b", notes))


def data_rows(sheet: Sheet, below: int, *, totals: bool) -> tuple[list[int], list[str]]:
    """Those from one on; and a remark on any others but comments and the header again."""
    rows, others = [], []
    for row, cells in enumerate(sheet.rows[below:], start=below):
        if not is_remark(sheet, row, below, totals=totals):
            rows.append(row)
        elif not is_comment(cells) and cells not in sheet.rows[:below]:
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


def is_comment(cells: list[str]) -> bool:
    """Unlike a spreadsheet's #DIV/0! or #N/A."""
    return cells[0].startswith("#") and not re.fullmatch(r"#N/A|#[A-Z/0]+[!?]", cells[0])


def is_remark(sheet: Sheet, row: int, below: int, *, totals: bool = True) -> bool:
    """A comment, a spreadsheet's total, or the header again where two files were joined.

    There are no `totals` where a row starts with a type, which may well be called "average".
    """
    cells = sheet.rows[row]
    if is_comment(cells):
        return True
    is_total = totals and next(filter(None, cells)).lower().rstrip(":") in TOTALS
    return is_total or sum(map(bool, cells)) == 1 or cells in sheet.rows[max(below - 3, 0) : below]
