"""What can be seen of a running loop, in the tables and units of the result file."""

from collections.abc import Iterator
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pedem.case.groups import collisions_name
from pedem.compiler.jit import bound
from pedem.crowd.agents import REMOVED
from pedem.kernel.checkpointing import Checkpointable
from pedem.kernel.frames import fill_frame, order_by_id
from pedem.kernel.geometry import wrapped
from pedem.kernel.state import Records, joined
from pedem.results.layout import TRAJECTORY
from pedem.routing.state import NOWHERE
from pedem.run.area_probes import AreaProbe
from pedem.run.heights import Heights
from pedem.run.hydraulic import hydraulic_time, passages_used
from pedem.run.line_probes import LineProbe
from pedem.run.loop import Loop, Task
from pedem.run.margins import Margins
from pedem.run.moves import Moves
from pedem.run.preflight import notes_on_latecomers
from pedem.run.stalls import Stalls
from pedem.run.summary import (
    is_bound_out,
    mean,
    special_units,
    summarise_encounters,
    summarise_evacuation,
    summarise_people,
    summarise_service,
    summarise_speeds,
)
from pedem.run.traffic import Traffic
from pedem.run.wall_probes import WallProbe

POSITIONS_NAMED = 5
ROWS_AT_A_TIME = 2**17  # so that no copy of a large crowd is ever whole in memory


class Observer(Checkpointable):
    CHECKPOINTED = ("_backlog_max",)

    def __init__(self, loop: Loop) -> None:
        self.loop, self.kernel, self.case, self.crowd = loop, loop.kernel, loop.case, loop.crowd
        self._row_of_id, self._rows_hold_for = np.zeros(0, np.int64), (0, 0)
        self._order_by_id, self._fill_frame = bound(order_by_id), bound(fill_frame)
        self._backlog_max, self.moves = 0, Moves(loop)
        self.probes = [
            (LineProbe if probe.line else WallProbe if probe.wall else AreaProbe)(name, probe, loop)
            for name, probe in self.case.probes.items()
        ]
        self._lines = [probe for probe in self.probes if isinstance(probe, LineProbe)]
        if self.probes or self.crowd.sources:
            loop.tasks.append(Task(loop.schedule.tick, self._watch))
            self._watch()
        self.stalls = Stalls(loop)
        self.traffic = Traffic(loop) if self.case.floors else None
        self.margins = Margins(loop, self.crowd.exposure) if self.crowd.exposure else None
        self._heights = Heights(self.crowd) if self.case.floors else None
        if loop.schedule.warmup:
            loop.tasks.append(Task(loop.schedule.warmup, self._end_warmup))

    def frame(self) -> Records:
        return joined(list(self.frame_in_pieces()))

    def frame_in_pieces(self) -> Iterator[Records]:
        """The rows of this instant, by rising id. There is always at least one piece."""
        kernel, origin = self.kernel, (0.0, 0.0) if self._heights else self.loop.plan.origin
        if self._rows_hold_for != (now := (self.crowd.entered, kernel.count)):
            self._row_of_id, self._rows_hold_for = np.empty(now[0], np.int64), now
            self._row_of_id[np.sort(kernel.tags.id)] = np.arange(kernel.count)
        indices = np.empty(kernel.count, np.uint32)
        self._order_by_id(kernel.tags, self._row_of_id, indices)
        state = kernel.bodies, kernel.tags, kernel.forces, kernel.box, origin
        number = kernel.step // (self.loop.schedule.frame or 1)
        for some in _pieces(max(kernel.count, 1)):
            rows = np.empty(len(indices[some]), TRAJECTORY)
            self._fill_frame(*state, number, indices[some], rows)
            yield self._heights.add_to(rows, self.loop.time) if self._heights else rows

    def agents(self) -> Iterator[tuple[str, NDArray[Any]]]:
        """The columns of /agents, one at a time so that a large crowd's are never all in memory."""
        agents, case = self._records(), self.case
        yield "id", np.arange(len(agents))
        yield "type", np.array(list(case.types), object)[agents["first_type"]]
        yield "group", np.array(list(case.groups), object)[agents["group"]]
        yield "diameter", 2 * agents["radius"]
        yield "width", np.round(2 * agents["radius"] + agents["span"], 12)
        yield "depth", np.round(2 * agents["radius"] - agents["span"], 12)
        yield "mass", agents["mass"].copy()
        yield "desired_speed", agents["speed"].copy()
        yield from ((name, agents[name].copy()) for name in ("start_time", "exit_time"))
        has_exit = np.isfinite(agents["exit_time"]) & (agents["exit"] != REMOVED)
        exit = np.where(has_exit, agents["exit"], NOWHERE)
        yield "exit", np.array([*self.crowd.exits, ""], object)[exit]
        yield from ((name, agents[name].copy()) for name in ("distance", "load_peak"))
        yield "load_time", np.round(agents["load_time"], 9)
        yield from self._ends(agents)
        if self.crowd.parties.exist:
            yield "party", self.crowd.parties.of(agents["serial"])
        yield from self.margins.agents() if self.margins else ()

    def tables(self) -> dict[str, dict[str, NDArray[Any]]]:
        """By name, those that only some cases have."""
        tables = self.margins.tables() if self.margins else {}
        return tables | ({"passages": passages_used(self.crowd)} if self.crowd.design_flows else {})

    def _ends(self, agents: Records) -> Iterator[tuple[str, NDArray[Any]]]:
        """Where each was first and last."""
        kernel, plan = self.kernel, self.loop.plan
        for end in ("first", "last"):
            prefix = "first_" * (end == "first" and not self.crowd.is_passive)
            x, y = (agents[prefix + axis].copy() for axis in "xy")
            for some in _pieces(kernel.count if end == "last" else 0):
                now = wrapped(kernel.box, kernel.bodies.x[some], kernel.bodies.y[some])
                x[kernel.tags.id[some]], y[kernel.tags.id[some]] = now
            floors = plan.floors_at(y).astype(object) if self.case.floors else None
            for some in _pieces(len(x)):
                x[some], y[some] = plan.in_case(np.column_stack([x[some], y[some]])).T
            yield from ((f"{end}_x", x), (f"{end}_y", y))
            if floors is not None:
                yield f"{end}_floor", floors

    def unfinished(self) -> list[str]:
        """Sentences on those who should have left or entered by now, and have not."""
        time, sentences = self.loop.time, [*self.margins.warnings()] if self.margins else []
        order, bodies = np.argsort(self.kernel.tags.id), self.kernel.bodies
        if len(late := order[is_bound_out(self.crowd, self.kernel.tags.id[order])]):
            some = late[:: -(-len(late) // POSITIONS_NAMED)]
            points = wrapped(self.kernel.box, bodies.x[some], bodies.y[some])
            named = zip(
                self.kernel.tags.id[some], map(self.loop.plan.describe, *points), strict=True
            )
            where = ", ".join(f"{id} at {point}" for id, point in named)
            more = "; last_x and last_y in /agents have them all" * (len(some) < len(late))
            sentences.append(f"{len(late)} agent(s) still inside at {time:g} s: {where}{more}")
        for source in self.crowd.sources:
            if backlog := source.backlog(self._last_tick):
                sentences.append(
                    f"groups.{source.name} has a backlog of {backlog} who found no room to enter"
                )
        sentences += [sentence for line in self._lines for sentence in line.warnings()]
        return sentences + notes_on_latecomers(self.case)

    def crossings(self) -> dict[str, NDArray[Any]]:
        """The columns of /crossings, by line and then by time. Without lines there are none."""
        if not self._lines:
            return {}
        own = [np.sort(line.crossings, order=["time", "id"]) for line in self._lines]
        names = np.repeat(np.array([line.name for line in self._lines], object), [*map(len, own)])
        rows = joined(own)
        return {"probe": names} | {name: rows[name] for name in rows.dtype.names or ()}

    def counts(self) -> dict[str, int]:
        crowd, inside = self.crowd, self.kernel.count
        collisions = self.loop.collisions.count_ended() + self.kernel.count_touching()
        exited = crowd.entered - inside - crowd.removed
        return {"inside": inside, "exited": exited, "collisions": collisions}

    def sample(self) -> dict[str, float]:
        """One row of /series."""
        kernel, touching = self.kernel, self.kernel.count_touching()
        sample = {
            "time": self.loop.time,
            "agents": kernel.count,
            "exited": self.crowd.entered - kernel.count - self.crowd.removed,
            "backlog": self._backlog(),
            "collisions": self.loop.collisions.count_ended() + touching,
            "touching": touching,
            "speed_mean": mean(np.hypot(kernel.bodies.vx, kernel.bodies.vy), empty=0.0),
            "load_max": float(kernel.forces.load.max(initial=0)),
            "load_on_walls": kernel.wall_load(),
        }
        if len(states := self.crowd.states) > 1:
            counts = np.bincount(self.crowd.agents["state"][kernel.tags.id], minlength=len(states))
            sample |= {f"state_{name}": count for name, count in zip(states, counts, strict=True)}
        if self.probes:
            self.moves.update(is_tick=False)
        for probe in self.probes:
            sample |= probe.sample(self.moves)
        return sample

    def summary(self) -> dict[str, float]:
        case, agents, time = self.case, self._records(), self.loop.time
        counts = self.loop.collisions.by_types()
        summary: dict[str, float] = {
            "agents": len(agents),
            "exited": len(agents) - self.kernel.count - self.crowd.removed,
            **({"removed": self.crowd.removed} if self.crowd.removed else {}),
            **summarise_evacuation(self.crowd, agents),
            **({"hydraulic_time": hydraulic_time(self.crowd)} if case.design_flows else {}),
            **(self.margins.summary() if self.margins else {}),
            "duration": time,
            "collisions": int(counts.sum()),
        }
        for (a, name_a), (b, name_b) in combinations_with_replacement(enumerate(case.types), 2):
            summary[collisions_name(name_a, name_b)] = int(counts[a, b])
        summary |= summarise_encounters(case, agents, *self.loop.encounters.counts())
        summary |= summarise_people(case, agents, self.loop.decisions)
        summary |= summarise_speeds(case, agents, self.loop.decisions, time)
        summary |= summarise_service(case, self.crowd.facilities.rows)
        summary |= self.traffic.summary() if self.traffic else {}
        for probe in self.probes:
            summary |= probe.summary()
        return summary | {
            "backlog": self._backlog(),
            "backlog_max": self._backlog_max,
            "load_peak": float(agents["load_peak"].max(initial=0)),
            "load_time_max": round(float(agents["load_time"].max(initial=0)), 9),
            "agent_steps": self.kernel.agent_steps,
            "stepping_seconds": self.loop.stepping_seconds,
        }

    def units(self) -> dict[str, str]:
        """Of the figures whose names do not tell them."""
        return special_units(self.case, self.loop.decisions)

    def _end_warmup(self) -> None:
        if self.kernel.step == self.loop.schedule.warmup:
            self.crowd.end_warmup()

    def _watch(self) -> None:
        self._backlog_max = max(self._backlog_max, self._backlog())
        if self.probes:
            self.moves.update(is_tick=True)
        for probe in self.probes:
            probe.watch(self.moves)

    @property
    def _last_tick(self) -> float:
        schedule = self.loop.schedule
        return (self.kernel.step - self.kernel.step % schedule.tick) * schedule.step

    def _backlog(self) -> int:
        return sum(source.backlog(self._last_tick) for source in self.crowd.sources)

    def _records(self) -> Records:
        self.crowd.copy_from_bodies(np.arange(self.kernel.count))
        return self.crowd.agents


def _pieces(count: int) -> Iterator[slice]:
    return (slice(first, first + ROWS_AT_A_TIME) for first in range(0, count, ROWS_AT_A_TIME))
