"""What a user waits for at the shell, and whether memory grows with the length of a run."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import crowds
from benchmarks.crowds import FORECOURT
from pedem.case.shipped import shipped_cases
from studies.pages import write_table

SQUARE50 = str(crowds.SQUARE50)
RSS_UNIT = 1 if sys.platform == "darwin" else 1024  # bytes


def measure(folder: str, *arguments: str, cold: bool = False) -> tuple[float, float]:
    """Seconds and peak megabytes of one pedem command. If `cold`, the folder is its cache."""
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "pedem", *arguments],
        cwd=folder,
        env=os.environ | ({"NUMBA_CACHE_DIR": folder} if cold else {}),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"pedem {' '.join(arguments)} failed")
    return time.perf_counter() - began, usage.ru_maxrss * RSS_UNIT / 1e6


def _forecourt(folder: str) -> list[list[str]]:
    """10,000 people on a large plan: set-up and one step, with the first compile and without."""
    if not FORECOURT.exists():
        return []
    Path(folder, "forecourt.toml").write_text(
        f"time.duration = 0.005\nspace.area = '{FORECOURT}'\n"
        "places.gate.area = [-1950, -110, -1900, -90]\n"
        "groups.all = { count = 10000, route = ['gate'] }\n"
    )
    cache = Path(folder, "forecourt")
    cache.mkdir()
    cold, warm = (measure(str(cache), "solve", "../forecourt.toml", cold=True) for _ in range(2))
    return [
        [f"10,000 people placed and routed on 676 m, {when}", f"{seconds:.1f} s, {memory:.0f} MB"]
        for when, (seconds, memory) in (("with the compile", cold), ("compiled", warm))
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        cold = measure(folder, "solve", SQUARE50, cold=True)[0]
        measure(folder, "solve", SQUARE50)
        warm = statistics.median(measure(folder, "solve", SQUARE50)[0] for _ in range(5))
        sweep = statistics.median(measure(folder, "sweep", SQUARE50, "-o", n)[0] for n in "abc")
        usage = statistics.median(measure(folder, "--help")[0] for _ in range(5))
        rush_case = str(shipped_cases()["phone_rush"])
        half_hour = "--set", "time.duration=1830"
        rush = min(measure(folder, "solve", rush_case, *half_hour)[0] for _ in range(2))
        forecourt = _forecourt(folder)
        short, long = (
            measure(folder, "solve", SQUARE50, "--set", f"time.duration={seconds}")[1]
            for seconds in (1_000, 10_000)
        )
    rows = [
        ["first solve of square50, with the compile", f"{cold:.1f} s"],
        ["solve square50", f"{warm:.2f} s"],
        ["sweep square50, 110 runs", f"{sweep:.1f} s"],
        ["one run of the 30-minute rush", f"{rush:.1f} s"],
        ["--help", f"{usage:.2f} s"],
        ["peak memory, 10,000 s of square50 against 1,000 s", f"{long:.0f} / {short:.0f} MB"],
    ]
    write_table("performance.md", "waits", ["command", "measured"], rows + forecourt)


if __name__ == "__main__":
    main()
