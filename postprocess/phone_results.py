"""Tables 1 to 9 of "To measure the annoyance of walking while on the phone by the MAS", and the
panels that show a sweep beside them. All figures are of normal walkers.
"""

import tomllib
from pathlib import Path

import numpy as np
import xarray as xr
from common import beside, by_run, cells, load_sweep, plot_mean, plot_paper
from matplotlib.axes import Axes

from pedem import open_result

SHARE = "types.phone.share"
SHARES = (0, 20, 40, 60, 80, 99)
# Each figure's label, its factor, and the digits shown.
FIGURES = {
    "travel_time_mean": ("travel time (s)", 1, 1),
    "travel_time_sd": ("its standard deviation (s)", 1, 1),
    "travel_time_cv": ("its coefficient of variation", 1, 2),
    "slowing_rate": ("slowing (% a second)", 100, 1),
    "collision_rate": ("colliding (% a second)", 100, 1),
    "turning_rate": ("turning (% a second)", 100, 1),
}
Table = dict[tuple[str, str], tuple[float, ...]]  # by figure and route

CORRIDOR: Table = {
    ("travel_time_mean", ""): (44.85, 50.81, 64.93, 77.32, 100.16, 112.18),
    ("travel_time_sd", ""): (4.44, 8.54, 11.33, 14.58, 20.83, 25.18),
    ("travel_time_cv", ""): (0.09, 0.16, 0.17, 0.18, 0.20, 0.22),
    ("slowing_rate", ""): (12.59, 49.60, 57.18, 65.20, 69.88, 48.67),
    ("collision_rate", ""): (0, 12.89, 20.03, 27.64, 35.87, 28.63),
    ("turning_rate", ""): (38.61, 48.58, 40.96, 37.43, 30.60, 27.37),
}
STATION: Table = {  # times from table 4; table 3 has others, with a and b swapped
    ("travel_time_mean", "a"): (68.02, 70.84, 72.52, 77.07, 78.22),
    ("travel_time_mean", "b"): (39.43, 39.72, 40.79, 45.21, 45.10),
    ("travel_time_sd", "a"): (10.64, 11.64, 12.64, 13.95, 15.25),
    ("travel_time_sd", "b"): (9.67, 10.80, 8.56, 10.57, 10.16),
    ("travel_time_cv", "a"): (0.15, 0.16, 0.17, 0.18, 0.19),
    ("travel_time_cv", "b"): (0.24, 0.27, 0.21, 0.23, 0.22),
    ("slowing_rate", ""): (20.90, 25.17, 27.66, 28.41, 32.31, 43.86),
    ("collision_rate", ""): (0, 3.83, 7.65, 11.44, 15.15, 19.07),
    ("turning_rate", ""): (21.07, 20.00, 18.12, 14.04, 13.34, 15.02),
}
RUSH: Table = {
    ("travel_time_mean", "a"): (89.57, 111.78, 136.75, 139.30, 139.21),
    ("travel_time_mean", "b"): (52.67, 68.69, 84.17, 92.61, 96.82),
    ("travel_time_sd", "a"): (31.11, 45.11, 57.49, 43.98, 41.20),
    ("travel_time_sd", "b"): (21.03, 26.73, 32.60, 36.18, 34.33),
    ("travel_time_cv", "a"): (0.34, 0.40, 0.42, 0.31, 0.29),
    ("travel_time_cv", "b"): (0.39, 0.38, 0.38, 0.39, 0.35),
}
# On route a in the rush, at a share of 60 %: the mean, sd and coefficient of variation.
TRAITS: dict[str, dict[float, tuple[float, float, float]]] = {
    "view_radius": {
        0.5: (140.85, 50.79, 0.36),
        0.75: (139.93, 42.64, 0.30),
        1.0: (139.30, 43.98, 0.31),
        1.25: (139.99, 43.56, 0.31),
        1.5: (144.79, 49.63, 0.34),
    },
    "speed_factor": {
        0.5: (204.84, 96.71, 0.47),
        0.6: (163.87, 60.32, 0.36),
        0.7: (139.30, 43.98, 0.31),
        0.8: (139.00, 44.30, 0.31),
        0.9: (117.52, 38.46, 0.32),
        1.0: (109.09, 32.86, 0.30),
    },
    "meander": {0: (132.61, 40.00, 0.30), 15: (139.30, 43.98, 0.31)},
}


def load(folder: Path, table: Table) -> xr.Dataset:
    return load_sweep(folder, [SHARE], [_name(*key) for key in table])


def _name(figure: str, route: str) -> str:
    return f"{figure}_normal_{route}".rstrip("_")


def compare(folder: Path, sweep: xr.Dataset, table: Table, panels: list[Axes]) -> list[list[str]]:
    """Draw a panel for each figure of a table. Gives the same as rows, the first a header."""
    share = 100 * sweep[SHARE].to_numpy()
    rows = [["pedem (paper), at a phone share of", *(f"{each:g} %" for each in share)]]
    for (figure, route), published in table.items():
        (label, factor, digits), axes = FIGURES[figure], panels[list(FIGURES).index(figure)]
        paper: dict[float, float] = dict(zip(SHARES, published, strict=False))
        where, colour = f", route {route}" * bool(route), 2 * (route == "b")
        ours = factor * sweep[_name(figure, route)].to_numpy()
        plot_mean(axes, share, ours, f"pedem{where}", colour)
        plot_paper(axes, paper, f"paper{where}", colour)
        axes.set(xlabel="share of phone walkers (%)", ylabel=label)
        rows.append([label + where, *beside(share, ours, paper, digits)])
        if figure == "travel_time_mean":
            theirs = np.array([[paper.get(round(each, 6), np.nan)] for each in share])
            rows.append([f"off the paper's (%){where}", *cells(100 * (ours / theirs - 1), 0)])
        if figure == "collision_rate":
            stopped = ours * by_run(folder, SHARE, stops_per_hit)
            rows.append(["stopped by it (% a second)", *cells(stopped, digits)])
    for axes in panels:
        axes.set_ylim(bottom=0)
    for axes in panels[2 : len({figure for figure, _ in table}) : 3]:  # each row's last has room
        axes.legend(frameon=False, fontsize=8)
    return rows


def stops_per_hit(path: Path) -> float:
    """Of the periods in which a phone walker hits a normal one, the share that end in a stop.

    One who is standing does not stop again, so in a row of such periods every other one does.
    """
    with open_result(path) as run:
        case, kind = tomllib.loads(run.attrs["case"]), run.type.to_numpy()
        a, b, time = (run[f"collision_{name}"].to_numpy() for name in ("id_a", "id_b", "time"))
    period = case["types"]["normal"]["period"]
    is_mixed = kind[a] != kind[b]
    decision = np.ceil(time[is_mixed] / period - 1e-6).astype(np.int64)
    hits = np.unique(np.where(kind[a] == "normal", a, b)[is_mixed] * np.int64(2**32) + decision)
    number = np.arange(len(hits))
    first_in_row = np.maximum.accumulate(number * (np.diff(hits, prepend=-2) != 1))
    stops = ((number - first_in_row) % 2 == 0)[hits % 2**32 * period >= case["time"]["warmup"]]
    return float(stops.mean()) if len(stops) else 0.0
