"""Times jobs on whichever pedem is on the path, so it uses only what every release has.

Each line that comes in is a job, and is answered with the seconds for a simulated second.
"""

import json
import sys
import time
from typing import Any

import pedem


def stepping(simulation: pedem.Simulation, seconds: float) -> float:
    began, start = time.perf_counter(), simulation.time
    while simulation.time < start + seconds - 1e-9:
        simulation.step(20)
    return (time.perf_counter() - began) / (simulation.time - start)


def solving(case: Any, threads: int) -> float:
    began = time.perf_counter()
    path = pedem.solve(case, "run.h5", threads=threads)
    took = time.perf_counter() - began
    with pedem.open_result(path) as run:
        return took / float(run.attrs["duration"])


def main() -> None:
    simulation = None
    for line in sys.stdin:
        path, keys, threads, seconds = json.loads(line)
        if seconds:
            simulation = simulation or pedem.Simulation(
                pedem.load_case(path, keys), threads=threads
            )
            print(stepping(simulation, seconds), flush=True)
        else:
            print(solving(pedem.load_case(path, keys), threads), flush=True)


if __name__ == "__main__":
    main()
