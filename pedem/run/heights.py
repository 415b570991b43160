"""A building's rows as a result has them: in the plan's coordinates, with `z` and `floor`."""

import numpy as np

from pedem.case.building import decks_of
from pedem.crowd.crowd import Crowd
from pedem.kernel.checkpointing import copy_into
from pedem.kernel.decks import decks_at
from pedem.kernel.state import Floats, Ints, Records
from pedem.results.layout import TRAJECTORY_IN_A_BUILDING


class Heights:
    def __init__(self, crowd: Crowd) -> None:
        self._crowd, decks = crowd, decks_of(crowd.case)
        self._z = np.array([deck.z for deck in decks])
        self._rise = np.array([(deck.z_top - deck.z) * (deck.kind != "lift") for deck in decks])
        level = np.array([[[0, 0], [1, 0]]] * 2)
        self._lines = np.array([level if deck.lines is None else deck.lines for deck in decks])

    def add_to(self, local: Records, time: float) -> Records:
        """`local` are rows of a trajectory from the plan's origin."""
        plan, rows = self._crowd.plan, np.zeros(len(local), TRAJECTORY_IN_A_BUILDING)
        copy_into(rows, local)
        decks = rows["floor"] = decks_at(plan.box.pitch, local["y"])
        points = plan.in_case(np.column_stack([local["x"], local["y"]]))
        if cars := len(self._crowd.lifts.cars):
            self._z[-cars:] = self._crowd.lifts.heights(time)
        (rows["x"], rows["y"]), rows["z"] = points.T, self._z[decks]
        on = np.flatnonzero(self._rise[decks])
        rows["z"][on] += self._rise[decks[on]] * self._climbed(points[on], decks[on])
        return rows

    def _climbed(self, points: Floats, flights: Ints) -> Floats:
        """The share of each one's flight, by their distances from its two lines."""
        start, end = self._lines[flights].transpose(2, 3, 1, 0)
        (tx, ty), (dx, dy) = end - start, points.T[:, None] - start
        from_bottom, from_top = abs(tx * dy - ty * dx) / np.sqrt(tx * tx + ty * ty)
        return np.asarray(from_bottom / (from_bottom + from_top))
