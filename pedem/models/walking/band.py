"""A few walkers who go through each stage of a decision together.

A stage is a chain in which each result waits for the one before. With one walker at a time the CPU
would stand idle; with a band of them it works on the next walker while it waits.
"""

import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pedem.kernel.lanes import WIDTH
from pedem.kernel.state import Records, record

BAND = 16  # walkers, at most
SIGHTINGS = 128 * BAND  # after so many, a band takes no more walkers

MEMBER = record(
    row=np.int64,  # in the view
    course_x=float,
    course_y=float,
    left=float,  # these two: its Room, first between walls and then between people too
    right=float,
    first=np.int64,  # these two: its stretch of the sightings
    end=np.int64,
    pace=float,  # the most, in any direction
    hoped_for=float,  # the speed at which it judges threats
    back_x=float,  # the velocity at which it makes room
    back_y=float,
    is_touching=np.bool_,  # someone, or a wall
    best=np.int64,  # the direction that is in the lead
    threat=np.int64,  # the sighting that threatens that direction most
)
X, Y, VX, VY, PER_BERTH_SQUARED = range(5)
SHARE, APPEAL, SCORE = range(3)


class Band(NamedTuple):
    members: Records
    sightings: NDArray[np.float32]  # a row for each of X, Y, ...; a column for each person seen
    fans: NDArray[np.float32]  # a row for each of SHARE, ...; WIDTH columns for each member


def band_for(people: int) -> Band:
    """This thread's own. It is kept, as a small crowd would notice the making of one."""
    return _band(threading.get_ident(), people.bit_length())


@lru_cache(maxsize=64)
def _band(thread: int, size: int) -> Band:
    sightings = np.empty((5, SIGHTINGS + 2**size + WIDTH), np.float32)
    return Band(np.empty(BAND, MEMBER), sightings, np.empty((3, BAND * WIDTH), np.float32))
