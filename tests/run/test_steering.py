import gc
import re
import signal
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import pedem
from tests.everything import FLOOR, write_case
from tests.helpers import assert_same_data, command, contents, listing, shipped, square50

# A hall, and beside it a room with no door.
PLAN = (shapely.box(0, 0, 20, 10) - shapely.box(9, 4, 11, 6)) | shapely.box(21, 0, 24, 3)
HALL = {
    "time": {"duration": 60},
    "space": {"area": PLAN},
    "types": {"a": {"speed": 1.25}},
    "places": {
        "east": {"area": [19, 0, 20, 10]},
        "west": {"area": [0, 0, 1, 10]},
        "middle": {"area": [14, 0, 14.5, 10]},
        "cell": {"area": [22, 1, 23, 2]},
    },
    "groups": {"guests": {"positions": [[3, 2], [3, 8]], "route": ["east"]}},
    "probes": {"line": {"line": [16, 0, 16, 10]}},
}


def hall(changes=None, **options):
    return pedem.Simulation(pedem.load_case(HALL, changes), **options)


@pytest.mark.parametrize(
    "case",
    [
        lambda: square50({"time.duration": 3.33}),
        lambda: shipped("lattice_destination_a", {"time.duration": 9, "time.warmup": 0}),
        lambda: pedem.load_case(write_case(FLOOR), {"time.duration": 5}),
    ],
)
def test_a_stepped_run_is_recorded_as_solve_records_it(case):
    simulation = pedem.Simulation(case(), output="stepped.h5")
    for steps in (0, 1, 19, 80, 7):
        simulation.step(steps)
        assert len(simulation.collisions) == simulation.summary()["collisions"]
    assert "stepped.h5" not in listing() and simulation.output is None
    simulation.run()
    assert_same_data(simulation.output, pedem.solve(case()))
    assert len(simulation.collisions) == len(contents("stepped.h5")["collisions/time"])


def test_someone_added_walks_as_if_the_case_had_them():
    empty = hall({"groups.guests.count": 0})
    empty.step(seconds=5)
    assert empty.add("guests", shapely.MultiPoint([(3, 2), (3, 8)])).tolist() == [0, 1]
    empty.run()
    usual = hall()
    usual.run()
    assert empty.agents["exit_time"] - 5 == pytest.approx(usual.agents["exit_time"], abs=0.11)
    assert empty.summary()["crossed_line"] == 2


def test_the_file_has_each_order_and_its_effect_from_that_instant():
    with hall(output="a.h5") as simulation:
        first = simulation.add("guests", [5, 5])
        simulation.step(seconds=2)
        simulation.remove(0)
        simulation.send(first, "west")
        simulation.step(seconds=30)
    with pedem.open_result("a.h5") as run:
        assert run.x.sel(time=0).values.tolist() == [3, 3, 5]
        assert run.x.sel(agent=0).dropna("time").time[-1] == 1.9
        assert run.exit.values.tolist() == ["", "east", "west"]
        assert [run.attrs[name] for name in ("agents", "exited", "removed")] == [3, 2, 1]
        assert run.attrs["travel_time_min_a"] == run.exit_time[2] > 2
        assert run.last_x[0] == pytest.approx(3 + 1.25 * (2 - 0.17), abs=0.02)
        assert run.order_time.values.tolist() == [0, 2, 2]
        assert run.order_text[2] == 'send([2], [["west"]])'
    assert "steered" in command("info", "a.h5").stderr


def test_types_and_headings_keep_their_shares_when_people_come_one_by_one():
    types = {"a": {"share": 0.3, "becomes": {"b": 1.0}}, "b": {"speed": 0.5}}
    changes = {"types": types, "groups.guests": {"count": 0, "heading": [0, 180]}}
    simulation = hall(changes)
    for n in range(40):
        simulation.add("guests", [2 + n // 10, 0.5 + n % 10])
    assert (simulation.agents["type"] == "a").sum() == 12
    assert (simulation.velocities[:, 0] > 0).sum() == 20
    assert len(set(simulation.agents["desired_speed"])) == 13
    simulation.step(seconds=15)
    assert set(simulation.agents["desired_speed"]) == {0.5}


@pytest.mark.parametrize("place", ["east", "middle"])
def test_closing_and_opening_do_what_phases_do(place):
    phases = {"shut": {"start": 2, "close": place}, "free": {"start": 25, "open": place}}
    by_phases, by_hand = hall({"phases": phases}), hall()
    by_phases.run()
    by_hand.step(seconds=1.95)
    by_hand.close(place)
    by_hand.step(seconds=23)
    assert len(by_hand.ids) == 2
    by_hand.open(place)
    by_hand.run()
    np.testing.assert_array_equal(by_hand.agents["exit_time"], by_phases.agents["exit_time"])


def test_a_place_stays_as_set_until_a_phase_names_it():
    phases = {"other": {"start": 5, "close": "west"}, "this": {"start": 30, "open": "east"}}
    simulation = hall({"phases": phases})
    simulation.close("east")
    simulation.run()
    assert 30 <= simulation.agents["exit_time"].min() <= simulation.time < 35


def test_a_passive_crowd_goes_on_as_before_when_it_is_woken():
    case = square50({"time.duration": 3, "places.far.area": [0, 0, 1, 1]})
    usual, woken = pedem.Simulation(case), pedem.Simulation(case)
    woken.step(105)
    woken.open("far")
    usual.run(), woken.run()
    np.testing.assert_allclose(woken.positions, usual.positions, atol=1e-6)
    np.testing.assert_array_equal(woken.agents["first_x"], usual.agents["first_x"])
    woken.send(woken.ids[:5], "far")
    woken.step(seconds=60)
    assert woken.ids.tolist() == list(range(5, 50))


def test_nobody_added_to_a_lattice_ever_shares_a_cell():
    tables = {"lattice": {"lanes": 3, "length": 10}, "groups": {"all": {"count": 5}}}
    simulation, random = pedem.Simulation(tables), np.random.default_rng(1)
    for _ in range(60):
        simulation.step(7)
        try:
            simulation.add("all", random.uniform(0, [6, 1.8]))
        except pedem.InputError as error:
            assert "give a free cell" in str(error)
    simulation.step(seconds=3.8)
    cells = simulation.positions / 0.6 - 0.5
    np.testing.assert_allclose(cells, cells.round(), atol=1e-6)
    assert len(np.unique(cells.round(), axis=0)) == len(cells) > 15


@given(st.lists(st.tuples(st.sampled_from("arsoc"), st.integers(0, 999)), max_size=12))
def test_after_any_orders_everyone_is_accounted_for(orders):
    types = {"a": {"share": 0.5}, "b": {"rule": "sector", "period": 0.2, "becomes": {"a": 0.5}}}
    late = {"area": [2, 4, 4, 6], "rate": 1, "count": 3, "route": "east"}
    simulation, removed = hall({"types": types, "groups.late": late}), 0
    for order, n in orders:
        simulation.step(n % 90)
        ids, place = simulation.ids[n % 3 :: 3], ["east", "west", "middle"][n % 3]
        if order == "a":
            spots = np.array([[5 + n % 3, 1.0], [12, 1 + n % 8]])
            apart = np.linalg.norm(spots[:, None] - simulation.positions, axis=2)
            simulation.add(["guests", "late"][n % 2], spots[(apart > 0.37).all(axis=1)])
        elif order == "r":
            simulation.remove(ids)
            removed += len(ids)
        elif order == "s":
            simulation.send(ids, [place, ["east", "west"]])
        else:
            (simulation.open if order == "o" else simulation.close)(place)
    for place in HALL["places"]:
        simulation.open(place)
    simulation.step(seconds=1)
    summary, agents = simulation.summary(), simulation.agents
    assert summary["agents"] == summary["exited"] + removed + len(simulation.ids)
    assert np.flatnonzero(np.isnan(agents["exit_time"])).tolist() == simulation.ids.tolist()
    assert shapely.contains_xy(PLAN, agents["last_x"], agents["last_y"]).all()


BAD_CALLS = [
    (("add", "guest", [[5, 5]]), 'did you mean "guests"'),
    (("add", 0, [[5, 5]]), "no group of that name"),
    (("add", "guests", [[5, 5], [10, 5]]), "(10, 5) is in a wall"),
    (("add", "guests", [[5, 0.1]]), "0.1 m from a wall; keep 0.182 m"),
    (("add", "guests", [[5, 5], [3, 2.1]]), "from agent 0; keep 0.365 m apart"),
    (("add", "guests", [[5, 5], [5.2, 5]]), "0.2 m from the new agent at (5, 5)"),
    (("add", "guests", [[22, 2]]), 'cannot reach "east"'),
    (("add", "guests", [[5, np.nan]]), "not finite"),
    (("add", "guests", [[1, 2, 3]]), "rows of x and y"),
    (("add", "guests", [[1, 2], [3]]), "rows of x and y"),
    (("add", "guests", "here"), "rows of x and y"),
    (("add", "guests", None), "rows of x and y"),
    (("remove", [0, 7]), "no agent has the id 7"),
    (("remove", -1), "no agent has the id -1"),
    (("remove", 10**30), "whole number"),
    (("remove", [0, 2]), "agent 2 left at 0 s"),
    (("remove", [True, False]), "is a mask"),
    (("remove", 0.5), "whole number"),
    (("send", 0, ["west", "nort"]), 'no place is called "nort"'),
    (("send", [0, 1], ["west", "cell"]), 'cannot reach "cell"'),
    (("send", [0, 9], "west"), "no agent has the id 9"),
    (("send", 0, []), "must list places"),
    (("send", 0, (3, 4)), "must list places"),
    (("close", "eats"), 'did you mean "east"'),
    (("open", ["east"]), "no place of that name"),
    (("step", 0.5), "step(seconds=...)"),
]


def test_bad_input_names_its_remedy_and_changes_nothing():
    for name, calls in ("usual.h5", []), ("tried.h5", BAD_CALLS):
        with hall({"types.a.speed": {"normal": [1, 0.2]}}, output=name) as simulation:
            simulation.remove(simulation.add("guests", [6, 6]))
            simulation.step(3)
            for (method, *arguments), message in calls:
                with pytest.raises(pedem.InputError, match=re.escape(message)):
                    getattr(simulation, method)(*arguments)
            simulation.add("guests", [5, 5])
            simulation.run()
    assert_same_data("usual.h5", "tried.h5")


def test_a_complete_file_ends_the_run():
    simulation = hall(output="a.h5")
    simulation.run()
    simulation.run()
    for call in (simulation.step, lambda: simulation.add("guests", [5, 5])):
        with pytest.raises(pedem.InputError, match="is complete"):
            call()
    assert listing() == ["a.h5"]


def test_a_slip_in_the_program_loses_nothing_of_the_run():
    with pytest.raises(KeyError), hall(output="a.h5") as simulation:
        simulation.step(seconds=2)
        raise KeyError
    assert pedem.open_result("a.h5").attrs["duration"] == 2


def test_a_failed_or_dropped_run_leaves_the_earlier_result(caplog):
    class Fails(pedem.Rule):
        def decide(self, scene):
            return scene.wish if scene.time < 1 else None

    pedem.register_rule("fails", Fails)
    earlier = pedem.solve(HALL, "a.h5").read_bytes()
    with pytest.raises(pedem.RunError), hall({"types.a.rule": "fails"}, output="a.h5") as failed:
        failed.run()
    with pytest.raises(pedem.InputError, match="has failed"):
        failed.step()
    hall(output="a.h5").step(100)
    gc.collect()
    assert "was not written" in caplog.text
    assert listing() == ["a.h5"] and pedem.open_result("a.h5").attrs["exited"] == 2
    assert Path("a.h5").read_bytes() == earlier


def test_after_ctrl_c_a_recorded_run_goes_on_unharmed():
    class Interrupts(pedem.Walking):
        at: float = 1.0

        def decide(self, scene):
            if scene.time == self.at:
                signal.raise_signal(signal.SIGINT)
            return self.walk(scene)

    pedem.register_rule("interrupts", Interrupts)
    simulation = hall({"types.a.rule": "interrupts"}, output="a.h5")
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        simulation.run()
    signal.signal(signal.SIGINT, handler)
    assert simulation.time == 1
    simulation.run()
    assert_same_data("a.h5", pedem.solve(HALL))


def test_a_notebook_shows_the_people_and_what_is_closed():
    simulation = hall({"places.<b>.area": [1, 1, 2, 2]})
    simulation.close("east")
    page = simulation._repr_html_()
    assert page.count("<circle") == 2 and "east (closed)" in page and "&lt;b&gt;" in page
    assert repr(simulation) == "<Simulation of 'case' at 0 s: 2 inside, 0 exited, 0 collisions>"
