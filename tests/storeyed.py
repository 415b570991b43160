"""Small buildings for tests."""

import pedem


def flight(top, bottom, top_x, bottom_x, y0=0, y1=2, **keys):
    """Along x."""
    ends = {"top": (top, top_x), "bottom": (bottom, bottom_x)}
    return {key: {"floor": f, "line": [x, y0, x, y1]} for key, (f, x) in ends.items()} | keys


def two_floors(rise=3.0, run=5.0, **tables):
    """A flight leads down from x = 0 to x = `run`. The exit is beyond it."""
    return {
        "floors": {
            "upper": {"z": rise, "area": [-8, -3, 0, 5]},
            "lower": {"z": 0, "area": [run, -3, run + 8, 5]},
        },
        "stairs": {"stair": flight("upper", "lower", 0, run)},
        "places": {"exit": {"floor": "lower", "area": [run + 7, -3, run + 8, 5]}},
        "groups": {"all": {"floor": "upper", "count": 10, "route": "exit"}},
    } | tables


def with_lift(storeys=2, **tables):
    """Floors that only a lift joins."""
    level = {"z": 0, "area": [0, 0, 10, 6], "storeys": [0, storeys - 1], "height": 3.5}
    wheeling = {"floor": f"level {storeys - 1}", "count": 3, "types": "wheelchair", "route": "exit"}
    return {
        "floors": {"level": level},
        "lifts": {"lift": {"area": [10, 2, 12, 3.8], "floors": "level", "persons": 8}},
        "places": {"exit": {"floor": "level 0", "area": [0, 0, 1, 6]}},
        "groups": {"all": wheeling},
        "time": {"duration": 600},
    } | tables


def loaded(tables, overrides=None):
    return pedem.load_case(tables, overrides)
