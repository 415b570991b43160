"""The routing table: a shortest-path tree to every place on a route, for each class of body."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from pedem.compiler.jit import inlined
from pedem.geometry.shapes import Shape, overlap, polygons
from pedem.kernel.state import Floats, Ints, Records, record
from pedem.kernel.wall_tree import WallTree, build_walls
from pedem.routing.costs import Zones
from pedem.routing.graph import LINK, grow_tree, link_waypoints
from pedem.routing.heap import Heap
from pedem.routing.islands import BodyClass
from pedem.routing.paths import NODE, Paths
from pedem.routing.waypoints import MARGIN, RUN, WAYPOINT, find_waypoints, index_by_deck
from pedem.space.plan import Plan, segments_of
from pedem.space.regions import Regions

DEPTH = 0.1  # m into a place at which people aim, where it is that deep
ARM = 0.15  # m; a place too small to stand in is reached from this far beside the body

TREE = record(
    place=np.int64,
    radius=float,
    takes_stairs=np.bool_,
    first_waypoint=np.int64,
    first_run=np.int64,
    first_node=np.int64,
    waypoints=np.int64,
)


class Goal(NamedTuple):
    """What a tree is wanted for."""

    place: int
    body_class: BodyClass
    area: Shape  # where one has arrived


class RoutingTable(NamedTuple):
    """Trees, each for one place and one body class. Regions are numbered like the trees."""

    walls: WallTree
    swings: Floats
    zones: Zones
    trees: Records
    waypoints: Records  # body class after body class
    runs: Records
    nodes: Records
    goals: Regions  # what people aim at


class Links(NamedTuple):
    """Between a routing table's waypoints. Their ends are counted from a tree's first waypoint."""

    rows: Records
    first: Ints  # by turn, and one beyond the last


def arrival_area(plan: Plan, place: Shape, radius: float) -> Shape:
    """The place, and around any part of it too small to stand in, an arm's length more."""
    areas = []
    for part in polygons(place):
        is_tiny = shapely.minimum_bounding_radius(part) < radius
        if is_tiny or not _has_room(plan, part, radius + 0.02):
            around = polygons(overlap(part.buffer(radius + ARM), plan.floor))
            areas += [piece for piece in around if not overlap(piece, part).is_empty]
        areas.append(part)
    return shapely.union_all(areas)


def _has_room(plan: Plan, shape: Shape, radius: float) -> bool:
    shapely.prepare(free := plan.free(radius))
    return bool(free.contains(shape.representative_point()) or not overlap(shape, free).is_empty)


def make_table(
    plan: Plan, zones: Zones, skirted: Sequence[Shape], wanted: Sequence[Goal]
) -> tuple[RoutingTable, Links]:
    """`skirted` are the zones that may be worth walking round."""
    all_waypoints = [np.zeros(0, WAYPOINT)]
    all_runs = [np.zeros(0, RUN)]
    all_links = [np.zeros(0, LINK)]
    spans, counts, swings = {}, [np.zeros(1, np.int64)], np.zeros(len(plan.walls.rows))
    zones = zones._replace(decks=plan.decks)
    for body_class in sorted({goal.body_class for goal in wanted}, reverse=True):
        waypoints, swings = find_waypoints(plan.walls, radius := body_class.radius)
        if plan.portals:  # a corner near a portal is on both decks, but each waypoint is on one
            waypoints = waypoints[shapely.intersects_xy(plan.floor, waypoints["x"], waypoints["y"])]
        more = [_waypoints_round(plan, shape, radius) for shape in skirted]
        waypoints = np.concatenate(
            [waypoints, *more, _waypoints_on_flights(plan, radius)], dtype=WAYPOINT
        )
        waypoints, runs = index_by_deck(waypoints, plan.box.pitch, plan.portal_views)
        spans[body_class] = sum(map(len, all_waypoints)), sum(map(len, all_runs)), len(waypoints)
        all_waypoints.append(waypoints)
        all_runs.append(runs)
        own = zones._replace(takes_stairs=body_class.takes_stairs)
        all_links.append(link_waypoints(plan.walls, own, waypoints, runs, radius))
        counts.append(np.bincount(all_links[-1]["start"], minlength=len(waypoints)))
    links = Links(np.concatenate(all_links, dtype=LINK), np.cumsum(np.concatenate(counts)))

    trees, nodes = np.zeros(len(wanted), TREE), 0
    for number, (place, body_class, _) in enumerate(wanted):
        *firsts, count = spans[body_class]
        trees[number], nodes = (place, *body_class, *firsts, nodes, count), nodes + count
    goals = Regions.of([_goal(goal.area, plan, MARGIN * goal.body_class.radius) for goal in wanted])
    waypoints = np.concatenate(all_waypoints, dtype=WAYPOINT)
    runs = np.concatenate(all_runs, dtype=RUN)
    table = RoutingTable(
        plan.walls, swings, zones, trees, waypoints, runs, np.zeros(nodes, NODE), goals
    )
    heap = Heap.allocate(len(waypoints))
    for number, first_waypoint in enumerate(trees["first_waypoint"]):
        grow_tree(paths_of(table, number), links.rows, links.first[first_waypoint:], heap)
    return table, links


def _waypoints_round(plan: Plan, zone: Shape, radius: float) -> Records:
    around = zone.envelope.buffer(10 * radius + 1, join_style="mitre").difference(zone)
    waypoints = find_waypoints(build_walls(segments_of(around)), radius)[0]
    waypoints["room"] = 0.0
    return np.asarray(
        waypoints[shapely.contains_xy(plan.free(radius), waypoints["x"], waypoints["y"])]
    )


def _waypoints_on_flights(plan: Plan, radius: float) -> Records:
    """One in the middle of each, by which a path round a queue can lead over it."""
    ends = [j.at(j.length / 2) for j in plan.portals if j.deck > j.other]
    decks = np.array([j.deck for j in plan.portals if j.deck > j.other])
    middles = [np.mean(np.array(ends)[decks == deck], axis=0) for deck in np.unique(decks)]
    waypoints = np.array([(x, y, 1.0, 0.0, 1.0, 0.0) for x, y in middles], WAYPOINT)
    return np.asarray(
        waypoints[shapely.contains_xy(plan.free(radius), waypoints["x"], waypoints["y"])]
    )


def _goal(arrival: Shape, plan: Plan, radius: float) -> Shape:
    parts = []
    for part in polygons(arrival):
        inner = plan.within(part.buffer(-DEPTH, join_style="mitre"), radius)
        parts += polygons(plan.within(part, radius) if inner.is_empty else inner)
    return shapely.MultiPolygon(parts)


@inlined
def paths_of(table: RoutingTable, number: int) -> Paths:
    entry, goal, zones = table.trees[number], table.goals.spans[number], table.zones
    return Paths(
        table.walls,
        table.swings,
        table.waypoints[entry.first_waypoint : entry.first_waypoint + entry.waypoints],
        table.runs[entry.first_run :],
        table.nodes[entry.first_node : entry.first_node + entry.waypoints],
        table.goals.edges[goal.first : goal.end],
        entry.radius,
        Zones(zones.rows, zones.areas, zones.cheapest, zones.decks, entry.takes_stairs),
    )
