"""The keys of a case file, with their defaults and ranges. docs/case.md explains each."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, cast, get_args, get_type_hints

import shapely
from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    PrivateAttr,
    StrictBool,
    model_validator,
)

from pedem.case import limits
from pedem.case.shapes import shape_of
from pedem.case.spread import PerAgent, SpreadRange, highest, lowest
from pedem.case.table import Fault, Names, Range, Table, as_list, under
from pedem.case.toml import split_key
from pedem.case.values import (
    PEOPLE,
    SECONDS,
    AnyArea,
    Grid,
    Heading,
    Line,
    Name,
    Points,
    Route,
    Timetable,
)
from pedem.rules import DEFAULT_RULE, RULES
from pedem.rules.base import Rule
from pedem.rules.registry import find_rule

AMOUNTS = ("rate", "timetable", "count", "density", "positions")


class Time(Table):
    duration: Annotated[float, Range(1e-9, 1e9, "s")] = 300.0
    step: Annotated[float, Range(1e-9, 10, "s")] | None = None
    warmup: Annotated[float, SECONDS] = 0.0


class Space(Table):
    area: AnyArea
    periodic: Annotated[tuple[Literal["x", "y"], ...], BeforeValidator(as_list)] = ()
    unit: str | None = None  # of plan files; once they are read it is "m"

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        return cast(tuple[float, float, float, float], shape_of(self.area).bounds)

    @property
    def size(self) -> tuple[float, float]:
        x0, y0, x1, y1 = self.bounds
        return x1 - x0, y1 - y0

    @property
    def wkt(self) -> str:
        return str(shapely.to_wkt(shape_of(self.area), rounding_precision=-1))


class Lattice(Table):
    lanes: Annotated[int, Range(1, 10_000, whole=True)] = 2
    length: Annotated[int, Range(2, 100_000, whole=True)] = 100
    cell: Annotated[float, Range(0.01, 10, "m")] = 0.6
    sides: Literal["walls", "periodic"] = "walls"
    ends: Literal["periodic", "open"] = "periodic"

    @model_validator(mode="after")
    def _fits_in_memory(self) -> Self:
        if (cells := self.lanes * self.length) > limits.AGENTS:
            raise Fault(f"has {cells:,} cells, and the limit is {limits.AGENTS:,}; make it smaller")
        return self

    @property
    def is_ring(self) -> bool:
        return self.ends == "periodic"

    @property
    def sides_wrap(self) -> bool:
        return self.sides == "periodic" and self.lanes > 1


class Place(Table):
    area: AnyArea
    capacity: Annotated[float, Range(1e-6, 1e6, "1/s")] | None = None
    flow_coefficient: Annotated[float, Range(1e-6, 1e6, "1/(m s)")] | None = None
    width: Annotated[float, Range(1e-3, limits.SIDE, "m")] | None = None
    speed_factor: Annotated[float, Range(0.01, 5)] = 1.0
    open: StrictBool = True

    @model_validator(mode="after")
    def _has_one_limit(self) -> Self:
        if self.capacity and self.flow_coefficient:
            raise Fault("has a capacity or a flow_coefficient; leave one out")
        return self

    @property
    def limit(self) -> float:
        """In persons/s, or 0 for none. Without a width, the place's longer side stands for it."""
        if not self.flow_coefficient:
            return self.capacity or 0.0
        corners = shapely.oriented_envelope(shape_of(self.area)).exterior.coords
        longer = max(math.dist(corners[0], corners[1]), math.dist(corners[1], corners[2]))
        return self.flow_coefficient * (self.width or round(longer, 6))


class Phase(Table):
    start: Annotated[float, SECONDS]
    alarm: StrictBool = False
    open: Names = ()
    close: Names = ()
    types: Mapping[str, Mapping[str, Any]] = {}

    @model_validator(mode="after")
    def _opens_or_closes(self) -> Self:
        for place in set(self.open) & set(self.close):
            raise Fault(f'opens "{place}" too; choose one', ["close"], self.close)
        return self


class Probe(Table):
    line: Line | None = None
    area: AnyArea | None = None

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if (self.line is None) == (self.area is None):
            raise Fault("needs either a line (for flow) or an area (for density and speed)")
        return self


class Contact(Table):
    stiffness: Annotated[float, Range(1e-3, 1e15, "N/m")] = 1.2e5
    restitution: Annotated[float, Range(0, 1)] = 0.8
    friction: Annotated[float, Range(0, 100)] = 0.3
    tangential_ratio: Annotated[float, Range(0.01, 10)] = 2 / 7

    @property
    def damping_ratio(self) -> float:
        """The fraction of critical damping that gives the restitution."""
        if self.restitution == 0:
            return 1.0
        decrement = -math.log(self.restitution)
        # Rounded, so that the last bit of a machine's logarithm cannot change a run.
        return round(decrement / math.hypot(math.pi, decrement), 12) + 0.0


class VirtualSpring(Table):
    stiffness: Annotated[PerAgent, SpreadRange(0, 1e9, "N/m")] = 500.0
    radius: Annotated[PerAgent, SpreadRange(0, 1000, "m")] = 1.0
    half_angle: Annotated[PerAgent, SpreadRange(0, 180, "degrees")] = 90.0
    rest_length: Annotated[PerAgent, SpreadRange(0, 2000, "m")] | None = None

    @model_validator(mode="after")
    def _never_pulls(self) -> Self:
        if self.rest_length is not None and lowest(self.rest_length) < highest(self.radius):
            remedy = f"must be at least the radius, {highest(self.radius):g} m, or the spring pulls"
            raise Fault(remedy, ["rest_length"], self.model_dump()["rest_length"])
        return self


class AgentType(Table):
    model_config = ConfigDict(extra="allow")  # the rule's own parameters

    share: Annotated[float, Range(0, 1)] | None = None
    diameter: Annotated[PerAgent, SpreadRange(0.001, 20, "m")] = 0.37
    mass: Annotated[PerAgent, SpreadRange(0.001, 1e6, "kg")] = 70.0
    speed: Annotated[PerAgent, SpreadRange(0, 100, "m/s")] = Field(
        default={"normal": [1.34, 0.26]}, validate_default=True
    )
    speed_factor: Annotated[float, Range(0.01, 5)] = 1.0
    relaxation_time: Annotated[PerAgent, SpreadRange(1e-6, math.inf, "s")] = 0.17
    anti_moment: Annotated[PerAgent, SpreadRange(0, 1e9, "N m")] = 1500.0
    virtual_spring: VirtualSpring | None = None
    becomes: Mapping[str, Annotated[float, Range(0, 1000, "1/s")]] = Field(default_factory=dict)
    rule: str = DEFAULT_RULE

    @classmethod
    def keys_for(cls, data: Mapping[str, Any]) -> list[str]:
        name = data.get("rule", DEFAULT_RULE)
        with under("rule", value=name):
            parameters = find_rule(name).model_fields
            for key in parameters.keys() & cls.model_fields.keys():
                raise Fault(f'has a parameter "{key}", which is a key of every type; rename it')
        return [*cls.model_fields, *parameters]

    @classmethod
    def remedy_for(cls, key: str, known: list[str]) -> str:
        if owners := [f'"{name}"' for name, rule in RULES.items() if key in rule.model_fields]:
            return (
                f"belongs to the rule {' or '.join(owners)}; set the type's rule, or leave it out"
            )
        return super().remedy_for(key, known)

    @model_validator(mode="after")
    def _rule_takes_its_parameters(self) -> Self:
        self.make_rule()
        return self

    def make_rule(self) -> Rule:
        return find_rule(self.rule).parse(self.model_extra or {})

    @property
    def top_speed(self) -> float:
        return highest(self.speed) * self.speed_factor

    @property
    def reach(self) -> float:
        """The furthest that an agent of this type feels another of its size."""
        view = highest(self.virtual_spring.radius) if self.virtual_spring else 0.0
        return max(view, highest(self.diameter))


class Group(Table):
    area: AnyArea | None = None
    count: Annotated[int, PEOPLE] | None = None
    density: Annotated[float, Range(0, 1e6, "1/m2")] | None = None
    positions: Points | None = None
    rate: Annotated[float, Range(0, 1e6, "1/s")] | None = None
    timetable: Timetable | None = None
    repeat: Annotated[float, Range(0.1, 1e9, "s")] | None = None
    start: Annotated[PerAgent, SpreadRange(0, 1e9, "s")] = 0.0
    stop: Annotated[float, SECONDS] | None = None
    spacing: Annotated[float, Range(0, 1000, "m")] = 0.0
    types: Names | None = None
    route: Route | None = None
    heading: Heading = None
    route_name: Name | None = None
    choice: Literal["quickest", "random"] = "quickest"

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        amounts = [key for key in AMOUNTS if getattr(self, key) is not None]
        if len(amounts) != 1 and amounts != ["rate", "count"]:
            raise Fault(
                f"needs exactly one of {', '.join(AMOUNTS)}; only rate may also have a count"
            )
        if self.route and self.heading is not None:
            raise Fault("a group has a route or a heading; leave one out", ["route"], self.route)
        if self.repeat and not self.timetable:
            raise Fault("repeats a timetable; add one, or leave it out", ["repeat"], self.repeat)
        if self.stop is not None and not (self.is_source and self.stop > lowest(self.start)):
            raise Fault(
                "ends a rate or a timetable, and must come after start", ["stop"], self.stop
            )
        return self

    @property
    def amount(self) -> str:
        """The key that says how many there are."""
        return next(key for key in AMOUNTS if getattr(self, key) is not None)

    @property
    def is_source(self) -> bool:
        """Whether its people arrive during the run, and do not stand there at the start."""
        return self.amount in ("rate", "timetable")

    @property
    def legs(self) -> list[tuple[str, ...]]:
        """The route, as the places to choose among on each leg."""
        return [tuple(as_list(leg)) for leg in self.route or ()]


class Output(Table):
    interval: Annotated[float, SECONDS] = 0.1
    load_threshold: Annotated[float, Range(0, 1e9, "N")] = 1100.0
    checkpoint: Annotated[float, SECONDS] | None = None


class Sweep(Table):
    replicates: Annotated[int, Range(1, limits.RUNS, whole=True)] = 1
    vary: Grid = Field(default_factory=dict)


class Case(Table):
    """A validated case. Its attributes are the keys of the file; None stands for "automatic"."""

    seed: Annotated[int, Range(0, 2**63 - 1, whole=True)] = 0
    motion: Literal["forces", "kinematic"] = "forces"
    time: Time = Field(default_factory=Time)
    lattice: Lattice | None = None
    space: Space
    contact: Contact = Field(default_factory=Contact)
    types: Mapping[Name, AgentType] = Field(default={}, validate_default=True)
    places: Mapping[Name, Place] = {}
    groups: Mapping[Name, Group]
    phases: Mapping[Name, Phase] = {}
    probes: Mapping[Name, Probe] = {}
    output: Output = Field(default_factory=Output)
    sweep: Sweep = Field(default_factory=Sweep)
    rule_files: Mapping[str, str] = {}  # filled in on loading: a digest of each user's rule file

    _source: str = PrivateAttr("case")  # the file, for messages and default output names
    _folder: Path = PrivateAttr(Path())  # where its plan files are
    _written: Mapping[str, Any] = PrivateAttr({})  # its tables as given, for deriving other cases

    @model_validator(mode="before")
    @classmethod
    def _everyone_walks_by_default(cls, data: Any) -> Any:
        return data if data.get("types", {}) != {} else {**data, "types": {"walker": {}}}

    @property
    def source(self) -> str:
        return self._source


def unit_of_key(dotted: str) -> str:
    """The unit of a key's numbers, or "1". No two keys of one name have different units."""
    tables: list[type[Table]] = [
        Time,
        Lattice,
        Contact,
        VirtualSpring,
        AgentType,
        Place,
        Phase,
        Group,
        Output,
    ]
    *parents, name = split_key(dotted)
    if name == "heading":
        return "degrees"
    if parents[2:] == ["becomes"]:
        return "1/s"
    for table in (*tables, *RULES.values()):
        if name in table.model_fields:
            hint = get_type_hints(table, include_extras=True)[name]
            for option in (hint, *get_args(hint)):
                for note in get_args(option):
                    if isinstance(note, Range) and note.unit:
                        return note.unit
    return "1"
