"""What the default walker is fitted to, and how far a manner of walking is from each of them."""

import logging
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

import pedem
from pedem.analysis.comparison import compute_errors
from pedem.analysis.measures import measure
from pedem.case.shipped import shipped_cases
from pedem.fitting.experiments import Experiment
from pedem.models.walking import decision
from pedem.run.loop import Loop
from pedem.run.probes import compute_flow
from pedem.run.solving import record
from pedem.tracks.read import read_tracks
from studies.experiments import (
    CORRIDOR_SPEEDS,
    cafe_case,
    door_case,
    door_flow,
    solved,
    wheelchair_case,
)

DOORS = 0.6, 0.8, 0.9, 1.0, 1.2, 3.0  # m
DENSITIES = 0.67, 1.14, 1.68, 2.46, 3.06  # 1/m²
EMPHASIS = {"flow": 2.5, "density": 1.5, "speed": 1.3}  # what an engineer acts on
LEAST_TO_A_WALL = 0.15  # m; a measured head that is nearer leans over where no body can be
LONGEST = 170  # s, after which a run that has jammed is cut off


class Misfit(NamedTuple):
    """It costs `weight` for each unit by which `value` lies outside `low` to `high`."""

    value: float
    weight: float
    low: float = 0.0
    high: float = 0.0


Misfits = Iterator[tuple[str, Misfit]]


def misfits(
    constants: Mapping[str, float], runs: Sequence[Experiment], seed: int
) -> dict[str, Misfit]:
    """With these in place of the walker's own. The weights are our judgement."""
    logging.getLogger("pedem").setLevel(logging.ERROR)
    rule = pedem.Walking()
    manner = decision.manner_of(rule.time_gap, rule.sight, rule.keep_right, rule.urgency)
    manner = manner._replace(**constants)
    with patch.object(decision, "manner_of", lambda *_: manner):
        return dict([*_replays(runs, seed), *_doors(seed), *_corridors(seed), *_civility(seed)])


def _replays(runs: Sequence[Experiment], seed: int) -> Misfits:
    for run in runs:
        changes = {"seed": seed, "time.duration": min(run.tables["time"]["duration"], LONGEST)}
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "run.h5")
            record(Loop(pedem.load_case(run.tables, changes), 1), path, resume=False)
            with (tracks := read_tracks(path)).file:
                errors = compute_errors(run.figures, measure(tracks, run.setup).figures)
        for name, error in errors.items():
            if name != "wall" or run.figures[name] > LEAST_TO_A_WALL:
                weight = EMPHASIS.get(name, 1) / len(errors) / len(runs)
                yield f"{run.name} {name}", Misfit(error, weight)


def _doors(seed: int) -> Misfits:
    for width in DOORS:
        simulation = solved(door_case(width, seed))
        flow = compute_flow(np.sort(np.fmin(simulation.agents["exit_time"], simulation.time)))
        yield f"door {width}", Misfit(flow / door_flow(width) - 1, 0.09, -0.02, 0.02)


def _corridors(seed: int) -> Misfits:
    space = {"area": [0, 0, 70, 1.8], "periodic": "x"}
    for density in DENSITIES:
        groups = {"crowd": {"density": density, "heading": 0}}
        simulation = pedem.Simulation({"seed": seed, "space": space, "groups": groups})
        simulation.step(seconds=10)
        before = simulation.agents["distance"].mean()
        simulation.step(seconds=15)
        speed = (simulation.agents["distance"].mean() - before) / 15
        yield f"corridor {density}", Misfit(speed - CORRIDOR_SPEEDS[density], 0.2, -0.06, 0.05)


def _civility(seed: int) -> Misfits:
    """People seldom touch, and never hard. Counterflows clear."""
    impacts = [solved(cafe_case(4 * seed + n)).collisions["impact_speed"] for n in range(4)]
    hardest = np.mean([each.max(initial=0) for each in impacts])
    yield "hardest impact", Misfit(float(hardest), 0.08, high=0.4)
    yield "touches", Misfit(sum(map(len, impacts)) / 4, 2e-5)
    changes = {"seed": seed, "time.duration": LONGEST}
    case = pedem.load_case(shipped_cases()["nist_2_8_counterflow"], changes)
    yield "counterflow", Misfit(solved(case).time, 4e-4, high=115)
    times = [solved(wheelchair_case(2 * seed + n)).time for n in (0, 1)]
    yield "wheelchair", Misfit(sum(times) / 2, 1.5e-3, high=26)
