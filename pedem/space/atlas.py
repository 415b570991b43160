"""The ways from anywhere to every place on a route, for every size of body that has a route."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from pedem.case.shapes import Shape, overlap, polygons
from pedem.kernel.jit import inlined
from pedem.kernel.state import Floats, Ints, Records, record
from pedem.kernel.tree import build_walls
from pedem.space.graph import LINK, chart, link_turns
from pedem.space.heap import Heap
from pedem.space.islands import Gauge
from pedem.space.plan import Plan, segments_of
from pedem.space.regions import Regions
from pedem.space.turns import MARGIN, RUN, TURN, find_turns, index_by_deck
from pedem.space.ways import STOP, Way
from pedem.space.zones import Zones

DEPTH = 0.1  # m into a place at which people aim, where it is that deep
ARM = 0.15  # m; a place too small to stand in is reached from this far beside the body

CHART = record(
    place=np.int64,
    radius=float,
    takes_stairs=np.bool_,
    first_turn=np.int64,
    first_run=np.int64,
    first_stop=np.int64,
    turns=np.int64,
)


class Goal(NamedTuple):
    """What a chart is wanted for."""

    place: int
    gauge: Gauge
    area: Shape  # where one has arrived


class Atlas(NamedTuple):
    """Charts, each for one place and one gauge. Regions are numbered like the charts."""

    walls: Records
    swings: Floats
    zones: Zones
    charts: Records
    turns: Records  # gauge after gauge
    runs: Records
    stops: Records
    goals: Regions  # what people aim at


class Links(NamedTuple):
    """Between an atlas's turns. Their ends are counted from a chart's first turn."""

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


def make_atlas(
    plan: Plan, zones: Zones, skirted: Sequence[Shape], wanted: Sequence[Goal]
) -> tuple[Atlas, Links]:
    """`skirted` are the zones that may be worth walking round."""
    all_turns, all_runs, all_links = [np.zeros(0, TURN)], [np.zeros(0, RUN)], [np.zeros(0, LINK)]
    spans, counts, swings = {}, [np.zeros(1, np.int64)], np.zeros(len(plan.walls))
    zones = zones._replace(decks=plan.decks)
    for gauge in sorted({goal.gauge for goal in wanted}, reverse=True):
        turns, swings = find_turns(plan.walls, radius := gauge.radius)
        if plan.joints:  # a corner near a joint is on both decks, but each turn is on one
            turns = turns[shapely.intersects_xy(plan.floor, turns["x"], turns["y"])]
        more = [_turns_round(plan, shape, radius) for shape in skirted]
        turns = np.concatenate([turns, *more, _turns_on_flights(plan, radius)], dtype=TURN)
        turns, runs = index_by_deck(turns, plan.box.pitch, plan.lines_of_sight)
        spans[gauge] = sum(map(len, all_turns)), sum(map(len, all_runs)), len(turns)
        all_turns.append(turns)
        all_runs.append(runs)
        own = zones._replace(takes_stairs=gauge.takes_stairs)
        all_links.append(link_turns(plan.walls, own, turns, runs, radius))
        counts.append(np.bincount(all_links[-1]["start"], minlength=len(turns)))
    links = Links(np.concatenate(all_links, dtype=LINK), np.cumsum(np.concatenate(counts)))

    charts, stops = np.zeros(len(wanted), CHART), 0
    for number, (place, gauge, _) in enumerate(wanted):
        *firsts, count = spans[gauge]
        charts[number], stops = (place, *gauge, *firsts, stops, count), stops + count
    goals = Regions.of([_goal(goal.area, plan, MARGIN * goal.gauge.radius) for goal in wanted])
    turns, runs = np.concatenate(all_turns, dtype=TURN), np.concatenate(all_runs, dtype=RUN)
    atlas = Atlas(plan.walls, swings, zones, charts, turns, runs, np.zeros(stops, STOP), goals)
    heap = Heap.allocate(len(turns))
    for number, first_turn in enumerate(charts["first_turn"]):
        chart(way_of(atlas, number), links.rows, links.first[first_turn:], heap)
    return atlas, links


def _turns_round(plan: Plan, zone: Shape, radius: float) -> Records:
    around = zone.envelope.buffer(10 * radius + 1, join_style="mitre").difference(zone)
    turns = find_turns(build_walls(segments_of(around)), radius)[0]
    turns["room"] = 0.0
    return np.asarray(turns[shapely.contains_xy(plan.free(radius), turns["x"], turns["y"])])


def _turns_on_flights(plan: Plan, radius: float) -> Records:
    """One in the middle of each, by which a way round a queue can lead over it."""
    ends = [j.at(j.length / 2) for j in plan.joints if j.deck > j.other]
    decks = np.array([j.deck for j in plan.joints if j.deck > j.other])
    middles = [np.mean(np.array(ends)[decks == deck], axis=0) for deck in np.unique(decks)]
    turns = np.array([(x, y, 1.0, 0.0, 1.0, 0.0) for x, y in middles], TURN)
    return np.asarray(turns[shapely.contains_xy(plan.free(radius), turns["x"], turns["y"])])


def _goal(arrival: Shape, plan: Plan, radius: float) -> Shape:
    parts = []
    for part in polygons(arrival):
        inner = plan.within(part.buffer(-DEPTH, join_style="mitre"), radius)
        parts += polygons(plan.within(part, radius) if inner.is_empty else inner)
    return shapely.MultiPolygon(parts)


@inlined
def way_of(atlas: Atlas, number: int) -> Way:
    entry, goal, zones = atlas.charts[number], atlas.goals.spans[number], atlas.zones
    return Way(
        atlas.walls,
        atlas.swings,
        atlas.turns[entry.first_turn : entry.first_turn + entry.turns],
        atlas.runs[entry.first_run :],
        atlas.stops[entry.first_stop : entry.first_stop + entry.turns],
        atlas.goals.edges[goal.first : goal.end],
        entry.radius,
        Zones(zones.rows, zones.areas, zones.cheapest, zones.decks, entry.takes_stairs),
    )
