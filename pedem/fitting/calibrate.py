"""Fitting keys to measured runs by CMA-ES, and judging the fit on runs that were left out."""

import logging
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import cma
import numpy as np
import tomli_w

from pedem.analysis.comparison import mean_error
from pedem.case.overrides import override
from pedem.fitting.experiments import Experiment
from pedem.fitting.keys import Key
from pedem.fitting.trials import Trial, Trials
from pedem.results.publish import publishing

JUDGING_SEEDS = range(10**6, 10**6 + 10)  # the search uses none of them
FIRST_SPREAD = 0.15  # of a key's range

Runs = Sequence[Experiment]
Values = dict[str, float]

log = logging.getLogger("pedem")


class Fit(NamedTuple):
    people: dict[str, Any]  # the tables, with the fitted values
    notes: list[str]


def split(experiments: Runs) -> tuple[Runs, Runs]:
    """Those to fit; and every third from the second on, to leave out."""
    return [each for n, each in enumerate(experiments) if n % 3 != 1], experiments[1::3]


def calibrate(
    experiments: Runs,
    people: Mapping[str, Any],
    keys: Sequence[Key],
    trials: Trials,
    generations: int,
    progress: Callable[[float, float], None],
) -> Fit:
    """The search is the same each time, so with the same `trials` it resumes where it stopped."""

    def errors(runs: Runs, candidates: Sequence[Values], seeds: Sequence[int]) -> list[float]:
        tables = [override(people, values) for values in candidates]
        found = trials.errors(
            [Trial(run, t, seed) for t in tables for run in runs for seed in seeds]
        )
        return list(np.reshape(list(map(mean_error, found)), (len(tables), -1)).mean(axis=1))

    def values_at(shares: Sequence[float]) -> Values:
        return {key.name: key.at(share) for key, share in zip(keys, shares, strict=False)}

    (fitted, left_out), search = split(experiments), _search(keys)
    for generation in range(generations):
        candidates = search.ask()
        search.tell(candidates, errors(fitted, list(map(values_at, candidates)), [generation]))
        progress(generation + 1, generations)
    values = values_at(search.result.xfavorite)  # the best candidate owes its place partly to luck

    notes = [f"{key.name}: {key.start:g} -> {values[key.name]:g}" for key in keys]
    for label, runs in ("Fitted", fitted), ("Left out", left_out):
        if runs:
            before, after = errors(runs, [{}, values], JUDGING_SEEDS)
            names = ", ".join(run.name for run in runs)
            notes.append(f"{label}: mean error {before:.1%} -> {after:.1%}, on {names}")
    if not left_out:
        log.warning(
            "With one run, none is left out, so nothing shows that the fit holds elsewhere."
        )
    elif after >= before:
        log.warning("On the runs left out, the fit is no better than the start. Do not rely on it.")
    for key in keys:
        if not 0.02 < key.share(values[key.name]) < 0.98:
            log.warning("%s is at an end of its range, %g to %g.", key.name, key.low, key.high)
    return Fit(override(people, values), notes)


def _search(keys: Sequence[Key]) -> Any:
    """Over the share of each key's range. CMA-ES needs two, so a lone key gets an idle partner."""
    random = np.random.default_rng(0)
    start = [key.share(key.start) for key in keys] + [0.5] * (len(keys) == 1)
    options = {"bounds": [0, 1], "verbose": -9, "seed": np.nan}
    options["randn"] = lambda *shape: random.standard_normal(shape)
    return cma.CMAEvolutionStrategy(start, FIRST_SPREAD, options)


def write_fit(fit: Fit, path: Path) -> None:
    notes = [f'Written by `pedem calibrate`. Use it in a case as base = "{path.name}".', *fit.notes]
    with publishing(path) as draft:
        text = "".join(f"# {note}\n" for note in notes) + "\n" + tomli_w.dumps(fit.people)
        draft.write_text(text, encoding="utf-8")
