"""Asking the rules that are due, and keeping count of what they decide."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pedem.collisions import CollisionLog
from pedem.crowd.crowd import Crowd
from pedem.errors import RunError
from pedem.kernel.jit import compiled
from pedem.kernel.state import Ints, Records
from pedem.rules.base import Intent, Rule
from pedem.rules.scene import Scene, World


class Decisions:
    def __init__(self, crowd: Crowd, collisions: CollisionLog, rules: list[Rule]) -> None:
        self._crowd, self._kernel, self._schedule = crowd, crowd.kernel, crowd.schedule
        self._world = World(crowd.kernel, crowd, collisions, rules, {})
        self._asked = [
            (self._schedule.every(rule), number, rule)
            for number, rule in enumerate(rules)
            if not (rule._follows_wish and crowd.is_steady)
        ]
        self.periods = {every for every, _, _ in self._asked}
        # For each type and tally, by group: the decisions that it was true of, and all of them.
        self.tallies = {
            (number, name): np.zeros((len(crowd.case.groups), 2), np.int64)
            for number, rule in enumerate(rules)
            for name in rule._tallies
        }

    def decide(self, time: float) -> None:
        kernel, agents = self._kernel, self._crowd.agents
        due = [entry for entry in self._asked if kernel.step % entry[0] == 0]
        decided = []
        for every, number, rule in due:
            if len(mine := (agents["type"][kernel.tags.id] == number).nonzero()[0]):
                scene = Scene(
                    self._world, time, round(every * self._schedule.step, 12), mine.copy()
                )
                decided.append(
                    (number, rule, mine, self._as_intent(rule, scene, rule.decide(scene)))
                )
        for number, rule, mine, intent in decided:
            kernel.set_intent(mine, intent.speed, intent.heading)
            if intent.marks is not None and kernel.step >= self._schedule.warmup:
                for name, marks in zip(rule._tallies, intent.marks, strict=True):
                    _tally(self.tallies[number, name], agents, kernel.tags.id, mine, marks)
            if intent.leaves is not None and not self._crowd.is_steady:
                self._crowd.dismiss(mine[intent.leaves])

    def _as_intent(self, rule: Rule, scene: Scene, answer: Any) -> Intent:
        if isinstance(answer, Intent):
            return answer
        try:
            velocity = np.asarray(answer, float)
        except (TypeError, ValueError):
            velocity = np.empty(0)
        where = f"{self._crowd.case.source}: at t = {scene.time:g} s, {type(rule).__name__}.decide"
        if velocity.shape != (len(scene.mine), 2):
            raise RunError(
                f"{where} gave {type(answer).__name__} of shape {velocity.shape}; it must give a "
                f"row of vx and vy for each of scene.mine, so the shape {(len(scene.mine), 2)}"
            )
        vx, vy = velocity.T
        for row in np.flatnonzero(~np.isfinite(velocity).all(axis=1))[:1]:
            agent = scene.id[scene.mine[row]]
            raise RunError(f"{where} gave agent {agent} the velocity ({vx[row]}, {vy[row]})")
        speed, facing = np.sqrt(vx * vx + vy * vy), self._kernel.bodies.intent_angle[scene.mine]
        return Intent(speed, np.where(speed > 0, np.arctan2(vy, vx), facing))


@compiled
def _tally(counts: Ints, agents: Records, ids: Ints, mine: Ints, marks: NDArray[np.int8]) -> None:
    for n in range(len(mine)):
        if marks[n] >= 0:
            group = agents[ids[mine[n]]].group
            counts[group, 0] += marks[n]
            counts[group, 1] += 1
