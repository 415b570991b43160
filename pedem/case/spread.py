"""Per-agent numbers: one value for all, `{uniform = [lo, hi]}` or `{normal = [mean, sd]}`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from pedem.case.table import Fault, Range, is_number, suggest

KINDS = ("uniform", "normal")
CUT_OFF = 3.0  # standard deviations; the stable step is set by the most extreme body possible
FLOOR = 0.1  # of the mean, for quantities that must stay above zero


@dataclass(frozen=True)
class Spread:
    """A distribution, as written, with the lowest and highest value that it can give."""

    kind: str
    parameters: tuple[float, float]
    low: float
    high: float


PerAgent = float | Spread


def lowest(number: PerAgent) -> float:
    return number.low if isinstance(number, Spread) else number


def highest(number: PerAgent) -> float:
    return number.high if isinstance(number, Spread) else number


def draw(number: PerAgent, count: int, random: np.random.Generator) -> NDArray[np.float64]:
    """One value from each of `count` equally likely slices of the distribution, in random order.

    Each agent's value follows the distribution, and even a small group has the right mean.
    """
    if lowest(number) == highest(number):
        return np.full(count, lowest(number), float)
    return value_at(number, (random.permutation(count) + random.random(count)) / count)


def value_at(number: PerAgent, shares: NDArray[np.float64]) -> NDArray[np.float64]:
    """The values below which some shares of the distribution lie."""
    if lowest(number) == highest(number) or not isinstance(number, Spread):
        return np.full(len(shares), lowest(number), float)
    if number.kind == "uniform":
        return number.low + shares * (number.high - number.low)
    normal = NormalDist(*number.parameters)
    first, last = normal.cdf(number.low), normal.cdf(number.high)
    values = np.fromiter(map(normal.inv_cdf, (first + shares * (last - first)).tolist()), float)
    # Rounded, so that the last bit of a machine's logarithm cannot change a run.
    return np.asarray(np.clip(values.round(9), number.low, number.high))


class SpreadRange(Range):
    """A Range for a number that may differ from agent to agent."""

    def check(self, value: Any) -> Any:
        if is_number(value):
            return super().check(value)
        if not isinstance(value, Mapping) or len(value) != 1:
            raise Fault(f"must be {self}, {{uniform = [lo, hi]}} or {{normal = [mean, sd]}}")
        ((kind, pair),) = value.items()
        if kind not in KINDS:
            raise Fault(f"unknown distribution; {suggest(kind, KINDS, 'distributions')}")
        is_pair = isinstance(pair, list | tuple) and len(pair) == 2
        if not (is_pair and all(is_number(entry) and abs(entry) < math.inf for entry in pair)):
            raise Fault(f"{kind} takes two finite numbers")
        return self._uniform(*pair) if kind == "uniform" else self._normal(*pair)

    def _uniform(self, low: float, high: float) -> Spread:
        if not (self.holds(low) and self.holds(high) and low <= high):
            raise Fault(f"uniform takes [lo, hi], the lower first, each {self}")
        return Spread("uniform", (float(low), float(high)), float(low), float(high))

    def _normal(self, mean: float, sd: float) -> Spread:
        signed = self.low < 0
        if not (self.holds(mean) and 0 <= sd <= (self.high if signed else mean)):
            most = f"{self.high:g}" if signed else "the mean"
            raise Fault(f"normal takes [mean, sd]: the mean {self}, and sd from 0 to {most}")
        low = max(mean - CUT_OFF * sd, self.low, self.low if signed else FLOOR * mean)
        return Spread("normal", (float(mean), float(sd)), low, min(mean + CUT_OFF * sd, self.high))

    def __get_pydantic_core_schema__(self, _: Any, __: GetCoreSchemaHandler) -> CoreSchema:
        writer = core_schema.plain_serializer_function_ser_schema(as_written)
        return core_schema.no_info_plain_validator_function(self.check, serialization=writer)

    def __get_pydantic_json_schema__(self, core: Any, handler: Any) -> dict[str, Any]:
        pair = {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2}
        spread = {"type": "object", "properties": dict.fromkeys(KINDS, pair), "maxProperties": 1}
        number = super().__get_pydantic_json_schema__(core, handler)
        return {"anyOf": [number, spread | {"additionalProperties": False}], "x-by-agent": True}


def as_written(number: Any) -> Any:
    return {number.kind: list(number.parameters)} if isinstance(number, Spread) else number
