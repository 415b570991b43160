"""Right of way: the lower rank goes first, and lends its claim to those who make room for it."""

import math
from typing import NamedTuple

from pedem.compiler.jit import inlined, lowest_bit
from pedem.compiler.simd import bits, gather, lane
from pedem.kernel.state import Floats, Indices, Row
from pedem.models.walking.clearance import Gaps, nearest_allowed, top_speed
from pedem.models.walking.seeing import TINY, Others, Walker


class Request(NamedTuple):
    """That of the best claim, among those who want to come closer than the gap allows."""

    claim: float  # infinite if nobody asks
    away_x: float
    away_y: float
    speed: float  # at which one would be out of their way
    held: float  # the share of what they want that they do not get
    is_oncoming: bool
    is_first: bool  # nobody close by has a better claim than the walker, asking or not


@inlined
def no_request() -> Request:
    return Request(math.inf, 0.0, 0.0, 0.0, 0.0, False, True)


@inlined
def best_request(
    best: Request, w: Walker, others: Others, gaps: Gaps, claims: Floats, rows: Indices
) -> Request:
    is_better = gather(claims, rows) < w.rank
    is_first = best.is_first and not bits(is_better & (gaps.rate < top_speed(w)))
    asked = -(others.want_x * gaps.nx + others.want_y * gaps.ny) - gaps.rate
    asking = bits((asked > 0.0) & (is_better | (others.leads & (others.x > 0.0))))
    claim, away_x, away_y, speed, held, is_oncoming, _ = best
    while asking:
        n, asking = lowest_bit(asking), asking & asking - 1
        if claims[rows[n]] < claim:
            claim, speed = claims[rows[n]], lane(asked, n)
            away_x, away_y = -lane(gaps.nx, n), -lane(gaps.ny, n)
            is_oncoming = bits(others.is_oncoming) >> n & 1 == 1
            x, y = lane(others.want_x, n), lane(others.want_y, n)
            got = (lane(others.vx, n) * x + lane(others.vy, n) * y) / (x * x + y * y)
            held = 1.0 - min(max(got, 0.0), 1.0)
    return Request(claim, away_x, away_y, speed, held, is_oncoming, is_first)


@inlined
def give_way(vx: float, vy: float, w: Walker, request: Request) -> tuple[float, float]:
    """The more the other is held up, the more one drops one's own plan, and goes on or back."""
    held, away_x, away_y = request.held, request.away_x, request.away_y
    on_or_back = max(vx, w.retreat) if away_x > 0.0 else -w.retreat
    vx = (1.0 - held) * vx + held * on_or_back * w.has_wish
    vy = vy if request.is_oncoming else (1.0 - held) * vy
    least = min(max(request.speed, held * w.retreat), w.retreat)
    more = max(least - vx * away_x - vy * away_y, 0.0)
    return vx + more * away_x, vy + more * away_y


@inlined
def slide_along_walls(
    vx: float, vy: float, request: Request, limits: Floats, walls: int
) -> tuple[float, float]:
    """A wall turns a retreat, and does not stop it. Or one who is in a corner would stay there."""
    x, y = nearest_allowed(limits, 0, walls, (vx, vy), vx, vy)
    gain = 1.0 + request.held * (math.sqrt((vx * vx + vy * vy) / (x * x + y * y + TINY)) - 1.0)
    return gain * x, gain * y


@inlined
def note_claim(memory: Row, w: Walker, m: Row, request: Request) -> None:
    """A right of way that gets one nowhere lapses, once a file has had time to back out.

    It stays lapsed while one is backed away, or the two would only rock to and fro.
    """
    memory.claim = request.claim + w.radius if request.claim < math.inf else w.rank
    if not w.wish_speed:
        memory.waited = 0.0
    elif w.vx > 0.5 * m.shuffle:
        memory.waited *= max(1.0 - m.period * w.wish_speed / m.lane_length, 0.0)
    elif request.is_first and not memory.has_stopped:
        memory.waited += m.period
    memory.forfeit = w.wish_speed * max(memory.waited - m.patience, 0.0)
