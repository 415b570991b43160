"""Density and flow at exit 3 over time, with the crush load: the paper's figures 4 and 5.

Make the sweep with `pedem sweep cases/papers/ar_exit3.toml`, of which the shares 0 and 0.8 are
drawn, or with `cases/papers/ar_exit3_door.toml`. Each curve is the first run of a point, and the
table is of all.
"""

import tomllib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from common import cells, main, panels, print_table
from matplotlib.figure import Figure

from pedem import InputError, open_result
from pedem.plots.figure import COLOURS
from pedem.results.dataset import run_paths

EXIT, SHARE = "exit3", "types.ar.share"
WINDOW = 10  # s over which the flow is counted
CROWDED = 2.0  # 1/m2
NO_LIMIT = 100  # 1/s


class Run(NamedTuple):
    name: str
    limit: float
    time: Any
    density: Any
    flow: Any
    figures: list[float]  # for the table


def read(path: Path) -> Run:
    with open_result(path) as run:
        case = tomllib.loads(run.attrs["case"])
        if f"series_density_{EXIT}" not in run or EXIT not in case["places"]:
            raise InputError(f"{path}: has no place and probe called {EXIT}")
        time, density = run.series_time.to_numpy(), run[f"series_density_{EXIT}"].to_numpy()
        left = np.sort(run.exit_time.to_numpy()[(run.exit == EXIT).to_numpy()])
        load, load_time = run.series_load_max.to_numpy(), run.attrs["load_time_max"]
    place = case["places"][EXIT]
    x0, _, x1, _ = place["area"]
    limit = place.get("capacity") or place["flow_coefficient"] * place.get("width", x1 - x0)
    passed = np.searchsorted(left, time, "right")
    flow = (passed - np.searchsorted(left, time - WINDOW, "right")) / WINDOW
    limited = f"limit {limit:.2g}/s" if limit < NO_LIMIT else "no limit"
    name = f"AR share {case['types']['ar']['share']:g}, {case['motion']}, {limited}"

    crowded = (density > CROWDED) & (np.interp(time - WINDOW, time, density) > CROWDED)
    figures = [crowded.sum(), *[np.nan] * 5]
    if crowded.any():
        figures[1:4] = density[crowded].mean(), flow[crowded].mean(), flow[crowded].std()
    if crowded.any() and case["motion"] == "forces":
        figures[4:] = np.median(load[crowded]), load_time
    return Run(name, limit, time, density, flow, figures)


def draw(folder: Path) -> Figure:
    paths = run_paths(folder).transpose(..., "replicate")
    if SHARE in paths.dims and {0, 0.8} <= set(paths[SHARE].values):
        paths = paths.sel({SHARE: [0, 0.8]})
    (figure, axes), rows = panels(1, 2, 4), []
    for n, point in enumerate(paths.to_numpy().reshape(-1, paths.sizes["replicate"])):
        if not (runs := [read(path) for path in point if path]):
            continue
        first, colour = runs[0], COLOURS[n % len(COLOURS)]
        for each, values in zip(axes, (first.density, first.flow), strict=True):
            each.plot(first.time, values, color=colour, lw=1.2, label=first.name)
        if first.limit < NO_LIMIT:
            axes[1].axhline(first.limit, color="black", ls="--", lw=0.8)
        columns = zip(np.transpose([run.figures for run in runs]), (0, 1, 2, 2, 0, 1), strict=True)
        rows.append([first.name, *(cells([values], digits)[0] for values, digits in columns)])
    axes[0].set(xlabel="time (s)", ylabel="density in front of the exit (1/m²)")
    axes[1].set(xlabel="time (s)", ylabel=f"flow in {WINDOW} s (1/s); dashed: the limit")
    figure.legend(handles=axes[0].lines, loc="outside upper center", ncols=2, frameon=False)
    loads = "highest load, median (N)", "longest over 1,100 N (s)"
    print_table(["run", "crowded for (s)", "density (1/m²)", "flow (1/s)", "its sd", *loads], rows)
    return figure


if __name__ == "__main__":
    main(draw, "folder")
