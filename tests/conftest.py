import os
import sys

import pytest
from hypothesis import HealthCheck, settings

from pedem.case.registry import REGISTERED
from tests.helpers import THIRD_PARTY

sys.modules["jupedsim"] = None  # only benchmarks install it, so no test may come to need it

OF_THE_MACHINE = "two cores", "CPU affinity", "workers forked"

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


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(call):
    """CI installs every package, so there a test may skip only for data or for its machine."""
    report = yield
    is_for_a_package = report.skipped and not hasattr(report, "wasxfail")
    if is_for_a_package and os.environ.get("PEDEM_TEST_ALL"):
        reason = str(call.excinfo.value)
        if not any(words in reason for words in (THIRD_PARTY, *OF_THE_MACHINE)):
            report.outcome, report.longrepr = "failed", f"must not skip in CI: {reason}"
    return report
