"""The directions that an agent weighs, and what holds it back along each."""

import math
from typing import NamedTuple

import numpy as np

from pedem.kernel.geometry import direction
from pedem.kernel.jit import inlined
from pedem.kernel.state import Floats

ANGLES = np.radians([0, -7, 7, -15, 15, -25, 25, -37, 37, -50, 50, -65, 65, -85, 85, -110])
COS, SIN = direction(ANGLES)
SIDEWAYS = 0.5  # of the wished speed, square to the course. Within 37 degrees one has it all.
LOOK_AHEAD = 1.5  # m within which one steps round what does not move


class Fan(NamedTuple):
    """For each direction from the agent's course."""

    cos: Floats
    sin: Floats
    speed: Floats  # how fast one may walk
    free: Floats  # how far, before meeting someone who stands

    @classmethod
    def allocate(cls) -> "Fan":
        return cls(COS, SIN, np.empty(len(ANGLES)), np.empty(len(ANGLES)))


@inlined
def open_fan(fan: Fan, speed: float) -> None:
    for k in range(len(fan.speed)):
        fan.speed[k] = speed * min(SIDEWAYS + (1.0 - SIDEWAYS) * fan.cos[k] / 0.8, 1.0)
        fan.free[k] = LOOK_AHEAD


@inlined
def limit_closing(fan: Fan, nx: float, ny: float, closing: float) -> None:
    """The speed at which one nears something in a direction."""
    for k in range(len(fan.speed)):
        fan.speed[k] = min(fan.speed[k], closing / max(nx * fan.cos[k] + ny * fan.sin[k], 1e-9))


@inlined
def block_by_disc(fan: Fan, nx: float, ny: float, distance: float, radius: float) -> None:
    radius = min(radius, 0.95 * distance)  # even one who touches it has a way round
    for k in range(len(fan.speed)):
        along = distance * (nx * fan.cos[k] + ny * fan.sin[k])
        within = radius**2 - distance**2 + along**2
        if along > 0.0 and within > 0.0:
            fan.free[k] = min(fan.free[k], along - math.sqrt(within))


@inlined
def block_by_line(fan: Fan, nx: float, ny: float, gap: float) -> None:
    for k in range(len(fan.speed)):
        fan.free[k] = min(fan.free[k], gap / max(nx * fan.cos[k] + ny * fan.sin[k], 1e-9))
