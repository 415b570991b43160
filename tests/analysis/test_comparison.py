import json
from pathlib import Path

import numpy as np
import pedpy
import pytest
import shapely

import pedem
from pedem.case.shipped import shipped_cases
from tests.helpers import invoke, write_tracks

CORRIDOR = shapely.box(0, 0, 20, 3)


def two_files(speed):
    """Eastward at y = 1 and westward at y = 2.2, each with someone every 2 s.

    The extra 10 ms keep people out of step with the frames, which would all catch them at the
    same few spots.
    """
    east = [
        (lambda t, s=s: 0.03 + 1j + speed * (t - s), s, s + 19.9 / speed)
        for s in 2.01 * np.arange(100)
    ]
    return east + [(lambda t, f=f: 20 + 3.2j - f(t), a, b) for f, a, b in east]


@pytest.fixture
def compared(capsys):
    def compare(*arguments):
        invoke("compare", *arguments, "--json")
        return json.loads(capsys.readouterr().out)

    return compare


def test_the_figures_of_two_even_files_are_those_worked_out_by_hand(compared):
    write_tracks("a.csv", two_files(1.0), CORRIDOR, fps=16)
    write_tracks("b.csv", two_files(1.25), CORRIDOR, fps=25)
    found = compared("a.csv", "b.csv", "--plan", "plan.wkt")
    x0, y0, x1, y1 = found["line"]
    assert x0 == x1 == pytest.approx(10, abs=0.5) and {y0, y1} == {0, 3}
    by_hand = {
        "flow": 1,
        "density": 1 / 3,
        "speed": 1,
        "stay": 6.6,
        "wall": 0.8,
        "oncoming": 1.2,
        "lanes": 2,
    }
    assert {k: found["figures"][k]["reference"] for k in by_hand} == pytest.approx(
        by_hand, rel=0.02
    )
    errors = {k: found["figures"][k]["error"] for k in ("flow", "speed", "density")}
    assert errors == pytest.approx({"flow": 0, "speed": 0.25, "density": -0.2}, abs=0.01)
    assert Path("results/a_and_b.png").exists()


def test_the_line_is_found_at_a_door_and_flow_and_density_are_pedpys(compared):
    path = pedem.solve(pedem.load_case(shipped_cases()["door"], {"groups.crowd.count": 50}))
    found = compared(path, path, "--area", "-2", "-1", "0", "1")
    x0, y0, x1, y1 = found["line"]
    assert 0 <= x0 <= 1 and np.hypot(x1 - x0, y1 - y0) == pytest.approx(1, abs=0.02)
    assert found["mean_error"] == 0

    tracks = pedpy.load_trajectory_from_ped_data_archive_hdf5(trajectory_file=path)
    line = pedpy.MeasurementLine([(x0, y0), (x1, y1)])
    frames = np.sort(pedpy.compute_n_t(traj_data=tracks, measurement_line=line)[1].frame)[5:-5]
    area = pedpy.MeasurementArea(shapely.box(-2, -1, 0, 1))
    density = pedpy.compute_classic_density(traj_data=tracks, measurement_area=area).density
    figures = {name: each["other"] for name, each in found["figures"].items()}
    assert figures["flow"] == pytest.approx(10 * (len(frames) - 1) / np.ptp(frames), rel=0.01)
    assert figures["density"] == pytest.approx(density[frames[0] : frames[-1]].mean(), rel=0.01)


def test_swaying_on_the_line_counts_once(compared):
    walks = [
        (lambda t, n=n: 1j + 8 + 0.2 * (t - n) + 0.15 * np.sin(5 * t), n, n + 20) for n in range(9)
    ]
    write_tracks("a.csv", walks, CORRIDOR)
    assert compared("a.csv", "a.csv", "--line", "10", "0", "10", "3")["crossings"]["other"] == 9


def test_what_cannot_be_compared_is_refused():
    write_tracks("a.csv", two_files(1.0)[:9], CORRIDOR)
    write_tracks("far.csv", [(lambda t: 500 + 500j + t, 0, 9)], CORRIDOR)
    with pytest.raises(pedem.InputError, match="both must be in one frame"):
        invoke("compare", "a.csv", "far.csv")
    with pytest.raises(pedem.InputError, match=r"is crossed 0 time\(s\)"):
        invoke("compare", "a.csv", "a.csv", "--line", "5", "1.2", "9", "1.2")
