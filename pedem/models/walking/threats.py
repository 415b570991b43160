"""Near misses to come, and the direction that is best in spite of them."""

import numpy as np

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
from pedem.kernel.state import Row
from pedem.models.walking.band import APPEAL, PER_BERTH_SQUARED, SCORE, VX, VY, Band, X, Y
from pedem.models.walking.fan import COS, SIN
from pedem.models.walking.manner import Manner
from pedem.models.walking.seeing import Others


@inlined
def note_sightings(band: Band, first: int, manner: Manner, others: Others) -> None:
    """Those who are behind are put on the agent's own spot, which nobody draws nearer to."""
    distance, berth = where(others.is_ahead, others.distance, 0.0), manner.berth * others.radii
    store(band.sightings[X], first, distance * others.nx)
    store(band.sightings[Y], first, distance * others.ny)
    store(band.sightings[VX], first, others.vx)
    store(band.sightings[VY], first, others.vy)
    store(band.sightings[PER_BERTH_SQUARED], first, 1.0 / (berth * berth))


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
def choose_directions(band: Band, walking: int, manner: Manner) -> None:
    """Set each one's `best`: that which appeals most, less the worst threat along it.

    Not all directions are held against everyone. The one in the lead is, and whoever threatens it
    most is held against them all. That only lowers scores, so one that then keeps its lead is the
    best. `walking` has a bit for each member who walks.
    """
    undecided = walking
    while walking:
        k, walking = lowest_bit(walking), walking & walking - 1
        appeal = load(band.fans[APPEAL], k * WIDTH)
        store(band.fans[SCORE], k * WIDTH, appeal)
        band.members[k].best = _first_highest(appeal)
    for _ in range(WIDTH):
        threatened = 0
        while undecided:
            k, undecided = lowest_bit(undecided), undecided & undecided - 1
            threatened |= _find_worst_threat(band, band.members[k], manner) << k
        while threatened:
            k, threatened = lowest_bit(threatened), threatened & threatened - 1
            undecided |= _loses_the_lead(band, k, manner) << k


@inlined
def _find_worst_threat(band: Band, me: Row, manner: Manner) -> bool:
    """To the direction in the lead. Gives whether there is any."""
    seen, my_vx, my_vy = band.sightings, me.hoped_for * COS[me.best], me.hoped_for * SIN[me.best]
    worst, batch = single(0.0), single(0.0)
    for first in range(me.first, me.end, WIDTH):
        x, y = load(seen[X], first), load(seen[Y], first)
        vx, vy = my_vx - load(seen[VX], first), my_vy - load(seen[VY], first)
        threats = threat(manner, x, y, vx, vy, load(seen[PER_BERTH_SQUARED], first))
        worst, batch = maximum(threats, worst), where(threats > worst, first, batch)
    n = _first_highest(worst)
    me.threat = int(lane(batch, n)) + n
    return bits(worst > 0.0) != 0


@inlined
def _loses_the_lead(band: Band, k: int, manner: Manner) -> bool:
    """Hold a member's worst threat against all its directions."""
    me, seen = band.members[k], band.sightings
    leader, who = me.best, np.uint64(me.threat)
    vx = single(me.hoped_for * load(COS, 0)) - seen[VX, who]
    vy = single(me.hoped_for * load(SIN, 0)) - seen[VY, who]
    x, y = single(seen[X, who]), single(seen[Y, who])
    dangers = threat(manner, x, y, vx, vy, single(seen[PER_BERTH_SQUARED, who]))
    score = load(band.fans[APPEAL], k * WIDTH) - manner.caution * dangers
    score = minimum(load(band.fans[SCORE], k * WIDTH), score)
    store(band.fans[SCORE], k * WIDTH, score)
    me.best = _first_highest(score)
    return bool(me.best != leader)


@inlined
def _first_highest(lanes: Lanes) -> int:
    return lowest_bit(bits(~(lanes < largest(lanes))))
