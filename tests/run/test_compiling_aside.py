import re
import subprocess
import sys

import pytest

import pedem
from pedem.case.shipped import shipped_cases
from pedem.run.cores import usable_cores
from tests.helpers import assert_same_data

# Solves, and prints the entry points that this process had to compile.
FIRST_RUN = """
import pedem, sys
from numba.core import event
case = pedem.load_case(sys.argv[1], {"time.duration": 2})
sys.executable = sys.argv[2]
with event.install_recorder("numba:compile") as record:
    pedem.solve(case, "cold.h5")
print(*(each.data["dispatcher"].__name__ for _, each in record.buffer))
"""


@pytest.mark.slow
@pytest.mark.skipif(usable_cores() < 2, reason="needs two cores")
@pytest.mark.parametrize("python", [sys.executable, "python-missing"], ids=["helped", "alone"])
def test_a_first_run_is_helped_and_does_without_if_it_must(python, tmp_path, monkeypatch):
    door = shipped_cases()["door"]
    warm = pedem.solve(pedem.load_case(door, {"time.duration": 2}), "warm.h5")
    with monkeypatch.context() as patch:
        patch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
        said = subprocess.check_output([sys.executable, "-c", FIRST_RUN, door, python], text=True)
    own = set(re.findall(r"\w+", said)) & {"locate", "advance", "_steer"}
    assert own == ({"locate", "advance", "_steer"} if python == "python-missing" else {"locate"})
    assert_same_data("cold.h5", warm)
