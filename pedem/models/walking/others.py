"""What the people in sight ask of an agent."""

from pedem.compiler.jit import inlined, lowest_bit
from pedem.compiler.simd import Vec, bits, lane, maximum, minimum, where
from pedem.kernel.state import Row
from pedem.models.walking.fan import LOOK_AHEAD, Fan, block_by_disc, limit_closing, toward_each
from pedem.models.walking.manner import Manner
from pedem.models.walking.seeing import Others

ASLANT = 0.07  # what is left of a limit toward someone whom one passes at right angles


@inlined
def gap_soon(manner: Manner, others: Others) -> Vec:
    """What will be left of it by the time that one has reacted."""
    return others.gap - others.margin - manner.reaction * maximum(others.closing, 0.0)


@inlined
def keep_the_gap(fan: Fan, manner: Manner, others: Others, speed: float) -> Fan:
    """Speed is the gap over the time gap. Someone aslant counts for less."""
    gap = gap_soon(manner, others)
    near = bits((gap <= 1.001 * speed * manner.time_gap) & ~others.stands)
    if not near:
        return fan
    straight_on = maximum(gap, 0.0) * (1.0 / manner.time_gap) + 1e-6
    going = others.vx * others.gap_x + others.vy * others.gap_y
    # On one who should give way: less what they close on one themselves, but enough to get by.
    slowest = where(others.leads, 0.0, maximum(manner.creep + minimum(going, 0.0), manner.brush))
    # However far aslant they are, one meets them no faster than a brush.
    fastest = (
        maximum(maximum(others.gap, 0.0) * (1.0 / manner.reaction) + going, 0.0) + manner.brush
    )
    slowest, fastest = slowest + manner.urgency * speed, fastest + manner.urgency * speed
    while near:
        n, near = lowest_bit(near), near & near - 1
        cos = toward_each(lane(others.gap_x, n), lane(others.gap_y, n))
        counts = ASLANT + (1.0 - ASLANT) * (cos * cos) * (cos * cos)
        closing = maximum(lane(straight_on, n) / counts, lane(slowest, n))
        fan = limit_closing(fan, cos, minimum(closing, lane(fastest, n)))
    return fan


@inlined
def step_round(fan: Fan, manner: Manner, me: Row, others: Others) -> Fan:
    """Someone who stands is brushed at most. One who queues waits behind them."""
    near = bits(others.stands & (others.gap < LOOK_AHEAD))
    while near:
        n, near = lowest_bit(near), near & near - 1
        closing = max(lane(gap_soon(manner, others), n), 0.0) / manner.time_gap + manner.brush
        fan = limit_closing(fan, toward_each(lane(others.gap_x, n), lane(others.gap_y, n)), closing)
        if not me.is_queuing:
            cos = toward_each(lane(others.nx, n), lane(others.ny, n))
            radius = lane(others.radii, n) + others.margin
            fan = block_by_disc(fan, cos, lane(others.distance, n), radius)
    return fan


@inlined
def step_back(manner: Manner, others: Others) -> Vec:
    """The speed at which one makes room for someone with the right of way."""
    room = where(others.comes, manner.courtesy, others.margin)
    speed = manner.retreat * (1.0 - manner.urgency) * maximum(room - others.gap, 0.0)
    return where(others.leads & others.is_ahead, speed, 0.0)
