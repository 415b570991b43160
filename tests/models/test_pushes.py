"""People who stand, when they are pushed."""

import numpy as np
import pytest

import pedem
from studies import pushes

MASS = 70


def moved_by(force, seconds):
    """The furthest that a lone person gets, and where they are after 8 s."""

    class Shoved(pedem.Walking):
        def decide(self, scene):
            intent = self.walk(scene)
            intent.force = (force * (scene.time < seconds - 1e-9), 0.0)
            return intent

    pedem.register_rule("shoved", Shoved)
    types = {"one": {"rule": "shoved", "speed": 0, "mass": MASS}}
    groups = {"one": {"positions": [[5, 5]], "heading": 0}}
    simulation = pedem.Simulation(
        {"space": {"area": [0, 0, 10, 10]}, "types": types, "groups": groups}
    )
    moved = []
    while simulation.time < 8:
        simulation.step(10)
        moved.append(simulation.positions[0, 0] - 5)
    return max(moved), moved[-1]


def test_a_nudge_hardly_moves_anyone():
    assert moved_by(80, 0.3)[0] < 0.07


@pytest.mark.parametrize("force", [700, 1200])
def test_a_blow_is_braked_as_feet_can_and_then_one_goes_back(force):
    speed = force * 0.1 / MASS * 0.755  # the drive takes a quarter before one has reacted
    furthest, last = moved_by(force, 0.1)
    assert furthest == pytest.approx(0.05 * speed + speed**2 / (2 * 1.5), rel=0.15)
    assert abs(last) < 0.06


def test_a_push_passes_along_a_row_undiminished():
    moved = pushes.mean_of_seeds(pushes.fit_impulse())[:-1]
    assert np.abs(moved / pushes.MOVED - 1).max() < 0.3
