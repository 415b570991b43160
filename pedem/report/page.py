"""The report's page. Whatever comes from a file is escaped, so names stay text."""

import base64
import io
import json
import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pedem.analysis.sweeps import summarise
from pedem.errors import InputError
from pedem.plots.figure import render
from pedem.plots.flows import plot_exits, plot_fundamental
from pedem.plots.maps import plot_maps
from pedem.plots.people import plot_trajectories
from pedem.plots.plan import plot_plan
from pedem.plots.sweeps import count_cut_off, plot_sweeps
from pedem.report.film import pack
from pedem.results.dataset import run_paths
from pedem.results.reader import read_summary, read_units
from pedem.results.versions import warning_on
from pedem.results.wording import figure_text, verdict_on_run, verdict_on_sweep
from pedem.tracks.model import ALWAYS, Tracks
from pedem.tracks.read import read_tracks
from pedem.version import __version__

HEADLINE = (
    "evacuation_time",
    "agents",
    "exited",
    "remaining",
    "evacuated",
    "duration",
    "collisions",
    "load_time_max",
)
MOST_POINTS = 200  # of a sweep's table


def tracks_report(tracks: Tracks, megabytes: float) -> str:
    sections = [_tracks_figures(tracks), *_player(tracks, megabytes), _tracks_plots(tracks)]
    if tracks.file is not None:
        sections.append(_case(tracks.file.attrs["case"]))
    return _page(tracks.path.name, sections)


def sweep_report(path: Path, megabytes: float) -> str:
    sweep, runs = summarise(path, percentiles=True), run_paths(path).to_numpy().ravel()
    done = int(sweep["agents"].sel(statistic="runs").sum()) if "agents" in sweep else 0
    if not done:
        raise InputError(f"{path}: none of its runs is done; see `pedem status`")
    keys = [str(key) for key in sweep["agents"].dims if key != "statistic"]
    facts = {"runs done": f"{done:,} of {len(runs):,}"} | {
        key: f"{sweep.sizes[key]} values" for key in keys
    }
    if "evacuation_time" in sweep and not math.prod(sweep["agents"].shape[:-1]) > 1:
        times = sweep["evacuation_time"].sel(statistic=["median", "p95"]).to_numpy().ravel()
        named = zip(("median", "95th percentile"), times, strict=True)
        facts |= {
            f"evacuation time, {n}": figure_text(t, "s") for n, t in named if math.isfinite(t)
        }
    plots = {"Figures of the sweep": partial(plot_sweeps, [path], (), None)}
    sections = [_tiles(facts), _plots(plots), _means(sweep, keys)]
    if mixed := sweep.attrs.get("pedem_versions"):
        sections.insert(0, _alert(warning_on(mixed)))
    sections.insert(0, _alert(verdict_on_sweep(*count_cut_off(sweep))))
    present = [run for run in runs if run]
    try:
        tracks = read_tracks(present[len(present) // 2]) if present else None
    except InputError:
        tracks = None
    if tracks:
        sections += _player(tracks, megabytes, f"One of its runs, {tracks.path.name}. ")
    folder = path if path.is_dir() else path.parent
    return _page(folder.absolute().name, [*sections, _case(sweep.attrs["case"])])


def _page(title: str, sections: Iterable[str]) -> str:
    return Template(_asset("page.html")).substitute(
        title=escape(title),
        style=_asset("style.css"),
        body="\n".join(sections),
        version=__version__,
    )


def _asset(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")


def _tracks_figures(tracks: Tracks) -> str:
    if tracks.file is None:
        seconds = tracks.end - tracks.times[0]
        facts = {"people": f"{len(tracks.people.id):,}", "duration": figure_text(seconds, "s")}
        return _tiles(
            facts | {"frames": f"{len(tracks.frames):,}", "frame rate": f"{tracks.fps:g} /s"}
        )
    units, summary = read_units(tracks.file), read_summary(tracks.file)
    texts = {name: figure_text(v, units[name]) for name, v in summary.items() if math.isfinite(v)}
    headline = {name: texts[name] for name in HEADLINE if name in texts}
    table = _table(["figure", "value"], texts.items())
    details = f"<details><summary>All figures</summary>{table}</details>"
    return _alert(verdict_on_run(summary)) + _tiles(headline) + details


def _player(tracks: Tracks, megabytes: float, introduction: str = "") -> list[str]:
    if not len(tracks.rows):
        return ["<p>There is nothing to play: the run was solved with output.interval = 0.</p>"]
    film, note = pack(tracks, megabytes)
    data = json.dumps(film, separators=(",", ":")).replace("<", "\\u003c")
    fields = {"note": escape(introduction + note), "film": data, "script": _asset("player.js")}
    return [Template(_asset("player.html")).substitute(fields)]


def _tracks_plots(tracks: Tracks) -> str:
    plots: dict[str, Callable[[], Figure]] = {}
    if tracks.case:
        plots["Plan"] = partial(
            plot_plan, tracks.case, tracks.floor, tracks.period, {}, tracks.path.name
        )
    plots["Trajectories"] = partial(plot_trajectories, [tracks], ALWAYS)
    for kind in ("density", "speed", "load", "collisions"):
        plots[kind.capitalize()] = partial(plot_maps, kind, [tracks], ALWAYS, None)
    plots["Exits"] = partial(plot_exits, [tracks], None)
    plots["Fundamental diagram"] = partial(plot_fundamental, [tracks], ALWAYS, None)
    return _plots(plots)


def _plots(plots: dict[str, Any]) -> str:
    shown = []
    for name, plot in plots.items():
        try:
            render(plot(), picture := io.BytesIO(), "png", dpi=110)
        except InputError:  # this input has nothing of the kind
            continue
        source = f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
        shown.append(
            f'<figure><figcaption>{name}</figcaption><img alt="{name}" src="{source}"></figure>'
        )
    return f'<h2>Plots</h2><div class="plots">{"".join(shown)}</div>' if shown else ""


def _means(sweep: Any, keys: list[str]) -> str:
    names = [name for name, figure in sweep.items() if figure.sel(statistic="mean").notnull().any()]
    columns = [sweep[name].transpose(*keys, "statistic").to_numpy() for name in names]
    cells, rows = list(np.ndindex(columns[0].shape[:-1])), []
    for cell in cells[:MOST_POINTS]:
        row = [str(sweep[key].to_numpy()[n]) for key, n in zip(keys, cell, strict=True)]
        for mean, _, high, *_ in (column[cell] for column in columns):
            interval = f" ± {figure_text(high - mean, digits=2)}" if high > mean else ""
            row.append(figure_text(mean) + interval if math.isfinite(mean) else "")
        rows.append(row)
    units = (sweep[name].attrs["units"] for name in names)
    header = [*keys, *(n + f" ({u})" * (u != "1") for n, u in zip(names, units, strict=True))]
    more = f"<p>The first {MOST_POINTS} points; means.csv has all.</p>" * (len(cells) > MOST_POINTS)
    return f"<h2>Means, with 95 % intervals</h2>{more}{_table(header, rows)}"


def _case(text: str) -> str:
    shown = f"<summary>With its defaults</summary><pre>{escape(text)}</pre>"
    return f"<h2>The case</h2><details>{shown}</details>"


def _alert(text: str) -> str:
    return f'<p role="alert"><strong>{escape(text)}</strong></p>' if text else ""


def _tiles(facts: dict[str, str]) -> str:
    tiles = (f"<div><dt>{escape(k)}</dt><dd>{escape(v)}</dd></div>" for k, v in facts.items())
    return f'<dl class="tiles">{"".join(tiles)}</dl>'


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    body = "".join(line(row, "td") for row in rows)
    return f'<div class="wide"><table>{line(header, "th")}{body}</table></div>'
