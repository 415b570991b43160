"""The loop: advance the kernel to the next due time, then run what is due."""

import time
from collections.abc import Callable
from contextlib import nullcontext
from functools import lru_cache
from typing import NamedTuple

from pedem.case.contact_laws import HERTZ, HOOKE, users_law
from pedem.case.distributions import highest
from pedem.case.ground import ground_of
from pedem.case.groups import group_size
from pedem.case.load import faults_in
from pedem.case.phases import stages
from pedem.case.schema import Case
from pedem.case.timing import schedule
from pedem.compiler.callbacks import NotCompilable, address_of
from pedem.compiler.threads import FOR_HEAVY_WORK
from pedem.crowd.collisions import CollisionLog
from pedem.crowd.crowd import Crowd
from pedem.crowd.encounters import EncounterLog
from pedem.crowd.population.arena import FloorArena
from pedem.errors import InputError, RunError
from pedem.kernel.checkpointing import Checkpointable, State
from pedem.kernel.engine import Kernel
from pedem.kernel.laws import hertz
from pedem.kernel.random import key_of
from pedem.kernel.state import Law
from pedem.routing.routes import Routes
from pedem.run.compiling_aside import compiling_aside
from pedem.run.cores import usable_cores
from pedem.run.decisions import Decisions
from pedem.run.progress import SetupProgress
from pedem.space.building import plan_of
from pedem.space.plan import Plan

SKIN_STEPS = 30  # the skin is what the fastest walker covers in this many steps
WALL_HORIZON = 10.0  # m beyond a periodic seam; no search for walls goes further
AGENTS_PER_THREAD = 500  # when pedem chooses
AGENT_STEPS_PER_CALL = 20_000_000  # Ctrl-C is heard only between calls of the kernel

LayOut = Callable[[Case, float], Plan]


class Task(NamedTuple):
    """Something that the loop does at every multiple of a number of steps."""

    every: int
    run: Callable[[], None]


class Loop(Checkpointable):
    CHECKPOINTED = ("stepping_seconds",)

    def __init__(
        self,
        case: Case,
        threads: int | None,
        *,
        lay_out: LayOut = plan_of,
    ) -> None:
        with SetupProgress(case.source) as progress:
            progress.doing = f"walls and {len(case.places):,} places"
            self.case, self.schedule, timeline = case, schedule(case), stages(case)
            law = _law(case, self.schedule.step)
            declared = [each for stage in timeline for each in stage.declared]
            sight = max(law.reach, *(each.sight for each in declared))
            self.plan = plan = lay_out(case, WALL_HORIZON + sight)
            portal_views = plan.portal_views_within(law.reach + law.skin)
            self.kernel = Kernel(
                plan.box, plan.walls, portal_views, law, choose_threads(threads, case)
            )
            is_shared = threads != 1 and any(group.route for group in case.groups.values())
            with (
                faults_in(case.source),
                compiling_aside(timeline[0]) if is_shared else nullcontext(),
            ):
                arena = (ground_of(case).arena() or FloorArena)(
                    case, plan, Routes(case, plan, timeline)
                )
                progress.doing = f"ways to places, and the people of {len(case.groups):,} groups"
                self.crowd = Crowd(arena, timeline, self.schedule, self.kernel)
            minded = any(each.collisions for each in declared)
            self.collisions = CollisionLog(self.crowd, keep_latest=minded)
            self.encounters = EncounterLog(self.crowd, self.collisions)
            self.decisions = Decisions(self.crowd, self.collisions)
            self.tasks: list[Task] = []
            self.outputs: list[Task] = []  # these wait for what a program does between steps
            self.stepping_seconds, self._written_at = 0.0, -1
            progress.doing = "the first forces and decisions"
            self._advance_kernel(0)
            self.decisions.decide(0.0)
            if case.output.near_miss:
                self.tasks.append(Task(self.schedule.tick, self.encounters.look))
                self.encounters.look()

    @property
    def time(self) -> float:
        return _time_at(self.kernel.step, self.schedule.step)

    @property
    def is_over(self) -> bool:
        """At the case's duration, or once everyone has left and nobody is due."""
        return self.crowd.is_over or self.kernel.step >= self.schedule.steps

    def run(self, pause: Callable[[], bool] = bool) -> bool:
        """Advance until it is over, or `pause` says so. Returns whether it is over."""
        if not self.crowd.is_over:
            self.advance_to(self.schedule.steps, lambda: self.crowd.is_over or pause())
        self.write_out()
        return self.is_over

    def advance_to(self, end: int, stop: Callable[[], bool] = bool) -> None:
        """The output of the last instant is left to `write_out`, or to the next call."""
        kernel, began = self.kernel, time.perf_counter()
        periods, was_steady = self._periods(), self.crowd.is_steady
        while kernel.step < end:
            self.write_out()
            due = kernel.step + min([every - kernel.step % every for every in periods])
            longest_call = AGENT_STEPS_PER_CALL // (kernel.count + 1) + 1
            self._advance_kernel(min(due, end, kernel.step + longest_call))
            self._update_crowd_and_decide()
            for task in self.tasks:
                if kernel.step % task.every == 0:
                    task.run()
            if stop():
                break
            if was_steady and not self.crowd.is_steady:
                periods, was_steady = self._periods(), False
        self.stepping_seconds += time.perf_counter() - began

    def write_out(self) -> None:
        """Run the outputs that are due at this instant, unless they have been run."""
        step = self.kernel.step
        if step != self._written_at:
            self._written_at = step
            for output in self.outputs:
                if step % output.every == 0:
                    output.run()

    def restore(self, state: State) -> None:
        """The kernel must have been restored."""
        super().restore(state)
        self._written_at = self.kernel.step

    def _periods(self) -> set[int]:
        """At which something is due, but for those that are multiples of others."""
        of_crowd = self.schedule.series if self.crowd.is_steady else self.schedule.tick
        periods = {of_crowd, *self.decisions.periods, *(t.every for t in self.tasks + self.outputs)}
        return {each for each in periods if all(each % other for other in periods - {each})}

    def _advance_kernel(self, step: int) -> None:
        try:
            self.kernel.advance_to(step)
        except RunError as error:
            remedy = "shorten time.step, or start the agents further apart"
            remedy += ", or weaken the rule's force" * self.kernel.has_outside_forces
            raise RunError(f"{self.case.source}: {error}; {remedy}") from None

    def _update_crowd_and_decide(self) -> None:
        time = self.time
        if self.kernel.step % self.schedule.tick == 0 and not self.crowd.is_steady:
            self.crowd.update(time)
        self.decisions.decide(time)


@lru_cache(maxsize=4096)  # rounding is slow, and every run of a sweep asks for the same
def _time_at(steps: int, step: float) -> float:
    return round(steps * step, 12)


def _law(case: Case, step: float) -> Law:
    contact, kinds = case.contact, case.types.values()
    diameter = max(highest(kind.diameter) for kind in kinds)
    speed = max(1.0, *(ground_of(case).top_speed(kind) for kind in kinds))
    return Law(
        step=step,
        stiffness=contact.stiffness,
        tangential_stiffness=contact.tangential_ratio * contact.stiffness,
        damping_ratio=contact.damping_ratio,
        friction=contact.friction,
        load_threshold=case.output.load_threshold,
        reach=max(kind.reach for kind in kinds),
        skin=min(SKIN_STEPS * step * speed, 2.0 * diameter),
        sighted=any(kind.virtual_spring for kind in kinds),
        kinematic=case.motion == "kinematic",
        other_law=_other_law(case),
        key=key_of(case.seed, -2),
    )


def _other_law(case: Case) -> int:
    if (name := case.contact.law) == HOOKE:
        return 0
    try:
        return address_of(hertz if name == HERTZ else users_law(name))
    except NotCompilable as error:
        remedy = "use only arithmetic and the module math, and give back one number"
        raise InputError(
            f'{case.source}: contact.law = "{name}": cannot be compiled ({error}); {remedy}'
        ) from None


def choose_threads(asked: int | None, case: Case) -> int:
    if asked is not None and (not isinstance(asked, int) or asked < 1):
        raise InputError(f"threads = {asked!r}: must be a whole number, 1 or more")
    # How many of a source's people are inside at once is not known, so only a user counts on them.
    agents = sum(
        group_size(case, n) for n, group in case.groups.items() if asked or not group.is_source
    )
    useful = agents // (FOR_HEAVY_WORK if asked else AGENTS_PER_THREAD)
    threads = min(asked or useful, useful)
    return min(threads, usable_cores()) if threads > 1 else 1
