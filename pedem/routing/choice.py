"""Choosing a place and a path to it, by the time that they promise: the walk, the wait in queues on
the path, the smoke on it, and the walk that comes after.
"""

import math
from typing import NamedTuple

from pedem.compiler.jit import inlined, noinline, wide
from pedem.kernel.decks import shift_in
from pedem.kernel.random import uniform
from pedem.kernel.state import Floats, Row
from pedem.routing.detours import Search, find_detour, take_detour
from pedem.routing.following import clearance_of
from pedem.routing.lines import Detours, line_to, present_line
from pedem.routing.map import Map, choices_of, first_tree
from pedem.routing.paths import LOST, NO_HINT, find_path
from pedem.routing.queues import (
    NO_DELAY,
    NOT_IN_LINE,
    Delay,
    Mind,
    Queues,
    delay_on_path,
    with_wait,
)
from pedem.routing.smoke import SmokeInMind, least_smoke_at, smoke_on_path
from pedem.routing.state import NOWHERE, lose_path, take_leg, take_tree
from pedem.routing.table import Links, RoutingTable, paths_of
from pedem.space.decks import floor_behind
from pedem.space.regions import distance_to_bounds

# Another path must save this share of what is left, up to 30 m, and 2 s. Each change of
# mind adds as much again for a while, so that nobody goes to and fro.
WORTH_CHANGING, NEAR_FUTURE, LEAST_GAIN = 0.15, 30.0, 2.0
# Smoke swirls, so it must also save a share of the smoke's cost: at first, and at most.
SMOKE_DOUBT, MOST_DOUBT = 0.2, 0.6
# Seconds without progress from which one expects to wait twice as long again. Half the expected
# wait is added, as the back of a long queue hardly moves even when its front does.
PATIENCE = 15.0
LAST_RESORT = 1e6  # added to the cost of a place that is closed, or that no path leads on from
LOTS = 2**20  # draws set aside for each leg


class Knowledge(NamedTuple):
    table: RoutingTable
    links: Links
    queues: Queues
    onward: Floats  # by choice of a leg: the cost from its place to the route's end
    of_queues: Floats  # by group
    has_barriers: bool  # without any, one who finds no path is only wedged


class Chooser(NamedTuple):
    """What the crowd tells of someone who chooses."""

    id: int
    wall_gap: float
    is_walking: bool  # and not waiting
    in_line: int  # how many are before them at their goal, or NOT_IN_LINE
    may_detour: bool  # round a queue. Round smoke anyone may.
    keeps_goal: bool  # another has chosen it
    smoke: SmokeInMind


@noinline
def choose(
    agent: Row,
    who: Chooser,
    map: Map,
    known: Knowledge,
    detour: Detours,
    search: Search,
    time: float,
) -> None:
    """One who finds no path is cut off, and chooses again as if nothing were shut."""
    for _ in range(len(map.legs.rows)):
        if _improve(agent, who, map, known, detour, search, time):
            agent.must_plan = False
            return
        if not (known.has_barriers and _may_skip_leg(agent, map, known.table)):
            break
        take_leg(agent, map.legs.rows[agent.leg].next)
    if agent.tree == NOWHERE:
        take_tree(agent, known.table, first_tree(map.legs, agent.leg), time)
    if known.has_barriers and not agent.is_clearing:
        take_tree(agent, known.table, agent.tree, time)
        agent.is_cut_off = True
    agent.must_plan = agent.is_clearing or known.has_barriers


@inlined
def try_again(agent: Row, map: Map, table: RoutingTable) -> None:
    """One who is cut off may have been pushed to where there is a path."""
    if has_path(agent.x, agent.y, map, table, agent.leg):
        agent.is_cut_off = False
        lose_path(agent)


@noinline
def _improve(
    agent: Row,
    who: Chooser,
    map: Map,
    known: Knowledge,
    detour: Detours,
    search: Search,
    time: float,
) -> bool:
    """Take a path that is clearly quicker. Gives whether there is any path."""
    table, queues, leg = known.table, known.queues, map.legs.rows[agent.leg]
    speed = max(agent.speed, 0.1)
    clearance = clearance_of(agent, paths_of(table, first_tree(map.legs, agent.leg)), who.wall_gap)
    penalty = wide(agent.penalised), float(agent.penalty)
    mind = _mind_of(agent, who, known, wide(agent.goal), penalty, time)
    first, end = leg.first_choice, leg.first_choice + leg.choices
    is_on_a_path, smoke = agent.tree != NOWHERE and agent.waypoint != LOST, 0.0
    if is_on_a_path and who.smoke.is_wary:
        present = paths_of(table, agent.tree)
        smoke = smoke_on_path(who.smoke, present, present_line(agent, present), detour)
    keeps_lot = leg.is_random and is_on_a_path and who.smoke.is_wary and not smoke
    if (who.keeps_goal and is_on_a_path) or keeps_lot:
        first, end = _present_choice(agent, map)
    elif leg.is_random and leg.choices > 1 and not smoke:
        first = _draw_choice(agent, who.id, map, known, clearance)
        end = first + 1

    bound, blamed = math.inf, NO_DELAY
    for choice in range(first, end if is_on_a_path else first):
        if map.legs.trees[choice] == agent.tree:
            mind, blamed = _judge_present(agent, who, known, mind, detour)
            gain = WORTH_CHANGING * min(blamed.cost + agent.distance_left, NEAR_FUTURE)
            bound = agent.distance_left + blamed.cost + _after(map, known, choice)
            bound -= max(gain, LEAST_GAIN * speed) * (1 + agent.changes)
            bound += smoke * (1.0 - min(SMOKE_DOUBT * (1 + agent.changes), MOST_DOUBT))
            if end - first == 1 and blamed.cost + smoke < LEAST_GAIN * speed and not agent.detour:
                return True
    had_path, has_changed = bound < math.inf, False
    nearest = _nearest(agent, map, known, first, end)
    for n in range(first - 1, end):  # the nearest first, which rules most others out
        choice = nearest if n < first else n
        tree, after = map.legs.trees[choice], _after(map, known, choice)
        if n == nearest or not _least(agent, table, tree) + after < bound:
            continue
        paths, entry = paths_of(table, tree), table.trees[tree]
        unavoidable = least_smoke_at(who.smoke, paths.goal)
        if not _least(agent, table, tree) + unavoidable + after < bound:
            continue
        waypoint, walk = find_path(paths, agent.x, agent.y, clearance, NO_HINT)
        if waypoint == LOST:
            waypoint, walk = find_path(paths, agent.x, agent.y, 0.5 * clearance, NO_HINT)
        if not walk + unavoidable + after < bound:
            continue
        mind = _mind_of(agent, who, known, entry.place, (mind.penalised, mind.penalty), time)
        line = line_to(paths, waypoint, 0, agent.x, agent.y, 0.0)
        on_the_way = delay_on_path(queues, mind, paths, line, detour)
        at_goal = with_wait(queues, mind, entry.place, walk, NO_DELAY).cost
        in_smoke = smoke_on_path(who.smoke, paths, line, detour)
        total = walk + with_wait(queues, mind, entry.place, walk, on_the_way).cost + in_smoke
        at_goal += unavoidable
        last = then = LOST
        if total > walk + at_goal + LEAST_GAIN * speed and (who.may_detour or in_smoke > 0.0):
            links, limit = known.links, min(total - LEAST_GAIN * speed, bound - after)
            start, first_link = (agent.x, agent.y, clearance), links.first[entry.first_waypoint :]
            least = walk, at_goal
            last, then, quicker = find_detour(
                paths,
                links.rows,
                first_link,
                queues,
                mind,
                who.smoke,
                start,
                least,
                limit,
                search,
                detour,
            )
            total = total if last == LOST else quicker
        if total + after < bound:
            bound, has_changed = total + after, True
            _take(agent, table, tree, waypoint, time)
            if last != LOST:
                take_detour(agent, paths, detour, search, last, then)
    agent.changes = (
        min(agent.changes + 1, 100) if has_changed and had_path else max(agent.changes - 1, 0)
    )
    if has_changed and had_path:
        if blamed.queue != NOWHERE and blamed.cost > LEAST_GAIN * speed:
            agent.penalty = mind.penalty if blamed.queue == mind.penalised else 0.0
            agent.penalised = blamed.queue
        agent.progress_at = time
    return bound < math.inf


@inlined
def _present_choice(agent: Row, map: Map) -> tuple[int, int]:
    """As a range of the leg's choices; all of them, if one's tree is not among them."""
    choices = choices_of(map.legs, agent.leg)
    for choice in choices:
        if map.legs.trees[choice] == agent.tree:
            return choice, choice + 1
    return wide(choices.start), wide(choices.stop)


@inlined
def _take(agent: Row, table: RoutingTable, tree: int, waypoint: int, time: float) -> None:
    has_arrived = tree == agent.tree and agent.distance_left == 0.0
    take_tree(agent, table, tree, time)
    agent.waypoint = waypoint
    if has_arrived:
        agent.distance_left = 0.0


@inlined
def _mind_of(
    agent: Row, who: Chooser, known: Knowledge, goal: int, penalty: tuple[int, float], time: float
) -> Mind:
    speed, knowledge = max(agent.speed, 0.1), known.of_queues[agent.group]
    in_line = who.in_line if goal == agent.goal else NOT_IN_LINE
    y = floor_behind(known.queues.passages.decks, agent.y, agent.wish_x, agent.wish_y)
    return Mind(y, time, speed, knowledge, goal, in_line, penalty[0], penalty[1])


@inlined
def _judge_present(
    agent: Row, who: Chooser, known: Knowledge, mind: Mind, detour: Detours
) -> tuple[Mind, Delay]:
    """The delay on one's path. One who has long got nowhere puts that down to the queue ahead."""
    queues, paths = known.queues, paths_of(known.table, agent.tree)
    delay = delay_on_path(queues, mind, paths, present_line(agent, paths), detour)
    delay = with_wait(queues, mind, mind.goal, agent.distance_left, delay)
    stalled = mind.time - agent.progress_at
    if stalled > PATIENCE + 0.5 * delay.cost / mind.speed and who.is_walking:
        more = 2.0 * stalled * mind.speed
        mind = _mind_of(agent, who, known, mind.goal, (delay.queue, more), mind.time)
        delay = Delay(delay.cost + more, delay.lag, delay.queue)
    return mind, delay


@inlined
def _after(map: Map, known: Knowledge, choice: int) -> float:
    is_open = map.places[known.table.trees[map.legs.trees[choice]].place].is_open
    return float(min(known.onward[choice], LAST_RESORT) + (0.0 if is_open else 2 * LAST_RESORT))


@inlined
def _least(agent: Row, table: RoutingTable, tree: int) -> float:
    """No path to a tree's place costs less. It is NaN for a place that is shut."""
    goal = table.goals.spans[tree]
    if goal.first == goal.end:
        return math.nan
    shift = shift_in(table.zones.decks.pitch, goal.y0 - agent.y)
    return table.zones.cheapest * distance_to_bounds(goal, agent.x, agent.y + shift)


@inlined
def _nearest(agent: Row, map: Map, known: Knowledge, first: int, end: int) -> int:
    best, lowest = first, math.inf
    for choice in range(first, end):
        least = _least(agent, known.table, map.legs.trees[choice]) + _after(map, known, choice)
        if least < lowest:
            best, lowest = choice, least
    return best


@inlined
def _draw_choice(agent: Row, id: int, map: Map, known: Knowledge, clearance: float) -> int:
    """At random, of those that lead somewhere. An agent's lots never change."""
    leg = map.legs.rows[agent.leg]
    best, lowest = leg.first_choice, math.inf
    for k in range(leg.choices):
        choice, lot = leg.first_choice + k, uniform(map.key, id, LOTS * agent.leg + k)
        lot += _after(map, known, choice) // LAST_RESORT
        paths = paths_of(known.table, map.legs.trees[choice])
        if lot < lowest and find_path(paths, agent.x, agent.y, 0.5 * clearance, NO_HINT)[0] != LOST:
            best, lowest = choice, lot
    return int(best)


@inlined
def _may_skip_leg(agent: Row, map: Map, table: RoutingTable) -> bool:
    """A door or stair that will not open again is left out of a route, given another path on."""
    after = map.legs.rows[agent.leg].next
    if after < 0 or agent.is_clearing:
        return False
    for choice in choices_of(map.legs, agent.leg):
        tree = map.legs.trees[choice]
        place = map.places[table.trees[tree].place]
        if not (place.is_doorway or place.is_flight) or (
            place.opens_at < math.inf and not place.is_open
        ):
            return False
    return has_path(agent.x, agent.y, map, table, after)


@noinline
def has_path(x: float, y: float, map: Map, table: RoutingTable, leg: int) -> bool:
    for choice in choices_of(map.legs, leg):
        tree = map.legs.trees[choice]
        paths = paths_of(table, tree)
        if len(paths.goal) and find_path(paths, x, y, 0.25 * paths.radius, NO_HINT)[0] != LOST:
            return True
    return False
