"""Cumulative evacuees for each share of AR users: the paper's figures 2 and 3.

Make the sweep with `pedem sweep cases/papers/ar_exit1.toml`, or `cases/papers/ar_exit3.toml`. The
paper's curves are lost; it says that they rise with the share, by a large step from none to some.
"""

import tomllib
from pathlib import Path
from typing import Any

import numpy as np
from common import cells, load_sweep, main, panels, plot_mean, print_table
from matplotlib import colormaps
from matplotlib.figure import Figure

from pedem import open_result
from pedem.results.dataset import run_paths

SHARE = "types.ar.share"


def cumulative(path: Path, time: Any, smoke: float) -> Any:
    with open_result(path) as run:
        left = np.sort(run.exit_time.to_numpy()[run.exit_time.to_numpy() >= smoke])
    return np.searchsorted(left, time, "right")


def draw(folder: Path) -> Figure:
    sweep = load_sweep(folder, [SHARE], ["evacuated", "evacuated_other", "remaining_other"])
    case, share = tomllib.loads(sweep.attrs["case"]), sweep[SHARE].to_numpy()
    smoke = min(phase["start"] for phase in case["phases"].values())
    time, (figure, axes) = np.linspace(0, case["time"]["duration"], 400), panels(1, 3, 3.8)
    paths = run_paths(folder).sortby(SHARE).to_numpy().reshape(len(share), -1)
    for each, row in zip(share, paths, strict=True):
        if curves := [cumulative(path, time, smoke) for path in row if path]:
            colour = colormaps["viridis"](0.9 * each)
            axes[0].plot(time, np.mean(curves, axis=0), color=colour, label=f"{each:g}")
    axes[0].axvline(smoke, color="0.5", ls=":", lw=1)
    axes[0].set(xlabel="time (s); smoke at the dotted line", ylabel="evacuees")
    axes[0].legend(title="AR share", frameon=False, fontsize=8)

    plot_mean(axes[1], share, sweep.evacuated, "all")
    plot_mean(axes[1], share, sweep.evacuated_other, "without AR", 2)
    axes[1].legend(frameon=False, fontsize=8)
    saved = 100 * sweep.evacuated_other / (sweep.evacuated_other + sweep.remaining_other)
    plot_mean(axes[2], share, saved, "", 2)
    axes[1].set(xlabel="AR share", ylabel="evacuees at the end", ylim=(0, None))
    axes[2].set(xlabel="AR share", ylabel="of those without AR, evacuated (%)", ylim=(0, 105))
    figure.suptitle(f"Mean of {sweep.sizes['replicate']} runs, with 95 % interval", fontsize=11)
    rows = {
        "evacuees": sweep.evacuated,
        "of them without AR": sweep.evacuated_other,
        "% of those without AR": saved,
    }
    print_table(
        ["AR share", *(f"{each:g}" for each in share)],
        [[name, *cells(row, 0)] for name, row in rows.items()],
    )
    return figure


if __name__ == "__main__":
    main(draw, "folder")
