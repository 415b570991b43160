"""Travel times, rates and lanes in the corridor, beside the paper's tables 1 and 2.

Make the sweep with `pedem sweep cases/phone_corridor.toml`.
"""

import tomllib
from pathlib import Path

import numpy as np
import xarray as xr
from common import load_run, load_sweep, main, panels, plot_mean, print_table
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from phone_results import CORRIDOR, SHARE, compare

from pedem.analysis.lanes import compute_lane_order
from pedem.plots.figure import COLOURS
from pedem.results.dataset import run_paths

STRIP = 10.0, 1.0  # m, along and across


def lane_orders(path: Path | None) -> tuple[float, float]:
    """After the warm-up: as walked, and with directions shuffled, which is what no lanes give."""
    if path is None:
        return np.nan, np.nan
    with load_run(path) as run:
        run = run.sel(time=slice(tomllib.loads(run.attrs["case"])["time"]["warmup"], None))
        x, y, way = run.x.to_numpy(), run.y.to_numpy(), np.where(run.group == "eastward", 1, -1)
    frame, agent = np.nonzero((x >= 0) & (x < 50))
    strips = frame, x[frame, agent] // STRIP[0], y[frame, agent] // STRIP[1]
    shuffled = np.random.default_rng(0).permutation(way)
    return compute_lane_order(way[agent], *strips), compute_lane_order(shuffled[agent], *strips)


def plot_snapshot(axes: Axes, run: xr.Dataset, share: float) -> None:
    last = run.isel(time=-1)
    for group, colour, marker in ("eastward", 0, ">"), ("westward", 2, "<"):
        them = (run.group == group).to_numpy()
        axes.scatter(last.x[them], last.y[them], 14, COLOURS[colour], marker=marker, lw=0)
    axes.set(xlim=(10, 40), ylim=(0, 10), aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.set_title(f"the middle at the end of a run, {share:g} % phone walkers", fontsize=9)


def draw(folder: Path) -> Figure:
    figure, axes = panels(3, 3)
    rows = compare(folder, CORRIDOR, axes[:6])
    sweep = load_sweep(folder, [SHARE], ["density_corridor"])
    share, paths = 100 * sweep[SHARE], run_paths(folder).sortby(SHARE).to_numpy()
    paths = paths.reshape(len(share), -1)

    density = plot_mean(axes[6], share, sweep.density_corridor, "pedem")
    axes[6].axhspan(0.7, 1.1, color="0.85", zorder=0, label="paper")
    axes[6].set(ylabel="density (1/m²)", ylim=(0, None))
    orders = np.array([[lane_orders(path) for path in row] for row in paths])
    order = plot_mean(axes[7], share, orders[..., 0], "pedem")
    mixed = plot_mean(axes[7], share, orders[..., 1], "directions shuffled", 1)
    axes[7].set(ylabel="lane order", ylim=(0, 1))
    for each in axes[6:8]:
        each.set_xlabel("share of phone walkers (%)")
        each.legend(frameon=False, fontsize=8)
    if paths[0, 0]:
        plot_snapshot(axes[8], load_run(paths[0, 0]), float(share[0]))
    for name, values in (
        ("density (1/m²; paper: 0.7 to 1.1)", density),
        ("lane order", order),
        ("lane order, directions shuffled", mixed),
    ):
        rows.append([name, *(f"{value:.2f}" for value in values)])
    print_table(rows[0], rows[1:])
    figure.suptitle("Normal walkers in the corridor: mean of runs, with 95 % interval", fontsize=11)
    return figure


if __name__ == "__main__":
    main(draw, "folder")
