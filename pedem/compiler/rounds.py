"""How threads within one compiled call take turns: in rounds, on a board that they share.

The leader opens a round, in which each part of the work is done once. A helper claims its own
part, and the leader all that are left. So a helper that is late or has no core delays nobody.
"""

import ctypes
import sys
from collections.abc import Callable
from typing import Any

import llvmlite.binding
import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numpy.typing import NDArray

from pedem.compiler.jit import inlined
from pedem.compiler.vector_type import Code, compiled_as

Board = NDArray[np.int64]

APART = 16  # entries from one part's counts to the next's, so that they share no cache line
OPENED, CLAIMED, DONE = 0, 1, 2  # the last round that was so. Only the leader's part has OPENED.
CLOSED = -1
SPINS = 2000  # looks, before one who waits lets other threads have the core


def new_board(parts: int) -> Board:
    return np.zeros(APART * parts, np.int64)


@inlined
def open_round(board: Board) -> int:
    round = int(board[OPENED]) + 1
    _tell(board, OPENED, round)
    return round


def close(board: Board) -> None:
    board[OPENED] = CLOSED


@inlined
def next_round(board: Board, last: int) -> int:
    """Wait for it; or for CLOSED."""
    return _wait_past(board, OPENED, last)


@inlined
def claim(board: Board, part: int, round: int) -> bool:
    return bool(_swap(board, APART * part + CLAIMED, round - 1, round))


@inlined
def report_done(board: Board, part: int, round: int) -> None:
    _tell(board, APART * part + DONE, round)


@inlined
def wait_until_done(board: Board, part: int, round: int) -> None:
    _wait_past(board, APART * part + DONE, round - 1)


@inlined
def _wait_past(board: Board, entry: int, old: int) -> int:
    looks, now = 0, _read(board, entry)
    while now == old:
        if looks >= SPINS:
            _give_up_the_core()
        looks, now = looks + 1, _read(board, entry)
    return int(now)


# All that a thread wrote before it tells is seen by one that has read what it told.


def _atomic(result: Any, write: Callable[..., Any]) -> Any:
    def with_the_entry(code: Code) -> Any:
        numbers = [code.operand(n, numba.int64) for n in range(1, len(code.values))]
        return write(code.builder, code.entry(0, numbers[0]), *numbers[1:])

    return compiled_as(lambda *_: result, with_the_entry)


@_atomic(numba.int64, lambda builder, entry: builder.load_atomic(entry, "acquire", 8))  # type: ignore[untyped-decorator]
def _read(board: Board, entry: int) -> int:
    return int(board[entry])


@_atomic(numba.int64, lambda builder, entry, new: builder.atomic_rmw("xchg", entry, new, "release"))  # type: ignore[untyped-decorator]
def _tell(board: Board, entry: int, new: int) -> int:
    old, board[entry] = int(board[entry]), new
    return old


def _compare_and_swap(builder: Any, entry: Any, old: Any, new: Any) -> Any:
    return builder.extract_value(builder.cmpxchg(entry, old, new, "acq_rel", "acquire"), 1)


@_atomic(numba.boolean, _compare_and_swap)  # type: ignore[untyped-decorator]
def _swap(board: Board, entry: int, old: int, new: int) -> bool:
    if is_swapped := bool(board[entry] == old):
        board[entry] = new
    return is_swapped


def _call_the_system(code: Code) -> Any:
    kind = ir.FunctionType(cgutils.int32_t, [])
    return code.builder.call(cgutils.get_or_insert_function(code.builder.module, kind, _NAME), [])


@compiled_as(lambda: numba.int32, _call_the_system)
def _give_up_the_core() -> int:
    return int(_YIELD())


if sys.platform == "win32":
    _YIELD = ctypes.WinDLL("kernel32").SwitchToThread
else:
    _YIELD = ctypes.CDLL(None).sched_yield
_NAME = "pedem_yield"  # by which cached code finds it in each process
llvmlite.binding.add_symbol(_NAME, ctypes.cast(_YIELD, ctypes.c_void_p).value)
