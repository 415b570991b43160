"""Travel time to one central exit by the lane of entry, and what limiting entry does to it.

Make the sweep with `pedem sweep cases/papers/lattice_destination_b.toml`.
"""

import tomllib
from pathlib import Path

import numpy as np
from common import cells, load_sweep, main, panels, plot_mean, print_table
from matplotlib.figure import Figure

from pedem import InputError, open_result
from pedem.plots.figure import COLOURS
from pedem.results.dataset import run_paths

RATE = "groups.crowd.rate"


def read(path: Path) -> tuple[np.ndarray, np.ndarray, float]:
    """Of those who left: the lane of entry and the travel time of each, and their flow."""
    with open_result(path) as run:
        if not (lattice := tomllib.loads(run.attrs["case"]).get("lattice")):
            raise InputError(f"{path}: is not a run on a lattice")
        left = run.exit_time.notnull().to_numpy()
        y, start, end = (
            run[name].to_numpy()[left] for name in ("first_y", "start_time", "exit_time")
        )
    flow = (len(end) - 1) / np.ptp(end) if len(end) > 1 else np.nan
    return (y // lattice["cell"]).astype(int), end - start, flow


def draw(folder: Path) -> Figure:
    rates = load_sweep(folder, [RATE], ["exited"])[RATE].to_numpy()
    paths = run_paths(folder).sortby(RATE).to_numpy().reshape(len(rates), -1)
    (figure, axes), rows, flows = panels(1, 2, 4), [], []
    for n, (rate, row) in enumerate(zip(rates, paths, strict=True)):
        if not (runs := [read(path) for path in row if path]):
            raise InputError(f"{folder}: has no run at {RATE} = {rate:g}; sweep again")
        lane, seconds = (np.concatenate([run[column] for run in runs]) for column in (0, 1))
        counts = np.bincount(lane)
        times = np.bincount(lane, seconds) / np.where(counts, counts, np.nan)
        plot_mean(axes[0], range(len(times)), times[:, None], f"{rate:g} a second", n % 6)
        flows.append(np.mean([run[2] for run in runs]))
        in_lane = (
            [run[1][run[0] == n].mean() if n in run[0] else np.nan for run in runs]
            for n in (len(times) // 2, np.nanargmax(times))
        )
        shown = cells([*in_lane, [run[1].mean() for run in runs]], 1)
        rows.append([f"{rate:g}", *cells([[run[2] for run in runs]], 2), *shown])
    axes[0].set(xlabel="lane of entry", ylabel="mean travel time (s)", ylim=(0, None))
    figure.legend(title="entry limit", frameon=False, fontsize=8, loc="outside right upper")
    axes[1].bar([f"{rate:g}" for rate in rates], flows, color=COLOURS)
    axes[1].set(xlabel="entry limit (1/s)", ylabel="flow through the exit (1/s)")
    times_from = "travel time from the middle lane (s)", "from the worst lane (s)", "of all (s)"
    print_table(["entry limit (1/s)", "flow out (1/s)", *times_from], rows)
    return figure


if __name__ == "__main__":
    main(draw, "folder")
