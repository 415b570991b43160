"""How far an agent has got on its route, and the ways in which other parts may change that."""

import math

import numpy as np

from pedem.compiler.jit import inlined, wide
from pedem.kernel.state import Ints, Records, Row, record
from pedem.routing.paths import LOST
from pedem.routing.table import RoutingTable

NOWHERE = -1  # in place of the number of a leg, a place, a tree or a queue
CUT_OFF = -1  # in place of a belief

ROUTE = record(
    leg=np.int32,  # among all routes' legs
    visits=np.int32,  # legs done
    goal=np.int32,  # the place that it is bound for
    tree=np.int32,  # that leads it there
    waypoint=np.int32,
    detour=np.int8,  # waypoints left in its row of the detours
    distance_left=float,  # the cost of its path; 0 once it has arrived
    least_left=np.float32,  # when it last made progress
    progress_at=float,
    swing=float,  # how wide of corners it aims
    must_plan=np.bool_,
    belief=np.int32,  # which closures it does not know of; 0 for none
    is_cut_off=np.bool_,  # it knows of no open path, so it follows one that is shut
    changes=np.int8,  # of mind, on this leg
    penalised=np.int32,  # the queue that costs this agent `penalty` more than it does others
    penalty=float,
    searched_x=float,  # its last search for a path: from where, and the least cost; 0 for none
    searched_y=float,
    searched_cost=np.float32,
)
NO_GOING_BACK = 150.0  # m that one would rather walk than return through the door just passed


def start_without_a_goal(people: Records) -> None:
    people["goal"] = people["tree"] = people["penalised"] = NOWHERE
    people["waypoint"] = LOST


def forget_searches(agents: Records) -> None:
    agents["los_width"] = agents["searched_cost"] = 0


def reset_progress(agents: Records, time: float) -> None:
    agents["progress_at"], agents["least_left"] = time, np.inf


def void_paths(agents: Records, ids: Ints, places: int, shut: tuple[int, ...]) -> None:
    """The walls have changed, or seem so to them; and with these the queues that are no places."""
    agents["waypoint"][ids], agents["detour"][ids], agents["must_plan"][ids] = LOST, 0, True
    agents["penalised"][ids[agents["penalised"][ids] >= places]] = NOWHERE
    agents["changes"][ids], agents["is_cut_off"][ids] = 0, False
    shut_out = np.isin(agents["goal"][ids], shut) & (agents["distance_left"][ids] == 0)
    agents["distance_left"][ids[shut_out & (agents["tree"][ids] != NOWHERE)]] = np.inf


def hold_beliefs(agents: Records, ids: Ints, beliefs: Ints) -> None:
    agents["belief"][ids] = beliefs


@inlined
def belief_of(agent: Row) -> int:
    """That of the map which it goes by."""
    return CUT_OFF if agent.is_cut_off else wide(agent.belief)


@inlined
def lose_path(agent: Row) -> None:
    agent.waypoint, agent.detour, agent.must_plan = LOST, 0, True


@inlined
def take_leg(agent: Row, leg: int) -> None:
    agent.leg, agent.tree, agent.goal, agent.distance_left = leg, NOWHERE, NOWHERE, 0.0
    agent.changes, agent.detour, agent.penalised, agent.is_cut_off = 0, 0, NOWHERE, False


@inlined
def note_visit(agent: Row, door: int) -> None:
    """Of one who has started the next leg, through a `door` or NOWHERE."""
    agent.visits += 1
    if door != NOWHERE:
        agent.penalised, agent.penalty = door, NO_GOING_BACK


@inlined
def note_stride(agent: Row, dx: float, dy: float) -> None:
    """A penalty is walked off. Or one would shun for ever a queue that has long gone."""
    if agent.penalty:
        agent.penalty = max(agent.penalty - math.sqrt(dx * dx + dy * dy), 0.0)


@inlined
def take_tree(agent: Row, table: RoutingTable, tree: int, time: float) -> None:
    if agent.tree == NOWHERE:
        agent.progress_at = max(time, agent.start_time)
    agent.tree, agent.goal, agent.detour = tree, table.trees[tree].place, 0
    agent.waypoint, agent.distance_left, agent.least_left = LOST, math.inf, math.inf
    agent.los_width = agent.searched_cost = 0.0


@inlined
def reach_goal(agent: Row) -> None:
    agent.distance_left = 0.0


@inlined
def stray_from_goal(agent: Row) -> None:
    agent.distance_left, agent.least_left, agent.waypoint = math.inf, math.inf, LOST


@inlined
def note_progress(agent: Row, time: float) -> None:
    agent.progress_at = time


@inlined
def note_nearest(agent: Row, distance: float) -> None:
    """The least that it has had left, from which its further progress is measured."""
    agent.least_left = distance


@inlined
def think_again(agent: Row) -> None:
    """At this tick, rather than when their turn comes."""
    agent.must_plan = True
