"""The compiled part of the lattice rules, after M. Fukui and Y. Ishibashi.

Everyone names one free cell, and the best claim on each cell wins. The kernel then carries the
bodies there within one period.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pedem.compiler.jit import bound, compiled, inlined
from pedem.kernel.random import uniform
from pedem.kernel.state import Bodies, Floats, Ints, Records, Row, record
from pedem.rules.base import Intent
from pedem.rules.scene import Scene

FREE, SHUT = -1, -2  # in place of the index of a cell's occupant
RANDOM_LANE = -1
WAITS, LEAVES = math.inf, -1.0  # in place of a claim's rank; the lower rank wins


class Manner(NamedTuple):
    """Of one type."""

    has_exit_lane: bool = False
    exit_lane: int = RANDOM_LANE
    gradual: bool = False
    dodge_probability: float = 0.0
    dodge_ahead: int = 0  # cells gained in a dodge
    overtakes: bool = False
    keeps_right: bool = False


MANNER = record(**Manner.__annotations__)
HOP = record(
    **dict.fromkeys(("column", "lane", "way", "ahead", "aside"), np.int64),
    to_exit=np.int64,  # lanes
    has_turn=np.bool_,
    rank=float,
)


class Board(NamedTuple):
    cell: float
    period: float
    is_ring: bool
    sides_wrap: bool
    occupant: Ints  # by lane and column
    claimant: Ints  # with one more column, for the exits beyond the right end
    hops: Records  # by the kernel's index


class Update(NamedTuple):
    way: int  # +1 when it is the right-movers' turn, else -1
    key: np.uint64
    lasting_key: np.uint64  # for what an agent draws once


class People(NamedTuple):
    """By row of the scene."""

    id: Ints
    type: Ints
    wish_x: Floats
    has_set_off: NDArray[np.bool_]


class Moves(NamedTuple):
    """For each of `scene.mine`."""

    speed: Floats
    heading: Floats
    advance: Ints  # cells, or -1 where it was not their turn
    leaves: NDArray[np.bool_]


def hop(
    scene: Scene,
    shape: tuple[int, int],
    cell: float,
    is_ring: bool,
    sides_wrap: bool,
    manners: Sequence[Manner],
) -> tuple[Intent, Ints]:
    """Claims are settled among all types at once, so each type's call works out everyone's."""
    count, (lanes, length) = len(scene.mine), shape
    occupant, claimant = (np.full((lanes, length + more), FREE) for more in (0, 1))
    hops = np.empty(len(scene.id), HOP)
    board = Board(cell, scene.period, is_ring, sides_wrap, occupant, claimant, hops)
    update = Update(1 - 2 * (round(scene.time / scene.period) % 2), scene.key, scene.lasting_key)
    wish_x = scene.wish_direction[:, 0].copy()
    people = People(scene.id, scene.type_number, wish_x, scene.has_set_off)
    moves = Moves(np.empty(count), np.empty(count), np.empty(count, int), np.empty(count, bool))
    _hop(board, update, np.array(manners, MANNER), scene.bodies, people, scene.mine, moves)
    return Intent(speed=moves.speed, heading=moves.heading, leaves=moves.leaves), moves.advance


@bound
@compiled
def _hop(
    board: Board,
    update: Update,
    manners: Records,
    bodies: Bodies,
    people: People,
    mine: Ints,
    moves: Moves,
) -> None:
    lanes, length = board.occupant.shape
    for i in range(len(people.id)):
        hop = board.hops[i]
        hop.column = math.floor(bodies.x[i] / board.cell) % length
        hop.lane = math.floor(bodies.y[i] / board.cell) % lanes
    make_claims(board, update, manners, people)
    for n in range(len(mine)):
        _settle(board, bodies, mine[n], moves, n)


@inlined
def make_claims(board: Board, update: Update, manners: Records, people: People) -> None:
    """On an empty board, whose hops have everyone's cell."""
    for i in range(len(people.id)):
        hop = board.hops[i]
        hop.way, hop.rank, hop.to_exit = 1 if people.wish_x[i] > 0.0 else -1, WAITS, 0
        is_due = manners[people.type[i]].has_exit_lane or hop.way == update.way
        hop.has_turn = is_due and people.has_set_off[i]
        board.occupant[hop.lane, hop.column] = i
    for i in range(len(people.id)):
        if board.hops[i].has_turn:
            manner = manners[people.type[i]]
            if manner.has_exit_lane:
                _head_for_exit(board, update, manner, i, people.id[i])
            else:
                _pass(board, update, manner, i, people.id[i])


@inlined
def has_won(board: Board, i: int) -> bool:
    hop = board.hops[i]
    return bool(
        LEAVES < hop.rank < WAITS and board.claimant[cell_of(board, hop, hop.ahead, hop.aside)] == i
    )


@inlined
def _pass(board: Board, update: Update, manner: Row, i: int, id: int) -> None:
    """Rule 184, with a dodge to a free side."""
    hop = board.hops[i]
    ahead, (side, lot) = _occupant(board, hop, 1, 0), _lots(update, id)
    dodges = uniform(update.key, id, 2) < manner.dodge_probability
    if ahead == SHUT:
        hop.rank = LEAVES
    elif ahead == FREE:
        _claim(board, i, 1, 0, lot)
    elif (manner.overtakes or board.hops[ahead].way != hop.way) and dodges:
        side = -hop.way if manner.keeps_right else side
        _claim_either(board, i, manner.dodge_ahead, side, 1.0 + lot)


@inlined
def _head_for_exit(board: Board, update: Update, manner: Row, i: int, id: int) -> None:
    """The paper's rules 1 and 2. Ranks go a, b, c, and within each rule 1 comes before rule 2."""
    hop, (lanes, length), (side, lot) = board.hops[i], board.occupant.shape, _lots(update, id)
    goal = manner.exit_lane
    if goal == RANDOM_LANE:
        goal = int(lanes * uniform(update.lasting_key, id, 0))
    hop.to_exit = goal - hop.lane
    if board.sides_wrap:
        hop.to_exit = (hop.to_exit + lanes // 2) % lanes - lanes // 2
    toward, to_go = 1 if hop.to_exit > 0 else -1, length - 1 - hop.column

    if to_go == 0 and manner.exit_lane == RANDOM_LANE:  # every lane is somebody's exit
        hop.rank = LEAVES
    elif to_go == 0 and abs(hop.to_exit) <= 1:
        _bid(board, i, 1, hop.to_exit, abs(hop.to_exit) + lot)
    elif hop.to_exit == 0:
        if not (_claim(board, i, 1, 0, lot) or _claim_either(board, i, 1, side, 2.0 + lot)):
            _claim_either(board, i, 0, side, 4.0 + lot)
    else:
        slant = 2.0 / math.pi * math.atan2(abs(hop.to_exit), to_go + 1)
        defers = manner.gradual and uniform(update.key, id, 2) >= slant
        if not (
            (defers and _claim(board, i, 1, 0, 1.0 + lot))
            or _claim(board, i, 1, toward, 1.0 + lot)
            or _claim(board, i, 1, 0, 3.0 + lot)
        ):
            _claim(board, i, 0, toward, 5.0 + lot)


@inlined
def _lots(update: Update, id: int) -> tuple[int, float]:
    """The side tried first, and what settles a tie between claims."""
    return 1 if uniform(update.key, id, 0) < 0.5 else -1, uniform(update.key, id, 1)


@inlined
def cell_of(board: Board, hop: Row, ahead: int, aside: int) -> tuple[int, int]:
    lanes, length = board.occupant.shape
    lane, column = hop.lane + aside, hop.column + ahead * hop.way
    return lane % lanes if board.sides_wrap else lane, column % length if board.is_ring else column


@inlined
def _occupant(board: Board, hop: Row, ahead: int, aside: int) -> int:
    (lanes, length), (lane, column) = board.occupant.shape, cell_of(board, hop, ahead, aside)
    return board.occupant[lane, column] if 0 <= lane < lanes and 0 <= column < length else SHUT


@inlined
def _claim(board: Board, i: int, ahead: int, aside: int, rank: float) -> bool:
    """Claim a cell if it is free."""
    hop = board.hops[i]
    is_free = _occupant(board, hop, ahead, aside) == FREE
    if is_free:
        _bid(board, i, ahead, aside, rank)
    return is_free


@inlined
def _bid(board: Board, i: int, ahead: int, aside: int, rank: float) -> None:
    hop = board.hops[i]
    hop.ahead, hop.aside, hop.rank = ahead, aside, rank
    cell = cell_of(board, hop, ahead, aside)
    if board.claimant[cell] == FREE or rank < board.hops[board.claimant[cell]].rank:
        board.claimant[cell] = i


@inlined
def _claim_either(board: Board, i: int, ahead: int, side: int, rank: float) -> bool:
    return _claim(board, i, ahead, side, rank) or _claim(board, i, ahead, -side, rank)


@inlined
def _settle(board: Board, bodies: Bodies, i: int, moves: Moves, n: int) -> None:
    hop, ahead, aside = board.hops[i], 0, 0
    if has_won(board, i):
        ahead, aside = hop.ahead, hop.aside
    elif hop.rank in (LEAVES, WAITS) and hop.to_exit and _occupant(board, hop, 1, 0) == SHUT:
        # Two in the last column who need each other's cell swap, or they would stand for ever.
        toward = 1 if hop.to_exit > 0 else -1
        other = _occupant(board, hop, 0, toward)
        if (
            other >= 0
            and board.hops[other].rank == WAITS
            and board.hops[other].to_exit * toward < 0
        ):
            aside = toward

    moves.leaves[n] = hop.rank == LEAVES or (ahead > 0 and _occupant(board, hop, 1, 0) == SHUT)
    moves.advance[n] = max(ahead, moves.leaves[n]) if hop.has_turn else -1
    moves.speed[n], moves.heading[n] = 0.0, 0.0 if hop.way > 0 else math.pi
    if (ahead or aside) and not moves.leaves[n]:
        # Aimed at the centre, so that rounding never adds up.
        dx = board.cell * (math.floor(bodies.x[i] / board.cell) + 0.5 + ahead * hop.way)
        dy = board.cell * (math.floor(bodies.y[i] / board.cell) + 0.5 + aside)
        dx, dy = dx - bodies.x[i], dy - bodies.y[i]
        moves.speed[n] = math.sqrt(dx * dx + dy * dy) / board.period
        moves.heading[n] = math.atan2(dy, dx)
