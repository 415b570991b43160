import tomllib
from pathlib import Path

import pytest

import pedem
from pedem.fitting import trials
from tests.helpers import invoke


@pytest.fixture
def runs():
    """Three made-up experiments, of people who walk at 0.7 times the usual speed."""
    for seed in range(3):
        case = {
            "seed": seed,
            "space": {"area": [0, 0, 10, 2]},
            "types": {"walker": {"speed": 1.3, "speed_factor": 0.7}},
            "places": {"out": {"area": [9.5, 0, 10, 2]}},
            "groups": {"all": {"area": [0, 0, 1, 2], "rate": 1.5, "count": 12, "route": ["out"]}},
        }
        pedem.solve(case, f"run{seed}.h5")
    return ["run0.h5", "run1.h5", "run2.h5", "--set", "types.walker.speed=1.3", "--jobs", "1"]


@pytest.mark.slow
def test_it_finds_a_known_value_and_resumes_without_solving_again(runs, monkeypatch):
    command = "calibrate", *runs, "--fit", "speed_factor=0.5:1.2", "--generations", "10"
    invoke(*command)
    text = Path("calibrated.toml").read_text()
    assert tomllib.loads(text)["types"]["walker"]["speed_factor"] == pytest.approx(0.7, abs=0.05)
    assert "Left out: mean error" in text and "on run1.h5" in text
    assert not list(Path("calibrated.trials").rglob("*.h5"))
    case = {
        "base": "calibrated.toml",
        "space": {"area": [0, 0, 5, 5]},
        "groups": {"a": {"count": 1}},
    }
    assert pedem.load_case(case).types["walker"].speed_factor < 0.8

    monkeypatch.setattr(trials, "solve_here", None)
    invoke(*command)
    assert Path("calibrated.toml").read_text() == text


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (["time_gap", "timegap"], 'did you mean "types.walker.time_gap"'),
        (["rule"], "only a number can be fitted"),
        (["time_gap=2:1"], "the lower end first"),
        (["contact.restitution"], "Give a range, as contact.restitution=LOW:HIGH"),
        (["sight", "types.walker.sight"], "names a key twice"),
    ],
)
def test_a_key_that_cannot_be_fitted_is_refused(runs, keys, message):
    with pytest.raises(pedem.InputError, match=message):
        invoke("calibrate", *runs, "--fit", *keys)
    assert not list(Path().glob("calibrated*"))
