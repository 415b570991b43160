"""Routes on generated and real plans: the faults that crowd simulators are known for."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import pdist
from shapely import affinity, box

import pedem
from pedem.geometry.shapes import shape_of
from tests.helpers import assert_same_data, case_of, run, shared, shipped, walk, watch

WALKER = {"walker": {"diameter": 0.4}}


def assert_all_get_out(case, every=0.1):
    """Everyone leaves; no centre is ever in a wall or passes through one; no two share a spot."""
    simulation, floor = pedem.Simulation(case), shape_of(case.space.area)
    shapely.prepare(floor)
    last = np.full((len(simulation.agents["id"]), 2), np.nan)
    last[simulation.state["id"]] = simulation.positions
    for _, frame in watch(simulation, every):
        now = np.column_stack([frame["x"], frame["y"]])
        assert shapely.contains_xy(floor, now).all()
        if every <= 0.1:
            paths = shapely.linestrings(np.stack([last[frame["id"]], now + 1e-7], axis=1))
            assert shapely.contains(floor, paths).all()
            assert pdist(now).min(initial=1) > 0.2  # bodies are 0.25 m deep
        last[frame["id"]] = now
    assert len(simulation.state) == 0, simulation.positions
    return simulation


def generated_plan(seed):
    """Rooms in a row behind thin walls, each with a door and a slit too narrow to pass.

    Pillars stand about, edges are cut into centimetres, and all is turned and moved onto a map.
    """
    random = np.random.default_rng(seed)
    floor = box(0, 0, 16, 7)
    for x in (4, 8, 12):
        door, slit = random.permutation([random.uniform(0, 2), random.uniform(4, 6)])
        gaps = box(0, door, 16, door + random.uniform(0.48, 1)) | box(
            0, slit, 16, slit + random.uniform(0.01, 0.39)
        )
        floor -= box(x, 0, x + random.choice([0.02, 0.2]), 7) - gaps
        pillar = shapely.Point(x - 2 + random.uniform(-0.4, 0.4), random.uniform(0, 7))
        floor -= pillar.buffer(random.uniform(0.02, 0.7), quad_segs=random.choice([1, 16]))
    notches = [
        box(x, 0, x + 0.01, 0.01) | box(x, 6.99, x + 0.01, 7) for x in random.uniform(0, 16, 20)
    ]
    floor -= shapely.union_all(notches)
    goal = box(16 - random.choice([0.03, 1]), 3, 17, 4)  # it overlaps the wall, and may be a sliver
    angle, shift = random.choice([0, random.uniform(0, 360)]), random.choice([0, 5e6])
    parts = (affinity.rotate(part, angle, (0, 0)) for part in (floor, box(0, 0, 4, 7), goal))
    return [affinity.translate(part, shift / 10, shift).wkt for part in parts]


@given(seed=st.integers(0, 10**6), count=st.sampled_from([1, 30]))
def test_everyone_crosses_a_generated_plan(seed, count):
    assert_all_get_out(walk(*generated_plan(seed), count, seed=seed, types=WALKER))


@settings(max_examples=15)
@given(seed=st.integers(0, 10**6))
def test_the_way_walked_is_the_shortest(seed):
    """Against Dijkstra over all the vertices of the floor shrunk by a radius."""
    random = np.random.default_rng(seed)
    corners = random.uniform([3, 0], [15, 12], (7, 2))
    blocks = [box(*at, *(at + random.uniform(0.1, [1.5, 5]))) for at in corners]
    floor, goal = box(0, 0, 20, 14) - shapely.union_all(blocks), shapely.Point(19, 12)
    free = floor.buffer(-0.2, quad_segs=4)
    points = np.vstack([[[1, 1]], goal.coords, shapely.get_coordinates(free)])
    lines = shapely.linestrings(np.stack(np.broadcast_arrays(points[:, None], points), axis=2))
    free = free.buffer(1e-6)
    shapely.prepare(free)
    shortest = dijkstra(shapely.length(lines) * shapely.contains(free, lines), indices=0)[1]
    if shortest < math.inf:
        simulation = run(walk(floor.wkt, [[1, 1]], goal.buffer(0.1).wkt, types=WALKER))
        assert simulation.agents["distance"][0] == pytest.approx(shortest, rel=0.04)


@pytest.mark.parametrize(
    ("diameter", "through_the_gap"), [(0.4, True), (0.56, True), (0.61, False)]
)
def test_a_gap_is_used_only_by_bodies_that_fit(diameter, through_the_gap):
    floor = box(0, 0, 10, 12) - box(5, 0, 5.1, 1.7) - box(5, 2.3, 5.1, 10)
    case = walk(floor.wkt, [[1, 2]], [9, 1, 10, 3], types={"walker": {"diameter": diameter}})
    assert (assert_all_get_out(case).agents["distance"][0] < 9) == through_the_gap


def test_a_place_smaller_than_a_foot_is_reached():
    assert_all_get_out(walk([0, 0, 10, 10], [0, 0, 5, 10], [8, 5, 8.01, 5.01], 20))


def test_places_are_visited_in_order():
    places = {
        "a": {"area": [9, 0, 10, 1]},
        "b": {"area": [0, 9, 1, 10]},
        "c": {"area": [9, 9, 10, 10]},
    }
    group = {"positions": [[1, 1]], "route": ["c", "a", "b", "a"]}
    simulation = pedem.Simulation(
        case_of(space={"area": [0, 0, 10, 10]}, places=places, groups={"one": group})
    )
    visits = [""]
    for _, frame in watch(simulation):
        for name, place in places.items():
            near = box(*place["area"]).buffer(0.2)
            if shapely.contains_xy(near, frame["x"], frame["y"]).any() and visits[-1] != name:
                visits.append(name)
    assert visits[1:] == group["route"]
    assert simulation.agents["exit"][0] == "a"


@pytest.mark.parametrize(("count", "far_share"), [(3, (0, 0)), (200, (0.25, 0.5))])
def test_a_queue_sends_people_to_the_further_exit(count, far_share):
    floor = box(0, 0, 20, 10) | box(5, -1, 6, 0) | box(18, -1, 19, 0)
    places = {"near": {"area": [5, -1, 6, -0.5]}, "far": {"area": [18, -1, 19, -0.5]}}
    group = {"area": [0, 0, 9, 10], "count": count, "route": [["near", "far"]]}
    agents = assert_all_get_out(
        case_of(space={"area": floor.wkt}, places=places, groups={"all": group})
    ).agents
    assert far_share[0] <= (agents["exit"] == "far").mean() <= far_share[1]


def test_someone_swept_past_the_turning_finds_the_way_back():
    floor = box(0, 0, 30, 1) | box(5, 0, 6, 8)
    bully = {"rule": "straight", "diameter": 0.95, "mass": 3000, "speed": 1.5}
    case = case_of(
        space={"area": floor.wkt},
        types={"walker": {}, "bully": bully},
        places={"exit": {"area": [5, 7, 6, 8]}, "far": {"area": [15, 0, 16, 1]}},
        groups={
            "victim": {"positions": [[8, 0.5]], "types": "walker", "route": "exit"},
            "bully": {"positions": [[7, 0.5]], "types": "bully", "route": "far"},
        },
    )
    agents = assert_all_get_out(case).agents
    assert agents["exit"][0] == "exit"
    assert agents["distance"][0] > 20


@pytest.mark.parametrize("width", [0.6, 0.9])
def test_two_crowds_pass_one_door_from_both_sides(width):
    floor = box(0, 0, 12, 6) - box(6, 0, 6.2, 3) - box(6, 3 + width, 6.2, 6)
    places = {"west": {"area": [0, 0, 0.5, 6]}, "east": {"area": [11.5, 0, 12, 6]}}
    groups = {
        "eastward": {"area": [1, 0, 5, 6], "count": 20, "route": "east"},
        "westward": {"area": [7, 0, 11, 6], "count": 20, "route": "west"},
    }
    assert_all_get_out(case_of(space={"area": floor.wkt}, places=places, groups=groups))


def test_threads_do_not_change_a_routed_run(monkeypatch):
    monkeypatch.setattr("pedem.compiler.threads.FOR_LIGHT_WORK", 100)
    case = shipped("rimea_09_exits", {"time.duration": 8, "probes.hall.area": [0, 0, 15, 20]})
    assert_same_data(*(pedem.solve(case, f"{n}.h5", threads=n) for n in (1, 2)))


@pytest.mark.parametrize(
    ("name", "goal", "count"),
    [
        ("double_bottleneck.wkt", [23, 0, 24, 5], 150),
        ("arena.wkt", [48.3, 65, 49.6, 65.4], 200),
        ("BUW.wkt", [8.4, 8.2, 10, 10], 300),
        ("ISO-Bottleneck.dxf", None, 60),
        ("ISO-Office.dxf", None, 60),
    ],
)
def test_everyone_leaves_a_real_plan(name, goal, count):
    plan = str(shared(f"plans/{name}"))
    assert_all_get_out(walk(plan, plan, goal or plan, count, time={"duration": 900}))


def test_everyone_leaves_the_stadium_forecourt():
    plan = str(shared("plans/SiB2023_entrance_jupedsim.wkt"))
    case = walk(plan, plan, [-1950, -110, -1900, -90], 150, time={"duration": 1500})
    assert_all_get_out(case, every=2)
