import re

import h5py
import numpy as np
import pytest

import pedem
from tests.helpers import case_of, square50, watch

RATES = {"types.normal.becomes": {"phone": 0.1}, "types.phone.becomes": {"normal": 0.3}}


def changes_of(path):
    with h5py.File(path) as file:
        group = file["changes"]
        return group["time"][()], group["id"][()], group["type"].attrs["names"][group["type"][()]]


def test_times_between_changes_follow_the_rates():
    time, id, kind = changes_of(pedem.solve(square50(RATES | {"time.duration": 300})))
    order = np.lexsort([time, id])
    stay = np.diff(time[order], append=np.nan)
    stay[np.diff(id[order], append=-1) != 0] = np.nan
    for name, rate in ("normal", 0.1), ("phone", 0.3):
        assert np.nanmean(stay[kind[order] == name]) == pytest.approx(1 / rate, rel=0.1)


def test_collisions_count_by_the_types_at_first_touch():
    quick = {
        "types.normal.becomes.phone": 2,
        "types.phone.becomes.normal": 2,
        "motion": "kinematic",
    }
    result = pedem.open_result(path := pedem.solve(square50(quick)))
    time, id, kind = changes_of(path)
    pairs = [
        "_".join(sorted(kind[(id == each) & (time <= when)][-1] for each in ids))
        for when, *ids in zip(
            *(result[f"collision_{n}"].values for n in ("time", "id_a", "id_b")), strict=True
        )
    ]
    for pair in "normal_normal", "normal_phone", "phone_phone":
        assert result.attrs[f"collisions_{pair}"] == pairs.count(pair) > 20


def test_a_quick_walker_is_a_quick_phone_walker_and_gets_the_old_speed_back():
    simulation = pedem.Simulation(square50(RATES | {"motion": "kinematic"}))
    speeds = np.array([np.hypot(state["vx"], state["vy"]) for _, state in watch(simulation, 0.5)])
    fast, slow = speeds.max(axis=0), speeds.min(axis=0)
    assert (np.isclose(speeds, fast) | np.isclose(speeds, slow)).all()
    both = fast > slow + 1e-6
    np.testing.assert_allclose((slow[both] - 0.7) / 0.8, fast[both] - 1.0)
    assert both.sum() > 45


def test_the_virtual_spring_comes_with_the_type():
    wake = {"types.phone.share": 1, "types.phone.becomes.normal": 1000}
    assert pedem.open_result(pedem.solve(square50(wake))).attrs["collisions"] <= 2


@pytest.mark.parametrize(
    ("becomes", "more", "message"),
    [
        ({"fone": 1}, {}, 'did you mean "phone"'),
        ({"normal": 1}, {}, "must name another type"),
        ({"phone": -1}, {}, "must be a number from 0"),
        ({"phone": 1}, {"mass": 50}, "keeps the body"),
    ],
)
def test_bad_input(becomes, more, message):
    types = {"normal": {"becomes": becomes}, "phone": more}
    with pytest.raises(pedem.InputError, match=re.escape(message)):
        case_of(space={"area": [0, 0, 9, 9]}, types=types, groups={"all": {"count": 2}})
