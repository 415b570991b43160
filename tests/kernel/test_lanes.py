import numpy as np
import pytest

from pedem.kernel.lanes import (
    WIDTH,
    absolute,
    bits,
    clip,
    first_lanes,
    four_columns,
    gather,
    lane,
    largest,
    least,
    load,
    rint,
    single,
    sqrt,
    store,
    total,
    where,
)


def everything(table, doubles, rows, out):
    a, b, c, d = four_columns(table, rows)
    near = single(gather(doubles, rows) - rint(load(doubles, 3) * 7.0))
    verdict = ((a < b) | ~(c >= 0.1)) & first_lanes(13) | (a == a * 2.0)
    mixed = where(verdict, 1.0 - a / b, -sqrt(absolute(c)) + 0.3 * d)
    for n, each in enumerate((a, b, c, d, near, clip(mixed, -0.5, absolute(near)))):
        store(out, n * WIDTH, each)
    return total(mixed), largest(mixed), least(mixed), lane(mixed, rows[0] % WIDTH), bits(verdict)


@pytest.fixture(scope="module")
def in_registers():
    import numba

    return numba.njit(everything)


@pytest.mark.parametrize("seed", range(20))
def test_compiled_lanes_give_the_bits_of_numpy(in_registers, seed):
    random = np.random.default_rng(seed)
    given = random.normal(size=(40, 4)).astype("f4"), random.normal(size=40)
    rows, (out, plain) = random.integers(40, size=WIDTH, dtype="u4"), np.zeros((2, 6 * WIDTH), "f4")
    assert in_registers(*given, rows, out) == everything(*given, rows, plain)
    assert np.array_equal(out, plain)
    assert np.array_equal(out[: 4 * WIDTH].reshape(4, WIDTH), given[0][rows].T)
