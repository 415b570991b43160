"""Decks that meet, against the same plan as one floor."""

import numpy as np
import pytest
import shapely

import pedem
from pedem.kernel.walls import is_clear, leads_to, nearest_wall
from pedem.space.building import plan_of
from tests.helpers import assert_same_data, run, shipped
from tests.storeyed import flight, loaded, two_floors

ONE_FLOOR = shapely.union_all(shapely.box([-8, 0, 5], [-3, 0, -3], [0, 5, 13], [5, 2, 5]))


def flattened(tables):
    def bare(section):
        return {n: {k: v for k, v in t.items() if k != "floor"} for n, t in tables[section].items()}

    rest = {key: table for key, table in tables.items() if key not in ("floors", "stairs")}
    return rest | {"space": {"area": ONE_FLOOR}, "places": bare("places"), "groups": bare("groups")}


def floor_at(x):
    return "upper" if x < 0 else "stair" if x < 5 else "lower"


def test_lines_and_walls_are_as_on_one_floor():
    plan, flat = plan_of(loaded(two_floors()), 10), plan_of(loaded(flattened(two_floors())), 10)
    points = np.random.default_rng(0).uniform([-3, -1], [8, 3], (900, 2))
    points = points[shapely.contains_xy(ONE_FLOOR, points)]
    here, there = plan.points(points, list(map(floor_at, points[:, 0]))), flat.points(points, None)
    seen = []
    for n in range(len(points) - 1):
        clearance = 0.2 * (n % 2)
        seen.append(is_clear(flat.walls, *there[n], *(there[n + 1] - there[n]), clearance))
        assert leads_to(plan.walls, *here[n], *(here[n + 1] - here[n]), clearance) == seen[-1]
        gaps = nearest_wall(plan.walls, *here[n], 1.0), nearest_wall(flat.walls, *there[n], 1.0)
        assert gaps[0] == pytest.approx(gaps[1], abs=1e-6)
    assert 0.3 < np.mean(seen) < 0.9


def test_bodies_press_across_a_portal_as_on_one_floor():
    points = [[-0.9, 1.0], [-0.4, 1.1], [0.3, 0.9], [0.9, 1.2]]
    groups = {
        str(n): {"floor": floor_at(x), "positions": [[x, y]], "heading": 180 * (x > 0)}
        for n, (x, y) in enumerate(points)
    }
    tables = two_floors(
        0, groups=groups, types={"disc": {"rule": "straight"}}, time={"duration": 3}
    )
    one, other = run(loaded(tables)), run(loaded(flattened(tables)))
    assert len(one.collisions) == len(other.collisions) > 2
    assert one.positions == pytest.approx(other.positions, abs=1e-5)


@pytest.mark.slow
def test_a_crowd_passes_a_level_ramp_as_it_does_the_same_corridor():
    times = np.zeros((10, 2))
    for seed in range(10):
        points = np.mgrid[-7.5:-0.5:10j, -2.5:4.5:10j].reshape(2, -1).T
        crowd = {"floor": "upper", "positions": points, "route": "exit"}
        tables = two_floors(0, groups={"all": crowd}, seed=seed)
        times[seed] = run(loaded(tables)).time, run(loaded(flattened(tables))).time
    assert times[:, 0].mean() == pytest.approx(times[:, 1].mean(), rel=0.03)


def test_nobody_is_felt_or_seen_through_a_ceiling():
    hall = shapely.box(-8, -3, 13, 5).difference(shapely.box(4.5, 0, 5, 2))
    stander = {"positions": [[3, 1]], "floor": "lower", "start": 100, "route": "exit"}
    walker = {"positions": [[-4, 1]], "floor": "upper", "route": "exit"}
    tables = two_floors(time={"duration": 15}, types={"walker": {"speed": 1.2}})
    paths = []
    for groups in {"walker": walker}, {"walker": walker, "stander": stander}:
        simulation = run(loaded(tables | {"groups": groups}, {"floors.lower.area": hall}))
        paths.append(simulation.positions[0])
        assert not len(simulation.collisions)
    assert paths[0] == pytest.approx(paths[1], abs=1e-9)
    assert paths[0][0] > 5


def test_a_probe_counts_its_own_floor_even_on_a_portal():
    lines = {"top": ("upper", 0), "again": ("stair", 0), "under": ("lower", -2)}
    probes = {name: {"floor": f, "line": [x, -3, x, 5]} for name, (f, x) in lines.items()}
    hall = shapely.box(-8, -3, 13, 5).difference(shapely.box(0, 0, 5, 2))
    summary = run(loaded(two_floors(probes=probes), {"floors.lower.area": hall})).summary()
    assert [summary[f"crossed_{name}"] for name in (*lines, "stair")] == [10, 10, 0, 10]


def test_flights_side_by_side_have_a_rail_between_them():
    stairs = {"a": flight("upper", "lower", 0, 5, 0, 1), "b": flight("upper", "lower", 0, 5, 1, 2)}
    summary = run(loaded(two_floors(stairs=stairs), {"groups.all.count": 40})).summary()
    assert summary["crossed_a"] + summary["crossed_b"] == summary["exited"] == 40
    assert min(summary["crossed_a"], summary["crossed_b"]) > 10


@pytest.mark.slow
def test_threads_do_not_change_a_building():
    case = shipped(
        "office_floors", {"groups.staff.count": 400, "groups.staff.start": 0, "time.duration": 15}
    )
    assert_same_data(*(pedem.solve(case, f"{n}.h5", threads=n) for n in (1, 2)))
