"""A registered rule has no file whose digest could tell of an edit."""

import os
import subprocess
import sys
from pathlib import Path

import h5py
import pytest

import pedem
from pedem.run.registered import rules_digest
from tests.helpers import ROOT, assert_same_data, listing, square50

PROGRAM = """
import dataclasses, functools, numpy as np, pedem
PACE, TABLE, ARRAY, WORDS = 1.0, {"a": [2.0]}, np.array([3.0]), {"north", "south", "east"}
@dataclasses.dataclass
class Settings:
    gain: float = 4.0
SETTINGS = Settings()
for _ in range(2000):
    SETTINGS = Settings(SETTINGS)
@functools.cache
def helper(by=5.0):
    return by / 6.0
def scaling(by):
    return lambda: by
scaled = scaling(7.0)
class Base(pedem.Rule):
    @staticmethod
    def share():
        return 8.0
class Mine(Base):
    reach: float = 9.0
    def decide(self, scene):
        unused = TABLE, ARRAY, WORDS, SETTINGS, helper, [scaled() for _ in "a"], 10.0
        return PACE * scene.wish[scene.mine]
pedem.register_rule("mine", Mine)
"""
CHANGES = {"time.duration": 3, "types.phone.rule": "mine", "sweep": {"replicates": 2}}


def case_with(program):
    exec(program, {"__name__": "__main__"})
    return square50(CHANGES | {"output.checkpoint": 1})


def test_any_edit_changes_the_digest_and_a_comment_or_a_new_process_does_not():
    edits = [PROGRAM.replace(f"{n}.0", f"{n}.5") for n in range(1, 11)]
    digests = [rules_digest(case_with(program)) for program in [PROGRAM, *edits]]
    assert len(set(digests)) == 11 and rules_digest(square50()) == ""
    assert (
        rules_digest(case_with(PROGRAM.replace("unused =", "# why\n\n        unused =")))
        == digests[0]
    )
    asking = "from tests.run.test_registered import *\n"
    asking += "print(rules_digest(case_with(PROGRAM)), end='')"
    env = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONHASHSEED": "1"}
    assert subprocess.check_output([sys.executable, "-c", asking], env=env, text=True) == digests[0]


def test_a_sweep_solves_again_after_an_edit_and_only_then(caplog):
    for _ in range(2):
        pedem.sweep(case_with(PROGRAM), "out", jobs=1)
    assert len(listing("out/runs")) == 2 and not caplog.text
    slower = case_with(PROGRAM.replace("1.0", "0.3"))
    assert_same_data(pedem.sweep(slower, "out", jobs=1), pedem.sweep(slower, "fresh", jobs=1))
    assert "2 runs are not of the registered rule as it is now" in caplog.text
    assert len(list(Path("out/runs").glob("*.bak"))) == 2


@pytest.mark.parametrize("stored", [None, "0123456789abcdef"])
def test_runs_with_no_digest_or_an_older_kind_are_reused_with_a_warning(stored, caplog):
    pedem.sweep(case_with(PROGRAM), "out", jobs=1)
    for path in Path("out/runs").iterdir():
        with h5py.File(path, "a") as file:
            del file.attrs["registered_rules"]
            file.attrs.update({"registered_rules": stored} if stored else {})
    pedem.sweep(case_with(PROGRAM), "out", jobs=1)
    assert len(listing("out/runs")) == 2 and caplog.text.count("cannot be told") == 1


@pytest.mark.parametrize(("pace", "is_kept"), [("1.0", True), ("0.3", False)])
def test_a_checkpoint_is_taken_up_only_by_the_same_rule(pace, is_kept):
    with pytest.raises(ZeroDivisionError):
        pedem.solve(case_with(PROGRAM), "a.h5", progress=lambda time, _: 1 / (time < 2.5))
    case = case_with(PROGRAM.replace("1.0", pace))
    assert_same_data(pedem.solve(case, "a.h5", resume=True), pedem.solve(case, "b.h5"))
    assert Path("a.h5.checkpoint.bak").exists() != is_kept
