"""People who change type as they walk, at the rates that the types' `becomes` give."""

import math

import numpy as np

from pedem.case.schema import Case
from pedem.crowd.population.draws import Batch, draw_as_each_type
from pedem.kernel.checkpointing import Checkpointable
from pedem.kernel.engine import Kernel
from pedem.kernel.random import key_of, uniform
from pedem.kernel.state import Ints, Records, record, with_room

NONE = -1
DRAW = 2**32  # apart from the draws of rules
SWITCH = record(step=np.int64, old_type=np.int64, earlier=np.int64)  # the agent's switch before


class Switches(Checkpointable):
    CHECKPOINTED = ("_history", "_count", "_latest")

    def __init__(self, case: Case, tick: float, expected: int) -> None:
        self._seed = case.seed
        rates = np.array([[k.becomes.get(n, 0.0) for n in case.types] for k in case.types.values()])
        self.happen = bool(rates.any())
        self._traits: Records = np.zeros(0)  # by type and serial
        if self.happen:
            batches = (Batch.of_case(case, name) for name in case.groups)
            drawn = [draw_as_each_type(case, batch) for batch in batches]
            self._traits = np.concatenate(drawn, axis=1, dtype=drawn[0].dtype)
        # Rounded, so that the last bit of a machine's exponential cannot change a run.
        chance = [round(-math.expm1(-total * tick), 12) / (total or 1) for total in rates.sum(1)]
        self._thresholds = np.cumsum(rates * np.array(chance)[:, None], axis=1)
        self._history, self._count = np.zeros(0, SWITCH), 0
        self._latest = np.full(expected * self.happen, NONE)

    def expect(self, serials: Ints, traits: Records, capacity: int) -> None:
        """People who were not due. `traits` has what they would be like, by type and person."""
        if self.happen:
            self._traits = with_room(self._traits.T, capacity).T
            self._traits[:, serials], self._latest = traits, with_room(self._latest, capacity, NONE)

    def switch(self, kernel: Kernel, agents: Records) -> Ints:
        """One tick's changes. Returns the ids of those who changed."""
        ids = kernel.tags.id
        lots = uniform(key_of(self._seed, kernel.step), ids, DRAW)
        new = (lots[:, None] >= self._thresholds[agents["type"][ids]]).sum(axis=1)
        indices = np.flatnonzero(new < len(self._thresholds))
        ids, new = ids[indices], new[indices]
        if len(ids):
            self._remember(ids, agents["type"][ids], kernel.step)
            agents["type"][ids], traits = new, self._traits[new, agents["serial"][ids]]
            agents["speed"][ids] = traits["speed"]
            kernel.set_traits(indices, agents[ids], traits)
        return ids

    def types_at(self, agents: Records, ids: Ints, steps: Ints) -> Ints:
        """The type that each agent had at a step."""
        types: Ints = agents["type"][ids]
        if self.happen:
            rows, links = np.arange(len(ids)), self._latest[ids]
            while len(rows := rows[links != NONE]):
                switches = self._history[links[links != NONE]]
                is_later = switches["step"] > steps[rows]
                rows, links = rows[is_later], switches["earlier"][is_later]
                types[rows] = switches["old_type"][is_later]
        return types

    def _remember(self, ids: Ints, old_types: Ints, step: int) -> None:
        rows = np.arange(self._count, self._count + len(ids))
        if rows[-1] >= len(self._history):
            self._history = np.resize(self._history, 2 * rows[-1] + 64)
        history, self._count = self._history, self._count + len(ids)
        history["step"][rows], history["old_type"][rows] = step, old_types
        history["earlier"][rows], self._latest[ids] = self._latest[ids], rows
