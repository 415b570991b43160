"""Arguments that several commands share."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pedem.errors import InputError

if TYPE_CHECKING:
    from pedem.case.schema import Case

CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="A case file (.toml).")]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Set any key by its dotted path. May be repeated."
    ),
]

SweepOutput = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="DIR", help="Default: results/<case name>.")
]
Unit = Annotated[
    str | None, typer.Option(metavar="U", help="m, cm, mm, in or ft: for tracks that do not tell.")
]
Fps = Annotated[
    float | None, typer.Option(metavar="N", help="Frames a second: for tracks that do not tell.")
]
ColumnNames = Annotated[
    str | None,
    typer.Option(
        "--columns",
        metavar="ROLES",
        help="A table's columns in order, as frame,id,x,-,y, or by name, as x=east,y=north.",
    ),
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="A table's code page, such as cp1251 or gbk.")
]

PlanFile = Annotated[
    Path | None,
    typer.Option("--plan", metavar="FILE", help="A .wkt or .dxf plan: for tracks that have none."),
]
Floor = Annotated[
    str | None, typer.Option(metavar="NAME", help="In a building: only this floor, or this flight.")
]
Colour = Annotated[
    str | None,
    typer.Option("--colour", "--color", metavar="BY", help="type (default), state, speed or load."),
]
Start = Annotated[
    float | None, typer.Option("--from", metavar="S", help="Leave out what is earlier.")
]
End = Annotated[float | None, typer.Option("--to", metavar="S", help="Leave out what is later.")]


def window(start: float | None, end: float | None) -> tuple[float, float]:
    span = -math.inf if start is None else start, math.inf if end is None else end
    if not span[0] <= span[1]:
        raise InputError("--from and --to: give seconds, the earlier first")
    return span


def default_beside(path: Path, kind: str, suffix: str) -> Path:
    """In a sweep's folder, or else in results/, as the folders of measurements are not ours."""
    from pedem.results.reader import names_a_sweep

    if names_a_sweep(path):
        return (path if path.is_dir() else path.parent) / f"{kind or 'sweep'}{suffix}"
    return Path("results", f"{path.stem}_{kind}".removesuffix("_") + suffix)


def load(path: Path, settings: list[str] | None) -> "Case":
    from pedem.case.load import load_case

    return load_case(path, parse_settings(settings))


def parse_settings(settings: list[str] | None) -> dict[str, Any]:
    from pedem.case.toml import parse_value

    overrides = {}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting}: write KEY=VALUE, such as time.duration=60")
        overrides[key] = parse_value(value)
    return overrides
