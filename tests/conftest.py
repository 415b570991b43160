import sys

import pytest
from hypothesis import HealthCheck, settings

from pedem.case.registry import REGISTERED

sys.modules["jupedsim"] = None  # only benchmarks install it, so no test may come to need it

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def forget_registered_rules():
    yield
    REGISTERED.clear()
