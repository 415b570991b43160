"""Tracks packed for the page's player, and thinned to a size. player.js reads what this writes."""

import base64
import math
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.colors import to_hex

from pedem.case.shapes import Shape, area_of, polygons
from pedem.plots.figure import colour
from pedem.plots.people import SCALES, top_of
from pedem.tracks.events import Labels
from pedem.tracks.model import Tracks, facing, speeds

# Little-endian columns, the widest first so that each is aligned.
COLUMNS = {"person": "<u4", "x": "<u2", "y": "<u2", "speed": "<u2", "load": "<u2"}
COLUMNS |= dict.fromkeys(("angle", "type", "state"), "u1")
BYTES_PER_ROW = 4 / 3 * sum(np.dtype(kind).itemsize for kind in COLUMNS.values())  # in Base64
BYTES_PER_FRAME = 20
FEWEST_FRAMES, MOST_PEOPLE = 50, 20_000  # beyond these, people are left out too
SHADES = 24
TOP = 2**16 - 1


def pack(tracks: Tracks, megabytes: float) -> tuple[dict[str, Any], str]:
    """The player's data, and a sentence on what was left out."""
    frames, sizes, budget = range(len(tracks.frames)), np.diff(tracks.first_row), 1e6 * megabytes
    fewest = BYTES_PER_ROW * sizes.max() * min(len(frames), FEWEST_FRAMES)
    sparse = max(math.ceil(fewest / budget), math.ceil(sizes.max() / MOST_PEOPLE))
    stride = math.ceil(
        (BYTES_PER_ROW * sizes.sum() / sparse + BYTES_PER_FRAME * len(frames)) / budget
    )
    x0, y0, x1, y1 = tracks.floor.bounds
    labels = {name: Labels(tracks, name) for name in ("type", "state")}

    parts: dict[str, list[Any]] = {name: [] for name in COLUMNS}
    for index in frames[::stride]:
        rows = tracks.frame(index)
        rows = rows[tracks.person(rows) % sparse == 0]
        angle = facing(rows)
        values = {
            "person": tracks.person(rows) // sparse,
            "x": (rows["x"] - x0) / (x1 - x0) * TOP,
            "y": (rows["y"] - y0) / (y1 - y0) * TOP,
            "speed": 1000 * np.nan_to_num(speeds(rows)),
            "load": rows["load"] if tracks.has("load") else np.zeros(len(rows)),
            "angle": np.where(
                np.isnan(angle), 255, np.rint(np.nan_to_num(angle) / math.tau * 240) % 240
            ),
            **{name: each.of(rows, tracks.times[index]) for name, each in labels.items()},
        }
        for name, kind in COLUMNS.items():
            parts[name].append(np.rint(values[name]).clip(0, np.iinfo(kind).max).astype(kind))

    people = slice(None, None, sparse)
    film = {
        "size": [x1 - x0, y1 - y0],
        "origin": [x0, y0],
        "period": tracks.period,
        "floor": _rings(tracks.floor, x0, y0) if tracks.plan else [],
        "places": {n: _rings(area_of(p), x0, y0) for n, p in tracks.case.get("places", {}).items()},
        "times": tracks.times[::stride].tolist(),
        "longestStep": 1.5 * stride * tracks.step / tracks.fps,
        "starts": np.cumsum([0, *map(len, parts["x"])]).tolist(),
        "rows": base64.b64encode(
            b"".join(p.tobytes() for each in parts.values() for p in each)
        ).decode(),
        "names": tracks.people.name[people].tolist(),
        "diameters": tracks.diameters({"id": tracks.people.id[people]}).round(2).tolist(),
        "spans": tracks.spans({"id": tracks.people.id[people]}).round(3).tolist(),
        "colourings": _colourings(tracks, labels),
    }
    kept = [f"one frame in {stride}"] * (stride > 1) + [f"one person in {sparse}"] * (sparse > 1)
    note = f"Thinned to {' and '.join(kept)}, to stay within about {megabytes:g} MB."
    return film, note if kept else "Every frame and person is here."


def _rings(shape: Shape, x0: float, y0: float) -> list[Any]:
    rings = shapely.get_rings(polygons(shape))
    return [(shapely.get_coordinates(ring) - [x0, y0]).round(3).tolist() for ring in rings]


def _colourings(tracks: Tracks, labels: dict[str, Labels]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, each in labels.items():
        if name == "type" or len(each.names) > 1:
            found[name] = {
                "names": each.names,
                "colours": list(map(colour, range(len(each.names)))),
            }
    for name, (label, scale) in SCALES.items():
        if name == "speed" or tracks.has(name):
            shades = [to_hex(shade) for shade in colormaps[scale](np.linspace(0.05, 1, SHADES))]
            found[name] = {"label": label, "top": top_of(tracks, name), "colours": shades}
    return found
