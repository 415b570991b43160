"""Pace: one relation between speed and spacing, for a file and for a crowd."""

from typing import NamedTuple

from pedem.compiler.jit import inlined
from pedem.compiler.simd import Vec, maximum, total, where
from pedem.kernel.state import Row
from pedem.models.walking.seeing import TINY, Others, Walker
from pedem.models.walking.walls import Room


class Throng(NamedTuple):
    """Sums of the weights of those in a walker's lane, still to be added across the lanes."""

    all: Vec
    leaders: Vec


@inlined
def add_throng(throng: Throng, w: Walker, m: Row, others: Others) -> Throng:
    along = maximum(others.x + m.headway * (others.vx - w.vx), 0.0) * (1.0 / m.lane_length)
    across = others.y * (1.0 / m.lane_width)
    weight = maximum(1.0 - along * along, 0.0) * maximum(1.0 - across * across, 0.0)
    weight = where(others.is_before & ~others.is_carried, weight, 0.0)
    share = where(others.leads | others.stands, 1.0, where(others.is_oncoming, m.oncoming, 0.0))
    return Throng(throng.all + share * weight, throng.leaders + where(others.leads, weight, 0.0))


@inlined
def count_files(w: Walker, m: Row, here: Room, ahead: Room, is_on_steps: bool) -> float:
    unused = m.boundary_layer * is_on_steps
    left, right = max(here.left, ahead.left) - unused, max(here.right, ahead.right) - unused
    width = max(here.left + here.right, ahead.left + ahead.right)
    in_the_lane = (_lane_within(left, m) + _lane_within(right, m)) / m.file_width
    return float(max(min(in_the_lane, 1.0 + 2.0 * (width - m.single_file) / w.step), 1.0))


@inlined
def pace_in(throng: Throng, files: float, m: Row, is_on_steps: bool) -> float:
    """Only those who lead can stop one. So the first of a stream always wants to go on."""
    lane, standstill = (2.0 / 3.0) * m.lane_length * files, m.standstill + m.tread * is_on_steps
    pace = _pace_at(lane / (total(throng.all) + 0.5), standstill, m)
    if pace < m.shuffle:
        pace = min(_pace_at(lane / (total(throng.leaders) + 0.5), standstill, m), m.shuffle)
    return pace


@inlined
def _pace_at(spacing: float, standstill: float, m: Row) -> float:
    return float(max(spacing - m.calm * standstill, 0.0) / (m.calm * m.headway + TINY))


@inlined
def stop_or_go(pace: float, w: Walker, m: Row, memory: Row) -> float:
    """A pace that is too slow to walk at is kept by standing, and then making up the distance."""
    if pace >= m.shuffle:
        memory.owed, memory.has_stopped = 0.0, False
        return pace
    owed = memory.owed + (pace - w.vx) * max(m.period, m.look_every)
    memory.has_stopped = owed < (w.radius if memory.has_stopped else 0.0)
    memory.owed = min(owed, w.radius)
    return 0.0 if memory.has_stopped else float(m.shuffle)


@inlined
def _lane_within(room: float, m: Row) -> float:
    """The integral of the throng's weight across one side of the lane, as far as there is room."""
    share = min(max(room, 0.0) / m.lane_width, 1.0)
    return float(m.lane_width * share * (1.0 - share * share * (1.0 / 3.0)))
