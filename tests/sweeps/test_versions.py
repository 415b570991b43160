import csv
import json
import shutil
from pathlib import Path

import pedem
from tests.helpers import RELEASED, command, invoke, square50

NOW = pedem.__version__


def test_a_sweep_with_runs_of_several_versions_says_so_everywhere():
    shutil.copytree(RELEASED / "floor" / "sweep", "s")
    assert "version" not in command("collect", "s").stderr + command("info", "s").stdout
    log = command("sweep", RELEASED / "floor" / "case.toml", "-o", "s", "--jobs", 1).stderr
    mixed = f"0.1.0 (2 runs), {NOW} (2 runs)"
    assert f"holds runs of pedem 0.1.0, and the new ones will be of {NOW}" in log and mixed in log
    assert pedem.open_result("s").attrs["pedem_versions"] == mixed
    assert mixed in command("info", "s").stdout
    assert json.loads(command("info", "s", "--json").stdout)["pedem_versions"] == mixed
    rows = csv.DictReader(Path("s/summary.csv").read_text().splitlines())
    assert [row["pedem_version"] for row in rows] == ["0.1.0", NOW] * 2
    invoke("report", "s", "-o", "a.html")
    assert mixed in Path("a.html").read_text()


def test_a_run_that_another_version_began_names_both():
    shutil.copytree(RELEASED / "lattice", ".", dirs_exist_ok=True)
    path = pedem.solve("case.toml", "run.h5", resume=True)
    assert pedem.open_result(path).attrs["pedem_versions"] == f"0.1.0 and {NOW}"
    assert "pedem_versions" not in pedem.open_result(pedem.solve("case.toml")).attrs


def test_each_run_is_set_up_once():
    starts = []

    class Counts(pedem.Rule):
        def decide(self, scene):
            starts.extend([len(scene.id)] * (scene.time == 0))
            return scene.wish[scene.mine]

    pedem.register_rule("counts", Counts)
    sweep = {"replicates": 2, "vary": {"groups.crowd.count": [3, 4]}}
    changes = {"types": {"a": {"rule": "counts"}}, "time.duration": 0.2, "sweep": sweep}
    pedem.sweep(square50(changes), jobs=1)
    assert sorted(starts) == [3, 3, 4, 4]
