"""Asking the rules that are due, and keeping count of what they decide."""

from typing import Any, NamedTuple
from urllib.parse import quote, unquote

import numpy as np
from numpy.typing import NDArray

from pedem.collisions import CollisionLog
from pedem.crowd.crowd import Crowd
from pedem.crowd.errands import redirect, release
from pedem.errors import RunError
from pedem.keeping import State
from pedem.kernel.jit import compiled
from pedem.kernel.state import Ints, Records
from pedem.rules.base import Intent, Rule
from pedem.rules.scene import Scene, World


class Turn(NamedTuple):
    """One type's decision."""

    type: int
    rule: Rule
    mine: Ints
    scene: Scene


class Decisions:
    def __init__(self, crowd: Crowd, collisions: CollisionLog) -> None:
        self._crowd, self._kernel, self._schedule = crowd, crowd.kernel, crowd.schedule
        self._collisions = collisions
        self.memory: dict[str, NDArray[Any]] = {}
        rules = [entry for stage in crowd.stages for entry in enumerate(stage.rules)]
        self.periods = {self._schedule.every(rule) for _, rule in rules if self._is_asked(rule)}
        # For each type and tally, by group: the decisions that it was true of, and all of them.
        self.tallies = {
            (number, name): np.zeros((len(crowd.case.groups), 2), np.int64)
            for number, rule in rules
            for name in rule._tallies
        }

    def state(self) -> dict[str, NDArray[Any]]:
        tallies = {f"tally.{kind}.{name}": counts for (kind, name), counts in self.tallies.items()}
        return tallies | {f"memory.{quote(name, '')}": kept for name, kept in self.memory.items()}

    def restore(self, state: State) -> None:
        for (kind, name), counts in self.tallies.items():
            counts[:] = state[f"tally.{kind}.{name}"]
        kept = (key.partition(".") for key in state)
        self.memory = {unquote(n): state[f"{k}.{n}"] for k, _, n in kept if k == "memory"}

    def decide(self, time: float) -> None:
        """First all that change wishes do so, then all give intent. Each round reads one state."""
        if all(self._kernel.step % every for every in self.periods):
            return
        turns = self._turns(time)
        if self._crowd.changes:
            self._change_wishes(turns, time)
        intents = [self._as_intent(turn, turn.rule.decide(turn.scene)) for turn in turns]
        for turn, intent in zip(turns, intents, strict=True):
            self._carry_out(turn, intent, time)

    def _is_asked(self, rule: Rule) -> bool:
        return not (rule._follows_wish and self._crowd.is_steady)

    def _turns(self, time: float) -> list[Turn]:
        kernel, rules, turns = self._kernel, self._crowd.stage.rules, []
        world = World(kernel, self._crowd, self._collisions, rules, self.memory)
        is_mixed = len(rules) > 1
        types = self._crowd.agents["type"][kernel.tags.id] if is_mixed else np.zeros(kernel.count)
        for number, rule in enumerate(rules):
            every = self._schedule.every(rule)
            is_due = kernel.step % every == 0 and self._is_asked(rule)
            if is_due and len(mine := (types == number).nonzero()[0]):
                scene = Scene(world, time, round(every * self._schedule.step, 12), mine.copy())
                turns.append(Turn(number, rule, mine, scene))
        return turns

    def _change_wishes(self, turns: list[Turn], time: float) -> None:
        aims = [turn.rule._aim(turn.scene) for turn in turns]
        for turn, aim in zip(turns, aims, strict=True):
            ids = self._kernel.tags.id[turn.mine]
            if aim is None:
                release(self._crowd.agents, ids)
            else:
                redirect(self._crowd.agents, ids, aim)
                self._crowd.set_states(ids, turn.rule._states, aim.state, time)

    def _carry_out(self, turn: Turn, intent: Intent, time: float) -> None:
        kernel, crowd, rule = self._kernel, self._crowd, turn.rule
        kernel.set_intent(turn.mine, intent.speed, intent.heading)
        if intent.marks is not None and kernel.step >= self._schedule.warmup:
            for name, marks in zip(rule._tallies, intent.marks, strict=True):
                _tally(
                    self.tallies[turn.type, name], crowd.agents, kernel.tags.id, turn.mine, marks
                )
        if intent.leaves is not None and not crowd.is_steady:
            crowd.dismiss(turn.mine[intent.leaves])
        if intent.states is not None:
            crowd.set_states(kernel.tags.id[turn.mine], rule._states, intent.states, time)
        elif crowd.changes and not rule._states:
            crowd.set_states(kernel.tags.id[turn.mine], crowd.states, 0 * turn.mine, time)

    def _as_intent(self, turn: Turn, answer: Any) -> Intent:
        if isinstance(answer, Intent):
            return answer
        try:
            velocity = np.asarray(answer, float)
        except (TypeError, ValueError):
            velocity = np.empty(0)
        name = type(turn.rule).__name__
        where = f"{self._crowd.case.source}: at t = {turn.scene.time:g} s, {name}.decide"
        if velocity.shape != (len(turn.mine), 2):
            raise RunError(
                f"{where} gave {type(answer).__name__} of shape {velocity.shape}; it must give a "
                f"row of vx and vy for each of scene.mine, so the shape {(len(turn.mine), 2)}"
            )
        vx, vy = velocity.T
        for row in np.flatnonzero(~np.isfinite(velocity).all(axis=1))[:1]:
            agent = self._kernel.tags.id[turn.mine[row]]
            raise RunError(f"{where} gave agent {agent} the velocity ({vx[row]}, {vy[row]})")
        speed, facing = np.sqrt(vx * vx + vy * vy), self._kernel.bodies.intent_angle[turn.mine]
        return Intent(speed, np.where(speed > 0, np.arctan2(vy, vx), facing))


@compiled
def _tally(counts: Ints, agents: Records, ids: Ints, mine: Ints, marks: NDArray[np.int8]) -> None:
    for n in range(len(mine)):
        if marks[n] >= 0:
            group = agents[ids[mine[n]]].group
            counts[group, 0] += marks[n]
            counts[group, 1] += 1
