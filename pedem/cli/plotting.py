"""The command `pedem plot`."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pedem.cli.options import (
    Colour,
    End,
    Fps,
    PlanFile,
    Settings,
    Start,
    Unit,
    default_beside,
    load,
    open_tracks,
    window,
)
from pedem.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Rectangle = tuple[float, float, float, float]

TRACKS, SPAN = {"unit", "fps", "plan"}, {"start", "end"}
# The options that each kind takes.
KINDS = {
    "plan": {"settings"},
    "trajectories": TRACKS | SPAN,
    "snapshot": TRACKS | {"time", "colour"},
    **{kind: TRACKS | SPAN | {"cell"} for kind in ("density", "speed", "load", "collisions")},
    "exits": TRACKS | {"line"},
    "fundamental": TRACKS | SPAN | {"area"},
    "sweep": {"x", "y"},
}
SPELT = {"settings": "set", "start": "from", "end": "to"}


def plot(
    kind: Annotated[str, typer.Argument(help=f"One of: {', '.join(KINDS)}.")],
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="PATH...", help="Results, tracks or sweeps; for plan, a case."),
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help=".png, .svg or .pdf.")
    ] = None,
    time: Annotated[
        float | None, typer.Option(metavar="S", help="snapshot. Default: when most are inside.")
    ] = None,
    colour: Colour = None,
    start: Start = None,
    end: End = None,
    cell: Annotated[float | None, typer.Option(metavar="M", help="Maps: a cell's side.")] = None,
    area: Annotated[
        Rectangle | None, typer.Option(metavar="X0 Y0 X1 Y1", help="fundamental: where to measure.")
    ] = None,
    line: Annotated[
        Rectangle | None, typer.Option(metavar="X0 Y0 X1 Y1", help="exits: count at this line.")
    ] = None,
    x: Annotated[
        str | None, typer.Option("--x", metavar="KEY", help="sweep: a varied key.")
    ] = None,
    y: Annotated[
        list[str] | None, typer.Option("--y", metavar="FIGURE", help="sweep. May be repeated.")
    ] = None,
    plan: PlanFile = None,
    unit: Unit = None,
    fps: Fps = None,
    settings: Settings = None,
) -> None:
    """Draw a figure. Several inputs are overlaid, or for maps and snapshots set side by side."""
    given = {name: value for name, value in locals().items() if value is not None}
    from pedem.case.table import suggest
    from pedem.plots.figure import check_picture, save

    if kind not in KINDS:
        raise InputError(f'no plot is called "{kind}"; {suggest(kind, KINDS, "plots")}')
    for name in sorted(given.keys() - KINDS[kind] - {"kind", "paths", "output"}):
        takers = ", ".join(other for other, options in KINDS.items() if name in options)
        raise InputError(f"--{SPELT.get(name, name)} is not for `plot {kind}`, but for {takers}")
    output = output or default_beside(paths[0], kind, ".png")
    check_picture(output, paths)
    logging.getLogger("pedem").info("Wrote %s.", save(_draw(kind, paths, given), output))


def _draw(kind: str, paths: list[Path], given: dict[str, Any]) -> "Figure":
    from pedem.results.reader import names_a_sweep

    if kind == "plan":
        return _plan(paths, given.get("settings"))
    if kind == "sweep":
        from pedem.plots.sweeps import plot_sweeps

        return plot_sweeps(paths, given.get("y", ()), given.get("x"))
    if kind == "collisions" and all(map(names_a_sweep, paths)):
        from pedem.plots.collisions import plot_collision_sweeps

        return plot_collision_sweeps(paths)

    from pedem.plots import flows, maps, people

    needs_frames = not (kind == "collisions" or (kind == "exits" and "line" not in given))
    options = given.get("unit"), given.get("fps"), given.get("plan")
    inputs = open_tracks(paths, *options, needs_frames=needs_frames)
    span = window(given.get("start"), given.get("end"))
    if kind == "trajectories":
        return people.plot_trajectories(inputs, span)
    if kind == "snapshot":
        return people.plot_snapshots(inputs, given.get("time"), given.get("colour", "type"))
    if kind == "exits":
        return flows.plot_exits(inputs, given.get("line"))
    if kind == "fundamental":
        return flows.plot_fundamental(inputs, span, given.get("area"))
    return maps.plot_maps(kind, inputs, span, given.get("cell"))


def _plan(paths: list[Path], settings: list[str] | None) -> "Figure":
    import h5py

    from pedem.case.load import as_tables
    from pedem.case.shapes import shape_of
    from pedem.plots.plan import plot_plan

    path, *more = paths
    if more:
        raise InputError("`plot plan` draws one case at a time")
    if path.is_file() and h5py.is_hdf5(path):
        (tracks,) = open_tracks(paths, None, None, None, needs_frames=False)
        if not tracks.case:
            raise InputError(f"{path}: holds no case; `pedem plot trajectories` draws its plan")
        return plot_plan(tracks.case, tracks.floor, tracks.period, {}, path.name)

    from pedem.preview import shortest_ways

    case = load(path, settings)
    try:
        ways = shortest_ways(case)
    except InputError as error:  # the picture is what helps to find such a fault
        logging.getLogger("pedem").warning(
            "The ways are left out, as the case cannot run: %s", error
        )
        ways = {}
    period = [axis in case.space.periodic for axis in "xy"]
    return plot_plan(as_tables(case), shape_of(case.space.area), period, ways, path.name)
