"""The keys of a case file, with their defaults and ranges.

The text under each key goes into docs/reference.md and the JSON Schema: `make reference`.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args, get_type_hints

from pydantic import (
    Field,
    PrivateAttr,
    StrictBool,
    model_validator,
)

from pedem.case import limits
from pedem.case.schema.people import AMOUNTS, AgentType, Contact, Group, VirtualSpring
from pedem.case.schema.space import Lattice, Place, Probe, Space
from pedem.case.table import Fault, Names, Range, Table
from pedem.case.toml import split_key
from pedem.case.values import (
    SECONDS,
    Grid,
    Name,
)
from pedem.rules import RULES

__all__ = ["AMOUNTS", "AgentType", "Case", "Lattice", "Space", "VirtualSpring", "unit_of_key"]


class Time(Table):
    duration: Annotated[float, Range(1e-9, 1e9, "s")] = 300.0
    """The run ends sooner once everyone has left and nobody is due."""
    step: Annotated[float, Range(1e-9, 10, "s")] | None = None
    """By default 0.01, or less so that it is stable and a contact lasts ten steps: 0.005 for the
    default walker.
    """
    warmup: Annotated[float, SECONDS] = 0.0
    """Travel times, speeds, rates and probes in the summary leave this out."""


class Phase(Table):
    start: Annotated[float, SECONDS]
    """It begins at the first tick from then on."""
    alarm: StrictBool = False
    """Those who leave from here on count as `evacuated`. By default the first phase after time 0 is
    the alarm.
    """
    open: Names = ()
    """Places that open."""
    close: Names = ()
    """Places that close."""
    types: Mapping[str, Mapping[str, Any]] = {}
    """By type: a new `rule`, or new parameters for it. A type keeps those of its parameters that
    the new rule also has.
    """

    @model_validator(mode="after")
    def _opens_or_closes(self) -> Self:
        for place in set(self.open) & set(self.close):
            raise Fault(f'opens "{place}" too; choose one', ["close"], self.close)
        return self


class Output(Table):
    interval: Annotated[float, SECONDS] = 0.1
    """Between frames, a multiple of the step. 0 writes no trajectory."""
    load_threshold: Annotated[float, Range(0, 1e9, "N")] = 1100.0
    """The summary has the longest time that anyone's load was above it."""
    checkpoint: Annotated[float, SECONDS] | None = None
    """Simulated seconds between checkpoints; 0 for none but on a signal. By default, two minutes of
    wall time.
    """


class Sweep(Table):
    replicates: Annotated[int, Range(1, limits.RUNS, whole=True)] = 1
    """Runs of each point, with seeds of their own."""
    vary: Grid = Field(default_factory=dict)
    """Lists by dotted key, such as `"types.phone.share" = [0.0, 0.1]`. Several make a grid."""


class Case(Table):
    """A validated case. Its attributes are the keys of the file; None stands for "automatic"."""

    seed: Annotated[int, Range(0, 2**63 - 1, whole=True)] = 0
    """The same seed gives the same data, on any number of threads."""
    motion: Literal["forces", "kinematic"] = "forces"
    """Kinematic bodies follow their intent exactly; walls hold them, and touches are logged."""
    time: Time = Field(default_factory=Time)
    lattice: Lattice | None = None
    """In place of `[space]`, for the lattice rules."""
    space: Space
    contact: Contact = Field(default_factory=Contact)
    types: Mapping[Name, AgentType] = Field(default={}, validate_default=True)
    """Kinds of people. Without any, everyone is of the type `walker`, which has all the defaults.
    """
    places: Mapping[Name, Place] = {}
    """Goals, exits, gates and slow zones."""
    groups: Mapping[Name, Group]
    """People who start and go alike. Each needs a `count`, `density`, `positions`, `rate` or
    `timetable`.
    """
    phases: Mapping[Name, Phase] = {}
    """Changes at given times."""
    probes: Mapping[Name, Probe] = {}
    """Where flow, or density and speed, are measured."""
    output: Output = Field(default_factory=Output)
    sweep: Sweep = Field(default_factory=Sweep)
    """Read by `pedem sweep` and `submit`; ignored by `solve`."""
    rule_files: Mapping[str, str] = {}
    """pedem fills this in: a digest of each file that holds a user's rule."""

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
