"""Lines at which a queue can form: across each narrow passage, and round some places."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import shapely

from pedem.case.building import DOWNSTAIRS
from pedem.compiler.jit import compiled, inlined, noinline
from pedem.geometry.shapes import Shape
from pedem.kernel.decks import in_plan
from pedem.kernel.portals import MOST_PORTALS
from pedem.kernel.state import Floats, Ints, Row
from pedem.kernel.wall_tree import (
    WALLS,
    Segment,
    WallTree,
    build_by_deck,
    toward_segment,
    walls_along,
    walls_around,
)
from pedem.kernel.walls import is_clear
from pedem.space.decks import Decks, stretch
from pedem.space.plan import Plan, segments_of

NARROWEST, WIDEST = 0.05, 8.0  # m
SLANT = 0.05  # by which a passage may be askew of its corner
MOUTH = 0.01  # m before a flight, at which its queue is counted
NO_MORE = -1  # in place of a queue


class Passages(NamedTuple):
    """Queues are numbered: first the places', and then those of the narrow passages."""

    lines: WallTree  # a place is to the left of its lines
    queue: Ints  # by line
    places: int
    widths: Floats  # of the narrow passages; on a flight, the level width that passes as many
    decks: Decks


def find_passages(plan: Plan, places: int, outlined: Mapping[int, Shape]) -> Passages:
    """A passage runs from a jutting corner to the nearest wall that faces it, or along a portal."""
    walls = plan.walls
    ends = np.full((len(walls.rows), 4), np.nan)
    if len(walls.rows):
        _span_corners(walls, ends)
    ends = ends[np.isfinite(ends[:, 0])]
    middles = np.round(ends[:, :2] + ends[:, 2:], 3)
    ends = ends[np.sort(np.unique(middles, axis=0, return_index=True)[1])]
    if plan.portals:
        ends = ends[shapely.contains_xy(plan.floor, (ends[:, :2] + ends[:, 2:]) / 2)]
    mouths = [
        portal for portal in plan.portals if portal.deck < portal.other
    ]  # on the floors' side
    before = [(*portal.at(0, -MOUTH), *portal.at(portal.length, -MOUTH)) for portal in mouths]
    ends = np.concatenate([ends, np.reshape(before, (-1, 4))])

    outlines = [segments_of(shape)[:, 2:] for shape in outlined.values()]
    sizes = [*map(len, outlines), *[1] * len(ends)]
    queues = np.repeat(np.array([*outlined, *range(places, places + len(ends))], int), sizes)
    lines = np.concatenate([*outlines, ends])
    rows, pitch = np.hstack([lines[:, 2:], lines]), plan.box.pitch
    tree, order = build_by_deck(rows, pitch, len(plan.decks.rows))
    widths = np.sqrt(((ends[:, :2] - ends[:, 2:]) ** 2).sum(axis=1))
    flights = plan.decks.rows[[portal.other for portal in mouths]]
    is_stair = flights["has_steps"] & (flights["belt"] == 0)
    widths[len(widths) - len(mouths) :] *= np.where(is_stair, DOWNSTAIRS, 1)
    return Passages(tree, queues[order], places, widths, plan.decks)


@compiled
def _span_corners(walls: WallTree, ends: Floats) -> None:
    for k in range(len(walls.rows)):
        corner = walls.rows[k]
        if (
            corner.length > 0.0
            and corner.before_tx * corner.ty - corner.before_ty * corner.tx < -1e-9
        ):
            width = WIDEST
            for other in walls_around(walls, corner.x, corner.y, WIDEST, WALLS):
                dx, dy = toward_segment(walls.rows[other], corner.x, corner.y)
                distance = math.sqrt(dx * dx + dy * dy)
                if NARROWEST < distance < width and _faces(walls, corner, dx, dy, distance):
                    width, ends[k, 0], ends[k, 1] = distance, corner.x, corner.y
                    ends[k, 2], ends[k, 3] = corner.x + dx, corner.y + dy


@inlined
def _faces(walls: WallTree, corner: Row, dx: float, dy: float, distance: float) -> bool:
    """Whether a line leads out from a corner, square to one of its walls or between the two."""
    is_out = (
        dx * corner.before_tx + dy * corner.before_ty >= -SLANT * distance
        and dx * corner.tx + dy * corner.ty <= SLANT * distance
        and dy * (corner.before_tx + corner.tx) - dx * (corner.before_ty + corner.ty) > 0.0
    )
    x, y = corner.x + 0.001 * dx, corner.y + 0.001 * dy
    return is_out and is_clear(walls, x, y, 0.998 * dx, 0.998 * dy, 0.0)


class Crossing(NamedTuple):
    """Of a path with a line; and how far the search for such has got."""

    queue: int  # NO_MORE after the last
    share: float  # of the path before it
    is_left: bool  # it is crossed to its left, as into a place
    node: int  # of the line; -1 before the first on a deck
    on_deck: float  # the share before it, of the path's part on this deck
    shift: float  # to the deck that is being searched
    enters: float  # the shares of the path between which it is on that deck
    leaves: float
    step: float  # the shift from there to the next deck


@inlined
def first_crossing(passages: Passages, segment: Segment) -> Crossing:
    (x, y, dx, dy), decks = segment, passages.decks
    leaves, step = 1.0, 0.0
    if decks.pitch:
        leaves, step = stretch(decks, x, y, dx, in_plan(decks.pitch, dy), 0.0, True)
    return next_crossing(
        passages, segment, Crossing(0, 0.0, False, -1, 0.0, 0.0, 0.0, leaves, step)
    )


@noinline
def next_crossing(passages: Passages, segment: Segment, last: Crossing) -> Crossing:
    """In the order in which they are met."""
    lines, decks = passages.lines, passages.decks
    x, y, dx, dy = segment[0], segment[1], segment[2], in_plan(decks.pitch, segment[3])
    _, _, _, node, share, shift, enters, leaves, step = last
    for _ in range(MOST_PORTALS):
        part, start = leaves - enters, (x + enters * dx, y + shift + enters * dy)
        node, share, is_left = _next_on_deck(lines, node, share, (*start, part * dx, part * dy))
        if node < len(lines.rows):
            queue, so_far = passages.queue[node], enters + share * part
            return Crossing(queue, so_far, is_left, node, share, shift, enters, leaves, step)
        if not step:
            break
        node, share, shift, enters = -1, 0.0, shift + step, leaves
        leaves, step = stretch(decks, x, y + shift, dx, dy, enters, True)
    return Crossing(NO_MORE, 0.0, False, node, share, shift, enters, leaves, step)


@inlined
def _next_on_deck(
    lines: WallTree, last: int, done: float, segment: Segment
) -> tuple[int, float, bool]:
    """After the line `last`, which was crossed at the share `done`."""
    (x, y, dx, dy), first = segment, (len(lines.rows), math.inf, False)
    for node in walls_along(lines, segment, 0.0, WALLS):
        line = lines.rows[node]
        before = line.tx * (y - line.y) - line.ty * (x - line.x)
        after = before + line.tx * dy - line.ty * dx
        if (before > 0.0) != (after > 0.0):
            share = before / (before - after)
            along = (x + share * dx - line.x) * line.tx + (y + share * dy - line.y) * line.ty
            is_later = share > done or (share == done and node > last)
            if 0.0 <= along < line.length and is_later and share < first[1]:
                first = node, share, after > 0.0
    return first


@noinline
def winding(passages: Passages, x: float, y: float, dx: float, dy: float) -> int:
    """A sum that is the same along two paths between two points, if they use the same passages."""
    total, segment = 0, (x, y, dx, dy)
    crossing = first_crossing(passages, segment)
    while crossing.queue != NO_MORE:
        total += (crossing.queue + 1) ** 3 * (1 if crossing.is_left else -1)
        crossing = next_crossing(passages, segment, crossing)
    return total
