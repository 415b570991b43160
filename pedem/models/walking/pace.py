"""The pace that the people ahead leave an agent, whichever direction it takes."""

import math
from typing import NamedTuple

from pedem.compiler.jit import inlined
from pedem.compiler.simd import Vec, clip, largest, least, maximum, single, total, where
from pedem.models.walking.manner import Manner
from pedem.models.walking.room import TWO_ABREAST, Room
from pedem.models.walking.seeing import Others

STRIDING = 0.7  # m/s from which one follows a stream and hangs back in full


class Ahead(NamedTuple):
    """What the people in sight add up to, lane by lane."""

    throng: Vec  # their weights
    foremost: Vec  # the greatest of them
    stream: Vec  # the weights of those who go one's own way
    stream_vx: Vec  # and their speeds along the course, times those weights
    nearness: Vec  # of whoever is most in one's headway, from 0 to 1
    in_file: float  # the pace that a single file allows


@inlined
def nobody_ahead() -> Ahead:
    return Ahead(single(0.0), single(0.0), single(0.0), single(0.0), single(0.0), math.inf)


@inlined
def count_in(ahead: Ahead, manner: Manner, others: Others, my_vx: float, tightness: float) -> Ahead:
    weight, in_file = weight_in_throng(manner, others, my_vx), ahead.in_file
    in_stream = where(others.stands | (others.oncoming > 0.0), 0.0, weight)
    if tightness:
        in_file = min(in_file, least(pace_in_file(manner, others, my_vx, tightness)))
    return Ahead(
        throng=ahead.throng + weight,
        foremost=maximum(ahead.foremost, weight),
        stream=ahead.stream + in_stream,
        stream_vx=ahead.stream_vx + in_stream * others.vx,
        nearness=maximum(ahead.nearness, nearness(manner, others, my_vx)),
        in_file=in_file,
    )


@inlined
def pace_of(ahead: Ahead, manner: Manner, speed: float, my_vx: float, walls: Room) -> float:
    """One person ahead is neither a throng nor a stream. Who only shuffles does not hang back."""
    pace = speed * _ease(manner, max(total(ahead.throng) - largest(ahead.foremost), 0.0), walls)
    stride, stream = min(max(my_vx / STRIDING, 0.0), 1.0), total(ahead.stream)
    if stream > 1.0:
        share = stride * manner.following * (1.0 - 1.0 / stream)
        pace = min(pace + share * (total(ahead.stream_vx) / stream - pace), speed)
    pace *= 1.0 - stride * manner.hanging_back * largest(ahead.nearness)
    pace = max(min(pace, ahead.in_file), 0.0)
    return pace + manner.urgency * (speed - pace)


@inlined
def centrality(manner: Manner, others: Others) -> Vec:
    """1 in the middle of the agent's lane, down to 0 at its edges."""
    aside = others.distance * others.ny * (1.0 / manner.lane_half_width)
    return maximum(1.0 - aside * aside, 0.0)


@inlined
def weight_in_throng(manner: Manner, others: Others, my_vx: float) -> Vec:
    """From 0 to 1. Someone who is drawing away counts from where they soon will be.

    Those who wait for the agent do not count, or at a narrow door all would wait for each other.
    """
    is_oncoming = others.oncoming > 0.0
    lead = where(is_oncoming, 0.0, manner.anticipation * (others.vx - my_vx))
    along = maximum(others.distance * others.nx + lead, 0.0) * (1.0 / manner.lane_length)
    in_lane = maximum(1.0 - along * along, 0.0) * centrality(manner, others)
    weight = in_lane * clip(2.0 * others.nx, 0.0, 1.0)
    counts = others.takes_strides & (is_oncoming | others.leads | others.stands)
    return where(counts, weight * where(is_oncoming, manner.oncoming_weight, 1.0), 0.0)


@inlined
def nearness(manner: Manner, others: Others, my_vx: float) -> Vec:
    near = maximum(1.0 - maximum(others.gap, 0.0) * (1.0 / max(manner.headway * my_vx, 1e-3)), 0.0)
    counts = others.takes_strides & ~others.stands
    return where(counts, near * near * (others.nx * others.nx * others.nx), 0.0)


@inlined
def pace_in_file(manner: Manner, others: Others, my_vx: float, tightness: float) -> Vec:
    """Where nobody can step beside the one ahead, each leaves room for a whole stride."""
    is_followed = (others.oncoming == 0.0) & others.leads & (others.nx >= 0.7)
    counts = is_followed & others.takes_strides & (others.wall_gap < 0.5 * TWO_ABREAST)
    room = others.gap + maximum(others.vx - my_vx, 0.0) * manner.file_gap
    return where(counts, room / (tightness * manner.file_gap), math.inf)


@inlined
def _ease(manner: Manner, throng: float, walls: Room) -> float:
    """The share of one's speed that a throng leaves. Walls narrow the lane that it fills."""
    half = manner.lane_half_width
    walled = 1.0 - (min(walls.left, half) + min(walls.right, half)) / (2.0 * half)
    return min(manner.easy_throng * (1.0 - manner.narrowing * walled) / (throng + 1e-9), 1.0)
