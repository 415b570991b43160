"""The paths that a case's groups will take while there is no queue, for drawing before a run."""

from itertools import pairwise
from types import SimpleNamespace
from typing import Any

import numpy as np
import shapely

from pedem.case.schema import Case
from pedem.compiler.jit import compiled
from pedem.crowd.crowd import Crowd
from pedem.geometry.shapes import overlap
from pedem.kernel.decks import decks_at, in_plan, shift_in
from pedem.kernel.state import Floats, Ints
from pedem.routing.layouts import path_costs
from pedem.routing.map import choices_of
from pedem.routing.paths import LOST, NO_HINT, find_path, sight_goal
from pedem.routing.routes import OUT
from pedem.routing.table import RoutingTable, paths_of
from pedem.run.loop import Loop
from pedem.space.decks import stretch
from pedem.space.plan import Plan

MOST_WAYS = 400  # in all, and so at least the quickest on each leg

Point = tuple[float, float]


def shortest_ways(case: Case) -> dict[str, list[Any]]:
    """By group: polylines from the middle of its start to the quickest choices of each leg."""
    crowd, ways = Loop(case, threads=1).crowd, {}
    routes, plan, most = crowd.routes, crowd.router.layout.plan, MOST_WAYS // len(case.groups)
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
    """In a building it has a point on each side of each portal, and a third column for the deck."""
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


def path_from(table: RoutingTable, trees: Ints, start: Point) -> list[Point]:
    """The polyline to the quickest of some trees' places; empty if there is none."""
    tree = trees[path_costs(table, trees, *start)[:, 0].argmin()] if len(trees) > 1 else trees[0]
    line = np.empty((table.trees[tree].waypoints + 2, 2))
    return [(x, y) for x, y in line[: _trace(table, tree, *start, line)].tolist()]


def _walk(crowd: Crowd, kind: int, start: Point, leg: int, most: int) -> list[list[Point]]:
    legs, table = crowd.router.map.legs, crowd.router.layout.table
    lines, starts, seen = [], [start], {OUT}
    while leg not in seen:
        seen.add(leg)
        if (named := crowd.lifts.named_in(leg)) is not None:
            leg = int(legs.rows["next"][leg])
        trees, ends = legs.trees[choices_of(legs, leg)], {}
        for start in starts[:most]:
            to_lifts, point = _ride(crowd, kind, start, leg, named)
            lines += to_lifts
            for k in np.argsort(path_costs(table, trees, *point)[:, 0], kind="stable")[:most]:
                if line := path_from(table, trees[k : k + 1], point):
                    lines.append(line)
                    ends[k] = line[-1]
        leg, starts = int(legs.rows["next"][leg]), list(ends.values())
    return lines


def _ride(
    crowd: Crowd, kind: int, point: Point, leg: int, named: Ints | None
) -> tuple[list[list[Point]], Point]:
    """The paths to the lifts that a type takes toward a leg, and where it leaves the last."""
    lines: list[list[Point]] = []
    router, cars = crowd.router, len(crowd.case.lifts)
    legs, table = router.map.legs, router.layout.table
    for _ in range(cars):
        if named is None and (
            crowd.routes.body_classes[kind].takes_stairs
            or path_from(table, legs.trees[choices_of(legs, leg)], point)
        ):
            break
        stops, person = crowd.lifts.stops, SimpleNamespace(type=kind, x=point[0], y=point[1])
        if not (ride := stops.choose(person, leg, named, np.zeros(cars, int))):
            break
        trees = stops.trees(kind)
        lines += filter(None, [path_from(table, trees[[ride.start]], point)])
        point, named = router.layouts.middle(table, trees[ride.end]), None
    return lines, point


@compiled
def _trace(table: RoutingTable, tree: int, x: float, y: float, line: Floats) -> int:
    paths, count = paths_of(table, tree), 1
    line[0, 0], line[0, 1] = x, y
    waypoint = find_path(paths, x, y, 0.5 * paths.radius, NO_HINT)[0]
    if waypoint == LOST:
        return 0
    while waypoint >= 0:
        x = paths.waypoints[waypoint].x
        y = paths.waypoints[waypoint].y
        waypoint = paths.nodes[waypoint].next
        line[count, 0], line[count, 1], count = x, y, count + 1
    line[count, 0], line[count, 1], _ = sight_goal(paths, x, y, 0.5 * paths.radius)
    return count + 1
