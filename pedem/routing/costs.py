"""What a straight walk costs where some floor is slow, sloping, or may be crossed one way only.

A *cost* is a time, given as the metres of plain floor that one could walk in it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from pedem.case.building import DOWNSTAIRS, UPSTAIRS
from pedem.compiler.jit import inlined, noinline
from pedem.geometry.shapes import Shape, polygons
from pedem.kernel.decks import deck_at, shift_in
from pedem.kernel.geometry import direction, wrap_angle
from pedem.kernel.portals import MOST_PORTALS
from pedem.kernel.state import Records, Row, record
from pedem.space.decks import Decks, effort_of, level_length, stretch
from pedem.space.regions import Regions

SLACK = 0.25  # m that one may step back within a one-way place, at most
USUAL_SPEED = 1.34  # m/s, against which a ride on an escalator is costed
EASE = 0.5  # of its time is what that ride counts for, as people prefer it to a stair

ZONE = record(
    extra=float,  # cost of a metre in it, beyond that metre
    way_x=float,  # the direction in which it may be crossed; zero for any
    way_y=float,
    slack=float,
)


class Zones(NamedTuple):
    rows: Records
    areas: Regions
    cheapest: float  # no metre costs less
    decks: Decks
    takes_stairs: bool = True

    @classmethod
    def of(
        cls,
        factors: Sequence[tuple[Shape, float]],
        one_ways: Sequence[tuple[Shape, float]],
        decks: Decks,
    ) -> "Zones":
        """Areas with their speed factors, of which the lowest holds; and with their degrees."""
        rows, shapes, taken = [], [], shapely.Polygon()
        for shape, factor in sorted(factors, key=lambda entry: entry[1]):
            rows.append((1 / factor - 1, 0.0, 0.0, 0.0))
            shapes.append(shape.difference(taken))
            taken = taken.union(shape)
        for shape, degrees in one_ways:
            way = direction(wrap_angle(math.radians(degrees)))
            depth = np.ptp(shapely.get_coordinates(shape) @ way)
            rows.append((0.0, *way, min(SLACK, 0.2 * depth)))
            shapes.append(shape)
        areas = [shapely.orient_polygons(shapely.MultiPolygon(polygons(s))) for s in shapes]
        cheapest = min([1.0, *(1 / factor for _, factor in factors)])
        return cls(np.array(rows, ZONE), Regions.of(areas), cheapest, decks)


@inlined
def line_cost(zones: Zones, x: float, y: float, dx: float, dy: float) -> float:
    """Of the line from a point by (dx, dy). Infinite against a one-way place."""
    if zones.decks.pitch:
        return _cost_across_decks(zones, x, y, dx, dy)
    length = math.sqrt(dx * dx + dy * dy)
    return length * _cost_per_metre(zones, x, y, dx, dy) if len(zones.rows) and length else length


@noinline
def _cost_across_decks(zones: Zones, x: float, y: float, dx: float, dy: float) -> float:
    """Also infinite onto steps that one cannot take, or if dy is to a deck that is missed."""
    pitch, cost, done = zones.decks.pitch, 0.0, 0.0
    wanted, shift = shift_in(pitch, dy), 0.0
    dy -= wanted
    for _ in range(MOST_PORTALS):
        leaves, step = stretch(zones.decks, x, y + shift, dx, dy, done, shift == wanted)
        deck, share = zones.decks.rows[deck_at(pitch, y + shift)], leaves - done
        if shift and deck.has_steps and not zones.takes_stairs:
            return math.inf
        here = cost_on_deck(deck, share * dx, share * dy, 0.01 * SLACK if shift else SLACK)
        if len(zones.rows) and here:
            start = x + done * dx, y + shift + done * dy
            here *= _cost_per_metre(zones, *start, share * dx, share * dy)
        cost += here
        if not step:
            break
        shift, done = shift + step, leaves
    return math.inf if wanted and shift != wanted else cost


@inlined
def cost_on_deck(deck: Row, dx: float, dy: float, slack: float) -> float:
    if not deck.belt:
        return level_length(deck, dx, dy, effort_of(DOWNSTAIRS), effort_of(UPSTAIRS))
    along = (dx * deck.up_x + dy * deck.up_y) * math.copysign(1.0, deck.belt)
    ride = max(EASE * USUAL_SPEED / abs(deck.belt), 1.0) * math.sqrt(dx * dx + dy * dy)
    return float(ride) if along > -slack else math.inf


@noinline
def _cost_per_metre(zones: Zones, x: float, y: float, dx: float, dy: float) -> float:
    cost = 1.0
    for number in range(len(zones.rows)):
        span, zone = zones.areas.spans[number], zones.rows[number]
        is_beside = max(x, x + dx) < span.x0 or min(x, x + dx) > span.x1
        if not (is_beside or max(y, y + dy) < span.y0 or min(y, y + dy) > span.y1):
            share, enters = _share_inside(zones.areas.edges[span.first : span.end], x, y, dx, dy)
            back = -share * (dx * zone.way_x + dy * zone.way_y)
            if back > (0.01 * zone.slack if enters else zone.slack):
                return math.inf
            cost += share * zone.extra
    return cost


@inlined
def _share_inside(edges: Records, x: float, y: float, dx: float, dy: float) -> tuple[float, bool]:
    """How much of a line is within outlines that have their inside on the left; and whether it
    enters them on the way.
    """
    share, enters = 0.0, False
    for k in range(len(edges)):
        edge = edges[k]
        start = dx * (edge.y - y) - dy * (edge.x - x)
        end = dx * (edge.y + edge.dy - y) - dy * (edge.x + edge.dx - x)
        if (start > 1e-9) != (end > 1e-9):
            at = ((edge.x - x) * edge.dy - (edge.y - y) * edge.dx) / (end - start)
            share += math.copysign(1.0 - min(max(at, 0.0), 1.0), start - end)
            enters |= start > end and 0.0 < at < 1.0
    return min(max(share, 0.0), 1.0), enters
