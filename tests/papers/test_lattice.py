"""Fukui and Ishibashi's transitions, on short rings so that they settle soon."""

import numpy as np
import pytest

from tests.helpers import run, shipped


def speeds(name, lanes, density, updates, seed=1, **lattice):
    time = {"duration": 0.2 * updates, "warmup": 0.2 * updates - 48, "step": 0.05}
    changes = {"lattice.lanes": lanes, "groups.crowd.density": density, "time": time, "seed": seed}
    summary = run(
        shipped(name, changes | {f"lattice.{k}": v for k, v in lattice.items()})
    ).summary()
    return summary.get("speed_mean_lone"), summary["speed_mean_crowd"]


@pytest.mark.parametrize("lanes", [2, 3, 4, 5])
def test_a_sidestepping_walker_stops_at_the_critical_density(lanes):
    critical = (lanes - 1) / (2 * lanes)
    below, above = (
        speeds("lattice_sidestep", lanes, critical + d, 5000, length=51) for d in (-0.03, 0.03)
    )
    assert below[0] > (0.85 if lanes == 2 else 0.98)  # on two lanes it dodges a few times a lap
    assert above[0] < 0.02


@pytest.mark.parametrize("lanes", [2, 3, 4, 5])
def test_a_diagonal_walker_is_free_then_slowed_then_on_its_plateau(lanes):
    critical = (lanes - 1) / (2 * lanes)
    free, slowed = (
        speeds("lattice_diagonal", lanes, critical + d, 4000, length=60)[0] for d in (-0.03, 0.03)
    )
    assert free > 0.98 > slowed
    lone, crowd = speeds("lattice_diagonal", lanes, 0.75, 2000, length=60)
    assert lone == pytest.approx((lanes - 1) / lanes, abs=0.02)
    assert crowd == pytest.approx((lanes - 1) * 0.25 / (lanes * 0.75), abs=0.02)


@pytest.mark.parametrize("lanes", [3, 4, 6])
def test_two_crowds_jam_at_one_density_whatever_the_width(lanes):
    assert speeds("lattice_counterflow", lanes, 0.27, 1500)[1] > 0.8
    assert speeds("lattice_counterflow", lanes, 0.40, 1500)[1] < 0.02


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
