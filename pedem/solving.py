"""One run from a case to a result file."""

import logging
import os
from collections.abc import Callable
from pathlib import Path

from pedem.case.checks import trajectory_bytes
from pedem.case.load import CaseLike, load_case, resolved_toml
from pedem.case.schema import Case
from pedem.checkpoints import Checkpoints
from pedem.errors import Interrupted
from pedem.interrupts import Interrupts
from pedem.loop import Loop, Task
from pedem.observer import Observer
from pedem.results.drafts import creating
from pedem.results.publish import check_destination, default_output, publishing, remove_drafts
from pedem.results.writer import ResultWriter

Progress = Callable[[float, float], None]

log = logging.getLogger("pedem")


def solve(
    case: CaseLike,
    output: str | os.PathLike[str] | None = None,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
    resume: bool = False,
) -> Path:
    """Run a case once, ignoring its [sweep], and return the path of the result.

    `output` defaults to results/<case name>.h5. `progress` is called with the simulated seconds
    done and in all. With `resume`, a run that was interrupted continues from its checkpoint.
    Raises InputError before the run, or RunError during it.
    """
    case = load_case(case)
    path = default_output(case.source, ".h5") if output is None else Path(output)
    check_destination(path, trajectory_bytes(case), [Path(case.source)])
    notes = Recording(case, path, threads, resume=resume).run(progress)
    if resume:
        remove_drafts(path.parent, {path.name})
    for note in notes:
        log.warning("%s: %s", case.source, note)
    return path


class Recording:
    """A run on its way into a file."""

    def __init__(self, case: Case, path: Path, threads: int | None, *, resume: bool) -> None:
        self.loop, self._path, self._case = Loop(case, threads), path, resolved_toml(case)
        self._observer = Observer(self.loop)
        self._checkpoints = checkpoints = Checkpoints(path, self._case, self._observer)
        self._resumes = resume and checkpoints.stored.exists()
        if self._resumes:
            checkpoints.refuse_another_case()
        elif checkpoints.stored.exists():
            message = "Starting afresh, though --resume would continue. The checkpoint is now %s."
            log.warning(message, checkpoints.stored.set_aside())

    def run(self, progress: Progress | None = None) -> list[str]:
        """Returns what the user should hear about the run."""
        notes, loop, observer = self._notes_on_the_start(), self.loop, self._observer
        with Interrupts() as interrupts:
            with publishing(self._path) as draft, creating(draft) as file:
                writer = self._begin(ResultWriter(file), progress)
                while not loop.run(lambda: interrupts.is_pending or self._checkpoints.is_due()):
                    self._hand_over_events(writer)
                    self._checkpoints.save(writer)
                    if interrupts.is_pending:
                        message = f"{self._path}: stopped at {loop.time:g} s; it can be resumed"
                        log.info("%s.", message)
                        raise Interrupted(message)
                if loop.kernel.step % loop.schedule.series:
                    self._sample(writer)
                writer.add_collisions(loop.collisions.touching())
                loop.kernel.drop_list()  # room for the summary of a large crowd
                writer.finish(observer.agents(), observer.summary(), observer.units())
            self._checkpoints.stored.remove()
        return notes + observer.unfinished()

    def _notes_on_the_start(self) -> list[str]:
        loop, notes = self.loop, []
        if overlaps := len(loop.collisions.touching()):
            notes.append(
                f"{overlaps} pair(s) of agents overlap at the start, and count as collisions"
            )
        if loop.kernel.wall_load():
            notes.append("some agents overlap a wall at the start, and are thrown off it")
        if loop.case.time.warmup >= loop.case.time.duration:
            notes.append("time.warmup covers the whole run, so the figures after it are NaN")
        return notes

    def _begin(self, writer: ResultWriter, progress: Progress | None) -> ResultWriter:
        loop, case, plan = self.loop, self.loop.case, self.loop.schedule
        fps = 1 / (case.output.interval or plan.step)
        writer.describe(case=self._case, seed=case.seed, wkt=case.space.wkt, fps=fps)
        if changes := loop.crowd.changes:
            writer.expect_changes(changes.names)
        tasks = [Task(plan.series, lambda: self._sample(writer))]
        if plan.frame:
            frame = self._observer.frame_in_pieces
            tasks.append(Task(plan.frame, lambda: writer.add_frame(loop.time, frame())))
        for task in tasks:
            task.run()
        if self._resumes:
            self._checkpoints.restore(writer)
        if progress:
            every = max(min(plan.steps // 100, plan.series), 1)
            tasks.append(Task(every, lambda: progress(loop.time, case.time.duration)))
            tasks[-1].run()
        loop.tasks += tasks
        return writer

    def _sample(self, writer: ResultWriter) -> None:
        writer.add_sample(self._observer.sample())
        self._hand_over_events(writer)

    def _hand_over_events(self, writer: ResultWriter) -> None:
        writer.add_collisions(self.loop.collisions.take_ended())
        if changes := self.loop.crowd.changes:
            writer.add_changes(changes.take())
