"""What follows from the walker's principles, in situations and at sizes that were not fitted."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from shapely import affinity, box

import pedem
from studies import measures, situations
from studies.experiments import two_way_case
from studies.measures import outcome
from tests.helpers import slow_except

SEEDS = slow_except(range(10), 0)


def mean(figure, case, seeds=range(10), measure=outcome):
    return np.mean([measure(case, seed)[figure] for seed in seeds])


# Pace.


@pytest.mark.parametrize("width", [0.5, 0.6, 0.7, 0.8])
def test_single_file_keeps_seyfrieds_pace_at_any_width_for_one(width):
    assert 0.15 < outcome(situations.ring(26, width, 45, 60), 0)["speed_mean_all"] < 0.3


def test_speed_rises_without_a_jump_once_a_second_file_fits():
    widths = 0.8, 0.825, 0.85, 0.9, 1.5
    speeds = [mean("speed_mean_all", situations.ring(26, w, 45), range(3)) for w in widths]
    assert all(narrower < wider < 1.8 * narrower for narrower, wider in pairwise(speeds))


@pytest.mark.parametrize("seed", SEEDS)
def test_dense_single_file_has_waves_that_travel_back(seed):
    found = measures.waves(situations.ring(26, 0.8, 56, 120), seed)
    assert 0.1 < found["stopped"] < 0.9 and found["back"] > 0.1


@cache
def densities_on_a_backed_up_flight(width):
    case = situations.backed_up_flight(width)
    return [outcome(case, seed)["density_flight"] for seed in range(10)]


@pytest.mark.parametrize("width", slow_except([1.0, 1.1, 1.5], 1.1))
def test_a_queue_does_not_pack_a_flight(width):
    assert max(densities_on_a_backed_up_flight(width)) < 3.8


TOO_LOOSE = pytest.mark.xfail(reason="it holds 2.4 to 2.5 per m²; see docs/walker.md")


@pytest.mark.parametrize(
    "width", [pytest.param(1.0, marks=[TOO_LOOSE, pytest.mark.slow]), *slow_except([1.1, 1.5], 1.1)]
)
def test_a_queue_fills_a_flight(width):
    assert min(densities_on_a_backed_up_flight(width)) > 2.5


def test_edging_along_a_row_is_at_a_sideways_pace():
    constants = pedem.Walking().constants
    turn = np.arccos((0.45 / constants.berth - 0.25) / (0.48 - 0.25))  # to fit the row with ease
    share = np.interp(turn, [0, np.pi / 2], [1, constants.sidestep])
    assert outcome(situations.edging(), 0)["speed_row"] == pytest.approx(1.34 * share, rel=0.03)


# Clearance and right of way.


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("clear", [0.45, 0.55])
def test_an_audience_is_not_crushed_in_its_rows(seed, clear):
    found = outcome(situations.seat_rows(clear), seed)
    assert found["remaining"] == 0 and found["load_time_max"] < 0.5


@pytest.mark.parametrize("seed", SEEDS)
def test_a_two_way_stair_clears(seed):
    found = outcome(situations.two_way_stair(), seed)
    assert found["duration"] < 220 and found["load_time_max"] < 0.5


@pytest.mark.parametrize("seed", SEEDS)
def test_rare_decisions_bring_few_collisions(seed):
    assert outcome(situations.open_square(period=0.25), seed)["collisions"] <= 5


def test_the_ready_made_wheelchair_passes_a_door_of_80_cm():
    assert outcome(situations.wheelchair_at_a_door(), 0)["exited"] == 1


@pytest.mark.parametrize("seed", SEEDS)
def test_those_who_cannot_pass_wait_and_load_nobody(seed):
    case = {
        "time": {"duration": 40},
        "space": {"area": box(0, 0, 6, 6) | box(6, 2.75, 9, 3.25)},
        "places": {"out": {"area": [8.5, 2.75, 9, 3.25]}},
        "types": {"walker": {}, "plug": {"diameter": 0.48, "speed": 0, "mass": 1000}},
        "groups": {
            "plug": {"positions": [[7, 3]], "types": "plug", "route": "out"},
            "all": {"area": [0, 0, 6, 6], "count": 60, "types": "walker", "route": "out"},
        },
    }
    found = outcome(case, seed)
    assert found["exited"] == 0 and found["load_time_max"] < 0.5


@pytest.mark.parametrize("seed", slow_except(range(1001, 1011), 1010))
def test_nobody_is_backed_along_a_wall_into_a_corner(seed):
    assert outcome(two_way_case(seed), seed)["duration"] < 175  # the last enters at about 120 s


@pytest.mark.slow
def test_a_right_of_way_lasts_while_a_long_file_backs_out():
    case = situations.two_crowds(0.6, 6, 12, 12)
    assert not [seed for seed in range(60) if outcome(case, seed)["remaining"]]


@pytest.mark.slow
def test_two_crowds_share_a_door():
    both, one = (situations.two_crowds(1.4, 0.2, *counts) for counts in [(60, 60), (120, 0)])
    assert mean("flow_door", both) > 0.7 * mean("flow_door", one)


@pytest.mark.slow
@pytest.mark.parametrize("case", [situations.counterflow(), situations.opposed_on_a_flight()])
def test_lanes_form(case):
    assert mean("order", case, measure=measures.lanes) > 0.7


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("width", slow_except([0.8, 0.9, 1.1], 0.9))
def test_two_streams_that_fill_a_narrow_flight_do_not_stop_each_other(seed, width):
    case = situations.opposed_on_a_flight(width) | {"time": {"duration": 600}}
    found = outcome(case, seed)
    assert found["remaining"] == 0 and found["load_time_max"] < 0.5


def test_one_who_makes_way_for_someone_behind_does_not_slow_down():
    """With no goal, the lower id has the right of way."""
    case = situations.ring(60, 0.7, 0, 20) | {
        "types": {"quick": {"speed": 1.8}, "steady": {"speed": 1.0}},
        "groups": {
            name: {"positions": [[x, 0.35]], "types": name, "heading": 0}
            for name, x in [("quick", 1), ("steady", 3)]
        },
    }
    assert outcome(case, 0)["speed_mean_steady"] > 0.99


# Urgency.


@pytest.mark.parametrize("corridor", slow_except([1.2, 3, 5.6], 1.2))
def test_urging_a_queue_raises_its_flow_and_never_locks_it(corridor):
    runs = [
        [outcome(situations.gate(corridor, 63, u), s) for s in range(10)] for u in (0, 0.25, 0.5)
    ]
    calm, urged, _ = ([each["flow_gate"] for each in own] for own in runs)
    assert 1.05 < np.mean(urged) / np.mean(calm) < 1.5
    assert all(each["remaining"] == 0 for own in runs for each in own)
    assert all(each["pause"] < 10 for own in runs[:2] for each in own)
    if max(each["pause"] for each in runs[2]) >= 10:
        pytest.xfail("at an urgency of 0.5, pushing may wedge two abreast; see docs/walker.md")


@pytest.mark.slow
@pytest.mark.parametrize("corridor", [1.0, 1.2, 1.5])
def test_a_gate_that_pushing_wedges_comes_free(corridor):
    runs = [outcome(situations.gate(corridor, 63, 0.5), seed) for seed in range(30)]
    assert not any(each["remaining"] for each in runs)
    assert np.mean([each["pause"] >= 10 for each in runs]) <= 0.1


# Attention.


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("look_every", [0, 1, 4]),
        ("view_half_angle", [100, 25, 0]),
        ("sight", [3, 1, 0.5]),
        ("reaction_time", [0.2, 2, 8]),
    ],
)
def test_less_attention_costs_more_by_degrees(key, values):
    runs = [[outcome(situations.open_square(**{key: v}), s) for s in range(10)] for v in values]
    touches, speeds = (
        [np.mean([each[name] for each in own]) for own in runs]
        for name in ("collisions", "speed_mean_all")
    )
    assert touches[0] <= touches[1] < touches[2] and min(speeds) > 0.5 * speeds[0]


# Handedness.


@pytest.mark.parametrize("keep_right", [0, 0.5])
def test_a_mirrored_plan_gives_the_mirrored_walk(keep_right):
    """Ids break ties by odd and even, and stagger the looks for a way by 15s. So 15 more
    bystanders mirror the first, and keep the second.
    """
    spots = np.random.default_rng(0).uniform(-0.2, 0.2, (12, 2)) + np.argwhere(np.ones((4, 3))) + 1

    def walked(side):
        def area(*corners):
            return affinity.scale(box(*corners), 1, side, origin=(0, 0))

        case = {
            "space": {
                "area": area(0, 0, 6, 5)
                | area(6, 0.5, 9, 2.5)
                | area(9, 0, 15, 4)
                | area(19, -1, 25, 1)
            },
            "types": {"walker": {"keep_right": side * keep_right, "speed": 1.3}},
            "places": {"e": {"area": area(14, 3, 15, 4)}, "w": {"area": area(0, 4, 1, 5)}},
            "groups": {
                "aloof": {
                    "positions": [
                        [20 + k % 5, k // 5 / 2 - 0.75] for k in range(3 + 15 * (side > 0))
                    ],
                    "start": 9,
                },
                "east": {"positions": spots * [1, side], "route": "e"},
                "west": {"positions": (spots + np.array([9, -0.3])) * [1, side], "route": "w"},
            },
        }
        (simulation := pedem.Simulation(case)).step(seconds=3)
        return simulation.positions[-24:] * [1, side]

    assert np.median(np.abs(walked(1) - walked(-1))) < 0.01
