"""Newton's equations by velocity Verlet: half a kick, a drift, new forces, half a kick.

    m dv/dt = m (v_intent - v) / tau + F,  with the first term at most m braking
    I dw/dt = anti_moment - 2 sqrt(anti_moment_coefficient I) w + T

The kick that ends one step and the kick that starts the next share a pass over the memory.
"""

import math
from typing import NamedTuple

import numpy as np

from pedem.compiler.jit import compiled, inlined, noinline, streamed
from pedem.compiler.simd import where
from pedem.kernel import laws
from pedem.kernel.geometry import Box, direction, in_box, wrap_angle
from pedem.kernel.portals import shift_on_arrival
from pedem.kernel.state import Bodies, Floats, Forces, Ints, Law
from pedem.kernel.traits import Traits, is_zero, of, within
from pedem.kernel.wall_tree import WALLS, WallTree, walls_around
from pedem.kernel.walls import Walls, is_clear, toward

NOBODY = -1
CRUSHED_CLEARANCE = 0.05  # radii between a wall and the centre of a body that overpowers it
NEGLIGIBLE = 1e-100  # added and taken off, it ends a decay before the slow subnormal numbers


@compiled
def set_intent(
    bodies: Bodies,
    indices: Ints,
    speed: Floats,
    heading: Floats,
    facing: Floats,
    turn: bool,
    first: int,
    end: int,
) -> int:
    """Give bodies what they relax toward. With `turn` they face that way at once.

    It stops at an entry that is not finite, and gives its position; or else NOBODY.
    """
    for k in range(first, end):
        if not np.isfinite(speed[k] + heading[k] + facing[k]):
            return k
        i, angle = indices[k], wrap_angle(facing[k])
        cos, sin = direction(wrap_angle(heading[k]))
        bodies.intent_vx[i], bodies.intent_vy[i] = speed[k] * cos, speed[k] * sin
        bodies.intent_angle[i] = angle
        if turn:
            bodies.angle[i] = angle
    return NOBODY


class Motion(NamedTuple):
    vx: float
    vy: float
    spin: float


@streamed
def kick(
    bodies: Bodies, traits: Traits, forces: Forces, law: Law, tile: range, halves: tuple[bool, bool]
) -> None:
    """`halves` says whether a step ends now, and whether one starts."""
    if is_zero(traits.braking):
        _kick(bodies, traits, forces, law, tile, halves, False)
    else:
        _kick(bodies, traits, forces, law, tile, halves, True)


@inlined
def _kick(
    bodies: Bodies,
    traits: Traits,
    forces: Forces,
    law: Law,
    tile: range,
    halves: tuple[bool, bool],
    may_slip: bool,
) -> None:
    (ends, starts), half = halves, 0.5 * law.step
    for i in tile:
        now = Motion(bodies.vx[i], bodies.vy[i], bodies.spin[i])
        now = _either(ends, half_kick(bodies, traits, forces, tile, i, now, half, may_slip), now)
        now = _either(starts, half_kick(bodies, traits, forces, tile, i, now, half, may_slip), now)
        bodies.vx[i], bodies.vy[i], bodies.spin[i] = now
        stride = law.step * starts * math.sqrt(now.vx**2 + now.vy**2)
        bodies.distance[i] += stride
        bodies.wall_gap[i] -= stride


@inlined
def half_kick(
    bodies: Bodies,
    traits: Traits,
    forces: Forces,
    tile: range,
    i: int,
    motion: Motion,
    time: float,
    may_slip: bool,
) -> Motion:
    keep, push = within(tile, traits.keep, i), within(tile, traits.push, i)
    if may_slip:  # then the drive is as strong as the feet allow, whatever the relaxation time
        dx, dy = bodies.intent_vx[i] - motion.vx, bodies.intent_vy[i] - motion.vy
        share = time * within(tile, traits.braking, i) / math.sqrt(dx * dx + dy * dy + NEGLIGIBLE)
        slips = (share > 0.0) & (share < 1.0 - keep)
        keep = where(slips, 1.0 - share, keep)
        push = where(slips, time / within(tile, traits.mass, i), push)
    vx = _relaxed(motion.vx, bodies.intent_vx[i], keep) + push * forces.x[i]
    vy = _relaxed(motion.vy, bodies.intent_vy[i], keep) + push * forces.y[i]
    keep, turn = within(tile, traits.spin_keep, i), within(tile, traits.spin_push, i)
    coefficient = within(tile, traits.anti_moment, i)
    torque = forces.torque[i] + laws.anti_moment(
        coefficient, bodies.angle[i], bodies.intent_angle[i]
    )
    spin = keep * motion.spin + turn * torque + NEGLIGIBLE - NEGLIGIBLE
    return Motion(
        vx + push * within(tile, traits.force_x, i),
        vy + push * within(tile, traits.force_y, i),
        spin + turn * within(tile, traits.torque, i),
    )


@inlined
def _relaxed(v: float, intent: float, keep: float) -> float:
    return intent + keep * (v - intent + NEGLIGIBLE - NEGLIGIBLE)


@inlined
def _either(is_first: bool, a: Motion, b: Motion) -> Motion:
    """With no branch, which would keep the loop from being vectorised."""
    return Motion(
        where(is_first, a.vx, b.vx), where(is_first, a.vy, b.vy), where(is_first, a.spin, b.spin)
    )


@noinline
def drift(bodies: Bodies, traits: Traits, box: Box, walls: Walls, law: Law, tile: range) -> None:
    clearance = 1.0 if law.kinematic else CRUSHED_CLEARANCE
    if len(walls.now.rows) and _count_near_walls(bodies, clearance, tile):
        for i in tile:
            if bodies.wall_gap[i] < clearance * bodies.radius[i]:
                mine = walls.fixed if of(traits.passes_shut, i) else walls.now
                _stop_at_walls(bodies, box, mine, law.step, i, clearance * bodies.radius[i])
    _move(bodies, law.step, tile)
    if box.pitch:
        _cross_portals(bodies, walls.fixed, law.step, tile)


@inlined
def _count_near_walls(bodies: Bodies, radii: float, tile: range) -> int:
    count = 0
    for i in tile:
        count += bodies.wall_gap[i] < radii * bodies.radius[i]
    return count


@streamed
def _move(bodies: Bodies, step: float, tile: range) -> None:
    for i in tile:
        bodies.x[i] += step * bodies.vx[i]
        bodies.y[i] += step * bodies.vy[i]
        bodies.angle[i] = wrap_angle(bodies.angle[i] + step * bodies.spin[i])


@noinline
def _cross_portals(bodies: Bodies, walls: WallTree, step: float, tile: range) -> None:
    for i in tile:
        if bodies.wall_gap[i] <= 0.0:
            dx, dy = step * bodies.vx[i], step * bodies.vy[i]
            bodies.y[i] += shift_on_arrival(walls, bodies.x[i], bodies.y[i], dx, dy)


@inlined
def _stop_at_walls(
    bodies: Bodies, box: Box, walls: WallTree, step: float, i: int, clearance: float
) -> None:
    """Take from a velocity what would carry the centre closer to a wall than `clearance`.

    Walls hold kinematic bodies this way, and any body that has overpowered a wall's spring.
    """
    x, y = in_box(box, bodies.x[i], bodies.y[i])
    dx, dy = step * bodies.vx[i], step * bodies.vy[i]
    stride = math.sqrt(dx * dx + dy * dy)
    if not stride < 2.0 * bodies.radius[i]:
        return  # a runaway, which must be reported and not hidden
    for attempt in range(3):
        held = False
        for k in walls_around(walls, x, y, clearance + stride, WALLS):
            nx, ny, distance = toward(walls.rows[k], x, y)
            excess = dx * nx + dy * ny - max(distance - clearance, 0.0)
            if excess > 1e-12:
                held, dx, dy = True, dx - excess * nx, dy - excess * ny
        if not held:
            break
        if attempt == 2:  # wedged
            dx = dy = 0.0
    if not is_clear(walls, x, y, dx, dy, 0.0):
        dx = dy = 0.0
    if dx != step * bodies.vx[i] or dy != step * bodies.vy[i]:
        bodies.vx[i], bodies.vy[i] = dx / step, dy / step
        bodies.distance[i] += math.sqrt(dx * dx + dy * dy) - stride


@streamed
def note_loads(bodies: Bodies, forces: Forces, law: Law, tile: range) -> None:
    for i in tile:
        bodies.load_peak[i] = max(bodies.load_peak[i], forces.load[i])
        bodies.load_time[i] += law.step * (forces.load[i] > law.load_threshold)


@noinline
def find_runaway(bodies: Bodies, law: Law) -> int:
    """The index of a body that jumps its own diameter in a step or is not finite, or NOBODY."""
    for i in range(len(bodies.x)):
        jump_squared = (bodies.vx[i] ** 2 + bodies.vy[i] ** 2) * law.step**2
        if not (jump_squared < 4.0 * bodies.radius[i] ** 2 and np.isfinite(bodies.spin[i])):
            return i
    return NOBODY
