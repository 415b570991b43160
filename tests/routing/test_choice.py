"""Ways by travel time: closures, slow zones, one-way places and queues."""

import numpy as np
import pytest
import shapely
from hypothesis import example, given, settings
from hypothesis import strategies as st
from shapely import box

import pedem
from pedem.routing.costs import Zones, line_cost
from pedem.space.decks import Decks
from studies.buildings import CRUSH, building, outcome
from tests.helpers import assert_same_data, run, use_threads_for_few, watch

SEEDS = range(4)
# Two rooms, with a door of 0.8 m and one of 2 m between them.
TWO_DOORS = box(0, 0, 20, 10) - box(10, 0, 10.2, 4.5) - box(10, 5.3, 10.2, 7) - box(10, 9, 10.2, 10)
NARROW, WIDE = [10, 4.5, 10.2, 5.3], [10, 7, 10.2, 9]


def two_doors(group, places=None, **tables):
    return {
        "space": {"area": TWO_DOORS},
        "places": {"out": {"area": [19, 4, 20, 6]}} | (places or {}),
        "groups": {"all": {"route": ["out"]} | group},
        "probes": {
            "narrow": {"line": [10.1, 4.5, 10.1, 5.3]},
            "wide": {"line": [10.1, 7, 10.1, 9]},
        },
    } | tables


def crossings(summary):
    return summary["crossed_narrow"], summary["crossed_wide"]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("east_is_open", [False, True])
def test_a_chosen_door_is_gone_through_and_a_closed_one_draws_nobody(seed, east_is_open):
    plan = (
        "POLYGON ((0 0, 10 0, 10 1, 13 1, 13 -3, 15 -3, 15 12.2, 4 12.2, 4 10, 0 10, 0 0), "
        "(5.2 10, 5.2 11, 13 11, 13 2.2, 10 2.2, 10 10, 5.2 10))"
    )
    places = {
        "east": {"area": [10, 1, 10.3, 2.2], "open": east_is_open},
        "north": {"area": [4, 10, 5.2, 10.3]},
        "street": {"area": [13, -3, 15, -2]},
    }
    group = {
        "positions": [[4, 7]],
        "route": ["north" if east_is_open else ["north", "east"], "street"],
    }
    case = {"seed": seed, "space": {"area": plan}, "places": places, "groups": {"one": group}}
    agents = run(case).agents
    assert agents["distance"][0] == pytest.approx(26.5, abs=1)
    assert agents["exit_time"][0] == pytest.approx(26.5 / agents["desired_speed"][0], rel=0.08)


@pytest.mark.parametrize("start", [[9.67, 2.15], [9.8, 2.4], [10.1, 2.42]])
def test_a_wide_body_walks_clear_of_a_door_further_than_a_slim_one(start):
    boxes = [0, 0, 10, 10], [10, 2, 10.2, 2.84], [10, 8, 10.2, 9], [10.2, 0, 20, 10]
    case = {
        "space": {"area": shapely.union_all([shapely.box(*each) for each in boxes])},
        "types": {"slim": {"share": 0.5}, "wide": {"diameter": 0.7, "speed": 1}},
        "places": {"door": {"area": boxes[1]}, "out": {"area": [19, 0, 20, 10]}},
        "groups": {"one": {"positions": [start], "types": ["wide"], "route": ["out"]}},
        "phases": {"fire": {"start": 0.01, "close": ["door"]}},
    }
    assert run(case).summary()["evacuation_time"] < 18  # the way round is 16 m


@pytest.mark.parametrize("seed", SEEDS)
def test_those_in_a_door_as_it_closes_walk_clear(seed):
    plan = "POLYGON ((0 0,20 0,20 4,24 4,24 5,20 5,20 10,0 10,0 5,-4 5,-4 4,0 4,0 0))"
    areas = {
        "west": [-1, 4, 0, 5],
        "east": [20, 4, 21, 5],
        "a": [-4, 4, -3.5, 5],
        "b": [23.5, 4, 24, 5],
    }
    group = {"area": [0, 0, 20, 10], "count": 100, "route": [["west", "east"], ["a", "b"]]}
    simulation = pedem.Simulation(
        {
            "seed": seed,
            "space": {"area": plan},
            "places": {name: {"area": area} for name, area in areas.items()},
            "types": {"walker": {"speed": 1.34}},  # or a slow one holds up the passage by chance
            "groups": {"staff": group},
            "phases": {"fire": {"start": 10, "close": ["west"]}},
        }
    )
    in_door = {t: ((now["x"] > -1) & (now["x"] < 0)).sum() for t, now in watch(simulation, 0.5)}
    assert in_door[10] > 0 == sum(count for time, count in in_door.items() if time > 14)
    summary = simulation.summary()
    assert 42 < summary["evacuation_time"] < 55 and summary["load_peak"] < 5000


@pytest.mark.parametrize("seed", SEEDS)
def test_a_queue_sends_people_to_a_door_that_is_not_listed_and_nobody_dithers(seed):
    simulation = run(two_doors({"area": [0, 0, 9, 6], "count": 150}, seed=seed))
    narrow, wide = crossings(simulation.summary())
    assert 35 < narrow < 70 and narrow + wide == 150
    assert simulation.time < 60 and simulation.agents["distance"].max() < 45


def test_those_who_know_nothing_of_distant_queues_walk_up_to_them_first():
    def turning_point(knowledge):
        floor = (
            box(0, 0, 60, 30) - box(1.5, 4, 50, 26) - box(50, 0, 50.2, 1.6) - box(50, 2.4, 50.2, 4)
        )
        groups = {
            "queue": {"area": [38, 0, 49, 4], "count": 150, "route": "out"},
            "one": {"positions": [[0.7, 10]], "route": "out", "queue_knowledge": knowledge},
        }
        types = {"a": {"speed": 1.3}}
        places = {"out": {"area": [58, 0, 60, 30]}}
        case = {"space": {"area": floor}, "places": places, "groups": groups, "types": types}
        simulation = pedem.Simulation(case)
        simulation.step(seconds=20)
        return simulation.positions[-1][1]

    assert turning_point(0) < 4 < 15 < turning_point(1)


@pytest.mark.parametrize("seed", SEEDS[:2])
def test_people_give_up_a_queue_that_does_not_move(seed):
    case = two_doors({"area": [5, 2, 9, 5], "count": 6, "types": "walker"}, seed=seed)
    case["types"] = {"walker": {}, "crate": {"speed": 0, "mass": 1e6, "diameter": 0.7}}
    case["groups"]["crate"] = {"positions": [[10.1, 4.9]], "types": "crate"}
    summary = run(case | {"time": {"duration": 70}}).summary()
    assert (summary["exited"], *crossings(summary)) == (6, 0, 6)


def test_a_slow_gate_sends_some_the_other_way():
    gate = {"gate": {"area": NARROW, "capacity": 0.2}}
    narrow, wide = crossings(run(two_doors({"area": [5, 2, 9, 5], "count": 30}, gate)).summary())
    assert 1 <= narrow <= 8 and narrow + wide == 30


@pytest.mark.parametrize("route", [[["by_stair", "level"]], ["either"]])
def test_the_quickest_way_avoids_a_slow_zone(route):
    places = {
        "stair": {"area": [6, 0, 20, 2], "speed_factor": 0.4},
        "by_stair": {"area": [20, 0, 21, 2]},
        "level": {"area": [20, 2.2, 21, 4.2]},
        "either": {"area": [20, 0, 21, 4.2]},
    }
    case = {
        "space": {"area": box(0, 0, 21, 4.2) - box(5, 2, 21, 2.2)},
        "types": {"w": {"speed": 1.3}},
        "places": places,
        "groups": {"one": {"positions": [[1, 1.5]], "route": route}},
    }
    assert run(case).time == pytest.approx(15, abs=0.3)


@pytest.mark.parametrize(("factor", "time"), [(0.2, 21.4), (0.95, 20.3)])
def test_a_slow_patch_is_walked_round_only_if_that_is_quicker(factor, time):
    places = {
        "mud": {"area": [8, 7, 13, 13], "speed_factor": factor},
        "out": {"area": [21, 9.8, 22, 10.2]},
    }
    groups = {"one": {"positions": [[1, 10]], "route": "out"}}
    case = {"space": {"area": [0, 0, 22, 20]}, "places": places, "groups": groups}
    assert run(case | {"types": {"a": {"speed": 1}}}).time == pytest.approx(time, abs=0.35)


@given(st.integers(0, 10**6))
def test_the_cost_of_a_line_agrees_with_shapely(seed):
    random = np.random.default_rng(seed)
    one = shapely.MultiPoint(random.uniform(0, 10, (9, 2))).buffer(1.5, quad_segs=2)
    other, ends = box(2, 2, 7, 7) - box(4, 4, 5, 5), random.uniform(-1, 11, (2, 2))
    line, zones = shapely.LineString(ends), Zones.of([(other, 2.0), (one, 0.25)], [], Decks.none())
    expected = line.length + 3 * (line & one).length - 0.5 * (line & (other - one)).length
    assert line_cost(zones, *ends[0], *(ends[1] - ends[0])) == pytest.approx(expected)


@pytest.mark.parametrize(("degrees", "expected"), [(0, (10, 0)), (180, (0, 10))])
@pytest.mark.parametrize("area", [NARROW, [10.09, 4, 10.11, 6]])
def test_a_one_way_place_is_crossed_one_way(area, degrees, expected):
    places = {"door": {"area": area, "one_way": degrees}}
    summary = run(two_doors({"area": [3, 2, 9, 4], "count": 10}, places)).summary()
    assert crossings(summary) == expected


def test_one_way_places_that_leave_no_way_are_named_and_hold_people_back(caplog):
    places = {n: {"area": area, "one_way": 180} for n, area in (("a", NARROW), ("b", WIDE))}
    case = two_doors({"area": [3, 2, 9, 4], "count": 5}, places, time={"duration": 20})
    assert crossings(run(case).summary()) == (0, 0)
    assert "groups.all has no way" in caplog.text and '"a" is one-way' in caplog.text


@pytest.mark.parametrize("motion", ["forces", "kinematic"])
def test_a_closed_place_is_a_wall_to_pushers_and_to_sight(motion):
    seen = []

    class Looks(pedem.Rule):
        def decide(self, scene):
            seen.append(len(scene.neighbours(3.0)[0]))
            return 0 * scene.wish[scene.mine]

    pedem.register_rule("looks", Looks)
    groups = {
        "pushers": {"area": [0, 0, 4, 2], "count": 15, "heading": 0, "types": "a"},
        "beyond": {"positions": [[5.6, 1]], "types": "b"},
    }
    simulation = pedem.Simulation(
        {
            "motion": motion,
            "space": {"area": [0, 0, 20, 2]},
            "types": {"a": {"rule": "straight"}, "b": {"rule": "looks", "speed": 0}},
            "places": {"shutter": {"area": [5, 0, 5.05, 2], "open": False}},
            "groups": groups,
        }
    )
    simulation.step(seconds=10)
    assert 4.7 < simulation.positions[:15, 0].max() < 4.9 and not any(seen)
    simulation.open("shutter")
    simulation.step(seconds=4)
    assert simulation.positions[:15, 0].max() > 8 and any(seen)


def test_with_no_open_way_people_wait_near_the_door_and_go_on_when_it_opens(caplog):
    places = {n: {"area": area, "open": False} for n, area in (("a", NARROW), ("b", WIDE))}
    phases = {"late": {"start": 80, "open": "b"}}
    simulation = pedem.Simulation(
        two_doors({"area": [0, 0, 9, 6], "count": 40}, places, phases=phases)
    )
    simulation.step(seconds=79)
    assert np.hypot(*(simulation.positions - [10, 4.9]).T).max() < 7
    assert abs(simulation.velocities).max() < 0.01 and not simulation.state["load"].any()
    simulation.run()
    assert crossings(simulation.summary()) == (0, 40) and not caplog.text


def test_a_listed_door_that_closes_for_good_is_left_out_of_the_route(caplog):
    case = two_doors(
        {"area": [0, 0, 3, 6], "count": 10, "route": ["a", "out"]}, {"a": {"area": NARROW}}
    )
    summary = run(case | {"phases": {"fire": {"start": 1, "close": "a"}}}).summary()
    assert crossings(summary) == (0, 10) and not caplog.text


def test_people_leave_a_whole_wing_that_is_closed_on_them():
    wing = {"wing": {"area": [0, 0, 14, 10]}}
    case = two_doors({"area": [0, 0, 9, 10], "count": 30}, wing)
    assert (
        run(case | {"phases": {"smoke": {"start": 2, "close": "wing"}}}).summary()["exited"] == 30
    )


def test_nobody_arrives_in_a_closed_place():
    lobby = {"lobby": {"area": [0, 0, 4, 10], "open": False}}
    case = two_doors({"area": [1, 1, 3, 9], "rate": 1, "count": 5}, lobby)
    agents = run(case | {"phases": {"day": {"start": 20, "open": "lobby"}}}).agents
    assert agents["start_time"].tolist() == [20] * 5


@settings(max_examples=12)
@given(st.integers(0, 10**6))
@example(840)  # wide bodies on both sides of one door
def test_everyone_gets_out_of_a_generated_building(seed):
    found = outcome(seed)
    assert not found.remaining and found.crush < CRUSH


@pytest.mark.slow
def test_threads_and_restarts_change_no_data(monkeypatch):
    use_threads_for_few(monkeypatch)
    case = building(3) | {"output": {"checkpoint": 3.015}, "time": {"duration": 50}}
    whole = pedem.solve(case, "whole.h5", threads=1)
    for n, stop in enumerate(range(4, 50, 4)):
        with pytest.raises(ZeroDivisionError):
            progress = lambda time, _: 1 / (time < stop)  # noqa: B023, E731
            pedem.solve(case, "cut.h5", threads=1 + n % 2, resume=True, progress=progress)
    assert_same_data(whole, pedem.solve(case, "cut.h5", resume=True))


def test_a_grudge_against_a_queue_is_walked_off():
    """Kept for good, it sent a lone person to and fro, as a queue far off is out of mind."""
    simulation = pedem.Simulation(two_doors({"positions": [[1, 5]]}))
    agents = simulation._loop.crowd.agents
    agents["penalty"] = 8.0
    simulation.step(seconds=3)
    assert agents["penalty"] == pytest.approx(8 - simulation.agents["distance"], abs=0.01)
    simulation.run()
    assert agents["penalty"] == 0
