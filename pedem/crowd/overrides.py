"""Route overrides: taking people off their routes, and giving them these or others."""

import math

import numpy as np

from pedem.compiler.jit import compiled, inlined
from pedem.crowd.waiting.state import NO_RIDE, start_leg
from pedem.kernel.geometry import direction
from pedem.kernel.state import Floats, Ints, Records, Row, record
from pedem.routing.state import NOWHERE

OVERRIDE = record(
    is_led=np.bool_,
    own_leg=np.int32,  # of its route, while a rule leads it elsewhere
)


@compiled
def redirect(agents: Records, ids: Ints, legs: Ints, x: Floats, y: Floats) -> None:
    """Send each on a leg; without one, along a vector; and if that is NaN, their own way."""
    for n in range(len(ids)):
        agent, length = agents[ids[n]], math.sqrt(x[n] ** 2 + y[n] ** 2)
        if agent.ride != NO_RIDE:  # one who takes a lift thinks again on leaving it
            continue
        if legs[n] == NOWHERE and math.isnan(length):
            _release(agent)
            continue
        if not agent.is_led:
            agent.is_led, agent.own_leg = True, agent.leg
        if legs[n] != agent.leg:
            start_leg(agent, legs[n])
        if legs[n] == NOWHERE and length > 0.0 and not agent.is_clearing:
            agent.wish_x, agent.wish_y = x[n] / length, y[n] / length


@compiled
def release(agents: Records, ids: Ints) -> None:
    """Let any who were led go back to their own route or heading."""
    for n in range(len(ids)):
        _release(agents[ids[n]])


@compiled
def reroute(agents: Records, ids: Ints, legs: Ints) -> None:
    """Give each a new route of their own. One who is led takes it when they are released."""
    for n in range(len(ids)):
        agent = agents[ids[n]]
        agent.own_leg = legs[n]
        if not agent.is_led:
            start_leg(agent, legs[n])


@inlined
def _release(agent: Row) -> None:
    if agent.is_led and agent.ride == NO_RIDE:
        start_leg(agent, agent.own_leg)
        agent.is_led = False
        agent.wish_x, agent.wish_y = direction(agent.heading)
