"""The choice among places, by the time to walk to each and the queue for it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pedem.crowd.agents import NOWHERE
from pedem.kernel.chance import uniform
from pedem.kernel.jit import compiled, inlined, phase
from pedem.kernel.state import Floats, Ints, Records, Row
from pedem.space.atlas import Atlas, way_of
from pedem.space.ways import LOST, find_way

SPECIFIC_FLOW = 1.9  # persons/s that people expect of each metre of a passage
WAIT_WEIGHT = (
    0.7  # of a second's walk: a queue can only be guessed, so the nearer place is preferred
)
WORTH_CHANGING = 0.85  # another place must promise at most this share of the present one's time
LAST_RESORT = 1e9  # added to the time or the lot of a closed place
LOTS = 2**20  # draws set aside for each leg
BINS, BINS_PER_ROOT_METRE = 512, 8.0  # distances are binned by their root: finely near the place


class Queues(NamedTuple):
    ahead: Floats  # by place and bin of distance: how many are nearer, and bound there
    capacity: Floats  # by place; inf for none
    is_open: NDArray[np.bool_]

    @classmethod
    def empty(cls, capacity: Floats, is_open: NDArray[np.bool_]) -> "Queues":
        limit = np.where(capacity > 0, capacity, np.inf)
        return cls(np.zeros((len(capacity), BINS + 1)), limit, is_open)


@inlined
def _bin(distance: float) -> int:
    return int(min(BINS_PER_ROOT_METRE * math.sqrt(distance), BINS - 1.0))


@compiled
def count_queues(ids: Ints, agents: Records, queues: Queues) -> None:
    for place in range(len(queues.ahead)):
        for k in range(BINS + 1):
            queues.ahead[place, k] = 0.0
    for i in range(len(ids)):
        agent = agents[ids[i]]
        if agent.chart != NOWHERE:
            queues.ahead[agent.goal, _bin(agent.distance_left) + 1] += 1.0
    for place in range(len(queues.ahead)):
        for k in range(BINS):
            queues.ahead[place, k + 1] += queues.ahead[place, k]


@phase
def choose(agent: Row, atlas: Atlas, queues: Queues, charts: Ints, clearance: float) -> int:
    """The chart, of those offered, that promises the shortest time."""
    best, shortest = charts[0] if agent.chart == NOWHERE else agent.chart, math.inf
    for k in range(len(charts)):
        entry, way, is_present = (
            atlas.charts[charts[k]],
            way_of(atlas, charts[k]),
            charts[k] == agent.chart,
        )
        turn, distance = find_way(
            way, agent.x, agent.y, clearance, agent.turn if is_present else -1
        )
        width = min(entry.width, way.stops[turn].narrowest) if turn >= 0 else entry.width
        rate = min(SPECIFIC_FLOW * width, queues.capacity[entry.place])
        walk = distance / max(agent.speed, 0.1)
        wait = max(queues.ahead[entry.place, _bin(distance)] / rate - walk, 0.0)
        time = (walk + WAIT_WEIGHT * wait) * (WORTH_CHANGING if is_present else 1.0)
        time += 0.0 if queues.is_open[entry.place] else LAST_RESORT
        if time < shortest:
            best, shortest = charts[k], time
    return int(best)


@phase
def draw_choice(
    agent: Row,
    atlas: Atlas,
    queues: Queues,
    charts: Ints,
    clearance: float,
    key: np.uint64,
    id: int,
) -> int:
    """A chart at random, of those that lead somewhere. An agent's lots never change."""
    best, lowest = charts[0], math.inf
    for k in range(len(charts)):
        lot, way = uniform(key, id, LOTS * agent.leg + k), way_of(atlas, charts[k])
        lot += 0.0 if queues.is_open[atlas.charts[charts[k]].place] else LAST_RESORT
        if lot < lowest and find_way(way, agent.x, agent.y, clearance, -1)[0] != LOST:
            best, lowest = charts[k], lot
    return int(best)
