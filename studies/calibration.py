"""Fitting the default walker's constants to the targets of `studies/targets.py`.

It changes all constants at once, up or down at random, in many trials. It fits a plane to each
misfit, and moves to where the planes cost least. That takes far fewer trials than a search which
sees only the total. The planes hold only near the trials, so the move is kept short.

The runs that `studies/replays.py` leaves out are never looked at.
"""

import logging
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import loky
import numpy as np
from scipy.optimize import minimize
from scipy.stats import median_abs_deviation

from pedem.analysis.statistics import Floats
from pedem.fitting.calibrate import split
from studies.measured import RUNS, read_experiments, read_gate
from studies.targets import Misfit, misfits

# Where each constant starts, and the share by which a trial changes it.
START = {
    "time_gap": (0.232, 0.15),
    "margin": (0.0167, 0.3),
    "reaction": (0.246, 0.17),
    "brush": (0.157, 0.2),
    "creep": (0.316, 0.25),
    "courtesy": (0.189, 0.25),
    "retreat": (2.3, 0.3),
    "shyness": (0.211, 0.22),
    "overlap": (0.175, 0.25),
    "swing": (0.356, 0.2),
    "lane_length": (2.64, 0.04),
    "lane_half_width": (0.671, 0.04),
    "anticipation": (0.64, 0.25),
    "oncoming_weight": (0.283, 0.3),
    "easy_throng": (1.03, 0.06),
    "narrowing": (0.668, 0.12),
    "following": (0.466, 0.2),
    "headway": (0.595, 0.2),
    "hanging_back": (0.344, 0.2),
    "file_gap": (0.998, 0.06),
    "passage": (0.724, 0.12),
    "berth": (1.2, 0.08),
    "foresight": (11.0, 0.3),
    "gentle": (0.167, 0.35),
    "eagerness": (0.319, 0.3),
    "caution": (0.602, 0.14),
    "directness": (0.434, 0.18),
    "custom": (0.653, 0.35),
    "parting": (1.31, 0.3),
}
TRIALS = 64
RELUCTANCE = 3e-3  # the cost of a move, for each squared change of a trial's size
ROUNDING = 1e-4  # of the cost's corners

Plane = Callable[[Floats], Floats]


def constants_at(point: Floats) -> dict[str, float]:
    """A point counts the changes from the start."""
    start, share = np.transpose(list(START.values()))
    return {k: float(f"{v:.3g}") for k, v in zip(START, start * np.exp(share * point), strict=True)}


def cost(values: Floats, targets: Sequence[Misfit]) -> float:
    _, weight, low, high = np.transpose(targets)
    beyond = weight * np.array([low - values, values - high])
    return float(np.sum(beyond + np.hypot(beyond, ROUNDING)) / 2)


def fit_planes(points: Floats, values: Floats) -> Plane:
    """The points lie evenly about 0. A run that jammed counts as a bad one, and no more."""
    middle, spread = np.median(values, axis=0), median_abs_deviation(values, scale="normal") + 0.005
    values = np.clip(values, middle - 3 * spread, middle + 4 * spread)
    level = values.mean(axis=0)
    slopes = np.transpose([_sparse_slopes(points, each) for each in (values - level).T])
    return lambda point: np.asarray(level + point @ slopes)


def _sparse_slopes(x: Floats, y: Floats) -> Floats:
    """Ridge regression, repeated so that a slope which is lost in the noise shrinks toward 0."""
    gram, (trials, count) = x.T @ x, x.shape
    slopes = np.linalg.solve(gram + 10 * np.eye(count), x.T @ y)
    noise = np.sum((y - x @ slopes) ** 2) / max(trials - 0.7 * count, 10) + 1e-12
    for _ in range(6):
        penalty = noise / (slopes**2 + 0.35 * noise / trials)
        slopes = np.linalg.solve(gram + np.diag(penalty), x.T @ y)
    return np.asarray(slopes)


def search(trial: Callable[[dict[str, float], int], dict[str, Misfit]]) -> dict[str, float]:
    """`trial` takes constants and a seed."""
    changes = np.random.default_rng(0).choice([-1.0, 1.0], (TRIALS // 2, len(START)))
    points, pool = np.vstack([changes, -changes]), loky.get_reusable_executor()
    found = list(pool.map(trial, map(constants_at, points), range(TRIALS)))
    values = np.array([[misfit.value for misfit in each.values()] for each in found])
    return constants_at(best_move(fit_planes(points, values), list(found[0].values())))


def best_move(planes: Plane, targets: Sequence[Misfit]) -> Floats:
    def total(point: Floats) -> float:
        return cost(planes(point), targets) + RELUCTANCE * float(np.sum(point**2))

    return np.asarray(minimize(total, np.zeros(len(START)), method="L-BFGS-B").x)


def main() -> None:
    logging.getLogger("pedem").setLevel(logging.ERROR)
    if not (path := Path(sys.argv[1]) if sys.argv[1:] else RUNS).exists():
        sys.exit(
            f"There is no {path}. Give the list of measured runs, as for `pedem calibrate --runs`."
        )
    runs = [*split(read_experiments(path))[0], *read_gate(path)]
    for name, value in search(lambda constants, seed: misfits(constants, runs, seed)).items():
        print(f"{name} = {value}")


if __name__ == "__main__":
    main()
