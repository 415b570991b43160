"""A program written against a release keeps working. Add to these tests; never loosen them."""

import csv
import json
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import pedem
from tests.helpers import RELEASED, command, invoke, listing
from tests.promises import surface

SURFACE = json.loads((RELEASED / "surface.json").read_text())
SQUARE = RELEASED / "cases" / "square50.toml"


def test_no_name_argument_flag_or_key_is_gone():
    assert set(SURFACE["names"]) <= set(pedem.__all__)
    for name, old in SURFACE["functions"].items():
        new = surface.functions()[name]
        assert {key: new[key] for key in old} == old, name
        in_order = [key for key, (kind, _) in old.items() if kind == "POSITIONAL_OR_KEYWORD"]
        assert list(new)[: len(in_order)] == in_order, name
        assert all(new[key][1] is not None for key in new.keys() - old.keys()), name
    keys = surface.case_keys(json.loads(command("schema").stdout))
    for old, new in (SURFACE["flags"], surface.flags()), (SURFACE["case_keys"], keys):
        assert not [(name, key) for name in old for key in old[name] if key not in new[name]]


def test_a_program_that_solves_steps_and_sweeps():
    case, calls = pedem.load_case(case=SQUARE, overrides={"time.duration": 2}), []
    assert (case.time.duration, case.lattice, case.types["phone"].rule) == (2, None, "straight")
    assert pedem.load_case(RELEASED / "lattice" / "case.toml").lattice.lanes == 4
    path = pedem.solve(case, "a.h5", threads=1, progress=lambda *a: calls.append(a), resume=True)
    assert calls[-1] == (2, 2)

    simulation = pedem.Simulation(case, threads=1)
    simulation.step()
    simulation.step(steps=99)
    with pedem.open_result(path=path) as run:
        now = run.sel(time=simulation.time)
        np.testing.assert_array_equal(simulation.positions, np.c_[now.x, now.y])
        np.testing.assert_array_equal(simulation.velocities, np.c_[now.vx, now.vy])
        np.testing.assert_array_equal(simulation.state["id"], run.agent)
        simulation.run()
        np.testing.assert_array_equal(simulation.agents["distance"], run.distance)
        assert len(simulation.collisions) == simulation.summary()["collisions"] == run.collisions
    simulation.step(100)
    assert simulation.time == 3

    grid = pedem.load_case(case, {"sweep": None, "sweep.vary.groups.crowd.count": [5, 10]})
    with ThreadPoolExecutor(1) as pool:
        pedem.sweep(grid, output="there", executor=pool)
    pedem.sweep(grid, "here", jobs=1, progress=lambda *a: calls.append(a))
    for folder in ("here", "there"):
        assert pedem.summarise(folder).agents.sel(statistic="mean").values.tolist() == [5, 10]
    with pytest.raises(pedem.InputError):
        pedem.load_case(case, {"time.duration": -1})
    assert issubclass(pedem.InputError, ValueError) and issubclass(pedem.RunError, RuntimeError)


def test_a_rule_that_reads_the_whole_scene_and_has_names_of_its_own():
    """Its parameters and methods take names that a later `Rule` might like to have."""
    with warnings.catch_warnings(action="error"):

        class Mine(pedem.Rule):
            period: float = 0.2
            reach: float = 1.0
            states: int = 2
            tallies: int = 0
            force: float = 0.5
            sight: float = 2.0

            def aim(self, wish):
                return self.force * wish

            def walk(self):
                return self.states * self.reach

            def decide(self, scene: pedem.Scene):
                me, other, offset = scene.neighbours(radius=self.sight)
                assert len(me) == len(other) == len(offset)
                assert scene.position.shape == scene.velocity.shape == (len(scene.id), 2)
                assert len(scene.type) == len(scene.diameter) and scene.period == 0.2
                assert len(scene.random()) == len(scene.mine) and scene.time >= 0
                scene.memory(name="seen", dtype=int)[scene.id[scene.mine]] += 1
                return (self.walk() * self.aim(scene.wish[scene.mine])).tolist()

    pedem.register_rule(name="mine", rule=Mine)
    changes = {"types.normal.rule": "mine", "types.normal.reach": 0.0, "types.phone.share": 0}
    simulation = pedem.Simulation(pedem.load_case(SQUARE, changes | {"motion": "kinematic"}))
    simulation.step(50)
    assert not simulation.velocities.any()


def test_a_script_that_uses_every_command_and_flag(capsys):
    used = {name: set() for name in SURFACE["flags"]}

    def pedem_(line):
        words = line.split()
        used[words[0]] |= set(words)
        invoke(*words)
        return capsys.readouterr().out

    assert "square50" in pedem_("cases")
    pedem_("cases scooter_crossing")
    pedem_("cases door")
    assert "types" in json.loads(pedem_("schema"))["properties"]
    short = "door.toml --set time.duration=4"
    assert "is valid" in pedem_(f"check {short}")
    pedem_(f"solve {short} -o a.h5 --seed 3 --threads 1 --resume")
    assert json.loads(pedem_("info a.h5 --json"))["duration"] == 4

    grid = f"{short} --set sweep.replicates=1 --set sweep.vary={{seed=[1,2]}}"
    pedem_(f"sweep {grid} -o s --task 0/2 --jobs 1")
    assert json.loads(pedem_("status s --json"))["missing"] == 1
    asked = "--partition p --time 5 --memory 1G --account a --cpus 1 --extra echo"
    limits = "--tasks 2 --max-running 1 --max-array 9 --scheduler pbs"
    assert "#PBS -q p" in pedem_(f"submit {grid} -o s {asked} {limits} --dry-run")
    pedem_(f"sweep {grid} --output s --jobs 1")
    pedem_("collect s")
    assert len(list(csv.DictReader(Path("s/summary.csv").read_text().splitlines()))) == 2

    Path("plan.wkt").write_text("POLYGON ((-50 -50, 50 -50, 50 50, -50 50, -50 -50))")
    tracks = "a.csv --unit m --fps 10 --plan plan.wkt"
    pedem_("export a.h5 -o a.csv")
    pedem_(f"export {tracks} --output a.txt")
    pedem_(f"plot plan {short} -o plan.png")
    pedem_(f"plot snapshot {tracks} --time 1 --colour speed --output snapshot.svg")
    pedem_("plot density a.h5 --from 1 --to 3 --cell 1 -o density.png")
    pedem_("plot exits a.h5 --line -1 -9 -1 9 -o exits.png")
    pedem_("plot fundamental a.h5 --area -4 -2 -1 2 -o diagram.png")
    pedem_("plot sweep s --x seed --y collisions -o sweep.png")
    pedem_(f"animate {tracks} -o a.gif --color speed --speed 4 --from 1 --to 2")
    pedem_(f"report {tracks} --size 1 -o a.html")

    pedem_("solve scooter_crossing.toml --output b.h5")
    method = "--speed-thresholds 0.1 0.2 --turn-thresholds 20 40 --steady-speed 1.1 --smooth 0.4"
    more = "--range 6 --reaction-distance 1 --unit m --fps 10"
    pedem_(f"zones b.h5 --vehicle scooter -o zones.png {method} {more}")
    assert {"a.txt", "a.gif", "a.html", "sweep.png", "snapshot.svg", "zones.toml"} < set(listing())

    other_spellings = {"--output", "-o", "--color", "--colour", "--mem"}
    for name, flags in SURFACE["flags"].items():
        assert used[name] and set(flags) - other_spellings <= used[name], name
    assert command("--version").stdout == f"pedem {pedem.__version__}\n"
