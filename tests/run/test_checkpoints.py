import resource
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

import pedem
from pedem.case.catalogue import built_in_rules
from pedem.case.phases import stages
from tests.everything import FLOOR, LATTICE, write_case
from tests.helpers import ROOT, SQUARE50, assert_same_data, command, contents, listing, square50

STORED = ROOT / "tests" / "results"  # never rewrite the checkpoints in it

# Forking spares each of the twenty runs its imports. Half are killed while the state is written.
KILLER = """
import os, random, signal, time
from pathlib import Path
import pedem

random.seed(1)
case, state = pedem.load_case("case.toml"), Path("cut.h5.checkpoint/state.h5")
pedem.solve(case, "whole.h5", threads=1)
stamp = lambda: state.stat().st_ino if state.exists() else None
drafts = lambda: set(state.parent.glob("*.part"))
for n in range(21):
    before, old = stamp(), drafts()
    if not (pid := os.fork()):
        pedem.solve(case, "cut.h5", threads=1 + n % 2, resume=True)
        os._exit(0)
    if n < 20:
        while stamp() == before or (n % 4 < 2 and not drafts() - old):
            assert not os.waitpid(pid, os.WNOHANG)[0]
            time.sleep(0.001)
        time.sleep(random.uniform(0, 0.005 if n % 4 < 2 else 0.06))
        os.kill(pid, signal.SIGKILL)
    print(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]), Path("cut.h5").exists(), flush=True)
"""


class Stop(Exception):
    pass


def stop_after(seconds, case, **options):
    def progress(done, _):
        if done > seconds:
            raise Stop

    with pytest.raises(Stop):
        pedem.solve(case, "a.h5", progress=progress, **options)


@pytest.fixture
def case():
    case = square50({"time.duration": 10, "output.checkpoint": 2})
    stop_after(5, case)
    return case


def test_the_two_cases_use_every_rule():
    used = {
        type(r) for t in (FLOOR, LATTICE) for stage in stages(write_case(t)) for r in stage.rules
    }
    assert used > set(built_in_rules().values())


@pytest.mark.slow
@pytest.mark.parametrize("tables", [FLOOR, LATTICE], ids=["floor", "lattice"])
def test_twenty_kills_and_changes_of_thread_count_change_no_data(tables):
    write_case(tables)
    done = subprocess.run([sys.executable, "-c", KILLER], capture_output=True, text=True)
    assert done.stdout.splitlines() == ["-9 False"] * 20 + ["0 True"], done.stderr
    assert_same_data("whole.h5", "cut.h5")
    assert contents("cut.h5")["summary/exited"] > 20
    assert sorted(path.name for path in Path().glob("*.h5*")) == ["cut.h5", "whole.h5"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_a_checkpoint_from_which_the_command_resumes(number):
    options = ["solve", str(SQUARE50), "-o", "a.h5", "--set", "time.duration=1000"]
    process = subprocess.Popen(
        [sys.executable, "-m", "pedem", *options],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while "200/1000" not in process.stderr.readline():
        assert process.poll() is None
    process.send_signal(number)
    assert "can be resumed" in process.communicate()[1]
    assert (process.returncode, listing()) == (128 + number, ["a.h5.checkpoint"])
    assert "Resuming a.h5 at" in command(*options, "--resume").stderr
    assert_same_data("a.h5", pedem.solve(square50({"time.duration": 1000})))


def test_checkpoints_come_by_wall_time_by_default(monkeypatch):
    monkeypatch.setattr("pedem.run.checkpoints.WALL_SECONDS", 0)
    stop_after(1, square50())
    assert listing() == ["a.h5.checkpoint"]


def test_a_body_meets_a_wall_at_the_same_step_after_a_restart():
    """The list of neighbours is built again where it was built, which is further from the wall."""

    class Sideways(pedem.Rule):
        def decide(self, scene):
            return pedem.Intent(speed=0.5, heading=np.pi / 2, facing=0.0)

    pedem.register_rule("sideways", Sideways)
    kind = {"rule": "sideways", "width": 0.48, "depth": 0.25, "speed": 0}
    case = {
        "time": {"duration": 1, "step": 0.005},
        "output": {"checkpoint": 0.005},
        "space": {"area": [0, 0, 4, 4]},
        "types": {"broad": kind},
        "groups": {
            "one": {"positions": [[3.845, 3.715]], "heading": 0}
        },  # a shoulder meets it first
    }
    stop_after(0.185, case, resume=True)
    assert_same_data(pedem.solve(case, "b.h5"), pedem.solve(case, "a.h5", resume=True))


def test_with_nothing_to_continue_it_starts_afresh():
    assert_same_data(pedem.solve(square50(), "a.h5", resume=True), pedem.solve(square50()))


def test_a_changed_case_is_refused_with_the_difference(case):
    with pytest.raises(pedem.InputError, match=r"contact\.friction is 0\.3 there and 0\.5 here"):
        pedem.solve(pedem.load_case(case, {"contact.friction": 0.5}), "a.h5", resume=True)
    seen = []
    case = pedem.load_case(case, {"output.checkpoint": 3})
    pedem.solve(case, "a.h5", resume=True, progress=lambda done, _: seen.append(done))
    assert seen[0] == 4


def test_starting_afresh_sets_the_checkpoint_aside(case, caplog):
    pedem.solve(case, "a.h5")
    assert listing() == ["a.h5", "a.h5.checkpoint.bak"]
    assert "--resume would continue" in caplog.text


@pytest.mark.parametrize("file", ["state.h5", "journal-*"])
def test_a_truncated_checkpoint_is_named(case, file):
    (path,) = Path("a.h5.checkpoint").glob(file)
    path.write_bytes(path.read_bytes()[:-2000])
    with pytest.raises(pedem.InputError, match="truncated or damaged"):
        pedem.solve(case, "a.h5", resume=True)


def test_a_newer_checkpoint_is_named(case):
    with h5py.File("a.h5.checkpoint/state.h5", "a") as file:
        file.attrs["pedem_checkpoint"] = 99
    with pytest.raises(pedem.InputError, match="newer format 99"):
        pedem.solve(case, "a.h5", resume=True)


def test_a_full_disk_keeps_the_last_checkpoint():
    options = "solve", SQUARE50, "-o", "a.h5", "--set", "output.checkpoint=5"
    limit = resource.RLIMIT_FSIZE, (700_000, 700_000)
    done = command(*options, preexec_fn=lambda: resource.setrlimit(*limit))
    assert (done.returncode, listing()) == (1, ["a.h5.checkpoint"])
    assert "writing failed" in done.stderr and "Traceback" not in done.stderr
    assert "at 15 s" in command(*options, "--resume").stderr
    assert_same_data("a.h5", pedem.solve(square50()))


@pytest.mark.parametrize("folder", ["checkpoint1", "checkpoint2"])
def test_a_stored_checkpoint_of_each_format_is_resumed(folder):
    shutil.copytree(STORED / folder, ".", dirs_exist_ok=True)
    seen = []
    resumed = pedem.solve("case.toml", "run.h5", resume=True, progress=lambda t, _: seen.append(t))
    one, other = contents(resumed), contents(pedem.solve("case.toml"))
    assert seen[0] == 2 and one.keys() == other.keys()
    assert one["frames/time"].tolist() == other["frames/time"].tolist()
    assert one["agents/distance"].sum() == pytest.approx(other["agents/distance"].sum(), rel=0.1)


def test_contacts_from_format_1_go_on_as_in_the_version_that_stored_them():
    """That version's result is whole.h5. Its sums came in another order."""
    shutil.copytree(STORED / "checkpoint1_crush", ".", dirs_exist_ok=True)
    resumed, whole = contents(pedem.solve("case.toml", "run.h5", resume=True)), contents("whole.h5")
    began, lasted = whole["collisions/time"], whole["collisions/duration"]
    assert np.count_nonzero((began < 1) & (began + lasted > 1)) > 10
    for side in "ab":  # which that version did not log
        is_unknown = np.isnan(resumed[f"collisions/impact_angle_{side}"])
        np.testing.assert_array_equal(is_unknown, resumed["collisions/time"] <= 1)

    def collisions(data):
        names = "time", "id_a", "id_b", "duration", "x", "y", "impact_speed", "peak_force"
        return np.array(sorted(zip(*(data[f"collisions/{name}"] for name in names), strict=True)))

    np.testing.assert_allclose(collisions(resumed), collisions(whole), atol=1e-6)
    for name in whole["trajectory"].dtype.names:
        np.testing.assert_allclose(
            resumed["trajectory"][name], whole["trajectory"][name], atol=1e-6
        )
