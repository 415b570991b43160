"""Near misses to come, and the direction that is best in spite of them."""

import numpy as np

from pedem.compiler import simd
from pedem.compiler.jit import inlined, lowest_bit
from pedem.kernel.state import Row
from pedem.models.walking.batch import APPEAL, PER_BERTH_SQUARED, SCORE, VX, VY, Batch, X, Y
from pedem.models.walking.fan import COS, SIN
from pedem.models.walking.manner import Manner
from pedem.models.walking.seeing import Others


@inlined
def note_sightings(batch: Batch, first: int, manner: Manner, others: Others) -> None:
    """Those who are behind are put on the agent's own spot, which nobody draws nearer to."""
    distance, berth = simd.where(others.is_ahead, others.distance, 0.0), manner.berth * others.radii
    simd.store(batch.sightings[X], first, distance * others.nx)
    simd.store(batch.sightings[Y], first, distance * others.ny)
    simd.store(batch.sightings[VX], first, others.vx)
    simd.store(batch.sightings[VY], first, others.vy)
    simd.store(batch.sightings[PER_BERTH_SQUARED], first, 1.0 / (berth * berth))


@inlined
def threat(
    manner: Manner,
    x: simd.Vec,
    y: simd.Vec,
    vx: simd.Vec,
    vy: simd.Vec,
    per_berth_squared: simd.Vec,
) -> simd.Vec:
    """From 0 to 1, of someone at (x, y) on whom one closes at (vx, vy). It grows as the closest
    approach, if both keep going, gets nearer, sooner and faster.
    """
    closing, squared = x * vx + y * vy, vx * vx + vy * vy + 1e-9
    time = closing / squared
    miss_squared = x * x + y * y - closing * time
    nearness = simd.maximum(1.0 - miss_squared * per_berth_squared, 0.0)
    soonness = simd.where(time > 0.0, simd.maximum(1.0 - time * (1.0 / manner.foresight), 0.0), 0.0)
    return nearness * soonness * (squared / (squared + manner.gentle**2))


@inlined
def choose_directions(batch: Batch, walking: int, manner: Manner) -> None:
    """Set each one's `best`: that which appeals most, less the worst threat along it.

    Not all directions are held against everyone. The one in the lead is, and whoever threatens it
    most is held against them all. That only lowers scores, so one that then keeps its lead is the
    best. `walking` has a bit for each member who walks.
    """
    undecided = walking
    while walking:
        k, walking = lowest_bit(walking), walking & walking - 1
        appeal = simd.load(batch.fans[APPEAL], k * simd.WIDTH)
        simd.store(batch.fans[SCORE], k * simd.WIDTH, appeal)
        batch.members[k].best = _first_highest(appeal)
    for _ in range(simd.WIDTH):
        threatened = 0
        while undecided:
            k, undecided = lowest_bit(undecided), undecided & undecided - 1
            threatened |= _find_worst_threat(batch, batch.members[k], manner) << k
        while threatened:
            k, threatened = lowest_bit(threatened), threatened & threatened - 1
            undecided |= _loses_the_lead(batch, k, manner) << k


@inlined
def _find_worst_threat(batch: Batch, me: Row, manner: Manner) -> bool:
    """To the direction in the lead. Gives whether there is any."""
    seen, my_vx, my_vy = batch.sightings, me.hoped_for * COS[me.best], me.hoped_for * SIN[me.best]
    worst, starts = simd.single(0.0), simd.single(0.0)
    for first in range(me.first, me.end, simd.WIDTH):
        x, y = simd.load(seen[X], first), simd.load(seen[Y], first)
        vx, vy = my_vx - simd.load(seen[VX], first), my_vy - simd.load(seen[VY], first)
        threats = threat(manner, x, y, vx, vy, simd.load(seen[PER_BERTH_SQUARED], first))
        worst, starts = simd.maximum(threats, worst), simd.where(threats > worst, first, starts)
    n = _first_highest(worst)
    me.threat = int(simd.lane(starts, n)) + n
    return simd.bits(worst > 0.0) != 0


@inlined
def _loses_the_lead(batch: Batch, k: int, manner: Manner) -> bool:
    """Hold a member's worst threat against all its directions."""
    me, seen = batch.members[k], batch.sightings
    leader, who = me.best, np.uint64(me.threat)
    vx = simd.single(me.hoped_for * simd.load(COS, 0)) - seen[VX, who]
    vy = simd.single(me.hoped_for * simd.load(SIN, 0)) - seen[VY, who]
    x, y = simd.single(seen[X, who]), simd.single(seen[Y, who])
    dangers = threat(manner, x, y, vx, vy, simd.single(seen[PER_BERTH_SQUARED, who]))
    score = simd.load(batch.fans[APPEAL], k * simd.WIDTH) - manner.caution * dangers
    score = simd.minimum(simd.load(batch.fans[SCORE], k * simd.WIDTH), score)
    simd.store(batch.fans[SCORE], k * simd.WIDTH, score)
    me.best = _first_highest(score)
    return bool(me.best != leader)


@inlined
def _first_highest(lanes: simd.Vec) -> int:
    return lowest_bit(simd.bits(~(lanes < simd.largest(lanes))))
