import pedem


def stacked(changes=None):
    """Two floors over each other. One walks east above, down a flight, and out. One waits below."""
    floors = {"lower": {"z": 0, "area": "POLYGON ((0 0, 20 0, 20 6, 14 6, 14 3, 0 3, 0 0))"}}
    floors["upper"] = {"z": 2, "area": [0, 0, 10, 6]}
    ends = {"top": ("upper", 10), "bottom": ("lower", 14)}
    case = {
        "floors": floors,
        "stairs": {"down": {k: {"floor": f, "line": [x, 4, x, 6]} for k, (f, x) in ends.items()}},
        "places": {"out": {"floor": "lower", "area": [19.5, 0, 20, 6]}},
        "types": {"high": {"speed": 1}, "low": {"speed": 1}},
        "groups": {
            "above": {"floor": "upper", "positions": [[5, 2]], "types": "high", "route": "out"},
            "below": {"floor": "lower", "positions": [[5, 2]], "types": "low", "route": "out"},
        },
    }
    case["groups"]["below"]["start"] = 20
    return pedem.load_case(case, changes)
