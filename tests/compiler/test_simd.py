import numba
import numpy as np
import pytest

from pedem.compiler.simd import (
    WIDTH,
    absolute,
    append,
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
from pedem.kernel.capsules import capsule, may_meet, meet_capsule
from pedem.kernel.geometry import angle_of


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
    return numba.njit(everything)


@pytest.mark.parametrize("seed", range(20))
def test_compiled_lanes_give_the_bits_of_numpy(in_registers, seed):
    random = np.random.default_rng(seed)
    given = random.normal(size=(40, 4)).astype("f4"), random.normal(size=40)
    rows, (out, plain) = random.integers(40, size=WIDTH, dtype="u4"), np.zeros((2, 6 * WIDTH), "f4")
    assert in_registers(*given, rows, out) == everything(*given, rows, plain)
    assert np.array_equal(out, plain)
    assert np.array_equal(out[: 4 * WIDTH].reshape(4, WIDTH), given[0][rows].T)


def test_append_lists_the_set_bits():
    quick, numbers = numba.njit(append), np.zeros(3 + 2 * WIDTH, np.uint32)
    for chosen in (0, 2**WIDTH - 1, *np.random.default_rng(0).integers(2**WIDTH, size=200)):
        listed = numbers[3 : quick(numbers, 3, 100, chosen)]
        assert listed.tolist() == [100 + n for n in range(WIDTH) if chosen >> n & 1]


def test_angle_of_is_atan2():
    points = np.random.default_rng(0).normal(size=(2000, 2)) * np.logspace(-9, 9, 2000)[:, None]
    for x, y in (*points, *((x, y) for x in (-1.0, 0.0, 1.0) for y in (-1.0, 0.0, 1.0))):
        assert angle_of(x, y) == pytest.approx(np.arctan2(y, x), abs=1e-13)


def test_the_quick_look_rules_out_no_pair_that_meets_and_nearly_all_others():
    random, verdicts = np.random.default_rng(0), []
    for _ in range(100):
        shapes = random.uniform((0.15, -0.15, -np.pi), (0.25, 0.15, np.pi), (2, WIDTH, 3))
        offsets = random.uniform(-0.45, 0.45, (WIDTH, 2))
        pairs = (capsule(*map(single, each.T)) for each in shapes)
        may = may_meet(*pairs, *map(single, offsets.T))
        for a, b, offset, verdict in zip(*shapes, offsets, may, strict=True):
            verdicts.append((verdict, meet_capsule(capsule(*a), capsule(*b), *offset).weight > 0))
    may, does = np.array(verdicts).T
    assert 0.2 < does.mean() < 0.8
    assert may[does].all()
    assert may[~does].mean() < 0.01
