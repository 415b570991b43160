"""The delay that people expect of the queues in passages and at places.

Those nearer to a passage than oneself go first, at its rate. If that takes longer than the walk
there, the rest is a wait. Along a path the longest such wait counts, not their sum: while one
stands in one queue, the next is draining.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pedem.compiler.jit import inlined, noinline
from pedem.kernel.decks import shift_in
from pedem.kernel.state import Floats, Ints
from pedem.kernel.wall_tree import Segment
from pedem.routing.lines import Detours, Line, next_line
from pedem.routing.passages import NO_MORE, Passages, first_crossing, next_crossing
from pedem.routing.paths import LOST, Paths
from pedem.routing.state import NOWHERE

WAIT_WEIGHT = 0.7  # of a second's walk: a queue is only guessed, so the nearer path is preferred
IN_VIEW = 15.0  # m along the path, within which everyone knows of a queue
ON_OTHER_DECKS = 20.0  # m along the path, beyond which nobody minds a queue on another deck
HORIZON = 60.0  # m along their path, within which people count toward a passage's queue
BINS, BINS_PER_ROOT_METRE = 256, 8.0  # distances are binned by their root: finely near the front
LONGEST_DETOUR = 24  # waypoints; one who has walked them plans again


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
    """What one agent brings to judging a path."""

    speed: float
    knowledge: float
    goal: int
    penalised: int  # a queue, or NOWHERE
    penalty: float


class Delay(NamedTuple):
    cost: float  # in metres that one could walk meanwhile
    queue: int  # the one that causes it; or else the first on the way


@inlined
def _bin(distance: float) -> int:
    return int(min(BINS_PER_ROOT_METRE * math.sqrt(distance), BINS - 1.0))


@inlined
def begin_count(queues: Queues) -> None:
    for queue in range(len(queues.bins)):
        for k in range(queues.bins[queue] + 1):
            queues.ahead[queue, k] = 0.0
        queues.bins[queue] = 0


@inlined
def end_count(queues: Queues) -> None:
    for queue in range(len(queues.bins)):
        for k in range(queues.bins[queue]):
            queues.ahead[queue, k + 1] += queues.ahead[queue, k]


@inlined
def join_queue(queues: Queues, queue: int, distance: float) -> None:
    k = _bin(distance) + 1
    queues.ahead[queue, k] += 1.0
    queues.bins[queue] = max(queues.bins[queue], k)


@inlined
def is_out_of_mind(queues: Queues, walked: float, dy: float) -> bool:
    """Of a point that is so far along one's path, and differs from one's own by dy."""
    return walked > ON_OTHER_DECKS and bool(shift_in(queues.passages.decks.pitch, dy))


@inlined
def wait_at(queues: Queues, mind: Mind, queue: int, distance: float) -> float:
    """The cost of the wait in one queue, for someone that far from its head."""
    ahead = queues.ahead[queue, min(_bin(distance), queues.bins[queue])]
    wait = WAIT_WEIGHT * max(ahead / queues.rate[queue] * mind.speed - distance, 0.0)
    if queue == mind.penalised:
        return float(wait + mind.penalty)
    return float(wait if distance < IN_VIEW else wait * mind.knowledge)


@noinline
def delay_on_line(
    queues: Queues, mind: Mind, segment: Segment, walked: float, cost: float, delay: Delay
) -> Delay:
    """The delay so far, or that on a line which costs `cost` and starts after `walked`."""
    passages = queues.passages
    crossing = first_crossing(passages, segment)
    while crossing.queue != NO_MORE:
        queue = crossing.queue
        if queue >= passages.places or (crossing.is_left and queue != mind.goal):
            wait = wait_at(queues, mind, queue, walked + crossing.share * cost)
            if wait > delay.cost or delay.queue == NOWHERE:
                delay = Delay(max(wait, delay.cost), queue)
        crossing = next_crossing(passages, segment, crossing)
    return delay


@noinline
def delay_on_path(queues: Queues, mind: Mind, paths: Paths, line: Line, detour: Detours) -> Delay:
    """In the passages of a path, from one of its lines on."""
    y, delay = line.segment[1], Delay(0.0, NOWHERE)
    while (
        line.waypoint != LOST
        and len(queues.passages.lines)
        and not is_out_of_mind(queues, line.walked, line.segment[1] - y)
    ):
        delay = delay_on_line(queues, mind, line.segment, line.walked, line.cost, delay)
        line = next_line(paths, line, detour)
    return delay
