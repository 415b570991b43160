"""One run from a case to a result file."""

import logging
import os
from collections.abc import Callable
from pathlib import Path

from pedem.case.checks import trajectory_bytes
from pedem.case.load import CaseLike, load_case, resolved_toml
from pedem.case.schema import Case
from pedem.loop import Loop, Task
from pedem.observer import Observer
from pedem.results.publish import check_destination, default_output, publishing
from pedem.results.writer import ResultWriter

Progress = Callable[[float, float], None]


def solve(
    case: CaseLike,
    output: str | os.PathLike[str] | None = None,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Path:
    """Run a case once, ignoring its [sweep], and return the path of the result.

    `output` defaults to results/<case name>.h5. `progress` is called with the simulated seconds
    done and in all. Raises InputError before the run, or RunError during it.
    """
    case = load_case(case)
    path = default_output(case.source, ".h5") if output is None else Path(output)
    check_destination(path, trajectory_bytes(case), [Path(case.source)])
    for note in record_run(case, path, threads, progress):
        logging.getLogger("pedem").warning("%s: %s", case.source, note)
    return path


def record_run(case: Case, path: Path, threads: int | None, progress: Progress | None) -> list[str]:
    """Run a case into a file. Returns what the user should hear about the run."""
    loop = Loop(case, threads)
    observer, plan, notes = Observer(loop), loop.schedule, []
    if overlaps := len(loop.collisions.touching()):
        notes.append(f"{overlaps} pair(s) of agents overlap at the start, and count as collisions")
    if case.time.warmup >= case.time.duration:
        notes.append("time.warmup covers the whole run, so the figures after it are NaN")
    if loop.kernel.wall_load():
        notes.append("some agents overlap a wall at the start, and are thrown off it")

    with publishing(path) as draft, ResultWriter(draft) as writer:
        fps = 1 / (case.output.interval or plan.step)
        writer.describe(case=resolved_toml(case), seed=case.seed, wkt=case.space.wkt, fps=fps)

        def sample() -> None:
            writer.add_sample(observer.sample())
            writer.add_collisions(loop.collisions.take_ended())
            if loop.crowd.changes is not None:
                writer.add_changes(loop.crowd.changes.take(), loop.crowd.changes.names)

        tasks = [Task(plan.series, sample)]
        if plan.frame:
            tasks.append(Task(plan.frame, lambda: writer.add_frame(loop.time, observer.frame())))
        if progress:
            every = max(min(plan.steps // 100, plan.series), 1)
            tasks.append(Task(every, lambda: progress(loop.time, case.time.duration)))
        for task in tasks:
            task.run()
        loop.tasks += tasks
        loop.run()

        if loop.kernel.step % plan.series:
            sample()
        writer.add_collisions(loop.collisions.touching())
        writer.finish(observer.agents(), observer.summary(), observer.units())
    return notes + observer.unfinished()
