"""Two cases that between them use every rule, and all that a checkpoint must keep."""

from pathlib import Path

import tomli_w

import pedem
from tests.helpers import example, examples

SPRING = {"radius": 0.6, "stiffness": 100}
FLOOR = {
    "time": {"duration": 12, "warmup": 3},
    "space": {"area": "POLYGON ((0 0, 40 0, 40 30, 0 30, 0 0), (19 5, 21 5, 21 25, 19 25, 19 5))"},
    "types": {
        "plain": {"rule": "straight", "virtual_spring": SPRING},
        "walker": {},
        "normal": {"rule": "sector", "becomes": {"phone": 0.3}},
        "phone": {"rule": "sector", "distracted": True, "meander": 15, "becomes": {"normal": 0.3}},
        "other": {},
        "ar": {},
        "scooter": {"rule": "scooter", "share": 0.02},
        "wary": {"rule": "zones"},
        "pushed": {"rule": "social.py:SocialForce", "period": 0.05, "lever": 0.1, "strength": 200},
        "shy": {"rule": "shy.py:Shy", "period": 0.2},
    },
    "places": {
        "east": {"area": [39, 10, 40, 20], "capacity": 3},
        "west": {"area": [0, 10, 1, 20]},
        "sign": {"area": [30, 14, 31, 15]},
    },
    "phases": {
        "smoke": {"start": 2, "close": ["west"], "types": {"other": {"rule": "lost"}}},
        "help": {"start": 4, "types": {"ar": {"rule": "guided", "markers": ["sign"]}}},
    },
    "groups": {
        "inside": {"count": 1100, "route": [["east", "west"]]},
        "late": {"area": [1, 1, 3, 3], "rate": 20, "route": ["east"]},
    },
    "probes": {"line": {"line": [35, 0, 35, 30]}, "box": {"area": [30, 10, 40, 20]}},
    "output": {"checkpoint": 0.115},
}
LATTICE = {
    "time": {"duration": 30, "step": 0.05},
    "lattice": {"lanes": 40, "length": 100, "ends": "open", "sides": "periodic"},
    "types": {name: {"rule": name} for name in ("sidestep", "diagonal", "destination")},
    "groups": {
        "east": {"density": 0.3},
        "west": {"rate": 10, "heading": 180, "types": ["sidestep", "diagonal"]},
    },
    "output": {"checkpoint": 0.25},
}


def write_case(tables):
    Path("shy.py").write_text(example("rules.md", "python"))
    Path("social.py").write_text(examples("rules.md", "python")[1])
    Path("case.toml").write_text(tomli_w.dumps(tables))
    return pedem.load_case("case.toml")
