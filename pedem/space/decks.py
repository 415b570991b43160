"""What compiled code knows of each deck: its portals, and how it is walked. See kernel/decks.py."""

import math
from typing import NamedTuple

import numpy as np

from pedem.case.building import USUAL_SLOPE
from pedem.compiler.jit import inlined, noinline
from pedem.kernel.decks import ON_THE_PORTAL, deck_at, shift_in
from pedem.kernel.portals import end_of, leaves_by
from pedem.kernel.state import Records, Row, record

DECK = record(
    first_portal=np.int64,
    end_portal=np.int64,
    up_x=float,  # unit vector up a flight
    up_y=float,
    slope=float,
    belt=float,  # m/s in the plan; positive upward
    walking_share=float,
    has_steps=np.bool_,
    is_car=np.bool_,
)
PORTAL = record(x=float, y=float, tx=float, ty=float, length=float, shift=float)


class Decks(NamedTuple):
    pitch: float
    rows: Records
    portals: Records  # deck after deck; each has its deck on the left

    @classmethod
    def none(cls) -> "Decks":
        return cls(0.0, np.zeros(1, DECK), np.zeros(0, PORTAL))


@inlined
def effort_of(factor: float) -> float:
    """The metres of level floor that a metre of height is worth, to one who keeps that share."""
    return math.sqrt(1.0 / factor**2 - 1.0) / USUAL_SLOPE


@inlined
def level_length(deck: Row, dx: float, dy: float, down: float, up: float) -> float:
    """The walk on the level that takes as long as (dx, dy) on a deck, given the two efforts."""
    rise = deck.slope * (dx * deck.up_x + dy * deck.up_y)
    return math.sqrt(dx * dx + dy * dy + (rise * (up if rise > 0.0 else down)) ** 2)


@inlined
def are_adjoining(decks: Decks, y: float, other_y: float) -> bool:
    """Whether two points are on one deck, or on two that meet."""
    deck, shift = decks.rows[deck_at(decks.pitch, y)], shift_in(decks.pitch, other_y - y)
    for k in range(deck.first_portal, deck.end_portal if shift else 0):
        if decks.portals[k].shift == shift:
            return True
    return not shift


@inlined
def floor_behind(decks: Decks, y: float, way_x: float, way_y: float) -> float:
    """A y on the floor from which one came onto a flight, going that way. Off a flight, y."""
    deck = decks.rows[deck_at(decks.pitch, y)]
    for k in range(deck.first_portal, deck.end_portal if deck.slope else 0):
        portal = decks.portals[k]
        if portal.tx * way_y - portal.ty * way_x > 0.0:
            return float(y + portal.shift)
    return y


@noinline
def stretch(
    decks: Decks, x: float, y: float, dx: float, dy: float, done: float, has_arrived: bool
) -> tuple[float, float]:
    """The share at which a path leaves the deck of y, from the share `done` on; and the shift of
    that portal. If it stays there, 1 and 0.
    """
    deck = decks.rows[deck_at(decks.pitch, y)]
    leaves, shift = math.inf, 0.0
    for k in range(deck.first_portal, deck.end_portal):
        portal = decks.portals[k]
        if portal.tx * (y + dy - portal.y) - portal.ty * (x + dx - portal.x) < 2.0 * ON_THE_PORTAL:
            share = leaves_by(portal, x, y, dx, dy, done)
            if share < leaves:
                leaves, shift = share, portal.shift
    return (leaves, shift) if shift and leaves < end_of(dx, dy, has_arrived) else (1.0, 0.0)
