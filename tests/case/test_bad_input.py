"""Every refusal names the file, the key, the value and a remedy."""

import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pedem
from pedem.case.load import as_tables
from pedem.case.timing import step_limit
from pedem.case.toml import flatten
from tests.helpers import square50


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("time.duraton", 5, 'did you mean "duration"'),
        ("types.normal.virtual_spring.radios", 2, 'did you mean "radius"'),
        ("types.phon.share", 0.2, 'did you mean "phone"'),
        ("types.normal.rule", "strait", 'did you mean "straight"'),
        ("groups.crowd.types", ["fone"], 'did you mean "phone"'),
        ("contact.colour", 1, "stiffness, restitution"),
        ("time.duration", math.nan, "nan: must be a number from"),
        ("time.duration", math.inf, "inf: must be a number from"),
        ("time.duration", "50", "without quotes"),
        ("time.duration", True, "true: must be a number"),
        ("time", 5, "must be a table"),
        ("types.phone.mass", -60, "-60: must be a number from 0.001"),
        ("types.phone.speed", {"uniform": [2, 1]}, "the lower first"),
        ("types.phone.speed", {"normal": [1, -1]}, "sd from 0"),
        ("types.phone.share", 1.5, "1.5: must be a number from 0 to 1"),
        ("groups.crowd.count", 2.5, "whole number"),
        ("groups.crowd.count", 10**9, "10,000,000"),
        ("groups.crowd.density", 1e5, "the limit is 10,000,000"),
        ("groups.crowd.area", [25, 0, 30, 5], "outside the walkable area"),
        ("groups.crowd.positions", [[1, 1], [1, 1]], "two agents stand at"),
        ("groups.crowd.heading", "north", '"random", degrees'),
        ("time.step", 0.1, "the limit is 0.037"),
        ("output.interval", 0.015, "use 0.01 or 0.02"),
        ("types.phone.period", 0.025, "use 0.02 or 0.03"),
        ("space.area", [0, 0, 1.5, 20], "at least 2 m"),
        ("space.area", [0, 0, -5, 20], "x0 < x1"),
        ("space.periodic", ["z"], "'x' or 'y'"),
        ("time.duration", 1e8, "1,000,000,000 steps"),
        ("types.normal.virtual_spring.rest_length", 0.5, "at least the radius"),
    ],
)
def test_refusal(key, value, words):
    with pytest.raises(pedem.InputError) as refusal:
        square50({key: value})
    assert f"square50.toml: {key} = " in str(refusal.value)
    assert words in str(refusal.value)


def test_shares_that_add_up_to_more_than_one():
    with pytest.raises(pedem.InputError, match=r"add up to 1\.2"):
        square50({"types.normal.share": 0.7})


def test_a_file_past_the_limit():
    with pytest.raises(pedem.InputError, match=r"output\.interval = 0\.01: .* limit is 1,000 GB"):
        square50({"time.duration": 5e6, "output.interval": 0.01})


odd_values = st.recursive(
    st.floats() | st.integers() | st.booleans() | st.text(max_size=3) | st.none(),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=2), inner, max_size=2)
    ),
    max_leaves=5,
)
KEYS = sorted({key.rsplit(".", n)[0] for key in flatten(as_tables(square50())) for n in range(3)})


@pytest.mark.parametrize("key", KEYS)
@given(value=odd_values)
def test_no_value_of_any_key_gives_a_traceback(key, value):
    try:
        case = square50({key: value})
    except pedem.InputError as refusal:
        assert re.match(r".*square50\.toml: ", str(refusal))
    else:
        assert case.time.duration > 0


@pytest.mark.parametrize("restitution", [0.05, 0.8, 1.0])
@pytest.mark.parametrize("ratio", [2 / 7, 1.0])
def test_a_jam_is_stable_just_under_the_stated_limit(restitution, ratio):
    contact = {
        "stiffness": 1e5,
        "restitution": restitution,
        "tangential_ratio": ratio,
        "friction": 1,
    }
    hexagons = [[0.39 * (i + j % 2 / 2), 0.338 * j] for i in range(10) for j in range(10)]
    hexagons[0][0] += 0.001
    jam = {"contact": contact, "time.step": None, "output.interval": 0, "types.phone.share": 1}
    jam |= {"groups.crowd.positions": hexagons, "space.area": [0, 0, 3.9, 3.38]}
    jam |= {"types.phone.speed": 0}
    step = 0.99 * step_limit(square50(jam)).step
    simulation = pedem.Simulation(square50(jam | {"time.step": step}))
    simulation.step(2000)
    assert np.abs(simulation.velocities).max() < 1e-3
    assert np.abs(simulation.state["spin"]).max() < 1e-2
