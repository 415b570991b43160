"""Reading buildings, and refusing those that cannot be meant."""

import tomllib
from pathlib import Path

import pytest

import pedem
from pedem.case.building import decks_of
from pedem.case.groups import type_counts
from pedem.case.load import resolved_again, resolved_toml
from tests.helpers import shipped
from tests.storeyed import flight, loaded, two_floors, with_lift


def test_a_stairwell_joins_each_floor_to_the_next_below():
    decks = decks_of(shipped("office_floors"))
    west = {d.name: (decks[d.above].name, decks[d.below].name) for d in decks if "west" in d.name}
    assert west == {
        "west_upper 1": ("level 1", "landing 1"),
        "west_upper 2": ("level 2", "landing 2"),
        "west_lower 1": ("landing 1", "ground"),
        "west_lower 2": ("landing 2", "level 1"),
    }


@pytest.mark.parametrize("name", ["office_floors", "station_levels"])
def test_a_stored_building_reads_back_as_itself(name):
    text = resolved_toml(shipped(name))
    again = resolved_toml(pedem.load_case(tables := tomllib.loads(text)))
    assert tomllib.loads(resolved_again(text)) == tables == tomllib.loads(again)


def test_floors_come_from_files_in_the_unit_of_the_space():
    Path("upper.wkt").write_text(
        "POLYGON ((-8000 -3000, 0 -3000, 0 5000, -8000 5000, -8000 -3000))"
    )
    case = loaded(two_floors(space={"unit": "mm"}), {"floors.upper.area": "upper.wkt"})
    assert decks_of(case)[0].shape.bounds == (-8, -3, 0, 5)


def test_a_place_on_a_repeated_floor_is_repeated_and_keeps_its_plain_name():
    tables = with_lift(3, phases={"fire": {"start": 5, "close": ["door", "lift"]}})
    case = loaded(tables, {"places.door": {"floor": "level", "area": [4, 0, 5, 1], "capacity": 1}})
    assert [case.places[f"door {n}"].floor for n in range(3)] == ["level 0", "level 1", "level 2"]
    assert len(case.phases["fire"].close) == 6


def test_ready_made_types_leave_the_other_groups_as_they_were():
    ship = {"floor": "upper", "count": 100, "types": "imo_passengers", "route": "exit"}
    case = loaded(two_floors(), {"groups.ship": ship})
    assert type_counts(case, "all") == {"walker": 10}
    assert sorted(type_counts(case, "ship").values()) == [7] * 4 + [10] * 4 + [16] * 2


def test_a_type_changes_its_preset_and_a_name_alone_changes_nothing():
    types = {"pupil": {"preset": "child", "diameter": 0.3}, "child": {}}
    kinds = loaded(two_floors(types=types)).types
    assert (kinds["pupil"].diameter, kinds["pupil"].mass, kinds["child"].mass) == (0.3, 40, 70)


@pytest.mark.parametrize(
    ("overrides", "said"),
    [
        (
            {"stairs.stair.top.line": [-1, 0, -1, 2]},
            r'stair.top.line.*\(-1, 0\).*edge of the floor "upper"',
        ),
        ({"floors.upper.z": 9}, r"stairs.stair.*\(5, 1\) to \(0, 1\).*61 degrees"),
        ({"floors.upper.z": -1}, "must lead up"),
        ({"stairs.stair.top.line": [-8, 0, -8, 2]}, "does not lead away"),
        ({"stairs.stair.top.floor": "uper"}, 'did you mean "upper"'),
        ({"stairs.twin": flight("upper", "lower", 0, 5, 1, 3)}, "shares the edge"),
        ({"stairs": None}, r'cannot reach "exit" at \(12.5, 1\) on "lower" from .* on "upper"'),
        ({"stairs.stair.belt": 0.5}, 'cannot reach "exit"'),
        (
            {"groups.all.types": "wheelchair"},
            'takes no stairs cannot reach.* on "upper"; add a ramp',
        ),
        ({"places.exit.floor": None}, r"places.exit.floor: is missing.*\(12.5, 1\)"),
        ({"groups.all.floor": None}, "groups.all.floor: is missing"),
        ({"places.exit.floor": "upper"}, 'lies outside "upper"'),
        ({"space.area": [0, 0, 1, 1]}, r"a \[space\] or floors"),
        ({"floors.upper.storeys": [1, 2]}, "both `storeys` and `height`"),
        ({"places.stair": {"floor": "upper", "area": [-2, 0, -1, 1]}}, 'both be called "stair"'),
        ({"groups.all.party": [0.5, 0.2]}, "add up to 0.7"),
        ({"types.odd.preset": "kid"}, "no ready-made type"),
    ],
)
def test_a_building_that_cannot_be_meant_is_refused(overrides, said):
    with pytest.raises(pedem.InputError, match=said):
        pedem.Simulation(loaded(two_floors(), overrides))


@pytest.mark.parametrize(
    ("overrides", "said"),
    [
        ({"lifts.lift.area": [11, 2, 13, 4]}, 'does not touch the floor "level 0"'),
        ({"lifts.lift.persons": 40}, "room for 2[34]"),
        ({"lifts.lift.floors": "level 1"}, "two or more floors"),
        ({"lifts.lift.area": [10, 2, 12, 2.7]}, "cannot reach"),
        ({"groups.all.route": "lift"}, "must go on from a lift"),
        ({"groups.all.types": "adult"}, "cannot reach"),
    ],
)
def test_a_lift_that_cannot_serve_is_refused(overrides, said):
    with pytest.raises(pedem.InputError, match=said):
        pedem.Simulation(loaded(with_lift(), overrides))


def test_a_name_may_have_a_dot():
    stairs, vary = (
        {"Stair 1.2": flight("upper", "lower", 0, 5)},
        {'stairs."Stair 1.2".open': [True]},
    )
    folder = pedem.sweep(two_floors(stairs=stairs, sweep={"vary": vary}), "dotted")
    with pedem.open_result(folder) as result:
        assert result["crossed_Stair 1.2"].item() == 10
