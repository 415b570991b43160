"""What the people in sight ask of an agent."""

import math

from pedem.kernel.jit import inlined, lowest_bit
from pedem.kernel.lanes import (
    Lanes,
    bits,
    clip,
    lane,
    maximum,
    minimum,
    where,
)
from pedem.kernel.state import Row
from pedem.models.walking.fan import LOOK_AHEAD, Fan, block_by_disc, limit_closing, toward_each
from pedem.models.walking.manner import Manner
from pedem.models.walking.seeing import Others


@inlined
def gap_soon(manner: Manner, others: Others) -> Lanes:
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
    # On one who should give way: less what they close on one themselves, but enough to get by.
    pressing = where(others.oncoming > 0.0, manner.shove, manner.creep)
    coming = -minimum(others.vx * others.gap_x + others.vy * others.gap_y, 0.0)
    slowest = where(others.leads, 0.0, maximum(pressing - coming, manner.brush))
    slowest = slowest + manner.urgency * speed
    while near:
        n, near = lowest_bit(near), near & near - 1
        cos = toward_each(lane(others.gap_x, n), lane(others.gap_y, n))
        counts = manner.breadth + (1.0 - manner.breadth) * (cos * cos) * (cos * cos)
        closing = maximum(lane(straight_on, n), lane(slowest, n) * counts)
        fan = limit_closing(fan, cos * counts, closing)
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
def pace_in_file(manner: Manner, others: Others, my_vx: float, tightness: float) -> Lanes:
    """Where nobody can step beside the one ahead, each leaves room for a whole stride."""
    is_followed = (others.oncoming == 0.0) & others.leads & (others.nx >= 0.7)
    room = others.gap + maximum(others.vx - my_vx, 0.0) * manner.file_gap
    return where(is_followed & others.takes_strides, room / (tightness * manner.file_gap), math.inf)


@inlined
def weight_in_throng(manner: Manner, others: Others, my_vx: float) -> Lanes:
    """From 0 to 1. Someone who is drawing away counts from where they soon will be."""
    is_oncoming = others.oncoming > 0.0
    lead = where(is_oncoming, 0.0, manner.anticipation * (others.vx - my_vx))
    along = maximum(others.distance * others.nx + lead, 0.0) * (1.0 / manner.lane_length)
    aside = others.distance * others.ny * (1.0 / manner.lane_half_width)
    in_lane = maximum(1.0 - along * along, 0.0) * maximum(1.0 - aside * aside, 0.0)
    weight = in_lane * clip(2.0 * others.nx, 0.0, 1.0)
    return where(
        others.takes_strides, weight * where(is_oncoming, manner.oncoming_weight, 1.0), 0.0
    )


@inlined
def step_back(manner: Manner, others: Others) -> Lanes:
    """The speed at which one makes room for someone with the right of way."""
    room = where(others.oncoming > 0.0, manner.courtesy, others.margin)
    speed = manner.retreat * (1.0 - manner.urgency) * maximum(room - others.gap, 0.0)
    return where(others.leads & others.is_ahead, speed, 0.0)
