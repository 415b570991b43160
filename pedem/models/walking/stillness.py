"""Not moving: holding one's ground by choice, and backing off when one is wedged."""

import math
from typing import NamedTuple

import numpy as np

from pedem.compiler.jit import inlined
from pedem.kernel.random import uniform
from pedem.kernel.state import Bodies, Floats

STOPPING = 0.2  # s that one carries on, on coming to a stand
RETURNING = 1.2  # s in which one who stands gets back to their spot
AT_EASE, CARRIED_OFF = 0.05, 1.0  # m from it, between which they do
BALANCE = 0.34  # m/s of a push that one takes on one's feet, by slowing at about 1.5 m/s²
WEDGED = 0.15  # of the intended speed
BACKING = 0.3  # m/s
PATIENCE = 0.8  # s of being wedged, on average; and of backing off


class Memory(NamedTuple):
    """By id."""

    last_moving: Floats
    spot_x: Floats
    spot_y: Floats


@inlined
def note_spot(memory: Memory, bodies: Bodies, i: int, id: int) -> None:
    memory.spot_x[id] = bodies.x[i] + STOPPING * bodies.vx[i]
    memory.spot_y[id] = bodies.y[i] + STOPPING * bodies.vy[i]


@inlined
def hold_ground(memory: Memory, bodies: Bodies, i: int, id: int) -> tuple[float, float]:
    """The velocity of one who stands. They give a little to those who squeeze past, and stagger
    along with a push that is too hard for their balance.
    """
    dx, dy = memory.spot_x[id] - bodies.x[i], memory.spot_y[id] - bodies.y[i]
    vx, vy = bodies.vx[i], bodies.vy[i]
    off, speed = math.sqrt(dx * dx + dy * dy), math.sqrt(vx * vx + vy * vy)
    if off > CARRIED_OFF or memory.spot_x[id] == memory.spot_y[id] == 0.0:
        note_spot(memory, bodies, i, id)
    elif speed > BALANCE and vx * dx + vy * dy < 0.0:
        return vx * (1.0 - BALANCE / speed), vy * (1.0 - BALANCE / speed)
    elif off > AT_EASE:
        return dx / RETURNING, dy / RETURNING
    return 0.0, 0.0


@inlined
def is_wedged(bodies: Bodies, i: int) -> bool:
    tried = bodies.intent_vx[i] ** 2 + bodies.intent_vy[i] ** 2
    return bool(bodies.vx[i] ** 2 + bodies.vy[i] ** 2 < WEDGED**2 * (tried - 0.01))


@inlined
def back_off(
    last_moving: Floats, id: int, time: float, is_stuck: bool, vx: float, vy: float
) -> tuple[float, float]:
    """One who has pushed in vain for a while steps back at random, and then tries again."""
    if time - last_moving[id] < 0.5 * PATIENCE and not is_stuck:  # as nearly always
        last_moving[id] = time
        return vx, vy
    key = np.uint64(10.0 * last_moving[id])  # the same draws for as long as one is stuck
    waited = time - last_moving[id] - PATIENCE * (0.5 + uniform(key, id, 0))
    if waited > PATIENCE or (waited < 0.0 and not is_stuck):
        last_moving[id] = time
    elif waited >= 0.0:
        return -BACKING, BACKING * (2.0 * uniform(key, id, 1) - 1.0)
    return vx, vy
