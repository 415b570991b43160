"""The bundles that compiled functions work on. SI units; angles in radians.

Bodies are stored in cell order, which changes at every rebuild of the neighbour list. An *index*
is a place in that order; an *id* names an agent for good. The bodies are cut into one contiguous
*part* per thread, and a part writes only to its own bodies, so threads need no locks. A *tile*
is a run of bodies short enough to stay in the CPU's cache from one loop to the next.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pedem.compiler.jit import inlined

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indices = NDArray[np.uint32]  # unsigned, so that Numba omits its test for negative indices
Records = NDArray[Any]
Row = Any  # one of some Records

# Unsigned like indices, or Numba would make a sum of the two a float.
TILE: Any = np.uint64(128)
ONE: Any = np.uint64(1)
LINE = 8  # numbers in a cache line


def record(**fields: Any) -> np.dtype[Any]:
    """A dtype whose rows have their fields as attributes, with the compiler or without."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def fields_of(dtype: np.dtype[Any]) -> dict[str, type]:
    return {name: dtype[name].type for name in dtype.names or ()}


def aligned_rows(rows: int, length: int) -> Floats:
    """Zeros. Each row starts on a cache line, and no two on lines that compete for the cache."""
    stride = LINE * (-(-length // LINE) | 1)
    room = np.zeros(rows * stride + LINE)
    first = -room.ctypes.data // room.itemsize % LINE
    return room[first:][: rows * stride].reshape(rows, stride)[:, :length]


def with_room(array: NDArray[Any], rows: int, fill: Any = 0) -> NDArray[Any]:
    """The array, or if it has fewer rows a longer copy."""
    if len(array) >= rows:
        return array
    longer = np.zeros((rows, *array.shape[1:]), array.dtype)
    if fill:
        longer[:] = fill
    longer[: len(array)] = array
    return longer


def joined(pieces: list[Records]) -> Records:
    return pieces[0] if len(pieces) == 1 else copied(*pieces)


def copied(*pieces: Records) -> Records:
    """End to end, and byte by byte: NumPy would take its time over each field."""
    raw = np.concatenate([np.ascontiguousarray(piece).view(np.uint8) for piece in pieces])
    return raw.view(pieces[0].dtype)


class Bodies(NamedTuple):
    """What each body carries with it through a sort."""

    x: Floats  # from the box's corner; never wrapped, so a periodic seam is no event
    y: Floats
    vx: Floats
    vy: Floats
    angle: Floats  # facing, -pi to pi
    spin: Floats
    distance: Floats  # path length so far
    load_peak: Floats
    load_time: Floats  # spent above Law.load_threshold
    wall_gap: Floats  # no wall or portal is nearer to the centre than this
    radius: Floats
    intent_vx: Floats
    intent_vy: Floats
    intent_angle: Floats


class Tags(NamedTuple):
    """The whole numbers that each body carries with it."""

    id: Ints
    contact: Ints  # the newest row that hangs from it in Contacts, or NO_CONTACT


class Forces(NamedTuple):
    """What each force pass works out afresh for each body."""

    x: Floats
    y: Floats
    torque: Floats
    load: Floats  # sum of the compressive normal contact forces
    face_x: Floats  # unit vector of the facing
    face_y: Floats


class Law(NamedTuple):
    """The constants of a run."""

    step: float
    stiffness: float
    tangential_stiffness: float
    damping_ratio: float
    friction: float
    load_threshold: float
    reach: float  # no two bodies further apart than this act on each other
    skin: float  # the neighbour list holds pairs out to reach + skin
    sighted: bool  # some body has a virtual spring
    kinematic: bool  # bodies follow their intent exactly, whatever the forces
    other_law: int  # the address of a normal force that is not Hooke's; or 0
    key: np.uint64  # of the noise


@inlined
def part_of(count: int, part: int, parts: int) -> range:
    """The indices of one part's bodies."""
    first = part * count
    return range(np.uint64(first // parts), np.uint64((first + count) // parts))


@inlined
def holds(part: range, i: int) -> bool:
    return part.start <= i < part.stop
