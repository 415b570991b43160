"""The figures about people in a run's summary: travel times, speeds, and the rules' tallies."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from pedem.case.groups import Cohort, cohorts
from pedem.case.schema import Case
from pedem.kernel.state import Floats, Ints, Records
from pedem.rules.lattice import ADVANCE

Tallies = Mapping[tuple[int, str], Ints]


def summarise_people(
    case: Case, agents: Records, tallies: Tallies, time: float
) -> dict[str, float]:
    figures: dict[str, float] = {}
    left = agents[agents["exit_time"] >= case.time.warmup]
    travel_time = np.maximum(left["exit_time"] - left["start_time"], 0)
    for cohort in cohorts(case):
        belongs = np.isin(left["first_type"], cohort.types) & np.isin(left["group"], cohort.groups)
        for name, value in _statistics(travel_time[belongs]):
            figures[f"travel_time_{name}_{cohort.name}"] = value
        for name in dict.fromkeys(name for kind, name in tallies if kind in cohort.types):
            if name != ADVANCE:
                figures[f"{name}_{cohort.name}"] = _share(tallies, name, cohort)

    began = np.maximum(agents["start_time"], case.time.warmup)
    walking_time = np.maximum(np.fmin(agents["exit_time"], time) - began, 0)
    distance = agents["distance"] - agents["warmup_distance"]
    for number, name in enumerate(case.groups):
        if case.lattice:
            speed = _share(tallies, ADVANCE, Cohort(name, list(range(len(case.types))), [number]))
        else:
            walked = (agents["group"] == number) & (walking_time > 0)
            speed = mean(distance[walked]) / mean(walking_time[walked])
        figures[f"speed_mean_{name}"] = speed
    return figures


def mean(values: Floats, empty: float = np.nan) -> float:
    return float(values.mean()) if len(values) else empty


def _statistics(times: Floats) -> Iterator[tuple[str, float]]:
    average, sd = mean(times), float(times.std(ddof=1)) if len(times) > 1 else math.nan
    yield "mean", average
    yield "min", float(times.min()) if len(times) else math.nan
    yield "max", float(times.max()) if len(times) else math.nan
    yield "sd", sd
    yield "cv", sd / average if average else math.nan


def _share(tallies: Tallies, name: str, cohort: Cohort) -> float:
    counts = [
        tallies[kind, name][cohort.groups] for kind in cohort.types if (kind, name) in tallies
    ]
    true, total = np.sum(counts, axis=(0, 1))
    return float(true / total) if total else math.nan
