import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import pedem
from tests.helpers import SQUARE50, assert_same_data, contents, discs, square50

SHARE = "types.phone.share"


def small(vary=None, replicates=2, **changes):
    sweep = {"replicates": replicates, "vary": vary or {SHARE: [0.5, 1.0]}}
    return square50({"time.duration": 5, "sweep": sweep} | changes)


def run_files(folder="out"):
    return {path: path.stat().st_mtime_ns for path in Path(folder, "runs").iterdir()}


def test_the_pool_and_one_job_agree():
    assert_same_data(pedem.sweep(small(), "one", jobs=1), pedem.sweep(small(), "two", jobs=2))


def test_each_run_is_that_of_a_solve_though_workers_keep_their_plan():
    vary = {"space.area": [[0, 0, 20, 20], [0, 0, 12, 30]], "space.periodic": [[], ["x"]]}
    pedem.sweep(small(vary), "out", jobs=1)
    assert len(run_files()) == 8
    for path in run_files():
        with h5py.File(path) as file:
            Path("alone.toml").write_text(file.attrs["case"], encoding="utf-8")
        assert_same_data(path, pedem.solve("alone.toml", "alone.h5"))


def test_the_summary_is_a_labelled_grid_of_its_runs():
    vary = {SHARE: [0, 1], "groups.crowd.count": [10, 30, 20], "space.periodic": [[], ["x"]]}
    path = pedem.sweep(small(vary | {"types.phone.mass": [70]}), "out", jobs=1)
    with xr.open_dataset(path) as summary:
        xr.testing.assert_equal(summary, pedem.open_result("out"))
        assert summary.collisions.dims == (*vary, "types.phone.mass", "replicate")
        assert summary["types.phone.mass"].attrs["units"] == "kg"
        assert (summary.agents == summary["groups.crowd.count"]).all()
        assert len(np.unique(summary.run_seed)) == len(run_files()) == 24
        cell = summary.sel(
            {SHARE: 1, "groups.crowd.count": 30, "space.periodic": '["x"]', "replicate": 1}
        )
        alone = {
            SHARE: 1,
            "groups.crowd.count": 30,
            "space.periodic": ["x"],
            "types.phone.mass": 70,
        }
        again = pedem.solve(small(**alone, seed=cell.run_seed.item()))
        assert contents(again)["summary/speed_mean_crowd"] == cell.speed_mean_crowd.item()


def test_an_extended_sweep_reuses_its_runs():
    pedem.sweep(small(), "out", jobs=1)
    before, wider = run_files(), small({SHARE: [1, 0.2, 0.5]}, replicates=3)
    extended = pedem.sweep(wider, "out", jobs=1)
    assert before.items() < run_files().items()
    assert len(run_files()) == 9
    assert_same_data(extended, pedem.sweep(wider, "fresh", jobs=1))


def test_a_damaged_run_is_solved_again():
    expected = contents(pedem.sweep(small(), "out", jobs=1))["collisions"]
    next(iter(run_files())).write_bytes(b"")
    np.testing.assert_array_equal(
        contents(pedem.sweep(small(), "out", jobs=1))["collisions"], expected
    )


def test_another_case_in_the_folder_is_refused_with_the_difference():
    pedem.sweep(small(), "out", jobs=1)
    before = run_files()
    with pytest.raises(pedem.InputError, match=r"contact\.friction is 0\.3 there and 0\.5 here"):
        pedem.sweep(small(**{"contact.friction": 0.5}), "out")
    assert run_files() == before


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({SHARE: [0.5, 2]}, "share = 2"),
        ({"types.phone.shar": [0.5]}, 'did you mean "share"'),
        ({"groups.crowd.count": [5, 9000]}, "fit"),
    ],
)
def test_a_bad_point_is_refused_before_any_run(vary, words):
    with pytest.raises(pedem.InputError, match=words):
        pedem.sweep(small(vary), "out")
    assert not Path("out").exists()


def test_a_failed_run_does_not_stop_the_others():
    spring = {"radius": 1, "rest_length": 2000}
    key = "types.disc1.virtual_spring.stiffness"
    bodies = {"at": [9, 5]}, {"at": [7.5, 5], "speed": 1, "virtual_spring": spring}
    with pytest.raises(pedem.RunError, match=r"(?s)1 of 2 runs failed.*blew up"):
        pedem.sweep(discs(*bodies, step=0.01, sweep={"vary": {key: [1e5, 0]}}), "out", jobs=2)
    with h5py.File("out/summary.h5") as summary:
        np.testing.assert_array_equal(summary["agents"], [[np.nan], [2]])


def test_a_script_needs_no_main_guard():
    case = f"pedem.load_case({str(SQUARE50)!r}, {{'sweep.replicates': 1, 'time.duration': 1}})"
    Path("script.py").write_text(f"import pedem\nprint(pedem.sweep({case}, jobs=2).as_posix())\n")
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("results/square50/summary.h5\n", "")
