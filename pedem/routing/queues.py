"""The delay that people expect of the queues in passages and at places.

Whoever will reach a queue sooner goes first, at its rate. If that takes longer than one's own
coming, the rest is a wait. The waits on a path add up, and each makes one later at the next queue.
So a queue that lies beyond two paths favours only the one that leads there sooner.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pedem.compiler.jit import compiled, inlined, noinline
from pedem.kernel.state import Floats, Records, copied, record
from pedem.kernel.wall_tree import Segment
from pedem.routing.costs import USUAL_SPEED
from pedem.routing.lines import Detours, Line, next_line
from pedem.routing.passages import NO_MORE, Passages, first_crossing, next_crossing
from pedem.routing.paths import LOST, Paths
from pedem.routing.state import NOWHERE
from pedem.space.decks import are_adjoining

# What a second's wait weighs against a second's walk. In a passage it is only guessed.
AT_A_PLACE, IN_A_PASSAGE = 0.9, 0.7
IN_VIEW = 15.0  # m along the path, within which everyone knows of a queue
HORIZON = 60.0  # m along their path, within which people count toward a passage's queue
BINS, BINS_PER_ROOT_METRE = 256, 8.0  # distances are binned by their root: finely near the front
NOT_IN_LINE = -1
LONGEST_DETOUR = 24  # waypoints; one who has walked them plans again

QUEUE = record(
    rate=float,  # persons/s
    room=float,  # for so many, who need not wait
    first_turn=float,  # s until the first beyond those is let in
    bins=np.int64,  # these two: the last in use of `ahead`, and of `joining`
    joining_bins=np.int64,
)


class Queues(NamedTuple):
    """By queue. *Reach* is how soon someone gets there, as metres at the usual speed."""

    passages: Passages
    rows: Records
    ahead: NDArray[np.float32]  # and by bin of reach: how many are there sooner
    joining: NDArray[np.float32]  # the next count of that
    closed_until: Floats  # as far as is known

    @classmethod
    def empty(cls, passages: Passages, rate: Floats) -> "Queues":
        rows, (ahead, joining) = np.zeros(len(rate), QUEUE), np.zeros((2, len(rate), BINS + 1), "f")
        rows["rate"] = rate
        return cls(passages, rows, ahead, joining, np.zeros(len(rate)))

    def for_a_helper(self) -> "Queues":
        """The same, with a count of its own."""
        return self._replace(rows=copied(self.rows), joining=np.zeros_like(self.joining))

    def add_count_of(self, helper: "Queues") -> None:
        self.joining[:] += helper.joining
        self.rows["joining_bins"] = np.maximum(
            self.rows["joining_bins"], helper.rows["joining_bins"]
        )


class Mind(NamedTuple):
    """What one agent brings to judging a path."""

    y: float  # on its floor; on a flight, that behind it, or stepping on could change its mind
    time: float
    speed: float
    knowledge: float
    goal: int
    in_line: int  # how many are before it at that, or NOT_IN_LINE
    penalised: int  # a queue, or NOWHERE
    penalty: float


class Delay(NamedTuple):
    cost: float  # in metres that one could walk meanwhile
    lag: float  # s
    queue: int  # the one that causes most of it; or else the first on the way


NO_DELAY = Delay(0.0, 0.0, NOWHERE)


@inlined
def _bin(distance: float) -> int:
    return int(min(BINS_PER_ROOT_METRE * math.sqrt(distance), BINS - 1.0))


@inlined
def join_queue(queues: Queues, queue: int, reach: float) -> None:
    row, k = queues.rows[queue], _bin(reach) + 1
    queues.joining[queue, k] += 1.0
    row.joining_bins = max(row.joining_bins, k)


@compiled
def end_count(queues: Queues) -> None:
    for queue in range(len(queues.rows)):
        row = queues.rows[queue]
        row.bins, row.joining_bins = row.joining_bins, 0
        for k in range(1, row.bins + 1):
            queues.ahead[queue, k] = queues.ahead[queue, k - 1] + queues.joining[queue, k]
            queues.joining[queue, k] = 0.0


@inlined
def is_in_mind(queues: Queues, own_y: float, y: float) -> bool:
    """People judge the queues on their own deck and on those that it meets, whichever way they go.

    To look so far along each path would favour the one that walks longest before its first queue.
    """
    return are_adjoining(queues.passages.decks, own_y, y)


@inlined
def ahead_in(queues: Queues, queue: int, reach: float) -> float:
    return float(queues.ahead[queue, min(_bin(reach), queues.rows[queue].bins)])


@inlined
def turn_after(queues: Queues, queue: int, ahead: float, time: float) -> float:
    """The seconds until someone is let through who has that many before them."""
    row, closed_for = queues.rows[queue], max(queues.closed_until[queue] - time, 0.0)
    beyond = ahead - row.room
    return float(closed_for + (row.first_turn + beyond / row.rate if beyond >= 0.0 else 0.0))


@inlined
def lag_after(queues: Queues, queue: int, distance: float, lag: float, time: float) -> float:
    """The seconds that someone of the usual speed has waited, once they are through one more."""
    turn = turn_after(queues, queue, ahead_in(queues, queue, distance + USUAL_SPEED * lag), time)
    return max(turn - distance / USUAL_SPEED, lag)


@inlined
def with_wait(queues: Queues, mind: Mind, queue: int, distance: float, delay: Delay) -> Delay:
    """The delay so far, and that in one more queue, which is so far along the path."""
    is_in_line = queue == mind.goal and mind.in_line != NOT_IN_LINE
    reach = distance + USUAL_SPEED * delay.lag
    ahead = mind.in_line if is_in_line else ahead_in(queues, queue, reach)
    wait = max(turn_after(queues, queue, ahead, mind.time) - delay.lag - distance / mind.speed, 0.0)
    if distance >= IN_VIEW and queue != mind.penalised and not queues.closed_until[queue]:
        wait *= mind.knowledge
    return _held_up(queues, mind, queue, wait, delay)


@inlined
def _held_up(queues: Queues, mind: Mind, queue: int, wait: float, delay: Delay) -> Delay:
    cost = wait * mind.speed * (AT_A_PLACE if queue < queues.passages.places else IN_A_PASSAGE)
    cost += mind.penalty * (queue == mind.penalised)
    is_worst = cost > delay.cost or delay.queue == NOWHERE
    return Delay(delay.cost + cost, delay.lag + wait, queue if is_worst else delay.queue)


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
            if is_in_mind(queues, mind.y, segment[1] + crossing.shift):
                delay = with_wait(queues, mind, queue, walked + crossing.share * cost, delay)
            else:  # one may still be held up by it, and remember that
                delay = _held_up(queues, mind, queue, 0.0, delay)
        crossing = next_crossing(passages, segment, crossing)
    return delay


@noinline
def delay_on_path(queues: Queues, mind: Mind, paths: Paths, line: Line, detour: Detours) -> Delay:
    """In the passages of a path, from one of its lines on."""
    delay = NO_DELAY
    while (
        line.waypoint != LOST
        and len(queues.passages.queue)
        and is_in_mind(queues, mind.y, line.segment[1])
    ):
        delay = delay_on_line(queues, mind, line.segment, line.walked, line.cost, delay)
        line = next_line(paths, line, detour)
    return delay
