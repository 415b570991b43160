"""Generated buildings in which everyone has a way out, and whether they all get out."""

import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components

import pedem
from studies.pages import write_table

WALL = 0.2  # m
LONGEST = 900.0  # s
CRUSH = 5.0  # s above the threshold

Door = tuple[int, int, list[float]]  # the rooms that it joins, and its rectangle


class Outcome(NamedTuple):
    seed: int
    agents: int
    remaining: int
    crush: float  # the longest that anyone was above the threshold, in s


def building(seed: int) -> dict[str, Any]:
    """A grid of rooms, with two streams bound for opposite exits, and some who start late.

    Some doors close for good, which leaves another way. Others close for a while, and may not.
    """
    random = np.random.default_rng(seed)
    x, y = (np.cumsum([0, *random.uniform(4, 9, random.integers(2, most))]) for most in (5, 4))
    cells = list(product(range(len(x) - 1), range(len(y) - 1)))
    rooms = [shapely.box(x[i], y[j], x[i + 1] - WALL, y[j + 1] - WALL) for i, j in cells]
    doors = _thinned(random, _doors(random, cells, x, y), len(rooms), 0.2)
    lasting = _thinned(random, doors, len(rooms), 0.5)

    exits = {}
    for name, edge, outward in ("west", 0.0, -1), ("east", x[-1] - WALL, 1):
        low = y[random.integers(len(y) - 1)] + random.uniform(0.3, 2)
        high = low + random.uniform(1, 1.6)
        rooms.append(shapely.box(edge - 0.1 * outward, low, edge + 1.5 * outward, high))
        exits[name] = {"area": shapely.box(edge + outward, low, edge + 1.5 * outward, high)}
    openings = [shapely.box(*area).buffer(0.01, join_style="mitre") for _, _, area in doors]

    places, phases = dict(exits), {}
    for n, door in enumerate(doors):
        if door not in lasting or random.random() < 0.25:
            places[f"door{n}"], start = {"area": openings[n]}, random.uniform(2, 30)
            phases[f"shut{n}"] = {"start": start, "close": f"door{n}"}
            if door in lasting:
                phases[f"open{n}"] = {"start": start + random.uniform(5, 40), "open": f"door{n}"}
    inside = {"area": [0, 0, x[-1] - WALL, y[-1] - WALL]}
    groups: dict[str, Any] = {
        f"{name}ward": inside | {"count": int(random.integers(10, 45)), "route": [name]}
        for name in exits
    }
    late = {"count": 12, "start": {"uniform": [10, 60]}, "route": [list(exits)]}
    groups["late"] = inside | late
    wide = {"share": 0.04, "diameter": 0.7, "mass": 110, "speed": 0.9}
    return {
        "seed": seed,
        "time": {"duration": LONGEST},
        "space": {"area": shapely.union_all(rooms + openings)},
        "types": {"walker": {}, "wide": wide},
        "places": places,
        "groups": groups,
        "phases": phases,
    }


def _doors(random: np.random.Generator, cells: list[tuple[int, int]], x: Any, y: Any) -> list[Door]:
    doors = []
    for room, (i, j) in enumerate(cells):
        for axis, beside in enumerate([(i + 1, j), (i, j + 1)]):
            if beside in cells:
                wall, ends = (x[i + 1], y[j : j + 2]) if axis == 0 else (y[j + 1], x[i : i + 2])
                width = random.uniform(0.8, 1.6)
                low = random.uniform(ends[0] + 0.2, ends[1] - WALL - 0.2 - width)
                area = [wall - WALL, low, wall, low + width]
                doors.append((room, cells.index(beside), [area[n ^ axis] for n in range(4)]))
    return doors


def _thinned(
    random: np.random.Generator, doors: list[Door], rooms: int, chance: float
) -> list[Door]:
    """Each door is taken away by chance, unless that cuts a room off."""
    for door in [doors[n] for n in random.permutation(len(doors))]:
        others, joined = [other for other in doors if other is not door], np.zeros((rooms, rooms))
        for one, other, _ in others:
            joined[one, other] = 1
        if random.random() < chance and connected_components(joined, directed=False)[0] == 1:
            doors = others
    return doors


def outcome(seed: int) -> Outcome:
    simulation = pedem.Simulation(building(seed))
    simulation.run()
    summary = simulation.summary()
    return Outcome(
        seed, int(summary["agents"]), int(summary["remaining"]), summary["load_time_max"]
    )


def main() -> None:
    count, rows = int(sys.argv[1]) if sys.argv[1:] else 1000, []
    outcome(0)  # compiles once
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(outcome, range(count), chunksize=5))
    stuck, crushed = [o for o in outcomes if o.remaining], [o for o in outcomes if o.crush >= CRUSH]
    for what, failed in ("everyone gets out", stuck), ("nobody is crushed for 5 s", crushed):
        seeds = ", ".join(str(each.seed) for each in failed[:15]) + ", ..." * (len(failed) > 15)
        rows.append([what, f"{count - len(failed):,} of {count:,}", seeds])
    write_table("validation.md", "buildings", ["", "buildings", "seeds that fail"], rows)


if __name__ == "__main__":
    main()
