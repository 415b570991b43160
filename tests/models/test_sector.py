"""The sector rule's decisions, one situation at a time. The walker is at (10, 10), going east."""

import numpy as np
import pytest

import pedem
from tests.helpers import case_of

MANNER = {"dodge": 40, "swerve": 6, "slowdown": 0.5, "recovery": 0.8}
BODY = {"diameter": 0.5, "speed": 1.0, "rule": "sector"} | MANNER
ONCOMING, SAME_WAY = 180, 0


def scene(*others, me=None, seed=0, **tables):
    """Others are (type, bearing in degrees, distance, heading)."""
    groups = {"me": {"positions": [[10, 10]], "heading": 0, "types": "me"}}
    for n, (kind, bearing, distance, heading) in enumerate(others):
        at = 10 + distance * np.array([np.cos(np.radians(bearing)), np.sin(np.radians(bearing))])
        groups[f"other{n}"] = {"positions": [at.tolist()], "heading": heading, "types": kind}
    types = {"me": BODY | (me or {}), "normal": BODY, "phone": BODY | {"distracted": True}}
    types["still_phone"] = types["phone"] | {"speed": 0}
    types["blind_phone"] = types["phone"] | {"view_radius": 0.01}
    types["slow"] = BODY | {"speed": 0.2}
    defaults = {"space": {"area": [0, 0, 40, 20]}, "motion": "kinematic", "seed": seed}
    return pedem.Simulation(case_of(**defaults | tables, types=types, groups=groups))


def decision(simulation):
    simulation.step()
    vx, vy = simulation.velocities[0]
    return round(np.hypot(vx, vy), 6), round(np.degrees(np.arctan2(vy, vx)), 6)


SITUATIONS = {
    "nobody in view": ([("normal", 0, 1.6, ONCOMING), ("normal", 70, 0.8, ONCOMING)], (1, 0)),
    "oncoming and near": ([("normal", 10, 0.9, ONCOMING)], (1, -40)),
    "a normal walker before a phone walker": (
        [("phone", 10, 0.6, ONCOMING), ("normal", -10, 0.9, ONCOMING)],
        (1, 40),
    ),
    "the sector with fewest": ([("normal", 0, 1.3, ONCOMING), ("normal", 45, 1.3, 180)], (1, -40)),
    "the front, if it is as empty": ([("normal", 45, 1.3, ONCOMING)], (1, 0)),
    "slowed by someone in the chosen sector": (
        [("normal", 10, 0.9, ONCOMING), ("normal", -40, 1.3, SAME_WAY)],
        (0.5, -40),
    ),
    "past someone ahead": ([("normal", 18, 1.2, SAME_WAY)], (1, -6)),
    "past a phone walker first": (
        [("normal", 18, 0.8, SAME_WAY), ("phone", -18, 1.4, SAME_WAY)],
        (0.5, 6),
    ),
    "never into oncoming people": (
        [("normal", 10, 1.2, SAME_WAY), ("normal", -45, 1.3, ONCOMING)],
        (0.5, 6),
    ),
}


@pytest.mark.parametrize("situation", SITUATIONS)
def test_speed_and_turn(situation):
    others, expected = SITUATIONS[situation]
    assert decision(scene(*others)) == expected
    mirrored = [(kind, -bearing, *rest) for kind, bearing, *rest in others]
    assert decision(scene(*mirrored)) == (expected[0], -expected[1])


@pytest.mark.parametrize("me", [{"distracted": True}, {"stays_behind": True, "swerve": 0}])
def test_staying_behind_someone_slower(me):
    simulation = scene(("slow", 0, 1.2, SAME_WAY), me=me)
    simulation.step(2000)
    (me, _), (slow, _) = simulation.positions
    assert 0.45 < slow - me < 1.5
    assert simulation.positions[0, 1] == 10


def test_the_three_traits():
    assert decision(scene(me={"speed_factor": 0.7})) == (0.7, 0)
    assert decision(scene(("normal", 0, 1.2, ONCOMING), me={"view_radius": 1.0})) == (1, 0)
    turns = [decision(scene(me={"meander": 15}, seed=seed))[1] for seed in range(30)]
    assert -15 <= min(turns) < -10 and 10 < max(turns) <= 15


@pytest.mark.parametrize("motion", ["kinematic", "forces"])
def test_a_collision_with_a_phone_walker_costs_one_decision_and_slows_the_next(motion):
    simulation = scene(("still_phone", 14, 1.5, 0), me={"view_radius": 0.01}, motion=motion)
    speeds, steps = [], round(1 / simulation._loop.schedule.step)
    for _ in range(5):
        simulation.step(steps)
        speeds.append(round(np.hypot(*simulation.velocities[0]), 1))
    assert speeds == [1, 1, 0, 0.8, 1]
    summary = simulation.summary()
    assert (summary["collision_rate_me"], summary["slowing_rate_me"]) == (1 / 6, 2 / 6)


def test_a_collision_counts_while_one_stands_but_does_not_make_the_stop_longer():
    """It stands at (12, 10) from 2 to 3 s, and a second phone walker reaches it after 2.5 s."""
    crossing = ("blind_phone", np.degrees(np.arctan2(-3, 2)), np.hypot(2, 3), 90)
    simulation = scene(("still_phone", 14, 1.5, 0), crossing, me={"view_radius": 0.01})
    simulation.step(seconds=3.5)
    assert simulation.velocities[0, 0] == pytest.approx(0.8)
    assert simulation.summary()["collision_rate_me"] == 2 / 4


def test_nobody_stops_for_a_normal_walker():
    simulation = scene(("slow", 14, 1.3, 0), me={"view_radius": 0.01})
    simulation.step(500)
    assert simulation.summary()["collisions"] == 1
    assert simulation.positions[0, 0] == pytest.approx(15)
