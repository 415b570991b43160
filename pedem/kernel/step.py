"""The time step, as a list of phases. In each, the threads work on a part of the bodies each."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pedem.compiler import rounds
from pedem.compiler.jit import compiled, inlined, noinline
from pedem.kernel.contacts import (
    Contacts,
    hang_contacts,
    log_ended,
    log_is_full,
    most_rows,
    part_capacity,
)
from pedem.kernel.forces import sum_forces
from pedem.kernel.geometry import Box
from pedem.kernel.grid import Cells, Grid, order_by_cell, reorder
from pedem.kernel.integrate import NOBODY, drift, find_runaway, kick, note_loads
from pedem.kernel.load_cells import read_load_cells
from pedem.kernel.neighbours import (
    Neighbours,
    any_strays,
    count_strays,
    forget_walls,
    list_pairs,
    list_pairs_across_portals,
    overflowed,
)
from pedem.kernel.state import TILE, Bodies, Forces, Law, Records, Row, Tags, part_of, record
from pedem.kernel.traits import Traits
from pedem.kernel.walls import Walls

CLOCK = record(
    step=np.int64,  # the step that the positions have reached
    list_is_stale=np.bool_,
    forces_are_stale=np.bool_,
    goes_on=np.bool_,  # another step follows at once
    phase=np.int64,
)
SORT, LIST_PAIRS, SUM_FORCES, MOVE = range(4)  # the phases
SPARE_ROWS = len(Forces._fields)  # a sort goes by way of these


class Halt(IntEnum):
    """Why `advance` came back. Once the cause is seen to, the next call carries on."""

    ARRIVED = 0
    PAIRS_FULL = 1
    CONTACTS_FULL = 2
    LOG_FULL = 3
    RUNAWAY = 4


class System(NamedTuple):
    """All that a step works on."""

    bodies: Bodies
    traits: Traits
    tags: Tags
    forces: Forces
    box: Box
    walls: Walls
    law: Law
    grid: Grid
    cells: Cells
    neighbours: Neighbours
    contacts: Contacts
    load_cells: Records
    clocks: Records


@compiled
def advance(system: System, until: int, board: rounds.Board, thread: int) -> int:
    """Thread 0 leads, and gives a Halt. Any others help it until the board is closed."""
    if thread:
        _help(system, board, thread)
        return Halt.ARRIVED.value
    return _lead(system, until, board)


@inlined
def _lead(system: System, until: int, board: rounds.Board) -> int:
    bodies, law, contacts, clock = system.bodies, system.law, system.contacts, system.clocks[0]
    while True:
        step = clock.step
        if clock.forces_are_stale and clock.list_is_stale:
            if find_runaway(bodies, law) != NOBODY:
                return Halt.RUNAWAY.value
            order_by_cell(bodies, system.grid, system.cells)
            _together(system, board, SORT)
            _together(system, board, LIST_PAIRS)
            if overflowed(system.neighbours):
                return Halt.PAIRS_FULL.value
            clock.list_is_stale = False

        if clock.forces_are_stale:
            _together(system, board, SUM_FORCES)
            if most_rows(contacts, step) >= part_capacity(contacts):  # one row must be to spare
                return Halt.CONTACTS_FULL.value
            log_ended(contacts, step)
            if len(system.load_cells):
                time = law.step * (step > 0)
                read_load_cells(system.load_cells, contacts, system.box, step, time)

        clock.goes_on = step < until and not log_is_full(contacts, step)
        _together(system, board, MOVE)
        clock.forces_are_stale = clock.goes_on
        if step >= until:
            return Halt.ARRIVED.value if find_runaway(bodies, law) == NOBODY else Halt.RUNAWAY.value
        if not clock.goes_on:
            return Halt.LOG_FULL.value
        clock.step += 1
        clock.list_is_stale |= any_strays(system.neighbours)


@noinline
def _together(system: System, board: rounds.Board, phase: int) -> None:
    system.clocks[0].phase, parts = phase, len(system.neighbours.found)
    round = rounds.open_round(board)
    for part in range(parts):
        _try_part(system, board, part, round)
    for part in range(parts):
        rounds.wait_until_done(board, part, round)


@inlined
def _help(system: System, board: rounds.Board, part: int) -> None:
    round = rounds.next_round(board, 0)
    while round != rounds.CLOSED:
        _try_part(system, board, part, round)
        round = rounds.next_round(board, round)


@noinline
def _try_part(system: System, board: rounds.Board, part: int, round: int) -> None:
    """Do a part of the round's phase, unless another thread has claimed it."""
    if not rounds.claim(board, part, round):
        return
    bodies, traits, tags, forces, box, walls, law, grid, cells, neighbours, contacts, _, _ = system
    clock, shares = system.clocks[0], min(len(neighbours.found), SPARE_ROWS)
    if clock.phase == SORT and part < shares:
        reorder(bodies, traits, tags, forces, cells, part, shares)
    elif clock.phase == LIST_PAIRS:
        list_pairs(bodies, box, law, grid, cells, neighbours, part)
        if len(walls.now.rows):
            forget_walls(bodies, neighbours, part)
        if box.pitch:
            list_pairs_across_portals(bodies, box, law, grid, cells, walls, neighbours, part)
    elif clock.phase == SUM_FORCES:
        step = clock.step
        sum_forces(bodies, traits, tags, forces, box, walls, law, neighbours, contacts, step, part)
    elif clock.phase == MOVE:
        _move(system, clock, part)
    rounds.report_done(board, part, round)


@noinline
def _move(system: System, clock: Row, part: int) -> None:
    """The end of this step and the start of the next share one pass over the memory."""
    bodies, traits, tags, forces, box, walls, law, _, _, neighbours, contacts, _, _ = system
    mine = part_of(len(bodies.x), part, len(neighbours.found))
    ends, goes_on = clock.forces_are_stale, clock.goes_on
    if ends:
        hang_contacts(tags, contacts, clock.step, part, mine)
    for first in range(mine.start, mine.stop, TILE):
        tile = range(first, min(first + TILE, mine.stop))
        if ends:
            note_loads(bodies, forces, law, tile)
        kick(bodies, traits, forces, law, tile, (ends and clock.step > 0, goes_on))
        if goes_on:
            drift(bodies, traits, box, walls, law, tile)
            count_strays(bodies, box, law, neighbours, tile, part)
