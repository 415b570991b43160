"""One contact, of a body with another or with a wall: its geometry, and the force in it."""

from typing import NamedTuple

from pedem.kernel import laws
from pedem.kernel.geometry import Box, in_box
from pedem.kernel.jit import inlined
from pedem.kernel.state import Bodies, Law, Row
from pedem.kernel.traits import Traits, of


class Line(NamedTuple):
    """From a body's centre to another's, or to a wall."""

    nx: float  # unit normal; the tangent is (-ny, nx)
    ny: float
    distance: float


class Touch(NamedTuple):
    """A contact as a body meets it."""

    x: float  # the contact point
    y: float
    nx: float
    ny: float
    overlap: float
    arm: float  # from the body's centre to the contact point
    other_arm: float
    mass: float  # reduced mass
    vx: float  # velocity relative to the other side
    vy: float
    rim_speed: float  # what the two spins add to the tangential velocity


class Push(NamedTuple):
    """On the body. The other side bears the opposite x and y."""

    x: float
    y: float
    tangential: float
    load: float


@inlined
def touch_body(bodies: Bodies, traits: Traits, i: int, j: int, line: Line) -> Touch:
    nx, ny, distance = line
    if distance == 0.0:  # two on one spot: any line will part them
        nx = 1.0
    radii, mass, other_mass = (
        bodies.radius[i] + bodies.radius[j],
        of(traits.mass, i),
        of(traits.mass, j),
    )
    # The arms meet in one point. Whole radii would overlap, and create angular momentum.
    arm, other_arm = bodies.radius[i] * (distance / radii), bodies.radius[j] * (distance / radii)
    return Touch(
        x=bodies.x[i] + arm * nx,
        y=bodies.y[i] + arm * ny,
        nx=nx,
        ny=ny,
        overlap=radii - distance,
        arm=arm,
        other_arm=other_arm,
        mass=mass * other_mass / (mass + other_mass),
        vx=bodies.vx[i] - bodies.vx[j],
        vy=bodies.vy[i] - bodies.vy[j],
        rim_speed=arm * bodies.spin[i] + other_arm * bodies.spin[j],
    )


@inlined
def touch_wall(bodies: Bodies, traits: Traits, i: int, line: Line) -> Touch:
    nx, ny, distance = line
    return Touch(
        x=bodies.x[i] + distance * nx,
        y=bodies.y[i] + distance * ny,
        nx=nx,
        ny=ny,
        overlap=bodies.radius[i] - distance,
        arm=distance,
        other_arm=0.0,
        mass=of(traits.mass, i),
        vx=bodies.vx[i],
        vy=bodies.vy[i],
        rim_speed=distance * bodies.spin[i],
    )


@inlined
def press(box: Box, law: Law, step: int, contact: Row, touch: Touch) -> Push:
    """The force in a contact. It brings the contact's memory up to date."""
    nx, ny = touch.nx, touch.ny
    approach_speed = touch.vx * nx + touch.vy * ny
    slip_speed = touch.vy * nx - touch.vx * ny + touch.rim_speed
    if contact.first_step == step:
        contact.impact_speed = max(approach_speed, 0.0)
        contact.x, contact.y = in_box(box, touch.x, touch.y)

    slip = contact.slip + slip_speed * law.step
    normal = laws.normal_force(law, touch.mass, touch.overlap, approach_speed)
    tangential, contact.slip = laws.tangential_force(law, touch.mass, slip, slip_speed, normal)
    contact.force, contact.peak_force = max(normal, 0.0), max(contact.peak_force, normal)
    x, y = -normal * nx - tangential * ny, -normal * ny + tangential * nx
    return Push(x, y, tangential, contact.force)
