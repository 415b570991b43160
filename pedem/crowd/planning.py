"""Choosing a place and a way to it, by the time that they promise: the walk, the wait in queues on
the way, and the walk that comes after.
"""

import math
from typing import NamedTuple

from pedem.crowd.agents import CALLED, FOLLOWER, NOWHERE, QUEUING, WALKING
from pedem.crowd.detours import Search, find_detour, follow_detour, take_detour
from pedem.crowd.errands import start_leg, stop_waiting
from pedem.crowd.lines import Detours, line_to, present_line
from pedem.crowd.map import Map, choices_of, first_chart
from pedem.crowd.navigation import aim_at, clearance_of, move_on, take_chart
from pedem.crowd.queues import Delay, Mind, Queues, delay_on_way, wait_at
from pedem.kernel.chance import uniform
from pedem.kernel.decks import shift_in
from pedem.kernel.jit import compiled, fetch_ahead, inlined, phase
from pedem.kernel.state import Bodies, Floats, Ints, Records, Row, wide
from pedem.space.atlas import Atlas, Links, way_of
from pedem.space.regions import distance_to_bounds
from pedem.space.ways import LOST, find_way

TICKS_TO_PLAN = 60
# Another way must save this share of the wait and the next 30 m, and 2 s. Each change of mind on a
# leg adds as much again, so that nobody goes to and fro.
WORTH_CHANGING, NEAR_FUTURE, LEAST_GAIN = 0.15, 30.0, 2.0
# Seconds without progress from which one expects to wait twice as long again. Half the expected
# wait is added, as the back of a long queue hardly moves even when its front does.
PATIENCE = 15.0
LAST_RESORT = 1e6  # added to the cost of a place that is closed, or that no way leads on from
LOTS = 2**20  # draws set aside for each leg


class Knowledge(NamedTuple):
    atlas: Atlas
    links: Links
    queues: Queues
    onward: Floats  # by choice of a leg: the cost from its place to the route's end
    of_queues: Floats  # by group
    has_barriers: bool  # without any, one who finds no way is only wedged


@compiled
def plan(
    bodies: Bodies,
    ids: Ints,
    agents: Records,
    map: Map,
    known: Knowledge,
    detours: Detours,
    search: Search,
    tick: int,
    time: float,
    first: int,
    end: int,
) -> None:
    """Let those choose whose turn it is, and set the wish of those who are on a detour."""
    for i in range(first, end):
        fetch_ahead(agents, ids, i)
        id = ids[i]
        agent = agents[id]
        if agent.distance_left == 0.0:
            move_on(agent, map, time)
        if agent.leg == NOWHERE or agent.exit != NOWHERE:
            continue
        is_due = agent.must_plan or (tick + id) % TICKS_TO_PLAN == 0
        if agent.chart == NOWHERE or (is_due and _is_free_to_choose(agent, map)):
            _choose(agent, id, map, known, detours[id], search, bodies.wall_gap[i], time)
        if agent.detour and agent.distance_left:
            way = way_of(known.atlas, agent.chart)
            clearance = clearance_of(agent, way, bodies.wall_gap[i])
            turn, x, y, left = follow_detour(
                agent, way, known.queues.passages, detours[id], clearance
            )
            if turn != LOST:
                aim_at(agent, way, x, y, left, time)
            elif agent.detour:  # pushed off it
                agent.detour, agent.turn, agent.must_plan = 0, LOST, True


@inlined
def _is_free_to_choose(agent: Row, map: Map) -> bool:
    if not map.places[agent.goal].is_open:
        return bool(agent.must_plan or agent.is_cut_off)
    if agent.in_party == FOLLOWER and not agent.must_plan:
        return False
    return bool(agent.distance_left and agent.mode < CALLED and math.isnan(agent.waiting_since))


@phase
def _choose(
    agent: Row,
    id: int,
    map: Map,
    known: Knowledge,
    detour: Detours,
    search: Search,
    wall_gap: float,
    time: float,
) -> None:
    for _ in range(len(map.legs.rows)):
        way = way_of(known.atlas, first_chart(map.legs, agent.leg))
        clearance = clearance_of(agent, way, wall_gap)
        if _improve(agent, id, map, known, detour, search, clearance, time):
            agent.progress_at = time if agent.is_cut_off else agent.progress_at
            agent.is_cut_off = agent.must_plan = False
            return
        if not (known.has_barriers and _may_skip_leg(agent, map, known.atlas)):
            break
        start_leg(agent, map.legs.rows[agent.leg].next)
    if agent.chart == NOWHERE:
        take_chart(agent, known.atlas, first_chart(map.legs, agent.leg), time)
    if known.has_barriers and not (agent.is_cut_off or agent.is_clearing):
        take_chart(agent, known.atlas, agent.chart, time)
        stop_waiting(agent)
        agent.is_cut_off = True
    agent.must_plan = agent.is_clearing


@phase
def _improve(
    agent: Row,
    id: int,
    map: Map,
    known: Knowledge,
    detour: Detours,
    search: Search,
    clearance: float,
    time: float,
) -> bool:
    """Take a way that is clearly quicker than the present one. Returns whether there is any way."""
    atlas, queues, leg = known.atlas, known.queues, map.legs.rows[agent.leg]
    speed = max(agent.speed, 0.1)
    mind = Mind(speed, known.of_queues[agent.group], 0, agent.shunned - 1, float(agent.shun_cost))
    first, end = leg.first_choice, leg.first_choice + leg.choices
    if leg.is_random and leg.choices > 1:
        first = _draw_choice(agent, id, map, known, clearance)
        end = first + 1

    bound, blamed = math.inf, Delay(0.0, NOWHERE)
    has_way = agent.chart != NOWHERE and agent.turn != LOST and not agent.is_cut_off
    for choice in range(first, end if has_way else first):
        if map.legs.charts[choice] == agent.chart:
            mind, blamed = _judge_present(agent, map, known, mind, detour, time)
            gain = WORTH_CHANGING * (blamed.cost + min(agent.distance_left, NEAR_FUTURE))
            bound = agent.distance_left + blamed.cost + _after(map, known, choice)
            bound -= max(gain, LEAST_GAIN * speed) * (1 + agent.changes)
            if end - first == 1 and blamed.cost < LEAST_GAIN * speed and not agent.detour:
                return True
    had_way, had_chart, nearest = (
        bound < math.inf,
        agent.chart,
        _nearest(agent, map, known, first, end),
    )
    has_changed = False
    for n in range(first - 1, end):  # the nearest first, which rules most others out
        choice = nearest if n < first else n
        chart, after = map.legs.charts[choice], _after(map, known, choice)
        if n == nearest or not _least(agent, atlas, chart) + after < bound:
            continue
        way, entry = way_of(atlas, chart), atlas.charts[chart]
        turn, walk = find_way(way, agent.x, agent.y, clearance, -1)
        if turn == LOST:
            turn, walk = find_way(way, agent.x, agent.y, 0.5 * clearance, -1)
        if not walk + after < bound:
            continue
        mind = Mind(speed, mind.knowledge, entry.place, mind.shunned, mind.shun_cost)
        at_goal = wait_at(queues, mind, entry.place, walk)
        line = line_to(way, turn, 0, agent.x, agent.y, 0.0)
        delay = max(delay_on_way(queues, mind, way, line, detour).cost, at_goal)
        total, last = walk + delay, LOST
        if delay > at_goal + LEAST_GAIN * speed and not agent.in_party:
            links, limit = known.links, min(total - LEAST_GAIN * speed, bound - after)
            start, first_link = (agent.x, agent.y, clearance), links.first[entry.first_turn :]
            last, quicker = find_detour(
                way, links.rows, first_link, queues, mind, start, at_goal, limit, search
            )
            total = total if last == LOST else quicker
        if total + after < bound:
            bound, has_changed = total + after, True
            _take(agent, atlas, chart, turn, time)
            if last != LOST:
                take_detour(agent, way, detour, queues, search, last)
    if has_changed and had_way:
        agent.changes = min(agent.changes + 1, 100)
        if blamed.queue != NOWHERE and blamed.cost > LEAST_GAIN * speed:
            agent.shun_cost = mind.shun_cost if blamed.queue == mind.shunned else 0.0
            agent.shunned = blamed.queue + 1
        agent.progress_at = time
    if has_changed and had_chart != NOWHERE and (agent.chart != had_chart or agent.is_cut_off):
        stop_waiting(agent)
    return bound < math.inf


@inlined
def _take(agent: Row, atlas: Atlas, chart: int, turn: int, time: float) -> None:
    has_arrived = chart == agent.chart and agent.distance_left == 0.0
    take_chart(agent, atlas, chart, time)
    agent.turn = turn
    if has_arrived:
        agent.distance_left = 0.0


@inlined
def _judge_present(
    agent: Row, map: Map, known: Knowledge, mind: Mind, detour: Detours, time: float
) -> tuple[Mind, Delay]:
    """The delay on one's way. One who has long got nowhere puts that down to the queue ahead."""
    queues, goal, way = known.queues, wide(agent.goal), way_of(known.atlas, agent.chart)
    mind = Mind(mind.speed, mind.knowledge, goal, mind.shunned, mind.shun_cost)
    delay = delay_on_way(queues, mind, way, present_line(agent, way), detour)
    at_goal = wait_at(queues, mind, goal, agent.distance_left)
    if agent.mode == QUEUING and map.places[goal].has_servers:
        at_goal *= agent.in_line / max(queues.ahead[goal, 1], 1.0)  # only those before one count
    if at_goal > delay.cost or delay.queue == NOWHERE:
        delay = Delay(at_goal, goal)
    stalled = time - agent.progress_at
    if stalled > PATIENCE + 0.5 * delay.cost / mind.speed and agent.mode == WALKING:
        more = 2.0 * stalled * mind.speed
        mind = Mind(mind.speed, mind.knowledge, goal, delay.queue, more)
        delay = Delay(delay.cost + more, delay.queue)
    return mind, delay


@inlined
def _after(map: Map, known: Knowledge, choice: int) -> float:
    is_open = map.places[known.atlas.charts[map.legs.charts[choice]].place].is_open
    return float(min(known.onward[choice], LAST_RESORT) + (0.0 if is_open else 2 * LAST_RESORT))


@inlined
def _least(agent: Row, atlas: Atlas, chart: int) -> float:
    """No way to a chart's place costs less. It is NaN for a place that is shut."""
    goal = atlas.goals.spans[chart]
    if goal.first == goal.end:
        return math.nan
    shift = shift_in(atlas.zones.decks.pitch, goal.y0 - agent.y)
    return atlas.zones.cheapest * distance_to_bounds(goal, agent.x, agent.y + shift)


@inlined
def _nearest(agent: Row, map: Map, known: Knowledge, first: int, end: int) -> int:
    best, lowest = first, math.inf
    for choice in range(first, end):
        least = _least(agent, known.atlas, map.legs.charts[choice]) + _after(map, known, choice)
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
        way = way_of(known.atlas, map.legs.charts[choice])
        if lot < lowest and find_way(way, agent.x, agent.y, 0.5 * clearance, -1)[0] != LOST:
            best, lowest = choice, lot
    return int(best)


@inlined
def _may_skip_leg(agent: Row, map: Map, atlas: Atlas) -> bool:
    """A door or stair that will not open again is left out of a route, given another way on."""
    after = map.legs.rows[agent.leg].next
    if after < 0 or agent.is_clearing:
        return False
    for choice in choices_of(map.legs, agent.leg):
        chart = map.legs.charts[choice]
        place = map.places[atlas.charts[chart].place]
        if not (place.is_doorway or place.is_flight) or (place.opens_later and not place.is_open):
            return False
    return has_way(agent.x, agent.y, map, atlas, after)


@phase
def has_way(x: float, y: float, map: Map, atlas: Atlas, leg: int) -> bool:
    for choice in choices_of(map.legs, leg):
        chart = map.legs.charts[choice]
        way = way_of(atlas, chart)
        if len(way.goal) and find_way(way, x, y, 0.25 * way.radius, -1)[0] != LOST:
            return True
    return False
