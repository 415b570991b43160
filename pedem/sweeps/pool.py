"""A sweep on this machine's cores."""

import atexit
import gc
import logging
import os
import signal
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, as_completed
from pathlib import Path
from typing import NamedTuple

import loky

from pedem.case.checks import trajectory_bytes
from pedem.case.load import CaseLike, load_case
from pedem.errors import InputError, RunError
from pedem.loop import Loop
from pedem.results.publish import check_destination, default_output
from pedem.rules.base import Rule
from pedem.rules.registry import REGISTERED
from pedem.solving import Progress, record_run
from pedem.sweeps.collect import collect
from pedem.sweeps.folder import is_done, keep_case, refuse_another_case, run_path
from pedem.sweeps.grid import Run, runs

RUNS_NAMED = 10


class Outcome(NamedTuple):
    run: str
    failure: str | None
    notes: list[str]


def sweep(
    case: CaseLike,
    output: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Path:
    """Run the case's grid into a folder, skipping runs that are done; return the summary's path.

    `output` defaults to results/<case name>, and `jobs` to all cores. `progress` is called with
    the runs done and in all. A run that fails does not stop the others: it shows as NaN in the
    summary, and a RunError names it at the end.
    """
    case = load_case(case)
    if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
        raise InputError(f"jobs = {jobs!r}: must be a whole number, 1 or more")
    folder = default_output(case.source, "") if output is None else Path(output)
    grid = list(runs(case))
    refuse_another_case(folder, case)
    due = [run for run in grid if not is_done(folder, run)]
    check_destination(run_path(folder, grid[0]), sum(trajectory_bytes(run.case) for run in due))
    # Setting up a run of each point refuses a crowd that does not fit before anything is written,
    # and compiles the kernel once for all the workers.
    for run in {run.cell[:-1]: run for run in due}.values():
        Loop(run.case, threads=1)
    keep_case(folder, case)

    done, failures, notes = len(grid) - len(due), [], []
    if done:
        logging.getLogger("pedem").info("%d of %d runs are done already.", done, len(grid))
    for outcome in _solve_all(folder, due, min(jobs or loky.cpu_count(), len(due))):
        done += 1
        if outcome.failure:
            failures.append(f"{outcome.run}: {outcome.failure}")
        if outcome.notes:
            notes.append(f"{outcome.run}: {'; '.join(outcome.notes)}")
        if progress:
            progress(done, len(grid))

    summary = collect(folder, case, grid)
    if notes:
        lines = [f"Notes on {len(notes)} of {len(grid)} runs:", *sorted(notes)[:RUNS_NAMED]]
        logging.getLogger("pedem").warning("%s", "\n  ".join(lines))
    if failures:
        headline = f"{len(failures)} of {len(grid)} runs failed, and are NaN in {summary}:"
        raise RunError("\n  ".join([headline, *sorted(failures)[:RUNS_NAMED]]))
    return summary


def _solve_all(folder: Path, due: list[Run], jobs: int) -> Iterator[Outcome]:
    if jobs <= 1:
        yield from (_solve_one(folder, run, {}) for run in due)
        return
    # loky's workers start afresh, but do not run the user's script again as multiprocessing's do.
    pool = loky.ProcessPoolExecutor(jobs, initializer=_prepare_worker)
    try:
        for future in as_completed(
            [pool.submit(_solve_one, folder.absolute(), run, REGISTERED) for run in due]
        ):
            yield future.result()
    except BaseException as error:
        pool.shutdown(kill_workers=True)
        for run in due:
            for draft in folder.glob(f"runs/{run.name}.h5.*.part"):
                draft.unlink()
        if isinstance(error, BrokenExecutor):
            remedy = "sweep again to continue, with fewer --jobs if memory ran out"
            raise RunError(f"{folder}: a worker was killed; {remedy}") from None
        raise
    pool.shutdown()


def _solve_one(folder: Path, run: Run, rules: dict[str, type[Rule]]) -> Outcome:
    REGISTERED.update(rules)
    try:
        return Outcome(run.name, None, record_run(run.case, run_path(folder, run), 1, None))
    except (InputError, RunError, MemoryError) as error:
        return Outcome(run.name, str(error) or "out of memory", [])


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops the workers
    gc.set_threshold(100_000)  # as in the command line
    atexit.register(gc.freeze)
