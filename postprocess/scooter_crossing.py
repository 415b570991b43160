"""The zones that the simulated crossing trials give, beside the study's findings.

Make the sweep with `pedem sweep cases/papers/scooter_crossing.toml`. The picture is of all its
runs. In the table each replicate of the trials gives zones of its own, and so the interval.
"""

from pathlib import Path
from typing import Any

import numpy as np
from common import cells, main, print_table
from matplotlib.figure import Figure

from pedem import InputError
from pedem.analysis.zone_outlines import BEARINGS, compute_outlines
from pedem.analysis.zone_samples import Method, grade_samples, join
from pedem.plots.zones import plot_zones
from pedem.results.dataset import run_paths
from pedem.tracks.read import read_tracks

DISTANCE = "types.pedestrian.reaction_distance"


def draw(folder: Path) -> Figure:
    paths, method = run_paths(folder), Method()
    if DISTANCE not in paths.dims or not paths.to_numpy().all():
        raise InputError(f"{folder}: must be a finished sweep over {DISTANCE}")
    paths = paths.sortby(DISTANCE).transpose(DISTANCE, "replicate", ...)
    distances, pooled, radii = paths[DISTANCE].to_numpy().tolist(), [], []
    for distance, replicates in zip(distances, paths.to_numpy(), strict=True):
        samples = [
            join([grade_samples(read_tracks(path), ["scooter"], method) for path in np.ravel(own)])
            for own in replicates
        ]
        pooled.append(compute_outlines(distance, join(samples)))
        radii.append([abs(compute_outlines(distance, own).centres) for own in samples])
    precursor, avoidance = np.moveaxis(np.array(radii), 2, 0)

    def at(zone: Any, *bearings: int) -> Any:
        return zone[..., np.isin(BEARINGS, bearings)].mean(axis=-1)

    rows = {
        "precursor zone ahead": at(precursor, 0),
        "avoidance zone ahead": at(avoidance, 0),
        "avoidance zone at the sides": at(avoidance, -90, 90),
        "avoidance zone, right front less left front": at(avoidance, -30) - at(avoidance, 30),
        "precursor less avoidance zone, right front": at(precursor - avoidance, -30),
    }
    print_table(
        ["metres from the scooter, at a D of", *(f"{each:g} m" for each in distances)],
        [[name, *cells(values, 2)] for name, values in rows.items()],
    )
    return plot_zones(pooled, method.range)


if __name__ == "__main__":
    main(draw, "folder")
