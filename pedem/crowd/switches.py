"""People who change type as they walk, at the rates that the types' `becomes` give."""

import math

import numpy as np

from pedem.case.schema import Case
from pedem.crowd.population import draw_traits
from pedem.keeping import Kept
from pedem.kernel.chance import key_of, uniform
from pedem.kernel.engine import Kernel
from pedem.kernel.state import Ints, Records, record

NONE = -1
DRAW = 2**32  # apart from the draws of rules
SWITCH = record(step=np.int64, old_type=np.int64, earlier=np.int64)  # the agent's switch before


class Switches(Kept):
    KEPT = ("_history", "_count", "_latest")

    def __init__(self, case: Case, tick: float, agents: Records) -> None:
        self._seed, self._agents = case.seed, agents
        rates = np.array([[k.becomes.get(n, 0.0) for n in case.types] for k in case.types.values()])
        self.happen = bool(rates.any())
        self._traits = draw_traits(case) if self.happen else np.zeros(0)
        # Rounded, so that the last bit of a machine's exponential cannot change a run.
        chance = [round(-math.expm1(-total * tick), 12) / (total or 1) for total in rates.sum(1)]
        self._thresholds = np.cumsum(rates * np.array(chance)[:, None], axis=1)
        self._history, self._count = np.zeros(0, SWITCH), 0
        self._latest = np.full(len(agents) * self.happen, NONE)

    def switch(self, kernel: Kernel) -> Ints:
        """One tick's changes. Returns the ids of those who changed."""
        agents, ids = self._agents, kernel.tags.id
        lots = uniform(key_of(self._seed, kernel.step), ids, DRAW)
        new = (lots[:, None] >= self._thresholds[agents["type"][ids]]).sum(axis=1)
        indices = np.flatnonzero(new < len(self._thresholds))
        ids, new = ids[indices], new[indices]
        if len(ids):
            self._remember(ids, kernel.step)
            agents["type"][ids], traits = new, self._traits[new, agents["serial"][ids]]
            agents["speed"][ids] = traits["speed"]
            kernel.set_traits(indices, agents["mass"][ids], traits)
        return ids

    def types_at(self, ids: Ints, steps: Ints) -> Ints:
        """The type that each agent had at a step."""
        types: Ints = self._agents["type"][ids]
        if self.happen:
            rows, links = np.arange(len(ids)), self._latest[ids]
            while len(rows := rows[links != NONE]):
                switches = self._history[links[links != NONE]]
                is_later = switches["step"] > steps[rows]
                rows, links = rows[is_later], switches["earlier"][is_later]
                types[rows] = switches["old_type"][is_later]
        return types

    def _remember(self, ids: Ints, step: int) -> None:
        rows = np.arange(self._count, self._count + len(ids))
        if rows[-1] >= len(self._history):
            self._history = np.resize(self._history, 2 * rows[-1] + 64)
        history, self._count = self._history, self._count + len(ids)
        history["step"][rows], history["old_type"][rows] = step, self._agents["type"][ids]
        history["earlier"][rows], self._latest[ids] = self._latest[ids], rows
