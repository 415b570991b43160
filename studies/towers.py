"""Generated buildings of several floors: whether all get out, and only by flights and lifts."""

import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import affinity

import pedem
from pedem.case.building import decks_of
from studies.pages import write_table

LONGEST = 1500.0  # s
CRUSH = 5.0  # s above the threshold
STRIDE, CLIMB = 0.6, 0.5  # m in the plan and in height that nobody passes in a tenth of a second

Tables = dict[str, Any]


class Outcome(NamedTuple):
    seed: int
    remaining: int
    jumps: int  # moves that no walk, flight or lift explains
    crush: float


def tower(seed: int) -> Tables:
    """Two to five storeys with two ways up, at any angle and far from the origin.

    One is a stairwell with half-landings. The other is straight flights in an opening, or
    escalators. In some, one of them closes; in some, wheelchair users take a lift.
    """
    random = np.random.default_rng(seed)
    (length, depth), top = random.uniform([16, 10], [28, 16]), int(random.integers(1, 5))
    height, width = random.uniform(2.8, 4.2), random.uniform(0.9, 1.6)
    well, run = random.choice([0, 0.1, 0.4]), height / random.uniform(0.5, 0.7)
    angle, origin = random.choice([0, random.uniform(0, 360)]), random.choice([0, 5e5]) * np.ones(2)

    def put(shape: Any) -> Any:
        return affinity.translate(affinity.rotate(shape, angle, origin=(0, 0)), *origin)

    def end(floor: str, *line: float) -> Tables:
        return {"floor": floor, "line": put(shapely.LineString([line[:2], line[2:]]))}

    far, wide, x = depth + run / 2, 2 * width + well, length - 3 - run
    floor = shapely.union_all(shapely.box([0, -1], [0, 1], [length, 0], [depth, 2.2]))
    floor = floor.difference(shapely.box(x, 3, x + run, 3 + width))
    landing = shapely.box(0, far, wide, far + width)
    repeated = {"height": height, "storeys": [0, top]}
    has_lift, has_belts, closes = random.random(3) < [0.4, 0.25, 0.5]
    case: Tables = {
        "seed": seed,
        "time": {"duration": LONGEST},
        "floors": {
            "level": repeated | {"z": 0, "area": put(floor)},
            "landing": repeated | {"z": height / 2, "area": put(landing), "storeys": [1, top]},
        },
        "stairs": {
            "upper": {
                "top": end("level", 0, depth, width, depth),
                "bottom": end("landing", 0, far, width, far),
            },
            "lower": {
                "top": end("landing", width + well, far, wide, far),
                "bottom": end("level", width + well, depth, wide, depth),
            },
            "straight": {
                "top": end("level", x + run, 3, x + run, 3 + width),
                "bottom": end("level", x, 3, x, 3 + width),
                "belt": -0.5 if has_belts else None,
            },
        },
        "places": {
            "out": {"floor": "level 0", "area": put(shapely.box(-1, 1, -0.5, 2.2))},
            "roof": {"floor": f"level {top}", "area": put(shapely.box(length - 1, 6, length, 9))},
        },
    }
    late = {"floor": "level", "start": {"uniform": [0, 30]}, "route": "out"}
    case["groups"] = {
        "staff": late | {"count": int(random.integers(10, 45)), "types": ["adult", "elderly"]},
        "visitors": late | {"count": 6, "party": [0, 0.5, 0.5], "types": ["adult", "child"]},
        "crew": {"floor": "level 0", "count": 4, "route": "roof", "types": "adult"},
    }
    if has_lift:
        car = put(shapely.box(length / 2, depth, length / 2 + 1.6, depth + 2.1))
        case["lifts"] = {"lift": {"area": car, "floors": "level", "persons": 15}}
        case["groups"]["wheeling"] = late | {"count": 1, "types": "wheelchair"}
    if closes:
        blocked = "straight" if has_belts or random.random() < 0.5 else ["upper", "lower"]
        case["phases"] = {"smoke": {"start": random.uniform(5, 40), "close": blocked}}
    return case


def outcome(seed: int) -> Outcome:
    simulation = pedem.Simulation(tower(seed))
    decks, jumps, before = decks_of(simulation.case), 0, simulation.state
    meets = np.eye(len(decks), dtype=bool)
    for n, deck in enumerate(decks):
        ends = [deck.below, deck.above] if deck.lines is not None else []
        if deck.kind == "lift":
            ends = [k for k, d in enumerate(decks) if d.name.startswith("level")]
        meets[n, ends] = meets[ends, n] = True
    while not simulation.is_over:
        simulation.step(seconds=0.1)
        now = simulation.state
        before = before[np.isin(before["id"], now["id"])]
        is_far = np.hypot(now["x"] - before["x"], now["y"] - before["y"]) > STRIDE
        is_far |= abs(now["z"] - before["z"]) > CLIMB
        jumps, before = jumps + int((is_far | ~meets[now["floor"], before["floor"]]).sum()), now
    summary = simulation.summary()
    return Outcome(seed, int(summary["remaining"]), jumps, summary["load_time_max"])


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(outcome, range(count)))
    failures = {
        "everyone gets out": [each.seed for each in outcomes if each.remaining],
        "floors change only by flights and lifts": [each.seed for each in outcomes if each.jumps],
        f"nobody is crushed for {CRUSH:g} s": [
            each.seed for each in outcomes if each.crush > CRUSH
        ],
    }
    rows = [
        [k, f"{count - len(v)} of {count}", ", ".join(map(str, v))] for k, v in failures.items()
    ]
    write_table("validation.md", "towers", ("", "buildings", "seeds that fail"), rows)


if __name__ == "__main__":
    main()
