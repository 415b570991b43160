"""Near misses to come, and the direction that is best in spite of them."""

import numpy as np
from numpy.typing import NDArray

from pedem.kernel.jit import inlined, lowest_bit
from pedem.kernel.lanes import (
    WIDTH,
    Lanes,
    bits,
    lane,
    largest,
    load,
    maximum,
    minimum,
    single,
    store,
    where,
)
from pedem.models.walking.fan import COS, SIN
from pedem.models.walking.manner import Manner
from pedem.models.walking.seeing import Others

# Of all whom an agent sees, what `threat` needs: a row for each of these.
Courses = NDArray[np.float32]
X, Y, VX, VY, PER_BERTH_SQUARED = range(5)


def allocate_courses(people: int) -> Courses:
    return np.empty((5, (people + WIDTH) | 15), np.float32)  # odd, for the cache's sake


@inlined
def note_courses(courses: Courses, first: int, manner: Manner, others: Others) -> None:
    """Those who are behind are put on the agent's own spot, which nobody draws nearer to."""
    distance, berth = where(others.is_ahead, others.distance, 0.0), manner.berth * others.radii
    store(courses[X], first, distance * others.nx)
    store(courses[Y], first, distance * others.ny)
    store(courses[VX], first, others.vx)
    store(courses[VY], first, others.vy)
    store(courses[PER_BERTH_SQUARED], first, 1.0 / (berth * berth))


@inlined
def threat(
    manner: Manner, x: Lanes, y: Lanes, vx: Lanes, vy: Lanes, per_berth_squared: Lanes
) -> Lanes:
    """From 0 to 1, of someone at (x, y) on whom one closes at (vx, vy). It grows as the closest
    approach, if both keep going, gets nearer, sooner and faster.
    """
    closing, squared = x * vx + y * vy, vx * vx + vy * vy + 1e-9
    time = closing / squared
    miss_squared = x * x + y * y - closing * time
    nearness = maximum(1.0 - miss_squared * per_berth_squared, 0.0)
    soonness = where(time > 0.0, maximum(1.0 - time * (1.0 / manner.foresight), 0.0), 0.0)
    return nearness * soonness * (squared / (squared + manner.gentle**2))


@inlined
def best_direction(
    appeal: Lanes, courses: Courses, count: int, manner: Manner, speed: float
) -> int:
    """That which appeals most, less the worst threat along it.

    Not all are held against everyone. The one in the lead is, and whoever threatens it most is held
    against them all. That only lowers scores, so one that then keeps its lead is the best.
    """
    vx, vy = single(speed * load(COS, 0)), single(speed * load(SIN, 0))
    score, best = appeal, _first_highest(appeal)
    for _ in range(WIDTH):
        danger, who = _worst_threat(courses, count, manner, speed * COS[best], speed * SIN[best])
        if not danger:
            break
        x, y, per_berth = (
            single(courses[X, who]),
            single(courses[Y, who]),
            courses[PER_BERTH_SQUARED, who],
        )
        dangers = threat(
            manner, x, y, vx - courses[VX, who], vy - courses[VY, who], single(per_berth)
        )
        score, leader = minimum(score, appeal - manner.caution * dangers), best
        best = _first_highest(score)
        if best == leader:
            break
    return best


@inlined
def _worst_threat(
    courses: Courses, count: int, manner: Manner, my_vx: float, my_vy: float
) -> tuple[float, int]:
    """And who poses it."""
    worst, batch = single(0.0), single(0.0)
    for first in range(0, count, WIDTH):
        x, y = load(courses[X], first), load(courses[Y], first)
        vx, vy = my_vx - load(courses[VX], first), my_vy - load(courses[VY], first)
        threats = threat(manner, x, y, vx, vy, load(courses[PER_BERTH_SQUARED], first))
        worst, batch = maximum(threats, worst), where(threats > worst, first, batch)
    n = _first_highest(worst)
    return lane(worst, n), int(lane(batch, n)) + n


@inlined
def _first_highest(lanes: Lanes) -> int:
    return lowest_bit(bits(~(lanes < largest(lanes))))
