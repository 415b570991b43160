"""The features of Kawaguchi's figure 3, over 50 runs a share."""

import subprocess
import sys
from pathlib import Path

import pytest

from studies.phone_dem import from_behind, sweep_square50
from tests.helpers import ROOT, command

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("square50")


@pytest.fixture(scope="module")
def study(folder):
    return sweep_square50(folder, {})


def test_normal_walkers_hardly_collide(study):
    normal = study.by_types["normal", "normal"].mean
    assert normal[0] <= 0.2
    assert normal.max() <= 1


def test_about_eight_collisions_at_a_tenth(study):
    assert 6 <= study.total.mean[1] <= 10


def test_exponents(study):
    assert study.total.fit.exponent == pytest.approx(1.7, abs=0.2)
    assert study.by_types["phone", "phone"].fit.exponent == pytest.approx(2.2, abs=0.3)


def test_mixed_collisions_peak_near_half(study):
    assert 0.4 <= study.share[study.by_types["normal", "phone"].mean.argmax()] <= 0.6


def test_many_mixed_collisions_and_most_between_normal_walkers_come_from_behind(study, folder):
    mixed, normal = (float(row[2].split()[0]) for row in from_behind(folder, batches=5))
    assert mixed > 50 and normal > 80


def test_the_script_and_the_command_draw_one_figure(study, folder):
    script = ROOT / "postprocess" / "collisions_vs_ratio.py"
    subprocess.run([sys.executable, script, folder], check=True)
    assert command("plot", "collisions", folder, "-o", "a.png").returncode == 0
    assert Path("a.png").read_bytes() == (folder / "collisions.png").read_bytes()
    assert command("plot", "collisions", folder, "-o", "a.svg").returncode == 0
    assert f"exponent {study.total.fit.exponent:.2f}" in Path("a.svg").read_text()
