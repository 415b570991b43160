"""What pedem 0.1 wrote must open in every later version. Never rewrite the files in format1/."""

import shutil
from pathlib import Path

import pytest

import pedem
from tests.helpers import ROOT

STORED = ROOT / "tests" / "results" / "format1"


def test_a_run_opens_and_its_case_still_solves():
    (path,) = STORED.glob("sweep/runs/*.h5")
    with pedem.open_result(path) as run:
        assert run.x.sel(time=0).values.tolist() == [1, 2]
        assert sorted(run.type.values) == ["quick", "slow"]
        Path("again.toml").write_text(run.attrs["case"])
        with pedem.open_result(pedem.solve("again.toml")) as again:
            assert again.distance.values == pytest.approx(run.distance.values, rel=0.01)


def test_a_sweep_opens_and_is_extended_without_solving_its_runs_again():
    assert pedem.open_result(STORED / "sweep").agents.sel({"contact.friction": 0.2}) == 2
    (path,) = Path(shutil.copytree(STORED / "sweep", "sweep")).glob("runs/*.h5")
    before = path.read_bytes()
    pedem.sweep(pedem.load_case(STORED / "case.toml", {"sweep.replicates": 2}), "sweep")
    assert path.read_bytes() == before
    assert len(list(path.parent.iterdir())) == 2
