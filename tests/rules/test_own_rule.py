import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pedem
from tests.helpers import assert_same_data, case_of, command, example, run


@pytest.fixture
def shy():
    Path("my study").mkdir()
    Path("my study/shy.py").write_text(example("rules.md", "python"))
    Path("my study/case.toml").write_text(example("rules.md", "toml"))
    return "my study/case.toml"


def crowd_of(rule, count=5, **tables):
    pedem.register_rule("mine", rule)
    defaults = {"space": {"area": [0, 0, 8, 6]}, "time": {"duration": 0.2}}
    people = {"types": {"a": {"rule": "mine"}}, "groups": {"all": {"count": count}}}
    return case_of(**defaults | people | tables)


def test_the_manuals_rule_empties_its_room_from_the_command_line_and_its_stored_case(shy):
    assert command("solve", shy, "-o", "a.h5").returncode == 0
    result = pedem.open_result("a.h5")
    assert result.attrs["exited"] == 30
    Path("stored.toml").write_text(result.attrs["case"])
    assert_same_data("a.h5", pedem.solve("stored.toml"))


def test_its_parameters_are_swept_on_workers_and_an_edit_is_noticed(shy):
    grid = {"sweep.vary": {"types.guest.rest_chance": [0, 0.1]}}
    times = pedem.open_result(pedem.sweep(pedem.load_case(shy, grid), "s", jobs=2))
    assert times.travel_time_mean_guest[1] > 1.3 * times.travel_time_mean_guest[0]
    Path("my study/shy.py").write_text(example("rules.md", "python").replace("0.5", "0.6"))
    with pytest.raises(pedem.InputError, match=r"another case.*shy\.py"):
        pedem.sweep(pedem.load_case(shy, grid), "s")


def test_a_registered_rule_reaches_the_workers():
    class East(pedem.Rule):
        pace: float = 1.0

        def decide(self, scene):
            return np.tile([self.pace, 0], (len(scene.mine), 1))

    ring = {"area": [0, 0, 8, 6], "periodic": ["x", "y"]}
    case = crowd_of(East, space=ring, motion="kinematic", sweep={"vary": {"types.a.pace": [1, 2]}})
    speeds = pedem.open_result(pedem.sweep(case, "s", jobs=2)).speed_mean_all
    assert speeds.values.ravel() == pytest.approx([1, 2])


@given(st.integers(0, 1000), st.floats(0.3, 2.9), st.integers(1, 120))
def test_neighbours_are_those_of_a_brute_force_search(seed, radius, count):
    checked = []

    class Looks(pedem.Rule):
        def decide(self, scene):
            me, other, offset = scene.neighbours(radius)
            apart = scene.position[None] - scene.position[scene.mine, None]
            apart -= [8, 6] * np.rint(apart / [8, 6])
            near = np.linalg.norm(apart, axis=2) < radius
            near[np.arange(len(scene.mine)), scene.mine] = False
            assert sorted(zip(me, other, strict=True)) == list(zip(*near.nonzero(), strict=True))
            np.testing.assert_allclose(offset, apart[me, other], atol=1e-9)
            checked.append(scene.time)
            return scene.wish[scene.mine]

    run(crowd_of(Looks, count, seed=seed, space={"area": [5, 5, 13, 11], "periodic": ["x", "y"]}))
    assert checked == [0, 0.1, 0.2]


def test_random_numbers_are_uniform_and_independent():
    draws = []

    class Draws(pedem.Rule):
        def decide(self, scene):
            draws.extend(scene.random()[scene.id.argsort()] for _ in range(2))
            return scene.wish

    run(crowd_of(Draws, 100, time={"duration": 10}))
    lots = np.array(draws)
    assert np.histogram(lots, 10, (0, 1))[0] == pytest.approx(lots.size / 10, rel=0.08)
    for one, other in (lots[1:], lots[:-1]), (lots[2:], lots[:-2]), (lots[:, 1:], lots[:, :-1]):
        assert abs(np.corrcoef(one.ravel(), other.ravel())[0, 1]) < 0.03


@pytest.mark.parametrize(
    ("answer", "message"),
    [(None, r"shape \(5, 2\)"), (np.ones(5), "shape"), (np.full((5, 2), np.nan), "agent .* nan")],
)
def test_a_wrong_answer_is_named(answer, message):
    class Wrong(pedem.Rule):
        def decide(self, scene):
            return answer

    with pytest.raises(pedem.RunError, match=f"Wrong.decide.*{message}"):
        pedem.solve(crowd_of(Wrong))


@pytest.mark.parametrize(
    ("changes", "edit", "message"),
    [
        ({"types.guest.rule": "gone.py:Shy"}, ("", ""), "cannot read the file"),
        ({"types.guest.rule": "shy.py:Bold"}, ("", ""), "no subclass of pedem.Rule called Bold"),
        ({"types.guest.distance": "far"}, ("", ""), 'types.guest.distance = "far": must be'),
        ({"types.guest.distanse": 1}, ("", ""), 'did you mean "distance"'),
        ({}, ("import pedem", "import pedm"), "fails in line 3 (ModuleNotFoundError"),
        ({}, ("def decide", "def choose"), "with `decide`"),
        ({}, ("rest_chance:", "mass:"), '"mass", which is a key of every type'),
    ],
)
def test_a_faulty_rule_is_bad_input(shy, changes, edit, message):
    Path("my study/shy.py").write_text(example("rules.md", "python").replace(*edit))
    with pytest.raises(pedem.InputError, match=re.escape(message)):
        pedem.load_case(shy, changes)
