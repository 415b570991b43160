"""A model is one folder and one line."""

import subprocess
import sys
from pathlib import Path
from shutil import copytree

from tests.helpers import ROOT

SCRIPT = """
import pedem
from pedem.case import catalogue, json_schema

catalogue.offer_models(*catalogue._packages, "ambling", default_rule="walking")
case = {
    "space": {"area": [0, 0, 9, 9]},
    "types": {"a": {"rule": "ambling", "pace": 0.25, "speed": 2}},
    "groups": {"one": {"positions": [[1, 1]], "heading": 0}},
    "motion": "kinematic",
}
simulation = pedem.Simulation(case)
simulation.step(seconds=4)
print(simulation.positions.round(6).tolist(), '"pace"' in json_schema.schema_text())
"""


def test_a_copy_of_the_smallest_model_is_validated_documented_and_run():
    copytree(ROOT / "pedem" / "models" / "straight", "ambling")
    edits = {
        "pedem.models.straight": "ambling",
        '"straight"': '"ambling"',
        "    def declare": "    pace: float = 1.0\n\n    def declare",
        "follows_wish=True": "",
        "return follow_wish(scene)": "return self.pace * scene.wish[scene.mine]",
    }
    for path in Path("ambling").glob("*.py"):
        for old, new in edits.items():
            path.write_text(path.read_text().replace(old, new))
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.stdout == "[[3.0, 1.0]] True\n", done.stderr


def test_every_model_has_the_same_files():
    for folder in (ROOT / "pedem" / "models").glob("[a-z]*/"):
        assert {"__init__.py", "parameters.py", "decision.py"} <= {p.name for p in folder.iterdir()}
