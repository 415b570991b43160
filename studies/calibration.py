"""Fitting the default walker with `pedem calibrate`, from round values.

It writes the targets as case files, and runs the command on those and the measured runs.
The values that it finds go into pedem/models/walking/constants.py, and a test sees to that.
"""

import csv
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import pedem
from pedem.case.load import resolved_toml
from pedem.case.schema import Case
from pedem.case.shipped import shipped_cases
from pedem.fitting.targets import Band
from studies import situations, stairs
from studies.experiments import CORRIDOR_SPEEDS, door_case, door_flow
from studies.measured import RUNS
from studies.measures import HARD
from studies.pages import ROOT, write_table

FOLDER = ROOT / "results" / "calibration"
GENERATIONS = 8
# The search starts in the middle of each range, by ratio. The other constants are assumed.
RANGES = {
    "headway": (0.625, 1.6),
    "standstill": (0.25, 0.64),
    "tread": (0.15, 0.6),
    "lane_length": (1.6, 3.9),
    "file_width": (0.32, 0.78),
    "oncoming": (0.2, 1.25),
    "berth": (0.85, 2),
    "caution": (0.9, 10),
}

Wanted = tuple[str, Case | situations.Tables, list[Band]]


def near(figure: str, value: float, weight: float, within: float = 0.02) -> Band:
    return Band(figure, (1 - within) * value, (1 + within) * value, weight)


def targets() -> Iterator[Wanted]:
    """The weights are our judgement. A measured run weighs 1."""
    for width in 0.5, 0.6, 0.8, 1.0, 1.2, 3.0:
        yield f"door{width}", door_case(width, 0), [near("flow_door", door_flow(width), 1.5, 0.03)]
    yield "passage", situations.passage(1.0), [near("flow_door", door_flow(1.0), 1, 0.03)]
    for density in 0.67, 1.14, 1.68, 2.46, 3.06:
        speed, count = CORRIDOR_SPEEDS[density], 130
        ring = situations.ring(round(count / density / 1.8, 2), 1.8, count)
        yield f"corridor{density}", ring, [near("speed_mean_all", speed, 3, 0.03 / speed)]
    yield "packed", situations.ring(10, 3, 150, 20), [Band("speed_mean_all", 0.03, 0.2, 0.3)]
    for width in 0.6, 0.8:
        ring = situations.ring(26, width, 45)
        yield f"file{width}", ring, [Band("speed_mean_all", 0.2, 0.24, 0.3)]
    brief = {"time": {"duration": 40, "warmup": 10}}
    yield "urged", situations.gate(1.2, 63, 0.25) | brief, [near("flow_gate", 1.26, 1)]
    bands = [near("flow_gate", 1.21, 0.5), near("density_front", 7.4, 0.7)]
    yield "urged_wide", situations.gate(5.6, 75, 0.25) | brief, bands
    yield "packing", situations.backed_up_flight(), [Band("density_flight", 2.6, 3.8, 3)]
    yield "flight", stairs.flight(1.2), [Band("flow_stair", 0.91, 1.56, 1)]
    bands = [Band("duration", stairs.ONE_STAIR_BY_HAND, 1.2 * stairs.ONE_STAIR_BY_HAND, 8)]
    yield "one_stair", stairs.office_with_one_stair(), bands
    if stairs.DRILL.exists():
        bands = [near("travel_time_mean_walker", stairs.measured_travel_time(), 1.5)]
        yield "drill", stairs.drill(), bands
    bands = [Band("travel_time_mean_walker", 12, 13.6, 2)]
    yield "circle", situations.circle(), bands
    bands = [Band("flow_door", 2.2, 3, 2)]
    yield "two_crowds", situations.two_crowds(1.4, 0.2, 60, 60), bands
    yield "slow_decisions", situations.open_square(period=0.25), [Band("collisions", 0, 2, 0.1)]
    office = pedem.load_case(shipped_cases()["office"], {"output.impact_speed": HARD})
    yield "office", office, [Band("impacts", 0, 1, 0.1)]
    # As in the AR study: discs that move without forces, decide every 0.25 s and see 1.5 m.
    discs = {"diameter": 0.37, "period": 0.25, "sight": 1.5, "speed": {"uniform": [0.8, 1.6]}}
    changes = {"motion": "kinematic", "time.step": 0.05, "types.walker": discs}
    rare = pedem.load_case(door_case(1.8, 0), changes)
    yield "slow_decisions_at_a_door", rare, [Band("flow_door", 3, 3.6, 1.5)]


def write_targets(path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["case", *Band._fields])
        for name, case, bands in targets():
            text = resolved_toml(pedem.load_case(case, {"output.interval": 0}))
            path.with_name(f"{name}.toml").write_text(text, encoding="utf-8")
            rows.writerows([f"{name}.toml", *band] for band in bands)


def report(fit: Path) -> None:
    rows = re.findall(r"# types\S+?(\w+): (\S+) -> (\S+) \((.*)\)", fit.read_text(encoding="utf-8"))
    header = "", "start", "fitted", "how well the data fix it"
    write_table("walker.md", "fit", header, ([f"`{name}`", *rest] for name, *rest in rows))


def main() -> None:
    if not (runs := Path(sys.argv[1]) if sys.argv[1:] else RUNS).exists():
        sys.exit(f"There is no {runs}. Give the measured runs, as for `pedem calibrate --runs`.")
    FOLDER.mkdir(parents=True, exist_ok=True)
    write_targets(listed := FOLDER / "targets.csv")
    options = [f"--runs={runs}", f"--targets={listed}", f"--generations={GENERATIONS}"]
    for key, (low, high) in RANGES.items():
        options += [
            f"--set=types.walker.constants.{key}={(low * high) ** 0.5:.2g}",
            f"--fit=constants.{key}={low}:{high}",
        ]
    command = [sys.executable, "-m", "pedem", "calibrate", *options, "-o", FOLDER / "walker.toml"]
    if status := subprocess.run(list(map(str, command)), check=False).returncode:
        sys.exit(status)
    report(FOLDER / "walker.toml")


if __name__ == "__main__":
    main()
