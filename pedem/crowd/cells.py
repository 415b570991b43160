"""Where people start on a lattice, and where they enter it."""

import numpy as np

from pedem.case.lattice import cell_of, cells_of
from pedem.case.schema import Case
from pedem.crowd.agents import stream
from pedem.crowd.sources import Source
from pedem.crowd.starts import crowded
from pedem.kernel.chance import key_of, uniform
from pedem.kernel.state import Ints, Records

DRAW = 2**33  # apart from the draws of rules


def place_on_cells(case: Case, people: Records) -> None:
    """Give everyone a random cell, and keep the lanes as equally full as the areas allow."""
    lattice = case.lattice
    assert lattice is not None
    taken = np.zeros((lattice.lanes, lattice.length), bool)

    def room(name: str) -> int:
        return 0 if case.groups[name].positions else int(cells_of(case, name).sum())

    for name in sorted(case.groups, key=room):
        members = np.flatnonzero(people["group"] == list(case.groups).index(name))
        if positions := case.groups[name].positions:
            lanes, columns = np.array([cell_of(lattice, *point) for point in positions]).T
        else:
            free, random = cells_of(case, name) & ~taken, stream(case.seed, name, "place")
            if free.sum() < len(members):
                raise crowded(case, name, [name], int(free.sum()), len(members))
            in_lane = np.where(free, random.random(free.shape), 2).argsort(1).argsort(1)
            fullness = in_lane + (taken.sum(1) + random.random(lattice.lanes))[:, None]
            cells = np.where(free, fullness, np.inf).argsort(None, "stable")[: len(members)]
            lanes, columns = np.divmod(random.permutation(cells), lattice.length)
        taken[lanes, columns] = True
        _stand(people, members, lanes, columns, lattice.cell)


def _stand(people: Records, rows: Ints, lanes: Ints, columns: Ints | int, cell: float) -> None:
    people["x"][rows], people["y"][rows] = (columns + 0.5) * cell, (lanes + 0.5) * cell


class CellSource(Source):
    """Arrivals take random free cells at the end that they walk away from."""

    def __init__(self, case: Case, name: str, people: Records, traits: Records) -> None:
        super().__init__(name, people, traits)
        lattice = case.lattice
        assert lattice is not None
        self._seed, self._cell = case.seed, lattice.cell
        self._column = 0 if people["wish_x"][0] > 0 else lattice.length - 1
        self._lanes = cells_of(case, name)[:, self._column]

    def _find_room(self, queue: Records, step: int, inside: Records) -> int:
        free, there = self._lanes.copy(), inside[inside["x"] // self._cell == self._column]
        free[(there["y"] // self._cell).astype(int) % len(free)] = False
        lanes = np.flatnonzero(free)
        lanes = lanes[uniform(key_of(self._seed, step), lanes, DRAW).argsort()][: len(queue)]
        _stand(queue, np.arange(len(lanes)), lanes, self._column, self._cell)
        return len(lanes)
