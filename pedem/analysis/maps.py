"""Quantities over a grid of square cells. Density and speed are PedPy's classic profiles."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from pedem.analysis.pedpy import load_pedpy
from pedem.case.ground import ground_in
from pedem.errors import InputError
from pedem.tracks.events import collisions
from pedem.tracks.model import Floats, Tracks, speeds

CELLS_ALONG, MOST_CELLS = 120, 250_000
ROWS_PER_CALL = 2_000_000  # PedPy builds its grid anew for each
LEAST_FLOOR = 0.25  # of a cell; a sliver along a wall would give wild densities


class Cells(NamedTuple):
    x: Floats  # the edges
    y: Floats

    @classmethod
    def over(cls, tracks: Tracks, size: float | None) -> "Cells":
        x0, y0, x1, y1 = tracks.floor.bounds
        if size is None:
            fitting = (0.5, 1, 2, 5, 10, 20, 50, 100, 1000)
            size = ground_in(tracks.case).cell_in(tracks.case)
            size = size or next(
                (s for s in fitting if s * CELLS_ALONG >= max(x1 - x0, y1 - y0)), 1e4
            )
        if not 0 < size < math.inf or (x1 - x0) * (y1 - y0) > MOST_CELLS * size**2:
            least = math.sqrt((x1 - x0) * (y1 - y0) / MOST_CELLS)
            raise InputError(f"--cell {size:g}: must be at least {1.05 * least:.2g} m on this plan")
        x, y = (size * np.arange(math.ceil(side / size - 1e-9) + 1) for side in (x1 - x0, y1 - y0))
        return cls(x0 + x, y0 + y)

    @property
    def size(self) -> float:
        return float(self.x[1] - self.x[0])

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.y) - 1, len(self.x) - 1

    def of(self, x: Floats, y: Floats) -> tuple[np.ndarray, np.ndarray]:
        row, column = (np.searchsorted(edges[1:-1], at) for edges, at in ((self.y, y), (self.x, x)))
        return row, column


def compute_density(tracks: Tracks, cells: Cells, frames: range) -> Floats:
    """Persons per m2 of floor, averaged over time; NaN where nobody came."""
    heads = sum(count for count, _ in _profiles(tracks, cells, frames, with_speed=False))
    x, y = np.meshgrid(cells.x, cells.y)
    boxes = shapely.box(x[:-1, :-1], y[:-1, :-1], x[1:, 1:], y[1:, 1:])
    floor, cut = np.full(cells.shape, cells.size**2), np.asarray(heads) > 0
    cut &= ~shapely.contains(tracks.floor, boxes)
    floor[cut] = shapely.area(shapely.intersection(boxes[cut], tracks.floor))
    instants = (tracks.frames[frames[-1]] - tracks.frames[frames[0]]) // tracks.step + 1
    density = heads / instants / np.maximum(floor, LEAST_FLOOR * cells.size**2)
    return np.where(density > 0, density, np.nan)


def compute_speed(tracks: Tracks, cells: Cells, frames: range) -> Floats:
    """The mean speed of all who were in a cell."""
    heads, total = np.zeros((2, *cells.shape))
    for count, speed in _profiles(tracks, cells, frames, with_speed=True):
        heads, total = heads + count, total + count * speed
    return np.asarray(total / np.where(heads > 0, heads, np.nan))


def compute_load(tracks: Tracks, cells: Cells, frames: range) -> Floats:
    """The mean load on all who were in a cell. A peak would show bumps, and not crushing."""
    tracks.require("load")
    heads, total = np.zeros((2, *cells.shape))
    for rows in tracks.chunks(frames):
        where = cells.of(rows["x"], rows["y"])
        np.add.at(heads, where, 1)
        np.add.at(total, where, rows["load"])
    return np.asarray(total / np.where(heads > 0, heads, np.nan))


def compute_collisions(tracks: Tracks, cells: Cells, window: tuple[float, float]) -> Floats:
    """The number that began in a cell; NaN for none."""
    tracks.require("collisions")
    counts = np.zeros(cells.shape)
    for time, x, y in collisions(tracks, "time", "x", "y"):
        within = (window[0] <= time) & (time <= window[1])
        np.add.at(counts, cells.of(x[within], y[within]), 1)
    return np.where(counts > 0, counts, np.nan)


def _profiles(
    tracks: Tracks, cells: Cells, frames: range, *, with_speed: bool
) -> Iterator[tuple[Floats, Floats]]:
    """Head counts and mean speeds of batches. Each goes to PedPy as one frame, in units of cells,
    so that rounding cannot give its grid a row more than ours.
    """
    pedpy = load_pedpy()
    rows, columns = cells.shape
    area = {"walkable_area": pedpy.WalkableArea(shapely.box(0, 0, columns, rows)), "grid_size": 1}
    yield np.zeros(cells.shape), np.zeros(cells.shape)
    for chunk in tracks.chunks(frames, ROWS_PER_CALL):
        x, y = (
            (chunk[axis] - edges[0]) / cells.size for axis, edges in zip("xy", cells, strict=True)
        )
        data = pd.DataFrame(
            {"frame": 0, "x": x, "y": y, "speed": speeds(chunk) if with_speed else 0}
        )
        del chunk
        if len(data := data.dropna()):
            classic, mean = pedpy.DensityMethod.CLASSIC, pedpy.SpeedMethod.MEAN
            (count,) = pedpy.compute_density_profile(data=data, density_method=classic, **area)
            (speed,) = (
                pedpy.compute_speed_profile(data=data, speed_method=mean, fill_value=0, **area)
                if with_speed
                else [count]
            )
            yield count[::-1], speed[::-1]
