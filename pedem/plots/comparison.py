"""Two sets of tracks side by side, with where they were measured and how far they differ."""

from collections.abc import Mapping

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from pedem.analysis.comparison import Comparison, mean_error
from pedem.analysis.measurement_setup import MeasurementSetup
from pedem.analysis.measures import FIGURES
from pedem.plots.figure import BESIDE, Picture, colour, plain, tidy
from pedem.plots.floor import draw_level, frame, patch
from pedem.plots.panels import names_of
from pedem.plots.trajectories import MOST_POINTS
from pedem.tracks.model import Tracks


def plot_comparison(comparison: Comparison) -> Figure:
    (pair, setup, measured), figure = comparison, Picture(figsize=(11, 8.5), layout="constrained")
    rows = figure.add_gridspec(2, 1, height_ratios=[3, 2])
    above, below = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
    floors, (counts, errors) = above.subplots(1, 2), below.subplots(1, 2)
    x0, y0, x1, y1 = shapely.total_bounds([tracks.floor.buffer(0.2) for tracks in pair])
    for n, name in enumerate(map(plain, names_of([tracks.path for tracks in pair]))):
        _draw_paths(floors[n], pair[n], setup, colour(n))
        floors[n].set(title=name, xlim=(x0, x1), ylim=(y0, y1))
        since = measured[n].crossings - measured[n].crossings[0]
        counts.step(since, 1 + np.arange(len(since)), where="post", c=colour(n), label=name)
    floors[1].legend(**BESIDE)
    counts.set(xlabel="time since the first crossing (s)", ylabel="people across the line")
    counts.legend(frameon=False, fontsize=8)
    tidy(counts)
    _draw_errors(errors, comparison.errors)
    return figure


def _draw_paths(axes: Axes, tracks: Tracks, setup: MeasurementSetup, ink: str) -> None:
    stride = len(tracks.rows) // MOST_POINTS + 1
    rows = np.concatenate(list(tracks.chunks(range(0, len(tracks.frames), stride))))
    paths = [np.column_stack([each["x"], each["y"]]) for each in tracks.pieces(rows, stride)]
    axes.add_collection(LineCollection(paths, colors=ink, linewidths=0.4, alpha=0.4))
    frame(axes, tracks.floor)
    if tracks.plan:
        draw_level(axes, tracks.levels[0], tracks.decks, tracks.period)
    axes.plot(setup.line[::2], setup.line[1::2], c="black", lw=2.5, zorder=4, label="line")
    axes.add_patch(patch(setup.area, fill=False, lw=1.2, zorder=4, label="area"))
    axes.add_patch(patch(setup.zone, fill=False, lw=1, ls=":", zorder=4, label="zone"))


def _draw_errors(axes: Axes, errors: Mapping[str, float]) -> None:
    labels = [FIGURES[name].partition(",")[0] for name in errors]
    axes.barh(labels, list(errors.values()), color=colour(1))
    axes.axvline(0, c=colour(0))
    most = 1.1 * max(0.3, *map(abs, errors.values()))
    axes.set(xlim=(-most, most), xlabel=f"difference; {mean_error(errors):.0%} on average")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.invert_yaxis()
    tidy(axes)
