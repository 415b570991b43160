"""Places at which people stay: who gets which spot, for how long, and who is next."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pedem.compiler.jit import compiled, inlined
from pedem.crowd.waiting.state import CALLED, DONE, INVITED, QUEUING, STAYING, arrive
from pedem.kernel.random import uniform
from pedem.kernel.state import Floats, Ints, Records, Row, record
from pedem.kernel.walls import is_clear
from pedem.routing.following import point
from pedem.routing.map import Map
from pedem.routing.state import NOWHERE, note_nearest, note_progress, reach_goal
from pedem.space.regions import meets

DRAW = 2**40  # apart from the lots of a choice
AT_THE_SPOT, STRAYED = 0.15, 0.5  # m within which one stops; and from which one goes back
WITHIN_REACH = 0.35  # m from one's spot, which counts as being at the place
STEP_UP = 0.35  # m from the place, at which the next in line waits for a server
HEAD_START = 1.0  # s earlier than needed that the next in line sets off
FAR = 30.0  # m that one would walk for a spot with e times the distance to others
SETTLES_AFTER = 3.0  # s without getting nearer to one's spot

SERVICE = record(served=np.int64, queue_time=float, longest=float)  # by place, after the warm-up


class Stays(NamedTuple):
    spots: Records
    is_taken: NDArray[np.bool_]  # room to work in, by spot
    waits: Floats  # by `place.waits`: equally likely values
    service: Records
    warmup: float


@compiled
def serve(
    members: Ints, agents: Records, map: Map, stays: Stays, walls: Records, time: float
) -> None:
    """`members` are the ids of those in or before a place that holds people, by place and turn."""
    first = 0
    for end in range(1, len(members) + 1):
        if end == len(members) or agents[members[end]].goal != agents[members[first]].goal:
            _serve_place(members[first:end], agents, map, stays, walls, time)
            first = end


@inlined
def _serve_place(
    members: Ints, agents: Records, map: Map, stays: Stays, walls: Records, time: float
) -> None:
    number = agents[members[0]].goal
    place = map.places[number]
    spots, is_taken = stays.spots[place.first_spot :][: place.spots], stays.is_taken
    for k in range(len(spots)):
        is_taken[k] = False
    free = len(spots)
    for id in members:
        agent = agents[id]
        if agent.mode == STAYING and time + 1e-9 >= agent.until and place.is_open:
            agent.mode, agent.spot, agent.is_standing = DONE, NOWHERE, False
            reach_goal(agent)
        elif agent.spot != NOWHERE:
            is_taken[agent.spot], free = True, free - 1

    waiting = 0
    for n in range(len(members)):
        id = members[n]
        agent = agents[id]
        agent.in_line = n
        if agent.mode == DONE:
            continue
        if agent.spot == NOWHERE and free and (agent.ride == INVITED or not place.is_stop):
            agent.spot, free = _best_spot(agent, spots, is_taken, walls), free - 1
            is_taken[agent.spot], agent.mode = True, CALLED
            note_nearest(agent, math.inf)
        if agent.spot == NOWHERE:
            waiting += 1
            is_next = place.has_servers and waiting <= len(spots) and place.is_open
            is_next = is_next and _ending_soon(members, agents, agent, time) >= waiting
            agent.mode = CALLED if is_next or agent.mode == CALLED else QUEUING
            if agent.mode == CALLED and agent.distance_left < STEP_UP:
                agent.wish_speed = 0.0
            continue
        spot = spots[agent.spot]
        dx, dy = spot.x - agent.x, spot.y - agent.y
        distance = math.sqrt(dx * dx + dy * dy)
        is_up = agent.distance_left <= (1.5 * STEP_UP if place.has_servers else 0.0)
        if agent.mode == CALLED and (is_up or distance < WITHIN_REACH):
            _begin_stay(agent, id, number, map, stays, time)
        if place.has_wait or not place.is_open:
            is_inside = meets(map.arrivals, agent.tree, agent.x, agent.y, 0.0, 0.0)
            _go_to_spot(agent, (dx, dy, distance), is_inside, walls, time)


@inlined
def _best_spot(agent: Row, spots: Records, is_taken: NDArray[np.bool_], walls: Records) -> int:
    best, lowest = 0, math.inf
    for k in range(len(spots)):
        dx, dy = spots[k].x - agent.x, spots[k].y - agent.y
        score = spots[k].crowding + math.sqrt(dx * dx + dy * dy) / FAR
        if not is_taken[k] and score < lowest:
            score += 0.0 if is_clear(walls, agent.x, agent.y, dx, dy, 0.0) else 0.5
            if score < lowest:
                best, lowest = k, score
    return best


@inlined
def _ending_soon(members: Ints, agents: Records, agent: Row, time: float) -> int:
    """How many will be through by the time that someone has walked up."""
    soon, count = time + agent.distance_left / max(agent.speed, 0.1) + HEAD_START, 0
    for id in members:
        count += agents[id].mode == STAYING and agents[id].until < soon
    return count


@inlined
def _begin_stay(agent: Row, id: int, number: int, map: Map, stays: Stays, time: float) -> None:
    place, service = map.places[number], stays.service[number]
    waits = stays.waits[place.waits]
    agent.until = time + waits[int(len(waits) * uniform(map.key, id, DRAW + agent.visits))]
    agent.mode = STAYING
    note_nearest(agent, math.inf)
    if place.is_stop:  # until the doors close
        agent.until = math.inf
    if agent.distance_left:
        arrive(agent, place, agent.x, agent.y)
    if place.has_wait and time >= stays.warmup:
        service.served += 1
        service.queue_time += time - agent.joined
        service.longest = max(service.longest, time - agent.joined)


@inlined
def _go_to_spot(
    agent: Row, to_spot: tuple[float, float, float], is_inside: bool, walls: Records, time: float
) -> None:
    """Until it is in sight one keeps to the way. Inside, one who cannot get there stays put."""
    dx, dy, distance = to_spot
    is_in_sight = is_clear(walls, agent.x, agent.y, dx, dy, 0.5 * agent.radius)
    if is_in_sight:
        point(agent, dx, dy)
        agent.wish_speed = min(agent.wish_speed, 0.3 + 1.5 * distance)
    if agent.mode == STAYING:
        if distance < agent.least_left - 0.1:
            note_nearest(agent, distance)
            note_progress(agent, time)
        has_settled = (
            time - agent.progress_at > SETTLES_AFTER and distance < agent.least_left + STRAYED
        )
        is_there = distance < (STRAYED if agent.is_standing and is_inside else AT_THE_SPOT)
        if is_there or (has_settled and is_inside) or not is_in_sight:
            agent.wish_speed = 0.0
