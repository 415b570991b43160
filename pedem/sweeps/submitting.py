"""A sweep as job arrays: scripts in a new folder DIR/jobs/N, and their submission to Slurm."""

import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

from pedem.case.load import portable_toml
from pedem.case.schema import Case
from pedem.errors import InputError, RunError
from pedem.results.publish import publishing
from pedem.sweeps.grid import Grid
from pedem.sweeps.schedulers import SCHEDULERS, Array, Resources, slurm_log
from pedem.sweeps.sweeping import find_due, prepare

MOST_TASKS = 100  # unless told
ARRAY_LIMIT = 1000  # LSF's default, and within those of the others


class Request(NamedTuple):
    scheduler: str
    resources: Resources
    tasks: int | None
    most_running: int | None
    array_limit: int | None
    extra: list[str]  # lines for the scripts, as they are


class Submission(NamedTuple):
    folder: Path  # of the scripts; submit.sh there sends them
    scripts: dict[str, str]
    runs: int
    tasks: int


def write_scripts(case: Case, folder: Path, request: Request) -> Submission | None:
    """For the shares that have a run to do; None if there is none."""
    if request.scheduler == "slurm" and "\\" in str(folder.absolute()):
        raise InputError(f"{folder.absolute()}: Slurm cannot write logs to a path with a backslash")
    runs = list(Grid.of(case).runs())
    prepare(folder, case, left := find_due(folder, case, runs))
    due = {job.run.name for job in left}
    tasks = min(request.tasks or MOST_TASKS, len(runs))
    shares = sorted({n % tasks for n, run in enumerate(runs) if run.name in due})
    if not shares:
        return None

    queued = _queued_jobs(folder) if request.scheduler == "slurm" else []
    limit = request.array_limit or (request.scheduler == "slurm" and _slurm_limit()) or ARRAY_LIMIT
    arrays = [shares[first : first + limit] for first in range(0, len(shares), limit)]
    jobs, sweep = _new_folder(folder / "jobs").absolute(), str(folder.absolute())
    pedem = shlex.join([sys.executable, "-m", "pedem"])
    name = "pedem-" + re.sub(r"[^A-Za-z0-9_.-]", "_", Path(case.source).stem)[:40]
    scripts = {}
    for number, array in enumerate(arrays, start=1):
        listed = textwrap.fill(" ".join(map(str, array)), 90, subsequent_indent=" " * 8)
        body = [
            f"# The sweep is cut into {tasks} shares. Each task here solves one of these.",
            f"shares=({listed})",
            f'share="${{shares[$(({SCHEDULERS[request.scheduler].place}))]}}"',
            f"exec {pedem} sweep {shlex.quote(str(jobs / 'case.toml'))} \\",
            f'    -o {shlex.quote(sweep)} --task "$share/{tasks}" --jobs {request.resources.cpus}',
        ]
        file = "array.sh" if len(arrays) == 1 else f"array{number}.sh"
        scripts[file] = _script(name, request, Array(len(array), request.most_running), body)
    alone = request._replace(resources=replace(request.resources, cpus=1))
    last = _script(f"{name}-collect", alone, None, [f"exec {pedem} collect {shlex.quote(sweep)}"])
    scripts |= {"collect.sh": last, "submit.sh": _submit_script(request, list(scripts), queued)}

    # Tasks read this copy, so that editing the case cannot change a job that is waiting.
    for file, text in (scripts | {"case.toml": portable_toml(case)}).items():
        with publishing(jobs / file) as draft:
            draft.write_text(text, encoding="utf-8", errors="surrogateescape")
    return Submission(jobs, scripts, len(due), len(shares))


def check_slurm() -> None:
    if not shutil.which("sbatch"):
        raise InputError(
            "sbatch is not on this machine; submit from a cluster's login node, or use --dry-run, "
            "--scheduler, or `pedem sweep`"
        )


def send(submission: Submission) -> list[str]:
    """Gives the ids of the jobs, the collecting one last."""
    script, listed = submission.folder / "submit.sh", submission.folder / "ids"
    done = subprocess.run(["bash", script], capture_output=True, text=True, errors="replace")
    ids = listed.read_text().split() if listed.exists() else []
    if done.returncode:
        sent = f" Jobs {', '.join(ids)} were sent before that, and go on." if ids else ""
        raise RunError(
            f"Slurm refused a script in {submission.folder}: {done.stderr.strip()}{sent}"
        )
    return ids


def _script(name: str, request: Request, array: Array | None, body: list[str]) -> str:
    scheduler = SCHEDULERS[request.scheduler]
    asked = scheduler.directives(name, request.resources, array).items()
    lines = [f"{scheduler.prefix} {form.format(value)}" for form, value in asked if value]
    extra = [line for text in request.extra for line in text.splitlines()]
    extra = [f"{scheduler.prefix} {line}" if line.startswith("-") else line for line in extra]
    lines += sorted(extra, key=lambda line: not line.startswith(scheduler.prefix))
    threads = "export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1"
    return "\n".join(["#!/bin/bash", *lines, "", threads, *body, ""])


def _submit_script(request: Request, arrays: list[str], queued: list[str]) -> str:
    scheduler = SCHEDULERS[request.scheduler]

    def sending(script: str, after: list[str]) -> list[str]:
        option = scheduler.after.format(ids=scheduler.between.join(after)) + " " if after else ""
        job, log = script.removesuffix(".sh"), slurm_log(script in arrays)
        return [
            f"{job}=$({scheduler.submit.format(script=script, after=option, log=log)})",
            f'echo "${job}" >> ids',
        ]

    lines = ["#!/bin/bash", "set -euo pipefail", 'cd -- "$(dirname -- "$0")"']
    lines += ["# Earlier jobs of this sweep are still queued, so these wait for them."] * bool(
        queued
    )
    sent = [f"${{{array.removesuffix('.sh')}}}" for array in arrays]
    for n, array in enumerate(arrays):  # a cap holds for one array, so capped ones take turns
        lines += sending(array, sent[n - 1 : n] if n and request.most_running else queued)
    return "\n".join([*lines, *sending("collect.sh", sent), ""])


def _new_folder(parent: Path) -> Path:
    for number in count(1):
        try:
            (parent / str(number)).mkdir(parents=True)
        except FileExistsError:
            continue
        except OSError as error:
            raise RunError(f"{parent}: cannot write there ({error.strerror})") from None
        break
    return parent / str(number)


def _slurm(*command: str) -> str:
    with suppress(OSError, subprocess.SubprocessError):
        return subprocess.run(
            command, capture_output=True, text=True, timeout=20, check=True
        ).stdout
    return ""


def _slurm_limit() -> int | None:
    limits = re.findall(
        r"(?:MaxArraySize\s*= |max_array_tasks=)(\d+)", _slurm("scontrol", "show", "config")
    )
    return min(map(int, limits), default=None)


def _queued_jobs(folder: Path) -> list[str]:
    ours = {job for path in folder.glob("jobs/*/ids") for job in path.read_text().split()}
    return sorted(ours & set(_slurm("squeue", "--noheader", "--format=%F").split())) if ours else []
