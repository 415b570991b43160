"""From graded samples to the two zones' outlines, for each reaction distance."""

import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from pedem.analysis.zone_samples import AVOIDANCE, PRECURSOR, Method, Samples, grade_samples, join
from pedem.errors import InputError
from pedem.results.reader import SUMMARY_FILE
from pedem.results.zone_file import FURTHEST, GRADES, Zone
from pedem.tracks.model import Tracks
from pedem.tracks.read import read_tracks

BEARINGS = np.arange(-150, 181, 30)  # degrees, left positive


class Outlines(NamedTuple):
    reaction_distance: float | None
    samples: Samples
    centres: NDArray[np.complex128]  # by grade and sector; NaN for an empty one
    counts: NDArray[np.int64]

    def zone(self) -> Zone:
        points = {
            grade: [
                [round(c.real, 3) + 0.0, round(c.imag, 3) + 0.0]
                for c in row[~np.isnan(row)].tolist()
            ]
            for grade, row in zip(GRADES, self.centres, strict=True)
        }
        return Zone.parse({"reaction_distance": self.reaction_distance} | points)


def measure_zones(
    paths: Sequence[Path],
    vehicles: Sequence[str],
    distances: Sequence[float],
    method: Method,
    unit: str | None,
    fps: float | None,
    columns: str | None = None,
    encoding: str | None = None,
) -> list[Outlines]:
    """`distances` has the reaction distance of all the files, of each, or of none."""
    _check(method, distances, len(paths))
    found: dict[float | None, list[Samples]] = defaultdict(list)
    for n, path in enumerate(paths):
        for file in _files(path):
            tracks = read_tracks(file, unit, fps, columns, encoding, insists=len(paths) == 1)
            distance = distances[n % len(distances)] if distances else _told_distance(tracks)
            found[distance].append(grade_samples(tracks, vehicles, method))
    if None in found and len(found) > 1:
        raise InputError("only some files tell their reaction distance; add --reaction-distance")
    outlines = [compute_outlines(d, join(found[d])) for d in sorted(found, key=lambda d: d or 0)]
    if not any(len(each.samples.grade) for each in outlines):
        raise InputError(
            f"nobody walks within {method.range:g} m of a moving vehicle; check --vehicle and "
            "--unit, or raise --range. Files of one trial are written A.csv+B.csv"
        )
    return outlines


def compute_outlines(distance: float | None, samples: Samples) -> Outlines:
    """In each sector, the centre of the convex polygon around the samples of a grade."""
    centres = np.full((len(GRADES), len(BEARINGS)), complex(np.nan, np.nan))
    counts = np.zeros(centres.shape, np.int64)
    for row, grade in enumerate((PRECURSOR, AVOIDANCE)):
        places = samples.place[samples.grade == grade]
        for column, bearing in enumerate(np.radians(BEARINGS)):
            inside = places[abs(np.angle(places * np.exp(-1j * bearing))) <= math.pi / 12 + 1e-9]
            counts[row, column] = len(inside)
            if len(inside):
                hull = shapely.multipoints(np.column_stack([inside.real, inside.imag])).convex_hull
                # Points in a line make a sliver, whose centre rounding would decide.
                centres[row, column] = complex(*hull.buffer(1e-6).centroid.coords[0])
    return Outlines(distance, samples, centres, counts)


def _files(path: Path) -> list[Path]:
    folder = path.parent if path.name == SUMMARY_FILE else path
    return sorted(folder.glob("runs/*.h5")) or [path]


def _told_distance(tracks: Tracks) -> float | None:
    kinds = tracks.case.get("types", {}).values()
    told = {kind["reaction_distance"] for kind in kinds if kind.get("rule") == "zones"}
    return told.pop() if len(told) == 1 else None


def _check(method: Method, distances: Sequence[float], files: int) -> None:
    for name in ("speed_thresholds", "turn_thresholds"):
        precursor, avoidance = getattr(method, name)
        if not 0 < precursor <= avoidance:
            raise InputError(
                f"--{name.replace('_', '-')}: give two numbers above 0, the lower first"
            )
    if not 0 < method.range <= FURTHEST:
        raise InputError(f"--range {method.range:g}: must be above 0 and at most {FURTHEST:g} m")
    if not 0 <= method.smooth <= 10:
        raise InputError(f"--smooth {method.smooth:g}: must be from 0 to 10 s")
    if method.steady_speed is not None and not 0 < method.steady_speed < math.inf:
        raise InputError(f"--steady-speed {method.steady_speed:g}: must be above 0")
    if len(distances) not in (0, 1, files) or not all(0 <= each <= 100 for each in distances):
        raise InputError(
            f"--reaction-distance: give 0 to 100 m, once for all or for each of the {files} inputs"
        )
