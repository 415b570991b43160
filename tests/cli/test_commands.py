import json
import os
import pty
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.helpers import ROOT, SQUARE50, command


def test_a_new_users_first_commands():
    assert "square50" in command("cases").stdout
    assert command("cases", "square50").returncode == 0
    assert "110 runs" in command("check", "square50.toml").stdout
    solved = command("solve", "square50.toml", "--seed", 4, "--set", "types.phone.share=1")
    assert (solved.returncode, solved.stdout) == (0, "")
    assert "50/50 s" in solved.stderr
    assert "\x1b" not in solved.stderr
    summary = json.loads(command("info", "results/square50.h5", "--json").stdout)
    assert summary["collisions"] == summary["collisions_phone_phone"] > 100
    assert (summary["agents"], summary["duration"], summary["travel_time_mean_phone"]) == (
        50,
        50,
        None,
    )


def test_japanese_names_and_paths():
    Path("広場 一").mkdir()
    text = SQUARE50.read_text().replace("phone", "スマホ")
    Path("広場 一/朝.toml").write_bytes(text.encode("cp932"))
    short = "--set", "time.duration=5", "--set", "sweep.replicates=1"
    assert command("sweep", "広場 一/朝.toml", *short, "--jobs", 1).returncode == 0
    summary = json.loads(command("info", "results/朝", "--json").stdout)
    assert summary["runs"] == 11
    assert summary["collisions_スマホ_スマホ"] > 0
    drawn = command("plot", "collisions", "results/朝")
    assert drawn.returncode == 0
    assert "Warning" not in drawn.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "none.toml"], "no such file"),
        (["solve", SQUARE50, "--set", "time.step"], "KEY=VALUE"),
        (["solve", SQUARE50, "--set", "time.duration=NaN"], "time.duration = nan"),
        (["solve", SQUARE50, "--threads", 0], "threads = 0"),
        (["solve", SQUARE50, "-o", "kept.h5/a.h5"], "cannot write there"),
        (["solve", SQUARE50, "-o", "."], "is a folder"),
        (["solve", SQUARE50, "-o", "kept.h5", "--set", "groups.crowd.count=9000"], "fit"),
        (["check", SQUARE50, "--set", "groups.crowd.count=9000"], "fit"),
        (["sweep", SQUARE50, "-o", "kept.h5"], "cannot write there"),
        (["cases", "square"], 'did you mean "square50"'),
        (["plot", "colisions", "."], 'did you mean "collisions"'),
        (["info", "kept.h5"], "not an HDF5 file"),
    ],
)
def test_bad_input_is_status_2_and_changes_nothing(arguments, words):
    Path("kept.h5").write_text("earlier")
    done = command(*arguments)
    assert done.returncode == 2
    assert words in done.stderr
    assert "Traceback" not in done.stderr
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"kept.h5": "earlier"}


def test_copying_a_case_spares_an_edited_one():
    Path("square50.toml").write_text("mine")
    assert command("cases", "square50").returncode == 2
    assert Path("square50.toml").read_text() == "mine"


def test_a_terminal_gets_a_bar():
    ours, theirs = pty.openpty()
    arguments = [sys.executable, "-m", "pedem", "solve", SQUARE50]
    subprocess.run(arguments, stderr=theirs, env=os.environ | {"TERM": "xterm"}, check=True)
    assert "━" in os.read(ours, 2**16).decode()


@pytest.mark.parametrize("verb", ["solve", "sweep"])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_only_checkpoints(verb, number):
    endless = "--set", "time.duration=1e6", "--set", "output.interval=0"
    process = subprocess.Popen(
        [sys.executable, "-m", "pedem", verb, SQUARE50, *endless],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not list(Path().rglob("*.part")) or list(Path().rglob("*.toml.*.part")):
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.2)
    process.send_signal(number)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 128 + number
    assert {path.suffix for path in Path().rglob("*.h5*")} == {".checkpoint", ".h5"}
    assert {path.name for path in Path().rglob("*.h5")} == {"state.h5"}


def test_the_wheel_carries_the_cases():

    (wheel,) = WheelBuilder(str(ROOT)).build(directory="dist", versions=["standard"])
    zipfile.ZipFile(wheel).extractall("site")
    assert command("cases", "square50", env={"PYTHONPATH": "site"}).returncode == 0
    assert (
        Path("square50.toml").read_bytes() == Path("site/pedem/_cases/square50.toml").read_bytes()
    )
