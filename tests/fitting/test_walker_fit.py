"""The search that sets the default walker's constants."""

import numpy as np
import pytest

import pedem
from pedem.models.walking.manner import Manner
from studies.calibration import START, search
from studies.targets import Misfit, misfits


def test_it_fits_every_constant_of_the_walker():
    assert START.keys() == {"time_gap", *Manner._field_defaults}


def test_it_moves_most_of_the_way_to_known_values_through_noise_and_jams():
    true = {
        name: start * np.exp(share * (-1) ** n)
        for n, (name, (start, share)) in enumerate(START.items())
    }

    def trial(constants, seed):
        random = np.random.default_rng(seed)
        off = np.array([np.log(constants[name] / true[name]) / START[name][1] for name in START])
        values = 0.05 * (off + 0.5 * np.roll(off, 1)) + random.normal(0, 0.02, len(off))
        values += 5 * (random.random(len(off)) < 0.01)
        return {name: Misfit(value, 0.3) for name, value in zip(START, values, strict=True)}

    found = search(trial)
    left = [np.log(found[name] / true[name]) / START[name][1] for name in START]
    assert np.sqrt(np.mean(np.square(left))) < 0.5  # it began at 1


@pytest.mark.slow
def test_a_trial_runs_with_its_own_constants_and_leaves_the_walker_as_it_was():
    before, wary, after = (misfits(each, [], seed=1) for each in ({}, {"time_gap": 0.8}, {}))
    assert wary["door 1.0"].value < before["door 1.0"].value - 0.1
    assert after == before == misfits({"time_gap": pedem.Walking().time_gap}, [], seed=1)
