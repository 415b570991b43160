"""Who passes within a gap of whom. Each look covers half a tick before it and after it."""

import math
from typing import NamedTuple

import numpy as np

from pedem.compiler.jit import bound, compiled, inlined, noinline, wide
from pedem.crowd.meetings import MEETING
from pedem.kernel.capsules import Capsule, on_spine
from pedem.kernel.engine import Kernel
from pedem.kernel.geometry import Box, in_box, on_one_deck
from pedem.kernel.grid import Cells, Grid, fold, locate, order_by_cell
from pedem.kernel.narrow_phase import outer
from pedem.kernel.state import Bodies, Floats, Ints, Records, Row, record
from pedem.kernel.touches import capsule_of
from pedem.kernel.traits import Traits, of
from pedem.kernel.wall_tree import WallTree
from pedem.kernel.walls import leads_to

LEAST = 1e-4  # m: the gap of two who would have touched at their speeds, and did not
TINY = 1e-12

MOVER = record(x=float, y=float, vx=float, vy=float, outer=float, shape=np.dtype((float, 4)))


class Look(NamedTuple):
    gap: float
    window: float  # s before and after
    step: int
    time: float


class Passings:
    def __init__(self, kernel: Kernel, gap: float, tick: float) -> None:
        self._kernel, self._gap, self._window = kernel, gap, tick / 2
        self._spells, self._movers = np.zeros(256, MEETING), np.zeros(0, MOVER)
        self._grid: Grid | None = None

    def find(self) -> Records:
        """A spell for each pair."""
        kernel = self._kernel
        look = Look(self._gap, self._window, kernel.step, kernel.step * kernel.law.step)
        reach = _reach(kernel.bodies, kernel.traits, look)
        grid = Grid.covering(kernel.box, math.ceil(10 * reach) / 10, kernel.capacity)
        if grid != self._grid or len(self._movers) < kernel.count:
            self._grid, self._cells = grid, Cells.allocate(grid, kernel.capacity)
            self._movers = np.zeros(kernel.capacity, MOVER)
        world = kernel.bodies, kernel.traits, kernel.tags.id, kernel.box, kernel.walls
        while True:
            count = _find(*world, grid, self._cells, self._movers, look, self._spells)
            if count <= len(self._spells):
                return self._spells[:count]
            self._spells = np.zeros(2 * count, MEETING)


@bound
@compiled
def _reach(bodies: Bodies, traits: Traits, look: Look) -> float:
    widest = fastest = 0.0
    for i in range(len(bodies.x)):
        widest = max(widest, outer(bodies.radius[i], of(traits.span, i)))
        fastest = max(fastest, bodies.vx[i] ** 2 + bodies.vy[i] ** 2)
    return look.gap + 2.0 * (widest + look.window * math.sqrt(fastest))


@bound
@compiled
def _find(
    bodies: Bodies,
    traits: Traits,
    ids: Ints,
    box: Box,
    walls: WallTree,
    grid: Grid,
    cells: Cells,
    movers: Records,
    look: Look,
    spells: Records,
) -> int:
    order_by_cell(bodies, grid, cells)
    for row in range(len(ids)):
        i, me = cells.order[row], movers[row]
        me.x, me.y, me.vx, me.vy = bodies.x[i], bodies.y[i], bodies.vx[i], bodies.vy[i]
        me.outer, me.shape[3] = outer(bodies.radius[i], of(traits.span, i)), 0.0
    count, across = 0, min(grid.columns, 3)
    for row in range(len(ids)):
        me = movers[row]
        column, grid_row = locate(grid, me.x, me.y)
        left = fold(column - 1, grid.columns)
        right = min(left + across, grid.columns)
        for nearby_row in range(grid_row - 1, grid_row - 1 + min(grid.rows, 3)):
            start = cells.start[fold(nearby_row, grid.rows) * grid.columns :]
            for first, end in (left, right), (0, left + across - right):  # and beyond the edge
                for near in range(max(wide(start[first]), row + 1), wide(start[end])):
                    if _may_pass(box, me, movers[near], look):
                        i, j = cells.order[row], cells.order[near]
                        _shape(me.shape, bodies, traits, i)
                        _shape(movers[near].shape, bodies, traits, j)
                        spell = spells[min(count, len(spells) - 1)]
                        if _passes(box, walls, me, movers[near], look, spell):
                            spell.agent, spell.partner = min(ids[i], ids[j]), max(ids[i], ids[j])
                            count += 1
    return count + (count == len(spells))  # the last row is spoilt by any later trial


@inlined
def _may_pass(box: Box, me: Row, other: Row, look: Look) -> bool:
    dx, dy = on_one_deck(box, other.x - me.x, other.y - me.y)
    ux, uy = other.vx - me.vx, other.vy - me.vy
    least = dx * dx + dy * dy - 2.0 * look.window * abs(dx * ux + dy * uy)
    return bool(least < (me.outer + other.outer + look.gap) ** 2)


@inlined
def _shape(shape: Floats, bodies: Bodies, traits: Traits, i: int) -> None:
    """Worked out once it is needed."""
    if not shape[3]:
        shape[0], shape[1], shape[2], shape[3] = capsule_of(bodies, traits, i)


@noinline
def _passes(box: Box, walls: WallTree, me: Row, other: Row, look: Look, spell: Row) -> bool:
    """If so, it fills in the spell. Both keep their velocities and facings."""
    mine = Capsule(me.shape[0], me.shape[1], me.shape[2], me.shape[3])
    theirs = Capsule(other.shape[0], other.shape[1], other.shape[2], other.shape[3])
    dx, dy = on_one_deck(box, other.x - me.x, other.y - me.y)
    ux, uy, cores = other.vx - me.vx, other.vy - me.vy, mine.core + theirs.core
    per_speed2 = 1.0 / (ux * ux + uy * uy + TINY)
    x, y = _between_spines(mine, theirs, dx, dy)
    soonest = -(x * ux + y * uy) * per_speed2
    when = min(max(soonest, -look.window), look.window)
    near_x, near_y = _between_spines(mine, theirs, dx + when * ux, dy + when * uy)
    gap = math.sqrt(near_x * near_x + near_y * near_y) - cores
    at_x, at_y = in_box(box, me.x, me.y)
    if gap >= look.gap or (len(walls.rows) and not leads_to(walls, at_x, at_y, dx, dy, 0.0)):
        return False
    room = soonest * soonest - (x * x + y * y - cores * cores) * per_speed2
    would_touch = soonest > 0.0 and room > 0.0
    spell.time_to_collision = max(soonest - math.sqrt(room), 0.0) if would_touch else math.inf
    spell.first_step = spell.last_step = look.step
    spell.time, spell.gap = max(look.time + when, 0.0), max(gap, LEAST)
    spell.x, spell.y = in_box(
        box,
        me.x + 0.5 * (dx + when * (me.vx + other.vx)),
        me.y + 0.5 * (dy + when * (me.vy + other.vy)),
    )
    return True


@inlined
def _between_spines(me: Capsule, other: Capsule, dx: float, dy: float) -> tuple[float, float]:
    """The shortest vector from one to the other, whose centre is at (dx, dy)."""
    sine = me.ux * other.uy - me.uy * other.ux
    along = (dx * other.uy - dy * other.ux) / sine if abs(sine) > 1e-6 else 0.0
    along = min(max(along, -me.half), me.half)  # toward where their lines cross
    to_x, to_y = on_spine(other, along * me.ux - dx, along * me.uy - dy)
    x, y = on_spine(me, to_x + dx, to_y + dy)
    return to_x + dx - x, to_y + dy - y
