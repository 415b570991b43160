"""Who is bound through each passage and for each place, and the delay that others expect of that.

Those nearer to a passage than oneself go first, at its rate. If that takes longer than the walk
there, the rest is a wait. Along a way the longest such wait counts, not their sum: while one stands
in one queue, the next is draining.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pedem.crowd.agents import NOWHERE, PASSING, QUEUING, WALKING
from pedem.crowd.lines import Detours, Line, next_line, present_line
from pedem.crowd.map import side_of
from pedem.kernel.decks import in_plan, shift_in
from pedem.kernel.jit import compiled, fetch_ahead, inlined, phase
from pedem.kernel.state import Floats, Ints, Records, Row
from pedem.space.atlas import Atlas, way_of
from pedem.space.passages import NO_MORE, Passages, first_crossing, next_crossing
from pedem.space.ways import DIRECT, LOST, Way

WAIT_WEIGHT = 0.7  # of a second's walk: a queue can only be guessed, so the nearer way is preferred
IN_VIEW = 15.0  # m along the way, within which everyone knows of a queue
HORIZON = 60.0  # m along their way, within which people count toward a passage's queue
ON_OTHER_DECKS = (
    20.0  # m along the way, beyond which nobody minds a queue that is not on their deck
)
AT_THE_DOOR = 5.0  # m
BINS, BINS_PER_ROOT_METRE = 256, 8.0  # distances are binned by their root: finely near the front
LONGEST_DETOUR = 24  # turns; one who has walked them plans again


class Queues(NamedTuple):
    passages: Passages
    rate: Floats  # by queue, in persons/s
    ahead: NDArray[np.float32]  # by queue and bin of distance: how many are nearer
    bins: Ints  # by queue: the last bin in use

    @classmethod
    def empty(cls, passages: Passages, rate: Floats) -> "Queues":
        ahead = np.zeros((len(rate), BINS + 1), np.float32)
        return cls(passages, rate, ahead, np.zeros(len(rate), np.int64))


class Mind(NamedTuple):
    """What one agent brings to judging a way."""

    speed: float
    knowledge: float
    goal: int
    shunned: int  # a queue, or NOWHERE
    shun_cost: float


class Delay(NamedTuple):
    cost: float  # in metres that one could walk meanwhile
    queue: int  # the one that causes it; or else the first on the way


@inlined
def _bin(distance: float) -> int:
    return int(min(BINS_PER_ROOT_METRE * math.sqrt(distance), BINS - 1.0))


@compiled
def count_queues(
    ids: Ints, agents: Records, detours: Detours, places: Records, atlas: Atlas, queues: Queues
) -> None:
    """It also notes the doorway that each is about to pass."""
    for queue in range(len(queues.bins)):
        for k in range(queues.bins[queue] + 1):
            queues.ahead[queue, k] = 0.0
        queues.bins[queue] = 0
    for i in range(len(ids)):
        fetch_ahead(agents, ids, i)
        agent = agents[ids[i]]
        agent.door = 0
        if agent.chart != NOWHERE and not agent.is_cut_off and agent.mode != PASSING:
            in_line = agent.mode != WALKING and places[agent.goal].has_servers
            _join(queues, agent.goal, 0.0 if in_line else agent.distance_left)
            if 0.0 < agent.distance_left < AT_THE_DOOR:
                _note_door(agent, places, agent.goal, agent.x, agent.y)
            if len(queues.passages.lines) and agent.distance_left and agent.mode <= QUEUING:
                detour = detours[ids[i] if agent.detour else 0]
                _join_passages(agent, detour, places, way_of(atlas, agent.chart), queues)
    for queue in range(len(queues.bins)):
        for k in range(queues.bins[queue]):
            queues.ahead[queue, k + 1] += queues.ahead[queue, k]


@inlined
def _note_door(agent: Row, places: Records, number: int, x: float, y: float) -> None:
    """One's way enters it at (x, y). That tells the side, as one may yet walk round to it."""
    if places[number].lets_out:
        agent.door, agent.side = number + 1, side_of(places[number], x, y)


@inlined
def _join(queues: Queues, queue: int, distance: float) -> None:
    k = _bin(distance) + 1
    queues.ahead[queue, k] += 1.0
    queues.bins[queue] = max(queues.bins[queue], k)


@inlined
def _join_passages(agent: Row, detour: Detours, places: Records, way: Way, queues: Queues) -> None:
    passages, line = queues.passages, present_line(agent, way)
    while line.turn != LOST and line.walked < HORIZON:
        x, y, dx, dy = line.path
        if is_out_of_mind(queues, line.walked, y - agent.y):
            break
        within = min((HORIZON - line.walked) / (line.cost + 1e-9), 1.0)
        path = x, y, within * dx, within * in_plan(passages.decks.pitch, dy)
        crossing = first_crossing(passages, path)
        while crossing.queue != NO_MORE:
            queue, share, is_left = crossing.queue, crossing.share, crossing.is_left
            distance = line.walked + share * within * line.cost
            if queue >= passages.places or (is_left and queue != agent.goal):
                _join(queues, queue, distance)
            if queue < passages.places and is_left and distance < AT_THE_DOOR and not agent.door:
                _note_door(agent, places, queue, x + share * path[2], y + share * path[3])
            crossing = next_crossing(passages, path, crossing)
        if line.turn == DIRECT and agent.door == agent.goal + 1:
            _note_door(agent, places, agent.goal, x + dx, y + dy)
        line = next_line(way, line, detour)


@inlined
def is_out_of_mind(queues: Queues, walked: float, dy: float) -> bool:
    """Of a point that is so far along one's way, and differs from one's own by dy."""
    return walked > ON_OTHER_DECKS and bool(shift_in(queues.passages.decks.pitch, dy))


@inlined
def wait_at(queues: Queues, mind: Mind, queue: int, distance: float) -> float:
    """The cost of the wait in one queue, for someone that far from its head."""
    ahead = queues.ahead[queue, min(_bin(distance), queues.bins[queue])]
    wait = WAIT_WEIGHT * max(ahead / queues.rate[queue] * mind.speed - distance, 0.0)
    if queue == mind.shunned:
        return float(wait + mind.shun_cost)
    return float(wait if distance < IN_VIEW else wait * mind.knowledge)


@phase
def delay_on_line(
    queues: Queues,
    mind: Mind,
    path: tuple[float, float, float, float],
    walked: float,
    cost: float,
    delay: Delay,
) -> Delay:
    """The delay so far, or that on a line which costs `cost` and starts after `walked`."""
    passages = queues.passages
    crossing = first_crossing(passages, path)
    while crossing.queue != NO_MORE:
        queue = crossing.queue
        if queue >= passages.places or (crossing.is_left and queue != mind.goal):
            wait = wait_at(queues, mind, queue, walked + crossing.share * cost)
            if wait > delay.cost or delay.queue == NOWHERE:
                delay = Delay(max(wait, delay.cost), queue)
        crossing = next_crossing(passages, path, crossing)
    return delay


@phase
def delay_on_way(queues: Queues, mind: Mind, way: Way, line: Line, detour: Detours) -> Delay:
    """In the passages of a way, from one of its lines on."""
    y, delay = line.path[1], Delay(0.0, NOWHERE)
    while (
        line.turn != LOST
        and len(queues.passages.lines)
        and not is_out_of_mind(queues, line.walked, line.path[1] - y)
    ):
        delay = delay_on_line(queues, mind, line.path, line.walked, line.cost, delay)
        line = next_line(way, line, detour)
    return delay
