"""A few walkers who go through each stage of a decision together.

A stage is a chain in which each result waits for the one before. With one walker at a time the CPU
would stand idle; with a batch of them it works on the next walker while it waits.
"""

import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pedem.compiler.simd import WIDTH
from pedem.kernel.state import Records, record

BATCH = 16  # walkers, at most
SIGHTINGS = 128 * BATCH  # after so many, a batch takes no more walkers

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


class Batch(NamedTuple):
    members: Records
    sightings: NDArray[np.float32]  # a row for each of X, Y, ...; a column for each person seen
    fans: NDArray[np.float32]  # a row for each of SHARE, ...; WIDTH columns for each member


def batch_for(people: int) -> Batch:
    """This thread's own. It is kept, as a small crowd would notice the making of one."""
    return _batch(threading.get_ident(), people.bit_length())


@lru_cache(maxsize=64)
def _batch(thread: int, size: int) -> Batch:
    sightings = np.empty((5, SIGHTINGS + 2**size + WIDTH), np.float32)
    return Batch(np.empty(BATCH, MEMBER), sightings, np.empty((3, BATCH * WIDTH), np.float32))
