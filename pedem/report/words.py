"""Numbers and lists as a report says them."""

import math
from collections.abc import Sequence

NONE = "\N{EN DASH}"


def seconds(value: float) -> str:
    if not math.isfinite(value):
        return NONE
    return f"{round(value, 1):g} s" if abs(value) < 100 else f"{value:,.0f} s"


def duration(value: float) -> str:
    """From two minutes on, also in minutes."""
    minutes, rest = divmod(round(value), 60)
    return seconds(value) + f" ({minutes} min{f' {rest} s' * bool(rest)})" * (minutes >= 2)


def number(value: float, decimals: int = 0) -> str:
    return f"{value:,.{decimals}f}" if math.isfinite(value) else NONE


def share(part: float, whole: float) -> str:
    """It is never rounded to none or to all."""
    percent = 100 * part / whole if whole else 0
    return f"{percent:.1f} %" if 0 < percent < 1 else f"{min(percent, 100 - (part < whole)):.0f} %"


def people(count: float) -> str:
    return f"{count:,.0f} {'person' if count == 1 else 'people'}"


def quoted(name: object) -> str:
    return f"“{name}”"


def listing(words: Sequence[str], most: int = 6, rest: str = "more") -> str:
    *first, last = (
        words if len(words) <= most else [*words[: most - 1], f"{len(words) - most + 1:,} {rest}"]
    )
    return f"{', '.join(first)} and {last}" if first else last


def sentence(text: str) -> str:
    """A key such as groups.staff keeps its letters."""
    is_word = text.partition(" ")[0].isalpha()
    return (text[:1].upper() + text[1:] if is_word else text) + "." * (not text.endswith("."))
