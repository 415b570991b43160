"""Tracks packed for the page's player, and thinned to a size. assets/film.js reads this."""

import base64
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.colors import to_hex

from pedem.geometry.shapes import Shape, lines_in, polygons
from pedem.plots.figure import colour
from pedem.plots.floor import names_on, places_on, treads_of, walls_of
from pedem.plots.people import SCALES, top_of
from pedem.report.page import Player
from pedem.tracks.events import Labels, closures
from pedem.tracks.levels import Level
from pedem.tracks.model import Ints, Rows, Tracks, facing, speeds

# Little-endian columns, the widest first so that each is aligned.
COLUMNS = {"person": "<u4"} | dict.fromkeys(("x", "y", "speed", "load", "level"), "<u2")
COLUMNS |= dict.fromkeys(("angle", "type", "state"), "u1")
BYTES_PER_ROW = 4 / 3 * sum(np.dtype(kind).itemsize for kind in COLUMNS.values())  # in Base64
BYTES_PER_FRAME = 20
FEWEST_FRAMES, MOST_PEOPLE = 40, 20_000  # beyond these, people are left out too
SHADES = 24
TOP = 2**16 - 1


def player(inputs: Sequence[Tracks], names: Sequence[str], megabytes: float) -> Player:
    """All play on one clock, and share their colours."""
    if not all(len(tracks.rows) for tracks in inputs):
        remedy = "Solve with output.interval above 0."
        return Player(None, f"There is nothing to play, as no frame has anyone in it. {remedy}")
    colourings = _colourings(inputs)
    rows = sum(len(tracks.rows) for tracks in inputs)
    films, thinned = [], []
    for tracks, name in zip(inputs, names, strict=True):
        stride, sparse = _thinning(tracks, 1e6 * megabytes * len(tracks.rows) / rows)
        films.append(_pack(tracks, stride, sparse, colourings) | {"name": name})
        thinned.append((stride, sparse))
    stride, sparse = np.max(thinned, axis=0)
    kept = [f"one frame in {stride}"] * int(stride > 1) + [f"one person in {sparse}"] * int(
        sparse > 1
    )
    note = f"Thinned to {' and '.join(kept)}, to stay within about {megabytes:g} MB."
    return Player({"films": films, "colourings": colourings}, note if kept else "")


def _thinning(tracks: Tracks, budget: float) -> tuple[int, int]:
    """One frame in how many is kept, and one person."""
    sizes = np.diff(tracks.first_row)
    fewest = BYTES_PER_ROW * sizes.max() * min(len(sizes), FEWEST_FRAMES)
    sparse = max(math.ceil(fewest / budget), math.ceil(sizes.max() / MOST_PEOPLE))
    whole = BYTES_PER_ROW * sizes.sum() / sparse + BYTES_PER_FRAME * len(sizes)
    return math.ceil(whole / budget), sparse


def _pack(tracks: Tracks, stride: int, sparse: int, colourings: dict[str, Any]) -> dict[str, Any]:
    x0, y0, x1, y1 = tracks.floor.bounds
    labels = {name: Labels(tracks, name) for name in ("type", "state")}
    shared = {
        by: np.array(
            [colourings[by]["names"].index(n) if by in colourings else 0 for n in each.names]
        )
        for by, each in labels.items()
    }
    parts: dict[str, list[Any]] = {name: [] for name in COLUMNS}
    for index in range(0, len(tracks.frames), stride):
        rows, time = tracks.frame(index), tracks.times[index]
        rows = rows[tracks.person(rows) % sparse == 0]
        level = _level_of(tracks, rows)
        rows, level = rows[level >= 0], level[level >= 0]
        angle = facing(rows)
        values = {
            "person": tracks.person(rows) // sparse,
            "x": (rows["x"] - x0) / (x1 - x0) * TOP,
            "y": (rows["y"] - y0) / (y1 - y0) * TOP,
            "speed": 1000 * np.nan_to_num(speeds(rows)),
            "load": rows["load"] if tracks.has("load") else np.zeros(len(rows)),
            "level": level,
            "angle": np.where(
                np.isnan(angle), 255, np.rint(np.nan_to_num(angle) / math.tau * 240) % 240
            ),
            **{by: shared[by][each.of(rows, time)] for by, each in labels.items()},
        }
        for name, kind in COLUMNS.items():
            parts[name].append(np.rint(values[name]).clip(0, np.iinfo(kind).max).astype(kind))

    people = {"id": tracks.people.id[::sparse]}
    closed = {n: np.minimum(spans, 1e12).tolist() for n, spans in closures(tracks).items()}
    return {
        "size": [x1 - x0, y1 - y0],
        "origin": [x0, y0],
        "period": tracks.period,
        "levels": [_level(tracks, level, closed) for level in tracks.levels],
        "times": tracks.times[::stride].tolist(),
        "longestStep": 1.5 * stride * tracks.interval,
        "endsEmpty": tracks.ends_empty,
        "end": tracks.end,
        "sparse": sparse,
        "starts": np.cumsum([0, *map(len, parts["x"])]).tolist(),
        "rows": base64.b64encode(
            b"".join(p.tobytes() for each in parts.values() for p in each)
        ).decode(),
        "names": tracks.people.name[::sparse].tolist(),
        "diameters": tracks.diameters(people).round(2).tolist(),
        "spans": tracks.spans(people).round(3).tolist(),
    }


def _level_of(tracks: Tracks, rows: Rows) -> Ints:
    """Its place among those that are shown, or -1."""
    number = np.full(len(rows), -1)
    for n, level in enumerate(tracks.levels):
        number[level.holds(rows)] = n
    return number


def _level(tracks: Tracks, level: Level, closed: dict[str, Any]) -> dict[str, Any]:
    def lines(shape: Shape) -> list[Any]:
        parts = [*shapely.get_rings(polygons(shape)), *lines_in(shape)]
        corner = tracks.floor.bounds[:2]
        return [(shapely.get_coordinates(part) - corner).round(3).tolist() for part in parts]

    def mark(name: str, shape: Shape, key: str, **facts: bool) -> dict[str, Any]:
        return {"name": name, "rings": lines(shape), "closed": closed.get(key, []), **facts}

    named = {each.text for each in names_on(level)}
    others = (deck for deck in (*level.decks, *level.beyond) if deck.kind != "floor")
    places = places_on(tracks.case, level).items()
    floor = shapely.union_all([deck.shape for deck in level.decks])
    return {
        "name": level.name,
        "floor": lines(floor) if tracks.plan else [],
        "beyond": [line for deck in level.beyond for line in lines(deck.shape)],
        "walls": lines(walls_of(level, tracks.decks)) if tracks.plan else [],
        "treads": lines(treads_of(level)),
        "marks": [mark(name, shape, name, isPlace=True, isNamed=True) for name, shape in places]
        + [
            mark(d.name, d.shape, level.closes_as(d), isPlace=False, isNamed=d.name in named)
            for d in others
        ],
    }


def _colourings(inputs: Sequence[Tracks]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for by in ("type", "state"):
        names = list(dict.fromkeys(n for tracks in inputs for n in Labels(tracks, by).names))
        if by == "type" or len(names) > 1:
            found[by] = {"names": names, "colours": list(map(colour, range(len(names))))}
    for by, (label, scale) in SCALES.items():
        if by == "speed" or all(tracks.has(by) for tracks in inputs):
            shades = [to_hex(shade) for shade in colormaps[scale](np.linspace(0.05, 1, SHADES))]
            top = max(top_of(tracks, by) for tracks in inputs)
            found[by] = {"label": label, "top": top, "colours": shades}
    return found
