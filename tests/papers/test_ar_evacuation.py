from functools import cache

import numpy as np
import pytest

from tests.helpers import run, shipped


@cache
def solved(name, share, following=True, seed=0):
    changes = {
        "seed": seed,
        "types.ar.share": share,
        "phases.smoke.types.other.following": following,
    }
    return run(shipped(name, changes | {"time.step": 0.05, "time.duration": 250}))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ar_exit1", "ar_exit3"])
def test_evacuees_rise_with_a_large_first_step_and_others_gain(name):
    some, most = (solved(name, share).summary() for share in (0.2, 0.8))
    herds = [solved(name, 0, seed=seed).summary() for seed in range(4)]  # one may find the exit
    none = {key: np.mean([each[key] for each in herds]) for key in ("evacuated", "evacuated_other")}
    assert 2 * none["evacuated"] < some["evacuated"] <= most["evacuated"]
    assert some["evacuated_other"] > 1.5 * none["evacuated_other"]


@pytest.mark.slow
def test_the_gain_goes_when_following_is_off():
    def others_out(share, following):
        runs = (solved("ar_exit3", share, following, seed) for seed in range(10))
        return np.mean([each.summary()["evacuated_other"] for each in runs])

    assert others_out(0.2, False) < 1.2 * others_out(0, False) < 0.5 * others_out(0.2, True)


def test_exit_3_is_crowded_and_flows_at_its_limit_but_never_above():
    simulation = solved("ar_exit3", 0.8)
    agents = simulation.agents
    left = np.sort(agents["exit_time"][agents["exit"] == "exit3"])
    assert set(agents["exit"][agents["exit_time"] > 75]) <= {
        "exit3",
        *(f"stair{n}" for n in range(1, 7)),
    }
    for window in (1, 5, 30):
        passed = np.searchsorted(left, left + window - 1e-6) - np.arange(len(left))
        assert passed.max() <= np.ceil(2.7 * window) + 1
    assert ((left > 110) & (left <= 250)).sum() / 140 == pytest.approx(2.7, rel=0.01)
    assert simulation.summary()["density_exit3"] > 2
