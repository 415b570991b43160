"""A space-time diagram of a lattice: a shock wave, or the cluster at an entrance.

Give a run or a sweep of `cases/papers/lattice_shock.toml`, or of
`cases/papers/lattice_destination_a.toml`. The diagram is of the first run, and the densities are of
all.
"""

import tomllib
from pathlib import Path
from typing import Any

import numpy as np
from common import cells, load_run, main, panels, print_table
from matplotlib.figure import Figure

from pedem import InputError
from pedem.plots.figure import COLOURS
from pedem.results.dataset import run_paths
from pedem.results.reader import names_a_sweep

PARTS = 6


def read(result: Path) -> tuple[Any, Any, Any]:
    """By frame: the time, the share of lanes taken in each column, and lone walkers' columns."""
    with load_run(result) as run:
        if not (lattice := tomllib.loads(run.attrs["case"]).get("lattice")):
            raise InputError(f"{result}: is not a run on a lattice")
        time, column = run.time.to_numpy(), run.x.to_numpy() // lattice["cell"]
        lone = column[:, (run.group == "lone").to_numpy()]
    length = lattice["length"]
    counts = [np.histogram(row[np.isfinite(row)], length, (0, length))[0] for row in column]
    return time, np.array(counts) / lattice["lanes"], lone


def late_profile(time: Any, full: Any, lone: Any) -> Any:
    """Over the second half. With a lone walker, the columns count from the one past the walker."""
    if lone.size:
        full = np.array(
            [np.roll(row, -1 - int(at)) for row, at in zip(full, lone[:, 0], strict=True)]
        )
    return full[len(time) // 2 :].mean(axis=0)


def draw(result: Path) -> Figure:
    paths = run_paths(result).to_numpy().ravel() if names_a_sweep(result) else [result]
    if not (runs := [read(path) for path in paths if path]):
        raise InputError(f"{result}: none of its runs has finished; sweep again")
    (time, full, lone), late = runs[0], np.array([late_profile(*run) for run in runs])
    length, where = full.shape[1], "cells past the lone walker" if lone.size else "cells"

    figure, (diagram, profile) = panels(1, 2, 4.2)
    extent = 0, length, time[0], time[-1]
    image = diagram.imshow(full, "Greys", vmin=0, vmax=1, origin="lower", extent=extent)
    figure.colorbar(image, label="share of lanes taken")
    diagram.set(xlabel="cell; the crowd walks to the right", ylabel="time (s)", aspect="auto")
    if lone.size:
        diagram.plot(lone[:, 0] + 0.5, time, ".", ms=2, color=COLOURS[2], label="the lone walker")
        diagram.legend(fontsize=8, loc="upper left", markerscale=4)
    profile.plot(np.arange(length) + 0.5, late.mean(axis=0), color=COLOURS[0])
    profile.set(xlabel=where, ylabel="mean density in the second half", ylim=(0, 1))
    parts = np.array_split(np.arange(length), min(PARTS, length))
    print_table(
        [where, *(f"{part[0]} to {part[-1]}" for part in parts)],
        [["density", *cells([late[:, part].mean(axis=1) for part in parts], 2)]],
    )
    return figure


if __name__ == "__main__":
    main(draw, "result")
