"""A run's threads. Compiled code holds no GIL, so plain ones serve, and need no second compile.

The caller always works too, and does what no helper has begun. So a busy machine slows a run little.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numba

# The fewest agents for which it pays to wake a thread.
FOR_HEAVY_WORK, FOR_LIGHT_WORK = 250, 4000


class Team:
    def __init__(self, size: int) -> None:
        self.size = size
        has_helpers = size > 1 and not numba.config.DISABLE_JIT
        self._pool = ThreadPoolExecutor(size - 1, "pedem") if has_helpers else None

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
        work(*own)
        for offer, stretch in zip(offers, others, strict=True):
            if offer.cancel():
                work(*stretch)
            else:
                offer.result()

    def lead(self, work: Callable[[int], int], count: int) -> int:
        """Gives `work(0)`, while helpers call it with their own numbers. See rounds.py."""
        if not self._pool:
            return work(0)
        helpers = range(1, min(self.size, count // FOR_HEAVY_WORK))
        offers = [self._pool.submit(work, number) for number in helpers]
        try:
            return work(0)
        finally:
            for offer in offers:
                offer.cancel()
