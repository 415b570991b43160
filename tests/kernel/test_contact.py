"""Contacts against closed forms and conservation laws."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pedem
from tests.helpers import FREE, case_of, discs, run

K = 1e4


def contact_time(mass, restitution):
    return math.sqrt(mass / K * (math.pi**2 + math.log(restitution) ** 2))


def head_on(restitution, masses=(60, 60), step=1e-4, gap=0.1, left=9):
    return discs(
        {"at": [left, 10], "speed": 1, "mass": masses[0]},
        {
            "at": [(left + 0.45 + gap) % 20, 10],
            "speed": 0.5,
            "heading": 180,
            "mass": masses[1],
            "diameter": 0.5,
        },
        contact={"restitution": restitution},
        step=step,
    )


@pytest.mark.parametrize("restitution", [0.2, 0.5, 0.8, 1.0])
@pytest.mark.parametrize("masses", [(60, 60), (25, 110)])
def test_restitution_and_contact_time(restitution, masses):
    simulation = run(head_on(restitution, masses))
    (collision,), vx = simulation.collisions, simulation.velocities[:, 0]
    reduced = masses[0] * masses[1] / sum(masses)
    assert (vx[1] - vx[0]) / 1.5 == pytest.approx(restitution, abs=2e-3)
    assert collision["duration"] == pytest.approx(contact_time(reduced, restitution), rel=3e-3)
    assert collision["time"] == pytest.approx(0.1 / 1.5, abs=1e-4)
    assert collision["impact_speed"] == pytest.approx(1.5)
    assert (collision["x"], collision["y"]) == pytest.approx((9.2 + 0.1 / 1.5, 10), abs=1e-3)


@pytest.mark.parametrize("heading", [0, 100, 180, 250])
@pytest.mark.parametrize("moving_first", [True, False])
def test_the_angle_of_impact_is_from_each_ones_own_facing(heading, moving_first):
    """Passing half a diameter to one side, the line of centres is 30 degrees off the path."""
    start = 10 + 10j + (-0.5 - 0.2j) * np.exp(1j * math.radians(heading))
    moving = {"at": [start.real, start.imag], "speed": 1, "heading": heading}
    standing = {"at": [10, 10], "heading": heading + 50}
    order = 1 if moving_first else -1
    (collision,) = run(discs(*(moving, standing)[::order], step=1e-3)).collisions
    angles = collision["impact_angle_a"], collision["impact_angle_b"]
    assert angles[::order] == pytest.approx((30, 160), abs=0.2)


def test_peak_force_of_an_elastic_impact():
    assert run(head_on(1.0)).collisions["peak_force"] == pytest.approx(
        1.5 * math.sqrt(K * 30), rel=1e-4
    )


def test_contact_across_the_seam_is_like_any_other():
    inside, across = run(head_on(0.8)), run(head_on(0.8, left=19.8))
    np.testing.assert_allclose(across.velocities, inside.velocities, atol=1e-9)
    assert across.collisions["duration"] == inside.collisions["duration"]
    assert across.collisions["x"] == pytest.approx((inside.collisions["x"] + 10.8) % 20)


@pytest.mark.parametrize("heading", [0, 90, 180, 270])
def test_bounce_off_each_wall(heading):
    way = np.array([math.cos(math.radians(heading)), math.sin(math.radians(heading))])
    disc = {"at": (10 + 9.7 * way).tolist(), "speed": 1, "heading": heading}
    simulation = run(discs(disc, contact={"restitution": 0.6}, periodic=()))
    np.testing.assert_allclose(simulation.velocities[0], -0.6 * way, atol=2e-3)
    back = 0.6 * (1 - 0.1 - contact_time(60, 0.6))
    np.testing.assert_allclose(simulation.positions[0], 10 + (9.8 - back) * way, atol=2e-3)
    assert len(simulation.collisions) == 0


def test_sliding_on_a_wall_follows_coulomb():
    disc = {"at": [5, 0.205], "speed": 2, "heading": -2}
    contact = {"stiffness": 1e7, "restitution": 1, "friction": 0.2}
    state = run(discs(disc, contact=contact, periodic=(), step=2e-5)).state
    lost = 0.2 * 2 * 2 * math.sin(math.radians(2))
    assert 2 * math.cos(math.radians(2)) - state["vx"] == pytest.approx(lost, rel=0.01)
    assert np.radians(state["spin"]) == pytest.approx(-2 * lost / 0.2, rel=0.01)


def test_a_wall_holds_a_body_too_fast_for_its_spring():
    simulation = pedem.Simulation(discs({"at": [19, 10], "speed": 15}, periodic=(), step=1e-3))
    furthest = 0
    for _ in range(300):
        simulation.step()
        furthest = max(furthest, simulation.positions[0, 0])
    assert 19.9 < furthest < 20
    assert simulation.velocities[0, 0] < 0


@given(seed=st.integers(0, 10**6), restitution=st.floats(0.1, 1), friction=st.floats(0, 1))
def test_momentum_and_angular_momentum_are_conserved(seed, restitution, friction):
    mixed = {"diameter": {"uniform": [0.3, 0.6]}, "mass": {"uniform": [30, 100]}}
    simulation = pedem.Simulation(
        case_of(
            seed=seed,
            time={"duration": 3, "step": 0.002},
            space={"area": [-50, -50, 50, 50]},
            contact={"stiffness": K, "restitution": restitution, "friction": friction},
            types={"disc": FREE | mixed},
            groups={"gas": {"area": [-2, -2, 2, 2], "count": 40}},
        )
    )
    mass, radius = simulation.agents["mass"], simulation.agents["diameter"] / 2

    def totals():
        s = simulation.state
        spin, inertia = np.radians(s["spin"]), 0.5 * mass * radius**2
        turning = mass @ (s["x"] * s["vy"] - s["y"] * s["vx"]) + inertia @ spin
        energy = mass @ (s["vx"] ** 2 + s["vy"] ** 2) + inertia @ spin**2
        return [mass @ s["vx"], mass @ s["vy"], turning], energy

    momenta, energy = totals()
    simulation.run()
    assert len(simulation.collisions) > 10
    np.testing.assert_allclose(totals()[0], momenta, atol=1e-8)
    assert totals()[1] < 1.001 * energy


@pytest.mark.parametrize(("restitution", "order"), [(1.0, 1.8), (0.6, 0.9)])
def test_the_error_shrinks_with_the_step(restitution, order):
    """Second order; the dashpot, which switches on at once, makes a contact first order."""

    def error(step):  # averaged over where in a step the contact begins
        gaps = 0.1 + 1.5 * step * (np.arange(8) + 0.5) / 8
        vx = [run(head_on(restitution, step=step, gap=gap)).velocities[:, 0] for gap in gaps]
        return np.mean([abs((v[1] - v[0]) / 1.5 - restitution) for v in vx])

    steps = [0.01, 0.005, 0.002, 0.001, 0.0005]
    errors = [error(step) for step in steps]
    assert errors[0] < 0.02
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] > order


def test_a_file_of_pushers_loads_each_other_by_statics():
    """Each pushes with F = m v / tau, so body k from the back carries (2 k - 1) F."""
    state = run(
        case_of(
            time={"duration": 30},
            space={"area": [0, 0, 5, 2]},
            types={"pusher": {"rule": "straight", "speed": 1, "mass": 60, "relaxation_time": 0.5}},
            groups={"file": {"positions": [[2.7 + 0.5 * k, 1] for k in range(5)], "heading": 0}},
            contact={"stiffness": K},
        )
    ).state
    np.testing.assert_allclose(state["load"], 120 * np.array([1, 3, 5, 7, 9]), rtol=1e-3)
