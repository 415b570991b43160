"""An agent's own way round a queue: finding it, and keeping to it."""

import math
from typing import NamedTuple

import numpy as np

from pedem.crowd.agents import NOWHERE
from pedem.crowd.lines import Detours, leg_to
from pedem.crowd.queues import (
    HORIZON,
    LONGEST_DETOUR,
    Delay,
    Mind,
    Queues,
    delay_on_line,
    is_out_of_mind,
)
from pedem.kernel.decks import in_plan, shift_in
from pedem.kernel.jit import inlined, phase
from pedem.kernel.state import Floats, Ints, Records, Row, wide
from pedem.kernel.walls import leads_to
from pedem.space.heap import SETTLED, Heap, clear, lower, pop
from pedem.space.passages import Passages, winding
from pedem.space.turns import runs_at
from pedem.space.ways import (
    DIRECT,
    LEEWAY,
    LOST,
    Way,
    has_reached,
    head_for,
    may_start_at,
    sight_goal_within,
)
from pedem.space.zones import line_cost

START = -1


class Search(NamedTuple):
    """Room for one thread's searches. By turn: the best that is known of getting there."""

    heap: Heap
    walked: Floats
    delay: Floats
    before: Ints

    @classmethod
    def allocate(cls, turns: int) -> "Search":
        walked, delay = np.empty((2, turns))
        return cls(Heap.allocate(turns), walked, delay, np.empty(turns, np.int64))


@phase
def find_detour(
    way: Way,
    links: Records,
    first_link: Ints,
    queues: Queues,
    mind: Mind,
    start: tuple[float, float, float],
    least_delay: float,
    bound: float,
    search: Search,
) -> tuple[int, float]:
    """The last turn of the way with the least walk and delay, and their sum; or LOST if that is not
    under `bound`. `start` is x, y and clearance. It is A*, with the plain way as the estimate.
    """
    (x, y, clearance), heap, size, last = start, search.heap, 0, LOST
    clear(heap, len(way.turns))
    pitch, plain = way.zones.decks.pitch, math.inf
    for run in runs_at(way.runs, pitch, y):
        for k in range(way.runs[run].first, way.runs[run].end):
            dx, dy = way.turns[k].x - x, way.turns[k].y - y
            spare = bound - least_delay - way.stops[k].distance
            if spare > 0.0 and may_start_at(way.turns[k], dx, in_plan(pitch, dy), way.radius):
                cost = line_cost(way.zones, x, y, dx, dy)
                if cost < spare and leads_to(way.walls, x, y, dx, dy, clearance):
                    so_far, plain = (
                        Delay(least_delay, NOWHERE),
                        min(plain, cost + way.stops[k].distance),
                    )
                    delay = delay_on_line(queues, mind, (x, y, dx, dy), 0.0, cost, so_far).cost
                    search.walked[k], search.delay[k], search.before[k] = cost, delay, START
                    size = lower(heap, size, k, cost + delay + way.stops[k].distance)
    while size and heap.key[heap.node[0]] < bound:
        here, size = pop(heap, size), size - 1
        x, y, walked = way.turns[here].x, way.turns[here].y, search.walked[here]
        so_far = Delay(search.delay[here], NOWHERE)
        if is_out_of_mind(queues, walked, y - start[1]) and _leads_away(way, here, start[1], plain):
            return here, walked + so_far.cost + way.stops[here].distance
        goal_x, goal_y, cost = sight_goal_within(
            way, x, y, way.radius, bound - walked - so_far.cost
        )
        if walked + cost + so_far.cost < bound:
            path = x, y, goal_x - x, goal_y - y
            total = walked + cost + delay_on_line(queues, mind, path, walked, cost, so_far).cost
            if total < bound:
                last, bound = here, total
        for n in range(first_link[here], first_link[here + 1]):
            k, cost = wide(links[n].end), links[n].cost
            least = walked + cost + way.stops[k].distance
            if heap.slot[k] != SETTLED and least + so_far.cost < min(heap.key[k], bound):
                path = x, y, way.turns[k].x - x, way.turns[k].y - y
                delay = delay_on_line(queues, mind, path, walked, cost, so_far).cost
                if least + delay < heap.key[k]:
                    search.walked[k], search.delay[k], search.before[k] = walked + cost, delay, here
                    size = lower(heap, size, k, least + delay)
    return last, bound


@inlined
def _leads_away(way: Way, turn: int, y: float, plain: float) -> bool:
    """Whether a turn is nearer to the goal than `plain`, by a way that is done with the deck of y.

    From any other, such as one upstairs, one would come back to the queue that one meant to avoid.
    """
    if way.stops[turn].distance >= plain:
        return False
    while turn >= 0 and way.stops[turn].distance > plain - 2 * HORIZON:
        if not shift_in(way.zones.decks.pitch, way.turns[turn].y - y):
            return False
        turn = way.stops[turn].next
    return True


@phase
def take_detour(
    agent: Row, way: Way, detour: Detours, queues: Queues, search: Search, last: int
) -> None:
    """Note the turns of the way that was just found, or the first of them."""
    turns, turn = 0, last
    while turn != START:
        turns, turn = turns + 1, search.before[turn]
    is_cut_short = is_out_of_mind(queues, search.walked[last], way.turns[last].y - agent.y)
    is_whole = turns <= LONGEST_DETOUR and not is_cut_short
    detour[0], agent.detour, turn = DIRECT, is_whole, last
    for left in range(turns - 1, 0, -1):
        if left <= LONGEST_DETOUR - is_whole:
            detour[agent.detour] = turn
            agent.detour += 1
        turn = search.before[turn]
    agent.turn = turn


@phase
def follow_detour(
    agent: Row, way: Way, passages: Passages, detour: Detours, clearance: float
) -> tuple[int, float, float, float]:
    """As `follow_way`; but it cuts no corner that would lead through another passage."""
    x, y, turn, stacked = agent.x, agent.y, wide(agent.turn), wide(agent.detour)
    leeway = LEEWAY if way.zones.decks.pitch else 0.01
    while stacked:
        ahead, here = wide(detour[stacked - 1]), way.turns[turn]
        dx, dy, cost = leg_to(way, ahead, x, y)
        to_x, to_y, to_here = leg_to(way, turn, x, y)
        on_x, on_y, onward = leg_to(way, ahead, here.x, here.y)
        is_passed = cost < to_here + onward + leeway and leads_to(
            way.walls, x, y, dx, dy, clearance
        )
        if is_passed:
            by_turn = winding(passages, x, y, to_x, to_y)
            by_turn += winding(passages, here.x, here.y, on_x, on_y)
            is_passed = winding(passages, x, y, dx, dy) == by_turn
        if not (is_passed or has_reached(way, here, x, y)):
            break
        turn, stacked = ahead, stacked - 1
    agent.turn, agent.detour = turn, stacked
    if not stacked:
        return LOST, x, y, math.inf
    left, at_x, at_y, next = 0.0, x, y, turn
    while stacked:
        dx, dy, cost = leg_to(way, next, at_x, at_y)
        left, at_x, at_y = left + cost, at_x + dx, at_y + dy
        next, stacked = wide(detour[stacked - 1]), stacked - 1
    left += leg_to(way, next, at_x, at_y)[2] + (way.stops[next].distance if next >= 0 else 0.0)
    return head_for(way, turn, x, y, clearance, left)
