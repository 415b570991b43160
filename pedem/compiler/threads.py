"""Threads: Numba's for the kernel, and plain ones for what each agent works out for itself."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numba

SPINS = "5000"  # about 0.1 ms; GNU OpenMP's default is 300,000
FEWEST_PER_THREAD = 2000  # agents; with fewer, starting a thread costs what it saves


def start_kernel_threads() -> None:
    """Have them sleep soon when idle, or they would spin on the cores that `share_out` needs.

    OpenMP reads the environment once, as Numba loads it. A user's own setting stands.
    """
    if not {"GOMP_SPINCOUNT", "OMP_WAIT_POLICY"} & os.environ.keys():
        os.environ["GOMP_SPINCOUNT"] = SPINS
        try:
            numba.get_num_threads()
        finally:
            os.environ.pop("GOMP_SPINCOUNT", None)


def use_kernel_threads(count: int) -> None:
    numba.set_num_threads(min(count, numba.config.NUMBA_NUM_THREADS))


def has_kernel_threads() -> bool:
    try:
        return bool(numba.threading_layer())
    except ValueError:
        return False


def share_out(work: Callable[[int, int], None], count: int, threads: int) -> None:
    """Call `work(first, end)` for stretches that cover `count` agents.

    Compiled code holds no GIL, so plain threads serve, and need no second compile.
    """
    parts = min(threads, count // FEWEST_PER_THREAD)
    if parts < 2:
        return work(0, count)
    bounds = [count * part // parts for part in range(parts + 1)]
    with ThreadPoolExecutor(parts - 1) as pool:
        others = pool.map(work, bounds[1:-1], bounds[2:])
        work(0, bounds[1])
        list(others)
