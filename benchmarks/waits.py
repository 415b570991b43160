"""What a user waits for at the shell, and whether memory grows with the length of a run."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SQUARE50 = str(Path(__file__).parents[1] / "cases" / "square50.toml")
FORECOURT = Path(__file__).parents[2] / "shared/data/plans/SiB2023_entrance_jupedsim.wkt"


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
    return time.perf_counter() - began, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _forecourt(folder: str) -> list[str]:
    """10,000 people on a large plan: set-up and one step, with the first compile and without."""
    if not FORECOURT.exists():
        return [f"| (no {FORECOURT.name} beside this checkout) | |"]
    Path(folder, "forecourt.toml").write_text(
        f"time.duration = 0.005\nspace.area = '{FORECOURT}'\n"
        "places.gate.area = [-1950, -110, -1900, -90]\n"
        "groups.all = { count = 10000, route = ['gate'] }\n"
    )
    cache = Path(folder, "forecourt")
    cache.mkdir()
    cold, warm = (measure(str(cache), "solve", "../forecourt.toml", cold=True) for _ in range(2))
    return [
        f"| 10,000 people placed and routed on 676 m, {when} | {seconds:.1f} s, {memory:.0f} MB |"
        for when, (seconds, memory) in (("with the compile", cold), ("compiled", warm))
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        cold = measure(folder, "solve", SQUARE50, cold=True)[0]
        measure(folder, "solve", SQUARE50)
        warm = statistics.median(measure(folder, "solve", SQUARE50)[0] for _ in range(5))
        sweep = statistics.median(measure(folder, "sweep", SQUARE50, "-o", n)[0] for n in "abc")
        usage = statistics.median(measure(folder, "--help")[0] for _ in range(5))
        forecourt = _forecourt(folder)
        short, long = (
            measure(folder, "solve", SQUARE50, "--set", f"time.duration={seconds}")[1]
            for seconds in (1_000, 10_000)
        )
    print("| command | measured |\n| --- | --- |")
    print(f"| first solve of square50, with the compile | {cold:.1f} s |")
    print(f"| solve square50 | {warm:.2f} s |")
    print(f"| sweep square50, 110 runs | {sweep:.1f} s |")
    print(f"| --help | {usage:.2f} s |")
    print(f"| peak memory, 10,000 s of square50 against 1,000 s | {long:.0f} / {short:.0f} MB |")
    print(*forecourt, sep="\n")


if __name__ == "__main__":
    main()
