import shutil
import subprocess
import sys

import h5py
import numpy as np
import pytest

import pedem
from pedem.case.shipped import shipped_cases
from pedem.compiler import cache
from tests.helpers import SQUARE50, assert_same_data, command, square50

SHORT = {"time.duration": 2, "space.periodic": "x", "groups.crowd.count": 150}
SETTINGS = [f"--set={key}={value}" for key, value in SHORT.items()]


def test_plain_python_gives_the_same_bits():
    done = command("solve", SQUARE50, "-o", "slow.h5", *SETTINGS, env={"NUMBA_DISABLE_JIT": "1"})
    assert done.returncode == 0, done.stderr
    assert_same_data("slow.h5", pedem.solve(square50(SHORT), "fast.h5"))


def walkers(name, env):
    settings = "--set=time.duration=0.5", "--set=output.interval=0.5"
    done = command("solve", shipped_cases()["door"], "-o", name, *settings, env=env)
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


def test_a_damaged_entry_is_not_loaded(tmp_path):
    entries = cache._Entries(tmp_path, walkers)
    entries.save(["signature"], code := bytes(range(256)) * 64)
    assert entries.load(["signature"]) == code
    (path,) = tmp_path.glob("*.nbc")
    path.write_bytes(path.read_bytes()[:4096] + bytes(4096) + path.read_bytes()[8192:])
    assert entries.load(["signature"]) is None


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


@pytest.mark.parametrize("minor", [60, 99])
def test_a_numba_that_was_not_tested_is_refused_in_plain_words(minor):
    code = f"""
import numba, sys
from pedem.cli.app import main
numba.__version__ = "0.{minor}.0"
numba.version_info = numba.version_info._replace(short=(0, {minor}))
sys.argv[1:] = "solve", {str(SQUARE50)!r}
main()
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert f"not tested with Numba 0.{minor}.0" in done.stderr and "pip install" in done.stderr


# Compiles, and then prints how many signatures each entry point has been needed in.
COUNTING = """
import gc, numba
from pedem.cli.app import app
app(["compile"], standalone_mode=False)
for each in gc.get_objects():
    if isinstance(each, numba.core.dispatcher.Dispatcher) and each.targetoptions.get("nogil"):
        print(each.py_func.__qualname__, len(each.overloads))
"""
RARE = {"get_round_the_fallen", "reroute", "mark_free", "stand_while_free"}
RARE |= {"_list_walls", "_mark_clear"}  # for users' rules


@pytest.mark.slow
def test_compile_prepares_all_but_rare_parts_and_each_in_one_form(tmp_path):
    done = subprocess.run([sys.executable, "-c", COUNTING], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    counts = dict(map(str.split, done.stdout.splitlines()))
    assert {"advance", "_steer", "plan"} < counts.keys()
    assert {name for name, count in counts.items() if count != "1"} <= RARE
    assert not [path for path in tmp_path.rglob("*") if path.suffix == ".h5"]
