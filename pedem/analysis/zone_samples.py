"""From tracks to graded samples around a vehicle. Points and vectors are complex numbers."""

import logging
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pedem.analysis.zone_sway import STEPS, STRIDES, without_rhythm
from pedem.errors import InputError
from pedem.tracks.model import GAP, Rows, Tracks, pieces

NONE, PRECURSOR, AVOIDANCE = range(3)
INTERVAL = 0.1  # s between samples
MOVING = 0.2  # m/s; a slower vehicle keeps its last heading, and a slower person is no walker


class Method(NamedTuple):
    """Thresholds are for precursor and avoidance, at a steady speed of 1 m/s, and scale with it."""

    speed_thresholds: tuple[float, float] = (0.15, 0.3)  # m/s off the steady speed
    turn_thresholds: tuple[float, float] = (30.0, 60.0)  # degrees/s
    steady_speed: float | None = None  # by default each person's own
    smooth: float = 0.3  # s over which positions are averaged
    range: float = 5.0  # m


class Samples(NamedTuple):
    place: NDArray[np.complex128]  # real: ahead of the vehicle; imaginary: to its left
    grade: NDArray[Any]


def grade_samples(tracks: Tracks, vehicles: Sequence[str], method: Method) -> Samples:
    """Each pedestrian's samples, as seen from the nearest vehicle."""
    interval = max(INTERVAL, tracks.step / tracks.fps)
    if interval > 1.001 * INTERVAL:
        message = "%s: has a position every %.2g s, and the method asks for one every %g s"
        logging.getLogger("pedem").warning(message, tracks.path, interval, INTERVAL)
    table = pd.concat(
        [_motion(0, np.zeros(0), np.zeros(0), 1), *_sample(tracks, interval, method.smooth)]
    )
    is_vehicle = table["id"].isin(_vehicle_ids(tracks, vehicles))
    riders, people = table[is_vehicle].copy(), table[~is_vehicle].reset_index(drop=True)
    angle = pd.Series(np.angle(riders["velocity"]), riders.index).where(riders["speed"] > MOVING)
    riders["heading"] = angle.groupby(riders["id"]).transform(lambda a: a.ffill().bfill())

    pairs = people.reset_index().merge(riders.dropna(), on="tick", suffixes=("", "_vehicle"))
    offset = (pairs["at"] - pairs["at_vehicle"]).to_numpy(complex, copy=True)
    for part, side in zip((offset.real, offset.imag), tracks.period, strict=True):
        part -= side * np.rint(part / (side or math.inf))
    pairs["place"], pairs["distance"] = offset * np.exp(-1j * pairs["heading"]), abs(offset)
    nearest = pairs.sort_values("distance").drop_duplicates("index").set_index("index")
    people = people.join(nearest[["place", "distance"]]).fillna({"distance": np.inf})

    graded = [_grade(own, method) for _, own in people.groupby("id")]
    return join([Samples(np.zeros(0, complex), np.zeros(0, int)), *graded])


def join(samples: Sequence[Samples]) -> Samples:
    return Samples(*(np.concatenate(column) for column in zip(*samples, strict=True)))


def _vehicle_ids(tracks: Tracks, vehicles: Sequence[str]) -> NDArray[np.int64]:
    """By id, name or type, in any letter case."""
    people, chosen = tracks.people, np.zeros(len(tracks.people.id), bool)
    for vehicle in vehicles:
        word = vehicle.casefold()
        matches = np.array(
            [
                word in (n.casefold(), t.casefold())
                for n, t in zip(people.name, people.type, strict=True)
            ]
        )
        if not (word and matches.any()):
            known = [*filter(None, np.unique(people.type)), *people.name]
            listed = ", ".join(known[:12]) + ", ..." * (len(known) > 12)
            raise InputError(
                f'{tracks.path}: has no vehicle "{vehicle}"; it has {listed}. Files of one trial '
                "are written A.csv+B.csv"
            )
        chosen |= matches
    return people.id[chosen]


def _sample(tracks: Tracks, interval: float, smooth: float) -> Iterator[pd.DataFrame]:
    """A gap no longer than one interval is bridged; a longer one ends a piece."""
    rows: Rows = np.concatenate(list(tracks.chunks()))
    half = max(round(0.5 * (smooth * tracks.fps / tracks.step - 1)), 0)
    for piece in pieces(rows, max(GAP * tracks.step, interval * tracks.fps)):
        x, y = tracks.unwrapped(piece)
        frames = np.arange(piece["frame"][0], piece["frame"][-1] + 1, tracks.step)
        if len(frames) > 2 * half + 2:
            at = np.interp(frames, piece["frame"], x + 1j * y)
            at = np.convolve(at, np.full(2 * half + 1, 1 / (2 * half + 1)), "valid")
            time = frames[half : len(frames) - half] / tracks.fps / interval
            ticks = np.arange(math.ceil(time[0] - 1e-6), math.floor(time[-1] + 1e-6) + 1)
            yield _motion(piece["id"][0], ticks, np.interp(ticks, time, at), interval)


def _motion(id: int, ticks: NDArray[Any], at: NDArray[Any], interval: float) -> pd.DataFrame:
    """Equations 1 and 2, less the sway. The turn is between two steps, so headings never wrap."""
    steps = np.diff(at.astype(complex)) / interval
    before, after = steps[:-1], steps[1:]
    turn = np.angle(after * before.conjugate(), deg=True) / interval
    columns = {
        "id": id,
        "tick": ticks[1:-1].astype(np.int64),
        "at": at[1:-1].astype(complex),
        "velocity": (before + after) / 2,
        "speed": without_rhythm((abs(before) + abs(after)) / 2, interval, STEPS),
        "turn": abs(without_rhythm(turn, interval, STRIDES)),
    }
    return pd.DataFrame(columns)


def _grade(own: pd.DataFrame, method: Method) -> Samples:
    """One person's samples. The steady speed is the median over the half furthest from vehicles."""
    speed, turn, distance = (own[name].to_numpy() for name in ("speed", "turn", "distance"))
    walking = np.flatnonzero(speed > MOVING)
    far = walking[np.argsort(-distance[walking], kind="stable")][: (len(walking) + 1) // 2]
    steady = method.steady_speed or (np.median(speed[far]) if len(far) else np.inf)
    grade = np.maximum(
        np.digitize(abs(speed / steady - 1), method.speed_thresholds),
        np.digitize(turn / steady, method.turn_thresholds),
    )
    # Setting off at the start of a trial and stopping at its end are no reactions.
    in_stride = speed > (1 - method.speed_thresholds[0]) * steady
    under_way = np.maximum.accumulate(in_stride) & np.maximum.accumulate(in_stride[::-1])[::-1]
    kept = under_way & (distance <= method.range)
    return Samples(own["place"].to_numpy(complex)[kept], grade[kept])
