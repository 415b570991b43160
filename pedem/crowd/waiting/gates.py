"""Places with a capacity. Whoever enters one waits there for their turn."""

import math

import numpy as np

from pedem.kernel.checkpointing import Checkpointable
from pedem.kernel.state import Ints, Records
from pedem.routing.places import Places

SLACK = 1e-9  # s, against rounding


class Gates(Checkpointable):
    CHECKPOINTED = ("_opens",)

    def __init__(self, places: Places, tick: float) -> None:
        self._places, self._tick = places.rows, tick
        self.exist = bool(places.rows["capacity"].any())
        self._opens = np.zeros(len(places.rows))  # when each may let the next one in

    def let_in(self, agents: Records, ids: Ints, time: float) -> None:
        """End the wait of those who have waited longest, as fast as each capacity allows."""
        since, gate = agents["waiting_since"], agents["gate"]
        if not len(waiting := np.sort(ids[np.isfinite(since[ids])])):
            return
        waiting = waiting[np.argsort(since[waiting], kind="stable")]
        for number in np.unique(gate[waiting]):
            place, queue = self._places[number], waiting[gate[waiting] == number]
            is_gate = place["is_open"] and place["capacity"]
            since[self._admit(number, queue, time) if is_gate else queue] = np.nan

    def _admit(self, number: int, queue: Ints, time: float) -> Ints:
        capacity = float(self._places[number].capacity)
        # A gate makes up for a latecomer by half a turn at most, so it never saves up a rush.
        idle = max(self._tick, 0.5 / capacity)
        opens = max(float(self._opens[number]), time - idle + 2 * SLACK)
        admitted = queue[: max(math.floor((time + SLACK - opens) * capacity) + 1, 0)]
        self._opens[number] = opens + len(admitted) / capacity
        return admitted
