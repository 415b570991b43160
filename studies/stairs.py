"""Flights, landings and escalators against design figures, and a whole stair against a drill."""

import math
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

import pedem
from pedem.analysis.statistics import compute_mean_interval
from pedem.case.schema import Case
from pedem.case.shipped import shipped_cases
from studies.pages import ROOT, write_table

SEEDS = range(10)
DRILL = ROOT.parent / "shared" / "data" / "stair_drill"
WIDTHS = 1.0, 1.2, 1.4, 1.8, 2.4
CAPACITIES = {0.5: 6000, 0.65: 7300, 0.75: 8200}  # an hour, by m/s: EN 115-1
COUNTS = 50, 100, 150, 200, 250
ONE_STAIR_BY_HAND = 420 / (1.01 * (1.2 - 0.3))  # s: all pass its flight at SFPE's design flow

Tables = dict[str, Any]


def flight(width: float, *, is_up: bool = False, belt: float | None = None) -> Tables:
    """100 people for each metre before a flight: of steps 7 by 11 inches, or an escalator's 30°."""
    start, end = ("lower", "upper") if is_up else ("upper", "lower")
    rise = 5 * (math.tan(math.radians(30)) if belt else 7 / 11)
    ends = {"top": ("upper", 0), "bottom": ("lower", 5)}
    stair = {key: {"floor": f, "line": [x, 0, x, width]} for key, (f, x) in ends.items()}
    return {
        "floors": {
            "upper": {"z": rise, "area": [-12, -6, 0, 7]},
            "lower": {"z": 0, "area": [5, -6, 17, 7]},
        },
        "stairs": {"stair": stair | {"belt": belt}},
        "places": {"exit": {"floor": end, "area": [-12, -6, -11, 7] if is_up else [16, -6, 17, 7]}},
        "groups": {"all": {"floor": start, "count": round(100 * width), "route": "exit"}},
    }


def stairwell(storeys: int) -> Tables:
    """Of the office in the drill of Hostikka et al. (VTT Working Papers 85)."""
    lobby = shapely.union_all(
        shapely.box(
            [0, 0.5, -1.5, 3.25], [0, -0.25, 1, 0.75], [3.25, 3.25, 0, 4.75], [2.5, 0, 2, 1.75]
        )
    ).difference(shapely.box(1.75, -1, 2, 0.25))
    hall = shapely.union_all(
        shapely.box(
            [0.5, 2, -1, 1.715],
            [1.25, 1, 1.25, 11.5],
            [3.25, 3.25, 4.75, 2.785],
            [11.5, 1.25, 2.25, 12.5],
        )
    ).difference(shapely.union_all(shapely.box(1.75, [2.25, 3.5], 2, [3, 4.25])))

    def end(floor: str, x: float, y: float) -> Tables:
        return {"floor": floor, "line": [x, y, x + 1.25, y]}

    repeated = {"storeys": [2, storeys], "height": 3.5}
    return {
        "time": {"duration": 900},
        "floors": {
            "level 1": {"z": 0, "area": hall},
            "upper": {"z": 4, "area": lobby} | repeated,
            "landing": {"z": 2.25, "area": [0.5, -4.75, 3.25, -3.5]} | repeated,
        },
        "stairs": {
            "first": {"top": end("upper", 0.5, -0.25), "bottom": end("landing", 0.5, -3.5)},
            "second": {"top": end("landing", 2, -3.5), "bottom": end("upper", 2, -0.25)},
            "last": {"top": end("landing 2", 2, -3.5), "bottom": end("level 1", 2, 1)},
        },
        "places": {"exit": {"floor": "level 1", "area": [1.715, 11.75, 2.785, 12.5]}},
    }


def drill(folder: Path = DRILL) -> Tables:
    """People enter the stairwell when and where they did. All else is pedem's default."""
    rows = pd.read_csv(folder / "entries.csv")
    is_left, is_first = rows["door"] == "left", rows["floor"] == 1
    arrivals = {
        "time": rows["time_s"],
        "x": np.where(is_left, np.where(is_first, 0.25, -0.25), 3.5),
        "y": np.where(is_first, 1.75, np.where(is_left, 1.5, 1.25)),
        "floor": ["level 1" if n == 1 else f"upper {n}" for n in rows["floor"]],
    }
    group = {"arrivals": arrivals, "enters_walking": True, "route": "exit"}
    return stairwell(6) | {"groups": {"staff": group}}


def measured_travel_time(folder: Path = DRILL) -> float:
    """In the drill, the mean from entering the stairwell to leaving the building."""
    entries, exits = (pd.read_csv(folder / name) for name in ("entries.csv", "exit_curve.csv"))
    out = np.interp(np.arange(len(entries)) + 1, exits["people_out"], exits["time_s"])
    return float(out.mean() - entries["time_s"].mean())


def office_with_one_stair() -> Case:
    """The shipped one, with six floors of 70 people above the ground, who all set off at once."""
    changes: Tables = {f"floors.{name}.storeys": [1, 6] for name in ("level", "landing")}
    changes |= {"groups.staff.floor": "level", "groups.staff.start": 0, "phases.smoke.start": 0}
    return pedem.load_case(shipped_cases()["office_floors"], changes)


def merge(door: str) -> Tables:
    """The same stairwell, with a queue that comes down it and another at a door on the way."""
    area = {"left": [-1.5, 1, -1, 2], "right": [4.25, 0.75, 4.75, 1.75]}
    stream = {"rate": 3, "count": 200, "route": "exit"}
    groups = {
        "stair": stream | {"floor": "upper 3", "area": [0, 0.5, 3.25, 2.5]},
        "door": stream | {"floor": "upper 2", "area": area[door]},
    }
    return stairwell(3) | {"groups": groups, "time": {"duration": 150}}


def solved(tables: Tables, seed: int) -> pedem.Simulation:
    simulation = pedem.Simulation(tables | {"seed": seed})
    simulation.run()
    return simulation


def flow(tables: Tables, seed: int) -> float:
    return solved(tables, seed).summary()["flow_stair"]


def share_from_the_stair(tables: Tables, seed: int) -> float:
    """Of those who leave once both queues stand."""
    agents = solved(tables, seed).agents
    return float((agents["group"][agents["exit_time"] > 50] == "stair").mean())


def times_out(tables: Tables, seed: int) -> Any:
    return np.sort(solved(tables, seed).agents["exit_time"])[np.subtract(COUNTS, 1)]


def over_seeds(measure: Callable[[Tables, int], Any], tables: Tables) -> Any:
    with ProcessPoolExecutor() as pool:
        return np.array(list(pool.map(measure, [tables] * len(SEEDS), SEEDS)))


def _mean(values: Any, digits: int = 2) -> str:
    return "{:.{n}f} ± {:.{n}f}".format(*compute_mean_interval(values), n=digits)


def _flights() -> Iterable[list[str]]:
    for width in WIDTHS:
        down, up = (over_seeds(flow, flight(width, is_up=is_up)) for is_up in (False, True))
        yield [
            f"{width:g} m",
            f"{1.01 * (width - 0.3):.2f}",
            f"{1.3 * width:.2f}",
            _mean(down),
            _mean(up),
        ]


def _escalators() -> Iterable[list[str]]:
    for belt, table in CAPACITIES.items():
        found = 3600 * over_seeds(flow, flight(1.0, is_up=True, belt=belt))
        yield [
            f"{belt:g}",
            str(table),
            f"{_mean(found, 0)} ({100 * (found.mean() / table - 1):+.0f} %)",
        ]


def _merges() -> Iterable[list[str]]:
    for door, where in (
        ("left", "beside the flight that leads on"),
        ("right", "beside the flight from above"),
    ):
        yield [where, _mean(100 * over_seeds(share_from_the_stair, merge(door)), 0)]


def _drill() -> Iterable[list[str]]:
    measured = pd.read_csv(DRILL / "exit_curve.csv", index_col="people_out")["time_s"]
    for count, found in zip(COUNTS, over_seeds(times_out, drill()).T, strict=True):
        off = found - measured[count]
        yield [
            str(count),
            f"{measured[count]:g}",
            _mean(found, 0),
            f"{off.min():+.0f} to {off.max():+.0f}",
        ]


TABLES = {
    "flights": (("width", "SFPE's design flow", "1.3 a metre", "down", "up"), _flights),
    "merges": (("the door is", "from the stair, %"), _merges),
    "escalators": (("belt, m/s", "EN 115-1, an hour", "pedem"), _escalators),
    "drill": (("person", "measured, s", "pedem, s", "error of single runs, s"), _drill),
}


def main() -> None:
    for name in sys.argv[1:] or TABLES:
        if name == "drill" and not DRILL.exists():
            print(f"The drill is left out, as its data is not in {DRILL}.")
        else:
            write_table("validation.md", name, TABLES[name][0], list(TABLES[name][1]()))


if __name__ == "__main__":
    main()
