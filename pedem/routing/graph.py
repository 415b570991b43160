"""The visibility graph of waypoints, and from it the shortest-path tree to a goal."""

import math

import numpy as np

from pedem.compiler.jit import compiled, wide
from pedem.kernel.decks import in_plan
from pedem.kernel.state import Ints, Records, record
from pedem.kernel.wall_tree import WallTree
from pedem.kernel.walls import leads_to
from pedem.routing.costs import Zones, line_cost
from pedem.routing.heap import Heap, clear, lower, pop
from pedem.routing.paths import DIRECT, Paths, sight_goal
from pedem.routing.waypoints import grazes, runs_at

LINK = record(start=np.int32, end=np.int32, cost=float, cost_back=float)


def link_waypoints(
    walls: WallTree, zones: Zones, waypoints: Records, runs: Records, radius: float
) -> Records:
    """Each link from both of its ends, in the order of `start`."""
    links = np.zeros(16 * len(waypoints), LINK)
    if (found := _link(walls, zones, waypoints, runs, radius, links)) > len(links):
        _link(walls, zones, waypoints, runs, radius, links := np.zeros(found, LINK))
    links, back = links[:found], links[:found].copy()
    back["start"], back["end"] = links["end"], links["start"]
    back["cost"], back["cost_back"] = links["cost_back"], links["cost"]
    links = np.concatenate([links, back], dtype=LINK)
    return np.asarray(links[np.argsort(links["start"], kind="stable")])


@compiled
def _link(
    walls: WallTree, zones: Zones, waypoints: Records, runs: Records, radius: float, links: Records
) -> int:
    found, pitch = 0, zones.decks.pitch
    for start in range(len(waypoints)):
        here = waypoints[start]
        for run in runs_at(runs, pitch, here.y):
            for end in range(max(runs[run].first, start + 1), runs[run].end):
                there = waypoints[end]
                dx, dy = there.x - here.x, there.y - here.y
                level = in_plan(pitch, dy)
                step = math.sqrt(dx * dx + level * level)
                is_of_use = grazes(here, dx, level, step) and grazes(there, dx, level, step)
                if is_of_use and leads_to(walls, here.x, here.y, dx, dy, radius):
                    if found < len(links):
                        link = links[found]
                        link.start, link.end = start, end
                        link.cost = line_cost(zones, here.x, here.y, dx, dy)
                        link.cost_back = line_cost(zones, there.x, there.y, -dx, -dy)
                    found += 1
    return found


@compiled
def grow_tree(paths: Paths, links: Records, first_link: Ints, heap: Heap) -> None:
    """Fill `paths.nodes`, by Dijkstra's algorithm outward from the goal."""
    waypoints, nodes, size = paths.waypoints, paths.nodes, 0
    clear(heap, len(waypoints))
    for k in range(len(waypoints)):
        node = nodes[k]
        node.goal_x, node.goal_y, node.distance = sight_goal(
            paths, waypoints[k].x, waypoints[k].y, paths.radius
        )
        node.next = DIRECT
        if node.distance < math.inf:
            size = lower(heap, size, k, node.distance)
    while size:
        here, size = pop(heap, size), size - 1
        for n in range(first_link[here], first_link[here + 1]):
            k, cost = wide(links[n].end), nodes[here].distance + links[n].cost_back
            if cost < nodes[k].distance:
                nodes[k].distance, nodes[k].next = cost, here
                size = lower(heap, size, k, cost)
