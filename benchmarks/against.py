"""This checkout beside another commit, for developers. They take turns, on the same case files."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import tomli_w

from benchmarks import crowds
from benchmarks.crowds import Tables
from benchmarks.storeys import one_stair, tower

HERE = Path(__file__).parents[1]

Timer = Callable[[], float]


def in_turns(timers: Sequence[Timer], rounds: int, unit: str = "s") -> list[str]:
    """Medians of the other's time, of ours, and of their ratio. A first round warms both up."""
    rows = [[timer() for timer in timers] for _ in range(rounds + 1)][1:]
    times = (
        statistics.median(each) * {"s": 1, "ms": 1e3}[unit] for each in zip(*rows, strict=True)
    )
    gain = statistics.median(old / new for old, new in rows)
    return [*(f"{float(f'{each:.3g}'):,g} {unit}" for each in times), f"{gain:.2f}"]


class Both:
    def __init__(self, folder: str, commit: str) -> None:
        self._folder, other = Path(folder), Path(folder, "other")
        other.mkdir()
        archive = subprocess.run(["git", "archive", commit], cwd=HERE, stdout=subprocess.PIPE)
        if archive.returncode:
            sys.exit(f"AGAINST={commit}: give a commit, a branch or a tag")
        subprocess.run(["tar", "-x"], cwd=other, input=archive.stdout, check=True)
        self._cases = other / "cases"
        self._envs = [os.environ | {"PYTHONPATH": str(source)} for source in (other, HERE)]

    def shipped(self, name: str) -> Path:
        return next(self._cases.rglob(f"{name}.toml"))

    def case_file(self, tables: Tables) -> Path:
        (path := self._folder / "case.toml").write_text(tomli_w.dumps(tables))
        return path

    def running(
        self, case: Path, keys: Tables, rounds: int, *, seconds: float = 0, threads: int | None = 1
    ) -> list[str]:
        """A simulated second: of one run that goes on by so many each round, or of a solve."""
        command = [sys.executable, str(HERE / "benchmarks/stopwatch.py")]
        start = partial(subprocess.Popen, command, cwd=self._folder, text=True)
        job = json.dumps([str(case), keys, threads, seconds])

        def ask(watch: "subprocess.Popen[str]") -> float:
            assert watch.stdin and watch.stdout
            print(job, file=watch.stdin, flush=True)
            return float(watch.stdout.readline())

        with ExitStack() as stack:
            pipes = subprocess.PIPE
            watches = [
                stack.enter_context(start(env=env, stdin=pipes, stdout=pipes)) for env in self._envs
            ]
            for watch in watches if threads == 1 else ():  # a virtual machine's cores differ
                os.sched_setaffinity(watch.pid, {min(os.sched_getaffinity(0))})
            return in_turns([partial(ask, watch) for watch in watches], rounds, "ms")

    def at_the_shell(self, *arguments: str, rounds: int) -> list[str]:
        def run(env: dict[str, str]) -> float:
            with tempfile.TemporaryDirectory() as folder:
                return _command_time(arguments, folder, env)

        return in_turns([partial(run, env) for env in self._envs], rounds)

    def first_runs(self, names: Sequence[str]) -> Iterator[tuple[str, list[str]]]:
        """One after the other, from an empty compile cache. Each is timed once."""
        paths, times = [self.shipped(name) for name in names], []
        for env in self._envs:
            with tempfile.TemporaryDirectory() as folder:
                cold = env | {"NUMBA_CACHE_DIR": folder}
                own = [_command_time(["solve", str(path)], folder, cold) for path in paths]
            times.append([*own, sum(own)])
        for name, old, new in zip([*names, "all of these"], *times, strict=True):
            yield f"first run: {name}", [f"{old:.1f} s", f"{new:.1f} s", f"{old / new:.2f}"]


def _command_time(arguments: Sequence[str], folder: str, env: dict[str, str]) -> float:
    began, command = time.perf_counter(), [sys.executable, "-m", "pedem", *arguments]
    subprocess.run(command, cwd=folder, env=env, capture_output=True, check=True)
    return time.perf_counter() - began


def comparisons(both: Both) -> Iterator[tuple[str, list[str]]]:
    yield from both.first_runs(["square50", "office", "office_floors", "metro"])
    square50, rush = map(both.shipped, ("square50", "phone_rush"))
    for work, crowd in ("10,000 to an exit", crowds.routed(10**4)), ("the jam", crowds.jam()):
        path = both.case_file(dict(crowd._written))
        yield f"default walkers: {work}", both.running(path, {}, 15, seconds=1)
    for work, case, seconds in ("20 storeys on one stair", one_stair(), 10), ("tower", tower(), 4):
        for cores, threads in ("one core", 1), ("default threads", None):
            path = both.case_file(case)
            yield f"{work}, {cores}", both.running(path, {}, 15, seconds=seconds, threads=threads)
    large, huge = map(crowds.full_model_keys, (10**5, 10**6))
    yield "full DEM model, 100,000", both.running(square50, large, 15, seconds=1)
    yield (
        "the same, a million on two threads",
        both.running(square50, huge, 7, seconds=0.4, threads=2),
    )
    if crowds.FORECOURT.exists():
        sparse = both.running(both.case_file(crowds.forecourt()), {}, 15, seconds=2)
        yield "2,000 default walkers on the 676 m plan", sparse
    yield "solve: the 30-minute rush", both.at_the_shell("solve", str(rush), rounds=3)
    sweep = "sweep", str(square50), "--set=sweep.replicates=50", "--set=output.interval=0"
    yield "sweep: square50, 550 runs without frames", both.at_the_shell(*sweep, rounds=3)
    rooms = both.case_file(crowds.room(50) | {"sweep": {"replicates": 200}})
    yield "sweep: 200 rooms of 50 people", both.at_the_shell("sweep", str(rooms), rounds=3)


def main() -> None:
    row, commit = "{:42}{:>12}{:>12}{:>15}", sys.argv[1]
    with tempfile.TemporaryDirectory() as folder:
        both = Both(folder, commit)
        print(row.format("work", commit[:10], "now", "times as fast"))
        for work, cells in comparisons(both):
            print(row.format(work, *cells), flush=True)


if __name__ == "__main__":
    main()
