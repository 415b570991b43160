"""Placing a crowd in an area without overlaps.

Agents are scattered at random, one after another. That jams at about half the area covered, so a
denser crowd stands on the widest lattice that holds it, with random gaps and a random jitter.
"""

import math
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
import shapely
from numpy.typing import NDArray

from pedem.geometry.shapes import Shape, overlap, polygons
from pedem.kernel.geometry import Box
from pedem.kernel.state import Floats, Ints
from pedem.space.occupancy import TRIES, Occupancy, mark_free, scatter, stand

SPOTS_AT_A_TIME = 2048
LATTICE_SITES = 20_000_000  # at most, for memory


class NoRoom(Exception):
    def __init__(self, fit: int) -> None:
        self.fit = fit


def random_spots(region: Shape, count: int, random: np.random.Generator) -> tuple[Floats, Floats]:
    """At least `count` points, uniform over a region."""
    parts = np.array(polygons(region))
    shapely.prepare(parts)
    x0, y0, x1, y1 = shapely.bounds(parts).T
    boxes = (x1 - x0) * (y1 - y0)
    tries = min(int(1.1 * count * boxes.sum() / region.area) + 8, 10**6)
    spots = np.empty((2, 0))
    while spots.shape[1] < count:
        part = random.choice(len(parts), tries, p=boxes / boxes.sum())
        x, y = random.uniform(x0[part], x1[part]), random.uniform(y0[part], y1[part])
        inside = shapely.intersects_xy(parts[part], x, y)
        spots = np.hstack([spots, [x[inside], y[inside]]])
    return spots[0], spots[1]


def place(
    crowd: Occupancy, agents: Ints, room_for: Callable[[float], Shape], random: np.random.Generator
) -> None:
    """Place the agents, or raise NoRoom with the number that fit.

    `room_for` gives the region for the centre of a body of some radius.
    """
    largest_first = agents[np.argsort(-crowd.radius[agents], kind="stable")]
    before, (largest, least) = crowd.newest.copy(), crowd.radius[largest_first[[0, -1]]]
    scattered = _scatter(crowd, largest_first, room_for(least), random)
    if scattered < len(agents):
        crowd.newest[:] = before
        try:
            _line_up(crowd, agents, room_for(largest), random)
        except NoRoom as lattice:
            raise NoRoom(max(lattice.fit, scattered)) from None


def _scatter(crowd: Occupancy, agents: Ints, region: Shape, random: np.random.Generator) -> int:
    placed, refused = 0, 0
    while placed < len(agents) and refused < TRIES and not region.is_empty:
        x, y = random_spots(region, SPOTS_AT_A_TIME, random)
        more, refused = scatter(crowd, agents[placed:], x, y, refused)
        placed += more
    return placed


def _line_up(crowd: Occupancy, agents: Ints, region: Shape, random: np.random.Generator) -> None:
    if region.is_empty:
        raise NoRoom(0)
    radius, spacing = float(crowd.radius[agents].max()), float(crowd.spacing[agents].max())
    tightest = max(2 * radius, spacing) * (1 + 1e-9)
    # Patches that lie well apart each get a lattice of their own.
    patches = [overlap(region, near).bounds for near in polygons(region.buffer(1.1 * tightest))]
    margin = region.buffer(1e-9)
    shapely.prepare(margin)

    def are_free(x: Floats, y: Floats) -> NDArray[np.bool_]:
        free = np.empty(len(x), bool)
        mark_free(crowd, x, y, radius, spacing, free)
        return np.asarray(free & shapely.intersects_xy(margin, x, y))

    def free_sites(pitch: float) -> Floats:
        sites = []
        for bounds in patches:
            options = [
                np.array([x, y])[:, are_free(x, y)] for x, y in _lattices(crowd.box, bounds, pitch)
            ]
            sites.append(max(options, key=np.size))
        return np.hstack(sites)

    surface = sum((x1 - x0) * (y1 - y0) for x0, y0, x1, y1 in patches)
    pitch = max(tightest, math.sqrt(surface / LATTICE_SITES))
    sites = free_sites(pitch)
    if sites.shape[1] < len(agents):
        raise NoRoom(sites.shape[1])
    while pitch < 2 * tightest and (wider := free_sites(1.02 * pitch)).shape[1] >= len(agents):
        pitch, sites = 1.02 * pitch, wider

    sites = sites[:, random.permutation(sites.shape[1])[: len(agents)]].copy()
    moved = sites + random.uniform(-1, 1, sites.shape) * (pitch - tightest) / math.sqrt(8)
    stand(crowd, agents, *np.where(are_free(*moved), moved, sites))


def _lattices(box: Box, bounds: tuple[float, ...], pitch: float) -> Iterator[tuple[Floats, Floats]]:
    """The hexagonal and square lattices with sites `pitch` apart, each both ways round."""
    x0, y0, x1, y1 = bounds
    # Over a periodic seam the first and last sites are neighbours too.
    x = x1 - x0, box.width if box.laps_x else math.inf
    y = y1 - y0, box.height if box.laps_y else math.inf
    for stagger, turned in product((0.5, 0.0), (False, True)):
        u, v = _rows(y, x, pitch, stagger)[::-1] if turned else _rows(x, y, pitch, stagger)
        yield u + x0, v + y0


def _rows(
    along: tuple[float, float], across: tuple[float, float], pitch: float, stagger: float
) -> tuple[Floats, Floats]:
    """Rows of sites, every other one shifted. Each axis is (extent, period)."""
    step = along[1] / max(along[1] // pitch, 1) if along[1] < math.inf else pitch
    gap = max(math.sqrt(max(pitch**2 - (stagger * step) ** 2, 0)), pitch / 2)
    rows = int(across[0] // gap) + 1
    while rows > 1 and across[1] - (rows - 1) * gap < (pitch if rows % 2 else gap):
        rows -= 1
    columns = min(int(along[0] // step) + 1, round(min(along[1] / step, LATTICE_SITES)))
    row, column = np.indices((rows, columns)).reshape(2, -1)
    u, v = (column + stagger * (row % 2)) * step, gap * row.astype(float)
    return u[u <= along[0]], v[u <= along[0]]
