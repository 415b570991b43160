"""The search by fitted planes, on made-up figures whose best point is known."""

import numpy as np
import pytest

from pedem.fitting.search import Bands, Search


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_many_keys_through_noise_and_jams_and_tells_the_idle_one(seed):
    random, keys, figures = np.random.default_rng(seed), 12, 40
    true, slopes = random.uniform(0.2, 0.8, keys), random.normal(0, 0.5, (keys, figures))
    slopes *= random.random(slopes.shape) < 0.3
    slopes[0] = 0
    zeros = np.zeros(figures)
    search = Search(np.full(keys, 0.5), Bands(zeros, zeros, zeros + 1 / figures))
    for _ in range(12):
        points = search.ask()
        values = np.expm1((points - true) @ slopes) + random.normal(0, 0.02, (len(points), figures))
        search.tell(points, values + 5 * (random.random(values.shape) < 0.01))
    assert np.abs(search.point - true)[1:].max() < 0.06
    doubts = search.doubts()
    assert doubts[0] > 0.6 > doubts[1:].max()
