"""The sector model beside the paper's tables, on the first replicates of the shipped sweeps."""

import importlib
from pathlib import Path

import numpy as np
import pytest

import pedem
from pedem.results.dataset import run_paths
from tests.helpers import ROOT, run, shipped

SHARE = "types.phone.share"


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "postprocess")
    return importlib.import_module


def swept(name, replicates, changes=None):
    case = shipped(name, {"sweep.replicates": replicates} | (changes or {}))
    return pedem.sweep(case, name, jobs=1).parent


@pytest.mark.slow
@pytest.mark.parametrize("n", range(6))
def test_corridor_times_are_within_15_percent_and_lanes_form(n, script):
    """At 99 % a run has only six normal walkers, so that takes all ten."""
    paper, corridor = script("phone_results"), script("phone_corridor")
    point = {"sweep.vary": {SHARE: [paper.SHARES[n] / 100]}}
    paths = run_paths(swept("phone_ring", 10 if n == 5 else 3, point)).values.ravel()
    time = np.mean([corridor.lap_times(path)[0] for path in paths])
    assert time == pytest.approx(paper.CORRIDOR["travel_time_mean", ""][n], rel=0.15)
    order, shuffled = corridor.lane_orders(paths[0])
    assert order > 1.5 * shuffled


def test_a_lap_takes_its_length_over_the_speed(script):
    alone = {"positions": [[20, 5]], "heading": 180, "types": "normal"}
    case = shipped("phone_ring", {"groups": {"westward": alone}, "types.normal.speed": 1.25})
    assert script("phone_corridor").lap_times(pedem.solve(case)) == pytest.approx(
        (40, 0, 0), abs=1e-6
    )


def test_stops_from_the_collision_log_are_those_in_the_tracks(script):
    case = shipped("phone_ring", {"time.duration": 30, "time.warmup": 10, "output.interval": 0.5})
    with pedem.open_result(
        path := pedem.solve(pedem.load_case(case, {"time.duration": 30.5}))
    ) as r:
        between = r.sel(time=np.arange(10.5, 31), agent=r.type == "normal")
        standing = float(((between.vx == 0) & (between.vy == 0)).mean())
        stops = r.attrs["collision_rate_normal"] * script("phone_results").stops_per_hit(Path(path))
        assert (
            standing == pytest.approx(stops, abs=0.003)
            and stops < r.attrs["collision_rate_normal"] - 0.02
        )


def times_and_errors(name, table):
    """By route and share."""
    sweep = pedem.open_result(
        swept(name, 2 if name == "phone_station" else 1, {"output.interval": 0})
    )
    times = np.array([sweep[f"travel_time_mean_normal_{r}"].mean("replicate") for r in "ab"])
    return times, abs(times / [table["travel_time_mean", r] for r in "ab"] - 1)


@pytest.mark.slow
def test_the_station_is_within_20_percent_on_average_and_so_is_the_rushs_long_route(script):
    paper = script("phone_results")
    day, day_errors = times_and_errors("phone_station", paper.STATION)
    rush, rush_errors = times_and_errors("phone_rush", paper.RUSH)
    assert day_errors.mean() < 0.2 and rush_errors[0].mean() < 0.2
    for times in day, rush:
        assert (np.diff(times[:, ::2]) > 0).all() and (times[0] > times[1]).all()
    assert (rush[0] > day[0]).all()


def test_the_true_scale_is_one_key_away():
    simulation = run(shipped("phone_station", {"space.unit": "ft", "time.duration": 25}))
    assert 0 < simulation.positions[:, 0].max() < 68 * 0.3048 and simulation.summary()["exited"] > 0


@pytest.mark.slow
def test_speed_is_the_trait_that_matters_most():
    def effect(trait, *values):
        cases = (shipped("phone_trait_speed", {f"types.phone.{trait}": v}) for v in values)
        return np.ptp([run(case).summary()["travel_time_mean_normal_a"] for case in cases])

    assert effect("speed_factor", 0.5, 1) > effect("meander", 0, 15)
