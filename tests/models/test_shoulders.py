"""The default walker among people who stand, wide bodies and narrow gaps."""

import numpy as np
import pytest
import shapely
from shapely import box

import pedem
from studies.buildings import CRUSH
from studies.experiments import door_flow, wheelchair_case
from tests.helpers import run, slow_except

SEEDS = slow_except(range(20), 0, 3)


def corridor(length, width, groups, **tables):
    places = {"e": {"area": [length - 1, 0, length, width]}, "w": {"area": [0, 0, 0.5, width]}}
    groups = {name: {"route": ["e"]} | group for name, group in groups.items()}
    return {"space": {"area": [0, 0, length, width]}, "places": places, "groups": groups} | tables


@pytest.mark.parametrize("seed", SEEDS)
def test_a_late_starter_in_a_row_is_not_pushed_along(seed):
    groups = {
        "late": {"positions": [[3, 0.225]], "start": 60},
        "early": {"positions": [[1, 0.225], [1.6, 0.225], [2.2, 0.225]]},
    }
    simulation = pedem.Simulation(corridor(10, 0.45, groups, seed=seed))
    simulation.step(seconds=59)
    assert simulation.positions[0, 0] == pytest.approx(3, abs=0.35)
    simulation.run()
    assert 64 < simulation.summary()["evacuation_time"] < 85


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("body", [{}, {"diameter": 0.37}], ids=["shoulders", "discs"])
def test_a_walker_steps_round_someone_who_stands_at_a_wall(seed, body):
    groups = {
        "stands": {"positions": [[6, 0.19]], "start": 99},
        "walks": {"positions": [[5.6, 0.185]]},
    }
    types = {"w": {"speed": 1.34} | body}
    agents = run(corridor(20, 3, groups, seed=seed, types=types, time={"duration": 20})).agents
    assert agents["exit_time"][1] == pytest.approx(11, abs=1)
    assert agents["last_x"][0] == pytest.approx(6, abs=0.1)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_wheelchair_gets_through_a_counterflow(seed):
    assert run(wheelchair_case(seed)).summary()["evacuation_time"] < 55


@pytest.mark.parametrize("seed", SEEDS)
def test_a_wide_body_does_not_plug_an_exit_that_it_cannot_pass(seed):
    case = {
        "seed": seed,
        "space": {"area": box(0, 0, 10, 10) | box(10, 2, 12, 2.7) | box(-2, 7, 0, 8.2)},
        "types": {"p": {"share": 0.9}, "chair": {"diameter": 0.8}},
        "places": {"s": {"area": [11.5, 2, 12, 2.7]}, "n": {"area": [-2, 7, -1.5, 8.2]}},
        "groups": {"a": {"area": [0, 0, 10, 10], "count": 60, "route": [["s", "n"]]}},
    }
    assert run(case).summary()["evacuation_time"] < 40


def two_crowds_at_a_door(seed, width, count, wide):
    case = {
        "seed": seed,
        "time": {"duration": 400},
        "space": {"area": box(0, 0, 7, 6) | box(7.2, 0, 14.2, 6) | box(6, 2, 8, 2 + width)},
        "types": {"p": {}, "wide": {"share": wide, "diameter": 0.7, "mass": 110, "speed": 0.9}},
        "places": {"w": {"area": [0, 4, 0.5, 6]}, "e": {"area": [13.7, 4, 14.2, 6]}},
        "groups": {
            "a": {"area": [1, 0, 7, 6], "count": count, "route": ["e"]},
            "b": {"area": [7.2, 0, 13, 6], "count": count, "route": ["w"]},
        },
    }
    return run(case).summary()


@pytest.mark.parametrize("seed", SEEDS)
def test_two_crowds_with_wide_bodies_do_not_lock_at_a_door(seed):
    assert two_crowds_at_a_door(seed, 0.9, count=20, wide=0.2)["remaining"] == 0


@pytest.mark.slow
def test_a_right_of_way_stays_lapsed_while_one_is_backed_out_of_a_door():
    runs = [two_crowds_at_a_door(seed, 0.9, count=20, wide=0.2) for seed in range(10, 80)]
    assert not any(each["remaining"] for each in runs)


@pytest.mark.slow
def test_two_large_crowds_pass_a_door_at_over_half_of_its_one_way_flow():
    runs = [two_crowds_at_a_door(seed, 0.8, count=50, wide=0) for seed in range(10)]
    assert 100 / np.mean([each["evacuation_time"] for each in runs]) > 0.5 * door_flow(0.8)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("width", [0.45, 0.5, 0.6, 0.7], ids=str)
def test_two_files_that_meet_in_a_passage_turn_to_pass_or_back_out(seed, width):
    groups = {
        "a": {"area": [1, 0, 7, 6], "count": 12},
        "b": {"area": [13, 0, 19, 6], "count": 12, "route": ["w"]},
    }
    case = corridor(20, 6, groups, seed=seed, time={"duration": 300})
    case["space"]["area"] = box(0, 0, 7, 6) | box(6, 3, 14, 3 + width) | box(13, 0, 20, 6)
    assert run(case).summary()["remaining"] == 0


@pytest.mark.parametrize("aside", [0, 0.002, 0.01])
def test_someone_whose_shoulders_catch_on_both_jambs_steps_back_and_gets_in(aside):
    case = corridor(12, 4, {"one": {"positions": [[5.93, 2 + aside]]}}, time={"duration": 30})
    case["space"]["area"] = box(0, 0, 6, 4) | box(6, 1.775, 9, 2.225) | box(9, 0, 12, 4)
    assert run(case).summary()["remaining"] == 0


def turn_in_a_gap(widths):
    """The most, in degrees, in a gap of so many shoulder widths."""
    half = 0.48 * widths / 2
    case = corridor(12, 4, {"one": {"positions": [[1, 2]]}}, types={"w": {"speed": 1.3}})
    case["space"]["area"] = box(0, 0, 6, 4) | box(6, 2 - half, 6.5, 2 + half) | box(6.5, 0, 12, 4)
    simulation, most = pedem.Simulation(case), 0
    while len(simulation.ids) and simulation.time < 15:
        most = max(most, abs(simulation.state["angle"][0]))
        simulation.step(10)
    assert not len(simulation.ids)
    return most


def test_shoulders_turn_below_1_3_widths_and_the_more_the_narrower():
    wide, barely, tight, narrow = map(turn_in_a_gap, (1.35, 1.2, 1.0, 0.85))
    assert wide < 3 and 10 < barely < tight < narrow < 90


@pytest.mark.parametrize("seed", SEEDS)
def test_a_theatre_with_rows_of_45_cm_empties(seed):
    rows = [box(0, 0.9 * n, 6, 0.9 * n + 0.45) for n in range(6)]
    seats = [[0.4 + 0.55 * k, 0.9 * n + 0.225] for n in range(6) for k in range(10)]
    case = {
        "seed": seed,
        "space": {"area": shapely.union_all([*rows, box(6, -3, 7.2, 5)])},
        "places": {"out": {"area": [6, -3, 7.2, -2.5]}},
        "groups": {"a": {"positions": seats, "start": {"uniform": [0, 10]}, "route": ["out"]}},
    }
    summary = run(case).summary()
    assert summary["evacuation_time"] < 70 and summary["load_time_max"] < CRUSH


def test_urgency_packs_and_loads_a_queue():
    def at_a_door(urgency, seed):
        case = {
            "seed": seed,
            "space": {"area": box(0, 0, 8, 8) | box(8, 3.5, 10, 4.5)},
            "types": {"walker": {"urgency": urgency}},
            "places": {"out": {"area": [9.5, 3.5, 10, 4.5]}},
            "groups": {"a": {"area": [0, 0, 8, 8], "count": 80, "route": ["out"]}},
            "probes": {"queue": {"area": [6.5, 3, 8, 5]}},
        }
        summary = run(case).summary()
        assert summary["remaining"] == 0
        return summary["density_queue"], summary["load_peak"]

    calm, urgent = (np.mean([at_a_door(u, seed) for seed in range(3)], axis=0) for u in (0, 0.7))
    assert (urgent > 1.2 * calm).all()


def test_the_default_walker_has_shoulders_and_others_are_discs():
    types = {
        "walker": {},
        "disc": {"diameter": 0.4},
        "straight": {"rule": "straight"},
        "changes": {"becomes": {"straight": 0.1}},
    }
    groups = {name: {"count": 1, "types": name} for name in types}
    agents = pedem.Simulation(
        {"space": {"area": [0, 0, 5, 5]}, "types": types, "groups": groups}
    ).agents
    assert agents["width"].tolist() == [0.48, 0.4, 0.37, 0.37]
    assert agents["depth"].tolist() == [0.25, 0.4, 0.37, 0.37]
