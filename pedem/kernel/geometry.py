"""The box, distances in it, and angles."""

import math
from typing import NamedTuple, TypeVar

import numpy as np

from pedem.compiler.jit import inlined
from pedem.compiler.simd import rint, where
from pedem.kernel.state import Floats

Real = TypeVar("Real", float, Floats)


class Box(NamedTuple):
    """A rectangle from (0, 0) to (width, height). It holds the plan; an axis may be periodic."""

    width: float
    height: float
    laps_x: float  # 1 / width if periodic, else 0
    laps_y: float
    period_y: float  # at which differences in y repeat: the height, or in a building the pitch
    periods_y: float  # 1 / that; or 0 if they do not repeat
    pitch: float = 0.0  # see decks.py

    @classmethod
    def of(cls, width: float, height: float, periodic_x: bool, periodic_y: bool) -> "Box":
        laps_x, laps_y = periodic_x / width, periodic_y / height
        return cls(float(width), float(height), laps_x, laps_y, float(height), laps_y)

    @classmethod
    def of_decks(cls, width: float, pitch: float, decks: int) -> "Box":
        return cls(float(width), pitch * decks, 0.0, 0.0, pitch, 1 / pitch, pitch)

    @property
    def laps(self) -> tuple[float, float]:
        return self.laps_x, self.laps_y


@inlined
def nearest_image(box: Box, dx: Real, dy: Real) -> tuple[Real, Real]:
    """The shortest displacement equivalent to (dx, dy). Forces meet seams and portals only here."""
    dx = dx - box.width * rint(dx * box.laps_x)
    return dx, dy - box.period_y * rint(dy * box.periods_y)


@inlined
def on_one_deck(box: Box, dx: Real, dy: Real) -> tuple[Real, Real]:
    """The same, but that points on different decks stay far apart."""
    return dx - box.width * rint(dx * box.laps_x), dy - box.height * rint(dy * box.laps_y)


@inlined
def wrap(position: float, length: float, laps: float) -> tuple[float, float]:
    """A coordinate brought into the box, and the number of box lengths taken off it."""
    image = np.floor(position * laps)
    return min(max(position - image * length, 0.0), length), image


@inlined
def in_box(box: Box, x: float, y: float) -> tuple[float, float]:
    """A point brought into the box, where the walls and places are."""
    return wrap(x, box.width, box.laps_x)[0], wrap(y, box.height, box.laps_y)[0]


def wrapped(box: Box, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The same for arrays, from Python."""
    return (
        np.clip(x - np.floor(x * box.laps_x) * box.width, 0, box.width),
        np.clip(y - np.floor(y * box.laps_y) * box.height, 0, box.height),
    )


@inlined
def wrap_angle(angle: Real) -> Real:
    """The equivalent angle from -pi to pi."""
    within: Real = angle - 2 * np.pi * rint(angle * (0.5 / np.pi))
    return within


@inlined
def direction(angle: Real) -> tuple[Real, Real]:
    """Cosine and sine of an angle from -pi to pi, to 1e-15, by the series of the half angle.

    Unlike the maths library's, this vectorises and gives the same bits on every machine.
    """
    square = 0.25 * angle * angle
    cos = sin = 1.0 + 0.0 * square
    for n in range(20, 0, -2):
        cos = 1.0 - cos * (square * (1.0 / (n * (n - 1))))
        sin = 1.0 - sin * (square * (1.0 / (n * (n + 1))))
    sin = 0.5 * angle * sin
    return (cos - sin) * (cos + sin), 2.0 * sin * cos


@inlined
def angle_of(x: float, y: float) -> float:
    """As atan2(y, x), to 1e-13: the nearest multiple of 45 degrees, and a series for the rest."""
    short, long = min(abs(x), abs(y)), max(abs(x), abs(y)) + 1e-300
    is_aslant = short > (2**0.5 - 1.0) * long
    tan = where(is_aslant, short - long, short) / where(is_aslant, short + long, long)
    square, even, odd = tan * tan, 0.0, 0.0
    for n in range(29, 0, -4):  # two sums side by side, so that neither waits for the other
        even, odd = even * (square * square) + 1.0 / n, odd * (square * square) + 1.0 / (n + 2)
    angle = where(is_aslant, 0.25 * np.pi, 0.0) + tan * (even - square * odd)
    angle = where(abs(y) > abs(x), 0.5 * np.pi - angle, angle)
    return math.copysign(where(x < 0.0, np.pi - angle, angle), y)
