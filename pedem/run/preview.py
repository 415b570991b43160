"""The ways that a case's groups will take while there is no queue, for drawing before a run."""

from itertools import pairwise
from types import SimpleNamespace
from typing import Any

import numpy as np
import shapely

from pedem.case.schema import Case
from pedem.case.shapes import overlap
from pedem.crowd.crowd import Crowd
from pedem.crowd.layouts import survey
from pedem.crowd.map import choices_of
from pedem.crowd.routes import OUT
from pedem.kernel.decks import decks_at, in_plan, shift_in
from pedem.kernel.jit import compiled
from pedem.kernel.state import Floats, Ints
from pedem.run.loop import Loop
from pedem.space.atlas import Atlas, way_of
from pedem.space.decks import stretch
from pedem.space.plan import Plan
from pedem.space.ways import LOST, find_way, sight_goal

MOST_WAYS = 400  # in all, and so at least the quickest on each leg

Point = tuple[float, float]


def shortest_ways(case: Case) -> dict[str, list[Any]]:
    """By group: polylines from the middle of its start to the quickest choices of each leg."""
    crowd, ways = Loop(case, threads=1).crowd, {}
    routes, plan, most = crowd.routes, crowd.navigator.layout.plan, MOST_WAYS // len(case.groups)
    for number, (name, group) in enumerate(case.groups.items()):
        kind = int(routes.first_leg[number].argmax())
        if (leg := routes.first_leg[number, kind]) >= 0:
            start = routes.start_of(group)
            if start.area:
                room = plan.free(routes.radii[kind])
                start = overlap(overlap(start, room), routes.reachable(name))
            parts = [overlap(start, plan.whole(f)) for f in group.floor or () if start.area]
            spots = [s.representative_point() if s.area else s for s in parts[:most] or [start]]
            firsts = [point for s in spots for point in shapely.get_coordinates(s)[:1].tolist()]
            each = min(max(most // max(len(firsts), 1), 1), 8)
            lines = [line for x, y in firsts for line in _walk(crowd, kind, (x, y), leg, each)]
            ways[name] = [_in_case(plan, line) for line in lines]
    return ways


def _in_case(plan: Plan, line: list[Point]) -> Floats:
    """In a building it has a point on each side of each joint, and a third column for the deck."""
    if not (pitch := plan.box.pitch):
        return plan.in_case(np.array(line))
    points = [line[0]]
    for (x, y), (to_x, to_y) in pairwise(line):
        dx, dy, done, shift = to_x - x, in_plan(pitch, to_y - y), 0.0, 1.0
        while shift:
            done, shift = stretch(plan.decks, x, y, dx, dy, done, not shift_in(pitch, to_y - y))
            points += [(x + done * dx, each + done * dy) for each in dict.fromkeys([y, y + shift])]
            y += shift
    return np.column_stack(
        [plan.in_case(np.array(points)), decks_at(pitch, np.array(points)[:, 1])]
    )


def way_from(atlas: Atlas, charts: Ints, start: Point) -> list[Point]:
    """The polyline to the quickest of some charts' places; empty if there is none."""
    chart = charts[survey(atlas, charts, *start)[:, 0].argmin()] if len(charts) > 1 else charts[0]
    line = np.empty((atlas.charts[chart].turns + 2, 2))
    return [(x, y) for x, y in line[: _trace(atlas, chart, *start, line)].tolist()]


def _walk(crowd: Crowd, kind: int, start: Point, leg: int, most: int) -> list[list[Point]]:
    legs, atlas = crowd.navigator.map.legs, crowd.navigator.layout.atlas
    lines, starts, seen = [], [start], {OUT}
    while leg not in seen:
        seen.add(leg)
        if (named := crowd.lifts.named_in(leg)) is not None:
            leg = int(legs.rows["next"][leg])
        charts, ends = legs.charts[choices_of(legs, leg)], {}
        for start in starts[:most]:
            to_lifts, point = _ride(crowd, kind, start, leg, named)
            lines += to_lifts
            for k in np.argsort(survey(atlas, charts, *point)[:, 0], kind="stable")[:most]:
                if line := way_from(atlas, charts[k : k + 1], point):
                    lines.append(line)
                    ends[k] = line[-1]
        leg, starts = int(legs.rows["next"][leg]), list(ends.values())
    return lines


def _ride(
    crowd: Crowd, kind: int, point: Point, leg: int, named: Ints | None
) -> tuple[list[list[Point]], Point]:
    """The ways to the lifts that a type takes toward a leg, and where it leaves the last."""
    lines: list[list[Point]] = []
    navigator, cars = crowd.navigator, len(crowd.case.lifts)
    legs, atlas = navigator.map.legs, navigator.layout.atlas
    for _ in range(cars):
        if named is None and (
            crowd.routes.gauges[kind].takes_stairs
            or way_from(atlas, legs.charts[choices_of(legs, leg)], point)
        ):
            break
        stops, person = crowd.lifts.stops, SimpleNamespace(type=kind, x=point[0], y=point[1])
        if not (ride := stops.choose(person, leg, named, np.zeros(cars, int))):
            break
        charts = stops.charts(kind)
        lines += filter(None, [way_from(atlas, charts[[ride.start]], point)])
        point, named = navigator.layouts.middle(atlas, charts[ride.end]), None
    return lines, point


@compiled
def _trace(atlas: Atlas, chart: int, x: float, y: float, line: Floats) -> int:
    way, count = way_of(atlas, chart), 1
    line[0, 0], line[0, 1] = x, y
    turn = find_way(way, x, y, 0.5 * way.radius, -1)[0]
    if turn == LOST:
        return 0
    while turn >= 0:
        x, y, turn = way.turns[turn].x, way.turns[turn].y, way.stops[turn].next
        line[count, 0], line[count, 1], count = x, y, count + 1
    line[count, 0], line[count, 1], _ = sight_goal(way, x, y, 0.5 * way.radius)
    return count + 1
