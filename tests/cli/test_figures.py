"""`pedem.plot` and `pedem.read_tracks`."""

import re
from pathlib import Path

import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure

import pedem
from pedem.plots.figure import save
from tests.helpers import RELEASED, invoke

RUN, SWEEP = RELEASED / "floor" / "whole.h5", RELEASED / "floor" / "sweep"


@pytest.fixture
def measured():
    """Person 7 walks at 1.3 m/s and is missed in two frames. Person 30 stands, from frame 5."""
    rows = [f"7,{n},{13 * n},100" for n in range(20) if n not in (10, 11)]
    rows += [f"30,{n},50,200" for n in range(5, 20)]
    Path("a.csv").write_text("\n".join(["id,frame,x,y", *rows]))
    return pedem.read_tracks("a.csv", "cm", 10)


def test_tracks_are_laid_out_as_a_run_is(measured):
    run = pedem.open_result(RUN)
    for name in ("x", "y", "vx", "vy", "type"):
        assert (measured[name].dims, measured[name].attrs) == (run[name].dims, run[name].attrs)
    assert measured.agent.values.tolist() == [7, 30]
    assert measured.x.sel(time=0.4).values == pytest.approx([0.52, np.nan], nan_ok=True)
    assert measured.x.sel(agent=7).isnull().values.nonzero()[0].tolist() == [10, 11]
    assert measured.vx.mean("time").values == pytest.approx([1.3, 0])


def test_an_exported_run_is_read_back():
    invoke("export", RUN, "-o", "a.txt")
    seen = pedem.open_result(RUN).x.dropna("agent", how="all")
    np.testing.assert_allclose(pedem.read_tracks("a.txt").x, seen, atol=1e-6)
    assert pedem.read_tracks(RUN).attrs["agents"] == pedem.open_result(RUN).attrs["agents"]


def test_the_function_draws_the_commands_picture():
    invoke("plot", "density", RUN, "--from", 2, "--cell", 2, "-o", "a.png")
    for given in (RUN, pedem.open_result(RUN)):
        save(pedem.plot("density", given, start=2, cell=2), Path("b.png"))
        assert Path("a.png").read_bytes() == Path("b.png").read_bytes()


@pytest.mark.parametrize(
    ("kind", "given", "options"),
    [
        ("plan", RUN.with_name("case.toml"), {"overrides": {"seed": 2}}),
        ("trajectories", RUN, {"end": 3}),
        ("snapshot", RUN, {"time": 2, "color": "speed"}),
        ("collisions", RUN, {}),
        ("exits", RUN, {"line": shapely.LineString([(9, 0), (9, 8)])}),
        ("sweep", SWEEP, {"y": "agents"}),
    ],
)
def test_a_plot_of_one_panel_goes_into_its_axes(kind, given, options):
    figure = Figure()
    mine, other = figure.subplots(1, 2)
    assert pedem.plot(kind, given, ax=mine, **options) is figure
    assert (mine.has_data() or mine.patches) and not (other.has_data() or figure.legends)
    figure.savefig("a.png")


def test_measured_tracks_and_a_live_simulation_are_drawn(measured):
    (axes, _) = pedem.plot("trajectories", measured, plan=shapely.box(-1, 0, 4, 3)).axes
    assert "2 people" in axes.get_title() and axes.get_xlim()[1] > 4
    simulation = pedem.Simulation(RUN.with_name("case.toml"))
    simulation.step(seconds=0.35)
    (axes,) = pedem.plot("snapshot", simulation).axes
    np.testing.assert_array_equal(axes.collections[0].get_offsets(), simulation.positions)
    assert "at 0.35 s" in axes.get_title()
    with pytest.raises(pedem.InputError, match="give it an `output`"):
        pedem.plot("density", simulation)


def test_a_dataset_that_no_longer_matches_its_file_is_refused(measured):
    for changed in (measured.sel(agent=[7]), measured.assign(x=measured.x + 1)):
        with pytest.raises(pedem.InputError, match="cut or changed"):
            pedem.plot("trajectories", changed)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pedem.plot("densty", RUN), 'did you mean "density"'),
        (lambda: pedem.plot("density"), "give something to draw"),
        (lambda: pedem.plot("density", 3), "cannot draw 3"),
        (lambda: pedem.plot("density", {}), "a result and not a case"),
        (lambda: pedem.plot("density", RUN, cel=1), 'did you mean "cell"'),
        (lambda: pedem.plot("density", RUN, time=1), "time is not for `plot density`"),
        (lambda: pedem.plot("density", RUN, cell="1"), "give a number"),
        (lambda: pedem.plot("density", RUN, start=3, end=1), "start= and end=: give"),
        (lambda: pedem.plot("exits", RUN, line=(1, 2)), "(x0, y0, x1, y1)"),
        (lambda: pedem.plot("density", RUN, ax=Figure()), "one Matplotlib Axes"),
        (lambda: pedem.plot("density", RUN, RUN, ax=Figure().subplots()), "of one panel"),
        (lambda: pedem.plot("fundamental", RUN, ax=Figure().subplots()), "of one panel"),
        (lambda: pedem.read_tracks("a.csv", fps=10), "unit="),
        (lambda: pedem.read_tracks("a.csv", 100, 10), "give a word"),
        (lambda: pedem.read_tracks("a.csv", "m", "10"), "give a number"),
        (lambda: pedem.read_tracks(None), "give a path"),
    ],
)
def test_bad_input(measured, call, message):
    with pytest.raises(pedem.InputError, match=re.escape(message)):
        call()
