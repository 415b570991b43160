"""The log of each agent's type and state: one row on entering, and one for each change."""

import numpy as np

from pedem.kernel.state import Ints, Records
from pedem.results.layout import CHANGE


class Changes:
    def __init__(self, types: list[str], states: list[str]) -> None:
        self.names = {"type": types, "state": states}
        self._untaken: list[Records] = []

    def note(self, agents: Records, ids: Ints, time: float) -> None:
        if len(ids):
            rows, ids = np.empty(len(ids), CHANGE), np.sort(ids)
            rows["time"], rows["id"] = time, ids
            rows["type"], rows["state"] = agents["type"][ids], agents["state"][ids]
            self._untaken.append(rows)

    def take(self) -> Records:
        """The rows since the last call."""
        rows, self._untaken = self._untaken, []
        return np.concatenate(rows) if rows else np.empty(0, CHANGE)
