"""What compiled code knows of each deck: its joints, and how it is walked. See kernel/decks.py."""

import math
from typing import NamedTuple

import numpy as np

from pedem.case.building import USUAL_SLOPE
from pedem.kernel.decks import ON_THE_JOINT, deck_at
from pedem.kernel.jit import inlined, phase
from pedem.kernel.joints import end_of, leaves_by
from pedem.kernel.state import Records, Row, record

DECK = record(
    first_joint=np.int64,
    end_joint=np.int64,
    up_x=float,  # unit vector up a flight
    up_y=float,
    slope=float,
    belt=float,  # m/s in the plan; positive upward
    walking_share=float,
    has_steps=np.bool_,
    is_car=np.bool_,
)
JOINT = record(x=float, y=float, tx=float, ty=float, length=float, shift=float)


class Decks(NamedTuple):
    pitch: float
    rows: Records
    joints: Records  # deck after deck; each has its deck on the left

    @classmethod
    def none(cls) -> "Decks":
        return cls(0.0, np.zeros(1, DECK), np.zeros(0, JOINT))


@inlined
def effort_of(factor: float) -> float:
    """The metres of level floor that a metre of height is worth, to one who keeps that share."""
    return math.sqrt(1.0 / factor**2 - 1.0) / USUAL_SLOPE


@inlined
def level_length(deck: Row, dx: float, dy: float, down: float, up: float) -> float:
    """The walk on the level that takes as long as (dx, dy) on a deck, given the two efforts."""
    rise = deck.slope * (dx * deck.up_x + dy * deck.up_y)
    return math.sqrt(dx * dx + dy * dy + (rise * (up if rise > 0.0 else down)) ** 2)


@phase
def stretch(
    decks: Decks, x: float, y: float, dx: float, dy: float, done: float, has_arrived: bool
) -> tuple[float, float]:
    """The share at which a path leaves the deck of y, from the share `done` on; and the shift of
    that joint. If it stays there, 1 and 0.
    """
    deck = decks.rows[deck_at(decks.pitch, y)]
    leaves, shift = math.inf, 0.0
    for k in range(deck.first_joint, deck.end_joint):
        joint = decks.joints[k]
        if joint.tx * (y + dy - joint.y) - joint.ty * (x + dx - joint.x) < 2.0 * ON_THE_JOINT:
            share = leaves_by(joint, x, y, dx, dy, done)
            if share < leaves:
                leaves, shift = share, joint.shift
    return (leaves, shift) if shift and leaves < end_of(dx, dy, has_arrived) else (1.0, 0.0)
