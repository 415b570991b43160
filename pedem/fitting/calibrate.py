"""Fitting keys to measured runs and targets, and judging the fit on runs that were left out."""

import logging
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tomli_w

from pedem.analysis.comparison import compute_errors
from pedem.case.overrides import override
from pedem.fitting.experiments import Experiment
from pedem.fitting.keys import Key
from pedem.fitting.search import Bands, Search
from pedem.fitting.targets import Band, Target
from pedem.fitting.trials import Trial, Trials
from pedem.results.publish import publishing
from pedem.tracks.model import Floats

JUDGING_SEEDS = range(10**6, 10**6 + 10)  # the search uses none of them
LOOSE = 0.6  # the doubt above which the data do not fix a key

Runs = Sequence[Experiment]
Subjects = Sequence[Experiment | Target]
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
    targets: Sequence[Target],
    people: Mapping[str, Any],
    keys: Sequence[Key],
    trials: Trials,
    generations: int,
    progress: Callable[[float, float], None],
) -> Fit:
    """The search is the same each time, so with the same `trials` it resumes where it stopped."""

    def tried(subjects: Subjects, candidates: Sequence[tuple[Values, int]]) -> Floats:
        """A row of figures for each set of values and its seed."""
        tables = [(override(people, values), seed) for values, seed in candidates]
        due = [Trial(subject, *each) for each in tables for subject in subjects]
        found = zip(due, trials.figures(due), strict=True)
        flat = [own[band.figure] / band.scale for t, own in found for band in _bands(t.subject)]
        return np.asarray(np.nan_to_num(flat)).reshape(len(tables), -1)

    def error(subjects: Subjects, values: Values) -> float:
        figures = tried(subjects, [(values, seed) for seed in JUDGING_SEEDS])
        return float(_all_bands(subjects).cost(figures).mean())

    def values_at(shares: Floats) -> Values:
        return {key.name: key.at(share) for key, share in zip(keys, shares, strict=True)}

    fitted, left_out = split(experiments)
    subjects: Subjects = [*fitted, *targets]
    search = Search(np.array([key.share(key.start) for key in keys]), _all_bands(subjects))
    for generation in range(generations):
        points = search.ask()
        seeds = (generation * len(points) + n // 2 for n in range(len(points)))
        search.tell(points, tried(subjects, list(zip(map(values_at, points), seeds, strict=True))))
        progress(generation + 1, generations)
    values = values_at(search.point)

    notes = [_verdict(*each) for each in zip(keys, search.point, search.doubts(), strict=True)]
    for label, some in ("Targets", targets), ("Fitted", fitted), ("Left out", left_out):
        if some:
            before, after = error(some, {}), error(some, values)
            names = ", ".join(each.name for each in some)
            notes.append(f"{label}: mean error {before:.1%} -> {after:.1%}, on {names}")
    if not left_out:
        log.warning("No run is left out, so nothing shows that the fit holds elsewhere.")
    elif after >= before:
        log.warning("On the runs left out, the fit is no better than the start. Do not rely on it.")
    return Fit(override(people, values), notes)


def _bands(subject: Experiment | Target) -> list[Band]:
    if isinstance(subject, Target):
        return subject.bands
    errors = compute_errors(subject.figures, {})
    return [Band(name, 0, 0, 1 / len(errors)) for name in errors]


def _all_bands(subjects: Subjects) -> Bands:
    bands = [band for subject in subjects for band in _bands(subject)]
    low, high, weight = np.array([(b.low / b.scale, b.high / b.scale, b.weight) for b in bands]).T
    return Bands(low, high, weight / weight.sum())


def _verdict(key: Key, share: float, doubt: float) -> str:
    """With the range of one standard deviation over the resampled fits."""
    if not 0.02 < share < 0.98:
        log.warning("%s is at an end of its range, %g to %g.", key.name, key.low, key.high)
    low, high = (key.at(min(max(share + side * doubt / 12**0.5, 0), 1)) for side in (-1, 1))
    how_well = "the data do not fix it" if doubt > LOOSE else f"from {low:.3g} to {high:.3g}"
    return f"{key.name}: {key.start:g} -> {key.at(share):g} ({how_well})"


def write_fit(fit: Fit, path: Path) -> None:
    notes = [f'Written by `pedem calibrate`. Use it in a case as base = "{path.name}".', *fit.notes]
    with publishing(path) as draft:
        text = "".join(f"# {note}\n" for note in notes) + "\n" + tomli_w.dumps(fit.people)
        draft.write_text(text, encoding="utf-8")
