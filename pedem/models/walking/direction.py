"""Direction: among the best of a fan, by progress and by the time to collision along each."""

import math

from pedem.compiler.jit import inlined, lowest_bit
from pedem.compiler.simd import (
    Vec,
    bits,
    first_lanes,
    in_memory,
    largest,
    load,
    maximum,
    single,
    sqrt,
    total,
    where,
)
from pedem.kernel.state import Row
from pedem.models.walking.manner import DIRECTIONS
from pedem.models.walking.seeing import TINY, Others, Walker
from pedem.models.walking.walls import Room


@inlined
def count_veer(w: Walker, m: Row, others: Others) -> float:
    """To the right, for those whose wished course meets one's own."""
    if not bits(~(others.shares_goal | others.stands) & (others.distance < m.sight)):
        return 0.0
    qx, qy = 1.0 - others.wish_x, -others.wish_y
    q = sqrt(qx * qx + qy * qy + TINY)
    miss = (others.y * qx - others.x * qy) / (q * m.berth * others.radii)
    nearness = maximum(1.0 - others.distance * others.distance * (1.0 / m.sight**2), 0.0)
    meets = 0.5 * q * maximum(1.0 - miss * miss, 0.0) * nearness
    is_apart = others.shares_goal | others.stands | (others.x * qx + others.y * qy <= 0.0)
    return total(where(is_apart, 0.0, meets * (w.side + miss)))


@inlined
def count_detour(w: Walker, m: Row, others: Others, room: Room) -> float:
    """The same for those who stand in the way, to a side on which the walls leave room."""
    is_in_the_way = others.stands & others.is_before
    if not bits(is_in_the_way):
        return 0.0
    berth, needed = m.berth * others.radii, others.radii + w.radius
    right = where(room.right + others.y > needed, 1.0, 0.0)
    left = where(room.left - others.y > needed, 1.0, 0.0)
    side = right - left + right * left * where(others.y + TINY * w.side > 0.0, 1.0, -1.0)
    blocks = maximum(berth * berth - others.y * others.y, 0.0) / (others.distance * others.distance)
    return total(where(is_in_the_way, side * blocks, 0.0))


@inlined
def add_danger(danger: Vec, w: Walker, m: Row, others: Others) -> Vec:
    """A lane for each direction of the fan."""
    vx, vy = w.wish_speed * load(m.cos, 0), w.wish_speed * load(m.sin, 0)
    relied_on = others.vx - others.doubt * maximum(others.vx, 0.0)
    berth = m.berth * others.radii
    ahead = bits(others.is_before & _may_be_met(w, m, others, relied_on, berth))
    xs, ys, per_horizon = in_memory(others.x), in_memory(others.y), single(w.wish_speed / m.sight)
    vxs, vys, per_berth2 = (
        in_memory(relied_on),
        in_memory(others.vy),
        in_memory(1.0 / (berth * berth)),
    )
    while ahead:
        n, ahead = lowest_bit(ahead), ahead & ahead - 1
        x, y, ux, uy = xs[n], ys[n], vx - vxs[n], vy - vys[n]
        closing = x * ux + y * uy
        time = closing / (ux * ux + uy * uy + TINY)
        overlap = maximum(1.0 - (x * x + y * y - closing * time) * per_berth2[n], 0.0)
        soon = where(time > 0.0, maximum(1.0 - time * per_horizon, 0.0), 0.0)
        danger = danger + overlap * soon * soon
    return danger


@inlined
def _may_be_met(w: Walker, m: Row, others: Others, vx: Vec, berth: Vec) -> Vec:
    """Before one has walked as far as one sees. One gains on someone slower until then."""
    horizon = m.sight / w.wish_speed
    x, y, reach = others.x + horizon * vx, others.y + horizon * others.vy, berth + m.sight
    return (x * x + y * y < reach * reach) | (vx * vx + others.vy * others.vy > w.wish_speed**2)


@inlined
def choose(danger: Vec, veer: float, w: Walker, m: Row, room: Room) -> tuple[float, float]:
    """A unit vector."""
    cos, sin = load(m.cos, 0), load(m.sin, 0)
    onward = maximum(cos - veer * sin, 0.0) * (1.0 / math.sqrt(1.0 + veer * veer))
    left = maximum(1.0 - (room.left - w.radius - w.step * sin) * (1.0 / m.lane_width), 0.0)
    right = maximum(1.0 - (room.right - w.radius + w.step * sin) * (1.0 / m.lane_width), 0.0)
    shyness = m.shyness * min(w.to_spot / m.lane_length, 1.0) ** 2
    cost = 1.0 + m.calm * m.caution * danger + shyness * (left * left + right * right)
    score = where(first_lanes(DIRECTIONS), onward * onward * onward / cost, 0.0)
    weight = maximum(score - (1.0 - m.indifference) * largest(score), 0.0)
    x, y = total(weight * cos), total(weight * sin)
    share = 1.0 / (math.sqrt(x * x + y * y) + TINY * TINY)
    return share * x, share * y
