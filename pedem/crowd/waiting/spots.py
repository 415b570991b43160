"""Where people stand while they wait in a place."""

import math

import numpy as np
import shapely

from pedem.geometry.shapes import Shape, overlap
from pedem.kernel.state import Floats, Records, record

ELBOW_ROOM = 0.13  # m between bodies in a full place
FROM_THE_EDGE = 0.25  # m, where the place is large enough

SPOT = record(
    x=float, y=float, crowding=float
)  # taking those of low crowding spreads people evenly


def waiting_spots(area: Shape, free: Shape, radius: float, most: int) -> Records:
    """As many as there is room for, but further apart if that makes over `most`."""
    room = _room(area, free)
    pitch = max(2 * radius + ELBOW_ROOM, math.sqrt(room.area / (0.866 * most)))
    points = _lattice(room, pitch) if not room.is_empty else np.zeros((0, 2))
    spots = np.zeros(len(points), SPOT)
    spots["x"], spots["y"] = points.T
    if len(points):  # each next is the furthest from all before it
        apart, next = np.full(len(points), 1e4), int(_squared(points, points.mean(axis=0)).argmin())
        for _ in points:
            spots["crowding"][next] = round(-0.5 * math.log(apart[next]), 9)
            next = int(np.minimum(apart, _squared(points, points[next]), out=apart).argmax())
    return spots


def serving_spots(area: Shape, free: Shape, radius: float, servers: int) -> Records:
    """One for each server, along the place; or if it is too small for them, round it."""
    for more in range(400):
        room = _room(area, free) if not more else overlap(area.buffer(0.1 * more), free)
        pitch = max(2 * radius + ELBOW_ROOM, math.sqrt(room.area / (20 * servers + 100)))
        points = _lattice(room, pitch) if not room.is_empty else np.zeros((0, 2))
        if len(points) >= servers:
            break
    along = np.ptp(points, axis=0).argmax() if len(points) else 0
    shares = np.array_split(points[np.argsort(points[:, along], kind="stable")], servers)
    chosen = [each[_squared(each, each.mean(axis=0)).argmin()] for each in shares if len(each)]
    return np.array([(x, y, 0.0) for x, y in chosen], SPOT)


def car_spots(car: Shape, persons: int, radius: float) -> Records:
    """In a lift people stand as close as they must."""
    room = car.buffer(-radius, join_style="mitre")
    room, pitch = car if room.is_empty else room, math.sqrt(car.area)
    while len(points := _lattice(room, pitch)) < persons:
        pitch *= 0.97
    return np.array([(x, y, 0.0) for x, y in points], SPOT)


def _room(area: Shape, free: Shape) -> Shape:
    inner = overlap(area.buffer(-FROM_THE_EDGE, join_style="mitre"), free)
    return inner if inner.area > 0.5 * area.area else overlap(area, free)


def _lattice(room: Shape, pitch: float) -> Floats:
    """Hexagonal, about the room's middle, with its rows along the longer side."""
    x0, y0, x1, y1 = room.bounds
    half, middle = np.array([x1 - x0, y1 - y0]) / 2, np.array([x0 + x1, y0 + y1]) / 2
    order = np.argsort(-half, kind="stable")
    counts = (2 * half[order] / [pitch, 0.866 * pitch]).astype(int) + 1
    column, row = np.indices(counts).reshape(2, -1)
    along = column - (counts[0] - 1) / 2 + 0.5 * (row % 2)
    offsets = pitch * np.column_stack([along, 0.866 * (row - (counts[1] - 1) / 2)])
    points = middle + offsets[:, order]
    points = points[shapely.intersects_xy(room, points)]
    return np.asarray(points if len(points) else room.representative_point().coords)


def _squared(points: Floats, point: Floats) -> Floats:
    return np.asarray(((points - point) ** 2).sum(axis=1))
