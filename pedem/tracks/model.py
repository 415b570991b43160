"""Tracks as all post-processing sees them: metres, frames in order, and gaps as missing rows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from pedem.errors import InputError
from pedem.geometry.shapes import Shape, polygons
from pedem.tracks.levels import Deck, Level, level_called, levels_of

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Rows = NDArray[Any]

ROW = np.dtype(
    [("id", "<i8"), ("frame", "<i8"), *((name, "<f8") for name in ("x", "y", "vx", "vy"))]
)
ROWS_PER_CHUNK = 2**18
ALWAYS = -math.inf, math.inf
DIAMETER = 0.4  # m, where a file has none
MARGIN = 0.5  # m
STANDING = 0.05  # m/s; below it a velocity says nothing of the facing
GAP = 1.5  # times the usual step between a person's rows


class People(NamedTuple):
    """By rising id. What a file does not tell is "" or NaN."""

    id: Ints
    name: NDArray[np.str_]  # as the file calls them
    type: NDArray[np.str_]
    diameter: Floats
    span: Floats  # half of width less depth; 0 for a disc, and where it is not known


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
    file: Any = None  # a result's, open
    building: tuple[Deck, ...] = ()  # where rows lie on several decks; `plan` is then only a box
    focus: str | None = None  # the one floor of a building that pictures are to show

    @classmethod
    def of_rows(
        cls, path: Path, fps: float, rows: Rows, people: People, plan: str | None, step: int
    ) -> "Tracks":
        """From rows in any order."""
        rows = rows[np.lexsort([rows["id"], rows["frame"]])]
        numbers, first_row = np.unique(rows["frame"], return_index=True)
        return cls(path, fps, rows, numbers, np.append(first_row, len(rows)), people, plan, step)

    @cached_property
    def times(self) -> Floats:
        return np.round(self.frames / self.fps, 9)

    @property
    def end(self) -> float:
        return float(self.file["summary/duration"][()] if self.file else self.times[-1])

    @property
    def interval(self) -> float:
        """The usual seconds between a person's rows."""
        return self.step / self.fps

    @cached_property
    def ends_empty(self) -> bool:
        """Whether it is known that nobody is there after the end."""
        if self.file is None:
            return False
        is_due = "remaining" in self.file["summary"] and self.file["summary/remaining"][()] > 0
        return not (is_due or np.isnan(self.file["agents/exit_time"][()]).any())

    @cached_property
    def floor(self) -> Shape:
        """The plan, or without one a box around the tracks."""
        if self.plan:
            floor = shapely.union_all(polygons(shapely.make_valid(shapely.from_wkt(self.plan))))
        else:
            x, y = self.rows["x"], self.rows["y"]
            floor = shapely.box(
                x.min() - MARGIN, y.min() - MARGIN, x.max() + MARGIN, y.max() + MARGIN
            )
        shapely.prepare(floor)
        return floor

    @cached_property
    def decks(self) -> tuple[Deck, ...]:
        return self.building or (Deck(0, "", self.floor),)

    @cached_property
    def levels(self) -> list[Level]:
        """Those to be shown, from the top down."""
        if self.building and self.focus:
            return [level_called(self.focus, self.building, self.path)]
        return levels_of(self.decks)

    def deck(self, rows: Rows) -> Ints:
        """For each row, its place in `decks`."""
        return rows["floor"].astype(np.int64) if self.building else np.zeros(len(rows), np.int64)

    @cached_property
    def start_times(self) -> Floats:
        """When each of `people` sets off. Measured people have done so when they are first seen."""
        if self.file is None:
            return np.full(len(self.people.id), -np.inf)
        return np.asarray(self.file["agents/start_time"][()][self.people.id])

    def set_off(self, rows: Rows) -> Rows:
        """Without the rows of those who have yet to."""
        has_started = self.start_times[self.person(rows)] <= rows["frame"] / self.fps + 1e-9
        return rows.compress(has_started)

    def require(self, what: str) -> None:
        """Refuse tracks that have no "frames", "load" or "collisions"."""
        if what != "frames" and self.file is None:
            raise InputError(f"{self.path}: measured tracks have no {what}; give a result of pedem")
        if what != "collisions" and not len(self.rows):
            remedy = "has no frame with anyone in it; solve with output.interval above 0"
            raise InputError(f"{self.path}: {remedy}, and long enough for people to arrive")

    def window(self, start: float, end: float) -> range:
        """As `within`, but someone must be in them."""
        self.require("frames")
        frames = self.within(start, end)
        if self.first_row[frames.start] >= self.first_row[frames.stop]:
            raise InputError(f"{self.path}: has nobody from {start:g} to {end:g} s; {self._span}")
        return frames

    def within(self, start: float, end: float) -> range:
        """The indices of the frames within some seconds. There may be none."""
        return range(*np.searchsorted(self.times, [start - 1e-9, end + 1e-9]).tolist())

    def frame_at(self, time: float | None) -> int:
        """The index of the nearest; by default the middle one of those with the most people."""
        if time is None:
            sizes = np.diff(self.first_row)
            return int(np.quantile(np.flatnonzero(sizes == sizes.max()), 0.5, method="nearest"))
        if not self.times[0] - 1 / self.fps < time < max(self.end, self.times[-1]) + 1 / self.fps:
            raise InputError(f"{self.path}: has no frame at {time:g} s; {self._span}")
        return int(abs(self.times - time).argmin())

    @property
    def _span(self) -> str:
        return f"it runs from {self.times[0]:g} to {self.times[-1]:g} s"

    def diameters(self, rows: Any) -> Floats:
        return np.asarray(np.nan_to_num(self.people.diameter[self.person(rows)], nan=DIAMETER))

    def spans(self, rows: Any) -> Floats:
        return self.people.span[self.person(rows)]

    def pieces(self, rows: Rows, stride: int = 1) -> list[Rows]:
        """Each person's rows in order, cut at gaps and periodic seams."""
        seams = ("image_x", "image_y") if any(self.period) else ()
        return pieces(rows, GAP * stride * self.step, seams)

    def has(self, name: str) -> bool:
        return name in self.rows.dtype.names

    def frame(self, index: int) -> Rows:
        return np.asarray(self.rows[self.first_row[index] : self.first_row[index + 1]])

    def chunks(self, indices: range | None = None, most: int = ROWS_PER_CHUNK) -> Iterator[Rows]:
        """The rows of some frames, by default all, a bounded number of whole frames at a time."""
        indices = range(len(self.frames)) if indices is None else indices
        sizes = np.diff(self.first_row)[indices]
        ends = np.flatnonzero(np.diff(np.cumsum(sizes) // most)) + 1
        for part in np.split(np.array(indices), ends) if len(indices) else ():
            if not (self.first_row[part + 1] - self.first_row[part]).any():
                continue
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


def speeds(rows: Rows) -> Floats:
    return np.asarray(np.hypot(rows["vx"], rows["vy"]))


def facing(rows: Rows) -> Floats:
    """In radians: the body's, or in measured tracks the velocity's. NaN where it is not known."""
    if "angle" in (rows.dtype.names or ()):
        return np.asarray(np.radians(rows["angle"]))
    return np.where(speeds(rows) > STANDING, np.arctan2(rows["vy"], rows["vx"]), np.nan)


def pieces(rows: Rows, longest_step: float, same: Sequence[str] = ()) -> list[Rows]:
    """Each person's rows in order, cut wherever more than some frames lie between two."""
    rows = rows[np.lexsort([rows["frame"], rows["id"]])]
    breaks = (np.diff(rows["id"]) != 0) | (np.diff(rows["frame"]) > longest_step)
    for name in same:
        breaks |= np.diff(rows[name]) != 0
    return np.split(rows, np.flatnonzero(breaks) + 1) if len(rows) else []
