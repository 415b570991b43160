"""The compiled walker against its page."""

import re

import numpy as np
import pytest
import shapely
from shapely.geometry.polygon import orient

import pedem
from pedem.models.walking.constants import Constants
from pedem.models.walking.memory import MEMORY
from studies import situations
from studies.calibration import RANGES
from tests.helpers import ROOT
from tests.models.plain_walker import PlainWalker

FLIGHT = {
    "floors": {
        "upper": {"z": 15, "area": [-2, 0, 0, 1.8]},
        "lower": {"z": 0, "area": [30, 0, 32, 1.8]},
    },
    "stairs": {
        "flight": {
            "top": {"floor": "upper", "line": [0, 0, 0, 1.8]},
            "bottom": {"floor": "lower", "line": [30, 0, 30, 1.8]},
        }
    },
    "places": {"out": {"floor": "lower", "area": [31, 0, 32, 1.8]}},
    "groups": {"all": {"floor": "flight", "area": [4, 0, 10, 1.8], "count": 28, "route": "out"}},
}
CASES = {
    "on_steps": (FLIGHT, {}),
    "two_crowds": (situations.two_crowds(0.9, 1, 14, 14), {}),
    "urged": (situations.gate(1.2, 20, 0), {"urgency": 0.25, "keep_right": -1}),
    "other_keys": (
        situations.two_crowds(1.4, 0.2, 14, 14),
        {"period": 0.2, "sight": 2, "view_half_angle": 50, "constants": {"headway": 2, "berth": 2}},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_it_does_what_the_equations_say(name):
    tables, keys = CASES[name]
    floor = shapely.box(-2, 0, 32, 1.8) if tables is FLIGHT else tables["space"]["area"]
    corners = shapely.get_coordinates(orient(floor.simplify(0)))[:-1] @ [1, 1j]
    plain, errors = PlainWalker(pedem.Walking.parse(keys), corners), []

    class Checked(pedem.Walking):
        def decide(self, scene):
            intent = self.walk(scene)
            velocity, facing = np.transpose(plain.decide(scene))
            off = intent.speed * np.exp(1j * intent.heading) - velocity
            errors.extend(np.abs(off) + np.abs(intent.facing - facing))
            for id in scene.id[np.abs(off) > 1e-3]:  # or one slip would count for seconds on end
                ours, theirs = scene.memory("walking.latest", MEMORY)[id], plain.past[id]
                theirs.target = complex(ours.target_x, ours.target_y)
                theirs.want, theirs.claim = complex(ours.want_x, ours.want_y), ours.claim
            return intent

    pedem.register_rule("checked", Checked)
    pedem.Simulation(tables | {"types": {"walker": {"rule": "checked"} | keys}}).step(seconds=12)
    assert len(errors) > 1000
    assert np.mean(np.array(errors) < 1e-3) > 0.99  # single precision can tip a close choice


def test_a_stored_case_with_a_retired_constant_is_read_with_a_warning(caplog):
    rule = pedem.Walking.parse({"constants": {"horizon": 3, "headway": 1.1}})
    assert rule.constants == Constants(headway=1.1)
    assert "no longer has the constants horizon" in caplog.text


def test_the_constants_in_use_are_those_that_the_calibration_gave():
    page = (ROOT / "docs" / "walker.md").read_text(encoding="utf-8").partition("<!-- fit -->")[2]
    fitted = dict(re.findall(r"\| `(\w+)` \| \S+ \| (\S+) \|", page))
    assert fitted.keys() == RANGES.keys()
    for name, value in fitted.items():
        assert getattr(Constants(), name) == pytest.approx(float(value), rel=0.005)


def test_there_are_at_most_25_constants():
    inputs = {"period", "urgency", "look_every", "alert_for", "constants"}
    assert len({*pedem.Walking.model_fields, *Constants.model_fields} - inputs) <= 25
