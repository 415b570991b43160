"""The corridor's figures, and the orderings at the station, from single runs at a coarse step."""

from functools import cache

import numpy as np
import pytest

from pedem.analysis.lanes import compute_lane_order
from tests.helpers import run, shipped, slow_except

PAPER = {0: 44.85, 0.2: 50.81, 0.4: 64.93, 0.6: 77.32, 0.8: 100.16, 0.99: 112.18}


@cache
def solved(name, share, **more):
    changes = {"types.phone.share": share, "time.step": 0.1}
    return run(shipped(name, changes | {key.replace("__", "."): v for key, v in more.items()}))


@pytest.mark.parametrize("share", slow_except(PAPER, 0, 0.4))
def test_corridor_times_are_within_15_percent_and_lanes_form(share):
    simulation = solved("phone_corridor", share)
    assert simulation.summary()["travel_time_mean_normal"] == pytest.approx(PAPER[share], rel=0.15)
    state = simulation.state
    way = np.where(simulation.agents["group"][state["id"]] == "eastward", 1, -1)
    order, mixed = (
        compute_lane_order(each, state["x"] // 10, state["y"] // 1)
        for each in (way, np.random.default_rng(0).permutation(way))
    )
    assert order > 1.5 * mixed


@pytest.mark.slow
def test_the_spread_rises_with_the_share():
    spreads = [
        solved("phone_corridor", s).summary()["travel_time_sd_normal"] for s in (0, 0.4, 0.8)
    ]
    assert spreads == sorted(spreads)


def time_on(route, name, share, **more):
    return solved(name, share, time__duration=270, **more).summary()[
        f"travel_time_mean_normal_{route}"
    ]


@pytest.mark.slow
def test_times_rise_with_the_share_the_route_and_the_rush():
    cases, shares = ("phone_station", "phone_rush"), (0, 0.4, 0.8)
    times = np.array([[[time_on(r, c, s) for s in shares] for r in "ba"] for c in cases])
    assert (np.diff(times, axis=2) > 0).all() and (np.diff(times, axis=1) > 0).all()
    assert (times[1, 1] > times[0, 1]).all()


@pytest.mark.slow
def test_speed_is_the_trait_that_matters_most():
    def effect(trait, *values):
        times = [time_on("a", "phone_rush", 0.6, **{f"types__phone__{trait}": v}) for v in values]
        return abs(times[0] - times[1])

    assert effect("speed_factor", 0.5, 1) > max(
        effect("view_radius", 0.5, 1.5), effect("meander", 0, 15)
    )
