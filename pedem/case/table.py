"""What every table of a case is built from: known keys, ranges, and errors that say what to do."""

import difflib
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetCoreSchemaHandler,
    ValidationError,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import CoreSchema, core_schema

from pedem.errors import NO_VALUE, Fault, Faults


@contextmanager
def under(*key: str, value: Any = NO_VALUE) -> Iterator[None]:
    """Put the faults raised within under a key."""
    try:
        yield
    except (Fault, Faults) as error:
        faults = error.faults if isinstance(error, Faults) else [error]
        raise Faults(
            [Fault(f.remedy, [*key, *f.key], f.value if f.key else value) for f in faults]
        ) from None


def suggest(word: str, known: Iterable[str], what: str) -> str:
    """The nearest of the known words, or else all of them."""
    known = list(known)
    nearest = difflib.get_close_matches(word.lower(), known, n=1)
    return f'did you mean "{nearest[0]}"?' if nearest else f"the {what} are {', '.join(known)}"


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    @classmethod
    def keys_for(cls, data: Mapping[str, Any]) -> list[str]:
        return list(cls.model_fields)

    @classmethod
    def remedy_for(cls, key: str, known: list[str]) -> str:
        return f"unknown key; {suggest(key, known, 'keys here')}"

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            known = cls.keys_for(data)
            unknown = [
                Fault(cls.remedy_for(key, known), [key], value)
                for key, value in data.items()
                if key not in known
            ]
            if unknown:
                raise Faults(unknown)
        return data

    @classmethod
    def parse(cls, data: Mapping[str, Any]) -> Self:
        """Validate `data`; raise Faults in pedem's words instead of pydantic's."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise Faults([fault for row in error.errors() for fault in _translate(row)]) from None


def _translate(error: Mapping[str, Any]) -> list[Fault]:
    key = [part for part in error["loc"] if isinstance(part, str) and part != "[key]"]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, Faults | Fault):
        return [
            Fault(fault.remedy, [*key, *fault.key], fault.value if fault.key else error["input"])
            for fault in (cause.faults if isinstance(cause, Faults) else [cause])
        ]
    if error["type"] == "missing":
        return [Fault("is missing; add it to the case", key)]
    if error["type"] in ("dict_type", "model_type"):
        return [Fault(f"must be a table, written [{'.'.join(key)}]", key, error["input"])]
    return [Fault(error["msg"].replace("Input should", "must"), key, error["input"])]


def as_list(value: Any) -> Any:
    """One name stands for a list of one."""
    return [value] if isinstance(value, str) else value


def tables_in(section: Any) -> list[tuple[str, dict[str, Any]]]:
    """By name, in a section that has not been validated. Anything else is left to validation."""
    entries = section.items() if isinstance(section, dict) else ()
    return [(name, table) for name, table in entries if isinstance(table, dict)]


def one_or_more(item: dict[str, Any]) -> WithJsonSchema:
    """For the JSON Schema of what `as_list` takes."""
    return WithJsonSchema({"anyOf": [item, {"type": "array", "items": item}]})


Names = Annotated[tuple[str, ...], BeforeValidator(as_list), one_or_more({"type": "string"})]


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


@dataclass(frozen=True)
class Range:
    """Annotates a number with its unit and its allowed values, both ends included."""

    low: float
    high: float
    unit: str = ""
    whole: bool = False

    def __str__(self) -> str:
        kind = "a whole number" if self.whole else "a number"
        low, high = (f"{end:,}" if self.whole else f"{end:g}" for end in (self.low, self.high))
        return f"{kind} from {low} to {high} {self.unit}".rstrip()

    def holds(self, value: Any) -> bool:
        inside = is_number(value) and self.low <= value <= self.high
        return inside and (not self.whole or value == math.floor(value))

    def check(self, value: Any) -> Any:
        if not self.holds(value):
            raise Fault(f"must be {self}" + (", without quotes" * isinstance(value, str)))
        return int(value) if self.whole else float(value)

    def __get_pydantic_core_schema__(self, _: Any, __: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self.check)

    def __get_pydantic_json_schema__(self, _: Any, __: Any) -> dict[str, Any]:
        kind = "integer" if self.whole else "number"
        ends = {"minimum": self.low} | ({"maximum": self.high} if self.high < math.inf else {})
        return {"type": kind, **ends, "x-unit": self.unit}
