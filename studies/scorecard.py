"""All that the default walker should get right, on one page.

    python -m studies.scorecard [SEEDS [SECTION ...]]

A line gives the mean over the seeds and their range. It is marked if the mean lies outside what is
wanted; or any run does, where it says "each".
"""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from math import inf
from typing import Any, NamedTuple

import loky
import numpy as np

import pedem
from pedem.case.shipped import shipped_cases
from pedem.fitting.calibrate import split
from studies import measures, situations, stairs
from studies.buildings import building
from studies.experiments import CORRIDOR_SPEEDS, door_case, door_flow
from studies.measured import RUNS, read_experiments
from studies.measures import Figures, outcome

FIRST_SEED = 1001  # none of these was used in calibrating


class Line(NamedTuple):
    label: str
    values: list[float]  # by seed
    low: float = -inf
    high: float = inf
    each: bool = False

    @property
    def is_met(self) -> bool:
        judged = self.values if self.each else [float(np.mean(self.values))]
        return all(self.low <= value <= self.high for value in judged)

    def __str__(self) -> str:
        ends = [f"{word} {end:.3g}" for word, end in [("from", self.low), ("to", self.high)]]
        wanted = " ".join(["each"] * self.each + [end for end in ends if "inf" not in end])
        spread = f"({min(self.values):.3g} to {max(self.values):.3g})"
        mark = "" if self.is_met else "MISSED"
        return f"  {self.label:56}{np.mean(self.values):7.3g} {spread:20}{wanted:24}{mark}".rstrip()


class Runs:
    def __init__(self, seeds: int) -> None:
        self.seeds = range(FIRST_SEED, FIRST_SEED + seeds)

    def __call__(
        self, case: Any, measure: Callable[[Any, int], Figures] = outcome
    ) -> dict[str, list[float]]:
        pool = loky.get_reusable_executor(initializer=_hush, timeout=600)
        cases = [case(seed) if callable(case) else case for seed in self.seeds]
        found = list(pool.map(measure, cases, self.seeds))
        return {name: [float(each.get(name, np.nan)) for each in found] for name in found[0]}


def around(label: str, values: list[float], measured: float, within: float) -> Line:
    return Line(label, values, (1 - within) * measured, (1 + within) * measured)


def fitted(run: Runs) -> Iterator[Line]:
    return _replays(run, 0)


def left_out(run: Runs) -> Iterator[Line]:
    return _replays(run, 1)


def _replays(run: Runs, part: int) -> Iterator[Line]:
    """As in docs/validation.md, a run's figure is its mean over the seeds."""
    if RUNS.exists():
        found = [run(each, measures.replayed) for each in split(read_experiments(RUNS))[part]]
        errors = [{name: abs(100 * np.mean(e)) for name, e in own.items()} for own in found]
        yield Line(
            "mean error, % (range over runs)", [np.mean([*e.values()]) for e in errors], high=15
        )
        yield Line("error in flow, %", [own["flow"] for own in errors], high=10)


def doors(run: Runs) -> Iterator[Line]:
    for width in 0.5, 0.6, 0.8, 1.0, 1.2, 3.0:
        flow = run(door_case(width, 0))["flow_door"]
        yield around(f"flow through {width:g} m, /s", flow, door_flow(width), 0.14)


def corridors(run: Runs) -> Iterator[Line]:
    for density in 0.67, 1.14, 1.68, 2.46, 3.06:
        speed = run(situations.ring(130 / density / 1.8, 1.8, 130))["speed_mean_all"]
        measured = CORRIDOR_SPEEDS[density]
        yield Line(f"speed at {density:g} /m², m/s", speed, measured - 0.12, measured + 0.12)


def drill(run: Runs) -> Iterator[Line]:
    if stairs.DRILL.exists():
        found = run(stairs.drill())
        for person, measured in (50, 147), (250, 301):
            yield around(f"person {person} is out, s", found[f"out{person}"], measured, 0.06)
    time = run(stairs.office_with_one_stair())["duration"]
    yield Line("an office with one stair is out, s", time, low=stairs.ONE_STAIR_BY_HAND)


def motivated(run: Runs) -> Iterator[Line]:
    for corridor, count in (1.2, 63), (5.6, 75):
        gates = {urgency: situations.gate(corridor, count, urgency) for urgency in (0, 0.25, 0.5)}
        calm, urged, pressed = (run(each) for each in gates.values())
        steady = run(gates[0.25] | {"time": {"duration": 40, "warmup": 10}})
        gain = [100 * (flow / np.mean(calm["flow_gate"]) - 1) for flow in urged["flow_gate"]]
        yield Line(f"gate after {corridor:g} m: calm flow, /s", calm["flow_gate"])
        yield Line("  gain at an urgency of 0.25, %", gain, 5, 50)
        yield Line("  density before it then, /m²", steady["density_front"], 6, 8)
        yield Line(
            "  longest pause at 0.25 and 0.5, s",
            urged["pause"] + pressed["pause"],
            high=10,
            each=True,
        )


def competing(run: Runs) -> Iterator[Line]:
    both, one = (situations.two_crowds(1.4, 0.2, *counts) for counts in [(60, 60), (120, 0)])
    one_way = np.mean(run(one)["flow_door"])
    shares = [100 * flow / one_way for flow in run(both)["flow_door"]]
    yield Line("two crowds in a door of 1.4 m, % of one way", shares, low=70)
    longest = run(both, measures.starving)["longest"]
    yield Line("  longest that either has nobody out, s", longest, high=20, each=True)
    yield Line(
        "lane order in a corridor", run(situations.counterflow(), measures.lanes)["order"], 0.7
    )
    order = run(situations.opposed_on_a_flight(), measures.lanes)["order"]
    yield Line("lane order on a flight", order, 0.7)
    found = run(situations.ring(26, 0.8, 56, 120), measures.waves)
    yield Line("dense single file: share who stand", found["stopped"], 0.1, 0.9)
    yield Line("  their waves travel back at, m/s", found["back"], 0.1)
    found = run(situations.circle())
    yield around("circle: median arrival, s", found["median"], 12.8, 0.15)
    yield Line("  last arrival, s", found["duration"], high=20)
    nearest = run(situations.circle(), measures.crossing)["nearest"]
    yield Line("  least mean distance from the centre (measured 3.5), m", nearest)


def faults(run: Runs) -> Iterator[Line]:
    yield Line("edging along a row, m/s", run(situations.edging())["speed_row"], 0.4, 1)
    yield Line(
        "seat rows: crushed for, s",
        run(situations.seat_rows())["load_time_max"],
        high=0.5,
        each=True,
    )
    for width in 0.6, 0.8:
        speed = run(situations.ring(26, width, 45, 60))["speed_mean_all"]
        yield Line(f"single file {width:g} m wide, m/s", speed, 0.15, 0.3, each=True)
    collisions = run(situations.open_square(period=0.25))["collisions"]
    yield Line("deciding every 0.25 s: collisions", collisions, high=5, each=True)
    density = run(situations.backed_up_flight())["density_flight"]
    yield Line("a backed-up flight, /m²", density, 2.5, 3.8, each=True)
    found = run(situations.two_way_stair())
    yield Line("two-way stair: out in, s", found["duration"], high=220, each=True)
    yield Line("  crushed for, s", found["load_time_max"], high=0.5, each=True)


def calm(run: Runs) -> Iterator[Line]:
    found = run(pedem.load_case(shipped_cases()["office"]))
    yield Line("office: impacts over 0.5 m/s", found["hard"], high=3, each=True)
    yield Line("  crushed for, s", found["load_time_max"], high=0.1, each=True)
    yield Line("generated buildings: left inside", run(building)["remaining"], high=0, each=True)


def cost(_: Runs) -> Iterator[Line]:
    """`make bench AGAINST=COMMIT` compares it with another commit."""
    simulation, times = measures.start(situations.ring(100, 100, 10**4), 0), []
    for _round in range(10):
        began = time.process_time()
        simulation.step(seconds=1)
        times.append(1e3 * (time.process_time() - began))
    yield Line("a simulated second of 10,000 people at 1 /m², ms", times[3:])


SECTIONS = fitted, left_out, doors, corridors, drill, motivated, competing, faults, calm, cost


def _hush() -> None:
    logging.getLogger("pedem").setLevel(logging.ERROR)


def main() -> None:
    _hush()
    seeds, *names = sys.argv[1:] or ["2"]
    known = {each.__name__: each for each in SECTIONS}
    if not seeds.isdecimal() or not int(seeds) or not known.keys() >= set(names):
        sys.exit(f"{__doc__}\nThe sections are {', '.join(known)}.")
    run, missed = Runs(int(seeds)), 0
    for section in (known[name] for name in names or known):
        print(section.__name__.replace("_", " "))
        for line in section(run):
            print(line, flush=True)
            missed += not line.is_met
    print(f"{missed} missed, over {len(run.seeds)} seeds.")


if __name__ == "__main__":
    main()
