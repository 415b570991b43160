"""The command `pedem zones`."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pedem.cli.options import ColumnNames, Encoding, Fps, Unit

if TYPE_CHECKING:
    from pedem.analysis.zone_outlines import Outlines

Pair = tuple[float, float]


def zones(
    tracks: Annotated[
        list[Path],
        typer.Argument(help="Tracks, results or sweep folders. A.csv+B.csv is one trial."),
    ],
    vehicle: Annotated[
        list[str],
        typer.Option(metavar="ID", help="The vehicle's id, name or type. May be repeated."),
    ],
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="PATH", help="A folder, or one of the three files' names."
        ),
    ] = Path("results/zones"),
    reaction_distance: Annotated[
        list[float] | None,
        typer.Option(metavar="M", help="Once for all inputs, or once for each. Results tell it."),
    ] = None,
    speed_thresholds: Annotated[
        Pair,
        typer.Option(metavar="P A", help="Precursor and avoidance: shares of the steady speed."),
    ] = (0.15, 0.3),
    turn_thresholds: Annotated[
        Pair, typer.Option(metavar="P A", help="The same in degrees/s, for each m/s of it.")
    ] = (30, 60),
    steady_speed: Annotated[
        float | None, typer.Option(metavar="M/S", help="Default: each person's own.")
    ] = None,
    smooth: Annotated[float, typer.Option(metavar="S", help="Average positions over this.")] = 0.3,
    reach: Annotated[float, typer.Option("--range", metavar="M", help="Ignore those beyond.")] = 5,
    unit: Unit = None,
    fps: Fps = None,
    columns: ColumnNames = None,
    encoding: Encoding = None,
) -> None:
    """Measure the zones in which people react to a vehicle: a figure, a table and a zone file."""
    from pedem.analysis.zone_outlines import measure_zones
    from pedem.analysis.zone_samples import Method
    from pedem.plots.figure import FORMATS, save
    from pedem.plots.zones import plot_zones
    from pedem.results.publish import check_destination, publishing
    from pedem.results.zone_file import zone_file_text
    from pedem.tracks.joining import parts_of

    is_file = output.suffix.lower() in (*FORMATS, ".csv", ".toml") and not output.is_dir()
    stem = output if is_file else output / "zones.png"
    picture = stem if stem.suffix.lower() in FORMATS else stem.with_suffix(".png")
    table, zone_file = stem.with_suffix(".csv"), stem.with_suffix(".toml")
    for path in (picture, table, zone_file):
        check_destination(path, inputs=[part for each in tracks for part in parts_of(each)])

    method = Method(speed_thresholds, turn_thresholds, steady_speed, smooth, reach)
    outlines = measure_zones(
        tracks, vehicle, reaction_distance or [], method, unit, fps, columns, encoding
    )
    notes = [
        "Zones measured by `pedem zones`. Points are metres ahead of the vehicle, and to its left.",
        ", ".join(
            f"{key} = {value}" for key, value in method._asdict().items() if value is not None
        ),
    ]
    texts = {
        table: _as_csv(outlines),
        zone_file: zone_file_text([o.zone() for o in outlines], notes),
    }
    for path, text in texts.items():
        with publishing(path) as draft:
            draft.write_text(text, encoding="utf-8")
    save(plot_zones(outlines, reach), picture)
    _print(outlines)
    log = logging.getLogger("pedem")
    if not any(each.counts.any() for each in outlines):
        log.warning("Nobody reacted, so the zones are empty; lower the thresholds.")
    log.info("Wrote %s, %s and %s.", picture, table, zone_file)


def _as_csv(outlines: list["Outlines"]) -> str:
    from pedem.analysis.zone_outlines import BEARINGS
    from pedem.results.zone_file import GRADES

    lines = ["reaction_distance/m,zone,sector/degree,samples,distance/m,ahead/m,left/m"]
    for each in outlines:
        distance = "" if each.reaction_distance is None else f"{each.reaction_distance:g}"
        for grade, centres, counts in zip(GRADES, each.centres, each.counts, strict=True):
            for bearing, centre, count in zip(BEARINGS, centres, counts, strict=True):
                place = (f"{v:z.3f}" * bool(count) for v in (abs(centre), centre.real, centre.imag))
                lines.append(f"{distance},{grade},{bearing},{count},{','.join(place)}")
    return "\n".join(lines) + "\n"


def _print(outlines: list["Outlines"]) -> None:
    from pedem.analysis.zone_outlines import BEARINGS
    from pedem.results.zone_file import GRADES

    typer.echo("Metres from the vehicle, by sector: degrees from ahead, left positive.")
    typer.echo(f"{'D/m':5}{'zone':10}" + "".join(f"{bearing:5}" for bearing in BEARINGS))
    for each in outlines:
        distance = "-" if each.reaction_distance is None else f"{each.reaction_distance:g}"
        for grade, centres, counts in zip(GRADES, each.centres, each.counts, strict=True):
            cells = (
                f"{abs(c):5.2f}" if n else "    -" for c, n in zip(centres, counts, strict=True)
            )
            typer.echo(f"{distance:5}{grade:10}{''.join(cells)}")
