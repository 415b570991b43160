"""The density at which two equal crowds jam, for each width.

Make the sweep with `pedem sweep cases/papers/lattice_counterflow.toml`.
"""

from pathlib import Path

import numpy as np
from common import load_sweep, main, panels, print_table
from lattice_speeds import DENSITY, LANES, critical
from matplotlib.figure import Figure

from pedem.plots.figure import COLOURS, MARKERS

JAMMED = 0.1  # cells an update


def draw(folder: Path) -> Figure:
    sweep = load_sweep(folder, [LANES, DENSITY], ["speed_mean_crowd"])
    (figure, axes), density, rows = panels(1, 3), sweep[DENSITY].to_numpy(), []
    for n, lanes in enumerate(sweep[LANES].to_numpy().tolist()):
        speeds = sweep.speed_mean_crowd[n].to_numpy()
        speed, jammed = np.nanmean(speeds, axis=1), (speeds < JAMMED).mean(axis=1)
        colour, marker = COLOURS[n % len(COLOURS)], MARKERS[n % len(MARKERS)]
        for each, values in zip(axes, (speed, speed * density, 100 * jammed), strict=True):
            each.plot(density, values, color=colour, marker=marker, ms=4, label=f"{lanes} lanes")
        axes[2].axvline(critical(lanes), color=colour, lw=0.8, ls=":")
        # The mean of the density at which a run jams, from the share of runs that have not yet.
        mean = density[0] + np.trapezoid(1 - jammed, density)
        weights = np.trapezoid(np.eye(len(density)), density)
        half = 1.96 * np.sqrt(weights**2 @ (jammed * (1 - jammed)) / speeds.shape[1])
        found = (
            f"{mean:.3f} ± {half:.3f}"
            if jammed[0] < 0.1 and jammed[-1] > 0.9
            else "outside the sweep"
        )
        rows.append([str(lanes), found, f"{critical(lanes):.3f}"])
    labels = "speed (cells/update)", "flow (people/lane/update)", "runs that jam (%)"
    for each, label in zip(axes, labels, strict=True):
        each.set(xlabel="density of both crowds (share of cells)", ylabel=label)
    axes[0].legend(frameon=False, fontsize=8)
    figure.suptitle("Two crowds that sidestep. Dotted: one walker's critical density", fontsize=11)
    print_table(["lanes", "two crowds jam at", "one walker stops at"], rows)
    return figure


if __name__ == "__main__":
    main(draw, "folder")
