"""The figures by which a run is held against measured tracks. docs/experiments.md defines them."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from pedem.analysis.measurement_setup import MeasurementSetup
from pedem.analysis.walks import TICK, Crossings, Points, Walks, compute_crossings, compute_walks
from pedem.geometry.shapes import Shape, polygons
from pedem.tracks.model import Floats, Tracks

FIGURES = {
    "flow": "flow, persons/s",
    "density": "density, persons/m²",
    "speed": "speed, m/s",
    "stay": "stay in the zone, s",
    "stay_sd": "spread of the stay, s",
    "neighbour": "to the nearest neighbour, m",
    "wall": "to a wall, m",
    "corner": "closest to a corner, m",
    "oncoming": "closest to anyone oncoming, m",
    "lanes": "lanes",
    "acceleration": "acceleration, m/s²",
}
FEWEST = 5  # crossings
AROUND = 4.0  # m beyond the zone, within which people are still followed
APART = 1e3  # m between one tick and the next, when all are searched at once
TWO_WAY = 0.1  # the share of crossings that makes a counterflow


class Measured(NamedTuple):
    figures: dict[str, float]  # those that apply; none if too few people cross the line
    crossings: Floats  # their times


def measure(tracks: Tracks, setup: MeasurementSetup) -> Measured:
    """Over the steady part: from the 10th to the 90th percentile of the crossings."""
    walks = compute_walks(tracks, shapely.union(setup.zone, setup.area).buffer(AROUND))
    crossings = compute_crossings(walks, setup.start, setup.end)
    trimmed = round(0.1 * (len(crossings.time) - 1))
    steady = Crossings._make(column[trimmed : len(column) - trimmed] for column in crossings)
    if len(crossings.time) < FEWEST or np.ptp(steady.time) < TICK:
        return Measured({}, crossings.time)
    ticks = range(math.ceil(steady.time[0] / TICK), math.floor(steady.time[-1] / TICK) + 1)
    now = walks.only((walks.tick >= ticks.start) & (walks.tick < ticks.stop))
    area, zone = now.only(now.within(setup.area)), now.only(now.within(setup.zone))
    stays = _stays(walks, setup, steady)
    figures = {
        "flow": (len(steady.time) - 1) / np.ptp(steady.time),
        "density": len(area.at) / len(ticks) / setup.area.area,
        "speed": _of(np.mean, np.abs(area.velocity)),
        "stay": _of(np.mean, stays),
        "stay_sd": _of(np.std, stays),
        "neighbour": _of(np.median, _nearest(area, now, skipped=1)),
        "acceleration": math.sqrt(_of(np.mean, np.abs(zone.acceleration) ** 2)),
    }
    if setup.floor:
        figures |= _clearances(zone, setup.floor, setup.zone)
    if abs(steady.way.mean()) <= 1 - 2 * TWO_WAY:
        figures |= _counterflow(walks, now, crossings, setup)
    found = [name for name in FIGURES if math.isfinite(figures.get(name, math.nan))]
    return Measured({name: float(figures[name]) for name in found}, crossings.time)


def _of(statistic: Callable[[Floats], Any], values: Floats) -> float:
    values = values[np.isfinite(values)]
    return float(statistic(values)) if len(values) else math.nan


def _stays(walks: Walks, setup: MeasurementSetup, crossings: Crossings) -> Floats:
    """How long each visit to the zone lasts in which someone crosses the line."""
    inside = walks.within(setup.zone.buffer(0.3))  # a head may lean over a wall
    visit = np.cumsum((np.diff(walks.walk, prepend=-1) != 0) | np.diff(inside, prepend=False))
    return np.asarray(np.bincount(visit)[visit[crossings.row[inside[crossings.row]]]] * TICK)


def _nearest(some: Walks, among: Walks, skipped: int = 0) -> Floats:
    """The distance to the nearest at the same tick, or inf."""
    here, there = (np.column_stack([_xy(w.at), APART * w.tick]) for w in (some, among))
    distance, _ = KDTree(there).query(here, [skipped + 1], distance_upper_bound=APART / 2)
    return np.asarray(distance[:, 0])


def _closest(walks: Walks, distance: Floats) -> Floats:
    """For each walk."""
    return np.asarray(pd.Series(distance).groupby(walks.walk).min())


def _clearances(walks: Walks, floor: Shape, zone: Shape) -> dict[str, float]:
    walls, corners = floor.boundary.intersection(zone.buffer(AROUND)), _corners(floor)
    to_wall = shapely.distance(walls, shapely.points(_xy(walks.at)))
    corners = corners[shapely.intersects_xy(zone.buffer(0.01), _xy(corners))]
    to_corner, _ = KDTree(_xy(corners)).query(_xy(walks.at))
    return {
        "wall": _of(lambda values: np.quantile(values, 0.1), to_wall),
        "corner": _of(np.median, _closest(walks, to_corner)),
    }


def _xy(points: Points) -> Floats:
    return np.column_stack([points.real, points.imag])


def _corners(floor: Shape) -> Points:
    """Those that jut into the floor by 40 degrees or more."""
    found = []
    for ring in shapely.get_rings(shapely.orient_polygons(polygons(floor))):
        at = shapely.get_coordinates(shapely.remove_repeated_points(ring))[:-1] @ [1, 1j]
        turn = np.angle((np.roll(at, -1) - at) / (at - np.roll(at, 1)), deg=True)
        found.append(at[turn <= -40])
    return np.concatenate(found)


def _counterflow(
    walks: Walks, now: Walks, crossings: Crossings, setup: MeasurementSetup
) -> dict[str, float]:
    ways = np.zeros(walks.walk[-1] + 1, int)
    ways[walks.walk[crossings.row]] = crossings.way
    way, inside, closest = ways[now.walk], now.within(setup.zone), []
    for one in (1, -1):
        some = now.only(inside & (way == one))
        closest.append(_closest(some, _nearest(some, now.only(way == -one))))
    # A lane is a run of people who go the same way, in their order from one wall to the other.
    area = now.only(now.within(setup.area) & (way != 0))
    order = np.lexsort([((area.at - setup.start) / (setup.end - setup.start)).real, area.tick])
    tick, way = area.tick[order], ways[area.walk[order]]
    starts = (np.diff(tick, prepend=-1) != 0) | (np.diff(way, prepend=0) != 0)
    lanes = starts.sum() / len(np.unique(tick)) if len(tick) else math.nan
    return {"oncoming": _of(np.median, np.concatenate(closest)), "lanes": lanes}
