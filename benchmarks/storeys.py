"""A tower of 50 storeys with 10,000 people; and what a portal costs, beside one plain floor."""

import resource
import time
from typing import Any

import numpy as np
import shapely

import pedem
from studies.pages import write_table

STOREYS, PEOPLE, TURNS = 50, 10_000, 5
FULLEST = 120  # s from the start, in which nearly all are still inside and queuing

Tables = dict[str, Any]


def tower(storeys: int = STOREYS) -> Tables:
    """Floors of 50 by 30 m, with a stairwell 1.2 m wide at each corner."""
    wells = [(x, y, way) for x in (0, 47.5) for y, way in ((0, -1), (30, 1))]
    landings = [shapely.box(x, y + 3 * way, x + 2.5, y + 4.2 * way) for x, y, way in wells]
    stairs = {}
    for name, (x, y, way) in zip("abcd", wells, strict=True):
        upper, lower = ([[at, v, at + 1.2, v] for v in (y, y + 3 * way)] for at in (x, x + 1.3))
        stairs[f"{name}_upper"] = {
            "top": {"floor": "level", "line": upper[0]},
            "bottom": {"floor": "landing", "line": upper[1]},
        }
        stairs[f"{name}_lower"] = {
            "top": {"floor": "landing", "line": lower[1]},
            "bottom": {"floor": "level", "line": lower[0]},
        }
    return {
        "time": {"duration": 7200},
        "floors": {
            "level": {"z": 0, "area": [0, 0, 50, 30], "storeys": [0, storeys - 1], "height": 3.5},
            "landing": {
                "z": 1.75,
                "area": shapely.MultiPolygon(landings).wkt,
                "storeys": [1, storeys - 1],
                "height": 3.5,
            },
        },
        "stairs": stairs,
        "places": {
            name: {"floor": "level 0", "area": [x, 12, x + 0.5, 18]}
            for name, x in (("west", 0), ("east", 49.5))
        },
        "groups": {
            "all": {"floor": "level", "count": PEOPLE // STOREYS, "route": [["west", "east"]]}
        },
    }


def one_stair() -> Tables:
    """20 storeys of 20 by 15 m with 60 people each, and one of those stairwells."""
    tables = tower(20)
    tables["stairs"] = {name: each for name, each in tables["stairs"].items() if name[0] == "a"}
    tables["floors"]["level"]["area"] = [0, 0, 20, 15]
    tables["floors"]["landing"]["area"] = [0, -4.2, 2.5, -3]
    return tables | {
        "places": {"out": {"floor": "level 0", "area": [19.5, 5, 20, 10]}},
        "groups": {"all": {"floor": "level", "count": 60, "route": ["out"]}},
    }


def corridor(*, in_decks: bool) -> Tables:
    """The same crowd in the same corridor: one floor, or 50 joined by level ramps 3 m long."""
    names, length = [f"part {n}" for n in range(STOREYS)], 50 * STOREYS - 3
    goal, people = {"area": [length - 1, 0, length, 4]}, {"route": "out", "density": 1.0}
    if not in_decks:
        return {
            "space": {"area": [0, 0, length, 4]},
            "places": {"out": goal},
            "groups": {"all": people},
        }

    def end(n: int, x: float) -> Tables:
        return {"floor": names[n], "line": [x, 0, x, 4]}

    ramps = {
        f"ramp {n}": {"top": end(n, 50 * n), "bottom": end(n - 1, 50 * n - 3)}
        for n in range(1, STOREYS)
    }
    return {
        "floors": {
            name: {"z": 0, "area": [50 * n, 0, 50 * n + 47, 4]} for n, name in enumerate(names)
        },
        "stairs": ramps,
        "places": {"out": goal | {"floor": names[-1]}},
        "groups": {"all": people | {"floor": [*names, *ramps]}},
    }


def cost_of_decks() -> float:
    """The median ratio of the times for a person and second, in turns."""
    runs = [pedem.Simulation(corridor(in_decks=each), threads=1) for each in (True, False)]
    times = np.zeros((TURNS + 1, 2))
    for turn, n in np.ndindex(times.shape):
        began = time.process_time()
        runs[n].step(seconds=4)
        times[turn, n] = (time.process_time() - began) / len(runs[n].ids)
    return float(np.median(times[1:, 0] / times[1:, 1]))


def time_tower(threads: int) -> tuple[float, str]:
    """The seconds to set it up, and words on its first minutes."""
    began = time.perf_counter()
    simulation = pedem.Simulation(tower(), threads=threads)
    ready = time.perf_counter()
    simulation.step(seconds=FULLEST)
    took = time.perf_counter() - ready
    return ready - began, f"{took:.0f} s, {FULLEST / took:.1f} times as fast as real time"


def main() -> None:
    ratio = cost_of_decks()  # first, so that all is compiled
    setting_up, alone = time_tower(1)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    rows = [
        ["setting up the tower", f"{setting_up:.0f} s"],
        [f"its first {FULLEST} s, on one core", alone],
        ["the same on two", time_tower(2)[1]],
        ["peak memory", f"{memory:,.0f} MB"],
        ["a person in the corridor of 99 decks, over one floor", f"{ratio:.2f} times"],
    ]
    write_table("performance.md", "storeys", ("", "measured"), rows)


if __name__ == "__main__":
    main()
