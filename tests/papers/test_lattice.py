"""Fukui and Ishibashi's transitions, on the shipped cases and over their replicates."""

from pathlib import Path

import numpy as np
import pytest

import pedem
from studies.lattice_patterns import DENSITY, JUST_FREE, LANES, SAME
from studies.rings import sweep_rings
from tests.helpers import run, shipped


def speeds(name, lanes, densities, changes=None):
    """Of the lone walker and the crowd, by density and replicate."""
    case = shipped(name, {"sweep.vary": {LANES: [lanes], DENSITY: densities}} | (changes or {}))
    with pedem.open_result(sweep_rings(case, Path("rings"))) as sweep:
        crowd = sweep.speed_mean_crowd.values[0]
        return sweep.speed_mean_lone.values[0] if "lone" in case.groups else None, crowd


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lattice_sidestep", "lattice_diagonal", "lattice_counterflow"])
@pytest.mark.parametrize("side", ["right", "random"])
def test_the_studys_rings_give_exactly_what_a_sweep_gives(name, side):
    sweep = {"replicates": 2, "vary": {LANES: [4], DENSITY: [0.3, 0.5]}}
    short = {"time.duration": 60, "time.warmup": 20, "types.walker.first_side": side}
    case = shipped(name, short | {"sweep": sweep})
    whole = pedem.open_result(pedem.sweep(case, "whole", jobs=1))
    for figure, values in pedem.open_result(sweep_rings(case, Path("rings"))).items():
        np.testing.assert_array_equal(values, whole[figure])


@pytest.mark.slow
@pytest.mark.parametrize(("lanes", "above"), [(2, 0.27), (3, 0.35), (4, 0.39), (5, 0.42)])
def test_a_sidestepping_walker_stops_at_the_critical_density(lanes, above):
    (free, stopped), _ = speeds("lattice_sidestep", lanes, [JUST_FREE[lanes], above])
    assert free.mean() > (0.95 if lanes == 2 else 0.98)  # on two lanes it dodges a few times a lap
    assert np.median(stopped) == 0


@pytest.mark.slow
@pytest.mark.parametrize(("lanes", "slowed"), [(2, 0.29), (3, 0.36), (4, 0.4)])
def test_a_diagonal_walker_is_free_then_slowed_then_on_its_plateau(lanes, slowed):
    lone, crowd = speeds("lattice_diagonal", lanes, [0.24, slowed, 0.8])
    assert lone[0].mean() > 0.98 > lone[1].mean()
    assert lone[2] == pytest.approx((lanes - 1) / lanes, abs=SAME)
    assert crowd[2] == pytest.approx((lanes - 1) / lanes * 0.2 / 0.8, abs=SAME)  # below the paper's


@pytest.mark.slow
def test_overtaking_brings_a_slower_pattern_on_wide_rings_that_is_gone_in_a_dense_crowd():
    def slower(lanes):
        lone, _ = speeds("lattice_diagonal", lanes, [0.6, 0.9], {"types.walker.overtake": True})
        return (lone < (lanes - 1) / lanes - SAME).any(axis=1).tolist()

    assert (slower(3), slower(5)) == ([False, False], [True, False])


@pytest.mark.slow
@pytest.mark.parametrize("lanes", [2, 3, 4, 6])
def test_two_crowds_mostly_walk_at_one_walkers_critical_density_and_jam_at_0_6(lanes):
    _, (critical, dense) = speeds("lattice_counterflow", lanes, [(lanes - 1) / (2 * lanes), 0.6])
    assert np.mean(critical < 0.1) < 0.5 and dense.max() < 0.1


def test_a_cluster_stands_at_the_entrance():
    column = run(shipped("lattice_destination_a", {"time.duration": 40})).positions[:, 0] // 0.6
    assert np.isin(column, range(1, 5)).sum() / 4 > 1.4 * (column >= 20).sum() / 40


def test_limiting_entry_keeps_the_flow_and_cuts_the_travel_time():
    limited, free = (
        run(shipped("lattice_destination_b", {"groups.crowd.rate": r})) for r in (5, 55)
    )
    assert limited.time == pytest.approx(free.time, rel=0.03)
    assert (
        limited.summary()["travel_time_mean_walker"]
        < 10
        < 40
        < free.summary()["travel_time_mean_walker"]
    )
