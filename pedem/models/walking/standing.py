"""Standing by choice: one keeps to a spot, and staggers with a push."""

import math

from pedem.compiler.jit import inlined
from pedem.kernel.state import Row
from pedem.models.walking.seeing import Walker, turned


@inlined
def note_spot(memory: Row, me: Row, m: Row) -> None:
    """Where one would come to rest."""
    memory.spot_x, memory.spot_y = me.x + m.time_gap * me.vx, me.y + m.time_gap * me.vy


@inlined
def to_spot(memory: Row, me: Row, w: Walker, m: Row) -> tuple[float, float]:
    """One who queues, or has been carried off, takes a new one."""
    dx, dy = memory.spot_x - me.x, memory.spot_y - me.y
    if me.is_queuing or not memory.period or math.sqrt(dx * dx + dy * dy) > m.lane_width:
        note_spot(memory, me, m)
    return turned(w.ex, w.ey, memory.spot_x - me.x, memory.spot_y - me.y)


@inlined
def staggering(memory: Row, w: Walker, m: Row, dx: float, dy: float) -> float:
    """The share of their velocity that one goes along with, who is moved from their spot."""
    speed = math.sqrt(w.vx * w.vx + w.vy * w.vy)
    is_pushed = w.vx * dx + w.vy * dy < 0.0 and memory.want_x == memory.want_y == 0.0
    return float(1.0 - m.shuffle / speed) if is_pushed and speed > m.shuffle else 0.0
