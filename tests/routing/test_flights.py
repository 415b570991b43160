"""When people turn back on a flight, and when they do not."""

import numpy as np
import pytest

import pedem
from tests.helpers import slow_except, watch
from tests.storeyed import flight, loaded

RUN = 8.66


def station(seed, count, near, far):
    """Two flights lead up to a hall with slow gates. `near` and `far` are their spans in y."""
    gates = {"floor": "hall", "area": [20.5, 0, 21, 12], "capacity": 1.25}
    return {
        "seed": seed,
        "time": {"duration": 600},
        "floors": {
            "platform": {"z": 0, "area": [-14, 0, 0, 12]},
            "hall": {"z": 5, "area": [RUN, 0, 24, 12]},
        },
        "stairs": {
            "near": flight("hall", "platform", RUN, 0, *near),
            "far": flight("hall", "platform", RUN, 0, *far),
        },
        "places": {"gates": gates, "out": {"floor": "hall", "area": [23, 0, 24, 12]}},
        "types": {"one": {}},
        "groups": {"all": {"floor": "platform", "count": count, "types": "one", "route": "out"}},
    }


def with_escalator(seed, **places):
    tables = station(seed, 150, (3.8, 6.2), (7.5, 8.5))
    tables["stairs"]["far"]["belt"] = 0.65
    tables["places"] |= places
    return tables


def returns(tables):
    """How often each came back from over a metre up a flight, and how many never left."""
    simulation = pedem.Simulation(loaded(tables))
    is_up, times = np.zeros((2, len(simulation.positions)), int)
    for _, state in watch(simulation, 0.2):
        ids, x = state["id"], state["x"]
        times[ids] += is_up[ids] & (x < -0.3)
        is_up[ids] = (x > 1) | (is_up[ids] & (x >= -0.3))
    return times, simulation.summary()["remaining"]


@pytest.mark.parametrize("has_smoke", [False, True])
@pytest.mark.parametrize("seed", slow_except(range(10), 0))
def test_nobody_turns_back_for_a_queue_that_both_flights_lead_to(seed, has_smoke):
    """The smoke is alike on both ways, and only makes people wary."""
    haze = {"floor": "hall", "area": [10, 0, 13, 12], "smoke": {"extinction": 0.2 * has_smoke}}
    times, remaining = returns(with_escalator(seed, haze=haze))
    assert not times.any() and not remaining


@pytest.mark.parametrize("seed", slow_except(range(10), 0))
def test_a_detour_round_smoke_at_the_head_of_a_flight_is_walked_to_its_end(seed):
    fire = {"floor": "hall", "area": [RUN, 0, 14, 6], "smoke": {"extinction": [[0, 0], [40, 4]]}}
    times, remaining = returns(with_escalator(seed, fire=fire))
    assert times.max() <= 1 and not remaining


@pytest.mark.parametrize("seed", slow_except(range(10), 0))
def test_people_give_up_a_flight_that_is_blocked_at_its_head_and_do_not_try_it_again(seed):
    tables = station(seed, 40, (1, 2.2), (10, 11.5))
    tables["groups"]["all"]["area"] = [-8, 0, -1, 4]
    tables["types"]["crate"] = {"speed": 0, "mass": 1e5, "diameter": 0.56}
    crates = {"floor": "near", "positions": [[8.2, 1.3], [8.2, 1.9]], "types": "crate"}
    tables["groups"]["crates"] = crates
    times, remaining = returns(tables)
    assert times.max() == 1 and remaining == 2
