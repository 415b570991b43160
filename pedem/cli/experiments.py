"""The commands that hold pedem against measured tracks."""

import json
import logging
from pathlib import Path
from typing import Annotated

import typer

from pedem.cli.options import (
    ColumnNames,
    Encoding,
    Floor,
    Fps,
    PlanFile,
    Settings,
    Unit,
    parse_settings,
)
from pedem.cli.progress import progress
from pedem.errors import InputError

Four = tuple[float, float, float, float]

log = logging.getLogger("pedem")


def replay(
    tracks: Annotated[Path, typer.Argument(help="Measured tracks.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="CASE", help="Default: <name>.toml.")
    ] = None,
    floor: Floor = None,
    plan: PlanFile = None,
    unit: Unit = None,
    fps: Fps = None,
    columns: ColumnNames = None,
    encoding: Encoding = None,
) -> None:
    """Write a case in which the measured people enter when, where and as fast as they did."""
    from pedem.fitting.replay import write_replay
    from pedem.tracks.read import read_all_tracks

    _check_name(output := output or Path(f"{tracks.stem}.toml"))
    [measured] = read_all_tracks([tracks], unit, fps, plan, columns, encoding, floor=floor)
    written = " and ".join(map(str, write_replay(measured, output)))
    log.info("Wrote %s: %d people.", written, len(measured.people.id))


def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help="Tracks or a result.")],
    b: Annotated[Path, typer.Argument(metavar="B", help="Another.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Default: results/<A>_and_<B>.png."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    line: Annotated[
        Four | None,
        typer.Option(metavar="X0 Y0 X1 Y1", help="For flow. Default: across the narrowest spot."),
    ] = None,
    area: Annotated[
        Four | None,
        typer.Option(metavar="X0 Y0 X1 Y1", help="For density. Default: the 2 m before the line."),
    ] = None,
    floor: Floor = None,
    plan: PlanFile = None,
    unit: Unit = None,
    fps: Fps = None,
    columns: ColumnNames = None,
    encoding: Encoding = None,
) -> None:
    """Compare two sets of tracks, simulated or measured, figure by figure and in a picture."""
    from pedem.analysis.comparison import as_facts, as_text, measure_pair
    from pedem.plots.comparison import plot_comparison
    from pedem.plots.figure import check_picture, save
    from pedem.tracks.read import read_all_tracks

    check_picture(picture := output or Path("results", f"{a.stem}_and_{b.stem}.png"), [a, b])
    pair = read_all_tracks([a, b], unit, fps, plan, columns, encoding, floor=floor)
    comparison = measure_pair(pair, line, area)
    typer.echo(json.dumps(as_facts(comparison), indent=2) if as_json else as_text(comparison))
    log.info("Wrote %s.", save(plot_comparison(comparison), picture))


def calibrate(
    fit: Annotated[
        list[str],
        typer.Option(metavar="KEY...", help="Keys of types or contact, each perhaps =LOW:HIGH."),
    ],
    tracks: Annotated[list[str] | None, typer.Argument(help="Measured tracks.")] = None,
    runs: Annotated[
        Path | None,
        typer.Option(metavar="CSV", help="More tracks: a list of file, plan, unit and fps."),
    ] = None,
    targets: Annotated[
        Path | None,
        typer.Option(metavar="CSV", help="Cases to meet: a list of case, figure, low and high."),
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="CASE", help="Takes the fitted values.")
    ] = Path("calibrated.toml"),
    base: Annotated[
        Path | None, typer.Option(metavar="CASE", help="Start from its types and contact.")
    ] = None,
    settings: Settings = None,
    generations: Annotated[int, typer.Option(metavar="N", min=1, help="Of the search.")] = 15,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Runs at a time. Default: all cores.")
    ] = None,
    plan: PlanFile = None,
    unit: Unit = None,
    fps: Fps = None,
    columns: ColumnNames = None,
    encoding: Encoding = None,
) -> None:
    """Fit keys to measured runs, and write a case to use as a base. Run it again to resume."""
    from pedem.fitting.calibrate import calibrate, write_fit
    from pedem.fitting.experiments import Experiment, read_list
    from pedem.fitting.keys import is_key, read_keys, read_people
    from pedem.fitting.targets import read_targets
    from pedem.fitting.trials import Trials
    from pedem.results.publish import check_destination
    from pedem.run.cores import usable_cores
    from pedem.tracks.read import read_all_tracks

    _check_name(output)
    check_destination(output, inputs=[base] if base else [])
    # An option takes one value, so further keys after --fit arrive among the files.
    fit += [word for word in tracks or () if is_key(word)]
    measured = read_all_tracks(
        [Path(w) for w in tracks or () if not is_key(w)], unit, fps, plan, columns, encoding
    )
    for run in read_list(runs) if runs else ():
        options = run.unit or unit, run.fps or fps, run.plan or plan
        measured += read_all_tracks(
            [run.file], *options, needs_frames=True, columns=columns, encoding=encoding
        )
    if not (measured or targets):
        raise InputError("give measured tracks to fit to, a list of them with --runs, or --targets")

    experiments = [Experiment.of(each) for each in measured]
    people = read_people(base, parse_settings(settings))
    cases = read_targets(targets) if targets else []
    keys = read_keys(fit, people)
    trials = Trials(output.with_suffix(".trials"), jobs or usable_cores())
    with progress(output.stem, "generations") as report:
        found = calibrate(experiments, cases, people, keys, trials, generations, report)
    write_fit(found, output)
    typer.echo("\n".join(found.notes))
    log.info("Wrote %s.", output)


def _check_name(case: Path) -> None:
    if case.suffix != ".toml":
        raise InputError(f"{case}: the name of a case must end in .toml")
