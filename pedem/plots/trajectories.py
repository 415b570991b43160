"""The lines that people walk."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize, to_rgba_array
from matplotlib.figure import Figure

from pedem.analysis.spans import Span
from pedem.plots.figure import colour, keys_of
from pedem.plots.floor import draw_level
from pedem.plots.panels import Page, level_sheet, names_of, tracks_sheet
from pedem.tracks.events import Labels
from pedem.tracks.levels import Deck, Level
from pedem.tracks.model import Rows, Tracks

MOST_PEOPLE, MOST_POINTS = 600, 400_000


def plot_trajectories(
    spans: Sequence[Span], ax: Axes | None = None, *, overlay: bool = True
) -> Figure:
    """One input is coloured by type or else by time. Several are coloured by input, and overlaid
    unless one is a building.
    """
    inputs = [span.tracks for span in spans]
    is_overlaid = overlay and len(inputs) > 1 and not any(tracks.building for tracks in inputs)
    sheet = _common_sheet(inputs, ax) if is_overlaid else tracks_sheet(inputs, ax)
    shown = total = 0
    for n, (tracks, span) in enumerate(zip(inputs, spans, strict=True)):
        if not tracks.first_row[span.frames.stop] - tracks.first_row[span.frames.start]:
            continue
        pieces, some, all_people = _thinned(tracks, span.frames)
        shown, total = shown + some, total + all_people
        inks = _inks(sheet, tracks, pieces) if len(inputs) == 1 else [colour(n)] * len(pieces)
        style = {"linewidths": 1.1 if some < 60 else 0.5, "alpha": 0.8 if some < 200 else 0.5}
        for panel in (each for each in sheet.panels if is_overlaid or each.number == n):
            _draw(panel.axes, panel.level, pieces, inks, style)
    if is_overlaid:
        sheet.add_keys(keys_of(names_of([tracks.path for tracks in inputs])))
    who = f"{shown:,} of {total:,} people" if shown < total else f"{total:,} people"
    sheet.title(f": paths of {who}")
    return sheet.figure


def _common_sheet(inputs: Sequence[Tracks], ax: Axes | None) -> Page:
    whole = Deck(0, "", shapely.box(*shapely.total_bounds([tracks.floor for tracks in inputs])))
    sheet = level_sheet([[Level("", (whole,))]], [f"{len(inputs)} inputs"], ax)
    if walled := next((tracks for tracks in inputs if tracks.plan), None):
        draw_level(sheet.axes[0], walled.levels[0], walled.decks, walled.period, is_alone=False)
    return sheet


def _inks(sheet: Page, tracks: Tracks, pieces: list[Rows]) -> Any:
    starts = np.concatenate([piece[:1] for piece in pieces])
    kinds, kind = np.unique(tracks.people.type[tracks.person(starts)], return_inverse=True)
    if len(kinds) > 1:
        names = Labels(tracks, "type").names
        sheet.add_keys(keys_of(names))
        return to_rgba_array([colour(names.index(kinds[k] or "person")) for k in kind])
    ends = np.array([piece["frame"][-1] for piece in pieces]) / tracks.fps
    if not np.ptp(ends):
        return [colour(0)] * len(pieces)
    scale = ScalarMappable(Normalize(ends.min(), ends.max()), "viridis")
    sheet.add_scale(scale, label="time at the line's end (s)")
    return scale.to_rgba(ends)


def _draw(axes: Axes, level: Level, pieces: list[Rows], inks: Any, style: dict[str, Any]) -> None:
    lines, colours = [], []
    for piece, ink in zip(pieces, inks, strict=True):
        is_here = level.holds(piece)
        for part in np.split(np.arange(len(piece)), np.flatnonzero(np.diff(is_here)) + 1):
            if is_here[part[0]]:
                lines.append(np.column_stack([piece["x"][part], piece["y"][part]]))
                colours.append(ink)
    axes.add_collection(LineCollection(lines, colors=colours, **style), autolim=False)
    if alone := [n for n, line in enumerate(lines) if len(line) == 1]:
        dots = np.concatenate([lines[n] for n in alone])
        axes.scatter(dots[:, 0], dots[:, 1], s=4, color=[colours[n] for n in alone])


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
