"""Replays with some keys changed, solved as a sweep's runs are. Only their figures are kept."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from pedem.analysis.comparison import compute_errors
from pedem.analysis.measures import measure
from pedem.case.load import load_case, resolved_toml
from pedem.errors import InputError, RunError
from pedem.fitting.experiments import Experiment
from pedem.run.loop import Loop
from pedem.sweeps.folder import run_path
from pedem.sweeps.grid import Job, Run
from pedem.sweeps.workers import solve_here, solve_on_pool
from pedem.tracks.read import read_tracks
from pedem.version import __version__


class Trial(NamedTuple):
    experiment: Experiment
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

    def errors(self, trials: Sequence[Trial]) -> list[dict[str, float]]:
        pairs = [(_job(trial), trial) for trial in trials]
        named = {job.run.name: (job, trial) for job, trial in pairs}
        if due := [job for name, (job, _) in named.items() if name not in self._done]:
            ready = {due[0].run.name: Loop(due[0].case, 1)}  # compiles once for all the workers
            if (workers := min(self._jobs, len(due))) > 1:
                outcomes = solve_on_pool(self._folder, due, workers)
            else:
                outcomes = solve_here(self._folder, due, 1, ready)
            for outcome in outcomes:
                self._note(*named[outcome.run], outcome.failure)
        return [compute_errors(t.experiment.figures, self._done[job.run.name]) for job, t in pairs]

    def _note(self, job: Job, trial: Trial, failure: str | None) -> None:
        if failure:
            what = f"the replay of {trial.experiment.name} with {dict(trial.people)}"
            raise RunError(f"{what} failed: {failure}")
        tracks = read_tracks(path := run_path(self._folder, job.run))
        with tracks.file:
            self._done[job.run.name] = figures = measure(tracks, trial.experiment.setup).figures
        with self._ledger.open("a", encoding="utf-8") as ledger:
            ledger.write("\n" + json.dumps({job.run.name: figures}))
        path.unlink()


def _job(trial: Trial) -> Job:
    """Its name follows from all that its figures depend on."""
    experiment = trial.experiment
    try:
        case = load_case(experiment.tables | dict(trial.people))
    except InputError as error:
        raise InputError(f"{error} (in the replay of {experiment.name})") from None
    identity = f"{__version__} {experiment.setup.line} {trial.seed} {resolved_toml(case)}"
    name = hashlib.sha256(identity.encode()).hexdigest()[:20]
    return Job(Run(name, trial.seed, {}, ()), case, rules="")  # a command knows no registered ones
