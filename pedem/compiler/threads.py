"""A run's threads. Compiled code holds no GIL, so plain ones serve, and need no second compile.

The caller always works too, and does what no helper has begun. So helpers never cost much.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import lru_cache

import numba

from pedem.compiler import rounds

# The fewest agents for which it pays to wake a thread.
FOR_HEAVY_WORK, FOR_LIGHT_WORK = 250, 4000


@lru_cache(maxsize=2)
def _helpers(count: int) -> ThreadPoolExecutor:
    """Runs share them, so that those which are over leave no threads behind."""
    return ThreadPoolExecutor(count, "pedem")


if hasattr(os, "register_at_fork"):  # a fork has none of its parent's threads
    os.register_at_fork(after_in_child=_helpers.cache_clear)


class Team:
    def __init__(self, size: int) -> None:
        self.size = size
        has_helpers = size > 1 and not numba.config.DISABLE_JIT
        self._pool = _helpers(size - 1) if has_helpers else None

    def share_out(
        self, work: Callable[[int, int], None], count: int, *, is_light: bool = False
    ) -> None:
        """Call `work(first, end)` for stretches that cover `count` agents."""
        if not self._pool:
            return work(0, count)
        fewest = FOR_LIGHT_WORK if is_light else FOR_HEAVY_WORK
        parts = max(min(self.size, count // fewest), 1)
        own, *others = ((count * n // parts, count * (n + 1) // parts) for n in range(parts))
        offers = [self._pool.submit(work, *stretch) for stretch in others]
        try:
            work(*own)
            for offer, stretch in zip(offers, others, strict=True):
                if offer.cancel():
                    work(*stretch)
                else:
                    offer.result()
        except BaseException:
            wait([offer for offer in offers if not offer.cancel()])
            raise

    def lead(self, work: Callable[[rounds.Board, int], int], count: int) -> int:
        """Gives `work(board, 0)`, while helpers call it with their own numbers."""
        board = rounds.new_board(self.size)
        if not self._pool:
            return work(board, 0)
        try:
            for number in range(1, min(self.size, count // FOR_HEAVY_WORK)):
                self._pool.submit(work, board, number)
            return work(board, 0)
        finally:
            rounds.close(board)
