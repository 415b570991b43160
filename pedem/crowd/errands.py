"""Rules that take people off their routes, and giving the routes back."""

import math
from typing import Any

from pedem.crowd.agents import NOWHERE
from pedem.kernel.geometry import direction
from pedem.kernel.jit import compiled, inlined
from pedem.kernel.state import Ints, Records, Row


@compiled
def redirect(agents: Records, ids: Ints, aim: Any) -> None:
    """Send each on the leg that a rule names, or without one along the vector that it gives."""
    for n in range(len(ids)):
        agent, length = agents[ids[n]], math.sqrt(aim.x[n] ** 2 + aim.y[n] ** 2)
        if not agent.is_led:
            agent.is_led, agent.own_leg = True, agent.leg
        if aim.leg[n] != agent.leg:
            _start_leg(agent, aim.leg[n])
        if aim.leg[n] == NOWHERE and length > 0.0:
            agent.wish_x, agent.wish_y = aim.x[n] / length, aim.y[n] / length


@compiled
def release(agents: Records, ids: Ints) -> None:
    """Let any who were led go back to their own route or heading."""
    for n in range(len(ids)):
        agent = agents[ids[n]]
        if agent.is_led:
            _start_leg(agent, agent.own_leg)
            agent.is_led = False
            agent.wish_x, agent.wish_y = direction(agent.heading)


@inlined
def _start_leg(agent: Row, leg: int) -> None:
    agent.leg, agent.chart, agent.goal, agent.distance_left = leg, NOWHERE, NOWHERE, 0.0
    if not math.isnan(agent.waiting_since):
        agent.gate, agent.waiting_since = NOWHERE, math.nan
