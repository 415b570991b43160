"""The force pass: what their neighbours and the walls do to the bodies of one part.

Each pair is worked out once, and acts on both of its bodies. Where it spans two parts, both work
it out, each for its own body.
"""

from typing import NamedTuple

import numpy as np

from pedem.compiler.jit import fetch, inlined, lowest_bit, noinline, wide
from pedem.compiler.simd import WIDTH, first_bits, load
from pedem.kernel.capsules import meet_capsule, meet_wall
from pedem.kernel.contacts import NO_CONTACT, Contacts, Pages, carry_over, part_capacity
from pedem.kernel.geometry import Box, direction, in_box
from pedem.kernel.narrow_phase import (
    Near,
    choose_who_may_touch,
    is_parted,
    outer,
    room_for_a_batch,
    sift,
)
from pedem.kernel.neighbours import BATCH, Neighbours
from pedem.kernel.random import bell
from pedem.kernel.springs import add_pushes, stretch_springs
from pedem.kernel.state import ONE, Bodies, Forces, Law, Row, Tags, holds, part_of
from pedem.kernel.touches import (
    NO_BODY,
    Line,
    Push,
    capsule_of,
    eased,
    note_impact,
    press,
    touch_body,
    touch_capsule,
    touch_wall,
)
from pedem.kernel.traits import Traits, is_zero, of
from pedem.kernel.wall_gaps import look_for_walls, who_must_look
from pedem.kernel.wall_tree import WALLS, WallTree, walls_around
from pedem.kernel.walls import Walls, toward

NOISE_LASTS = 0.1  # s from one draw of the random force to the next; assumed


class Pass(NamedTuple):
    """What one part's force pass works on."""

    bodies: Bodies
    traits: Traits
    tags: Tags
    forces: Forces
    box: Box
    law: Law
    pages: Pages
    mine: range


@noinline
def sum_forces(
    bodies: Bodies,
    traits: Traits,
    tags: Tags,
    forces: Forces,
    box: Box,
    walls: Walls,
    law: Law,
    neighbours: Neighbours,
    contacts: Contacts,
    step: int,
    part: int,
) -> None:
    """Work out the forces on one part's bodies. It may be repeated, if the contacts overflow."""
    mine, page = part_of(len(bodies.x), part, len(neighbours.found)), step % 2
    row = contacts.start[page, part] = part * part_capacity(contacts)
    end = row + part_capacity(contacts)
    pages = Pages(contacts.pages[1 - page], contacts.pages[page][:end], step)
    this = Pass(bodies, traits, tags, forces, box, law, pages, mine)
    _prepare(bodies, forces, law, mine)
    if not is_zero(traits.noise):
        _add_noise(this)
    if len(walls.now.rows):
        row = _meet_walls(this, walls, neighbours, row)

    near, listed = room_for_a_batch(neighbours, part), neighbours.found[part]
    for first in range(0, listed, BATCH):
        batch = neighbours.i[part][first:], neighbours.j[part][first:]
        found, felt = sift(bodies, box, law, batch, min(listed - first, BATCH), near), np.uint64(0)
        for k in range(found if law.sighted and len(walls.now.rows) else 0):
            if is_parted(bodies, traits, box, walls, near, k):
                near.distance[k] = law.reach
        chosen = near.chosen[: choose_who_may_touch(bodies, traits, near, found)]
        if law.sighted:
            for k in chosen:
                _fetch_for_contact(bodies, tags, near.i[k])
                _fetch_for_contact(bodies, tags, near.j[k])
            stretch_springs(traits, forces, near, found)
        for k in chosen:
            if law.sighted:  # pair by pair, so that the order of a sum does not depend on batches
                add_pushes(forces, near, mine, range(felt, k + ONE))
                felt = k + ONE
            elif len(walls.now.rows) and is_parted(bodies, traits, box, walls, near, wide(k)):
                continue
            if of(traits.span, near.i[k]) or of(traits.span, near.j[k]):
                row = _press_capsules(this, row, near, k)
            else:
                row = _press_discs(this, row, near, k)
        if law.sighted:
            add_pushes(forces, near, mine, range(felt, np.uint64(found)))
    contacts.stop[page, part] = row


@inlined
def _prepare(bodies: Bodies, forces: Forces, law: Law, mine: range) -> None:
    for i in mine:
        forces.x[i] = forces.y[i] = forces.torque[i] = forces.load[i] = 0.0
    if law.sighted:
        for i in mine:
            forces.face_x[i], forces.face_y[i] = direction(bodies.angle[i])


@inlined
def _fetch_for_contact(bodies: Bodies, tags: Tags, i: int) -> None:
    fetch(tags.id, i)
    fetch(tags.contact, i)
    fetch(bodies.vx, i)
    fetch(bodies.vy, i)
    fetch(bodies.spin, i)


@noinline
def _add_noise(this: Pass) -> None:
    _, traits, tags, forces, _, law, pages, mine = this
    draw = 2 * int((pages.step + 0.5) * law.step / NOISE_LASTS)
    for i in mine:
        forces.x[i] += of(traits.noise, i) * bell(law.key, tags.id[i], draw)
        forces.y[i] += of(traits.noise, i) * bell(law.key, tags.id[i], draw + 1)


@inlined
def _meet_walls(this: Pass, all_walls: Walls, neighbours: Neighbours, row: int) -> int:
    """Add the walls' forces, and remember their contacts from `row` on. Gives the next free row."""
    bodies, traits, tags, forces, box, law, pages, mine = this
    for first in range(wide(mine.start), wide(mine.stop), WIDTH):
        near = first_bits(load(bodies.wall_gap, first) < law.reach, wide(mine.stop) - first)
        near = near and who_must_look(bodies, traits, neighbours, first, wide(mine.stop))
        while near:
            i, near = first + lowest_bit(near), near & near - 1
            span = of(traits.span, i)
            radius = outer(bodies.radius[i], span)
            x, y = in_box(box, bodies.x[i], bodies.y[i])
            walls = all_walls.fixed if of(traits.passes_shut, i) else all_walls.now
            if not look_for_walls(
                bodies, neighbours, i, walls, (x, y), capsule_of(bodies, traits, i)
            ):
                continue
            for wall in walls_around(walls, x, y, radius, WALLS):
                line = Line(*toward(walls.rows[wall], x, y))
                if span:
                    row = _press_on_wall(this, row, i, walls, wall)
                elif line.distance < radius:
                    chains = tags.contact[i], NO_CONTACT
                    contact = carry_over(pages, row, tags.id[i], -1 - walls.numbers[wall], chains)
                    touch = touch_wall(bodies, traits, i, line)
                    _bear(forces, i, press(box, law, pages.step, contact, touch), 1.0, touch.arm)
                    contact.older, row = i, row + 1
    return row


@inlined
def _press_discs(this: Pass, row: int, near: Near, k: int) -> int:
    bodies, traits, tags, forces, box, law, pages, mine = this
    i, j, line = wide(near.i[k]), wide(near.j[k]), Line(near.nx[k], near.ny[k], near.distance[k])
    contact = _contact_of(bodies, tags, pages, row, i, j, line)
    touch = touch_body(bodies, traits, i, j, line)
    push = press(box, law, pages.step, contact, touch)
    if holds(mine, near.i[k]):  # else the row is another part's to keep
        _bear(forces, i, push, 1.0, touch.arm)
        contact.older, row = i, row + 1
    if holds(mine, near.j[k]):
        _bear(forces, j, push, -1.0, touch.other_arm)
    return row


@inlined
def _contact_of(
    bodies: Bodies, tags: Tags, pages: Pages, row: int, i: int, j: int, line: Line
) -> Row:
    a, b, chains = tags.id[i], tags.id[j], (tags.contact[i], tags.contact[j])
    contact = carry_over(pages, row, min(a, b), max(a, b), chains)
    contact.side = 1 if a < b else -1
    if contact.first_step == pages.step:
        note_impact(bodies, contact, i, j, line)
    return contact


@noinline
def _press_capsules(this: Pass, row: int, near: Near, k: int) -> int:
    bodies, traits, tags, forces, box, law, pages, mine = this
    i, j = wide(near.i[k]), wide(near.j[k])
    line = Line(near.nx[k], near.ny[k], near.distance[k])
    me, other = capsule_of(bodies, traits, i), capsule_of(bodies, traits, j)
    meeting = meet_capsule(me, other, line.nx * line.distance, line.ny * line.distance)
    if meeting.weight:
        contact = _contact_of(bodies, tags, pages, row, i, j, line)
        touch, levers = touch_capsule(bodies, traits, i, j, line, meeting)
        push = press(box, law, pages.step, contact, eased(law, pages.step, contact, touch))
        if holds(mine, near.i[k]):
            _bear(forces, i, push, 1.0, touch.arm)
            forces.torque[i] += levers.aside * push.normal
            contact.older, row = i, row + 1
        if holds(mine, near.j[k]):
            _bear(forces, j, push, -1.0, touch.other_arm)
            forces.torque[j] -= levers.other_aside * push.normal
    return row


@noinline
def _press_on_wall(this: Pass, row: int, i: int, walls: WallTree, wall: int) -> int:
    bodies, traits, tags, forces, box, law, pages, _ = this
    x, y = in_box(box, bodies.x[i], bodies.y[i])
    meeting = meet_wall(capsule_of(bodies, traits, i), walls.rows[wall], x, y)
    if meeting.weight:
        chains = tags.contact[i], NO_CONTACT
        contact = carry_over(pages, row, tags.id[i], -1 - walls.numbers[wall], chains)
        touch, levers = touch_capsule(bodies, traits, i, NO_BODY, Line(0.0, 0.0, 0.0), meeting)
        push = press(box, law, pages.step, contact, eased(law, pages.step, contact, touch))
        _bear(forces, i, push, 1.0, touch.arm)
        forces.torque[i] += levers.aside * push.normal
        contact.older, row = i, row + 1
    return row


@inlined
def _bear(forces: Forces, i: int, push: Push, side: float, arm: float) -> None:
    forces.x[i] += side * push.x
    forces.y[i] += side * push.y
    forces.torque[i] += arm * push.tangential
    forces.load[i] += push.load
