"""What an agent is waiting for, and the ways in which other parts may change that."""

import math

import numpy as np

from pedem.compiler.jit import inlined
from pedem.kernel.state import Records, Row, record
from pedem.routing.map import side_of
from pedem.routing.state import NOWHERE, reach_goal, take_leg

WALKING, QUEUING, CALLED, STAYING, DONE, PASSING = range(6)  # its mode at its goal, in order
NO_RIDE, BOUND_FOR_A_LIFT, INVITED, ABOARD = range(4)
FIRST, IN_TURN, LAST = -1e6, 0.0, 1e6  # precedence
GETTING_AWAY = 4.0  # s for which others give way to one who is done at a place

WAITING = record(
    mode=np.int8,
    ride=np.int8,
    gate=np.int32,  # the place with a capacity that it waits at or has been let into
    waiting_since=float,  # NaN unless it waits at a gate
    door=np.int32,  # the doorway that it is about to pass
    side=np.int8,  # of `door`, or of its goal while it passes that: 1 where `across` points
    is_impatient=np.bool_,  # has let others out of `door` for long enough
    is_standing=np.bool_,  # by choice, so others walk round it
    spot=np.int32,  # where in its goal it is to stand
    in_line=np.int32,  # how many are before it at its goal
    precedence=np.float32,  # added to its rank; the lower goes first
    joined=float,  # its place in a queue; the lower goes first
    until=float,  # when its stay ends
)


def start_walking(people: Records) -> None:
    people["gate"] = people["door"] = people["spot"] = NOWHERE
    people["waiting_since"] = np.nan


@inlined
def start_leg(agent: Row, leg: int) -> None:
    take_leg(agent, leg)
    leave_gate(agent)
    stop_waiting(agent)


@inlined
def stop_waiting(agent: Row) -> None:
    agent.mode, agent.spot, agent.door, agent.is_standing = WALKING, NOWHERE, NOWHERE, False
    agent.precedence = IN_TURN


@inlined
def is_at_a_gate(agent: Row) -> bool:
    return not math.isnan(agent.waiting_since)


@inlined
def meet_gate(agent: Row, gate: int, time: float) -> None:
    """`gate` is the one that the agent is in, or NOWHERE."""
    if not is_at_a_gate(agent) and gate != agent.gate:
        agent.gate, agent.waiting_since = gate, math.nan if gate == NOWHERE else time


@inlined
def leave_gate(agent: Row) -> None:
    if is_at_a_gate(agent):
        agent.gate, agent.waiting_since = NOWHERE, math.nan


@inlined
def arrive(agent: Row, goal: Row, from_x: float, from_y: float) -> None:
    reach_goal(agent)
    agent.side, agent.door = side_of(goal, from_x, from_y), NOWHERE


@inlined
def go_first(agent: Row, until: float) -> None:
    agent.precedence, agent.is_standing, agent.until = FIRST, False, until


@inlined
def go_in_turn(agent: Row) -> None:
    agent.precedence = IN_TURN
