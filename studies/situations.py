"""Situations that a walker must get right, beyond the measured runs: each as a case's tables."""

from typing import Any

import numpy as np
import shapely
from shapely import Polygon, box

Tables = dict[str, Any]


def ring(length: float, width: float, count: int, seconds: float = 30) -> Tables:
    """A corridor whose ends are joined. Under 1 m wide, people start in one file."""
    area = [0, width / 2 - 0.02, length, width / 2 + 0.02] if width < 1 else [0, 0, length, width]
    return {
        "time": {"duration": seconds, "warmup": round(seconds / 3)},
        "space": {"area": [0, 0, length, width], "periodic": "x"},
        "groups": {"all": {"area": area, "count": count, "heading": 0}},
    }


def gate(corridor: float, count: int, urgency: float) -> Tables:
    """CrowdQueue's bevelled gate of 0.5 m, at the end of a corridor of some width."""
    half, length = corridor / 2, 16 if corridor < 2 else 6.7
    bevel = Polygon([(-0.4, 0), (-0.25, -0.15), (0.25, -0.15), (0.4, 0)])
    parts = box(-half, 0, half, length), bevel, box(-0.25, -1.1, 0.25, 0), box(-2, -3, 2, -1.1)
    front = min(half, 0.6 if corridor < 2 else 0.4)
    return {
        "time": {"duration": 150},
        "space": {"area": shapely.union_all(parts)},
        "types": {"walker": {"urgency": urgency}},
        "places": {"out": {"area": [-2, -3, 2, -2.5]}},
        "groups": {"all": {"area": [-half, 0.3, half, length], "count": count, "route": "out"}},
        "probes": {
            "gate": {"line": [-0.25, -0.6, 0.25, -0.6]},
            "front": {"area": [-front, 0.5, front, 1.3]},
        },
    }


def two_crowds(width: float, depth: float, east: int, west: int) -> Tables:
    """Two rooms, joined by a door or a passage. Each crowd makes for the other's far wall."""
    far = 14 + depth
    door = box(6, 3 - width / 2, 8 + depth, 3 + width / 2)
    return {
        "time": {"duration": 300},
        "space": {"area": box(0, 0, 7, 6) | door | box(7 + depth, 0, far, 6)},
        "places": {"w": {"area": [0, 0, 0.5, 6]}, "e": {"area": [far - 0.5, 0, far, 6]}},
        "groups": {
            "east": {"area": [1, 0, 7, 6], "count": east, "route": "e"},
            "west": {"area": [7 + depth, 0, far - 1, 6], "count": west, "route": "w"},
        },
        "probes": {"door": {"line": [7 + depth / 2, 0, 7 + depth / 2, 6]}},
    }


def circle(count: int = 64, radius: float = 10, speed: float = 1.9) -> Tables:
    """Each crosses to the opposite point (Xiao et al.). The speed is our assumption."""
    points = radius * np.exp(2j * np.pi * np.arange(count) / count)
    ends = [shapely.Point(-z.real, -z.imag).buffer(0.4, 2) for z in points]
    return {
        "time": {"duration": 60},
        "space": {"area": [-radius - 5, -radius - 5, radius + 5, radius + 5]},
        "types": {"walker": {"speed": speed}},
        "places": {f"p{n}": {"area": end} for n, end in enumerate(ends)},
        "groups": {
            f"g{n}": {"positions": [[z.real, z.imag]], "route": f"p{n}"}
            for n, z in enumerate(points)
        },
    }


def seat_rows(clear: float = 0.45) -> Tables:
    """Four rows of 13 seats between two aisles. People get up at times of their own."""
    rows = [box(0, 2 * clear * n, 6.5, clear * (2 * n + 1)) for n in range(4)]
    aisles = [box(x, -3, x + 1.2, 7 * clear) for x in (-1.2, 6.5)]
    seats = [[0.25 + 0.5 * k, clear * (2 * n + 0.5)] for n in range(4) for k in range(13)]
    people = {"positions": seats, "start": {"lognormal": [30, 20]}, "route": [["left", "right"]]}
    return {
        "time": {"duration": 900},
        "space": {"area": shapely.union_all(rows + aisles)},
        "places": {"left": {"area": [-1.2, -3, 0, -2.5]}, "right": {"area": [6.5, -3, 7.7, -2.5]}},
        "groups": {"all": people},
    }


def edging() -> Tables:
    """One person edges along a row 12 m long that is narrower than their shoulders."""
    return {
        "space": {"area": box(-2, -1, 0, 1.45) | box(0, 0, 12, 0.45) | box(12, -1, 14, 1.45)},
        "types": {"walker": {"speed": 1.34}},
        "places": {"out": {"area": [13.5, -1, 14, 1.45]}},
        "groups": {"all": {"positions": [[-1, 0.225]], "route": "out"}},
        "probes": {"row": {"area": [1, 0, 11, 0.45]}},
    }


def open_square(**keys: float) -> Tables:
    """80 people cross a square with joined edges, in all directions."""
    return {
        "time": {"duration": 60},
        "space": {"area": [0, 0, 20, 20], "periodic": ["x", "y"]},
        "types": {"walker": keys},
        "groups": {"all": {"count": 80, "spacing": 1.0}},
    }


def backed_up_flight(width: float = 1.1) -> Tables:
    """A slow exit at its foot keeps a flight full."""
    ends = {"top": 2.8, "bottom": 0}
    return {
        "time": {"duration": 100, "warmup": 50},
        "floors": {
            "top": {"z": 1.75, "area": [-2, 2.8, 4, 10]},
            "bottom": {"z": 0, "area": [0, -2, width, 0]},
        },
        "stairs": {"flight": {f: {"floor": f, "line": [0, y, width, y]} for f, y in ends.items()}},
        "places": {"exit": {"floor": "bottom", "area": [0, -2, width, -1.5], "capacity": 0.25}},
        "groups": {"all": {"floor": "top", "count": 80, "route": "exit"}},
        "probes": {"flight": {"floor": "flight", "area": [0, 0, width, 2.8]}},
    }


def two_way_stair() -> Tables:
    """44 go down a stair 1.1 m wide while 30 come up, 16 of them to a lounge and back."""
    doors = {"a": (7, 8.2), "b": (13.75, 16.15), "c": (21.5, 23.3)}
    ground = [box(0, 0, 25.5, 11.4)]
    for x0, x1 in doors.values():
        ground += [box(x0, -2, x1, 0), box(x0 - 0.7, -6, x1 + 0.7, -2)]
    out, storeys = [list(doors)], {"storeys": [1, 3], "height": 3.5}
    entering = {"floor": "ground", "area": [6.6, -5.2, 8.6, -3.5]}

    def end(floor: str | list[str], x: float, y: float) -> Tables:
        return {"floor": floor, "line": [x, y, round(x + 1.1, 1), y]}

    return {
        "time": {"duration": 400},
        "floors": {
            "ground": {"z": 0, "area": shapely.union_all(ground)},
            "level": {"z": 3.5, "area": [0, 0, 25.5, 11.4]} | storeys,
            "landing": {"z": 1.75, "area": [6, 14.4, 8.3, 15.5]} | storeys,
        },
        "stairs": {
            "upper": {"top": end("level", 6, 11.4), "bottom": end("landing", 6, 14.4)},
            "lower": {
                "top": end("landing", 7.2, 14.4),
                "bottom": end(["ground", "level"], 7.2, 11.4),
            },
        },
        "places": {
            **{
                n: {"floor": "ground", "area": [a - 0.7, -6, b + 0.7, -5.5]}
                for n, (a, b) in doors.items()
            },
            "lounge": {"floor": "level 1", "area": [9, 3, 13.5, 6.4], "wait": {"uniform": [5, 30]}},
            "office": {"floor": "level 3", "area": [0, 1, 1, 4]},
        },
        "groups": {
            "first": {"floor": "level 1", "count": 15, "start": {"uniform": [0, 30]}, "route": out},
            "second": {"floor": "level 2", "count": 17, "route": out},
            "third": {"floor": "level 3", "count": 12, "route": out},
            "comers": entering | {"timetable": [[0, 7], [21.6, 7]], "route": "office"},
            "customers": entering | {"timetable": [[0, 8], [25.7, 8]], "route": ["lounge", *out]},
        },
    }


def wheelchair_at_a_door() -> Tables:
    """The ready-made one, at the narrowest door that building codes allow for it."""
    return {
        "time": {"duration": 30},
        "space": {"area": [0, 0, 6, 8], "walls": "MULTILINESTRING ((0 5, 2.6 5), (3.4 5, 6 5))"},
        "places": {"out": {"area": [0, 7.5, 6, 8]}},
        "groups": {"all": {"positions": [[3, 2]], "types": "wheelchair", "route": "out"}},
    }


def counterflow() -> Tables:
    """A corridor 4 m wide whose ends are joined, with 1 person/m² and half of them each way."""
    return {
        "time": {"duration": 60, "warmup": 30},
        "space": {"area": [0, 0, 20, 4], "periodic": "x"},
        "groups": {"east": {"count": 40, "heading": 0}, "west": {"count": 40, "heading": 180}},
    }


def opposed_on_a_flight(width: float = 2.0) -> Tables:
    """50 go down a flight that lies along x from 0 to 5 m, while 50 come up."""
    ends = {"top": ("upper", 0), "bottom": ("lower", 5)}
    return {
        "time": {"duration": 200, "warmup": 10},
        "floors": {
            "upper": {"z": 3.2, "area": [-10, -3, 0, 5]},
            "lower": {"z": 0, "area": [5, -3, 15, 5]},
        },
        "stairs": {
            "stair": {key: {"floor": f, "line": [x, 0, x, width]} for key, (f, x) in ends.items()}
        },
        "places": {
            "up": {"floor": "upper", "area": [-10, -3, -9.5, 5]},
            "down": {"floor": "lower", "area": [14.5, -3, 15, 5]},
        },
        "groups": {
            "east": {"floor": "upper", "count": 50, "route": "down"},
            "west": {"floor": "lower", "count": 50, "route": "up"},
        },
    }


def passage(width: float) -> Tables:
    """70 people leave a room by a passage 4 m long."""
    return {
        "space": {"area": box(0, -4, 8, 4) | box(8, -width / 2, 12, width / 2)},
        "places": {"out": {"area": [11.5, -width / 2, 12, width / 2]}},
        "groups": {"all": {"area": [0, -4, 8, 4], "count": 70, "route": "out"}},
        "probes": {"door": {"line": [10, -width, 10, width]}},
    }
