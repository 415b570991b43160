"""When people choose their path again. routing/choice.py has how they do."""

from pedem.compiler.jit import compiled, fetch_ahead, inlined, wide
from pedem.crowd.navigation import move_on
from pedem.crowd.population.parties import FOLLOWER, SINGLE
from pedem.crowd.tick import Tick
from pedem.crowd.waiting.state import QUEUEING, WALKING
from pedem.kernel.state import Row
from pedem.routing.choice import Chooser, Knowledge, choose, try_again
from pedem.routing.detours import Search
from pedem.routing.following import keep_to_detour
from pedem.routing.lines import Detours
from pedem.routing.queues import NOT_IN_LINE
from pedem.routing.smoke import KnownSmoke, knows_of_smoke, smoke_in_mind
from pedem.routing.state import NOWHERE, belief_of
from pedem.routing.table import paths_of

TICKS_TO_PLAN = 60


@compiled
def plan(
    tick: Tick,
    known: Knowledge,
    smoke: KnownSmoke,
    detours: Detours,
    search: Search,
    first: int,
    end: int,
) -> None:
    """Let those choose whose turn it is, and set the wish of those who are on a detour."""
    bodies, ids, agents, map, number, time = tick
    for i in range(first, end):
        fetch_ahead(agents, ids, i)
        id = ids[i]
        agent, is_due = agents[id], (number + id) % TICKS_TO_PLAN == 0
        if agent.is_cut_off and is_due and agent.belief == map.belief:
            try_again(agent, map, known.table)
        if belief_of(agent) != map.belief:
            continue
        if agent.distance_left == 0.0:
            move_on(agent, map, time)
        if agent.leg == NOWHERE or agent.exit != NOWHERE or belief_of(agent) != map.belief:
            continue
        is_wary = knows_of_smoke(smoke, id)
        if agent.tree == NOWHERE or (
            (is_due or agent.must_plan) and _is_free_to_choose(agent, is_wary)
        ):
            is_in_line = agent.mode == QUEUEING and agent.facility == agent.goal
            in_line = wide(agent.in_line) if is_in_line else NOT_IN_LINE
            chooser = Chooser(
                id,
                bodies.wall_gap[i],
                agent.mode == WALKING,
                in_line,
                agent.in_party == SINGLE,
                agent.in_party == FOLLOWER and is_wary,
                smoke_in_mind(smoke, id, agent.x, agent.y),
            )
            choose(agent, chooser, map, known, detours[id], search, time)
        if agent.detour and agent.distance_left:
            paths, passages = paths_of(known.table, agent.tree), known.queues.passages
            in_mind = smoke_in_mind(smoke, id, agent.x, agent.y)
            keep_to_detour(agent, paths, passages, in_mind, detours[id], bodies.wall_gap[i], time)


@inlined
def _is_free_to_choose(agent: Row, is_wary: bool) -> bool:
    """In a party one chooses the place, but each finds a path round smoke."""
    is_led = agent.in_party == FOLLOWER and not (agent.must_plan or is_wary)
    return bool(agent.distance_left and agent.mode <= QUEUEING and not is_led)
