"""Where people start on a lattice, and where they enter it."""

import numpy as np

from pedem.case.schema import Case
from pedem.crowd.population.arena import Arena
from pedem.crowd.population.sources import Source
from pedem.crowd.population.starts import crowded
from pedem.errors import Fault
from pedem.geometry.shapes import at
from pedem.kernel.engine import Kernel
from pedem.kernel.random import key_of, stream, uniform
from pedem.kernel.state import Bodies, Ints, Records
from pedem.models.lattice.parameters import Lattice, lattice_of
from pedem.routing.state import NOWHERE

DRAW = 2**33  # apart from the draws of rules


class Cells(Arena):
    starts_at_speed = False

    def place(self, people: Records) -> None:
        """Give everyone a random cell, and keep the lanes as equally full as the areas allow."""
        case, lattice = self.case, lattice_of(self.case)
        taken = np.zeros((lattice.lanes, lattice.length), bool)

        def room(name: str) -> int:
            group = case.groups[name]
            return 0 if group.positions else int(lattice.cells_in(group.area).sum())

        for name in sorted(case.groups, key=room):
            group = case.groups[name]
            members = np.flatnonzero(people["group"] == list(case.groups).index(name))
            if group.positions:
                lanes, columns = np.array([lattice.cell_at(*point) for point in group.positions]).T
            else:
                free = lattice.cells_in(group.area) & ~taken
                if free.sum() < len(members):
                    raise crowded(case, name, [name], int(free.sum()), len(members))
                random = stream(case.seed, name, "place")
                in_lane = np.where(free, random.random(free.shape), 2).argsort(1).argsort(1)
                fullness = in_lane + (taken.sum(1) + random.random(lattice.lanes))[:, None]
                cells = np.where(free, fullness, np.inf).argsort(None, "stable")[: len(members)]
                lanes, columns = np.divmod(random.permutation(cells), lattice.length)
            taken[lanes, columns] = True
            _stand(people, members, lanes, columns, lattice.cell)

    def source(self, name: str, people: Records, traits: Records) -> Source:
        return CellSource(self.case, name, people, traits)

    def taking_room(self, agents: Records, ids: Ints) -> Ints:
        """A cell is free as soon as its occupant is off it."""
        return np.asarray(ids[agents["exit"][ids] == NOWHERE])

    def fit(self, people: Records, kernel: Kernel, to_next_tick: float) -> None:
        """Each goes to the centre of their cell. Those who are hopping take two cells."""
        lattice, taken = lattice_of(self.case), _taken(lattice_of(self.case), kernel, to_next_tick)
        for n, (x, y) in enumerate(people[["x", "y"]].tolist()):
            if (cell := lattice.cell_at(x, y)) in taken:
                raise Fault(f"{at(x, y)} is in the cell of {taken[cell]}; give a free cell")
            taken[cell] = f"the new agent at {at(x, y)}"
            _stand(people, np.array(n), np.array(cell[0]), cell[1], lattice.cell)


def _taken(lattice: Lattice, kernel: Kernel, to_next_tick: float) -> dict[tuple[int, int], str]:
    bodies: Bodies = kernel.bodies
    return {
        lattice.cell_at(x, y): f"agent {id}"
        for ahead in (0.0, to_next_tick)
        for id, x, y in zip(
            kernel.tags.id,
            bodies.x + ahead * bodies.intent_vx,
            bodies.y + ahead * bodies.intent_vy,
            strict=True,
        )
    }


def _stand(people: Records, rows: Ints, lanes: Ints, columns: Ints | int, cell: float) -> None:
    people["x"][rows], people["y"][rows] = (columns + 0.5) * cell, (lanes + 0.5) * cell


class CellSource(Source):
    """Arrivals take random free cells at the end that they walk away from."""

    def __init__(self, case: Case, name: str, people: Records, traits: Records) -> None:
        super().__init__(name, people, traits)
        lattice = lattice_of(case)
        self._seed, self._cell = case.seed, lattice.cell
        self._column = 0 if people["wish_x"][0] > 0 else lattice.length - 1
        self._lanes = lattice.cells_in(case.groups[name].area)[:, self._column]

    def _find_room(self, queue: Records, step: int, inside: Records) -> int:
        free, there = self._lanes.copy(), inside[inside["x"] // self._cell == self._column]
        free[(there["y"] // self._cell).astype(int) % len(free)] = False
        lanes = np.flatnonzero(free)
        lanes = lanes[uniform(key_of(self._seed, step), lanes, DRAW).argsort()][: len(queue)]
        _stand(queue, np.arange(len(lanes)), lanes, self._column, self._cell)
        return len(lanes)
