"""The cases that are timed: 1 agent per m2 and a step of 0.01 s, unless stated."""

import math
import tempfile
from pathlib import Path
from typing import Any

import tomli_w

import pedem
from pedem.case.schema import Case

STEP = 0.01
SQUARE50 = Path(__file__).parents[1] / "cases" / "square50.toml"
FORECOURT = Path(__file__).parents[2] / "shared/data/plans/SiB2023_entrance_jupedsim.wkt"


def full_model(agents: int) -> Case:
    """The paper's normal walkers: drive, virtual spring, rotation and contacts."""
    crowd = {"groups.crowd.count": agents, "groups.crowd.spacing": 0.6, "types.phone.share": 0}
    side = math.sqrt(agents)
    return pedem.load_case(SQUARE50, crowd | {"space.area": [0, 0, side, side]})


def contacts_only(agents: int) -> Case:
    """Elastic discs with friction and no drive."""
    free = {"relaxation_time": math.inf, "anti_moment": 0, "virtual_spring": None}
    changes = {f"types.normal.{key}": value for key, value in free.items()}
    return pedem.load_case(full_model(agents), changes | {"contact.restitution": 1})


def routed(agents: int) -> Case:
    """Default walkers on their way to an exit too far away to reach."""
    side = math.sqrt(agents)
    start = {"area": [0, 0, side, side], "count": agents, "spacing": 0.6}
    return _walkers([-5, -5, side + 200, side + 5], [side + 199, 0, side + 200, side], start)


def jam() -> Case:
    """5,000 default walkers at 5 per m2, before a door 2 m wide."""
    room = "POLYGON ((0 0, 40 0, 40 11.5, 45 11.5, 45 13.5, 40 13.5, 40 25, 0 25, 0 0))"
    return _walkers(room, [44, 11.5, 45, 13.5], {"area": [0, 0, 40, 25], "count": 5000})


def forecourt() -> Case:
    """2,000 default walkers all over a real plan of 676 m."""
    return _walkers(str(FORECOURT), [-1950, -110, -1900, -90], {"count": 2000, "spacing": 0.6})


def _walkers(plan: Any, exit: list[float], start: dict[str, Any]) -> Case:
    tables = {"time": {"step": STEP}, "space": {"area": plan}, "places": {"exit": {"area": exit}}}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "walkers.toml")
        path.write_text(tomli_w.dumps(tables | {"groups": {"all": start | {"route": ["exit"]}}}))
        return pedem.load_case(path)
