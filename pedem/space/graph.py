"""Which turns see each other, and from that the quickest way from every turn to a goal."""

import math

import numpy as np

from pedem.kernel.decks import in_plan
from pedem.kernel.jit import compiled
from pedem.kernel.state import Ints, Records, record, wide
from pedem.kernel.walls import leads_to
from pedem.space.heap import Heap, clear, lower, pop
from pedem.space.turns import grazes, runs_at
from pedem.space.ways import DIRECT, Way, sight_goal
from pedem.space.zones import Zones, line_cost

LINK = record(start=np.int32, end=np.int32, cost=float, cost_back=float)


def link_turns(
    walls: Records, zones: Zones, turns: Records, runs: Records, radius: float
) -> Records:
    """Each link from both of its ends, in the order of `start`."""
    links = np.zeros(16 * len(turns), LINK)
    if (found := _link(walls, zones, turns, runs, radius, links)) > len(links):
        _link(walls, zones, turns, runs, radius, links := np.zeros(found, LINK))
    links, back = links[:found], links[:found].copy()
    back["start"], back["end"] = links["end"], links["start"]
    back["cost"], back["cost_back"] = links["cost_back"], links["cost"]
    links = np.concatenate([links, back], dtype=LINK)
    return np.asarray(links[np.argsort(links["start"], kind="stable")])


@compiled
def _link(
    walls: Records, zones: Zones, turns: Records, runs: Records, radius: float, links: Records
) -> int:
    found, pitch = 0, zones.decks.pitch
    for start in range(len(turns)):
        here = turns[start]
        for run in runs_at(runs, pitch, here.y):
            for end in range(max(runs[run].first, start + 1), runs[run].end):
                there = turns[end]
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
def chart(way: Way, links: Records, first_link: Ints, heap: Heap) -> None:
    """Fill `way.stops`, by Dijkstra's algorithm outward from the goal."""
    turns, stops, size = way.turns, way.stops, 0
    clear(heap, len(turns))
    for k in range(len(turns)):
        stop = stops[k]
        stop.goal_x, stop.goal_y, stop.distance = sight_goal(
            way, turns[k].x, turns[k].y, way.radius
        )
        stop.next = DIRECT
        if stop.distance < math.inf:
            size = lower(heap, size, k, stop.distance)
    while size:
        here, size = pop(heap, size), size - 1
        for n in range(first_link[here], first_link[here + 1]):
            k, cost = wide(links[n].end), stops[here].distance + links[n].cost_back
            if cost < stops[k].distance:
                stops[k].distance, stops[k].next = cost, here
                size = lower(heap, size, k, cost)
