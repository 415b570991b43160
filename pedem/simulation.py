"""A run that Python steps and reads."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pedem.case.load import CaseLike, load_case
from pedem.errors import InputError
from pedem.loop import Loop
from pedem.observer import Observer


class Simulation:
    """A case in motion. It gives the numbers of `pedem.solve`, but writes nothing to disk.

    Arrays are copies. Those about the present have one row for each agent inside, by rising id.
    """

    def __init__(self, case: CaseLike, *, threads: int | None = None) -> None:
        self._loop = Loop(load_case(case), threads)
        self._observer = Observer(self._loop)
        self._ended = self._loop.collisions.take_ended()

    def step(self, steps: int = 1) -> None:
        """Advance by a number of time steps, even past the case's duration."""
        if not isinstance(steps, int | np.integer) or steps < 0:
            raise InputError(f"steps = {steps!r}: must be a whole number, 0 or more")
        self._loop.advance_to(self._loop.kernel.step + int(steps))

    def run(self) -> None:
        """Advance to the end of the case."""
        self._loop.run()

    @property
    def time(self) -> float:
        """Simulated seconds."""
        return self._loop.time

    @property
    def state(self) -> NDArray[Any]:
        """A structured array with the fields of a result's /trajectory, for this instant."""
        return self._observer.frame()

    @property
    def positions(self) -> NDArray[np.float64]:
        """Rows of x and y in m, wrapped into the space."""
        state = self.state
        return np.column_stack([state["x"], state["y"]])

    @property
    def velocities(self) -> NDArray[np.float64]:
        """Rows of vx and vy in m/s."""
        state = self.state
        return np.column_stack([state["vx"], state["vy"]])

    @property
    def agents(self) -> dict[str, NDArray[Any]]:
        """The columns of a result's /agents."""
        return dict(self._observer.agents())

    @property
    def collisions(self) -> NDArray[Any]:
        """A structured array with the columns of a result's /collisions, so far."""
        self._ended = np.concatenate([self._ended, self._loop.collisions.take_ended()])
        return np.concatenate([self._ended, self._loop.collisions.touching()])

    def summary(self) -> dict[str, float]:
        """The figures of `pedem info --json`, so far."""
        return self._observer.summary()
