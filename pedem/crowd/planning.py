"""When people choose their path again. routing/choice.py has how they do."""

from pedem.compiler.jit import compiled, fetch_ahead, inlined
from pedem.crowd.navigation import move_on
from pedem.crowd.population.parties import FOLLOWER, SINGLE
from pedem.crowd.tick import Tick
from pedem.crowd.waiting import state as waiting
from pedem.kernel.state import Row
from pedem.routing.choice import NOT_IN_LINE, Chooser, Knowledge, choose
from pedem.routing.detours import Search
from pedem.routing.following import keep_to_detour
from pedem.routing.lines import Detours
from pedem.routing.map import Map
from pedem.routing.state import NOWHERE
from pedem.routing.table import paths_of

TICKS_TO_PLAN = 60


@compiled
def plan(
    tick: Tick, known: Knowledge, detours: Detours, search: Search, first: int, end: int
) -> None:
    """Let those choose whose turn it is, and set the wish of those who are on a detour."""
    bodies, ids, agents, map, number, time = tick
    for i in range(first, end):
        fetch_ahead(agents, ids, i)
        id = ids[i]
        agent = agents[id]
        if agent.distance_left == 0.0:
            move_on(agent, map, time)
        if agent.leg == NOWHERE or agent.exit != NOWHERE:
            continue
        is_due = agent.must_plan or (number + id) % TICKS_TO_PLAN == 0
        if agent.tree == NOWHERE or (is_due and _is_free_to_choose(agent, map)):
            in_line = agent.in_line if agent.mode == waiting.QUEUING else NOT_IN_LINE
            chooser = Chooser(
                id,
                bodies.wall_gap[i],
                agent.mode == waiting.WALKING,
                in_line,
                agent.in_party == SINGLE,
            )
            has_turned_away, has_skipped = choose(
                agent, chooser, map, known, detours[id], search, time
            )
            if has_skipped:
                waiting.leave_gate(agent)
            if has_turned_away or has_skipped:
                waiting.stop_waiting(agent)
        if agent.detour and agent.distance_left:
            paths, passages = paths_of(known.table, agent.tree), known.queues.passages
            keep_to_detour(agent, paths, passages, detours[id], bodies.wall_gap[i], time)


@inlined
def _is_free_to_choose(agent: Row, map: Map) -> bool:
    if not map.places[agent.goal].is_open:
        return bool(agent.must_plan or agent.is_cut_off)
    if agent.in_party == FOLLOWER and not agent.must_plan:
        return False
    return bool(
        agent.distance_left and agent.mode < waiting.CALLED and not waiting.is_at_a_gate(agent)
    )
