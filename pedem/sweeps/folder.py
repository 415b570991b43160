"""A sweep's folder: sweep.toml, runs/ and the summaries. Tasks share nothing else."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

from pedem.case.differences import differences, run_differences
from pedem.case.former import as_begun
from pedem.case.load import as_tables, load_case, resolved_toml
from pedem.case.schema import Case
from pedem.case.toml import read_toml
from pedem.errors import InputError, NewerFormat
from pedem.results.checkpoint import Checkpoint
from pedem.results.publish import publishing
from pedem.results.reader import Unreachable, open_file
from pedem.results.versions import version_of
from pedem.run.registered import KIND, is_of_other_rules
from pedem.sweeps.grid import Grid, Job, Run

CASE_FILE = "sweep.toml"
DONE, FAILED, DAMAGED, INTERRUPTED, MISSING = STATUSES = (
    "done",
    "failed",
    "damaged",
    "interrupted",
    "missing",
)


def run_path(folder: Path, run: Run) -> Path:
    return folder / "runs" / f"{run.name}.h5"


def failure_path(folder: Path, run: Run) -> Path:
    return folder / "runs" / f"{run.name}.failed"


def done_by(folder: Path, job: Job) -> str | None:
    """The version of pedem that solved a run, or None if it is not done."""
    try:
        with open_file(run_path(folder, job.run)) as file:
            stored, version = file.attrs["case"], version_of(file)
            rules = file.attrs.get("registered_rules", "")
    except (NewerFormat, Unreachable):
        raise
    except InputError:
        return None
    if is_of_other_rules(rules, job.rules):
        return None
    # The folder's case is the same, but a file that the sweep varies may have been edited.
    names_files = any(isinstance(value, str | dict | list) for value in job.run.point.values())
    return None if names_files and run_differences(stored, resolved_toml(job.case)) else version


def tells_its_rules(folder: Path, job: Job) -> bool:
    """Of a run that is done. Those of earlier versions have no digest that can be compared."""
    with open_file(run_path(folder, job.run)) as file:
        return str(file.attrs.get("registered_rules", "")).startswith(KIND)


def why_not_done(folder: Path, run: Run, error: InputError) -> tuple[str, str]:
    """The status of a run whose file did not open, and a remark on it."""
    path = run_path(folder, run)
    with suppress(OSError):
        return FAILED, failure_path(folder, run).read_text(
            encoding="utf-8", errors="replace"
        ).strip()
    if isinstance(error, Unreachable):
        return MISSING, str(error).removeprefix(f"{path}: ")
    if path.exists():
        return DAMAGED, str(error).removeprefix(f"{path}: ")
    with suppress(InputError):
        return INTERRUPTED, f"at {Checkpoint(path).describe()[1]:g} s, or still running"
    return MISSING, ""


def read_grid(folder: Path) -> tuple[Grid, dict[str, Any]]:
    """A folder's grid and its case's tables. It is not loaded as a case, which could run code."""
    if not (folder / CASE_FILE).is_file():
        raise InputError(f"{folder}: is no sweep's folder, as it has no {CASE_FILE}")
    tables = read_toml(folder / CASE_FILE)
    try:
        grid = Grid(tables["seed"], tables["sweep"]["vary"], tables["sweep"]["replicates"])
        if grid.size < 1:
            raise ValueError
    except (KeyError, TypeError, AttributeError, ValueError):
        raise InputError(
            f"{folder / CASE_FILE}: is damaged; sweep the case into it again"
        ) from None
    return grid, tables


def continued(folder: Path, case: Case) -> Case:
    """A sweep that an earlier version began keeps its bodies."""
    return as_begun(case, read_toml(folder / CASE_FILE)) if _has_work(folder) else case


def _has_work(folder: Path) -> bool:
    kinds = "runs/*.h5", "runs/*.checkpoint", "jobs/*/ids"
    return (folder / CASE_FILE).exists() and any(any(folder.glob(each)) for each in kinds)


def refuse_another_case(folder: Path, case: Case) -> None:
    """Runs are reused by name, so all in one folder must come from one case."""
    if _has_work(folder) and (folder / CASE_FILE).read_bytes() != _text(case):
        there = load_case(folder / CASE_FILE)
        free = ["sweep", *(key for key in case.sweep.vary if key in there.sweep.vary)]
        if found := differences(as_tables(there), as_tables(case), free):
            remedy = "give another folder with -o"
            raise InputError(f"{folder}: holds a sweep of another case ({found}); {remedy}")


def keep_case(folder: Path, case: Case) -> None:
    path, text = folder / CASE_FILE, _text(case)
    if not path.exists() or path.read_bytes() != text:
        with publishing(path) as draft:
            draft.write_bytes(text)


def _text(case: Case) -> bytes:
    return tomli_w.dumps(as_tables(case)).encode()
