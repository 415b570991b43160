"""Bodies with shoulders, against closed forms and Shapely."""

import math

import numpy as np
import pytest
import shapely

import pedem
from tests.helpers import FREE, case_of

WIDTH, DEPTH, MASS = 0.5, 0.24, 60
INERTIA, HALF = MASS * (WIDTH**2 + DEPTH**2) / 16, (WIDTH - DEPTH) / 2
BODY = {k: v for k, v in FREE.items() if k != "diameter"} | {"width": WIDTH, "depth": DEPTH}


def gas(seed, area=(0, 0, 4, 4), **contact):
    types = {"body": BODY, "long": BODY | {"width": DEPTH, "depth": WIDTH}, "disc": FREE}
    return pedem.Simulation(
        {
            "seed": seed,
            "time": {"step": 5e-4},
            "space": {"area": area},
            "contact": {"stiffness": 3e4} | contact,
            "types": types,
            "groups": {"all": {"count": 45}},
        }
    )


def shapes(simulation):
    state, agents = simulation.state, simulation.agents
    width, depth = agents["width"], agents["depth"]
    end = 0.5 * (width - depth) * np.exp(1j * np.radians(state["angle"] + 90 * (width > depth)))
    at, end = simulation.positions, np.column_stack([end.real, end.imag])
    return shapely.linestrings(np.stack([at - end, at + end], axis=1)), np.minimum(width, depth) / 2


def motion(simulation):
    """Momentum, angular momentum and energy."""
    state, agents = simulation.state, simulation.agents
    inertia, spin = (
        MASS * (agents["width"] ** 2 + agents["depth"] ** 2) / 16,
        np.radians(state["spin"]),
    )
    turning = MASS * (state["x"] * state["vy"] - state["y"] * state["vx"]) + inertia * spin
    energy = 0.5 * MASS * (simulation.velocities**2).sum() + 0.5 * (inertia * spin**2).sum()
    return MASS * simulation.velocities.sum(axis=0), turning.sum(), energy


@pytest.mark.parametrize("restitution", [1.0, 0.5])
@pytest.mark.parametrize("aside", [0.0, 0.05, 0.12])
def test_an_off_centre_impact_has_the_closed_form(aside, restitution):
    simulation = pedem.Simulation(
        case_of(
            time={"step": 2e-6},
            space={"area": [0, 0, 4, 4]},
            contact={"stiffness": 1e8, "restitution": restitution, "friction": 0},
            types={"body": BODY | {"speed": 0}, "ball": FREE | {"speed": 1}},
            groups={
                "body": {"types": "body", "positions": [[2, 2]], "heading": 0},
                "ball": {"types": "ball", "positions": [[1.6, 2 + aside]], "heading": 0},
            },
        )
    )
    simulation.step(seconds=0.09)
    impulse = (1 + restitution) / (2 / MASS + aside**2 / INERTIA)
    np.testing.assert_allclose(
        simulation.velocities[:, 0], [impulse / MASS, 1 - impulse / MASS], atol=5e-3
    )
    assert math.radians(simulation.state["spin"][0]) == pytest.approx(
        -impulse * aside / INERTIA, rel=0.01, abs=1e-9
    )
    assert len(simulation.collisions) == 1


@pytest.mark.parametrize("seed", range(3))
def test_momentum_and_angular_momentum_are_kept_and_energy_never_grows(seed):
    case = pedem.load_case(
        gas(seed).case, {"space.area": [-20, -20, 20, 20], "groups.all.area": [-2, -2, 2, 2]}
    )
    simulation = pedem.Simulation(case)
    momentum, turning, energy = motion(simulation)
    for _ in range(20):
        simulation.step(200)
        now = motion(simulation)
        np.testing.assert_allclose([*now[0], now[1]], [*momentum, turning], atol=1e-7)
        assert now[2] <= energy
    assert len(simulation.collisions) > 30 and abs(simulation.state["spin"]).max() > 90


def test_an_elastic_gas_between_walls_keeps_its_energy():
    simulation = gas(0, restitution=1, friction=0)
    simulation.step(seconds=2)
    energies = []
    for _ in range(200):
        simulation.step(100)
        energies.append(motion(simulation)[2])
    assert np.mean(energies[-40:]) == pytest.approx(np.mean(energies[:40]), rel=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_those_bear_a_load_who_overlap_another_or_a_wall(seed):
    floor = shapely.box(0, 0, 4, 4) - shapely.Polygon([(1.5, 1.5), (2.5, 1.7), (1.8, 2.4)])
    simulation, touches = gas(seed, floor, restitution=1), 0
    simulation.step(seconds=1.5)
    for _ in range(150):
        simulation.step(20)
        spines, cores = shapes(simulation)
        apart = shapely.distance(spines[:, None], spines) - cores[:, None] - cores
        np.fill_diagonal(apart, shapely.distance(spines, floor.boundary) - cores)
        expected = 3e4 * np.maximum(-apart, 0).sum(axis=1)
        at_a_wall = apart.diagonal() < 0  # where two walls meet, each bears its own
        np.testing.assert_allclose(
            simulation.state["load"][~at_a_wall], expected[~at_a_wall], atol=1e-6
        )
        assert (simulation.state["load"] >= expected - 1e-6).all()
        touches += (expected > 0).sum()
    assert touches > 200


def test_a_file_of_pushers_loads_the_wall_with_the_sum_of_their_pushes():
    pusher = {"width": WIDTH, "depth": DEPTH, "rule": "straight", "speed": 0.5}
    file = {"positions": [[0.3 + 0.4 * n, 0.3] for n in range(8)], "heading": 0}
    simulation = pedem.Simulation(
        case_of(space={"area": [0, 0, 3.4, 0.6]}, types={"p": pusher}, groups={"a": file})
    )
    simulation.step(seconds=20)
    push = 70 * 0.5 / 0.17
    np.testing.assert_allclose(simulation.state["load"], push * (2 * np.arange(8) + 1), rtol=1e-3)


def test_shoulders_that_overlap_at_the_start_give_no_load_and_no_collision():
    row = {"positions": [[1, 0.19 + 0.375 * n] for n in range(5)], "heading": 0}
    simulation = pedem.Simulation(
        case_of(
            space={"area": [0, 0, 4, 1.88]}, types={"b": BODY | {"speed": 0}}, groups={"a": row}
        )
    )
    start = simulation.positions
    simulation.step(100)
    assert (simulation.positions == start).all() and not len(simulation.collisions)
    assert simulation.summary()["load_peak"] == 0


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"diameter": 0.4, "width": 0.5}, "is a disc or has a width"),
        ({"width": 1.0}, "3 times the other"),
    ],
)
def test_a_body_that_cannot_be_is_refused(body, message):
    with pytest.raises(pedem.InputError, match=message):
        case_of(space={"area": [0, 0, 4, 4]}, types={"b": body}, groups={"a": {"count": 1}})
