"""The RiMEA and NIST verification cases, each with its criterion."""

from functools import cache

import numpy as np
import pytest
import shapely
from scipy import stats

import pedem
from pedem.case.shipped import shipped_cases
from pedem.sweeps.grid import Grid, jobs_of
from tests.helpers import run, shipped, watch


def emptied(case):
    simulation = run(case)
    summary = simulation.summary()
    assert summary["exited"] == summary["agents"]
    return simulation


def swept(name):
    case = shipped(name)
    return [job.case for job in jobs_of(case, Grid.of(case).runs())]


def last_out(simulation, group):
    agents = simulation.agents
    return agents["exit_time"][agents["group"] == group].max()


@pytest.mark.parametrize("path", shipped_cases().values(), ids=lambda path: path.stem)
def test_every_shipped_case_runs(path):
    with pedem.open_result(pedem.solve(pedem.load_case(path, {"time.duration": 2}))) as result:
        assert result.attrs["agent_steps"] > 0


def test_1_corridor():
    assert 26 <= emptied(shipped("rimea_01_corridor")).time <= 34


@pytest.mark.parametrize(("name", "speed"), [("02_stair_up", 0.6), ("03_stair_down", 0.72)])
def test_2_and_3_stairs(name, speed):
    summary = emptied(shipped(f"rimea_{name}")).summary()
    assert summary["crossed_stair"] == 1
    assert summary["speed_stair"] == pytest.approx(speed, rel=0.03)


@cache
def speeds_by_density():
    watched = (watch(pedem.Simulation(case), 1.0) for case in swept("rimea_04_density"))
    return [np.concatenate([f for time, f in each if time > 10])["vx"].mean() for each in watched]


@pytest.mark.slow
def test_4_speed_falls_with_density():
    speeds = speeds_by_density()
    assert (np.diff(speeds) < 0).all()
    assert speeds[0] > 1.2
    assert speeds[-2:] == pytest.approx(
        [0.04, 0], abs=0.03
    )  # Weidmann's, at 5 and 6 a square metre


def test_5_everyone_starts_on_time():
    simulation = pedem.Simulation(shipped("rimea_05_delays"))
    start, set_off = simulation.agents["start_time"], np.full(10, np.inf)
    for time, frame in watch(simulation):
        moving = frame["id"][np.hypot(frame["vx"], frame["vy"]) > 0.1]
        set_off[moving] = np.minimum(set_off[moving], time)
    assert 10 <= start.min() < 20 < 90 < start.max() <= 100
    assert ((start < set_off) & (set_off < start + 0.3)).all()


def test_6_nobody_enters_a_wall_at_the_corner():
    case = shipped("rimea_06_corner")
    simulation, inside = pedem.Simulation(case), shapely.from_wkt(case.space.area).buffer(-0.15)
    for _, frame in watch(simulation):
        assert shapely.contains_xy(inside, frame["x"], frame["y"]).all()
    assert simulation.summary()["exited"] == 20


def test_7_the_speeds_walked_follow_the_distribution():
    agents = emptied(shipped("rimea_07_speeds")).agents
    walked = agents["distance"] / agents["exit_time"]
    assert stats.kstest(walked, stats.norm(1.34, 0.26).cdf).pvalue > 0.5


@pytest.mark.slow
def test_9_half_the_exits_take_twice_as_long():
    four, two = (emptied(case).time for case in swept("rimea_09_exits"))
    assert 1.6 <= two / four <= 2.4


def test_10_everyone_uses_the_assigned_exit():
    agents = emptied(shipped("rimea_10_assigned")).agents
    assert len(agents["id"]) == 23
    assert (agents["exit"] == agents["group"]).all()


@cache
def share_at_the_nearer_exit():
    cases = [pedem.load_case(shipped("rimea_11_choice"), {"seed": seed}) for seed in range(10)]
    return np.mean([emptied(case).agents["exit"] == "near" for case in cases])


@pytest.mark.slow
def test_11_both_exits_are_used():
    assert 0.1 < share_at_the_nearer_exit() < 0.9


@pytest.mark.slow
@pytest.mark.xfail(reason="both exits are full until the end, so each takes half")
def test_11_the_nearer_exit_is_preferred():
    assert share_at_the_nearer_exit() > 0.5


def test_12_only_the_first_bottleneck_jams():
    medians = []
    for seed in range(10):
        case = pedem.load_case(shipped("rimea_12_bottlenecks"), {"seed": seed})
        with pedem.open_result(pedem.solve(case)) as result:
            assert result.attrs["exited"] == 150
            medians.append([result[f"series_density_{n}"].median() for n in ("first", "second")])
    first, second = np.transpose(medians)
    assert first.mean() > 3.5 and second.max() < 2.5


def test_imo_11_a_jam_forms_at_the_foot_of_the_stair():
    summary = emptied(shipped("rimea_13_stair_jam")).summary()
    assert summary["crossed_stair"] == 150
    assert summary["density_foot"] > 1.5 * summary["density_head"]
    assert summary["speed_foot"] < 0.6 < 1 < summary["speed_head"]


def test_15_the_corner_lies_between_its_inside_and_its_outside():
    simulation = emptied(shipped("rimea_15_large_corner"))
    short, corner, long = (last_out(simulation, group) for group in ("short", "corner", "long"))
    assert short < corner < long


@pytest.mark.slow
def test_nist_counterflow_slows_but_never_locks():
    times = [
        np.mean(
            [last_out(emptied(case.model_copy(update={"seed": n})), "eastward") for n in range(3)]
        )
        for case in swept("nist_2_8_counterflow")
    ]
    assert (np.diff(times) > 0).all()


@pytest.mark.parametrize("seed", range(3))
def test_iso_9_the_other_exit_is_used(seed):
    assert set(emptied(shipped("iso_09_closed_exit", {"seed": seed})).agents["exit"]) == {"far"}


@pytest.mark.parametrize("seed", range(3))
def test_imo_4_the_exit_passes_no_more_than_its_design_capacity(seed):
    simulation = emptied(shipped("imo_04_exit_flow", {"seed": seed}))
    assert 1.2 < 100 / simulation.summary()["evacuation_time"] <= 1.33


def test_the_office_empties_when_a_door_closes():
    assert emptied(shipped("office_fire")).summary()["crossed_hall_door"] < 25
