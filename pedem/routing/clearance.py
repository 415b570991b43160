"""How much plain, free floor there is on both sides of a line."""

import math

from pedem.compiler.jit import inlined, noinline
from pedem.kernel.decks import deck_at
from pedem.kernel.portals import MOST_PORTALS
from pedem.kernel.state import Records
from pedem.kernel.wall_tree import WALLS, Segment, WallTree, walls_along
from pedem.routing.costs import Zones
from pedem.space.decks import stretch


@noinline
def room_beside(walls: WallTree, zones: Zones, segment: Segment, most: float) -> float:
    """The distance, up to `most`, from a clear path to the nearest corner, and from its start to
    the nearest wall. It is 0 near a zone or on an escalator, where a step aside may change costs.
    """
    (x, y, dx, dy), decks, done, room = segment, zones.decks, 0.0, most
    for _ in range(MOST_PORTALS):
        leaves, shift = stretch(decks, x, y, dx, dy, done, True)
        part = x + done * dx, y + done * dy, (leaves - done) * dx, (leaves - done) * dy
        if decks.rows[deck_at(decks.pitch, y)].belt or nears(zones.areas.spans, part, most):
            break
        room = _room_on_deck(walls, part, room)
        if not shift:
            return room
        y, done = y + shift, leaves
    return 0.0


@inlined
def _room_on_deck(walls: WallTree, segment: Segment, room: float) -> float:
    for k in walls_along(walls, segment, room, WALLS):
        wall = walls.rows[k]
        span = wall.x, wall.y, wall.length * wall.tx, wall.length * wall.ty
        room = min(
            room, _distance(segment, wall.x, wall.y), _distance(span, segment[0], segment[1])
        )
        room = min(room, _distance(segment, wall.x + span[2], wall.y + span[3]))
    return room


@inlined
def _distance(segment: Segment, x: float, y: float) -> float:
    to_x, to_y, dx, dy = x - segment[0], y - segment[1], segment[2], segment[3]
    share = min(max((to_x * dx + to_y * dy) / (dx * dx + dy * dy + 1e-30), 0.0), 1.0)
    return math.sqrt((to_x - share * dx) ** 2 + (to_y - share * dy) ** 2)


@inlined
def nears(spans: Records, segment: Segment, reach: float) -> bool:
    """Whether the bounds of a path come within reach of those of any region."""
    x, y, dx, dy = segment
    for k in range(len(spans)):
        span = spans[k]
        if max(span.x0 - max(x, x + dx), min(x, x + dx) - span.x1) < reach and (
            max(span.y0 - max(y, y + dy), min(y, y + dy) - span.y1) < reach
        ):
            return True
    return False
