"""Replays and targets with some keys changed, solved as a sweep's runs. Only figures are kept."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from pedem.analysis.comparison import compute_errors
from pedem.analysis.measures import measure
from pedem.case.load import load_case, resolved_toml
from pedem.case.schema import Case
from pedem.case.table import suggest
from pedem.case.toml import flatten
from pedem.errors import InputError, RunError
from pedem.fitting.experiments import Experiment
from pedem.fitting.targets import Target
from pedem.run.loop import Loop
from pedem.sweeps.folder import run_path
from pedem.sweeps.grid import Job, Run
from pedem.sweeps.workers import Outcome, solve_here, solve_on_pool
from pedem.tracks.read import read_tracks
from pedem.version import __version__


class Trial(NamedTuple):
    subject: Experiment | Target
    people: Mapping[str, Any]  # the tables that say who they are
    seed: int


class Trials:
    """The folder's `trials.jsonl` has a line for each trial that is done, so none is run twice."""

    def __init__(self, folder: Path, jobs: int) -> None:
        self._folder, self._jobs, self._ledger = folder, jobs, folder / "trials.jsonl"
        self._done: dict[str, dict[str, float]] = {}
        for line in self._ledger.read_bytes().splitlines() if self._ledger.exists() else ():
            with suppress(ValueError):  # one that was cut short
                self._done |= json.loads(line)

    def figures(self, trials: Sequence[Trial]) -> list[dict[str, float]]:
        """Of a replay, the error in each measured figure. Of a target, its summary."""
        pairs = [(_job(trial), trial) for trial in trials]
        named = {job.run.name: (job, trial) for job, trial in pairs}
        if due := [job for name, (job, _) in named.items() if name not in self._done]:
            ready = {due[0].run.name: Loop(due[0].case, 1)}  # compiles once for all the workers
            if (workers := min(self._jobs, len(due))) > 1:
                outcomes = solve_on_pool(self._folder, due, workers)
            else:
                outcomes = solve_here(self._folder, due, 1, ready)
            for outcome in outcomes:
                self._note(*named[outcome.run], outcome)
        return [_judged(trial.subject, self._done[job.run.name]) for job, trial in pairs]

    def _note(self, job: Job, trial: Trial, outcome: Outcome) -> None:
        subject, path = trial.subject, run_path(self._folder, job.run)
        if outcome.figures is None:
            what = f"{_label(subject)} with {dict(trial.people)}"
            raise RunError(f"{what} failed: {outcome.failure}")
        figures = outcome.figures.summary
        if isinstance(subject, Experiment):
            with (tracks := read_tracks(path)).file:
                figures = measure(tracks, subject.setup).figures
        self._done[job.run.name] = figures
        with self._ledger.open("a", encoding="utf-8") as ledger:
            ledger.write("\n" + json.dumps({job.run.name: figures}))
        path.unlink()


def _judged(subject: Experiment | Target, figures: dict[str, float]) -> dict[str, float]:
    if isinstance(subject, Experiment):
        return compute_errors(subject.figures, figures)
    for name in (band.figure for band in subject.bands if band.figure not in figures):
        hint = suggest(name, figures, "figures")
        raise InputError(f'{subject.name}: its summary has no figure "{name}"; {hint}')
    return figures


def _job(trial: Trial) -> Job:
    """Its name follows from all that its figures depend on."""
    subject = trial.subject
    try:
        if isinstance(subject, Experiment):
            case, line = load_case(subject.tables | dict(trial.people)), subject.setup.line
        else:
            case, line = _with_people(subject.case, trial.people), None
    except InputError as error:
        raise InputError(f"{error} (in {_label(subject)})") from None
    identity = f"{__version__} {line} {trial.seed} {resolved_toml(case)}"
    name = hashlib.sha256(identity.encode()).hexdigest()[:20]
    return Job(Run(name, trial.seed, {}, ()), case, rules="")  # a command knows no registered ones


def _with_people(case: Case, people: Mapping[str, Any]) -> Case:
    for name in (name for name in people.get("types", ()) if name not in case.types):
        raise InputError(f'there is no type "{name}" to fit; {suggest(name, case.types, "types")}')
    return load_case(case, {key: value for key, value in flatten(people).items() if value != {}})


def _label(subject: Experiment | Target) -> str:
    return f"the {'replay of' if isinstance(subject, Experiment) else 'target'} {subject.name}"
