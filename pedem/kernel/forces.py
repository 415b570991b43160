"""The force pass: what their neighbours and the walls do to the bodies of one part.

Each pair is worked out once, and acts on both of its bodies. Where it spans two parts, both work
it out, each for its own body.
"""

import numpy as np

from pedem.kernel import laws
from pedem.kernel.capsules import Capsule, capsule, may_meet, meet_capsule, meet_wall
from pedem.kernel.contacts import NO_CONTACT, Contacts, Pages, carry_over, part_capacity
from pedem.kernel.decks import shift_in
from pedem.kernel.geometry import Box, direction, in_box
from pedem.kernel.jit import inlined, lowest_bit, phase
from pedem.kernel.joints import from_joint
from pedem.kernel.lanes import WIDTH, bits, first_lanes, gather, load, single
from pedem.kernel.neighbours import BATCH, Near, Neighbours, room_for_a_batch, sift
from pedem.kernel.state import (
    ONE,
    Bodies,
    Forces,
    Indices,
    Law,
    Records,
    Tags,
    holds,
    part_of,
    wide,
)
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
from pedem.kernel.traits import Traits, is_zero, of, of_each
from pedem.kernel.tree import next_leaf
from pedem.kernel.walls import Walls, leads_to, next_wall, toward

WALL_LOOKOUT = 4.0  # m beyond the body; with no wall that near, the next look can wait


@phase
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
    row = contacts.start[page, part] = int(np.int64(part) * part_capacity(contacts))
    end = row + part_capacity(contacts)
    pages = Pages(contacts.pages[1 - page], contacts.pages[page][:end], step)
    all_discs = is_zero(traits.span)
    _prepare(bodies, forces, law, mine)
    if len(walls.now):
        row = _meet_walls(bodies, traits, tags, forces, box, walls, law, pages, row, mine)

    pairs = neighbours.pairs[part][: neighbours.found[part]]
    near = room_for_a_batch(neighbours, part)
    for first in range(0, len(pairs), BATCH):
        found = sift(bodies, box, law, pairs[first : first + BATCH], near)
        if not (all_discs or law.sighted):
            found = _keep_those_who_may_touch(bodies, traits, near, found)
        if len(walls.now):
            _hide_behind_walls(bodies, traits, box, walls, law, near, found)
        for k in range(found):
            i, j = near.i[k], near.j[k]
            line = Line(near.nx[k], near.ny[k], near.distance[k])
            if law.sighted and holds(mine, i):
                _feel(traits, forces, i, line)
            if law.sighted and holds(mine, j):
                _feel(traits, forces, j, Line(-line.nx, -line.ny, line.distance))
            if not all_discs and (of(traits.span, i) or of(traits.span, j)):
                if line.distance < _outer(bodies, traits, i) + _outer(bodies, traits, j):
                    row = _press_capsules(
                        bodies, traits, tags, forces, box, law, pages, row, mine, near, k
                    )
            elif line.distance < bodies.radius[i] + bodies.radius[j]:
                a, b, chains = tags.id[i], tags.id[j], (tags.contact[i], tags.contact[j])
                contact = carry_over(pages, row, min(a, b), max(a, b), chains)
                if contact.first_step == step:
                    note_impact(bodies, tags, contact, i, j, line)
                touch = touch_body(bodies, traits, i, j, line)
                push = press(box, law, step, contact, touch)
                if holds(mine, i):  # else the row is another part's to keep
                    _bear(forces, i, push, 1.0, touch.arm)
                    contact.older, row = i, row + 1
                if holds(mine, j):
                    _bear(forces, j, push, -1.0, touch.other_arm)
    contacts.stop[page, part] = row


@inlined
def _prepare(bodies: Bodies, forces: Forces, law: Law, mine: range) -> None:
    for i in mine:
        forces.x[i] = forces.y[i] = forces.torque[i] = forces.load[i] = 0.0
    if law.sighted:
        for i in mine:
            forces.face_x[i], forces.face_y[i] = direction(bodies.angle[i])


@inlined
def _meet_walls(
    bodies: Bodies,
    traits: Traits,
    tags: Tags,
    forces: Forces,
    box: Box,
    all_walls: Walls,
    law: Law,
    pages: Pages,
    row: int,
    mine: range,
) -> int:
    """Add the walls' forces, and remember their contacts from `row` on. Gives the next free row."""
    for i in mine:
        if bodies.wall_gap[i] < law.reach and bodies.wall_gap[i] < _outer(bodies, traits, i):
            radius = _outer(bodies, traits, i)
            x, y = in_box(box, bodies.x[i], bodies.y[i])
            here = x, y, 0.0, 0.0
            walls = all_walls.fixed if of(traits.passes_shut, i) else all_walls.now
            gap, is_near_a_wall = _gap_at(walls, x, y, radius, 2.0 * radius)
            if gap == 2.0 * radius:  # mostly, what was near still is
                gap = _gap_at(walls, x, y, radius, radius + WALL_LOOKOUT)[0]
            bodies.wall_gap[i] = gap
            wall = next_wall(walls, 0, here, radius) if is_near_a_wall else len(walls)
            while wall < len(walls):
                line = Line(*toward(walls[wall], x, y))
                if of(traits.span, i):
                    row = _press_on_wall(
                        bodies, traits, tags, forces, box, law, pages, row, i, walls, wall
                    )
                elif line.distance < radius:
                    chains = tags.contact[i], NO_CONTACT
                    contact = carry_over(pages, row, tags.id[i], -1 - wall, chains)
                    touch = touch_wall(bodies, traits, i, line)
                    _bear(forces, i, press(box, law, pages.step, contact, touch), 1.0, touch.arm)
                    contact.older, row = i, row + 1
                wall = next_wall(walls, wall + 1, here, radius)
    return row


@phase
def _gap_at(walls: Records, x: float, y: float, radius: float, reach: float) -> tuple[float, bool]:
    """To the nearest wall or joint, or else `reach`; and whether a wall is within `radius`."""
    here, gap, is_near_a_wall = (x, y, 0.0, 0.0), reach, False
    node = next_leaf(walls, 0, here, gap)
    while node < len(walls):
        leaf = walls[node]
        distance = toward(leaf, x, y)[2] if leaf.length > 0.0 else from_joint(leaf, x, y)
        gap = min(gap, distance)
        is_near_a_wall |= leaf.length > 0.0 and distance < radius
        node = next_leaf(walls, node + 1, here, max(gap, radius))
    return gap, is_near_a_wall


@inlined
def _outer(bodies: Bodies, traits: Traits, i: int) -> float:
    """The furthest that a body's skin is from its centre."""
    return float(bodies.radius[i] + 0.5 * abs(of(traits.span, i)))


@phase
def _press_capsules(
    bodies: Bodies,
    traits: Traits,
    tags: Tags,
    forces: Forces,
    box: Box,
    law: Law,
    pages: Pages,
    row: int,
    mine: range,
    near: Near,
    k: int,
) -> int:
    i, j = wide(near.i[k]), wide(near.j[k])
    line = Line(near.nx[k], near.ny[k], near.distance[k])
    me, other = capsule_of(bodies, traits, i), capsule_of(bodies, traits, j)
    meeting = meet_capsule(me, other, line.nx * line.distance, line.ny * line.distance)
    if meeting.weight:
        a, b, chains = tags.id[i], tags.id[j], (tags.contact[i], tags.contact[j])
        contact = carry_over(pages, row, min(a, b), max(a, b), chains)
        if contact.first_step == pages.step:
            note_impact(bodies, tags, contact, i, j, line)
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


@phase
def _press_on_wall(
    bodies: Bodies,
    traits: Traits,
    tags: Tags,
    forces: Forces,
    box: Box,
    law: Law,
    pages: Pages,
    row: int,
    i: int,
    walls: Records,
    wall: int,
) -> int:
    x, y = in_box(box, bodies.x[i], bodies.y[i])
    meeting = meet_wall(capsule_of(bodies, traits, i), walls[wall], x, y)
    if meeting.weight:
        contact = carry_over(pages, row, tags.id[i], -1 - wall, (tags.contact[i], NO_CONTACT))
        touch, levers = touch_capsule(bodies, traits, i, NO_BODY, Line(0.0, 0.0, 0.0), meeting)
        push = press(box, law, pages.step, contact, eased(law, pages.step, contact, touch))
        _bear(forces, i, push, 1.0, touch.arm)
        forces.torque[i] += levers.aside * push.normal
        contact.older, row = i, row + 1
    return row


@inlined
def _keep_those_who_may_touch(
    bodies: Bodies, traits: Traits, near: Near, found: np.uint64
) -> np.uint64:
    kept = np.uint64(0)
    for first in range(0, wide(found), WIDTH):
        me = _capsules(bodies, traits, near.i[first:])
        other, distance = _capsules(bodies, traits, near.j[first:]), load(near.distance, first)
        dx, dy = single(load(near.nx, first) * distance), single(load(near.ny, first) * distance)
        chosen = bits(may_meet(me, other, dx, dy) & first_lanes(wide(found) - first))
        while chosen:
            k, chosen = first + lowest_bit(chosen), chosen & chosen - 1
            near.i[kept], near.j[kept], near.distance[kept] = near.i[k], near.j[k], near.distance[k]
            near.nx[kept], near.ny[kept], kept = near.nx[k], near.ny[k], kept + ONE
    return kept


@inlined
def _capsules(bodies: Bodies, traits: Traits, indices: Indices) -> Capsule:
    radius, angle = single(gather(bodies.radius, indices)), single(gather(bodies.angle, indices))
    return capsule(radius, single(of_each(traits.span, indices)), angle)


@inlined
def _feel(traits: Traits, forces: Forces, i: int, line: Line) -> None:
    """Add the virtual spring's push from someone at the end of a line."""
    nx, ny, distance = line
    bearing_cosine = nx * forces.face_x[i] + ny * forces.face_y[i]
    radius, view_cosine = of(traits.view_radius, i), of(traits.view_cosine, i)
    seen = laws.in_view(distance, bearing_cosine, radius, view_cosine)
    stiffness, rest_length = of(traits.view_stiffness, i), of(traits.view_rest_length, i)
    push = seen * laws.virtual_spring(stiffness, rest_length, distance)
    forces.x[i] -= push * nx
    forces.y[i] -= push * ny


@inlined
def _bear(forces: Forces, i: int, push: Push, side: float, arm: float) -> None:
    forces.x[i] += side * push.x
    forces.y[i] += side * push.y
    forces.torque[i] += arm * push.tangential
    forces.load[i] += push.load


@inlined
def _hide_behind_walls(
    bodies: Bodies, traits: Traits, box: Box, walls: Walls, law: Law, near: Near, found: np.uint64
) -> None:
    """Put pairs with a wall or a ceiling between them out of reach."""
    for k in range(found):
        i, distance = near.i[k], near.distance[k]
        shift = shift_in(box.pitch, bodies.y[near.j[k]] - bodies.y[i])
        # If another part is renewing a gap, either value will do.
        if max(bodies.wall_gap[i], 0.0) + max(bodies.wall_gap[near.j[k]], 0.0) <= distance or shift:
            x, y = in_box(box, bodies.x[i], bodies.y[i])
            passes = of(traits.passes_shut, i) or of(traits.passes_shut, near.j[k])
            between = walls.fixed if passes else walls.now
            dx, dy = near.nx[k] * distance, near.ny[k] * distance + shift
            if not leads_to(between, x, y, dx, dy, 0.0):
                near.distance[k] = law.reach
