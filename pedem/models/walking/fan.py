"""The directions that an agent weighs, and what holds it back along each."""

from typing import NamedTuple

import numpy as np

from pedem.compiler.jit import inlined
from pedem.compiler.simd import Vec, load, maximum, minimum, single, sqrt, where
from pedem.kernel.geometry import direction

ANGLES = np.radians([0, -7, 7, -15, 15, -25, 25, -37, 37, -50, 50, -65, 65, -85, 85, -110])
COS, SIN = direction(ANGLES)
SIDEWAYS = 0.5  # of the wished speed, square to the course. Within 37 degrees one has it all.
LOOK_AHEAD = 1.5  # m within which one steps round what does not move


class Fan(NamedTuple):
    """A lane for each direction from the agent's course."""

    share: Vec  # of the wished speed, at which one may walk
    free: Vec  # how far, before meeting someone who stands
    per_speed: float  # 1 / the wished speed


@inlined
def toward_each(nx: float, ny: float) -> Vec:
    """The component of a vector along each direction."""
    return nx * single(load(COS, 0)) + ny * single(load(SIN, 0))


@inlined
def open_fan(speed: float) -> Fan:
    share = minimum(SIDEWAYS + (1.0 - SIDEWAYS) / 0.8 * single(load(COS, 0)), 1.0)
    return Fan(share, single(LOOK_AHEAD), 1.0 / speed)


@inlined
def limit_closing(fan: Fan, cos: Vec, closing: Vec) -> Fan:
    """The speed at which one nears something that lies at these cosines from the directions."""
    share = closing * fan.per_speed / maximum(cos, 1e-9)
    return Fan(minimum(fan.share, share), fan.free, fan.per_speed)


@inlined
def block_by_disc(fan: Fan, cos: Vec, distance: float, radius: float) -> Fan:
    radius = min(radius, 0.95 * distance)  # even one who touches it has a way round
    along = distance * cos
    within = radius**2 - distance**2 + along * along
    free = where((along > 0.0) & (within > 0.0), along - sqrt(maximum(within, 0.0)), LOOK_AHEAD)
    return Fan(fan.share, minimum(fan.free, free), fan.per_speed)


@inlined
def block_by_line(fan: Fan, cos: Vec, gap: float) -> Fan:
    return Fan(fan.share, minimum(fan.free, gap / maximum(cos, 1e-9)), fan.per_speed)
