"""A ring settles into one of a few patterns, by its start. These tables count the runs in each."""

from typing import Any

import numpy as np

import pedem
from studies.pages import write_table
from studies.study import Study, mean_cell

LANES, DENSITY = "lattice.lanes", "groups.crowd.density"
SAME = 0.005  # cells an update
JUST_FREE = {2: 0.23, 3: 0.31, 4: 0.35, 5: 0.39}  # of the shipped sweep, just below the critical
READINGS: dict[str, dict[str, Any]] = {
    "as shipped": {},
    "an even ring": {"lattice.length": 200},
    "periodic sides": {"lattice.sides": "periodic"},
    "a random side first": {"types.walker.first_side": "random"},
}


def free_walker(study: Study) -> None:
    """How often a sidestepping walker below the critical density ends up never dodging."""

    def cell(changes: dict[str, Any], lanes: int) -> str:
        point = {"sweep.vary": {LANES: [lanes], DENSITY: [JUST_FREE[lanes]]}}
        folder = study.sweep_rings("lattice_sidestep", changes | point)
        speeds = pedem.open_result(folder).speed_mean_lone.to_numpy().ravel()
        return f"{(speeds > 1 - SAME).sum()} ({mean_cell(speeds)})"

    header = ["runs of ten at speed 1 (mean speed)", *(f"{n} lanes" for n in JUST_FREE)]
    rows = [[name, *(cell(changes, n) for n in JUST_FREE)] for name, changes in READINGS.items()]
    write_table(study.page, "free_walker", header, rows)


def overtaking(study: Study) -> None:
    """How often the diagonal walker is slower than (W - 1) / W, with and without overtaking."""
    densities, runs = [0.5, 0.6, 0.7, 0.8, 0.9], 30
    vary = {LANES: [3, 4, 5], "types.walker.overtake": [False, True], DENSITY: densities}
    folder = study.sweep_rings("lattice_diagonal", {"sweep": {"replicates": runs, "vary": vary}})
    sweep, rows = pedem.open_result(folder), []
    for n, m in np.ndindex(sweep.speed_mean_lone.shape[:2]):
        lanes, lone = sweep[LANES][n].item(), sweep.speed_mean_lone[n, m].to_numpy()
        is_slower = lone < (lanes - 1) / lanes - SAME
        usual = (lanes - 1) / lanes * (1 / np.array(densities)[:, None] - 1)
        gain = sweep.speed_mean_crowd[n, m].to_numpy() / usual - 1
        speeds = ["-", "-"]
        if is_slower.any():
            speeds = [f"{lone[is_slower].mean():.2f}", f"{100 * gain[is_slower].mean():+.0f} %"]
        rows.append([str(lanes), ("no", "yes")[m], *map(str, is_slower.sum(axis=1)), *speeds])
    counts = (f"at {density:g}" for density in densities)
    header = ["lanes", "overtaking", *counts, "walker's speed in it", "crowd's gain in it"]
    write_table(study.page, "overtaking", header, rows)
