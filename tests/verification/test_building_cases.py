"""The verification cases with stairs, lifts and parties, and the figures for stairs."""

import numpy as np
import pytest

import pedem
from studies import stairs
from tests.helpers import run, shared, shipped
from tests.verification.test_standard_cases import emptied, swept


def mean_of(name, figure, seeds=3):
    """For each point of a case's sweep."""
    cases = ([case.model_copy(update={"seed": n}) for n in range(seeds)] for case in swept(name))
    return np.array([np.mean([run(c).summary()[figure] for c in each]) for each in cases])


@pytest.mark.slow
def test_rimea_8_storeys_take_longer_if_slower_or_later():
    times = mean_of("rimea_08_storeys", "evacuation_time", 1).reshape(3, 2)
    assert (np.diff(times, axis=0) < 0).all()
    assert (times[:, 1] > times[:, 0]).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "figure"),
    [
        ("rimea_12a_distance", "evacuation_time"),
        ("rimea_12b_length", "evacuation_time"),
        ("rimea_12d_width", "flow_door"),
        ("iso_12_stair_width", "flow_stair"),
    ],
)
def test_a_figure_rises_along_the_sweep(name, figure):
    assert (np.diff(mean_of(name, figure)) > 0).all()


@pytest.mark.slow
def test_rimea_13_speed_on_a_stair_falls_with_density_and_down_is_faster():
    down, up = speeds = mean_of("rimea_13_stair_density", "speed_middle", 1).reshape(2, 4)
    assert (np.diff(speeds) < 0).all()
    assert (down > up)[:-1].all()
    if not down[-1] > up[-1]:
        pytest.xfail("at 3 persons/m², the pace is the same both ways; see docs/validation.md")


def test_rimea_14_the_quicker_way_is_by_the_stairs():
    assert emptied(shipped("rimea_14_route_choice")).summary()["crossed_down"] == 20


@pytest.mark.slow
def test_rimea_16_single_file_lies_within_the_band():
    """At 0.5, 0.9, 1.1, 1.5 and 1.9 persons a metre: RiMEA's 10th and 90th percentiles."""
    low, high = [0.708, 0.448, 0.316, 0.112, 0.048], [1.389, 1.101, 0.840, 0.485, 0.314]
    speeds = mean_of("rimea_16_single_file", "speed_mean_file")
    assert ((low < speeds) & (speeds < high)).all(), speeds


def test_iso_7_a_crowd_is_slower_behind_a_wheelchair_user():
    without, behind = mean_of("iso_07_ramp", "travel_time_mean_walker")
    assert behind > without


@pytest.mark.parametrize("seed", range(3))
def test_iso_14_a_party_arrives_together(seed):
    assert np.ptp(emptied(shipped("iso_14_party", {"seed": seed})).agents["exit_time"]) < 10


def test_iso_20_the_lift_takes_the_time_worked_out_by_hand():
    trip, to_call, step_in, walk_out = 3.5 / 1 + 1 / 1 + 1 / 1, 5.0, 1.6, 10.4
    starts = 2 * (0.17 + 0.1)  # from rest: beside the car, and at its back
    by_hand = to_call + trip + 2 + step_in + 3 + trip + 2 + walk_out + starts
    assert emptied(shipped("iso_20_lift")).time == pytest.approx(by_hand, abs=1)


def test_iso_21_the_escalator_takes_the_time_worked_out_by_hand():
    assert emptied(shipped("iso_21_escalator")).time == pytest.approx(5 + 10 / 0.5 + 5, abs=0.5)


@pytest.mark.slow
def test_the_drill_is_predicted_within_20_s():
    drill = stairs.drill(shared("stair_drill"))
    times = np.mean([stairs.times_out(drill, seed) for seed in range(3)], axis=0)
    assert times == pytest.approx([147, 187, 222, 259, 301], abs=20)


@pytest.mark.slow
def test_an_office_with_one_stair_takes_about_as_long_as_its_design_flow_needs():
    office = stairs.office_with_one_stair()
    times = [run(pedem.load_case(office, {"seed": seed})).time for seed in range(10)]
    assert np.mean(times) == pytest.approx(stairs.ONE_STAIR_BY_HAND, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("width", [1.0, 1.2, 2.4])
def test_a_flight_passes_the_design_flow(width):
    down = np.mean([stairs.flow(stairs.flight(width), seed) for seed in range(10)])
    design = 1.01 * (width - 0.3)
    assert down == pytest.approx(design, rel=0.08)
    if down < design:
        pytest.xfail("it passes a little less, which is the safe side; see docs/validation.md")


@pytest.mark.slow
def test_flows_on_flights_landings_and_escalators_are_in_their_ranges():
    down, up = (stairs.flow(stairs.flight(1.2, is_up=each), 0) for each in (False, True))
    assert down < 1.3 * 1.2
    assert up < down
    assert 0.4 < stairs.share_from_the_stair(stairs.merge("left"), 0) < 0.6
    for belt, table in stairs.CAPACITIES.items():
        flows = [stairs.flow(stairs.flight(1, is_up=True, belt=belt), seed) for seed in range(10)]
        assert 3600 * np.mean(flows) == pytest.approx(table, rel=0.2)
