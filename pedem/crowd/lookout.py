"""How people learn where the smoke is: they see it, or are in a patch with someone who knows."""

import math

import numpy as np
from numpy.typing import NDArray

from pedem.compiler.jit import compiled, inlined, noinline
from pedem.crowd.tick import Tick
from pedem.fields.air import EXTINCTION, OFF_THE_FLOOR, cell_at, harshness_in, value_in
from pedem.fields.laws import FURTHEST, REFLECTING_SIGN
from pedem.kernel.geometry import direction, wrap_angle
from pedem.kernel.portals import MOST_PORTALS
from pedem.kernel.state import Row
from pedem.kernel.wall_tree import WallTree
from pedem.kernel.walls import leads_to
from pedem.routing.smoke import NOTICED, STRIDE, Bits, KnownSmoke, has_bit
from pedem.routing.state import think_again
from pedem.space.decks import stretch

TICKS_TO_LOOK = 10
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))  # between glances, which so come to cover all sides


@compiled
def look_out(tick: Tick, walls: WallTree, smoke: KnownSmoke) -> None:
    """Each looks along their way, and glances in one other direction."""
    for id in tick.ids:
        agent, glance = tick.agents[id], tick.number // TICKS_TO_LOOK + id
        aside_x, aside_y = direction(wrap_angle(GOLDEN_ANGLE * glance))
        _look_along(agent, id, agent.wish_x, agent.wish_y, walls, smoke)
        _look_along(agent, id, aside_x, aside_y, walls, smoke)


@noinline
def _look_along(
    agent: Row, id: int, ux: float, uy: float, walls: WallTree, smoke: KnownSmoke
) -> None:
    """Up and down flights too, as far as a wall or as the smoke itself allows."""
    air, known, x, y = smoke.air, smoke.patches[id], agent.x, agent.y
    dx, dy, shift, done, depth, far = FURTHEST * ux, FURTHEST * uy, 0.0, 0.0, 0.0, 0.0
    around = 0.0
    for _ in range(MOST_PORTALS):
        leaves, step = stretch(air.decks, x, y + shift, dx, dy, done, True)
        while far < leaves * FURTHEST:
            cell = cell_at(air, x + far * ux, y + shift + far * uy)
            if cell == OFF_THE_FLOOR or depth > REFLECTING_SIGN:
                return
            patch, harshness = air.patches[cell], harshness_in(air, cell)
            around = around if far else harshness
            if harshness > NOTICED and not has_bit(known, patch):
                if far and not leads_to(walls, x, y, far * ux, shift + far * uy, 0.0):
                    return
                known[patch >> 3] |= 1 << (patch & 7)
                _take_note(agent, id, smoke, harshness > around + NOTICED)
            depth, far = depth + STRIDE * value_in(air, cell, EXTINCTION), far + STRIDE
        if not step:
            return
        shift, done = shift + step, leaves


@compiled
def pass_the_word(tick: Tick, smoke: KnownSmoke, is_down: NDArray[np.bool_], heard: Bits) -> None:
    """`heard` is room to work in, by patch, and all zeros between uses."""
    for turn in range(3):  # all tell; all listen; the room is cleared
        for id in tick.ids:
            agent, known = tick.agents[id], smoke.patches[id]
            cell = cell_at(smoke.air, agent.x, agent.y)
            if cell != OFF_THE_FLOOR and not is_down[id] and (turn == 1 or smoke.is_wary[id]):
                here = heard[smoke.air.patches[cell]]
                if turn == 0:
                    _add_bits(here, known)
                elif turn == 2:
                    here[:] = 0
                elif _add_bits(known, here):
                    _take_note(agent, id, smoke, False)


@inlined
def _add_bits(bits: Bits, more: Bits) -> bool:
    """Says whether any was new."""
    is_new = False
    for k in range(len(bits)):
        is_new |= more[k] | bits[k] != bits[k]
        bits[k] |= more[k]
    return is_new


@inlined
def _take_note(agent: Row, id: int, smoke: KnownSmoke, is_a_surprise: bool) -> None:
    """Other news can wait for their usual turn to think."""
    if is_a_surprise or not smoke.is_wary[id]:
        think_again(agent)
    smoke.is_wary[id] = True
