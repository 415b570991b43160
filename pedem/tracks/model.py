"""Tracks as all post-processing sees them: metres, frames in order, and gaps as missing rows."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Rows = NDArray[Any]

ROW = np.dtype(
    [("id", "<i8"), ("frame", "<i8"), *((name, "<f8") for name in ("x", "y", "vx", "vy"))]
)
ROWS_PER_CHUNK = 2**18
GAP = 1.5  # times the usual step between a person's rows


class People(NamedTuple):
    """By rising id. What a file does not tell is "" or NaN."""

    id: Ints
    name: NDArray[np.str_]  # as the file calls them
    type: NDArray[np.str_]
    diameter: Floats


@dataclass
class Tracks:
    """`rows` has at least the fields of ROW, by frame and then id. A result's stay on disk."""

    path: Path
    fps: float
    rows: Any
    frames: Ints  # their numbers
    first_row: Ints  # of each frame, and one beyond the last
    people: People
    plan: str | None = None  # WKT
    step: int = 1  # the usual number of frames between a person's rows
    period: tuple[float, float] = (0.0, 0.0)  # the space's size along its periodic axes
    case: dict[str, Any] = field(default_factory=dict)  # of a result

    @cached_property
    def times(self) -> Floats:
        return np.round(self.frames / self.fps, 9)

    def has(self, name: str) -> bool:
        return name in self.rows.dtype.names

    def frame(self, index: int) -> Rows:
        return np.asarray(self.rows[self.first_row[index] : self.first_row[index + 1]])

    def chunks(self, indices: range | None = None) -> Iterator[Rows]:
        """The rows of some frames, by default all, a bounded number of whole frames at a time."""
        indices = range(len(self.frames)) if indices is None else indices
        sizes = np.diff(self.first_row)[indices]
        ends = np.flatnonzero(np.diff(np.cumsum(sizes) // ROWS_PER_CHUNK)) + 1
        for part in np.split(np.array(indices), ends) if len(indices) else ():
            if indices.step == 1:
                yield np.asarray(self.rows[self.first_row[part[0]] : self.first_row[part[-1] + 1]])
            else:
                yield np.concatenate([self.frame(index) for index in part])

    def person(self, rows: Rows) -> Ints:
        """For each row, its place in `people`."""
        return np.searchsorted(self.people.id, rows["id"])

    def unwrapped(self, rows: Rows) -> tuple[Floats, Floats]:
        if not any(self.period):
            return rows["x"], rows["y"]
        width, height = self.period
        return rows["x"] + rows["image_x"] * width, rows["y"] + rows["image_y"] * height


def pieces(rows: Rows, longest_step: float) -> list[Rows]:
    """Each person's rows in order, cut wherever more than some frames lie between two."""
    rows = rows[np.lexsort([rows["frame"], rows["id"]])]
    breaks = (np.diff(rows["id"]) != 0) | (np.diff(rows["frame"]) > longest_step)
    return np.split(rows, np.flatnonzero(breaks) + 1) if len(rows) else []
