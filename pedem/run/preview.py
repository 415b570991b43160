"""The ways that a case's groups will take, for drawing before a run."""

from typing import Any

import numpy as np

from pedem.case.schema import Case
from pedem.crowd.crowd import Crowd
from pedem.crowd.routes import OUT
from pedem.crowd.starts import start_region
from pedem.run.loop import Loop
from pedem.space.atlas import way_of
from pedem.space.ways import LOST, find_way, sight_goal

Point = tuple[float, float]


def shortest_ways(case: Case) -> dict[str, list[Any]]:
    """By group: a polyline from the middle of its start to each choice of each leg."""
    crowd, ways = Loop(case, threads=1).crowd, {}
    for number, (name, group) in enumerate(case.groups.items()):
        if (leg := crowd.routes.first_leg[number].max()) < 0:
            continue
        if group.positions:
            start = tuple(np.subtract(group.positions[0], crowd.plan.origin))
        else:
            legs = crowd.navigator.map.legs
            radius = crowd.routes.charts[legs.charts[legs.rows[leg].first_choice]][1]
            start = (
                start_region(case, name, crowd.plan, crowd.routes, radius)
                .representative_point()
                .coords[0]
            )
        ways[name] = [np.add(line, crowd.plan.origin) for line in _walk(crowd, start, leg)]
    return ways


def _walk(crowd: Crowd, start: Point, leg: int) -> list[list[Point]]:
    lines, starts, legs = [], [start], crowd.navigator.map.legs
    while leg != OUT:
        row, ends = legs.rows[leg], {}
        for chart in legs.charts[row.first_choice : row.first_choice + row.choices]:
            for line in filter(None, (_line(crowd, chart, point) for point in starts)):
                lines.append(line)
                ends[chart] = line[-1]
        leg, starts = row.next, list(ends.values())
    return lines


def _line(crowd: Crowd, chart: int, start: Point) -> list[Point]:
    way, line = way_of(crowd.navigator.layout.atlas, chart), [start]
    clearance = 0.5 * way.radius
    with np.errstate(all="ignore"):
        if (turn := find_way(way, *start, clearance, -1)[0]) == LOST:
            return []
        while turn >= 0:
            line.append((way.turns[turn].x, way.turns[turn].y))
            turn = way.stops[turn].next
        return [*line, sight_goal(way, *line[-1], clearance)[:2]]
