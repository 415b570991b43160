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


def write_targets(*rows, header="case,figure,low,high,weight"):
    Path("walk.toml").write_text(
        "[space]\narea = [0, 0, 11, 2]\n[types.walker]\nspeed = 1.0\n"
        "[places.out]\narea = [10.5, 0, 11, 2]\n"
        '[groups.one]\npositions = [[0.5, 1]]\nroute = "out"\n'
    )
    Path("targets.csv").write_text("\n".join([header, *rows]))
    return "calibrate", "--targets", "targets.csv", "--jobs", "1"


def test_it_meets_a_target_and_says_which_key_the_data_do_not_fix():
    command = write_targets("walk.toml,evacuation_time,12.6,12.8,")  # 10 m at 0.8 m/s, and a start
    invoke(*command, "--fit", "speed_factor", "constants.haste", "--generations", "8")
    text = Path("calibrated.toml").read_text()
    assert tomllib.loads(text)["types"]["walker"]["speed_factor"] == pytest.approx(0.8, abs=0.03)
    loose = [line for line in text.splitlines() if "do not fix" in line]
    assert len(loose) == 1 and "haste" in loose[0]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("walk.toml,evacuation_tim,1,2,", 'did you mean "evacuation_time"'),
        ("walk.toml,evacuation_time,,,", "line 2: needs a low, a high"),
        ("walk.toml,evacuation_time,2,1,", "line 2: needs a low, a high"),
        ("walk.toml,evacuation_time,1,2,0", "weight must be above 0"),
        ("walk.toml,,1,2,", "needs both a case and a figure"),
        ("gone.toml,evacuation_time,1,2,", "gone.toml"),
    ],
)
def test_a_faulty_target_is_refused(row, message):
    with pytest.raises(pedem.InputError, match=message):
        invoke(*write_targets(row), "--fit", "speed_factor")


def test_a_target_without_the_fitted_type_is_refused():
    command = write_targets("walk.toml,evacuation_time,1,2,")
    Path("base.toml").write_text("[types.child]\n")
    with pytest.raises(pedem.InputError, match='no type "child" to fit'):
        invoke(*command, "--base", "base.toml", "--fit", "speed_factor")
