"""`Walking.walk` and the compiled helpers, as a user's rule calls them."""

import numba
import numpy as np
import pytest

import pedem
from pedem.models.walking.parameters import Walking
from pedem.rules.sight import ALL_AROUND, look
from tests.helpers import case_of


def decide_in(rule, **keys):
    """600 people in a square, some of whom stand."""
    groups = {
        "walk": {"count": 500, "heading": "random"},
        "stand": {"count": 100, "start": 100},
    }
    pedem.register_rule(rule.__name__, rule)
    types = {"all": {"rule": rule.__name__} | keys}
    case = case_of(time={"duration": 1}, space={"area": [0, 0, 14, 14]}, types=types, groups=groups)
    pedem.Simulation(case).step(seconds=0.2)


@pytest.mark.parametrize("sight", [3, 10])
def test_a_walker_decides_alike_in_any_order_and_when_asked_again(sight):
    answers = []

    class Reshuffled(Walking):
        def decide(self, scene):
            together, order = self.walk(scene), np.random.default_rng(0).permutation(scene.mine)
            scene.mine = order
            shuffled = self.walk(scene)
            answers.append((together, shuffled, order))
            return together

    decide_in(Reshuffled, sight=sight)
    for together, shuffled, order in answers:
        assert together.speed.std() > 0.05
        for name in ("speed", "heading", "facing"):
            assert np.array_equal(getattr(together, name)[order], getattr(shuffled, name))


def test_a_users_own_compiled_code_can_call_the_helpers():
    counts = []

    @numba.njit
    def count_in_sight(view, mine):
        return sum([look(view, view.place_of[i], ALL_AROUND) for i in mine])

    class Counting(Walking):
        def decide(self, scene):
            counts.append((count_in_sight(scene.view(2), scene.mine), scene.position))
            return self.walk(scene)

    decide_in(Counting)
    count, points = counts[0]
    assert count == (np.linalg.norm(points[:, None] - points, axis=2) < 2).sum() - len(points)
