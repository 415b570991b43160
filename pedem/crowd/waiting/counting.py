"""Who is bound through each passage and for each place, and how soon they will be there."""

from pedem.compiler.jit import compiled, fetch_ahead, inlined
from pedem.crowd.tick import Tick
from pedem.crowd.waiting.state import LEAVING, WALKING
from pedem.kernel.decks import in_plan
from pedem.kernel.state import Records, Row
from pedem.routing.costs import USUAL_SPEED
from pedem.routing.lines import Detours, next_line, present_line
from pedem.routing.map import holds, side_of
from pedem.routing.passages import NO_MORE, first_crossing, next_crossing
from pedem.routing.paths import DIRECT, LOST, Paths
from pedem.routing.queues import HORIZON, Queues, is_in_mind, join_queue, lag_after
from pedem.routing.state import NOWHERE, belief_of
from pedem.routing.table import RoutingTable, paths_of


@compiled
def count_queues(
    tick: Tick, detours: Detours, table: RoutingTable, queues: Queues, first: int, end: int
) -> None:
    """It also notes each one's next door."""
    ids, agents = tick.ids, tick.agents
    for i in range(first, end):
        fetch_ahead(agents, ids, i)
        agent = agents[ids[i]]
        if belief_of(agent) == tick.map.belief and agent.tree != NOWHERE and agent.mode != LEAVING:
            goal, reach = tick.map.places[agent.goal], agent.distance_left
            agent.door = NOWHERE
            if agent.mode != WALKING and agent.facility == agent.goal and holds(goal):
                reach = 0.0 if goal.is_open else reach  # then they go by their turns
            elif reach and len(queues.passages.queue):
                detour = detours[ids[i] if agent.detour else 0]
                reach += _join_passages(agent, detour, tick, paths_of(table, agent.tree), queues)
            if not (goal.has_servers and agent.customer != agent.serial):
                join_queue(queues, agent.goal, reach)


@inlined
def _join_passages(agent: Row, detour: Detours, tick: Tick, paths: Paths, queues: Queues) -> float:
    """Gives how far it could have walked while it waits at them."""
    passages, places, line, lag = queues.passages, tick.map.places, present_line(agent, paths), 0.0
    while line.waypoint != LOST and line.walked < HORIZON:
        x, y, dx, dy = line.segment
        if not is_in_mind(queues, agent.y, y):
            break
        within = min((HORIZON - line.walked) / (line.cost + 1e-9), 1.0)
        segment = x, y, within * dx, within * in_plan(passages.decks.pitch, dy)
        crossing = first_crossing(passages, segment)
        while crossing.queue != NO_MORE and is_in_mind(queues, agent.y, y + crossing.shift):
            queue, share, is_left = crossing.queue, crossing.share, crossing.is_left
            distance = line.walked + share * within * line.cost
            if queue >= passages.places or (is_left and queue != agent.goal):
                join_queue(queues, queue, distance + USUAL_SPEED * lag)
                lag = lag_after(queues, queue, distance, lag, tick.time)
            if queue < passages.places and is_left:
                at = x + share * segment[2], y + share * segment[3]
                _note_door(agent, places, queue, distance, at)
            crossing = next_crossing(passages, segment, crossing)
        if line.waypoint == DIRECT:
            _note_door(agent, places, agent.goal, agent.distance_left, (x + dx, y + dy))
        line = next_line(paths, line, detour)
    return USUAL_SPEED * lag


@inlined
def _note_door(
    agent: Row, places: Records, number: int, distance: float, at: tuple[float, float]
) -> None:
    """Where one's path enters it tells the side, as one may yet walk round to it."""
    door = places[number]
    if agent.door == NOWHERE and (door.lets_out or not door.is_open):
        agent.door, agent.to_door, agent.side = number, distance, side_of(door, at[0], at[1])
