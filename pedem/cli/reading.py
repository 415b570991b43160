"""The commands that take a result."""

import json
import logging
import math
from pathlib import Path
from typing import Annotated

import typer

from pedem.errors import InputError

log = logging.getLogger("pedem")


def info(
    result: Annotated[Path, typer.Argument(help="A result file, or a sweep's folder.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print one flat JSON object.")] = False,
) -> None:
    """Print a result's summary. For a sweep, the means over all its runs."""
    from pedem.results.reader import is_sweep, open_file, read_summary, read_sweep_means, read_units

    with open_file(result) as file:
        summary = read_sweep_means(file) if is_sweep(file) else read_summary(file)
        units = read_units(file)
    known = {name: value for name, value in summary.items() if math.isfinite(value)}
    if as_json:
        typer.echo(json.dumps(dict.fromkeys(summary) | known))
        return
    for name, value in known.items():
        number = f"{value:,.0f}" if value % 1 == 0 or value >= 1000 else f"{value:.4g}"
        unit = "" if units.get(name, "1") == "1" else f" {units[name]}"
        typer.echo(f"{name:{max(map(len, known))}}  {number}{unit}")


def plot(
    kind: Annotated[str, typer.Argument(help="What to draw: collisions.")],
    path: Annotated[Path, typer.Argument(help="A sweep's folder.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help=".png, .svg or .pdf. Default: PATH/KIND.png."
        ),
    ] = None,
) -> None:
    """Draw a figure from results."""
    from pedem.case.table import suggest
    from pedem.plots.collisions import draw_collisions

    kinds = {"collisions": draw_collisions}
    if kind not in kinds:
        raise InputError(f'no plot is called "{kind}"; {suggest(kind, kinds, "plots")}')
    log.info("Wrote %s.", kinds[kind](path, output))
