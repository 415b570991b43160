"""Newton's equations by velocity Verlet: half a kick, a drift, new forces, half a kick.

    m dv/dt = m (v_intent - v) / tau + F
    I dw/dt = anti_moment - 2 sqrt(anti_moment_coefficient I) w + T

Each loop touches few arrays, which is what lets the compiler vectorise it.
"""

import math

import numpy as np

from pedem.kernel import laws
from pedem.kernel.geometry import Box, direction, in_box, wrap_angle
from pedem.kernel.jit import compiled, inlined, phase
from pedem.kernel.joints import shift_on_arrival
from pedem.kernel.state import Bodies, Floats, Forces, Ints, Law, Records
from pedem.kernel.traits import Traits, is_zero, of, within
from pedem.kernel.walls import Walls, is_clear, next_wall, toward

NOBODY = -1
CRUSHED_CLEARANCE = 0.05  # radii between a wall and the centre of a body that overpowers it
NEGLIGIBLE = 1e-100  # added and taken off, it ends a decay before the slow subnormal numbers


@compiled
def set_intent(
    bodies: Bodies, indices: Ints, speed: Floats, heading: Floats, facing: Floats, turn: bool
) -> int:
    """Give bodies what they relax toward. With `turn` they face that way at once.

    It stops at an entry that is not finite, and gives its position; or else NOBODY.
    """
    for k in range(len(indices)):
        if not np.isfinite(speed[k] + heading[k] + facing[k]):
            return k
        i, angle = indices[k], wrap_angle(facing[k])
        cos, sin = direction(wrap_angle(heading[k]))
        bodies.intent_vx[i], bodies.intent_vy[i] = speed[k] * cos, speed[k] * sin
        bodies.intent_angle[i] = angle
        if turn:
            bodies.angle[i] = angle
    return NOBODY


@phase
def half_kick(bodies: Bodies, traits: Traits, forces: Forces, tile: range) -> None:
    _relax(bodies.vx, bodies.intent_vx, forces.x, traits, tile)
    _relax(bodies.vy, bodies.intent_vy, forces.y, traits, tile)
    for i in tile:
        keep, push = within(tile, traits.spin_keep, i), within(tile, traits.spin_push, i)
        coefficient = within(tile, traits.anti_moment, i)
        turning = laws.anti_moment(coefficient, bodies.angle[i], bodies.intent_angle[i])
        spin = keep * bodies.spin[i] + push * (forces.torque[i] + turning)
        bodies.spin[i] = spin + NEGLIGIBLE - NEGLIGIBLE
    if not (is_zero(traits.force_x) and is_zero(traits.force_y) and is_zero(traits.torque)):
        _add_outside_forces(bodies, traits, tile)


@phase
def _add_outside_forces(bodies: Bodies, traits: Traits, tile: range) -> None:
    for i in tile:
        bodies.vx[i] += of(traits.push, i) * of(traits.force_x, i)
        bodies.vy[i] += of(traits.push, i) * of(traits.force_y, i)
        bodies.spin[i] += of(traits.spin_push, i) * of(traits.torque, i)


@inlined
def _relax(v: Floats, intent: Floats, force: Floats, traits: Traits, tile: range) -> None:
    for i in tile:
        keep, push = within(tile, traits.keep, i), within(tile, traits.push, i)
        lag = v[i] - intent[i] + NEGLIGIBLE - NEGLIGIBLE
        v[i] = intent[i] + keep * lag + push * force[i]


@phase
def drift(bodies: Bodies, traits: Traits, box: Box, walls: Walls, law: Law, tile: range) -> None:
    step = law.step
    for i in tile:
        stride = step * math.sqrt(bodies.vx[i] ** 2 + bodies.vy[i] ** 2)
        bodies.distance[i] += stride
        bodies.wall_gap[i] -= stride
    if len(walls.now):
        clearance = 1.0 if law.kinematic else CRUSHED_CLEARANCE
        for i in tile:
            if bodies.wall_gap[i] < clearance * bodies.radius[i]:
                mine = walls.fixed if of(traits.passes_shut, i) else walls.now
                _stop_at_walls(bodies, box, mine, step, i, clearance * bodies.radius[i])
    for i in tile:
        bodies.x[i] += step * bodies.vx[i]
    for i in tile:
        bodies.y[i] += step * bodies.vy[i]
    for i in tile:
        bodies.angle[i] = wrap_angle(bodies.angle[i] + step * bodies.spin[i])
    if box.pitch:
        _cross_joints(bodies, walls.fixed, step, tile)


@phase
def _cross_joints(bodies: Bodies, walls: Records, step: float, tile: range) -> None:
    for i in tile:
        if bodies.wall_gap[i] <= 0.0:
            dx, dy = step * bodies.vx[i], step * bodies.vy[i]
            bodies.y[i] += shift_on_arrival(walls, bodies.x[i], bodies.y[i], dx, dy)


@inlined
def _stop_at_walls(
    bodies: Bodies, box: Box, walls: Records, step: float, i: int, clearance: float
) -> None:
    """Take from a velocity what would carry the centre closer to a wall than `clearance`.

    Walls hold kinematic bodies this way, and any body that has overpowered a wall's spring.
    """
    x, y = in_box(box, bodies.x[i], bodies.y[i])
    dx, dy = step * bodies.vx[i], step * bodies.vy[i]
    stride = math.sqrt(dx * dx + dy * dy)
    if not stride < 2.0 * bodies.radius[i]:
        return  # a runaway, which must be reported and not hidden
    here, reach = (x, y, 0.0, 0.0), clearance + stride
    for attempt in range(3):
        held, wall = False, next_wall(walls, 0, here, reach)
        while wall < len(walls):
            nx, ny, distance = toward(walls[wall], x, y)
            excess = dx * nx + dy * ny - max(distance - clearance, 0.0)
            if excess > 1e-12:
                held, dx, dy = True, dx - excess * nx, dy - excess * ny
            wall = next_wall(walls, wall + 1, here, reach)
        if not held:
            break
        if attempt == 2:  # wedged
            dx = dy = 0.0
    if not is_clear(walls, x, y, dx, dy, 0.0):
        dx = dy = 0.0
    if dx != step * bodies.vx[i] or dy != step * bodies.vy[i]:
        bodies.vx[i], bodies.vy[i] = dx / step, dy / step
        bodies.distance[i] += math.sqrt(dx * dx + dy * dy) - stride


@phase
def note_loads(bodies: Bodies, forces: Forces, law: Law, tile: range) -> None:
    for i in tile:
        bodies.load_peak[i] = max(bodies.load_peak[i], forces.load[i])
        bodies.load_time[i] += law.step * (forces.load[i] > law.load_threshold)


@phase
def find_runaway(bodies: Bodies, law: Law) -> int:
    """The index of a body that jumps its own diameter in a step or is not finite, or NOBODY."""
    for i in range(len(bodies.x)):
        jump_squared = (bodies.vx[i] ** 2 + bodies.vy[i] ** 2) * law.step**2
        if not (jump_squared < 4.0 * bodies.radius[i] ** 2 and np.isfinite(bodies.spin[i])):
            return i
    return NOBODY
