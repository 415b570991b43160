import math
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import tomli_w

import pedem
from pedem.case.shipped import shipped_cases

ROOT = Path(__file__).parents[1]
SQUARE50 = ROOT / "cases" / "square50.toml"
RELEASED = ROOT / "tests" / "results" / "released"  # by version 0.1.0; never rewrite it
THIRD_PARTY = "third-party data"
FREE = {
    "diameter": 0.4,
    "mass": 60,
    "relaxation_time": math.inf,
    "anti_moment": 0,
    "rule": "straight",
}


def case_of(**tables):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "case.toml")
        path.write_text(tomli_w.dumps(tables), encoding="utf-8")
        return pedem.load_case(path)


def square50(overrides=None):
    return pedem.load_case(SQUARE50, overrides)


def discs(*bodies, contact=None, step=1e-4, periodic=("x", "y"), side=20, **tables):
    """A case of single undriven discs: each is a dict of position, heading and type keys."""
    types, groups = {}, {}
    for number, body in enumerate(bodies):
        body, name = dict(body), f"disc{number}"
        where = {"positions": [body.pop("at")], "heading": body.pop("heading", 0)}
        groups[name], types[name] = where | {"types": [name]}, FREE | {"speed": 0} | body
    return case_of(
        time={"step": step, "duration": 1},
        space={"area": [0, 0, side, side], "periodic": list(periodic)},
        contact={"stiffness": 1e4} | (contact or {}),
        types=types,
        groups=groups,
        **tables,
    )


def run(case):
    simulation = pedem.Simulation(case)
    simulation.run()
    return simulation


def command(*arguments, env=None, **options):
    return subprocess.run(
        [sys.executable, "-m", "pedem", *map(str, arguments)],
        capture_output=True,
        text=True,
        env=os.environ | (env or {}),
        **options,
    )


def contents(path, without=("stepping_seconds",)):
    """Every dataset of a file, by its path."""
    found = {}

    def keep(name, item):
        if isinstance(item, h5py.Dataset) and name.rpartition("/")[2] not in without:
            found[name] = item[()]

    with h5py.File(path) as file:
        file.visititems(keep)
    return found


def assert_same_data(one, other):
    one, other = contents(one), contents(other)
    assert one.keys() == other.keys()
    for name in one:
        np.testing.assert_array_equal(one[name], other[name], err_msg=name)


def shipped(name, overrides=None):
    return pedem.load_case(shipped_cases()[name], overrides)


def shared(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is {THIRD_PARTY}, and is not beside this checkout")
    return path


def watch(simulation, every=0.1):
    """Run to the end, giving the time and the state at regular intervals."""
    while not simulation.is_over:
        simulation.step(seconds=every)
        yield simulation.time, simulation.state


def walk(plan, start, goal, count=None, **tables):
    """A case of one group and one exit. `start` is an area, or without a count some positions."""
    where = {"area": start, "count": count} if count else {"positions": start}
    defaults = {"space": {"area": plan}, "places": {"exit": {"area": goal}}}
    return case_of(**defaults | {"groups": {"all": where | {"route": ["exit"]}}} | tables)


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def examples(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def example(name, language):
    return examples(name, language)[0]


def listing(folder="."):
    return sorted(path.name for path in Path(folder).iterdir())


def invoke(*arguments):
    """A command in this process. Bad input raises InputError."""
    from pedem.cli.app import app

    app(list(map(str, arguments)), standalone_mode=False)


def slow_except(values, *quick):
    """Parameters of which `make test` takes a few, and `make test-slow` the rest."""
    return [v if v in quick else pytest.param(v, marks=pytest.mark.slow) for v in values]


def write_tracks(path, walks, plan, until=math.inf, fps=10):
    """And plan.wkt. A walk is a function from time to x + iy, with its first and last time."""
    lines = ["id,time (s),x (m),y (m)"]
    for id, (at, first, last) in enumerate(walks):
        times = np.arange(round(first * fps), int(min(last, until) * fps) + 1) / fps
        lines += [
            f"{id},{t},{z.real:.5f},{z.imag:.5f}" for t, z in zip(times, at(times), strict=True)
        ]
    Path(path).write_text("\n".join(lines))
    Path("plan.wkt").write_text(plan.wkt)


def use_threads_for_few(monkeypatch):
    """As many as are asked for, on any machine."""
    monkeypatch.setattr("pedem.run.loop.choose_threads", lambda asked, _: asked or 1)
    monkeypatch.setattr("pedem.compiler.threads.FOR_HEAVY_WORK", 10)
    monkeypatch.setattr("pedem.compiler.threads.FOR_LIGHT_WORK", 10)
