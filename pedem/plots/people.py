"""People on a floor: as bodies at an instant, and as the lines that they walk."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import Normalize, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pedem.case.table import suggest
from pedem.errors import InputError
from pedem.plots.figure import BESIDE, colour, plain
from pedem.plots.floor import draw_floor, draw_floor_of, floor_panels, names_of
from pedem.tracks.events import Labels, touching
from pedem.tracks.model import Rows, Tracks, facing, speeds

COLOURINGS = ("type", "state", "speed", "load")
SCALES = {"speed": ("speed (m/s)", "viridis"), "load": ("load (N)", "inferno_r")}
MOST_PEOPLE, MOST_POINTS = 600, 400_000  # of trajectories
MOST_KEYS = 12


class Discs:
    """Artists that show one frame after another, in the order of time."""

    def __init__(self, axes: Axes, tracks: Tracks, colouring: str) -> None:
        if colouring not in COLOURINGS:
            raise InputError(f"--colour {colouring}: {suggest(colouring, COLOURINGS, 'choices')}")
        self._tracks, self._colouring, self._axes = tracks, colouring, axes
        if colouring in SCALES:
            self._scale = ScalarMappable(
                Normalize(0, top_of(tracks, colouring)), SCALES[colouring][1]
            )
        else:
            self._labels = Labels(tracks, colouring)
            self._colours = to_rgba_array([colour(n) for n in range(len(self._labels.names))])
        x0, y0, x1, y1 = tracks.floor.bounds
        self._least = max(x1 - x0, y1 - y0) / 450  # m; a smaller disc would vanish
        self.bodies = EllipseCollection(
            [],
            [],
            [],
            units="xy",
            offsets=np.zeros((0, 2)),
            offset_transform=axes.transData,
            zorder=3,
        )
        self.noses = LineCollection([], colors="black", linewidths=0.7, zorder=3.1)
        axes.add_collection(self.bodies, autolim=False)
        axes.add_collection(self.noses, autolim=False)

    def show(self, index: int) -> Rows:
        rows = self._tracks.frame(index)
        at, diameter = np.column_stack([rows["x"], rows["y"]]), self._tracks.diameters(rows)
        if self._colouring in SCALES:
            values = speeds(rows) if self._colouring == "speed" else rows["load"]
            colours = self._scale.to_rgba(np.nan_to_num(values))
        else:
            colours = self._colours[self._labels.of(rows, self._tracks.times[index])]
        is_large = len(rows) and np.median(diameter) > 3 * self._least
        shown = np.maximum(diameter, self._least)
        span, angle = self._tracks.spans(rows), np.degrees(np.nan_to_num(facing(rows)))
        self.bodies.set(offsets=at, widths=shown - span, heights=shown + span, angles=angle)
        self.bodies.set(facecolor=colours, edgecolor="0.25", linewidth=0.3 * bool(is_large))
        nose = 0.5 * (diameter - span) * np.exp(1j * facing(rows))
        tips = at + np.column_stack([nose.real, nose.imag])
        self.noses.set_segments(list(np.stack([at, tips], axis=1)) if is_large else [])
        return rows

    def explain(self, figure: Figure, more: Sequence[Any] = ()) -> None:
        keys = list(more)
        if self._colouring in SCALES:
            figure.colorbar(
                self._scale, ax=self._axes, label=SCALES[self._colouring][0], extend="max"
            )
        elif len(self._labels.names) > 1:
            keys = _keys(self._labels.names, marker="o", ls="") + keys
        if keys and self._colouring not in SCALES:
            self._axes.legend(handles=keys, **BESIDE)


def top_of(tracks: Tracks, quantity: str) -> float:
    """Where a colour scale of "speed" or "load" ends."""
    if quantity == "load":
        tracks.require("load")
        return float(tracks.case["output"]["load_threshold"]) or 1000.0
    frames = range(len(tracks.frames))
    stride = max(len(frames) // 20, len(tracks.rows) // MOST_POINTS) + 1
    sample = np.concatenate([[0], *map(speeds, tracks.chunks(frames[::stride]))])
    return float(max(np.ceil(2 * np.nanpercentile(sample, 99)) / 2, 0.5))


def plot_snapshots(
    inputs: Sequence[Tracks], time: float | None, colouring: str, ax: Axes | None = None
) -> Figure:
    figure, panels = floor_panels([tracks.floor for tracks in inputs], ax=ax)
    for axes, tracks, name in zip(panels, inputs, names_of([t.path for t in inputs]), strict=True):
        draw_floor_of(axes, tracks)
        index, discs = tracks.frame_at(time), Discs(axes, tracks, colouring)
        rows, pairs = discs.show(index), touching(tracks, tracks.times[index])
        ends = rows[np.searchsorted(rows["id"], pairs[np.isin(pairs, rows["id"]).all(axis=1)])]
        ends = np.stack([ends["x"], ends["y"]], axis=-1)
        sides = np.array(tracks.period)
        ends[:, 1] -= sides * np.rint((ends[:, 1] - ends[:, 0]) / np.where(sides, sides, np.inf))
        axes.add_collection(
            LineCollection(list(ends), colors="black", linewidths=2, zorder=3.2), autolim=False
        )
        collision = Line2D([], [], color="black", lw=2, label="colliding pair")
        discs.explain(figure, [collision] * bool(len(ends)))
        counts = f"{len(rows):,} people" + f", {len(ends):,} pairs colliding" * bool(tracks.file)
        axes.set_title(plain(f"{name} at {tracks.times[index]:g} s: {counts}"), fontsize=10)
    return figure


def plot_trajectories(
    inputs: Sequence[Tracks], window: tuple[float, float], ax: Axes | None = None
) -> Figure:
    """One input is coloured by type or else by time; several, by input."""
    floor = shapely.box(*shapely.total_bounds([tracks.floor for tracks in inputs]))
    (figure, (axes,)), names = floor_panels([floor], ax=ax), names_of([t.path for t in inputs])
    walled = next((tracks for tracks in inputs if tracks.plan), None)
    if walled:
        draw_floor_of(axes, walled)
    if not walled or len(inputs) > 1:
        draw_floor(axes, floor, has_walls=False)
    shown = total = 0
    for n, tracks in enumerate(inputs):
        pieces, some, all_people = _thinned(tracks, tracks.window(*window))
        shown, total = shown + some, total + all_people
        lines = [np.column_stack([piece["x"], piece["y"]]) for piece in pieces]
        starts = np.concatenate([piece[:1] for piece in pieces])
        style: dict[str, Any] = {
            "linewidths": 1.1 if some < 60 else 0.5,
            "alpha": 0.8 if some < 200 else 0.5,
        }
        drawn = LineCollection(lines, colors=colour(n), **style)
        kinds, kind = np.unique(tracks.people.type[tracks.person(starts)], return_inverse=True)
        ends = np.array([piece["frame"][-1] for piece in pieces]) / tracks.fps
        if len(inputs) == 1 and len(kinds) > 1:
            names = Labels(tracks, "type").names
            drawn.set_color([colour(names.index(kinds[k] or "person")) for k in kind])
        elif len(inputs) == 1 and np.ptp(ends):
            drawn = LineCollection(lines, array=ends, cmap=colormaps["viridis"], **style)
            figure.colorbar(drawn, ax=axes, label="time at the line's end (s)")
        axes.add_collection(drawn, autolim=False)
        alone = np.array([len(piece) == 1 for piece in pieces])
        axes.plot(starts["x"][alone], starts["y"][alone], ".", ms=3, color=colour(n))
    if len(names) > 1:
        axes.legend(handles=_keys(names), **BESIDE)
    who = f"{shown:,} of {total:,} people" if shown < total else f"{total:,} people"
    axes.set_title(
        plain(f"{inputs[0].path.name}: " * (len(inputs) == 1) + f"paths of {who}"), fontsize=10
    )
    return figure


def _thinned(tracks: Tracks, frames: range) -> tuple[list[Rows], int, int]:
    """Unbroken pieces of some people's tracks; how many people those are, and of how many."""
    counts = np.zeros(len(tracks.people.id), np.int64)
    for rows in tracks.chunks(frames):
        counts += np.bincount(tracks.person(rows), minlength=len(counts))
    present = np.flatnonzero(counts)
    most = int(np.clip(MOST_POINTS * len(present) // counts.sum(), 20, MOST_PEOPLE))
    chosen = np.zeros(len(counts), bool)
    chosen[np.random.default_rng(0).permutation(present)[:most]] = True
    stride = int(counts[chosen].sum()) // (2 * MOST_POINTS) + 1
    rows = np.concatenate(
        [rows[chosen[tracks.person(rows)]] for rows in tracks.chunks(frames[::stride])]
    )
    return tracks.pieces(rows, stride), int(chosen.sum()), len(present)


def _keys(names: Sequence[str], **style: Any) -> list[Any]:
    return [
        Line2D([], [], color=colour(n), label=plain(name), **style)
        for n, name in enumerate(names[:MOST_KEYS])
    ]
