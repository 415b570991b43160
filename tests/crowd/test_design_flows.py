"""Doors and flights against the SFPE's hydraulic model."""

import numpy as np
import pytest
import shapely
from shapely import affinity

import pedem
from tests.helpers import run, slow_except


def door(width, degrees=0, **tables):
    wall = shapely.box(10, 0, 10.2, 10).difference(shapely.box(9, 5 - width / 2, 11, 5 + width / 2))
    floor, out, start = (
        affinity.rotate(shape, degrees, (0, 0))
        for shape in (
            shapely.box(0, 0, 14, 10).difference(wall),
            shapely.box(13, 0, 14, 10),
            shapely.box(0, 0, 9, 10),
        )
    )
    return {
        "design_flows": "sfpe",
        "space": {"area": floor},
        "places": {"out": {"area": out}},
        "groups": {"all": {"area": start, "count": int(60 * width), "route": "out"}},
    } | tables


def flight(width, is_up, slope=7 / 11, **tables):
    end = 10 + 3 / slope
    ends = {
        "top": {"floor": "high", "line": [10, 3, 10, 3 + width]},
        "bottom": {"floor": "low", "line": [end, 3, end, 3 + width]},
    }
    floors = {
        "high": {"z": 3, "area": [0, 0, 10, 8]},
        "low": {"z": 0, "area": [end, 0, end + 10, 8]},
    }
    out = {"floor": "high", "area": [0, 0, 1, 8]}
    return {
        "design_flows": "sfpe",
        "floors": floors,
        "stairs": {"flight": ends},
        "places": {"out": out if is_up else {"floor": "low", "area": [end + 9, 0, end + 10, 8]}},
        "groups": {
            "all": {"floor": "low" if is_up else "high", "count": int(50 * width), "route": "out"}
        },
    } | tables


def flow_out(case):
    times = np.sort(run(case).agents["exit_time"])
    return 1 / np.polyfit(np.arange(len(times)), times, 1)[0]


@pytest.mark.parametrize("row", slow_except([(0.8, 0), (1.2, 33), (2.4, 180)], (0.8, 0)), ids=str)
def test_a_door_passes_its_design_flow(row):
    assert flow_out(door(*row)) == pytest.approx(1.316 * (row[0] - 0.3), rel=0.05)


FLIGHTS = [(1.0, False, 7 / 11, 1.01), (1.2, True, 0.75, 0.94), (2.0, False, 0.5, 1.16)]


@pytest.mark.parametrize("row", slow_except(FLIGHTS, FLIGHTS[0]), ids=str)
def test_a_flight_passes_the_design_flow_of_its_steps(row):
    flows = [run(flight(*row[:3], seed=seed)).summary()["flow_flight"] for seed in range(10)]
    assert np.mean(flows) == pytest.approx(row[3] * (row[0] - 0.3), rel=0.05)


def test_an_exit_against_a_wall_counts_as_a_door():
    case = door(1, space={"area": [0, 0, 10, 10]}, places={"out": {"area": [9.6, 4, 10, 5.2]}})
    assert flow_out(case) == pytest.approx(1.316 * 0.9, rel=0.05)


def test_the_hand_calculation_is_first_arrival_and_queue_and_walk():
    with pedem.open_result(pedem.solve(door(1), "a.h5")) as result:
        first = result["passage_time_first"][0].item()
        assert result["passage_persons"][0] == 60
        by_hand = first + 60 / (1.316 * 0.7) + 3 / 1.19
        assert result.attrs["hydraulic_time"] == pytest.approx(by_hand, abs=0.5)
        assert result.attrs["evacuation_time"] == pytest.approx(by_hand, rel=0.05)


def test_a_lone_walker_is_not_held_up():
    case = door(1, groups={"one": {"positions": [[1, 5]], "route": "out"}})
    free = {key: table for key, table in case.items() if key != "design_flows"}
    assert run(case).summary()["evacuation_time"] == run(free).summary()["evacuation_time"]
