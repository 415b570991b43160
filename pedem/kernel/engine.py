"""The kernel as Python sees it: it owns the arrays, and grows them when a step asks for room."""

from functools import partial

import numpy as np

from pedem.compiler.jit import bound
from pedem.compiler.threads import Team
from pedem.errors import RunError
from pedem.kernel.contacts import NO_CONTACT, Contacts, is_collision, most_rows
from pedem.kernel.decks import PortalViews
from pedem.kernel.geometry import Box
from pedem.kernel.grid import Cells, Grid
from pedem.kernel.integrate import NOBODY, find_runaway, set_intent
from pedem.kernel.load_cells import LOAD_CELL
from pedem.kernel.neighbours import Neighbours
from pedem.kernel.state import (
    Bodies,
    Floats,
    Forces,
    Ints,
    Law,
    Records,
    Tags,
    aligned_rows,
    copied,
    joined,
)
from pedem.kernel.step import CLOCK, Halt, System, advance
from pedem.kernel.traits import (
    Traits,
    assigned,
    blank_traits,
    is_shared,
    is_zero,
    widened,
    with_values,
    work_out,
)
from pedem.kernel.wall_tree import WallTree
from pedem.kernel.walls import Walls

HEADROOM = 1.25  # of a buffer, over what was last asked of it
AT_A_TIME = 2**14  # bodies that are set up, which bounds the memory for it


class Kernel:
    """Bodies among walls. Add the first of them, then call `advance_to(0)` for their forces."""

    def __init__(
        self, box: Box, walls: WallTree, portal_views: PortalViews, law: Law, threads: int
    ) -> None:
        self.box, self.walls, self.law, self.threads = box, walls, law, threads
        self._both_walls = Walls(walls, walls, portal_views)
        self.team = Team(threads)
        self._advance, self._set_intent = bound(advance), bound(set_intent)
        self.step = self.count = self.agent_steps = 0
        # One row for each field, so that a body is moved by moving a column.
        self._floats = np.zeros((len(Bodies._fields) + len(Forces._fields), 0))
        self._ints = np.zeros((len(Tags._fields), 0), np.int64)
        self._read_only: Bodies | None = None
        self.traits = blank_traits()
        self._looked_at: tuple[Traits | None, bool] = None, False
        self._clocks = np.array([(0, True, True, False, 0)], CLOCK)
        self._ended: list[Records] = []
        self.contacts = Contacts.allocate(threads, capacity=256)
        self.load_cells = np.zeros(0, LOAD_CELL)
        self._make_room(1)
        self._resize(0)

    @property
    def read_only_bodies(self) -> Bodies:
        if self._read_only is None:
            floats = self._floats[: len(Bodies._fields), : self.count]
            floats.flags.writeable = False
            self._read_only = Bodies._make(floats)
        return self._read_only

    @property
    def capacity(self) -> int:
        return int(self._ints.shape[1])

    @property
    def has_outside_forces(self) -> bool:
        if self.traits is not self._looked_at[0]:  # a shared value never changes in place
            traits = self.traits.force_x, self.traits.force_y, self.traits.torque
            self._looked_at = self.traits, not all(map(is_zero, traits))
        return bool(self.count) and self._looked_at[1]

    @property
    def has_ended(self) -> bool:
        """Whether `take_ended` may have anything."""
        return bool(self._ended or self.contacts.ended_count[0])

    def add(self, ids: Ints, discs: Records, given: Records, speed: Floats) -> None:
        """Add bodies that face their heading and move at their intent.

        `discs` have x, y, radius, span, mass and heading, and `given` the fields of traits.GIVEN.
        """
        first = self.count
        if first + len(ids) > self.capacity:
            self._make_room(first + len(ids) + first // 2)
        else:
            self._floats[:, first : first + len(ids)] = 0.0
        self._resize(first + len(ids))
        self.tags.id[first:], self.tags.contact[first:] = ids, NO_CONTACT

        bodies = self.bodies
        bodies.x[first:] = discs["x"]
        bodies.y[first:] = discs["y"]
        bodies.radius[first:] = discs["radius"]
        for done in range(0, len(ids), AT_A_TIME):
            some = slice(done, done + AT_A_TIME)
            indices = np.arange(first + done, min(first + done + AT_A_TIME, self.count))
            self.set_traits(indices, discs[some], given[some])
            heading = discs["heading"][some].copy()
            self._set_intent(
                self.bodies, indices, speed[some].copy(), heading, heading, True, 0, len(indices)
            )
        bodies.vx[first:], bodies.vy[first:] = bodies.intent_vx[first:], bodies.intent_vy[first:]
        if not is_zero(self.traits.passes_shut):
            self.let_pass(np.arange(first, self.count), False)

    def set_traits(self, indices: Ints, people: Records, given: Records) -> None:
        """Any force from outside ends."""
        values = work_out(given, people, self.law)
        if not is_shared(self.traits.passes_shut):
            values = values._replace(passes_shut=self.traits.passes_shut[indices])
        elif self.traits.passes_shut[0] == 1:
            values = values._replace(passes_shut=np.ones(len(indices)))
        self.traits = assigned(self.traits, indices, values, self.capacity)
        self.bodies.wall_gap[indices] = 0.0

    def index_by_id(self, entered: int) -> Ints:
        """Of each of the first so many ids, its body's index; -1 for one that has none."""
        index = np.full(entered, -1)
        index[self.tags.id] = np.arange(self.count)
        return index

    def set_walls(self, walls: WallTree) -> None:
        """Those of the start with some places shut, or open again."""
        self.walls, self._both_walls = walls, self._both_walls._replace(now=walls)
        self.neighbours: Neighbours = self.neighbours.among(walls)
        self.bodies.wall_gap[:] = 0.0

    def let_pass(self, indices: Ints, passes: bool) -> None:
        """Whether some bodies pass through what is shut."""
        values = np.full(len(indices), float(passes))
        trait = with_values(self.traits.passes_shut, indices, values, self.capacity)
        self.traits, self.bodies.wall_gap[indices] = self.traits._replace(passes_shut=trait), 0.0

    def put(self, indices: Ints, x: Floats, y: Floats) -> None:
        """Stand bodies somewhere else, as on entering or leaving a lift."""
        bodies = self.bodies
        bodies.x[indices], bodies.y[indices], self._clocks[0].list_is_stale = x, y, True
        for field in bodies.vx, bodies.vy, bodies.intent_vx, bodies.intent_vy, bodies.wall_gap:
            field[indices] = 0.0

    def remove(self, indices: Ints) -> None:
        """Take bodies out. The last ones move into their places."""
        count = self.count - len(indices)
        holes: Ints | int
        movers: Ints | int
        if len(indices) == 1:  # as mostly; NumPy is quicker with plain numbers
            holes, movers = indices.item(), count
        else:
            stays = np.ones(len(indices), bool)
            stays[indices[indices >= count] - count] = False
            holes, movers = indices[indices < count], count + stays.nonzero()[0]
        for rows in (self._floats, self._ints):
            rows[:, holes] = rows[:, movers]
        for trait in self.traits:
            if not is_shared(trait):
                trait[holes] = trait[movers]
        self._resize(count)

    def set_intent(self, indices: Ints, speed: Floats, heading: Floats, facing: Floats) -> int:
        """Gives the position of the first entry that is not finite, or a negative number."""
        bodies, turn, faults = self.bodies, self.law.kinematic, []

        def work(first: int, end: int) -> None:
            faults.append(
                self._set_intent(bodies, indices, speed, heading, facing, turn, first, end)
            )

        self.team.share_out(work, len(indices), is_light=True)
        return min([each for each in faults if each != NOBODY], default=NOBODY)

    def set_outside_forces(self, indices: Ints, x: Floats, y: Floats, torque: Floats) -> None:
        """They act from now until they are set again, or the bodies' traits are."""
        given = {"force_x": x, "force_y": y, "torque": torque}
        for name, values in given.items():
            given[name] = with_values(getattr(self.traits, name), indices, values, self.capacity)
        self.traits = self.traits._replace(**given)

    def advance_to(self, step: int) -> None:
        self.agent_steps += (step - self.step) * self.count
        while (halt := self._call(step)) != Halt.ARRIVED:
            self.step = int(self._clocks[0].step)
            if halt == Halt.PAIRS_FULL:
                self._allocate_pairs(int(HEADROOM * self.neighbours.found.max()) + 64)
            elif halt == Halt.CONTACTS_FULL:
                self._grow_contacts()
            elif halt == Halt.LOG_FULL:
                self._empty_log()
            else:
                raise RunError(self._describe_runaway())
        self.step = step

    def build_list(self) -> None:
        """Sort the bodies and list their neighbours now. It spoils their velocities and forces."""
        self.contacts = Contacts.allocate(self.threads, capacity=256)
        self.tags.contact[:], self._clocks[0].forces_are_stale = NO_CONTACT, True
        law, self.law = self.law, self.law._replace(step=0.0)  # in no time, nobody runs away
        self.advance_to(self.step)
        self.law = law

    def drop_list(self) -> None:
        """Give back the neighbour list's memory. The next step builds it anew."""
        self._allocate_pairs(1)
        self._clocks[0].list_is_stale = True

    def take_ended(self) -> Records:
        """The collisions that have ended since the last call, in the order of their ending."""
        self._empty_log()
        ended, self._ended = self._ended, []
        return joined(ended)

    def count_ended(self) -> int:
        """How many `take_ended` would give."""
        return sum(map(len, self._ended)) + int(self.contacts.ended_count[0])

    def touching(self) -> Records:
        """The collisions that are going on."""
        rows = self.live_contacts()
        return rows.compress(is_collision(rows))

    def count_touching(self) -> int:
        return int(np.count_nonzero(is_collision(self.live_contacts())))

    def drawn_in(self) -> Records:
        """The contacts, with bodies and with walls, in which an overlap gives no force."""
        rows = self.live_contacts()
        return rows[rows["slack"] > 0]

    def wall_load(self) -> float:
        """The sum of the normal forces on all walls."""
        if not len(self.walls.rows):
            return 0.0
        rows = self.live_contacts()
        return float(np.sort(rows["force"][rows["partner"] < 0]).sum())

    def live_contacts(self) -> Records:
        """With bodies and with walls."""
        page = self.step % 2
        spans = zip(self.contacts.start[page], self.contacts.stop[page], strict=True)
        return joined([self.contacts.pages[page, start:stop] for start, stop in spans])

    def _call(self, until: int) -> int:
        system = System(
            self.bodies,
            self.traits,
            self.tags,
            self.forces,
            self.box,
            self._both_walls,
            self.law,
            self.grid,
            self.cells,
            self.neighbours,
            self.contacts,
            self.load_cells,
            self._clocks,
        )
        return self.team.lead(partial(self._advance, system, until), self.count)

    def _resize(self, count: int) -> None:
        floats, ints, split = self._floats[:, :count], self._ints[:, :count], len(Bodies._fields)
        self.count, self._clocks[0].list_is_stale = count, True
        self.bodies, self.tags = Bodies._make(floats[:split]), Tags._make(ints)
        self.forces = Forces._make(floats[split:])
        self._read_only = None

    def _make_room(self, bodies: int) -> None:
        capacity = bodies | 15  # it sets the grid, and so the order of the bodies
        old = self._floats, self._ints
        self._floats = aligned_rows(len(self._floats), capacity)
        self._ints = np.zeros((len(self._ints), capacity), np.int64)
        self._floats[:, : self.count], self._ints[:, : self.count] = (
            r[:, : self.count] for r in old
        )
        self.traits = Traits._make(t if is_shared(t) else widened(t, capacity) for t in self.traits)
        self.grid = Grid.covering(self.box, self.law.reach + self.law.skin, capacity)
        self.cells = Cells.allocate(self.grid, capacity)
        self.drop_list()

    def _allocate_pairs(self, pairs: int) -> None:
        self.neighbours = Neighbours.allocate(self.capacity, self.threads, pairs).among(self.walls)

    def _grow_contacts(self) -> None:
        self._empty_log()
        old = self.contacts
        self.contacts = Contacts.allocate(self.threads, int(HEADROOM * most_rows(old, self.step)))
        self.contacts.pages[:, : old.pages.shape[1]] = old.pages
        self.contacts.start[:], self.contacts.stop[:] = old.start, old.stop

    def _empty_log(self) -> None:
        self._ended.append(copied(self.contacts.ended[: self.contacts.ended_count[0]]))
        self.contacts.ended_count[0] = 0

    def _describe_runaway(self) -> str:
        with np.errstate(all="ignore"):
            i = find_runaway(self.bodies, self.law)
        speed = np.hypot(self.bodies.vx[i], self.bodies.vy[i])
        return (
            f"the run blew up at t = {self.step * self.law.step:.6g} s: agent {self.tags.id[i]} "
            f"reached {speed:.3g} m/s, and would jump its own diameter in one step"
        )
