"""Who sees whom: the kernel's cell search, at a rule's own range and stopped by walls."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pedem.compiler.jit import bound, compiled, fetch_ahead, inlined, noinline, wide
from pedem.compiler.simd import WIDTH, Vec, append, first_bits, gather, load, rint, seal, single
from pedem.crowd.waiting.state import QUEUEING
from pedem.kernel.capsules import capsule
from pedem.kernel.decks import PortalViews, deck_at, next_portal_view
from pedem.kernel.engine import Kernel
from pedem.kernel.geometry import Box, in_box, nearest_image, on_one_deck
from pedem.kernel.grid import Cells, Grid, fold, locate, order_by_cell
from pedem.kernel.state import Bodies, Floats, Indices, Ints, Records, Row, record
from pedem.kernel.wall_tree import WallTree
from pedem.rules.sightlines import Point, get_through, may_hide

ALL_AROUND = math.inf

SIGHTING = record(
    x=float,
    y=float,
    vx=float,
    vy=float,
    radius=float,
    ux=float,  # these four: its shape, as a Capsule
    uy=float,
    half=float,
    core=float,
    wish_x=float,  # zero for one who has not set off, or stands by choice
    wish_y=float,
    wish_speed=float,
    free_speed=float,
    to_spot=float,  # how far it is from where it is to stand; or inf
    spot_facing=float,  # which way it is to face there; or NaN
    goal=np.int64,  # the place it is bound for, or -1
    is_queuing=np.bool_,
    is_carried=np.bool_,  # stands on an escalator
    is_on_steps=np.bool_,
    is_broad=np.bool_,  # wider than deep
    rank=float,  # the lower has the right of way
)


class View(NamedTuple):
    """Everyone, in the order of the cells."""

    box: Box
    walls: WallTree
    portal_views: PortalViews
    time: float
    reach: float
    grid: Grid
    start: Indices
    people: Records
    x: Floats  # their positions again, to be read as lanes; NaN for one who cannot be seen
    y: Floats
    place_of: Ints  # for each index of the kernel, the row in `people`
    order: Indices  # and the other way round
    seen: Indices  # room for `look`


class Sight:
    """Makes views. It keeps the room of the last two, for more of that reach and size."""

    def __init__(self, kernel: Kernel, portal_views: PortalViews) -> None:
        self._kernel, self._portal_views = kernel, portal_views
        self._rooms: dict[tuple[int, float], tuple[Cells, tuple[Any, ...]]] = {}

    def view(self, agents: Records, time: float, reach: float) -> View:
        kernel, rooms = self._kernel, self._rooms
        if (key := (kernel.count, reach)) not in rooms:
            kept = [each for each in rooms if each[0] == kernel.count][-1:]
            self._rooms = rooms = {each: rooms[each] for each in kept}
            rooms[key] = self._make_room(*key)
        cells, room = rooms[key]
        view = View(kernel.box, kernel.walls, self._portal_views, float(time), reach, *room)
        _order_by_cell(kernel.bodies, view.grid, cells)
        work = partial(_fill, view, kernel.bodies, kernel.tags.id, agents)
        kernel.team.share_out(work, kernel.count, is_light=True)
        return view

    def _make_room(self, count: int, reach: float) -> tuple[Cells, tuple[Any, ...]]:
        cells = Cells.allocate(grid := Grid.covering(self._kernel.box, reach, count), count)
        people, place_of = np.empty(count, SIGHTING), np.empty(count, np.int64)
        x, y = np.zeros(count + WIDTH), np.zeros(count + WIDTH)
        seen = np.empty(count + WIDTH, np.uint32)
        return cells, (grid, cells.start, people, x, y, place_of, cells.order, seen)


def altered(
    view: View, mine: Ints, wishes: tuple[Floats, Floats] | None, hidden: NDArray[np.bool_]
) -> View:
    """A copy in which some have other wishes, and others cannot be seen."""
    people, rows = view.people.view(np.uint8).copy().view(SIGHTING), view.place_of[mine]  # quicker
    x = view.x.copy()
    x[view.place_of[hidden]] = np.nan
    if wishes:
        speed = people["wish_speed"][rows] = np.hypot(*wishes)
        for name, part in zip(("wish_x", "wish_y"), wishes, strict=True):
            people[name][rows[speed > 0]] = part[speed > 0] / speed[speed > 0]
    return view._replace(people=people, x=x)


@bound
@compiled
def _order_by_cell(bodies: Bodies, grid: Grid, cells: Cells) -> None:
    order_by_cell(bodies, grid, cells)


@bound
@compiled
def _fill(view: View, bodies: Bodies, ids: Ints, agents: Records, first: int, end: int) -> None:
    for row in range(first, end):
        i, person = view.order[row], view.people[row]
        fetch_ahead(agents, ids, i)
        agent, view.place_of[i] = agents[ids[i]], row
        has_set_off = view.time + 1e-9 >= agent.start_time and agent.speed > 0.0
        has_set_off &= not agent.is_standing
        person.x, person.y, person.radius = bodies.x[i], bodies.y[i], bodies.radius[i]
        view.x[row], view.y[row] = person.x, person.y
        person.ux, person.uy, person.half, person.core = 1.0, 0.0, 0.0, person.radius
        if agent.span:
            shape = capsule(person.radius, agent.span, bodies.angle[i])
            person.ux, person.uy, person.half, person.core = shape
        person.vx, person.vy = bodies.vx[i], bodies.vy[i]
        person.wish_x, person.wish_y = agent.wish_x * has_set_off, agent.wish_y * has_set_off
        person.wish_speed, person.free_speed = agent.wish_speed, agent.speed
        person.goal, person.rank = agent.goal, agent.distance_left + 1e-12 * ids[i]
        person.is_queuing, person.is_broad = agent.mode == QUEUEING, agent.span > 0.0
        person.to_spot, person.spot_facing = agent.to_spot, agent.spot_facing
        person.is_carried, person.is_on_steps = agent.is_carried, agent.is_on_steps
        if agent.precedence:
            person.rank += agent.precedence + 1e-9 * ids[i]


@noinline
def look(view: View, row: int, behind: float) -> int:
    """Fill `view.seen` with those in sight of one person, and no further `behind` it than that."""
    me, pitch, shift, portal_view = view.people[row], view.box.pitch, 0.0, -1
    count = on_own_deck = 0
    while True:
        count = _scan_around(view, row, shift, behind, count)
        if not shift:
            on_own_deck = count
        if pitch:
            portal_view = next_portal_view(
                view.portal_views, deck_at(pitch, me.y), portal_view, me.x, me.y, view.reach
            )
        if portal_view < 0:
            break
        shift = view.portal_views.rows[portal_view].shift
    seal(view.seen, count)
    start = in_box(view.box, me.x, me.y)
    plain = 0 if may_hide(view.walls, start, view.reach) else on_own_deck
    return _drop_the_hidden(view, me, start, plain, count)


@inlined
def offsets(view: View, me: Row, rows: Indices) -> tuple[Vec, Vec]:
    """From a person to the first WIDTH of some others."""
    dx, dy = gather(view.x, rows) - me.x, gather(view.y, rows) - me.y
    if view.box.laps_x or view.box.periods_y:
        dx, dy = nearest_image(view.box, dx, dy)
    return single(dx), single(dy)


@inlined
def _drop_the_hidden(view: View, me: Row, start: Point, count: int, candidates: int) -> int:
    """The first `count` are in plain sight."""
    per_pitch = 1.0 / view.box.pitch if view.box.pitch else 0.0
    for first in range(count, candidates, WIDTH):
        rows, lines = view.seen[first:], (1 << min(candidates - first, WIDTH)) - 1
        dx, dy = offsets(view, me, rows)
        decks = rint(single(gather(view.y, rows) - me.y) * per_pitch) if per_pitch else single(0.0)
        lines = get_through(view.walls, start, view.reach, dx, dy, decks, lines)
        for k in range(WIDTH):
            view.seen[np.uint64(count)] = rows[k]
            count += lines >> k & 1
    return count


@inlined
def _scan_around(view: View, row: int, shift: float, behind: float, count: int) -> int:
    """The cells around a person, on their own deck or one that is `shift` further on."""
    me, grid = view.people[row], view.grid
    column, grid_row = locate(grid, me.x, me.y + shift)
    left, across = fold(column - 1, grid.columns), min(grid.columns, 3)
    right = min(left + across, grid.columns)
    for nearby_row in range(grid_row - 1, grid_row - 1 + min(grid.rows, 3)):
        start = view.start[fold(nearby_row, grid.rows) * grid.columns :]
        first, end = wide(start[left]), wide(start[right])
        for _ in range(1 + (left + across > right)):  # and on, beyond the grid's edge
            count = _scan(view, row, shift, behind, first, end, count)
            first, end = wide(start[0]), wide(start[left + across - right])
    return count


@inlined
def _scan(
    view: View, row: int, shift: float, behind: float, start: int, end: int, count: int
) -> int:
    """Add to `view.seen` those in range among a run of rows."""
    me = view.people[row]
    x, y, wish_x, wish_y = me.x, me.y + shift, me.wish_x, me.wish_y
    for first in range(start, end, WIDTH):
        dx, dy = load(view.x, first) - x, load(view.y, first) - y
        if view.box.laps_x or view.box.laps_y:
            dx, dy = on_one_deck(view.box, dx, dy)
        is_near = (dx * dx + dy * dy < view.reach**2) & (dx * wish_x + dy * wish_y > -behind)
        found = first_bits(is_near, end - first)
        found &= ~((row >= first) << min(max(row - first, 0), WIDTH))
        count = append(view.seen, count, first, found)
    return count


def list_in_sight(view: View, mine: Ints) -> tuple[Ints, Ints, Floats]:
    """Each pair of one of `mine` and someone in its sight: its place in `mine`, the other's index,
    and the vector between them.
    """
    room = 16 * len(mine)
    while True:
        seer, seen, offset = np.empty(room, np.int64), np.empty(room, np.int64), np.empty((room, 2))
        if (room := _list_in_sight(view, mine, seer, seen, offset)) <= len(seer):
            return seer[:room], seen[:room], offset[:room]


@compiled
def _list_in_sight(view: View, mine: Ints, seer: Ints, seen: Ints, offset: Floats) -> int:
    pair = 0
    for n in range(len(mine)):
        row = view.place_of[mine[n]]
        for k in range(look(view, row, ALL_AROUND)):
            if pair < len(seer):
                me, other = view.people[row], view.people[view.seen[k]]
                dx, dy = nearest_image(view.box, other.x - me.x, other.y - me.y)
                seer[pair], seen[pair] = n, view.order[view.seen[k]]
                offset[pair, 0], offset[pair, 1] = dx, dy
            pair += 1
    return pair
