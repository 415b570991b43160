"""Who is bound through each passage and for each place."""

from pedem.compiler.jit import compiled, fetch_ahead, inlined
from pedem.crowd.tick import Tick
from pedem.crowd.waiting.state import PASSING, QUEUING, WALKING
from pedem.kernel.decks import in_plan
from pedem.kernel.state import Records, Row
from pedem.routing.lines import Detours, next_line, present_line
from pedem.routing.map import side_of
from pedem.routing.passages import NO_MORE, first_crossing, next_crossing
from pedem.routing.paths import DIRECT, LOST, Paths
from pedem.routing.queues import HORIZON, Queues, begin_count, end_count, is_out_of_mind, join_queue
from pedem.routing.state import NOWHERE
from pedem.routing.table import RoutingTable, paths_of

AT_THE_DOOR = 5.0  # m


@compiled
def count_queues(tick: Tick, detours: Detours, table: RoutingTable, queues: Queues) -> None:
    """It also notes the doorway that each is about to pass."""
    ids, agents, places = tick.ids, tick.agents, tick.map.places
    begin_count(queues)
    for i in range(len(ids)):
        fetch_ahead(agents, ids, i)
        agent = agents[ids[i]]
        agent.door = NOWHERE
        if agent.tree != NOWHERE and not agent.is_cut_off and agent.mode != PASSING:
            in_line = agent.mode != WALKING and places[agent.goal].has_servers
            join_queue(queues, agent.goal, 0.0 if in_line else agent.distance_left)
            if 0.0 < agent.distance_left < AT_THE_DOOR:
                _note_door(agent, places, agent.goal, agent.x, agent.y)
            if len(queues.passages.lines) and agent.distance_left and agent.mode <= QUEUING:
                detour = detours[ids[i] if agent.detour else 0]
                _join_passages(agent, detour, places, paths_of(table, agent.tree), queues)
    end_count(queues)


@inlined
def _note_door(agent: Row, places: Records, number: int, x: float, y: float) -> None:
    """One's path enters it at (x, y). That tells the side, as one may yet walk round to it."""
    if places[number].lets_out:
        agent.door, agent.side = number, side_of(places[number], x, y)


@inlined
def _join_passages(
    agent: Row, detour: Detours, places: Records, paths: Paths, queues: Queues
) -> None:
    passages, line = queues.passages, present_line(agent, paths)
    while line.waypoint != LOST and line.walked < HORIZON:
        x, y, dx, dy = line.segment
        if is_out_of_mind(queues, line.walked, y - agent.y):
            break
        within = min((HORIZON - line.walked) / (line.cost + 1e-9), 1.0)
        segment = x, y, within * dx, within * in_plan(passages.decks.pitch, dy)
        crossing = first_crossing(passages, segment)
        while crossing.queue != NO_MORE:
            queue, share, is_left = crossing.queue, crossing.share, crossing.is_left
            distance = line.walked + share * within * line.cost
            if queue >= passages.places or (is_left and queue != agent.goal):
                join_queue(queues, queue, distance)
            is_near = distance < AT_THE_DOOR and agent.door == NOWHERE
            if queue < passages.places and is_left and is_near:
                _note_door(agent, places, queue, x + share * segment[2], y + share * segment[3])
            crossing = next_crossing(passages, segment, crossing)
        if line.waypoint == DIRECT and agent.door == agent.goal:
            _note_door(agent, places, agent.goal, x + dx, y + dy)
        line = next_line(paths, line, detour)
