"""Where two sets of tracks are measured: a line, the area before it, and a zone around both."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from pedem.analysis.flows import Rectangle
from pedem.analysis.walks import Walks, compute_crossings, compute_walks
from pedem.errors import InputError
from pedem.geometry.shapes import Shape, extent, overlap, polygons
from pedem.tracks.model import Tracks

TRIED = 300  # lines
MOST_ROWS = 300_000  # from which the line is chosen
LONGEST = 20.0  # m
DEPTH = 2.0  # m, of the area; and its least width
REACH = 3.0  # m from the line, to the edge of the zone

Ends = tuple[complex, complex]


class MeasurementSetup(NamedTuple):
    start: complex  # most people cross the line from its left to its right
    end: complex
    area: Shape
    zone: Shape
    floor: Shape | None  # where walls are known

    @property
    def line(self) -> Rectangle:
        return self.start.real, self.start.imag, self.end.real, self.end.imag


def choose_setup(
    tracks: Tracks, line: Rectangle | None, area: Rectangle | None
) -> MeasurementSetup:
    """By default the line lies across the narrowest spot that nearly everyone passes."""
    if line and (line[:2] == line[2:] or not all(map(math.isfinite, line))):
        raise InputError("--line: give X0 Y0 X1 Y1 of two different points")
    if area and not (area[0] < area[2] and area[1] < area[3]):
        raise InputError("--area: give X0 Y0 X1 Y1, with X0 < X1 and Y0 < Y1")
    floor, walks = tracks.floor, compute_walks(tracks, stride=len(tracks.rows) // MOST_ROWS + 1)
    start, end = (complex(*line[:2]), complex(*line[2:])) if line else _narrowest(tracks, walks)
    if compute_crossings(walks, start, end).way.sum() < 0:
        start, end = end, start

    across, middle = _segment(start, end), (start + end) / 2
    half = (end - middle) * max(1, DEPTH / abs(end - start))
    before = _segment(middle - half, middle + half).buffer(DEPTH, single_sided=True)
    inside = overlap(shapely.box(*area), floor) if area else _reached(before, floor, across)
    if inside.is_empty:
        flag = "--area" if area else "--line"
        raise InputError(f"{flag}: lies outside the floor of {tracks.path}, {extent(floor)}")
    zone = _reached(across.buffer(REACH), floor, across)
    return MeasurementSetup(start, end, inside, zone, floor if tracks.plan else None)


def _segment(start: complex, end: complex) -> Shape:
    return shapely.LineString([(start.real, start.imag), (end.real, end.imag)])


def _reached(shape: Shape, floor: Shape, line: Shape) -> Shape:
    """The floor in a shape, without what lies behind a wall from the line."""
    parts = polygons(overlap(shape, floor))
    return shapely.MultiPolygon([part for part in parts if part.distance(line) < 1e-6])


def _narrowest(tracks: Tracks, walks: Walks) -> Ends:
    """Of several that are about as narrow, as in a corridor, the one furthest from the ends."""
    moving = walks.only(np.abs(walks.velocity) > 0.05)
    spots = moving.at[:: len(moving.at) // TRIED + 1]
    lines = [line for spot in spots if (line := _across(tracks.floor, moving, spot))]
    passed = np.array([len(compute_crossings(walks, *line).row) for line in lines])
    if not passed.any():
        raise InputError(f"{tracks.path}: nobody walks for a second, so nothing can be measured")
    width = np.array([abs(end - start) for start, end in lines])
    width[passed < 0.9 * passed.max()] = np.inf
    lines = [line for line, own in zip(lines, width, strict=True) if own <= 1.03 * width.min()]
    ends = walks.at[(np.diff(walks.walk, prepend=-1) != 0) | (np.diff(walks.walk, append=-1) != 0)]
    start, end = max(lines, key=lambda line: np.quantile(np.abs(ends - sum(line) / 2), 0.1))
    turns = np.radians(np.arange(-30, 30, 0.5)) + np.angle(end - start)
    chords = [line for turn in turns if (line := _chord(tracks.floor, (start + end) / 2, turn))]
    start, end = (
        min(chords, key=lambda line: abs(line[1] - line[0])) if tracks.plan else (start, end)
    )
    return complex(np.round(start, 2)), complex(np.round(end, 2))


def _across(floor: Shape, moving: Walks, at: complex) -> Ends | None:
    """Square to the way that people walk at one spot."""
    axis = np.angle((moving.velocity[np.abs(moving.at - at) < 0.75] ** 2).sum()) / 2
    return _chord(floor, at, axis + np.pi / 2)


def _chord(floor: Shape, at: complex, angle: float) -> Ends | None:
    """From wall to wall."""
    half = 0.5 * LONGEST * np.exp(1j * angle)
    for part in shapely.get_parts(_segment(at - half, at + half).intersection(floor)):
        if part.length > 0.1 and part.distance(shapely.Point(at.real, at.imag)) < 1e-6:
            return complex(*part.coords[0]), complex(*part.coords[-1])
    return None
