"""How the cases of some scenarios differ."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pedem.case.distributions import KINDS
from pedem.report.page import Table
from pedem.report.words import NONE
from pedem.text import inline

LONGEST = 160  # letters of a value


def case_differences(cases: Sequence[tuple[str, Mapping[str, Any]]]) -> list[Table]:
    names, tables = zip(*cases, strict=True)
    rows = list(_differing("", tables))
    note = "" if rows else "The cases are the same."
    return [Table("What differs", ["key", *names], rows, note, words=len(names) + 1)]


def _differing(key: str, values: Sequence[Any]) -> Iterator[list[str]]:
    """A table that only some have is one row."""
    if all(value == values[0] for value in values):
        return
    is_top = "." not in key and all(isinstance(value, Mapping | None) for value in values)
    if is_top or all(isinstance(v, Mapping) and not v.keys() & set(KINDS) for v in values):
        for name in dict.fromkeys(name for value in values for name in value or ()):
            dotted = f"{key}.{name}" if key else name
            yield from _differing(dotted, [(value or {}).get(name) for value in values])
    else:
        yield [key, *map(_text, values)]


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        value = {key: entry for key, entry in value.items() if entry not in ([], {})}
    text = NONE if value is None else inline(value)
    return text if len(text) <= LONGEST else f"{text[:40]}… ({len(text):,} letters; see the case)"
