"""Lines of sight in lanes, against one exact trace of each."""

import numba
import numpy as np
import pytest

import pedem
from pedem.kernel.geometry import nearest_image
from pedem.kernel.walls import leads_to
from studies.buildings import building
from studies.towers import tower

SIGHT = 4.0


@numba.njit
def is_seen(walls, x, y, near):
    seen = np.zeros_like(near)
    for i, j in zip(*np.nonzero(near)):  # noqa: B905
        seen[i, j] = leads_to(walls, x[i], y[i], x[j] - x[i], y[j] - y[i], 0.0)
    return seen


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("plan", [building, tower])
def test_people_see_whom_an_exact_line_leads_to(plan, seed, monkeypatch):
    simulation, counts = pedem.Simulation(plan(seed)), np.zeros(3, int)

    def decide(self, scene):
        x, y, view = scene.bodies.x.copy(), scene.bodies.y.copy(), scene.view(SIGHT)
        near = np.hypot(*nearest_image(view.box, x - x[:, None], y - y[:, None])) < SIGHT
        np.fill_diagonal(near, False)
        exact, found = is_seen(view.walls, x, y, near)[scene.mine], np.zeros_like(near)
        found[scene.neighbours(SIGHT)[:2]] = True
        assert np.array_equal(found[: len(exact)], exact)
        elsewhere = np.abs(y - y[:, None])[scene.mine] > 2 * SIGHT
        counts[:] += exact.sum(), (near[scene.mine] & ~exact).sum(), (exact & elsewhere).sum()
        return self.walk(scene)

    for _ in range(10):
        simulation.step(seconds=2)
        with monkeypatch.context() as patch:
            patch.setattr(pedem.Walking, "decide", decide)
            simulation.step(seconds=0.1)
    seen, hidden, across_portals = counts
    assert seen and hidden and (across_portals or plan is building)
