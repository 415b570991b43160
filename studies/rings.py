"""A sweep on a lattice's ring, with no bodies to carry from cell to cell.

It gives the speeds that `pedem sweep` gives, by the same compiled rule and random numbers, and
tests/papers/test_lattice.py holds it to that. A ring takes thousands of updates to settle, and
nearly all of an update's time in a run is spent outside the rule.
"""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import cast

import h5py
import numba
import numpy as np
from numpy.typing import NDArray

import pedem
from pedem.case.load import resolved_toml
from pedem.case.schema import Case
from pedem.case.timing import schedule
from pedem.kernel.random import key_of
from pedem.kernel.state import Ints, Records
from pedem.models.lattice.decision import (
    FREE,
    HOP,
    MANNER,
    Board,
    Manner,
    People,
    Update,
    cell_of,
    has_won,
    make_claims,
)
from pedem.models.lattice.parameters import LatticeRule, lattice_of
from pedem.results.hdf5 import label, stamp, write_variable
from pedem.results.reader import SUMMARY_FILE
from pedem.run.cores import usable_cores
from pedem.sweeps.grid import Grid, jobs_of


def sweep_rings(case: Case, folder: Path) -> Path:
    """Write a summary that has each group's speed, and nothing else."""
    grid = Grid.of(case)
    cases = (job.case for job in jobs_of(case, grid.runs()))
    with ThreadPoolExecutor(usable_cores()) as pool:
        speeds = np.array(list(pool.map(ring_speeds, cases)))
    folder.mkdir(exist_ok=True)
    with h5py.File(folder / SUMMARY_FILE, "w") as file:
        stamp(file)
        file.attrs["case"] = resolved_toml(case)
        for key, values in (*grid.vary.items(), ("replicate", range(grid.replicates))):
            write_variable(file, key, list(values))
        for name, column in zip(case.groups, speeds.T, strict=True):
            write_variable(file, f"speed_mean_{name}", column.reshape(grid.shape))
        label(file, *grid.vary, "replicate")
    return folder


def ring_speeds(case: Case) -> list[float]:
    """`speed_mean_<group>` for each group, of a case with one type whose people start at once."""
    (kind,), lattice, steps = case.types.values(), lattice_of(case), schedule(case)
    rule, start = cast(LatticeRule, kind.make_rule()), pedem.Simulation(case)
    state, groups = start.state, start.agents["group"]
    hops, count = np.zeros(len(state), HOP), len(state)
    hops["column"], hops["lane"] = state["x"] // lattice.cell, state["y"] // lattice.cell
    occupant, claimant = np.empty((2, lattice.lanes, lattice.length), np.int64)
    board = Board(lattice.cell, rule.period, True, lattice.sides_wrap, occupant, claimant, hops)
    wish_x = np.cos(np.radians(state["angle"]))
    people = People(np.arange(count), np.zeros(count, np.int64), wish_x, np.ones(count, bool))
    manners = np.array([Manner(**rule.manner(lattice))], MANNER)

    due = np.arange(0, steps.steps + 1, steps.tick)
    first, second = (np.array([key_of(case.seed, step)]) for step in (0, steps.tick))
    keys = first + (second - first) * np.arange(len(due), dtype=np.uint64)
    advance, turns = _go_round(board, manners, people, keys, due >= steps.warmup)
    return [advance[groups == name].sum() / turns[groups == name].sum() for name in case.groups]


@numba.njit(nogil=True)  # type: ignore[untyped-decorator]
def _go_round(
    board: Board,
    manners: Records,
    people: People,
    keys: NDArray[np.uint64],
    is_counted: NDArray[np.bool_],
) -> tuple[Ints, Ints]:
    """Each one's cells advanced and turns had, in the updates that count."""
    advance, turns = np.zeros_like(people.id), np.zeros_like(people.id)
    for n in range(len(keys)):
        board.occupant[:] = board.claimant[:] = FREE
        make_claims(board, Update(1 - 2 * (n % 2), keys[n], keys[0]), manners, people)
        for i in range(len(people.id)):
            hop = board.hops[i]
            turns[i] += is_counted[n] and hop.has_turn
            if has_won(board, i):
                advance[i] += is_counted[n] * hop.ahead
                hop.lane, hop.column = cell_of(board, hop, hop.ahead, hop.aside)
    return advance, turns
