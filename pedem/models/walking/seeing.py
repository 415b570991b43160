"""Attention: whom a walker perceives, and how each of them stands to it.

All vectors are in the walker's own frame, with x along its wish and y to the left of that.
"""

import math
from typing import NamedTuple

import numpy as np

from pedem.compiler.jit import inlined
from pedem.compiler.simd import Vec, first_lanes, four_columns, gather, sqrt, where
from pedem.kernel.capsules import Capsule
from pedem.kernel.random import uniform
from pedem.kernel.state import Indices, Records, Row
from pedem.models.walking.memory import Looks
from pedem.rules.sight import View, offsets

NOWHERE = -1e3  # m along the wish: where those are put who are not perceived
GROPING = 1.0  # m within which people know of each other in any smoke; assumed
TINY = 1e-9  # keeps a quotient finite


class Walker(NamedTuple):
    """The one who decides."""

    ex: float  # the direction of its wish, in the plan
    ey: float
    has_wish: bool
    wish_speed: float
    retreat: float  # the speed at which it gives way
    vx: float
    vy: float
    body: Capsule
    radius: float
    step: float  # as long as its body is wide
    rank: float
    side: float  # positive if it keeps right
    is_looking: bool
    to_spot: float
    closing_time: float  # the time gap, or longer where one decides rarely or is slow to stop
    push: float  # the speed at which it would walk into someone


class Others(NamedTuple):
    """Up to WIDTH people at once."""

    x: Vec
    y: Vec
    distance: Vec
    vx: Vec
    vy: Vec
    wish_x: Vec
    wish_y: Vec
    want_x: Vec
    want_y: Vec
    body: Capsule
    radii: Vec  # theirs and the walker's
    stands: Vec
    shares_goal: Vec
    is_oncoming: Vec
    leads: Vec  # goes first, and the walker's way
    is_carried: Vec
    doubt: Vec  # of their speed away
    is_before: Vec  # ahead, and nearer than where the walker is to stand


@inlined
def turned(ex: float, ey: float, x: Vec, y: Vec) -> tuple[Vec, Vec]:
    """A vector's parts along a unit vector, and to the left of it."""
    return x * ex + y * ey, y * ex - x * ey


@inlined
def walker_of(me: Row, m: Row, rank: float, id: int, is_looking: bool, braking: float) -> Walker:
    has_wish = me.wish_x != 0.0 or me.wish_y != 0.0
    ex, ey = (me.wish_x, me.wish_y) if has_wish else (1.0, 0.0)
    vx, vy = turned(ex, ey, me.vx, me.vy)
    ux, uy = turned(ex, ey, me.ux, me.uy)
    body, step = Capsule(ux, uy, me.half, me.core), 2.0 * (me.core + me.half)
    side = m.keep_right + (1e-3 if id & 1 else -1e-3)  # breaks an exact tie
    rank = rank if has_wish else math.inf
    to_stop = math.sqrt(vx * vx + vy * vy) / braking if braking else 0.0
    return Walker(
        ex,
        ey,
        has_wish,
        me.wish_speed,
        min(m.shuffle, me.free_speed) / (1.0 + m.push * me.wish_speed * m.time_gap / step),
        vx,
        vy,
        body,
        me.radius,
        step,
        rank,
        side,
        is_looking,
        me.to_spot,
        max(m.time_gap, 2.0 * m.period, to_stop - m.time_gap),
        m.push * (min(me.wish_speed, braking * m.time_gap) if braking else me.wish_speed),
    )


@inlined
def in_smoke(m: Row, visibility: float, spare: Records) -> Row:
    """With a shorter sight. The lane stays as long, as it also sets a lone walker's pace."""
    spare[0] = m
    spare[0].sight = min(m.sight, max(visibility, GROPING))
    return spare[0]


@inlined
def is_time_to_look(m: Row, time: float, key: np.uint64, id: int) -> bool:
    """Each has a phase of their own."""
    if m.look_every <= m.period:
        return True
    return bool((time + m.look_every * uniform(key, id, 0)) % m.look_every < m.period)


@inlined
def perceive(view: View, looks: Looks, me: Row, w: Walker, m: Row, rows: Indices) -> Others:
    dx, dy = offsets(view, me, rows)
    x, y = turned(w.ex, w.ey, dx, dy)
    distance = sqrt(x * x + y * y) + TINY
    view_cos = (m.view_cos if w.has_wish else -math.inf) if w.is_looking else math.inf
    is_seen = (x > view_cos * distance) & (distance < m.sight)
    is_noticed = (is_seen | (distance < w.radius + w.step)) & first_lanes(len(rows))
    x, y = where(is_noticed, x, NOWHERE), where(is_noticed, y, 0.0)
    distance = where(is_noticed, distance, -NOWHERE)
    vx, vy, wish_x, wish_y = four_columns(looks.motion, rows)
    ux, uy, half, core = four_columns(looks.shape, rows)
    want_x, want_y, goal, carried = four_columns(looks.aim, rows)
    stands = (wish_x == 0.0) & (wish_y == 0.0)
    vx, vy = turned(w.ex, w.ey, vx, vy)
    ux, uy = turned(w.ex, w.ey, ux, uy)
    wish_x, wish_y = turned(w.ex, w.ey, wish_x, wish_y)
    want_x, want_y = turned(w.ex, w.ey, want_x, want_y)
    shares_goal = (goal == me.goal) & (goal >= 0.0)
    is_oncoming = (wish_x < 0.0) & ~shares_goal
    is_in_front = x * (1.0 + wish_x) + y * wish_y > 0.0
    is_first = where(shares_goal, gather(looks.rank, rows) < w.rank, is_in_front)
    return Others(
        x=x,
        y=y,
        distance=distance,
        vx=vx,
        vy=vy,
        wish_x=wish_x,
        wish_y=wish_y,
        want_x=want_x,
        want_y=want_y,
        body=Capsule(ux, uy, half, core),
        radii=core + 0.5 * half + w.radius,
        stands=stands,
        shares_goal=shares_goal,
        is_oncoming=is_oncoming,
        leads=is_first & ~stands & ~is_oncoming,
        is_carried=carried > 0.0,
        doubt=m.doubt * (1.0 - carried),
        is_before=(x > 0.0) & (x < w.to_spot),
    )
