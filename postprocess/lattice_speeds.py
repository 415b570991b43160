"""Speed and flow against density for one walker against a crowd, with the paper's formulas.

Make the sweep with `pedem sweep cases/papers/lattice_sidestep.toml`, or
`cases/papers/lattice_diagonal.toml`. Points are runs. Transitions are found from the median run.
"""

import tomllib
from pathlib import Path
from typing import Any

import numpy as np
from common import cells, load_sweep, main, panels, print_table
from matplotlib.figure import Figure

from pedem.plots.figure import COLOURS

LANES, DENSITY = "lattice.lanes", "groups.crowd.density"
TOLERANCE = 0.02
SAME = 0.005  # cells an update


def critical(lanes: int) -> float:
    """Equations 1 and 2: above it the crowd no longer fits into the other lanes at full speed."""
    return (lanes - 1) / (2 * lanes)


def second_critical(lanes: int) -> float:
    """Equation 3, as printed."""
    return (2 * lanes - 1) / (4 * lanes - 1)


def crowd_speed(lanes: int, density: Any) -> Any:
    """Equation 5 is this on two lanes, up to sign. It reaches 1 at `second_critical`."""
    return (2 * lanes - 1) * (1 - density) / (2 * lanes * density)


def bracket(density: Any, is_beyond: Any) -> str:
    """The two densities between which something starts to hold for good."""
    first = int(np.flatnonzero(~is_beyond).max(initial=-1)) + 1
    return f"{density[first - 1]:g} to {density[first]:g}" if 0 < first < len(density) else "-"


def _mean(runs: Any) -> str:
    return cells(runs.reshape(1, -1), 3)[0]


def draw(folder: Path) -> Figure:
    sweep = load_sweep(folder, [LANES, DENSITY], ["speed_mean_lone", "speed_mean_crowd"])
    kinds = tomllib.loads(sweep.attrs["case"])["types"].values()
    is_diagonal = all(kind["rule"] == "diagonal" for kind in kinds)
    (figure, axes), density, rows = panels(1, 3, 3.8), sweep[DENSITY].to_numpy(), []
    for n, lanes in enumerate(sweep[LANES].to_numpy().tolist()):
        lone, crowd = (sweep[f"speed_mean_{name}"][n].to_numpy() for name in ("lone", "crowd"))
        colour, plateau = COLOURS[n % len(COLOURS)], is_diagonal * (lanes - 1) / lanes
        for each, values in zip(axes, (lone, crowd, crowd * density[:, None]), strict=True):
            x = np.repeat(density, values.shape[1])
            each.plot(x, values.ravel(), "o", ms=3.5, color=colour, label=f"{lanes} lanes")
        onset = second_critical(lanes) if is_diagonal else critical(lanes)
        free, dense = np.array([0, critical(lanes)]), np.linspace(onset, 1)
        jammed = crowd_speed(lanes, dense)
        for each, below, above in zip(
            axes,
            (np.ones(2), np.ones(2), free),
            (plateau + 0 * dense, jammed, jammed * dense),
            strict=True,
        ):
            each.plot(free, below, color=colour, lw=1)
            if is_diagonal or each is axes[0]:
                each.plot(dense, above, color=colour, lw=1)
        axes[0].axvline(critical(lanes), color=colour, lw=0.8, ls=":")
        axes[0].axvline(onset, color=colour, lw=0.8, ls=":")

        speed, beyond = np.nanmedian(lone, axis=1), density > onset
        is_slowed = speed < (1 - TOLERANCE if is_diagonal else 0.5)
        row = [str(lanes), f"{bracket(density, is_slowed)} ({critical(lanes):.3f})"]
        for speeds, paper in (lone[density < critical(lanes)], 1), (lone[beyond], plateau):
            agree = abs(speeds - paper) < SAME
            row += [f"{_mean(speeds)} ({paper:.3g})", f"{agree.sum()} of {agree.size}"]
        if is_diagonal:
            row.append(f"{bracket(density, abs(speed - plateau) < SAME)} ({onset:.3f})")
            row.append(_mean((crowd / crowd_speed(lanes, density)[:, None])[beyond]))
        rows.append(row)

    labels = "the lone walker's speed", "the crowd's speed", "the crowd's flow"
    for each, label, unit in zip(axes, labels, ("cells", "cells", "people/lane"), strict=True):
        each.set(xlabel="the crowd's density (share of cells)", ylabel=f"{label} ({unit}/update)")
        each.set_xlim(0, 1)
    axes[1].legend(frameon=False, fontsize=8)
    model = "Diagonal" if is_diagonal else "Sidestep"
    figure.suptitle(
        f"{model} model: points are runs, lines are the paper's formulas, dotted its transitions",
        fontsize=11,
    )
    header = ["lanes", "critical density (paper)", "speed below it (paper)", "runs at that speed"]
    header += ["speed on the plateau (paper)", "runs at that speed"]
    more = ["plateau from (paper)", "crowd's speed over the paper's"]
    print_table(header + more * is_diagonal, rows)
    return figure


if __name__ == "__main__":
    main(draw, "folder")
