"""The figures about people in a run's summary: travel times, speeds, and the rules' tallies."""

import math
from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from pedem.case.ground import ground_of
from pedem.case.groups import Cohort, cohorts, collisions_name, due_after_the_end, own_routes
from pedem.case.phases import alarm_start, alarm_time
from pedem.case.schema import Case
from pedem.crowd.agents import REMOVED
from pedem.crowd.crowd import Crowd
from pedem.crowd.waiting.state import NO_RIDE
from pedem.kernel.state import Floats, Ints, Records
from pedem.routing.routes import OUT
from pedem.run.decisions import Decisions


def summarise_people(case: Case, agents: Records, decisions: Decisions) -> dict[str, float]:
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
    return figures


def summarise_speeds(
    case: Case, agents: Records, decisions: Decisions, time: float
) -> dict[str, float]:
    figures: dict[str, float] = {}
    speed_tally, _ = ground_of(case).speed_tally or (None, None)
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


def summarise_encounters(
    case: Case, agents: Records, impacts: Ints, near_misses: int
) -> dict[str, float]:
    """`impacts` is by pair of types."""
    pairs = combinations_with_replacement(enumerate(case.types), 2)
    counts = {"": int(impacts.sum())} | {
        collisions_name(name_a, name_b).removeprefix("collisions"): int(impacts[a, b])
        for (a, name_a), (b, name_b) in pairs
    }
    figures: dict[str, float] = {f"impacts{pair}": count for pair, count in counts.items()}
    figures["distance"] = float(agents["distance"].sum())
    km = figures["distance"] / 1000 or math.nan
    figures |= {f"impacts_per_km{pair}": count / km for pair, count in counts.items()}
    return figures | ({"near_misses": near_misses} if case.output.near_miss else {})


def summarise_evacuation(crowd: Crowd, agents: Records) -> dict[str, float]:
    case, inside = crowd.case, crowd.kernel.tags.id
    due = {name: due_after_the_end(case, name) for name in case.groups}
    for source in crowd.sources:
        due[source.name] += len(source.still_due)
    remaining = len(inside) + sum(due.values())
    routed = (
        n for n, g in case.groups.items() if g.loop is not True and (g.route or own_routes(case, n))
    )
    is_cut_off = is_bound_out(crowd, inside).any() or any(due[name] for name in routed)

    left_at = agents["exit_time"][agents["exit"] != REMOVED]
    alarm = alarm_start(case)
    time = math.nan if remaining or not len(left_at) else round(max(left_at.max() - alarm, 0), 9)
    is_cut_off |= bool(remaining) and ground_of(case).has_open_ends
    return {"remaining": remaining, "cut_off": int(is_cut_off), "evacuation_time": float(time)}


def is_bound_out(crowd: Crowd, ids: Ints) -> NDArray[np.bool_]:
    """Who of those inside has a route to an end, or is led by a rule; and can still walk."""
    agents, legs = crowd.agents, crowd.router.map.legs.rows
    if crowd.is_passive:
        return np.zeros(len(ids), bool)
    ends = np.append(legs["next"] == OUT, False)
    for leg in np.flatnonzero(legs["next"] > np.arange(len(legs)))[::-1]:
        ends[leg] = ends[legs["next"][leg]]
    is_bound = ends[agents["leg"][ids]] | agents["is_led"][ids] | (agents["ride"][ids] != NO_RIDE)
    if crowd.exposure:
        is_bound &= ~crowd.exposure.people["is_down"][ids]
    return np.asarray(is_bound)


def summarise_service(case: Case, service: Records) -> dict[str, float]:
    figures: dict[str, float] = {}
    for (name, place), row in zip(case.places.items(), service, strict=True):
        if place.servers:
            figures[f"served_{name}"] = served = int(row.served)
            figures[f"queue_time_mean_{name}"] = (
                float(row.queue_time / served) if served else math.nan
            )
            figures[f"queue_time_max_{name}"] = round(float(row.longest), 9) if served else math.nan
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
    return float(values.sum() / len(values)) if len(values) else empty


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
