"""What a rule can see and do beyond giving a velocity."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import pedem
from tests.helpers import FREE, assert_same_data, contents, examples, run

ROOM = shapely.box(0, 0, 12, 8) - shapely.box(5, 3, 7, 5) - shapely.box(9, 0, 9.1, 6)
DOOR = {"door": {"area": [11, 0, 12, 2]}}


def from_manual(name):
    (text,) = (each for each in examples("rules.md", "python") if f"class {name}" in each)
    exec(text, names := {"__name__": __name__})
    return names[name]


def rule_that(decide, base=pedem.Rule, **declared):
    declare = lambda self, case: pedem.Declaration(**declared)  # noqa: E731
    return type("Mine", (base,), {"decide": decide, "declare": declare, "__module__": __name__})


def case_with(rule, group, kind=None, **tables):
    pedem.register_rule("mine", rule)
    defaults = {"space": {"area": ROOM}, "time": {"duration": 1}, "groups": {"all": group}}
    return pedem.load_case(defaults | {"types": {"a": {"rule": "mine"} | (kind or {})}} | tables)


@given(st.integers(0, 1000), st.floats(0.3, 5))
def test_walls_and_lines_of_sight_agree_with_shapely(seed, radius):
    checked = []

    def decide(self, scene):
        at, (me, offset) = scene.position[scene.mine], scene.walls(radius)
        nearest = np.full(len(at), np.inf)
        np.minimum.at(nearest, me, np.hypot(*offset.T))
        true = shapely.distance(shapely.points(at), ROOM.boundary)
        np.testing.assert_allclose(nearest, np.where(true < radius, true, np.inf))
        ends = at[me] + offset
        assert (shapely.distance(shapely.points(ends), ROOM.boundary) < 1e-9).all()
        assert ROOM.buffer(1e-6).contains(shapely.multilinestrings(np.stack([at[me], ends], 1)))
        assert len(np.unique(np.c_[me, ends.round(6)], axis=0)) == len(me)

        offset = np.random.default_rng(seed).normal(0, radius, at.shape)
        lines = shapely.linestrings(np.stack([at, at + offset], 1))
        checked.append((scene.is_clear(offset) == shapely.contains(ROOM, lines)).all())
        return 0 * at

    pedem.Simulation(case_with(rule_that(decide), {"count": 30}, seed=seed))
    assert checked == [True]


def test_a_force_and_a_torque_hold_until_the_next_decision():
    def decide(self, scene):
        push = {"force": [30, -12], "torque": 0.3} if scene.time == 0.5 else {}
        return pedem.Intent([0, 0], **push)

    kind, group = FREE | {"rule": "mine", "speed": 0, "period": 0.5}, {"positions": [[2, 2]]}
    (end,) = run(case_with(rule_that(decide), group, kind, time={"duration": 2})).state
    velocity = np.array([30, -12]) * 0.5 / 60
    assert (end.vx, end.vy) == pytest.approx(velocity)
    assert (end.x, end.y) == pytest.approx(2 + velocity * (0.25 + 1))
    assert end.spin == pytest.approx(math.degrees(0.3 * 0.5 / (0.5 * 60 * 0.2**2)))


def test_each_force_stays_with_its_body_while_others_come_go_and_are_sorted():
    def decide(self, scene):
        return pedem.Intent([0, 0], force=np.outer(scene.id[scene.mine] % 7, [6, 0]))

    kind, space = FREE | {"rule": "mine", "speed": 0, "period": 10}, {"area": [0, 0, 99, 99]}
    group = {"positions": [[1 + n % 3, 1 + n] for n in range(90)]}
    simulation = pedem.Simulation(case_with(rule_that(decide), group, kind, space=space))
    simulation.step(seconds=2)
    simulation.remove(range(0, 90, 4))
    simulation.add("all", [[90, 1 + n] for n in range(90)])
    simulation.step(seconds=6)
    expected = np.where(simulation.ids < 90, simulation.ids % 7 * 6 * 8 / 60, 0)
    assert simulation.velocities[:, 0] == pytest.approx(expected)


def test_the_social_force_stops_a_walker_where_it_balances_the_drive():
    kind = {"mass": 80, "relaxation_time": 0.5, "speed": 1.2, "diameter": 0.6}
    group = {"positions": [[2, 6]], "heading": 90}
    simulation = run(case_with(from_manual("SocialForce"), group, kind, time={"duration": 20}))
    gap = 0.3 + 0.08 * math.log(2000 / (80 * 1.2 / 0.5))
    assert simulation.positions[0] == pytest.approx([2, 8 - gap], abs=1e-3)


def test_the_default_walker_through_the_door_is_the_default_walker():
    rule = rule_that(lambda self, scene: self.walk(scene), pedem.Walking)
    case = case_with(rule, {"count": 30, "route": ["door"]}, places=DOOR, time={"duration": 5})
    usual = pedem.load_case(case, {"types.a.rule": "walking"})
    assert_same_data(pedem.solve(case, "a.h5"), pedem.solve(usual, "b.h5"))


def test_with_another_wish_it_still_steps_round_those_it_sees():
    def collisions(ignores):
        def decide(self, scene):
            return self.walk(scene, [1, 0], ignoring=scene.is_type("post") & ignores)

        groups = {
            "all": {"positions": [[1, 7]], "heading": 180, "types": "a"},
            "post": {"positions": [[4, 7.02]], "types": "post"},
        }
        types = {"a": {"rule": "mine"}, "post": {"speed": 0}}
        tables = {"groups": groups, "types": types, "time": {"duration": 8}}
        simulation = run(case_with(rule_that(decide, pedem.Walking), None, **tables))
        assert simulation.positions[0, 0] > 5
        return simulation.summary()["collisions"]

    assert collisions(False) == 0 < collisions(True)


def test_states_and_tallies_agree_with_the_trajectory():
    group = {"area": [1, 1, 4, 7], "count": 20, "route": ["door"]}
    case = case_with(from_manual("WindowShopper"), group, places=DOOR, time={"duration": 200})
    with pedem.open_result(pedem.solve(case)) as result:
        x, y, state = result.x.values, result.y.values, result.state.values
        is_near = (
            shapely.distance(shapely.points(*np.nan_to_num([x, y], nan=-9)), ROOM.boundary) < 1
        )
        np.testing.assert_array_equal(state == "browsing", is_near)
        assert result.attrs["exited"] == 20
        assert result.attrs["browsing_a"] == pytest.approx(is_near.sum() / np.isfinite(x).sum())
        assert result.attrs["glances_a"] == (np.diff(is_near * 1, axis=0, prepend=0) == 1).sum()
        np.testing.assert_array_equal(result.series_state_browsing[:9], is_near.sum(1)[:90:10])


def test_an_aim_leads_round_walls_and_gives_the_route_back():
    places = DOOR | {"bar": {"area": [0, 0, 2, 2]}}
    group = {"positions": [[10, 4]], "route": ["door"]}
    simulation = pedem.Simulation(
        case_with(from_manual("Thirsty"), group, places=places, time={"duration": 60})
    )
    simulation.step(seconds=19)
    assert (simulation.positions < 2.5).all()
    simulation.run()
    assert simulation.agents["exit"].tolist() == ["door"]


def test_a_rule_knows_the_latest_collision_and_lets_people_leave_even_across_a_restart():
    def decide(self, scene):
        since = scene.time - scene.last_collision()[scene.mine]
        return pedem.Intent(scene.wish[scene.mine], leaves=(since > 0.5) & (since < math.inf))

    tables = {"time": {"duration": 6}, "output": {"checkpoint": 2.02}}
    case = case_with(rule_that(decide, collisions=True), {"count": 40}, **tables)
    data = contents(pedem.solve(case, "whole.h5"))
    latest = np.full(40, np.nan)
    for side in "ab":
        np.fmax.at(latest, data[f"collisions/id_{side}"], data["collisions/time"])
    has_left = data["agents/exit"] == b"end"
    assert has_left.sum() == data["summary/exited"] > 10
    assert np.median((data["agents/exit_time"] - latest)[has_left]) == pytest.approx(0.65, abs=0.05)

    with pytest.raises(ZeroDivisionError):
        pedem.solve(case, "cut.h5", progress=lambda time, _: 1 / (time < 3))
    assert_same_data("whole.h5", pedem.solve(case, "cut.h5", resume=True))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"velocity": None}, "either a velocity, or a speed and a heading"),
        ({"speed": 1}, "either a velocity"),
        ({"velocity": None, "speed": np.nan, "heading": 0}, r"agent \d the speed nan"),
        ({"force": np.zeros(3)}, r"force has the shape \(3,\).*\(3, 2\)"),
        ({"force": [np.inf, 0]}, "must be finite"),
        ({"torque": [0, np.nan, 0]}, "torque has nan in row 1"),
        ({"state": "restng"}, 'did you mean "resting"'),
        ({"state": 1}, "not one of the 1 declared"),
        ({"tallies": {"other": True}}, "declare it"),
        ({"tallies": {"rests": 0.5}}, "whole numbers"),
        ({"leaves": [0, 1, 2]}, "True or False"),
    ],
)
def test_a_wrong_intent_is_named(fields, message):
    intent = pedem.Intent(**{"velocity": [0, 0]} | fields)
    rule = rule_that(lambda self, scene: intent, states=["resting"], counts=["rests"])
    with pytest.raises(pedem.RunError, match=f"at t = 0 s, Mine.decide: .*{message}"):
        pedem.Simulation(case_with(rule, {"count": 3}))


@pytest.mark.parametrize(
    ("decide", "tables", "message"),
    [
        (lambda _, s: pedem.Intent([0, 0], torque=1), {"motion": "kinematic"}, "needs motion"),
        (lambda _, s: s.last_collision(), {}, "collisions=True"),
        (lambda _, s: s.is_type("b"), {}, "no type is called"),
        (lambda _, s: s.walls(30), {"space": {"area": ROOM, "periodic": "x"}}, "sight=30"),
        (lambda self, s: self.walk(s, ignoring=True), {}, "any of scene.mine"),
    ],
)
def test_a_question_that_has_no_true_answer_is_refused(decide, tables, message):
    with pytest.raises(pedem.RunError, match=message):
        pedem.Simulation(case_with(rule_that(decide, pedem.Walking), {"count": 3}, **tables))


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        ({"counts": ["collisions"]}, "which the summary has"),
        ({"counts": ["a"], "shares": ["a"]}, "twice"),
        ({"states": ["a/b"]}, "a name has"),
        ({"states": 3}, "list of names"),
        ({"places": ["bar"]}, 'no place is called "bar"'),
    ],
)
def test_a_wrong_declaration_is_bad_input(declared, message):
    with pytest.raises(pedem.InputError, match=f"types.a: .*{message}"):
        case_with(rule_that(lambda self, scene: None, **declared), {"count": 3})
