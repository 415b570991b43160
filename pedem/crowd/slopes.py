"""How fast people go on flights, and how escalators carry them."""

import math

import numpy as np

from pedem.compiler.jit import compiled, inlined
from pedem.kernel.decks import deck_at
from pedem.kernel.random import uniform
from pedem.kernel.state import Bodies, Ints, Row, record
from pedem.routing.map import Map
from pedem.space.decks import level_length

CARRIAGE = record(
    is_carried=np.bool_,  # stands on an escalator
    is_on_steps=np.bool_,  # and walks them
)
WALKS_ON_BELTS = 2**41  # the draw that tells whether someone does


@inlined
def speed_on_deck(agent: Row, id: int, map: Map) -> float:
    """In the plan, of one whose wish is as yet that for level floor. It notes who is carried."""
    deck, (down, up) = map.decks[deck_at(map.box.pitch, agent.y)], map.efforts[agent.type]
    walks = not deck.is_car and (not deck.belt or _walks_on(deck, id, map))
    agent.is_carried, agent.is_on_steps = not walks and not deck.is_car, walks and deck.has_steps
    slowing = level_length(deck, agent.wish_x, agent.wish_y, down, up) if deck.slope else 1.0
    return float(abs(deck.belt) + walks * agent.wish_speed / max(slowing, 1.0))


@inlined
def _walks_on(belt: Row, id: int, map: Map) -> bool:
    return bool(uniform(map.key, id, WALKS_ON_BELTS) < belt.walking_share)


@compiled
def carry(bodies: Bodies, ids: Ints, map: Map) -> None:
    """Whatever a rule intends, nobody is slower than their escalator, or faster if they stand."""
    for i in range(len(ids)):
        deck = map.decks[deck_at(map.box.pitch, bodies.y[i])]
        if deck.belt:
            sign = math.copysign(1.0, deck.belt)
            along = sign * (bodies.intent_vx[i] * deck.up_x + bodies.intent_vy[i] * deck.up_y)
            more = abs(deck.belt) - along
            if more > 0.0 or not _walks_on(deck, ids[i], map):
                bodies.intent_vx[i] += more * sign * deck.up_x
                bodies.intent_vy[i] += more * sign * deck.up_y
