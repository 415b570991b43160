"""The rules of Windows, macOS and cluster disks, imitated on Linux."""

import errno
import fcntl
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest

import pedem
from pedem.results import disk, publish
from tests.helpers import ROOT, SQUARE50, assert_same_data, invoke, listing, slow_except, square50

SHORT = {"time.duration": 4, "output.checkpoint": 1}
NO_LOCKS = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
int flock(int file, int how) { errno = ENOLCK; return -1; }
#define REFUSING(name) int name(int file, int what, void *more) { \\
    if (what == GET || what == SET) return flock(file, what); \\
    return ((int (*)(int, int, ...)) dlsym(RTLD_NEXT, #name))(file, what, more); }
REFUSING(fcntl) REFUSING(fcntl64)
"""


@pytest.fixture
def windows(monkeypatch):
    """No file that is open can be renamed, replaced or deleted, only one that is open for writing
    can be synced, and a folder cannot be opened. Gives the set of names that other programs hold.
    """
    held = set()

    def refuse_if_open(*paths):
        ours = [os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()]
        for path in map(Path, paths):
            is_ours = any(Path(each).is_relative_to(path.absolute()) for each in ours)
            if is_ours or (path.name in held and path.exists()):
                raise PermissionError(errno.EACCES, "Access is denied")

    def guarded(function):
        return lambda *paths, **more: refuse_if_open(*paths) or function(*paths, **more)

    def fsync(descriptor, real=os.fsync):
        if fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
            raise OSError(errno.EBADF, "Bad file descriptor")
        real(descriptor)

    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    monkeypatch.setattr(os, "fsync", fsync)
    monkeypatch.setattr(publish, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(disk, "PAUSES", (0, 0))
    return held


def test_runs_checkpoints_sweeps_and_exports_keep_the_rules_of_windows(windows, caplog):
    with pytest.raises(ZeroDivisionError):
        pedem.solve(square50(SHORT), "a.h5", progress=lambda time, _: 1 / (time < 2.5))
    pedem.solve(square50(SHORT), "a.h5", resume=True)
    pedem.solve(square50(SHORT), "a.h5")
    assert_same_data("a.h5", "a.h5.bak")
    for replicates in (1, 2):
        pedem.sweep(square50(SHORT | {"sweep": {"replicates": replicates}}), "out", jobs=1)
    for name in 2 * ("b.sqlite", "b.h5", "b.csv"):
        invoke("export", "a.h5", "-o", name)
    assert len(listing("out/runs")) == 2 and not [*Path().rglob("*.part"), *Path().rglob("*.new")]
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


@pytest.mark.parametrize("name", ["a.h5", "a.h5.bak"])
def test_a_result_that_cannot_take_its_name_is_kept(windows, name):
    for _ in range(2):
        old = pedem.solve(square50({"time.duration": 1}), "a.h5").read_bytes()
    windows.add(name)
    with pytest.raises(pedem.RunError, match=r"is complete, and is a\.h5\.\w+\.new") as failure:
        pedem.solve(square50(SHORT), "a.h5")
    assert Path("a.h5").read_bytes() == old
    windows.clear()
    assert_same_data(failure.value.kept, pedem.solve(square50(SHORT), "a.h5", resume=True))


def test_a_draft_that_a_scanner_holds_is_copied(windows):
    with pytest.raises(pedem.RunError) as failure, publish.publishing(Path("a.txt")) as draft:
        draft.write_text("done")
        windows.add(draft.name)
    windows.clear()
    publish.remove_drafts(Path(), {"a.txt"})
    assert failure.value.kept.read_text() == "done"


def test_a_file_that_is_held_for_a_moment_is_waited_for(windows, monkeypatch):
    Path("a.txt").write_text("old")
    windows.add("a.txt")
    monkeypatch.setattr(disk, "time", SimpleNamespace(sleep=lambda _: windows.clear()))
    with publish.publishing(Path("a.txt")) as draft:
        draft.write_text("new")
    assert [Path(name).read_text() for name in listing()] == ["new", "old"]


def test_a_checkpoint_that_is_held_ends_no_run_and_the_next_is_whole(windows, caplog):
    def progress(time, _):
        windows.update({"state.h5"}) if 1.5 < time < 2.5 else windows.clear()
        1 / (time < 3.5)

    with pytest.raises(ZeroDivisionError):
        pedem.solve(square50(SHORT), "a.h5", progress=progress)
    assert "could not be renewed at 2 s" in caplog.text
    windows.add("state.h5")
    resumed = pedem.solve(square50(SHORT), "a.h5", resume=True)
    assert_same_data(resumed, pedem.solve(square50(SHORT), "b.h5"))


def test_a_path_too_long_for_windows_is_refused_before_the_run(windows, monkeypatch):
    def touch(path, real=Path.touch, **options):
        if len(str(path.absolute())) > 259:
            raise FileNotFoundError(errno.ENOENT, "No such file or directory")
        real(path, **options)

    path = Path("a" * (235 - len(str(Path.cwd()))), "b.h5")
    publish.check_destination(path)
    monkeypatch.setattr(Path, "touch", touch)
    with pytest.raises(pedem.InputError, match="Windows allows 259"):
        pedem.solve(square50(SHORT), path)


def test_the_result_and_its_name_are_synced_while_the_checkpoint_is_still_there(monkeypatch):
    synced = []

    def fsync(descriptor):
        if Path("a.h5.checkpoint/state.h5").exists():
            synced.append((os.fstat(descriptor).st_ino, Path("a.h5").exists()))

    monkeypatch.setattr(os, "fsync", fsync)
    path = pedem.solve(square50(SHORT), "a.h5")
    assert synced[-2:] == [(path.stat().st_ino, False), (Path().stat().st_ino, True)]


def test_macos_is_asked_to_empty_the_drives_cache_and_a_disk_need_not_sync(monkeypatch):
    def refuse(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    asked = []
    monkeypatch.setattr(disk, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda _, what: asked.append(what))
    monkeypatch.setattr(os, "fsync", refuse)
    with publish.publishing(Path("a.txt")) as draft:
        draft.write_text("new")
    assert (asked, listing()) == ([51], ["a.txt"])


def test_sqlite_takes_the_uri_of_a_windows_path():
    assert disk.sqlite_uri(PureWindowsPath(r"C:\my runs\#1.db")) == "file:///C:/my%20runs/%231.db"
    shared = PureWindowsPath("/" + str(Path("a.db").absolute()))  # its first folder is the server
    with pytest.raises(sqlite3.OperationalError, match="invalid uri authority"):
        sqlite3.connect(shared.as_uri(), uri=True)
    with closing(sqlite3.connect(disk.sqlite_uri(shared), uri=True)) as database:
        database.execute("CREATE TABLE t (a)")
    assert listing() == ["a.db"]


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler to take the locks away")
@pytest.mark.parametrize("insisting", slow_except([{}, {"HDF5_USE_FILE_LOCKING": "TRUE"}], {}))
def test_a_disk_without_locks(insisting):
    names = f"-DGET={fcntl.F_GETLK}", f"-DSET={fcntl.F_SETLK}"
    subprocess.run(
        ["cc", "-shared", "-fPIC", *names, "-o", "no.so", "-xc", "-"],
        input=NO_LOCKS.encode(),
        check=True,
    )
    case = square50(SHORT | {"sweep": {"replicates": 2}})
    pedem.sweep(case, "out", jobs=1)
    with pytest.raises(ZeroDivisionError):
        pedem.solve(case, "a.h5", progress=lambda time, _: 1 / (time < 2.5))
    program = """if True:
        import h5py, pedem, pytest, sqlite3
        from tests.helpers import invoke
        pytest.raises(OSError, h5py.File, "out/summary.h5")
        pedem.sweep("out/sweep.toml", "out", jobs=1)
        seen = []
        pedem.solve("out/sweep.toml", "a.h5", resume=True, progress=lambda t, _: seen.append(t))
        assert seen[0] == 2
        for name in "b.h5", "b.sqlite":
            invoke("export", "a.h5", "-o", name)
            assert pedem.read_tracks(name).sizes["agent"] == 50
        pytest.raises(sqlite3.Error, sqlite3.connect("b.sqlite", 0).execute, "PRAGMA user_version")
    """
    env = (
        os.environ
        | insisting
        | {"LD_PRELOAD": str(Path("no.so").absolute()), "PYTHONPATH": str(ROOT)}
    )
    done = subprocess.run([sys.executable, "-c", program], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert len(listing("out/runs")) == 2


def test_a_run_that_cannot_be_opened_for_now_is_not_solved_again():
    pedem.sweep(case := square50(SHORT | {"sweep": {"replicates": 1}}), "out", jobs=1)
    with next(Path("out/runs").iterdir()).open() as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        with pytest.raises(pedem.InputError, match="cannot read it"):
            pedem.sweep(case, "out", jobs=1)


@pytest.mark.parametrize("name", slow_except(["SIGINT", "SIGUSR2"], "SIGINT"))
def test_a_sweeps_workers_get_their_checkpoints_without_a_signal_from_it(name):
    """On Windows `os.kill` ends a process at once, and Ctrl-C reaches all. So does LSF's signal."""
    program = (
        "import os, signal, pedem.cli.app as app; kill = os.kill\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "os.kill = lambda pid, number: kill(pid, number and signal.SIGKILL); app.main()"
    )
    settings = "time.duration=1e6", "output.interval=0", "sweep={replicates=2}"
    words = ["sweep", SQUARE50, "-o", "out", "--jobs=2", *(f"--set={each}" for each in settings)]
    process = subprocess.Popen(
        [sys.executable, "-c", program, *words], stderr=subprocess.PIPE, start_new_session=True
    )
    while len(list(Path("out").glob("runs/*.part"))) < 2:
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.1)
    os.killpg(process.pid, number := getattr(signal, name))
    said = process.communicate(timeout=60)[1]
    assert process.returncode == 128 + number and b"Traceback" not in said, said
    assert len(list(Path("out").glob("runs/*.checkpoint/state.h5"))) == 2


def test_a_programs_own_use_of_a_signal_stops_no_run():
    seen, old = [], signal.getsignal(signal.SIGUSR2)
    signal.signal(signal.SIGUSR2, lambda *_: seen.append(1))
    try:
        pedem.solve(square50(SHORT), progress=lambda *_: signal.raise_signal(signal.SIGUSR2))
    finally:
        signal.signal(signal.SIGUSR2, old)
    assert len(seen) > 1
