"""An agent's own path round a queue or smoke: finding it, and keeping to it."""

import math
from typing import NamedTuple

import numpy as np

from pedem.compiler.jit import inlined, noinline, wide
from pedem.kernel.decks import in_plan
from pedem.kernel.state import Floats, Ints, Records, Row
from pedem.kernel.walls import leads_to
from pedem.routing.costs import line_cost
from pedem.routing.heap import SETTLED, Heap, clear, lower, pop
from pedem.routing.lines import Detours, leg_to, line_to
from pedem.routing.passages import Passages, winding
from pedem.routing.paths import (
    DIRECT,
    LEEWAY,
    LOST,
    Paths,
    has_reached,
    head_for,
    may_start_at,
    sight_goal_within,
)
from pedem.routing.queues import (
    HORIZON,
    LONGEST_DETOUR,
    NO_DELAY,
    Delay,
    Mind,
    Queues,
    delay_on_line,
    is_in_mind,
    with_wait,
)
from pedem.routing.smoke import SmokeInMind, smoke_on_line, smoke_on_path
from pedem.routing.state import NOWHERE
from pedem.routing.waypoints import runs_at

START = -1
BRUSH = 1.0  # m that the smoke on a short cut may cost more


class Search(NamedTuple):
    """Room for one thread's searches. By waypoint: the best that is known of getting there."""

    heap: Heap
    walked: Floats
    delay: Floats
    lag: Floats
    before: Ints

    @classmethod
    def allocate(cls, waypoints: int) -> "Search":
        walked, delay, lag = np.empty((3, waypoints))
        return cls(Heap.allocate(waypoints), walked, delay, lag, np.empty(waypoints, np.int64))


@noinline
def find_detour(
    paths: Paths,
    links: Records,
    first_link: Ints,
    queues: Queues,
    mind: Mind,
    smoke: SmokeInMind,
    start: tuple[float, float, float],
    least: tuple[float, float],
    bound: float,
    search: Search,
    detour: Detours,
) -> tuple[int, int, float]:
    """A*, for the path with the least walk and delay. It gives the last waypoint searched, the
    next, and that sum; or LOST if it is not under `bound`. `start` is x, y and clearance, and
    `least` the walk and the delay that no path is without.
    """
    (x, y, clearance), heap, size, last = start, search.heap, 0, LOST
    clear(heap, len(paths.waypoints))
    pitch, (plain, least_delay) = paths.zones.decks.pitch, least
    for run in runs_at(paths.runs, pitch, y):
        for k in range(paths.runs[run].first, paths.runs[run].end):
            dx, dy = paths.waypoints[k].x - x, paths.waypoints[k].y - y
            spare = bound - least_delay - paths.nodes[k].distance
            if spare > 0.0 and may_start_at(
                paths.waypoints[k], dx, in_plan(pitch, dy), paths.radius
            ):
                cost = line_cost(paths.zones, x, y, dx, dy)
                if cost < spare and leads_to(paths.walls, x, y, dx, dy, clearance):
                    delay = delay_on_line(queues, mind, (x, y, dx, dy), 0.0, cost, NO_DELAY)
                    delay = _plus(delay, smoke_on_line(smoke, (x, y, dx, dy), False))
                    size = _reach(search, size, paths, k, cost, delay, START)
    while size and heap.key[heap.node[0]] < bound:
        here, size = pop(heap, size), size - 1
        x, y, walked = paths.waypoints[here].x, paths.waypoints[here].y, search.walked[here]
        so_far = Delay(search.delay[here], search.lag[here], NOWHERE)
        if _leads_away(paths, queues, here, mind.y, plain) and not smoke_on_path(
            smoke, paths, line_to(paths, here, 0, x, y, 0.0), detour
        ):
            walked += paths.nodes[here].distance
            total = walked + with_wait(queues, mind, mind.goal, walked, so_far).cost
            return here, wide(paths.nodes[here].next), total
        goal_x, goal_y, cost = sight_goal_within(
            paths, x, y, paths.radius, bound - walked - so_far.cost
        )
        if walked + cost + so_far.cost < bound:
            segment = x, y, goal_x - x, goal_y - y
            on_the_way = delay_on_line(queues, mind, segment, walked, cost, so_far)
            on_the_way = _plus(on_the_way, smoke_on_line(smoke, segment, True))
            total = walked + cost
            total += with_wait(queues, mind, mind.goal, total, on_the_way).cost
            if total < bound:
                last, bound = here, total
        for n in range(first_link[here], first_link[here + 1]):
            k, cost = wide(links[n].end), links[n].cost
            walk = walked + cost + paths.nodes[k].distance
            if heap.slot[k] != SETTLED and walk + so_far.cost < min(heap.key[k], bound):
                segment = x, y, paths.waypoints[k].x - x, paths.waypoints[k].y - y
                delay = delay_on_line(queues, mind, segment, walked, cost, so_far)
                if walk + delay.cost < heap.key[k]:
                    delay = _plus(delay, smoke_on_line(smoke, segment, False))
                if walk + delay.cost < heap.key[k]:
                    size = _reach(search, size, paths, k, walked + cost, delay, here)
    return last, DIRECT, bound


@inlined
def _plus(delay: Delay, cost: float) -> Delay:
    return Delay(delay.cost + cost, delay.lag, delay.queue)


@inlined
def _reach(
    search: Search, size: int, paths: Paths, k: int, walked: float, delay: Delay, before: int
) -> int:
    """Note a better way to a waypoint. Gives the size of the heap."""
    search.walked[k], search.before[k] = walked, before
    search.delay[k], search.lag[k] = delay.cost, delay.lag
    return lower(search.heap, size, k, walked + delay.cost + paths.nodes[k].distance)


@inlined
def _leads_away(paths: Paths, queues: Queues, waypoint: int, y: float, plain: float) -> bool:
    """Whether its path is done with the queues that one judges from y, `plain` from the goal.

    From any other, such as one upstairs, one would come back to the queue that one meant to avoid.
    """
    if paths.nodes[waypoint].distance >= plain or is_in_mind(
        queues, y, paths.waypoints[waypoint].y
    ):
        return False
    while waypoint >= 0 and paths.nodes[waypoint].distance > plain - 2 * HORIZON:
        if is_in_mind(queues, y, paths.waypoints[waypoint].y):
            return False
        waypoint = paths.nodes[waypoint].next
    return True


@noinline
def take_detour(
    agent: Row, paths: Paths, detour: Detours, search: Search, last: int, then: int
) -> None:
    """Note the path that was just found, as far as there is room.

    That includes the shortest path from `then` on. Or the detour would end as soon as its last
    waypoint is in sight, where the path that it avoids may still be the shorter.
    """
    searched, waypoint = 0, last
    while waypoint != START:
        searched, waypoint = searched + 1, search.before[waypoint]
    size, waypoint = searched, then
    while waypoint != DIRECT and size < LONGEST_DETOUR:
        size, waypoint = size + 1, wide(paths.nodes[waypoint].next)
    agent.detour = size = min(size, LONGEST_DETOUR)
    for k in range(searched, size + 1):
        detour[size - k] = then
        then = DIRECT if then == DIRECT else wide(paths.nodes[then].next)
    for k in range(searched - 1, 0, -1):
        if k <= size:
            detour[size - k] = last
        last = search.before[last]
    agent.waypoint = last


@noinline
def follow_detour(
    agent: Row,
    paths: Paths,
    passages: Passages,
    smoke: SmokeInMind,
    detour: Detours,
    clearance: float,
) -> tuple[int, float, float, float]:
    """As `follow_path`; but it cuts no corner that would lead through another passage, or smoke."""
    x, y, waypoint, stacked = agent.x, agent.y, wide(agent.waypoint), wide(agent.detour)
    leeway = LEEWAY if paths.zones.decks.pitch else 0.01
    while stacked:
        ahead, here = wide(detour[stacked - 1]), paths.waypoints[waypoint]
        dx, dy, cost = leg_to(paths, ahead, x, y)
        to_x, to_y, to_here = leg_to(paths, waypoint, x, y)
        on_x, on_y, onward = leg_to(paths, ahead, here.x, here.y)
        is_passed = cost < to_here + onward + leeway and leads_to(
            paths.walls, x, y, dx, dy, clearance
        )
        if is_passed:
            by_waypoint = winding(passages, x, y, to_x, to_y)
            by_waypoint += winding(passages, here.x, here.y, on_x, on_y)
            is_passed = winding(passages, x, y, dx, dy) == by_waypoint
        if is_passed and smoke.is_wary:
            spared = smoke_on_line(smoke, (x, y, to_x, to_y), False)
            spared += smoke_on_line(smoke, (here.x, here.y, on_x, on_y), False)
            is_passed = smoke_on_line(smoke, (x, y, dx, dy), False) < spared + BRUSH
        if not (is_passed or has_reached(paths, here, x, y)):
            break
        waypoint, stacked = ahead, stacked - 1
    agent.waypoint, agent.detour = waypoint, stacked
    if not stacked:
        return LOST, x, y, math.inf
    left, at_x, at_y, next = 0.0, x, y, waypoint
    while stacked:
        dx, dy, cost = leg_to(paths, next, at_x, at_y)
        left, at_x, at_y = left + cost, at_x + dx, at_y + dy
        next, stacked = wide(detour[stacked - 1]), stacked - 1
    left += leg_to(paths, next, at_x, at_y)[2] + (paths.nodes[next].distance if next >= 0 else 0.0)
    return head_for(paths, waypoint, x, y, clearance, left)
