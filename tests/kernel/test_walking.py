"""The drive, the virtual spring and the anti-moment, against closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pedem
from pedem.kernel.geometry import direction
from pedem.run.loop import Loop
from tests.helpers import case_of, discs, run

SPRING = {"stiffness": 500, "radius": 1.0, "half_angle": 90}


def test_direction_matches_the_maths_library():
    angles = np.linspace(-np.pi, np.pi, 10_001)
    np.testing.assert_allclose(direction(angles), [np.cos(angles), np.sin(angles)], atol=2e-15)


@given(
    facing=st.integers(-180, 180),
    bearing=st.integers(-180, 180),
    distance=st.sampled_from([0.45, 0.7, 0.99, 1.01, 1.5]),
    half_angle=st.sampled_from([30, 90, 180]),
)
def test_the_virtual_spring_is_one_sided_and_has_a_field_of_view(
    facing, bearing, distance, half_angle
):
    toward = np.array([f(math.radians(facing + bearing)) for f in (math.cos, math.sin)])
    watcher = {
        "at": [0.1, 19.9],
        "heading": facing,
        "virtual_spring": SPRING | {"half_angle": half_angle},
    }
    other = {"at": ((watcher["at"] + distance * toward) % 20).tolist()}
    simulation = pedem.Simulation(discs(watcher, other, step=1e-8))
    simulation.step()
    seen = distance < 1 and abs(bearing) <= half_angle
    force = 60 * simulation.velocities / 1e-8
    np.testing.assert_allclose(force, [-500 * (2 - distance) * toward * seen, [0, 0]], atol=1e-4)


@pytest.mark.parametrize(("step", "tolerance"), [(0.01, 0.03), (0.001, 4e-4)])
def test_a_new_intent_is_reached_as_the_equations_say(step, tolerance):
    walker = {"at": [5, 5], "heading": 170, "relaxation_time": 0.5, "anti_moment": 1500}
    loop = Loop(discs(walker, step=step), threads=1)
    loop.kernel.set_intent(np.array([0]), np.array([1.3]), *np.radians([[-150.0]] * 2))
    omega, bodies = math.sqrt(1500 / (0.5 * 60 * 0.2**2)), loop.kernel.bodies
    for time in (0.02, 0.05, 0.1, 0.5):
        loop.kernel.advance_to(round(time / step))
        speed = math.hypot(bodies.vx[0], bodies.vy[0])
        assert speed == pytest.approx(1.3 * (1 - math.exp(-time / 0.5)), rel=1e-4)
        # Critically damped, and the short way round: through 180 degrees.
        left = (-150 - math.degrees(bodies.angle[0]) + 180) % 360 - 180
        assert left / 40 == pytest.approx(
            (1 + omega * time) * math.exp(-omega * time), abs=tolerance
        )


def test_a_relaxation_far_quicker_than_the_step_is_stable():
    simulation = run(discs({"at": [5, 5], "speed": 1.2, "relaxation_time": 1e-5}, step=0.01))
    np.testing.assert_allclose(simulation.positions, [[6.2, 5]], atol=1e-9)


def test_kinematic_bodies_pass_through_each_other_but_not_through_walls():
    bodies = {"at": [19, 10], "speed": 2}, {"at": [19.5, 10], "speed": 1, "heading": 180}
    simulation = run(discs(*bodies, periodic=(), step=0.01, motion="kinematic"))
    np.testing.assert_allclose(simulation.positions, [[19.8, 10], [18.5, 10]], atol=1e-9)
    assert simulation.collisions["duration"] == pytest.approx([0.8 / 3], abs=0.011)


@pytest.mark.parametrize("kinds", [["brisk"], ["brisk", "slow"]])
def test_each_of_thousands_keeps_its_own_relaxation_time_as_others_come_and_go(kinds):
    times = {"brisk": 0.2, "slow": 1.5, "late": 0.6}
    body = {"speed": 1, "rule": "straight", "diameter": 0.05, "anti_moment": 0}
    case = case_of(
        time={"step": 0.01, "duration": 2},
        space={"area": [0, 0, 3000, 3000], "periodic": ["x", "y"], "unit": "m"},
        types={name: body | {"relaxation_time": time} for name, time in times.items()},
        places={"out": {"area": [0, 0, 1, 1]}},
        groups={
            "many": {"count": 3000, "types": kinds, "start": 0.5, "heading": "random"},
            "passing": {"area": [0, 0, 3, 3], "rate": 100, "types": ["late"], "route": ["out"]},
        },
    )
    simulation = run(case)
    assert simulation.summary()["exited"] > 10
    free = np.setdiff1d(np.arange(3000), simulation.collisions[["id_a", "id_b"]].tolist())
    assert len(free) > 2990
    expected = [1 - math.exp(-1.5 / times[name]) for name in simulation.agents["type"][free]]
    assert np.hypot(*simulation.velocities[free].T) == pytest.approx(expected, abs=1e-4)
