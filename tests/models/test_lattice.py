import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pedem
from tests.helpers import case_of, run, shipped

CELL, STEPS = 0.6, 4  # of an update


def lattice(rule, groups, seed=0, **keys):
    time = {"step": 0.05, "duration": 60}
    return case_of(seed=seed, time=time, lattice=keys, types={"walker": rule}, groups=groups)


def cells(simulation):
    exact = simulation.positions / CELL - 0.5
    np.testing.assert_allclose(exact, np.rint(exact), atol=1e-9)
    return dict(zip(simulation.state["id"], map(tuple, np.rint(exact).astype(int)), strict=True))


def at(*cells):
    return [[(column + 0.5) * CELL, (lane + 0.5) * CELL] for column, lane in cells]


@given(st.integers(0, 999), st.integers(2, 40), st.floats(0.3, 1), st.sampled_from([0, 180]))
def test_one_lane_one_way_is_rule_184(seed, length, density, heading):
    crowd = {"crowd": {"density": density, "heading": heading}}
    simulation = pedem.Simulation(lattice({}, crowd, seed, lanes=1, length=length))

    def row():
        taken = np.isin(np.arange(length), [column for column, _ in cells(simulation).values()])
        return taken[::-1] if heading else taken

    expected = row()
    for _ in range(15):
        expected = (184 >> (4 * np.roll(expected, 1) + 2 * expected + np.roll(expected, -1))) & 1
        simulation.step(2 * STEPS)
        np.testing.assert_array_equal(row(), expected)


RULES = [
    *(
        {"rule": name, "overtake": too}
        for name in ("sidestep", "diagonal")
        for too in (False, True)
    ),
    {"rule": "destination"},
    {"rule": "destination", "exit_lane": "middle", "approach": "gradual"},
]


@settings(max_examples=80)
@given(
    st.integers(0, 999),
    st.sampled_from(RULES),
    st.integers(1, 6),
    st.integers(2, 12),
    st.floats(0.3, 1),
    st.sampled_from(["walls", "periodic"]),
    st.booleans(),
)
def test_never_two_in_a_cell_nobody_lost_and_no_jumps(
    seed, rule, lanes, length, density, sides, ring
):
    one_way = rule["rule"] == "destination"
    groups = {"crowd": {"density": density, "heading": 0 if one_way else [0, 180]}}
    if not (ring := ring and not one_way):
        groups |= {"left": {"rate": 9}, "right": {"rate": 3, "heading": 0 if one_way else 180}}
    keys = {
        "lanes": lanes,
        "length": length,
        "sides": sides,
        "ends": "periodic" if ring else "open",
    }
    simulation = pedem.Simulation(lattice(rule, groups, seed, **keys))
    before = cells(simulation)
    for _ in range(25):
        simulation.step(STEPS)
        now, summary = cells(simulation), simulation.summary()
        assert len(set(now.values())) == len(now) == summary["agents"] - summary["exited"]
        for id, cell in before.items():
            if id in now:
                hop = (np.subtract(now[id], cell) + 1) % [length, lanes]
                assert hop.max() <= 2
            else:
                assert not ring and cell[0] in (0, length - 1)
        before = now


def test_lanes_start_equally_full():
    for seed in range(5):
        case = shipped("lattice_sidestep", {"seed": seed, "lattice.lanes": 7})
        lanes = np.bincount([lane for _, lane in cells(pedem.Simulation(case)).values()])
        assert lanes.sum() == round(0.3 * 7 * 201) + 1 and np.ptp(lanes) <= 1


@pytest.mark.parametrize(("rule", "ahead"), [("sidestep", 0), ("diagonal", 1)])
@pytest.mark.parametrize(("blocked", "lane"), [(False, 0), (True, 2)])
def test_one_who_keeps_right_dodges_left_only_if_the_right_is_taken(rule, ahead, blocked, lane):
    others = at((3, 1), *[(2 + ahead, 0)] * blocked)
    groups = {"east": {"positions": at((2, 1))}, "west": {"positions": others, "heading": 180}}
    for seed in range(8):
        case = lattice({"rule": rule, "first_side": "right"}, groups, seed, lanes=3, length=9)
        simulation = pedem.Simulation(case)
        simulation.step(STEPS)
        assert cells(simulation)[0] == (2 + ahead, lane)


def test_moving_forward_wins_over_changing_lane():
    groups = {"east": {"positions": at((2, 0), (1, 1))}}
    groups["west"] = {"positions": at((3, 0)), "heading": 180}
    simulation = pedem.Simulation(lattice({}, groups, lanes=2, length=9))
    simulation.step(STEPS)
    assert list(cells(simulation).values()) == [(2, 0), (2, 1), (3, 0)]
    simulation.step(STEPS)
    assert list(cells(simulation).values()) == [(2, 0), (2, 1), (3, 1)]


@pytest.mark.parametrize(
    ("start", "blocked", "expected"),
    [
        (2, [], (1, 2)),
        (2, [(1, 2), (1, 1)], (1, 3)),
        (2, [(1, 2), (1, 1), (1, 3), (0, 3)], (0, 1)),
        (2, [(1, 2), (1, 1), (1, 3), (0, 3), (0, 1)], (0, 2)),
        (4, [], (1, 3)),
        (4, [(1, 3)], (1, 4)),
        (4, [(1, 3), (1, 4)], (0, 3)),
        (4, [(1, 3), (1, 4), (0, 3)], (0, 4)),
    ],
)
def test_the_order_of_moves_toward_an_exit(start, blocked, expected):
    groups = {"me": {"positions": at((0, start))}, "rest": {"positions": at(*blocked), "start": 9}}
    rule = {"rule": "destination", "exit_lane": 2}
    simulation = pedem.Simulation(lattice(rule, groups, lanes=5, length=9, ends="open"))
    simulation.step(STEPS)
    assert cells(simulation)[0] == expected


def test_a_gradual_approach_goes_diagonally_by_the_slant():
    rule = {"rule": "destination", "exit_lane": 0, "approach": "gradual"}
    spots = [(column, lane) for column in range(0, 60, 2) for lane in range(2, 60, 3)]
    simulation = pedem.Simulation(
        lattice(rule, {"all": {"positions": at(*spots)}}, lanes=60, length=62, ends="open")
    )
    simulation.step(STEPS)
    x, y = np.transpose(spots)
    slant = 2 / np.pi * np.arctan(y / (62 - x))
    diagonal = np.array([lane for _, lane in cells(simulation).values()]) < y
    for half in slant < 0.5, slant >= 0.5:
        assert diagonal[half].mean() == pytest.approx(slant[half].mean(), abs=0.07)


def test_people_bound_for_opposite_exits_all_get_out():
    types = {name: {"rule": "destination", "exit_lane": n} for name, n in (("a", 0), ("b", 6))}
    keys = {"lanes": 7, "length": 5, "ends": "open"}
    case = case_of(lattice=keys, types=types, groups={"all": {"density": 1}})
    assert run(case).summary()["exited"] == 35


def test_speeds_are_in_cells_for_each_own_update():
    changes = {"time": {"duration": 100, "warmup": 50, "step": 0.05}, "groups.lone.count": 0}
    path = pedem.sweep(
        shipped("lattice_diagonal", changes | {"sweep": None, "groups.crowd.density": 0.8})
    )
    speed = pedem.open_result(path).speed_mean_crowd
    assert (speed.item(), speed.units) == (pytest.approx(0.25), "cells/update")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"groups.crowd.density": 1}, "604 people in all, and the lattice has 603 cells"),
        ({"groups.crowd.density": 30}, "density is the share of cells"),
        ({"types.walker.period": 0.23}, "must be a multiple of time.step"),
        ({"types.walker.meander": 5}, 'belongs to the rule "sector"'),
        ({"types.walker": {"rule": "walking"}}, "does not run on a lattice"),
        ({"types.walker": {"rule": "destination"}}, 'needs lattice.ends = "open"'),
        ({"motion": "forces"}, 'must be "kinematic"'),
        ({"groups.lone.heading": 90}, "must be 0 or 180"),
        ({"groups.crowd.rate": 1}, 'needs lattice.ends = "open"'),
        ({"lattice.lanes": 0}, "lattice.lanes = 0: must be a whole number"),
        ({"lattice.cell": 0.3}, "more than the diameter"),
        ({"lattice": 3}, "must be a table"),
        ({"space.area": [0, 0, 1, 1]}, "follows from [lattice]"),
        ({"lattice": None, "space.area": [0, 0, 9, 9]}, "needs a [lattice]"),
        ({"groups.lone.positions": [[0.1, 0.1], [0.2, 0.2]]}, "a cell that is taken"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(pedem.InputError, match=re.escape(message)):
        shipped("lattice_sidestep", changes)
