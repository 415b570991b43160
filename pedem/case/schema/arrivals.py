"""People who arrive one by one, each at a time and place of their own."""

import math
import re
from collections.abc import Collection
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from pedem.case.table import Table, is_number
from pedem.errors import Fault
from pedem.geometry.shapes import FURTHEST

Stops = tuple[tuple[str, ...], ...]  # a route: the places to choose among on each leg
FASTEST = 20.0  # m/s


def _numbers(values: Any) -> Any:
    if not (isinstance(values, list | tuple) and all(map(is_number, values))):
        raise Fault("must be a list of numbers, one for each person")
    return values


Column = Annotated[tuple[float, ...], BeforeValidator(_numbers)]


class Arrivals(Table):
    """The columns of the CSV. NaN and "" are blanks, for which the group's own keys hold."""

    time: Column
    x: Column
    y: Column
    vx: Column | None = None
    vy: Column | None = None
    speed: Column | None = None
    type: tuple[str, ...] | None = None
    route: tuple[str, ...] | None = None
    floor: tuple[str, ...] | None = None

    @model_validator(mode="after")
    def _is_plausible(self) -> Self:
        for name, column in self:
            if column is not None and len(column) != len(self.time):
                raise Fault(f"has {len(column)} entries, and time has {len(self.time)}", [name])
        if (self.vx is None) != (self.vy is None):
            raise Fault("needs both vx and vy, or neither")
        ranges = {"time": (0.0, 1e9), "speed": (0.0, FASTEST)}
        ranges |= dict.fromkeys("xy", (-FURTHEST, FURTHEST))
        for name, (low, high) in (
            ranges | dict.fromkeys(("vx", "vy"), (-FASTEST, FASTEST))
        ).items():
            for row, value in enumerate(getattr(self, name) or (), start=1):
                if not (
                    low <= value <= high or (math.isnan(value) and name not in ("time", *"xy"))
                ):
                    remedy = f"it must be from {low:g} to {high:g}, in metres and seconds"
                    raise Fault(f"person {row} has {name} = {value:g}; {remedy}")
        return self

    @cached_property
    def top_speed(self) -> float:
        entering = map(math.hypot, self.vx or (), self.vy or ())
        return max((v for v in (*entering, *(self.speed or ())) if not math.isnan(v)), default=0.0)


def parse_route(text: str, places: Collection[str]) -> Stops:
    """`hall > north | south`; or with commas or semicolons between the legs."""
    if text in places:
        return ((text,),)
    legs = (re.split(r"\|", leg) for leg in re.split(r"-?>|[,;]", text) if leg.strip())
    return tuple(tuple(place.strip() for place in leg) for leg in legs)
