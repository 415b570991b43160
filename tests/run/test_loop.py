import os
import subprocess
import sys
import threading

import h5py
import numpy as np
import pytest

import pedem
from pedem.case.registry import REGISTERED
from pedem.compiler.threads import Team
from pedem.crowd.agents import AGENT
from pedem.run.loop import Loop
from tests.helpers import (
    SQUARE50,
    assert_same_data,
    contents,
    discs,
    run,
    shipped,
    square50,
    use_threads_for_few,
)

JAM = {"space.area": [0, 0, 50, 30], "groups.crowd.count": 4000, "groups.crowd.spacing": 0}


@pytest.mark.skipif(os.cpu_count() < 2, reason="needs two cores")
def test_one_thread_and_two_give_identical_data():
    case = square50(JAM | {"time.duration": 3, "space.periodic": ["y"]})
    assert Loop(case, threads=2).kernel.threads == 2
    assert_same_data(*(pedem.solve(case, f"{n}.h5", threads=n) for n in (1, 2)))
    assert contents("2.h5")["summary/collisions"] > 1000


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
def test_threads_that_must_take_turns_give_identical_data():
    """On one core a thread runs far ahead of the other, which shows any missing barrier."""
    changes = JAM | {"time.duration": 0.5}
    script = (
        "import os, pedem.run.loop\n"
        "os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})\n"
        "pedem.run.loop.choose_threads = lambda *_: 2\n"
        f"pedem.solve(pedem.load_case({str(SQUARE50)!r}, {changes}), 'turns.h5')"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
    assert_same_data("turns.h5", pedem.solve(square50(changes), threads=1))


@pytest.mark.parametrize("threads", [2, 7])
def test_more_threads_than_cores_give_a_building_identical_data(threads, monkeypatch):
    case = shipped("office_floors", {"time.duration": 40, "groups.staff.start": 0})
    alone = pedem.solve(case, "alone.h5", threads=1)
    use_threads_for_few(monkeypatch)
    assert Loop(case, threads).kernel.threads == threads
    assert_same_data(alone, pedem.solve(case, "many.h5", threads=threads))


def test_a_run_does_not_wait_for_a_helper_that_never_begins(monkeypatch):
    use_threads_for_few(monkeypatch)
    alone, stuck = (pedem.Simulation(shipped("office"), threads=n) for n in (1, 2))
    release = threading.Event()
    blocking = stuck._loop.kernel.team._pool.submit(release.wait)
    try:
        for each in alone, stuck:
            each.step(seconds=5)
        assert not blocking.done()
    finally:
        release.set()
    np.testing.assert_array_equal(alone.state, stuck.state)


def test_many_runs_leave_no_more_threads_than_one(monkeypatch):
    use_threads_for_few(monkeypatch)
    runs, counts = [], []
    for _ in range(5):
        runs.append(pedem.Simulation(square50(), threads=2))
        runs[-1].step(10)
        counts.append(threading.active_count())
    assert max(counts) == counts[0]


def test_an_error_in_a_helper_reaches_the_caller():
    has_begun = threading.Event()

    def work(first, end):
        if first:
            has_begun.set()
            raise ZeroDivisionError
        has_begun.wait(10)

    with pytest.raises(ZeroDivisionError):
        Team(2).share_out(work, 10**4)


def test_frames_in_pieces_and_a_passive_crowds_short_records_change_no_data(monkeypatch):
    case = square50({"time.duration": 5, "probes.a.line": [5, 0, 5, 20]})
    usual = pedem.solve(case, "usual.h5")
    monkeypatch.setattr("pedem.run.observer.ROWS_AT_A_TIME", 7)
    monkeypatch.setattr("pedem.crowd.crowd.PASSIVE_AGENT", AGENT)
    assert_same_data(usual, pedem.solve(case, "other.h5"))


def test_the_frame_interval_changes_nothing_else():
    files = [
        contents(pedem.solve(square50({"output.interval": dt}), "a.h5")) for dt in (0, 0.01, 7)
    ]
    assert [len(file["trajectory"]) for file in files] == [0, 50 * 5001, 50 * 8]
    for name in files[0]:
        if not name.startswith(("trajectory", "frames")):
            for file in files[1:]:
                np.testing.assert_array_equal(file[name], files[0][name], err_msg=name)


def test_stepping_by_hand_gives_the_result_file():
    file, simulation = contents(pedem.solve(square50())), pedem.Simulation(square50())
    for steps in (1, 0, 36, 963):
        simulation.step(steps)
        assert len(simulation.collisions) == simulation.summary()["collisions"]
    assert simulation.time == 10
    np.testing.assert_array_equal(simulation.state, file["trajectory"][5000:5050])
    simulation.run()
    np.testing.assert_array_equal(simulation.collisions["time"], file["collisions/time"])


def test_the_stored_case_solves_to_the_same_data(tmp_path):
    first = pedem.solve(square50({"seed": 9, "time.step": None, "types.phone.share": 0.3}))
    with h5py.File(first) as file:
        (tmp_path / "stored.toml").write_text(file.attrs["case"])
    assert_same_data(first, pedem.solve("stored.toml"))


def test_another_seed_gives_other_data():
    one, other = (pedem.Simulation(square50({"seed": seed})).positions for seed in (1, 2))
    assert not np.isin(one, other).any()


def test_rules_decide_on_their_own_periods_from_one_frozen_state(monkeypatch):
    seen = []

    class Faster(pedem.Rule):
        gain: float

        def decide(self, scene):
            seen.append((self.gain, scene.time, scene.velocity[:, 0].sum()))
            return scene.velocity[scene.mine] + [self.gain, 0]

    monkeypatch.setitem(REGISTERED, "faster", Faster)
    quick = {"at": [1, 1], "rule": "faster", "gain": 1.0, "period": 0.25}
    slow = {"at": [1, 5], "rule": "faster", "gain": 2.0, "period": 0.5}
    simulation = run(discs(quick, slow, step=0.01, motion="kinematic"))
    assert [entry[1] for entry in seen if entry[0] == 1] == [0, 0.25, 0.5, 0.75, 1]
    assert [entry[1:] for entry in seen if entry[0] == 2] == [(0, 0), (0.5, 4), (1, 8)]
    np.testing.assert_allclose(simulation.positions[:, 0], [1 + 2.5, 1 + 3])


def test_a_blow_up_names_time_and_agent_and_keeps_the_earlier_result(tmp_path):
    earlier = pedem.solve(square50({"time.duration": 1}), "out.h5").read_bytes()
    spring = {"radius": 1, "rest_length": 2000, "stiffness": 1e5}
    case = discs({"at": [9, 5]}, {"at": [7.5, 5], "speed": 1, "virtual_spring": spring}, step=0.01)
    with pytest.raises(pedem.RunError, match=r"t = 0\.5\d* s: agent 1"):
        pedem.solve(case, "out.h5")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [earlier]


@pytest.mark.parametrize("field", ["vx", "spin"])
def test_a_nan_stops_the_run(field):
    loop = Loop(square50(), threads=1)
    agent = loop.kernel.tags.id[7]
    getattr(loop.kernel.bodies, field)[7] = np.nan
    with pytest.raises(pedem.RunError, match=f"agent {agent} "):
        loop.advance_to(1)
