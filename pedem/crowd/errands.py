"""Taking people off their routes, and giving them these or others."""

import math

from pedem.crowd.agents import NOWHERE, WALKING
from pedem.kernel.geometry import direction
from pedem.kernel.jit import compiled, inlined
from pedem.kernel.state import Floats, Ints, Records, Row


@compiled
def redirect(agents: Records, ids: Ints, legs: Ints, x: Floats, y: Floats) -> None:
    """Send each on a leg; without one, along a vector; and if that is NaN, their own way."""
    for n in range(len(ids)):
        agent, length = agents[ids[n]], math.sqrt(x[n] ** 2 + y[n] ** 2)
        if agent.ride:  # one who takes a lift thinks again on leaving it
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
    if agent.is_led and not agent.ride:
        start_leg(agent, agent.own_leg)
        agent.is_led = False
        agent.wish_x, agent.wish_y = direction(agent.heading)


@inlined
def start_leg(agent: Row, leg: int) -> None:
    agent.leg, agent.chart, agent.goal, agent.distance_left = leg, NOWHERE, NOWHERE, 0.0
    agent.changes = agent.detour = agent.shunned = 0
    agent.is_cut_off = False
    stop_waiting(agent)
    if not math.isnan(agent.waiting_since):
        agent.gate, agent.waiting_since = NOWHERE, math.nan


@inlined
def stop_waiting(agent: Row) -> None:
    agent.mode, agent.spot, agent.door, agent.is_standing = WALKING, 0, 0, False
    agent.precedence = 0.0
