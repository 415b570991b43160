"""A run's places: what each does to those in it, and whether it is open."""

from collections.abc import Container

import numpy as np

from pedem.case.phases import Stage
from pedem.case.schema import Case
from pedem.kernel.state import Ints, record

PLACE = record(
    capacity=float,  # 0 for none
    speed_factor=float,
    is_open=np.bool_,
    is_door=np.bool_,  # when closed it holds back all who enter, and not only those bound for it
)


class Places:
    def __init__(self, case: Case, stages: list[Stage], ends: Container[str]) -> None:
        """`ends` are those at which people may leave."""
        self.names, self._phases, self._stages = list(case.places), case.phases, stages
        rows = [(p.limit, p.speed_factor, p.open, n not in ends) for n, p in case.places.items()]
        self.rows, self._stage = np.array(rows, PLACE), 0
        is_open = np.array([stage.is_open for stage in stages], bool)
        self.may_close = np.asarray(~is_open.all(axis=0))

    def catch_up(self, stage: int) -> None:
        """Do what the phases up to a stage do. The places that they do not name stay as set."""
        for later in self._stages[self._stage + 1 : stage + 1]:
            phase = self._phases[later.phase or ""]
            for number in map(self.names.index, phase.open + phase.close):
                self.rows["is_open"][number] = later.is_open[number]
        self._stage = stage

    def zones(self) -> Ints:
        """Those that have a capacity or a speed factor, or are doors that close."""
        rows = self.rows
        acts = (rows["capacity"] > 0) | (rows["speed_factor"] != 1)
        return np.flatnonzero(acts | (self.may_close & rows["is_door"]))
