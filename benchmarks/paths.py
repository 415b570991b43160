"""What ways cost: with many exits, groups and probes; and when a place closes on a large plan."""

import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

import pedem
from benchmarks import crowds
from studies.pages import write_table


def concourse(scale: int) -> dict[str, Any]:
    """A hall with 20 exits, 50 groups of 4 and 20 probes, each so many times over.

    Everyone may take any exit, and the hall grows with them.
    """
    exits, groups, length = 20 * scale, 50 * scale, 60.0 * scale
    doors = [
        shapely.box(x, y, x + 1.2, y + 2)
        for x in np.linspace(2, length - 3, exits // 2)
        for y in (-1.5, 19.5)
    ]
    hall = shapely.box(0, 0, length, 20)
    places = {f"exit{n}": {"area": door - hall.buffer(1)} for n, door in enumerate(doors)}
    starts = np.linspace(0, length - 4, groups)
    return {
        "time": {"duration": 10},
        "space": {"area": shapely.union_all([hall, *doors])},
        "places": places,
        "groups": {
            f"group{n}": {"area": [x, 7, x + 4, 13], "count": 4, "route": [list(places)]}
            for n, x in enumerate(starts)
        },
        "probes": {
            f"probe{n}": {"line": [x0, y, x1, y]}
            if n % 4 < 2
            else {"area": [x0 - 1, 0, x1 + 1, 20]}
            for n, (x0, y0, x1, _) in enumerate(door.bounds for door in doors)
            for y in [-0.2 if y0 < 0 else 20.2]
        },
    }


def seconds(work: Callable[[], object], rounds: int = 3) -> float:
    times = []
    for _ in range(rounds):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def scaling() -> list[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        jobs: dict[str, Callable[[Any], object]] = {
            "solve": lambda case: pedem.solve(case, Path(folder, "a.h5"), threads=1),
            "plot plan": lambda case: pedem.plot("plan", case).savefig(Path(folder, "a.png")),
        }
        rows = []
        for name, job in jobs.items():
            job(concourse(1))
            few, many = (seconds(partial(job, concourse(scale))) for scale in (1, 10))
            work = f"{name}: 200 exits, 500 groups and 200 probes, against a tenth of each"
            rows.append([work, f"{many:.1f} s, {many / few:.1f} times"])
    return rows


def closure() -> list[list[str]]:
    if not crowds.FORECOURT.exists():
        return []
    times = []
    for x in (-1990, -1980, -1970, -1960):  # the first compiles
        place = {"places.barrier.area": [x, -200, x + 2, 0]}
        simulation = pedem.Simulation(pedem.load_case(crowds.forecourt(), place), threads=1)
        simulation.step(seconds=1)
        began = time.perf_counter()
        simulation.close("barrier")
        simulation.step(seconds=0.1)
        times.append(time.perf_counter() - began)
    work = "a closure on the 676 m plan, until 2,000 people have new ways"
    return [[work, f"{statistics.median(times[1:]):.2f} s"]]


def main() -> None:
    write_table("performance.md", "paths", ["work", "measured"], scaling() + closure())


if __name__ == "__main__":
    main()
