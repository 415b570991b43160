"""Servers against queueing theory."""

import math
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

import pedem
from pedem.analysis.statistics import compute_mean_interval
from studies.pages import write_table

LOAD, SEEDS, PEOPLE = 0.7, 10, 1000
SYSTEMS = (1, 8.0), (3, 15.0)  # servers, and the mean service in s
SPEED = 1.34


def counter(servers: int, wait: Any, times: Any, seed: int) -> dict[str, Any]:
    """People come at given times to a counter 10 m away, and leave by the side."""
    y = np.random.default_rng(seed).uniform(2, 5, len(times))
    desk = {"area": [15.2, 5 - 0.6 * servers, 16, 5 + 0.6 * servers], "servers": servers}
    arrivals = {"time": times, "x": np.full(len(times), 5.0), "y": y}
    return {
        "seed": seed,
        "time": {"duration": 2 * times[-1] + 1000},
        "space": {"area": [0, 0, 16, 10]},
        "types": {"walker": {"speed": SPEED}},
        "places": {"desk": desk | {"wait": wait}, "out": {"area": [8, 9.5, 12, 10]}},
        "groups": {"all": {"arrivals": arrivals, "route": ["desk", "out"]}},
    }


def mean_wait(servers: int, service: float) -> float:
    """In the queue of M/M/c, by Erlang's formula."""
    offered = LOAD * servers
    busy = offered**servers / math.factorial(servers) / (1 - LOAD)
    idle = sum(offered**k / math.factorial(k) for k in range(servers))
    return busy / (busy + idle) * service / (servers * (1 - LOAD))


def queue_time(case: dict[str, Any]) -> float:
    simulation = pedem.Simulation(case)
    simulation.run()
    return simulation.summary()["queue_time_mean_desk"]


def main() -> None:
    rows = []
    for servers, service in SYSTEMS:
        walk = queue_time(counter(servers, 1, 30.0 * np.arange(20), 0))  # with nobody in the way
        gap, cases = service / (LOAD * servers), []
        for seed in range(SEEDS):
            times = np.random.default_rng([seed, servers]).exponential(gap, PEOPLE).cumsum()
            cases.append(counter(servers, {"exponential": service}, times, seed))
        with ProcessPoolExecutor() as pool:
            mean, half = compute_mean_interval(np.array(list(pool.map(queue_time, cases))) - walk)
        theory = mean_wait(servers, service)
        found = f"{mean:.1f} ± {half:.1f} ({100 * (mean / theory - 1):+.0f} %)"
        rows.append([str(servers), f"{service:g}", f"{walk:.1f}", f"{theory:.1f}", found])
    header = "servers", "mean service, s", "walk, s", "M/M/c wait, s", "pedem"
    write_table("validation.md", "queues", header, rows)


if __name__ == "__main__":
    main()
