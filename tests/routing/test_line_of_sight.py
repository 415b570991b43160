"""What people take for known between looks, against a full look at the walls."""

import math

import numba
import numpy as np
import pytest
import shapely
from shapely import box

import pedem
from pedem.compiler.passes import AsAWhole
from pedem.kernel.walls import leads_to
from pedem.routing.costs import line_cost
from pedem.routing.following import REGRET, TICKS_TO_LOOK_AGAIN, _is_in_doubt
from pedem.routing.line_of_sight import ASIDE, follow_line_of_sight, has_line_of_sight, line_end
from pedem.routing.lines import next_line, present_line
from pedem.routing.paths import LOST, NO_HINT, find_path
from pedem.routing.state import NOWHERE, belief_of
from pedem.routing.table import paths_of
from studies.buildings import building
from studies.towers import tower
from tests.helpers import slow_except, watch
from tests.storeyed import flight, with_lift


def pillars(seed, **space):
    """A hall with thin screens and pillars at any angle, a slow zone and a one-way place."""
    random, hall = np.random.default_rng(seed), box(0, 0, 60, 30)
    for x, y in random.uniform([8, 4], [50, 26], (14, 2)):
        screen = box(x, y, x + random.uniform(0.02, 1), y + random.uniform(0.1, 4))
        hall -= shapely.affinity.rotate(screen, random.uniform(0, 180))
    return {
        "seed": seed,
        "time": {"duration": 50},
        "space": {"area": max(shapely.get_parts(hall), key=shapely.area)} | space,
        "places": {
            "out": {"area": shapely.Polygon([(55, 8), (58, 3), (59, 25)])},
            "mud": {"area": [12, 1, 16, 6], "speed_factor": 0.4},
            "back": {"area": [30, 24, 33, 29], "one_way": 180},
            "hatch": {"area": [52.5, 6, 53, 22]},
        },
        "groups": {"all": {"area": [1, 0, 7, 30], "count": 80, "route": "out"}},
        "phases": {"fire": {"start": 12, "close": ["hatch"]}},
    }


def terraces(seed):
    """The exit is in sight over ramps, the first of which passes above the next floor."""
    floors = {
        "top": {"z": 3, "area": [-15, -2, 0, 6]},
        "middle": {"z": 0.5, "area": shapely.union(box(8, 4, 25, 9), box(20, -2, 35, 9))},
        "foot": {"z": 0, "area": [41, -2, 70, 6]},
    }
    stairs = {
        "a": flight("top", "middle", 0, 20, 0, 3),
        "b": flight("middle", "foot", 35, 41, 0, 3),
    }
    return {
        "seed": seed,
        "time": {"duration": 50},
        "floors": floors,
        "stairs": stairs,
        "places": {"out": {"floor": "foot", "area": [68, -2, 70, 6]}},
        "groups": {"all": {"floor": ["top", "middle"], "count": 40, "route": "out"}},
    }


CASES = {
    "pillars": pillars,
    "seam": lambda seed: pillars(seed, periodic=["y"]),
    "closures": building,
    "terraces": terraces,
    "tower": tower,
    "lift": lambda seed: with_lift(3, seed=seed),
}


@numba.njit(_nrt=False, pipeline_class=AsAWhole)  # as an entry point, but not kept on disk
def audit(agents, detours, belief, table, found):
    """For each with a cached line of sight: whether their line is clear, by what share its cost is
    out, and how much a search that they would spare themselves saves.
    """
    for n in range(len(agents)):
        agent = agents[n]
        if belief_of(agent) == belief and agent.tree != NOWHERE and has_line_of_sight(agent):
            paths, x, y = paths_of(table, agent.tree), agent.x, agent.y
            (end_x, end_y), left = line_end(agent, paths), follow_line_of_sight(agent, paths)[2]
            cost = line_cost(paths.zones, x, y, end_x - x, end_y - y)
            line = next_line(paths, present_line(agent, paths), detours[n])
            while line.waypoint != LOST:
                line = next_line(paths, line, detours[n])
            rest = line.walked - present_line(agent, paths).cost
            found[n, 0] = leads_to(paths.walls, x, y, end_x - x, end_y - y, 0.499 * paths.radius)
            found[n, 1], found[n, 2] = (left - rest) / cost - 1, 0.0
            if not (
                paths.zones.decks.pitch
                or agent.detour
                or _is_in_doubt(agent, paths, TICKS_TO_LOOK_AGAIN, left)
            ):
                found[n, 2] = left - find_path(paths, x, y, paths.radius, NO_HINT)[1]


@pytest.mark.parametrize("seed", slow_except(range(12), 0, 1))
@pytest.mark.parametrize("kind", CASES)
def test_whoever_has_a_line_of_sight_would_find_the_same_with_a_full_look(kind, seed):
    simulation, random = pedem.Simulation(CASES[kind](seed)), np.random.default_rng(seed)
    crowd, savings = simulation._loop.crowd, []
    for time, state in watch(simulation, every=0.3):
        agents = crowd.agents[state["id"]]
        detours = crowd.router.detours.take(state["id"], axis=0, mode="clip")
        pushed = agents.copy()  # by up to 2 m in any direction, through walls too
        for axis in "xy":
            pushed[axis] += random.uniform(-2, 2, len(agents)) * random.random(len(agents)) ** 3
        for people, is_real in (agents, True), (pushed, False):
            found = np.full((len(people), 3), math.nan)
            for map, table, _ in crowd.router.outlooks:
                audit(people, detours, map.belief, table, found)
            is_clear, error, saving = found[~np.isnan(found[:, 0])].T
            if is_real or not crowd.case.floors:  # nobody passes a portal and stays on their deck
                assert is_clear.all()
                # A step aside changes how much of a line is on a slope, by up to that step.
                assert abs(error).max(initial=0) < (ASIDE if crowd.case.floors else 1e-4)
                savings += list(saving)
        if time > 60:
            break
    # A search is not quite continuous: beside a corner, a step can bring another path into sight.
    assert len(savings) > 20 and np.mean(np.greater(savings, REGRET)) < 0.002


def test_a_checkpoint_without_lines_of_sight_leaves_none_from_the_start():
    crowd = pedem.Simulation(pillars(0))._loop.crowd
    assert (crowd.agents["los_width"] > 0).any()
    state = crowd.state()
    names = [
        name for name in state["agents"].dtype.names if not name.startswith(("los", "searched"))
    ]
    crowd.restore(state | {"agents": state["agents"][names].copy()})
    assert not crowd.agents["los_width"].any() and not crowd.agents["searched_cost"].any()
