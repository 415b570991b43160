"""Stress, loads and time gaps, from what a run has stored."""

import numpy as np
import pytest
import shapely

import pedem
from pedem.analysis.clogging import compute_time_gaps
from pedem.errors import InputError
from pedem.results.dataset import run_paths
from tests.helpers import invoke, shipped
from tests.kernel.test_forces import pushed_row


@pytest.mark.parametrize("angle", [0, 90, 30])
def test_the_stress_in_a_pushed_row_is_its_force_over_its_width(angle):
    path = pedem.solve(pushed_row(angle), "row.h5")
    area = shapely.affinity.rotate(shapely.box(3.5, -1, 4.5, 1), angle, (0, 0))
    last = pedem.stress(path, area).isel(time=-1)
    # The second and third from the wall are in it. They bear 5 and 4, and 4 and 3, pushes.
    along = 280 * (5 + 4 + 4 + 3) * 0.245 / 0.5
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    expected = along * np.array([cos * cos, cos * sin, sin * sin, 0.5])
    assert [last.xx, last.xy, last.yy, last.pressure] == pytest.approx(expected, abs=0.02 * along)
    assert 2 <= last.contacts_per_person <= 3


def test_the_load_along_a_wall_agrees_with_its_probe():
    path = pedem.solve(pushed_row(), "row.h5")
    mean = pedem.plot("barrier", path, probe="end", start=8).axes[0].patches[0]
    assert mean.get_data().values == pytest.approx([6 * 280 / 0.5], rel=0.02)
    with pytest.raises(InputError, match=r"which wall\? .* end, back"):
        pedem.plot("barrier", path)
    chains = pedem.plot("forces", path, time=10).axes[0].collections[0]
    assert len(chains.get_segments()) >= 6


def test_forces_need_a_record_of_them():
    path = pedem.solve(pedem.load_case(pushed_row(), {"output.contacts": 0}), "row.h5")
    with pytest.raises(InputError, match=r"solve with output\.contacts"):
        pedem.plot("forces", path)
    with pytest.raises(InputError, match="has no crossings"):
        pedem.time_gaps(path)


@pytest.mark.parametrize("exponent", [3, 6])
def test_the_tail_of_a_known_law_is_found(exponent):
    random, covered = np.random.default_rng(exponent), 0
    for _ in range(10):
        gaps = np.r_[random.uniform(0, 0.5, 1200), 0.5 * (1 + random.pareto(exponent - 1, 800))]
        found = compute_time_gaps([np.cumsum(random.permutation(gaps))])
        assert found.exponent == pytest.approx(exponent, rel=0.25)
        covered += found.low <= exponent <= found.high
    assert covered >= 8


def test_bursts_are_those_between_clogs_and_never_span_two_runs():
    found = compute_time_gaps([np.array([0, 0.5, 1, 3, 3.2, 9]), np.array([0.1, 0.4]), np.zeros(0)])
    assert found.bursts.tolist() == [3, 2, 1, 2]
    assert found.survival.tolist() == pytest.approx([1, 5 / 6, 4 / 6, 4 / 6, 2 / 6, 1 / 6])
    assert np.isnan(found.exponent)


@pytest.mark.slow
def test_pushing_harder_at_a_narrow_door_is_slower_and_clogs_for_longer():
    quiet = {"output": {"interval": 0}, "sweep.replicates": 10}
    case = shipped("competitive_door", quiet | {'sweep.vary."types.runner.urgency"': [0.5, 1.0]})
    folder = pedem.sweep(case, jobs=1).parent
    sweep = pedem.open_result(folder)
    calm, hard = (pedem.time_gaps(*paths) for paths in run_paths(folder).to_numpy())
    assert not sweep.remaining.any() and sweep.flow_door[1].mean() < sweep.flow_door[0].mean()
    assert hard.exponent < calm.exponent and hard.gaps[-10:].mean() > 1.5 * calm.gaps[-10:].mean()
    invoke("plot", "gaps", folder)
    if hard.high >= calm.low:
        pytest.xfail("the exponents' intervals overlap; see docs/forces.md")
