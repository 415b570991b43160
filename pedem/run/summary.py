"""The figures about people in a run's summary: travel times, speeds, and the rules' tallies."""

import math
from collections.abc import Iterator

import numpy as np

from pedem.case.ground import ground_of
from pedem.case.groups import Cohort, cohorts
from pedem.case.phases import alarm_time
from pedem.case.schema import Case
from pedem.crowd.agents import REMOVED
from pedem.kernel.state import Floats, Records
from pedem.run.decisions import Decisions


def summarise_people(
    case: Case, agents: Records, decisions: Decisions, time: float
) -> dict[str, float]:
    """Those whom a program removed have neither left nor remained."""
    figures: dict[str, float] = {}
    speed_tally, _ = ground_of(case).speed_tally or (None, None)
    left_at = np.where(agents["exit"] == REMOVED, np.nan, agents["exit_time"])
    is_inside, is_evacuated = np.isnan(agents["exit_time"]), left_at >= alarm_time(case)
    travel_time = np.maximum(left_at - agents["start_time"], 0)
    if case.phases:
        figures["evacuated"] = int(is_evacuated.sum())
    for cohort in cohorts(case):
        belongs = np.isin(agents["first_type"], cohort.types) & np.isin(
            agents["group"], cohort.groups
        )
        for name, value in _statistics(travel_time[belongs & (left_at >= case.time.warmup)]):
            figures[f"travel_time_{name}_{cohort.name}"] = value
        for name in _tallies_of(decisions, cohort):
            if name != speed_tally:
                figures[f"{name}_{cohort.name}"] = _tallied(decisions, name, cohort)
        if case.phases:
            figures[f"evacuated_{cohort.name}"] = int((belongs & is_evacuated).sum())
            figures[f"remaining_{cohort.name}"] = int((belongs & is_inside).sum())

    began = np.maximum(agents["start_time"], case.time.warmup)
    walking_time = np.maximum(np.fmin(agents["exit_time"], time) - began, 0)
    distance = agents["distance"] - agents["warmup_distance"]
    for number, name in enumerate(case.groups):
        if speed_tally:
            cohort = Cohort(name, list(range(len(case.types))), [number])
            speed = _tallied(decisions, speed_tally, cohort)
        else:
            walked = (agents["group"] == number) & (walking_time > 0)
            speed = mean(distance[walked]) / mean(walking_time[walked])
        figures[f"speed_mean_{name}"] = speed
    return figures


def special_units(case: Case, decisions: Decisions) -> dict[str, str]:
    """Of the figures whose names do not tell them. A rule's tallies may have any name."""
    units = {
        f"{n}_{each.name}": "1" for each in cohorts(case) for n in _tallies_of(decisions, each)
    }
    if tally := ground_of(case).speed_tally:
        units |= {f"speed_mean_{name}": tally[1] for name in case.groups}
    return units


def mean(values: Floats, empty: float = np.nan) -> float:
    return float(values.mean()) if len(values) else empty


def _statistics(times: Floats) -> Iterator[tuple[str, float]]:
    average, sd = mean(times), float(times.std(ddof=1)) if len(times) > 1 else math.nan
    yield "mean", average
    yield "min", float(times.min()) if len(times) else math.nan
    yield "max", float(times.max()) if len(times) else math.nan
    yield "sd", sd
    yield "cv", sd / average if average else math.nan


def _tallies_of(decisions: Decisions, cohort: Cohort) -> list[str]:
    return list(dict.fromkeys(name for kind, name in decisions.tallies if kind in cohort.types))


def _tallied(decisions: Decisions, name: str, cohort: Cohort) -> float:
    tallies = decisions.tallies
    counts = [
        tallies[kind, name][cohort.groups] for kind in cohort.types if (kind, name) in tallies
    ]
    true, total = np.sum(counts, axis=(0, 1))
    if name in decisions.counts:
        return int(true)
    return float(true / total) if total else math.nan
