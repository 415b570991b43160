"""What the scorecard and the tests measure in a situation, for one seed."""

import tempfile
from pathlib import Path

import numpy as np

import pedem
from pedem.analysis.comparison import compute_errors
from pedem.analysis.lanes import compute_lane_order
from pedem.analysis.measures import measure
from pedem.case.load import CaseLike
from pedem.fitting.experiments import Experiment
from pedem.geometry.shapes import shape_of
from pedem.run.loop import Loop
from pedem.run.solving import record
from pedem.tracks.read import read_tracks

Figures = dict[str, float]

HARD = 0.5  # m/s of an impact
STOPPED = 0.03  # m/s


def start(case: CaseLike, seed: int) -> pedem.Simulation:
    return pedem.Simulation(pedem.load_case(case, {"seed": seed}), threads=1)


def outcome(case: CaseLike, seed: int) -> Figures:
    """The summary, and some more. One who never leaves counts as leaving at the end."""
    (simulation := start(case, seed)).run()
    times = np.sort(np.fmin(simulation.agents["exit_time"], simulation.time))
    return simulation.summary() | {
        "hard": float(np.sum(simulation.collisions["impact_speed"] > HARD)),
        "median": float(np.median(times)),
        "pause": float(np.diff(times).max(initial=0)),
        **{f"out{n}": times[n - 1] for n in (50, 250) if n <= len(times)},
    }


def replayed(run: Experiment, seed: int) -> Figures:
    """The error in each figure."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.h5")
        record(Loop(pedem.load_case(run.tables, {"seed": seed}), 1), path, resume=False)
        with (tracks := read_tracks(path)).file:
            return compute_errors(run.figures, measure(tracks, run.setup).figures)


def waves(case: CaseLike, seed: int) -> Figures:
    """In a ring, after its warm-up: the share who stand, and how fast that pattern travels back."""
    simulation, frames = start(case, seed), []
    length = shape_of(simulation.case.space.area).bounds[2]
    simulation.step(seconds=simulation.case.time.warmup)
    while not simulation.is_over:
        simulation.step(seconds=0.5)
        state = simulation.state
        frames.append((state["x"], state["vx"]))
    grid = np.linspace(0, length, 256, endpoint=False)
    speed = np.array([np.interp(grid, x, vx, period=length) for x, vx in frames])
    spectra = np.fft.rfft(speed - speed.mean(), axis=1)
    likeness = np.fft.irfft(np.mean(spectra[2:].conj() * spectra[:-2], axis=0))  # 1 s apart
    shift = (np.argmax(likeness) + 128) % 256 - 128
    return {
        "stopped": float(np.mean([vx < STOPPED for _, vx in frames])),
        "back": shift * length / 256,
    }


def lanes(case: CaseLike, seed: int) -> Figures:
    """Lane order, over strips 0.5 m wide along x. On a plan with floors, of those on `stair`."""
    simulation, rows = start(case, seed), []
    while not simulation.is_over:
        simulation.step(seconds=1)
        state = simulation.state
        if simulation.case.floors:
            state = state[(state["x"] > 0) & (state["x"] < 5)]
        way = np.where(simulation.agents["group"][state["id"]] == "east", 1, -1)
        if simulation.time > simulation.case.time.warmup and len(set(way)) == 2:
            rows.append(
                np.column_stack([way, np.full(len(way), simulation.time), state["y"] // 0.5])
            )
    return {"order": compute_lane_order(*np.vstack(rows).T)}


def crossing(case: CaseLike, seed: int) -> Figures:
    """In the circle: how near its centre people come, as their least mean distance from it."""
    simulation, nearest = start(case, seed), np.inf
    while simulation.time < 10:
        simulation.step(seconds=0.5)
        nearest = min(nearest, np.hypot(*simulation.positions.T).mean())
    return {"nearest": nearest}


def starving(case: CaseLike, seed: int) -> Figures:
    """The longest that either group goes without one of them leaving, from the first exit on."""
    (simulation := start(case, seed)).run()
    times, groups = (
        np.fmin(simulation.agents["exit_time"], simulation.time),
        simulation.agents["group"],
    )
    own = (np.sort([times.min(), *times[groups == group]]) for group in np.unique(groups))
    return {"longest": max(np.diff(each).max() for each in own)}
