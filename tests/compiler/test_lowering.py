"""What pedem's own lowering writes, against the same function in plain Python."""

import numba
import numpy as np
import pytest

from pedem.compiler.jit import inlined
from pedem.compiler.passes import AsAWhole


def afresh(function):
    return numba.njit(_nrt=False, pipeline_class=AsAWhole)(function)


@inlined
def _pair(row, start):
    return row[start:], (row[-1], start + 1)


@inlined
def _positive(row):
    for k in range(len(row)):
        if row[k] > 0:
            yield k


def _stretches(row, start, stop):
    rest, (last, after) = _pair(row, start)
    total = last * after + sum_of(rest) + 10 * sum_of(row[start:stop]) + 100 * sum_of(row[:stop])
    for k in _positive(rest):
        rest[k] = 2 * rest[k] if k % 2 else -rest[k]
    return total + row[-2:][0] + sum_of(row[start::2]) + (start, stop, 3)[:2][1]


@inlined
def sum_of(row):
    total = 0.0
    for value in row:
        total += value
    return total + 1000 * len(row)


def test_entries_stretches_and_generators_also_beyond_the_end():
    quick, random = afresh(_stretches), np.random.default_rng(0)
    for _ in range(300):
        row = random.integers(-9, 9, random.integers(2, 9)).astype(float)
        copy, (start, stop) = row.copy(), random.integers(0, 11, 2).tolist()
        assert quick(row, start, stop) == _stretches(copy, start, stop)
        assert row.tolist() == copy.tolist()


@pytest.mark.parametrize("use", [lambda row, k: row[k], lambda row, k: row[k:][0]])
def test_the_check_of_bounds_refuses_a_negative_variable(use, monkeypatch):
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    quick, row = afresh(use), np.arange(3.0)
    try:
        assert quick(row, 2) == 2
        for k in (-1, 3):
            with pytest.raises(IndexError):
                quick(row, k)
    finally:
        monkeypatch.undo()
        numba.core.config.reload_config()
