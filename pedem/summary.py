"""The figures about people in a run's summary: travel times, speeds, and the rules' tallies."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from pedem.case.groups import Cohort, cohorts
from pedem.case.phases import alarm_time
from pedem.case.schema import Case
from pedem.kernel.state import Floats, Ints, Records
from pedem.rules import RULES
from pedem.rules.lattice import ADVANCE

COUNTS = {name for rule in RULES.values() for name in rule._counts}
Tallies = Mapping[tuple[int, str], Ints]


def summarise_people(
    case: Case, agents: Records, tallies: Tallies, time: float
) -> dict[str, float]:
    figures: dict[str, float] = {}
    has_left, is_evacuated = (
        np.isfinite(agents["exit_time"]),
        agents["exit_time"] >= alarm_time(case),
    )
    travel_time = np.maximum(agents["exit_time"] - agents["start_time"], 0)
    if case.phases:
        figures["evacuated"] = int(is_evacuated.sum())
    for cohort in cohorts(case):
        belongs = np.isin(agents["first_type"], cohort.types) & np.isin(
            agents["group"], cohort.groups
        )
        for name, value in _statistics(
            travel_time[belongs & (agents["exit_time"] >= case.time.warmup)]
        ):
            figures[f"travel_time_{name}_{cohort.name}"] = value
        for name in dict.fromkeys(name for kind, name in tallies if kind in cohort.types):
            if name != ADVANCE:
                figures[f"{name}_{cohort.name}"] = _tallied(tallies, name, cohort)
        if case.phases:
            figures[f"evacuated_{cohort.name}"] = int((belongs & is_evacuated).sum())
            figures[f"remaining_{cohort.name}"] = int((belongs & ~has_left).sum())

    began = np.maximum(agents["start_time"], case.time.warmup)
    walking_time = np.maximum(np.fmin(agents["exit_time"], time) - began, 0)
    distance = agents["distance"] - agents["warmup_distance"]
    for number, name in enumerate(case.groups):
        if case.lattice:
            speed = _tallied(tallies, ADVANCE, Cohort(name, list(range(len(case.types))), [number]))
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


def _tallied(tallies: Tallies, name: str, cohort: Cohort) -> float:
    counts = [
        tallies[kind, name][cohort.groups] for kind in cohort.types if (kind, name) in tallies
    ]
    true, total = np.sum(counts, axis=(0, 1))
    if name in COUNTS:
        return int(true)
    return float(true / total) if total else math.nan
