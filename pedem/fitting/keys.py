"""The keys that a calibration may change, and between which values."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pedem.case.bases import read_case_file
from pedem.case.load import as_tables, faults_in, load_case
from pedem.case.overrides import override
from pedem.case.table import is_number, suggest
from pedem.case.toml import flatten
from pedem.errors import InputError
from pedem.text import inline

TABLES = ("types", "contact")
NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*"


class Key(NamedTuple):
    name: str
    start: float
    low: float
    high: float

    def at(self, share: float) -> float:
        """The value some way from low to high: by ratio, if the range is above 0."""
        if self.low > 0:
            return float(f"{self.low * (self.high / self.low) ** share:.4g}")
        return float(f"{self.low + share * (self.high - self.low):.4g}")

    def share(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        if self.low > 0:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


def is_key(word: str) -> bool:
    """And not the name of a file."""
    spelt = rf"(?:(?:{'|'.join(TABLES)})\.[^=]+|(?:constants\.)?\w+)(?:=.*)?"
    return bool(re.fullmatch(spelt, word)) and not Path(word).exists()


def read_people(base: Path | None, overrides: Mapping[str, Any]) -> dict[str, Any]:
    """The tables that say who takes part: those of a case file, with some keys set."""
    given = read_case_file(base) if base else {}
    given["types"] = given.get("types") or {"walker": {}}
    people = {table: given[table] for table in TABLES if table in given}
    with faults_in("--set"):
        changed = override(people, overrides)
    for table in changed.keys() - set(TABLES):
        raise InputError(f"--set {table}: only keys of types and contact can be set for a fit")
    return changed


def read_keys(given: Sequence[str], people: Mapping[str, Any]) -> list[Key]:
    """Each is `KEY` or `KEY=LOW:HIGH`. The key of a lone type needs no `types.NAME.` before it."""
    case = load_case({"space": {"area": [0, 0, 100, 100]}, "groups": {"a": {"count": 1}}, **people})
    complete = as_tables(case)
    for name, kind in case.types.items():
        complete["types"][name] |= kind.make_rule().model_dump(exclude_none=True)
    values = flatten({table: complete[table] for table in TABLES})
    keys = [_key(text, values, list(case.types)) for text in given]
    if len({key.name for key in keys}) < len(keys):
        raise InputError("--fit: names a key twice; leave one out")
    for key in keys:
        try:
            for value in (key.low, key.high):
                load_case(case, {key.name: value})
        except InputError as error:
            reason = str(error).removeprefix(f"{case.source}: ")
            raise InputError(f"--fit: {reason}. Give a range, as {key.name}=LOW:HIGH") from None
    return keys


def _key(text: str, values: Mapping[str, Any], types: Sequence[str]) -> Key:
    name, _, span = (part.strip() for part in text.partition("="))
    if len(types) == 1 and name.partition(".")[0] not in TABLES:
        name = f"types.{types[0]}.{name}"
    if any(known.startswith(f"{name}.") for known in values):
        remedy = "fit speed_factor" if name.endswith(".speed") else "give it one number with --set"
        raise InputError(f"--fit {text}: is a distribution or a table, and no number; {remedy}")
    if name not in values:
        hint = suggest(name, [key for key, value in values.items() if is_number(value)], "keys")
        raise InputError(f"--fit {text}: is neither a file nor a key of types or contact; {hint}")
    if not is_number(start := values[name]):
        raise InputError(f"--fit {text}: is {inline(start)}, and only a number can be fitted")
    ends = re.fullmatch(f"{NUMBER}:{NUMBER}", span)
    low, high = map(float, ends.groups()) if ends else sorted([start / 2, start * 2])
    if (span and not ends) or not low < high:
        raise InputError(f"--fit {text}: give its range, the lower end first, as {name}=LOW:HIGH")
    return Key(name, start, low, high)
