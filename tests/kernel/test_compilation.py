import os
import shutil
import subprocess
import sys

import h5py
import numpy as np
import pytest

import pedem
from pedem.cli import ahead
from pedem.kernel import cache
from tests.helpers import SQUARE50, assert_same_data, command, shipped, square50

SHORT = {"time.duration": 2, "space.periodic": "x", "groups.crowd.count": 150}
SETTINGS = [f"--set={key}={value}" for key, value in SHORT.items()]


def test_plain_python_gives_the_same_bits():
    done = command("solve", SQUARE50, "-o", "slow.h5", *SETTINGS, env={"NUMBA_DISABLE_JIT": "1"})
    assert done.returncode == 0, done.stderr
    assert_same_data("slow.h5", pedem.solve(square50(SHORT), "fast.h5"))


def walkers(name, env):
    settings = "--set=time.duration=0.5", "--set=output.interval=0.5"
    done = command("solve", SQUARE50.with_name("door.toml"), "-o", name, *settings, env=env)
    assert done.returncode == 0, done.stderr
    return name


def test_walkers_in_plain_python_differ_only_by_rounding():
    slow, fast = walkers("slow.h5", {"NUMBA_DISABLE_JIT": "1"}), walkers("fast.h5", {})
    with h5py.File(slow) as a, h5py.File(fast) as b:
        apart = np.abs(a["trajectory"]["x"] - b["trajectory"]["x"])[-100:]
    assert np.median(apart) < 1e-6
    assert apart.max() < 0.01  # rounding may tip the choice between two equal directions


@pytest.mark.slow
def test_walkers_do_not_depend_on_the_width_of_the_cpus_registers(tmp_path):
    env = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert_same_data(walkers("narrow.h5", env), walkers("wide.h5", {}))


@pytest.mark.slow
def test_a_cold_cache_is_announced_filled_and_reused(tmp_path):
    env = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_BOUNDSCHECK": "1"}
    cold, warm = (command("solve", SQUARE50, *SETTINGS, env=env) for _ in range(2))
    assert cold.returncode == warm.returncode == 0
    assert cold.stderr.count("Compiling") == 1
    assert "Compiling" not in warm.stderr
    assert_same_data("results/square50.h5", "results/square50.h5.bak")


@pytest.mark.slow
def test_the_helper_compiles_the_very_kernel_that_a_case_needs(tmp_path):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    subprocess.run([sys.executable, "-m", "pedem.cli.ahead"], env=env, check=True)
    entries = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("step._advance-*")}
    assert len(entries) == 1
    assert_same_data(walkers("helped.h5", env), walkers("alone.h5", {}))
    assert entries == {path: path.stat().st_mtime_ns for path in tmp_path.rglob("step._advance-*")}


@pytest.mark.parametrize(
    ("name", "cores", "helpers"), [("door", 2, 1), ("door", 1, 0), ("square50", 2, 0)]
)
def test_a_helper_needs_a_spare_core_and_ends_with_the_command(
    tmp_path, monkeypatch, name, cores, helpers
):
    started, start = [], subprocess.Popen

    def start_a_slow_one(_, **options):
        started.append(start([sys.executable, "-c", "import time; time.sleep(600)"], **options))
        return started[-1]

    monkeypatch.setattr(ahead, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(ahead, "usable_cores", lambda: cores)
    monkeypatch.setattr(ahead.subprocess, "Popen", start_a_slow_one)
    with pytest.raises(pedem.InputError), ahead.compiling_ahead(shipped(name)):
        raise pedem.InputError("no room")
    assert [each.poll() is not None for each in started] == [True] * helpers


def test_a_helper_that_cannot_start_is_done_without(tmp_path, monkeypatch):
    monkeypatch.setattr(ahead, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(ahead, "usable_cores", lambda: 2)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "gone"))
    with ahead.compiling_ahead(case := shipped("door", {"time.duration": 1})):
        assert pedem.solve(case).exists()


def test_an_edit_to_any_compiled_file_changes_the_folder(tmp_path, monkeypatch):
    shutil.copytree(cache.PACKAGE / "kernel", tmp_path / "kernel")
    monkeypatch.setattr(cache, "PACKAGE", tmp_path)
    before = cache.cache_folder.__wrapped__()
    (tmp_path / "kernel" / "laws.py").write_text("# another law\n")
    assert cache.cache_folder.__wrapped__() != before


def test_an_unwritable_install_falls_back_to_the_home_a_private_folder_and_no_cache(
    tmp_path, monkeypatch
):
    (tmp_path / "__pycache__").write_text("in the way")
    monkeypatch.setattr(cache, "PACKAGE", tmp_path)
    monkeypatch.setattr(cache.numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    assert cache.cache_folder.__wrapped__().parent == tmp_path / "home" / "pedem"
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "__pycache__"))
    monkeypatch.setattr(cache.tempfile, "tempdir", str(tmp_path))
    private = cache.cache_folder.__wrapped__().parent
    assert private.parent == tmp_path
    private.chmod(0o777)
    assert cache.cache_folder.__wrapped__() is None


def test_help_cases_and_post_processing_do_not_import_numba():
    modules = "pedem.cli.app, pedem.case.load, pedem.plots.collisions"
    cases = (
        "[pedem.load_case(c)._repr_html_() for c in pedem.case.shipped.shipped_cases().values()]"
    )
    code = f"import sys, pedem.case.shipped, {modules}; {cases}; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("setting", ["CPU_NAME", "CPU_FEATURES"])
def test_code_for_another_cpu_has_another_folder(monkeypatch, setting):
    before = cache._fingerprint()
    monkeypatch.setattr(cache.numba.config, setting, "generic")
    assert cache._fingerprint() != before


@pytest.mark.parametrize("module", ["numba.core.caching", "numba.core.runtime"])
def test_without_numbas_private_names_its_own_cache_serves(tmp_path, monkeypatch, module):
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(cache, "_quick_cache", cache._quick_cache.__wrapped__)
    dispatcher = cache.numba.njit(lambda a: a + 1)
    with monkeypatch.context() as later_numba:
        later_numba.setitem(sys.modules, module, None)
        cache.keep_on_disk(dispatcher)
    assert dispatcher(1) == 2 and list(tmp_path.rglob("*.nbi"))
