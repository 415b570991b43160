"""Arguments that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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
    Path | None,
    typer.Option("--output", "-o", metavar="DIR", help="Default: results/<case name>."),
]
Unit = Annotated[
    str | None, typer.Option(metavar="U", help="m, cm, mm, in or ft: for tracks that do not tell.")
]
Fps = Annotated[
    float | None, typer.Option(metavar="N", help="Frames a second: for tracks that do not tell.")
]


def load(path: Path, settings: list[str] | None) -> "Case":
    from pedem.case.load import load_case
    from pedem.case.toml import parse_value

    overrides = {}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting}: write KEY=VALUE, such as time.duration=60")
        overrides[key] = parse_value(value)
    return load_case(path, overrides)
