"""Travel times, rates and lanes in the corridor, beside the paper's tables 1 and 2.

Make the sweep with `pedem sweep cases/papers/phone_ring.toml`, or
`cases/papers/phone_corridor.toml`.
"""

import tomllib
from pathlib import Path

import numpy as np
import xarray as xr
from common import by_run, cells, load_run, main, panels, plot_mean, print_table
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from phone_results import CORRIDOR, SHARE, compare, load

from pedem.analysis.lanes import compute_lane_order
from pedem.plots.figure import COLOURS

STRIP = 10.0, 1.0  # m, along and across


def lap_times(path: Path) -> tuple[float, float, float]:
    """Mean, sd, cv of normal walkers' laps, from seam to seam, that end after the warm-up."""
    with load_run(path) as run:
        case, normal = tomllib.loads(run.attrs["case"]), (run.type == "normal").to_numpy()
        x0, _, x1, _ = case["space"]["area"]
        laps = ((run.x - x0) / (x1 - x0) + run.image_x).to_numpy()[:, normal]
        time = run.time.to_numpy()
    times = [np.zeros(0)]
    for own in (laps * np.sign(laps[-1] - laps[0])).T:
        furthest = np.maximum.accumulate(own)
        passed = np.interp(np.arange(np.ceil(furthest[0]), furthest[-1]), furthest, time)
        times.append(np.diff(passed)[passed[1:] >= case["time"]["warmup"]])
    if len(all_times := np.concatenate(times)) < 2:
        return np.nan, np.nan, np.nan
    mean, sd = all_times.mean(), all_times.std(ddof=1)
    return mean, sd, sd / mean


def lane_orders(path: Path) -> tuple[float, float]:
    """After the warm-up: as walked, and with directions shuffled, which is what no lanes give."""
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
    sweep = load(folder, CORRIDOR)
    if tomllib.loads(sweep.attrs["case"])["space"].get("periodic"):
        laps = by_run(folder, SHARE, lap_times)
        for n, name in enumerate(("mean", "sd", "cv")):
            sweep[f"travel_time_{name}_normal"] = (SHARE, "replicate"), laps[..., n]
    rows, share = compare(folder, sweep, CORRIDOR, axes[:6]), 100 * sweep[SHARE]

    plot_mean(axes[6], share, sweep.density_corridor, "pedem")
    axes[6].axhspan(0.7, 1.1, color="0.85", zorder=0, label="paper")
    axes[6].set(ylabel="density (1/m²)", ylim=(0, max(1.5, axes[6].get_ylim()[1])))
    orders = by_run(folder, SHARE, lane_orders)
    plot_mean(axes[7], share, orders[..., 0], "pedem")
    plot_mean(axes[7], share, orders[..., 1], "directions shuffled", 1)
    axes[7].set(ylabel="lane order", ylim=(0, 1))
    for each in axes[6:8]:
        each.set_xlabel("share of phone walkers (%)")
        each.legend(frameon=False, fontsize=8)
    plot_snapshot(axes[8], load_run(by_run(folder, SHARE, Path)[0, 0]), float(share[0]))
    for name, values in (
        ("density (1/m²; paper: 0.7 to 1.1)", sweep.density_corridor),
        ("lane order", orders[..., 0]),
        ("lane order, directions shuffled", orders[..., 1]),
    ):
        rows.append([name, *cells(values, 2)])
    print_table(rows[0], rows[1:])
    figure.suptitle("Normal walkers in the corridor: mean of runs, with 95 % interval", fontsize=11)
    return figure


if __name__ == "__main__":
    main(draw, "folder")
