"""A space-time diagram of a lattice: a shock wave, or the cluster at an entrance.

Make the run with `pedem solve cases/lattice_shock.toml`, or `cases/lattice_destination_a.toml`.
"""

import tomllib
from pathlib import Path

import numpy as np
from common import load_run, main, panels, print_table
from matplotlib.figure import Figure

from pedem import InputError
from pedem.plots.figure import COLOURS

PARTS = 6


def draw(result: Path) -> Figure:
    with load_run(result) as run:
        if not (lattice := tomllib.loads(run.attrs["case"]).get("lattice")):
            raise InputError(f"{result}: is not a run on a lattice")
        time, column = run.time.to_numpy(), run.x.to_numpy() // lattice["cell"]
        lone = column[:, (run.group == "lone").to_numpy()]
    length = lattice["length"]
    counts = [np.histogram(row[np.isfinite(row)], length, (0, length))[0] for row in column]
    full = np.array(counts) / lattice["lanes"]

    figure, (diagram, profile) = panels(1, 2, 4.2)
    extent = 0, length, time[0], time[-1]
    image = diagram.imshow(full, "Greys", vmin=0, vmax=1, origin="lower", extent=extent)
    figure.colorbar(image, label="share of lanes taken")
    diagram.set(xlabel="cell; the crowd walks to the right", ylabel="time (s)", aspect="auto")
    if lone.size:
        diagram.plot(lone[:, 0] + 0.5, time, ".", ms=2, color=COLOURS[2], label="the lone walker")
        diagram.legend(fontsize=8, loc="upper left", markerscale=4)
    late = full[len(time) // 2 :].mean(axis=0)
    profile.plot(np.arange(length) + 0.5, late, color=COLOURS[0])
    profile.set(xlabel="cell", ylabel="density in the run's second half", ylim=(0, 1))
    parts = np.array_split(np.arange(length), min(PARTS, length))
    print_table(
        ["cells", *(f"{part[0]} to {part[-1]}" for part in parts)],
        [["density", *(f"{late[part].mean():.2f}" for part in parts)]],
    )
    return figure


if __name__ == "__main__":
    main(draw, "result")
