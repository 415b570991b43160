"""Going from floor to floor: flights, escalators, lifts, closures and parties."""

import math
from contextlib import suppress
from functools import cache

import numpy as np
import pytest
from scipy.stats import f_oneway

import pedem
from benchmarks.storeys import tower as four_stairs
from pedem.case.schema.building import Lift
from pedem.crowd.waiting.rides import trip_time
from studies.towers import CRUSH, IDLE, crosses, outcome, tower
from tests.helpers import assert_same_data, run, shipped, slow_except, watch
from tests.storeyed import flight, loaded, two_floors, with_lift

AT_30_DEGREES = 5 * math.tan(math.radians(30))


def speed_on_the_flight(overrides, rise=AT_30_DEGREES):
    one = {"floor": "upper", "positions": [[-2, 1]], "route": "exit"}
    probes = {"middle": {"floor": "stair", "area": [1, 0, 4, 2]}}
    tables = two_floors(rise, groups={"one": one}, probes=probes, types={"one": {"speed": 1.34}})
    return run(loaded(tables, overrides)).summary()["speed_middle"]


def test_speed_on_a_flight_follows_slope_direction_and_person():
    up = {"places.exit": {"floor": "upper", "area": [-8, -3, -7, 5]}}
    up |= {"groups.one.floor": "lower", "groups.one.positions": [[7, 1]]}
    assert speed_on_the_flight({}) == pytest.approx(0.69, abs=0.01)
    assert speed_on_the_flight(up) == pytest.approx(0.61, abs=0.01)
    assert speed_on_the_flight({}, rise=5 / 12) == pytest.approx(1.30, abs=0.01)
    assert speed_on_the_flight({"types.one.downstairs_factor": 0.25}) == pytest.approx(
        0.335, abs=0.01
    )


def test_an_escalator_carries_those_who_stand_and_those_who_walk():
    belt, level = {"stairs.stair.belt": -0.5}, 0.5 * math.cos(math.radians(30))
    assert speed_on_the_flight(belt) == pytest.approx(level, abs=0.01)
    walking = belt | {"stairs.stair.walking_share": 1}
    assert speed_on_the_flight(walking) == pytest.approx(level + 0.69, abs=0.01)


def test_a_result_has_heights_floors_and_each_floors_times():
    with pedem.open_result(pedem.solve(two_floors())) as result:
        x, z, floor = (result[name].values for name in ("x", "z", "floor"))
        inside, last = np.isfinite(x), result["time"].values[(floor == "upper").any(axis=1)].max()
        assert z[inside] == pytest.approx(np.interp(x[inside], [0, 5], [3, 0]), abs=1e-6)
        assert (floor == np.select([x < 0, x < 5, inside], ["upper", "stair", "lower"], "")).all()
        assert result.attrs["clearing_time_upper"] == pytest.approx(last + 0.1)
        assert result.attrs["clearing_time_lower"] == result.attrs["evacuation_time"]
        assert result.attrs["departure_time_lower"] == 0


@pytest.mark.parametrize("seed", slow_except(range(10), 0))
def test_a_blocked_stair_sends_people_to_the_other(seed):
    simulation, west = pedem.Simulation(shipped("office_floors", {"seed": seed})), set()
    for time, frame in watch(simulation, 1):
        on_it = set(frame["id"][(frame["x"] < 3) & (frame["y"] > 16.01)])
        assert time <= 60 or on_it <= west
        west = on_it
    summary = simulation.summary()
    assert summary["exited"] == 210
    assert summary["clearing_time_level 2"] == summary["departure_time_level 2"]  # nobody climbs
    assert summary["crossed_east_lower 1"] > 2 * summary["crossed_west_lower 1"] > 0


def test_people_wait_at_a_closed_flight_until_a_program_opens_it():
    simulation = pedem.Simulation(loaded(two_floors(), {"stairs.stair.open": False}))
    simulation.add("all", [[9, 1]], floor="lower")
    simulation.step(seconds=20)
    assert (simulation.state["z"] == 3).sum() == len(simulation.ids) == 10
    simulation.open("stair")
    simulation.run()
    assert simulation.summary()["exited"] == 11


def test_wheelchair_users_take_the_ramp_and_others_the_stair():
    floors = {"upper": {"z": 1, "area": [-8, -3, 0, 9]}}
    floors["lower"] = {"z": 0, "area": "POLYGON ((2 -3, 13 -3, 13 9, 10 9, 10 3, 2 3, 2 -3))"}
    stairs = {
        "stair": flight("upper", "lower", 0, 2),
        "ramp": flight("upper", "lower", 0, 10, 7, 9),
    }
    start = {"floor": "upper", "area": [-8, -3, -4, 2], "count": 3, "route": "exit"}
    tables = two_floors(floors=floors, stairs=stairs)
    tables["groups"] = {"walking": start, "wheeling": start | {"types": "wheelchair"}}
    summary = run(loaded(tables, {"places.exit.area": [12, -3, 13, -1]})).summary()
    assert (summary["crossed_stair"], summary["crossed_ramp"], summary["exited"]) == (3, 3, 6)


@pytest.mark.parametrize("height", [0.3, 3.5, 4.16, 30])
def test_a_lifts_trip_is_the_quickest_within_its_limits(height):
    """Against the distance that a car covers which speeds up, cruises and brakes in that time."""
    lift = Lift.parse({"area": [0, 0, 2, 2], "floors": ["a", "b"], "persons": 8})
    time, furthest = np.linspace(0, trip_time(lift, height), 4001), 0.0
    for top in np.linspace(0.01, lift.speed, 1591):
        most = min(lift.acceleration, math.sqrt(top * lift.jerk))
        if 2 * (rising := top / most + most / lift.jerk) <= time[-1] + 1e-6:
            push = np.clip(lift.jerk * np.minimum(time, rising - time), 0, most)
            speed = np.cumsum(push - push[::-1]) * time[1]
            furthest = max(furthest, speed.sum() * time[1])
    assert furthest == pytest.approx(height, rel=0.01)


@pytest.mark.parametrize("seed", slow_except(range(10), 0))
def test_a_lift_takes_a_crowd_in_turns_and_never_too_many(seed, caplog):
    crowd = {"floor": ["level 1", "level 2"], "count": 12, "route": ["lift", "exit"]}
    simulation = pedem.Simulation(loaded(with_lift(3, seed=seed), {"groups.crowd": crowd}))
    most = max((frame["floor"] == 3).sum() for _, frame in watch(simulation, 1))
    summary = simulation.summary()
    assert summary["exited"] == summary["carried_lift"] == 27
    assert 6 <= most <= 8
    assert summary["load_time_max"] < 1
    assert "no way" not in caplog.text


def test_a_wheelchair_user_changes_lifts():
    lifts = {
        "low": {"area": [10, 0, 12, 2], "floors": ["level 0", "level 1"], "persons": 8},
        "high": {"area": [10, 4, 12, 6], "floors": ["level 1", "level 2"], "persons": 8},
    }
    summary = run(loaded(with_lift(3, lifts=lifts))).summary()
    assert summary["exited"] == summary["carried_low"] == summary["carried_high"] == 3


def test_when_the_lift_closes_walkers_take_the_stair_and_wheelchair_users_are_named():
    tables = two_floors(time={"duration": 40}, phases={"fire": {"start": 2, "close": "lift"}})
    tables["floors"]["lower"]["area"] = "POLYGON ((5 -3, 13 -3, 13 7, -8 7, -8 3, 5 3, 5 -3))"
    tables["lifts"] = {
        "lift": {"area": [-10, 3, -8, 5], "floors": ["upper", "lower"], "persons": 8}
    }
    tables["groups"]["all"]["route"] = ["lift", "exit"]
    tables["groups"]["wheeling"] = {
        "floor": "upper",
        "count": 1,
        "types": "wheelchair",
        "route": "exit",
    }
    with pedem.open_result(pedem.solve(tables)) as result:
        assert (result.attrs["crossed_stair"], result.attrs["remaining"]) == (10, 1)
        assert "groups.wheeling has no way" in result.attrs["warnings"]
        assert math.isnan(result.attrs["departure_time_upper"])


@pytest.mark.parametrize("seed", slow_except(range(10), 0))
def test_parties_set_off_and_leave_together_by_one_exit(seed):
    places = {"west": {"area": [0, 4, 1, 6]}, "east": {"area": [29, 4, 30, 6]}}
    group = {"area": [8, 0, 22, 10], "count": 30, "party": 3, "route": [["west", "east"]]}
    groups = {"all": group | {"start": {"uniform": [0, 20]}}}
    tables = {"space": {"area": [0, 0, 30, 10]}, "places": places, "groups": groups, "seed": seed}
    agents = run(loaded(tables)).agents
    members = np.argsort(agents["party"]).reshape(10, 3)
    for name in "party", "start_time", "exit":
        assert (agents[name][members] == agents[name][members[:, :1]]).all()
    assert np.ptp(agents["exit_time"][members], axis=1).max() < 5


def test_ar_guidance_leads_out_across_floors():
    markers = {"near": ("upper", [-2, 0, -1, 2]), "below": ("lower", [6, 0, 7, 2])}
    tables = two_floors(types={"walker": {"rule": "guided", "markers": list(markers)}})
    tables["places"] |= {name: {"floor": f, "area": area} for name, (f, area) in markers.items()}
    simulation = run(loaded(tables))
    assert simulation.summary()["exited"] == 10
    assert simulation.time < 60


@pytest.mark.slow
def test_a_station_resumes_to_the_same_data():
    case = shipped("station_levels", {"time.duration": 70, "output.checkpoint": 10})

    def fail_at(when):
        return lambda time, _: time < when or 1 / 0

    for when in 25, 45, 55:
        with suppress(ZeroDivisionError):
            pedem.solve(case, "broken.h5", resume=True, progress=fail_at(when))
    assert_same_data(pedem.solve(case, "broken.h5", resume=True), pedem.solve(case, "whole.h5"))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [40, 79, 994, *range(2000, 2005)])
def test_everyone_leaves_a_generated_building_by_flights_and_lifts(seed):
    found = outcome(seed)
    assert (found.remaining, found.jumps, found.idle) == (0, 0, 0) and found.crush < CRUSH


@pytest.mark.slow
def test_a_wheelchair_that_is_swept_from_a_lift_does_not_block_it():
    tables = tower(147, (0, 1, (0, 0))) | {"seed": 6}
    tables["groups"]["staff"]["count"] = 150
    case = pedem.load_case(tables)
    agents = run(pedem.load_case(case, {f"types.{n}.keep_right": 0 for n in case.types})).agents
    assert np.isfinite(agents["exit_time"]).all()


def test_a_move_through_a_thin_wall_is_noticed():
    starts = np.array([1 - 0.1j, 1 + 0.1j, 2.3 - 0.1j])
    assert crosses(starts, starts + 0.2j, 0, 2).tolist() == [True, False, False]


@pytest.mark.slow
@pytest.mark.xfail(reason="the right of way goes by the way left, however long one has waited")
@pytest.mark.parametrize("seed", [0, 35])
def test_nobody_is_passed_over_for_a_minute_at_the_flank_of_a_jam(seed):
    assert outcome(seed).stood < IDLE


@pytest.mark.slow
def test_two_streams_get_past_each_other_in_a_narrow_stairwell():
    assert run(tower(115) | {"time": {"duration": 600}}).summary()["remaining"] == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed", [92, pytest.param(908, marks=pytest.mark.xfail(reason="two wedge each other for 2 s"))]
)
def test_nobody_is_crushed_at_the_head_of_a_stair(seed):
    assert outcome(seed).crush < CRUSH


@pytest.mark.slow
def test_turning_mirroring_or_shifting_a_building_does_not_change_its_times():
    """It has lifts, a counter, gates and closures."""
    poses = (0, 1, (0, 0)), (143, 1, (0, 0)), (0, -1, (0, 0)), (0, 1, (5e5, 5e6))
    runs = [[run(tower(147, pose) | {"seed": s}).agents for s in range(10)] for pose in poses]
    for measure in np.mean, np.max:
        times = [[measure(agents["exit_time"]) for agents in each] for each in runs]
        assert f_oneway(*times).pvalue > 0.01


@pytest.mark.parametrize("seed", slow_except(range(10), 0))
def test_parties_do_not_hold_up_a_crowded_stair(seed):
    """People on their own take 160 s, and a party has the pace of its slowest."""
    assert run(shipped("office_floors", {"seed": seed, "groups.staff.party": 3})).time < 220


@cache
def walk_in_a_crowd(seed):
    """Against that with a fifth as many, in a tower whose four stairs are equally full."""
    cases = (loaded(four_stairs(6), {"seed": seed, "groups.all.count": n}) for n in (150, 30))
    crowded, thin = (run(case).agents["distance"].mean() for case in cases)
    return crowded / thin


@pytest.mark.parametrize("seed", slow_except(range(10), 0))
def test_another_stair_does_not_look_emptier_for_being_further_away(seed):
    assert walk_in_a_crowd(seed) < 1.2


@pytest.mark.slow
@pytest.mark.xfail(reason="on the upper floors many lose patience, and try another stair")
def test_where_all_stairs_are_equally_full_people_keep_to_their_own():
    assert max(map(walk_in_a_crowd, range(10))) < 1.1
