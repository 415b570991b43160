"""A *waypoint* lies beside a jutting corner, one radius clear of it. Paths bend only there."""

import math

import numpy as np

from pedem.compiler.jit import compiled, inlined
from pedem.kernel.decks import PortalViews, deck_at, decks_at
from pedem.kernel.geometry import direction
from pedem.kernel.state import Floats, Records, Row, record
from pedem.kernel.wall_tree import WALLS, WallTree, walls_around
from pedem.kernel.walls import is_clear, nearest_wall

WIDEST_BEND = math.pi / 4
MARGIN = 1.002  # radii between a corner and the path around it
COMFORT = 0.2  # m that people add to that, where there is room
WIDE = 24.0  # m; a passage counts as no wider
# How much of a passage's width people swing out by, at most. In a door the two jambs share it.
BEND_SWING, DOOR_SWING = 0.5, 0.2

WAYPOINT = record(
    x=float,
    y=float,
    out_x=float,  # unit vector from the corner
    out_y=float,
    slant=float,  # sine of the angle by which a path may deviate from square to that vector
    room=float,  # how much further out people aim
)
RUN = record(first=np.int64, end=np.int64)


def find_waypoints(walls: WallTree, radius: float) -> tuple[Records, Floats]:
    """The waypoints: vertices of a polygon drawn around each jutting corner, where a body fits.

    With them, for each wall, how wide people may swing around the corner at its start.
    """
    corners = walls.rows[is_wall := walls.rows["length"] > 0]
    before = corners["before_tx"] + 1j * corners["before_ty"]
    after = corners["tx"] + 1j * corners["ty"]
    bend = np.round(-np.angle(after / before), 9)  # rounded: the last bit differs among machines
    bend[bend < 1e-6 - math.pi] = round(math.pi, 9)  # the end of a rail beside a flight
    counts = np.where(bend > 0, np.ceil(bend / WIDEST_BEND - 1e-6), 0).astype(int)
    corner = np.repeat(np.arange(len(corners)), counts)
    half = 0.5 * bend[corner] / counts[corner]
    nth = np.arange(len(corner)) - np.repeat(np.cumsum(counts) - counts, counts)
    (cos, sin), (cos_half, sin_half) = direction(half * (2 * nth + 1)), direction(half)

    waypoints, tx, ty = np.zeros(len(corner), WAYPOINT), before[corner].real, before[corner].imag
    waypoints["out_x"], waypoints["out_y"] = tx * sin - ty * cos, ty * sin + tx * cos
    waypoints["slant"], away = sin_half, MARGIN * radius / cos_half
    for axis in "xy":
        waypoints[axis] = corners[axis][corner] + away * waypoints[f"out_{axis}"]
    widths, swings = np.full((2, len(waypoints)), np.inf)
    _measure(walls, waypoints, away, radius, widths, swings)

    usable = np.isfinite(widths)
    narrowest = np.full(len(corners), WIDE)
    swing = np.full(len(walls.rows), np.inf)
    np.minimum.at(narrowest, corner, widths)
    np.minimum.at(swing, np.flatnonzero(is_wall)[corner], swings)
    waypoints["room"] = np.clip(narrowest[corner] / 2 - away, 0, COMFORT)
    return waypoints[usable], np.where(np.isfinite(swing), swing, 0.0)


@compiled
def _measure(
    walls: WallTree, waypoints: Records, away: Floats, radius: float, widths: Floats, swings: Floats
) -> None:
    """For each that a body fits at, grow a circle from its corner until it meets a wall."""
    for k in range(len(waypoints)):
        waypoint, size = waypoints[k], away[k]
        to_x, to_y = -size * waypoint.out_x, -size * waypoint.out_y
        is_roomy = nearest_wall(walls, waypoint.x, waypoint.y, 2.0 * radius)[2] >= radius
        if is_roomy and is_clear(walls, waypoint.x, waypoint.y, 0.999 * to_x, 0.999 * to_y, 0.0):
            share = BEND_SWING
            while size < 0.5 * WIDE:
                wider = 1.05 * size
                x = waypoint.x + to_x + wider * waypoint.out_x
                y = waypoint.y + to_y + wider * waypoint.out_y
                nx, ny, distance = nearest_wall(walls, x, y, wider)
                if distance < 0.999 * wider:
                    if _is_corner(walls, x + distance * nx, y + distance * ny):
                        share = DOOR_SWING
                    break
                size = wider
            widths[k], swings[k] = 2.0 * size, 2.0 * size * share


@inlined
def _is_corner(walls: WallTree, x: float, y: float) -> bool:
    for k in walls_around(walls, x, y, 1e-6, WALLS):
        if abs(walls.rows[k].x - x) + abs(walls.rows[k].y - y) <= 1e-6:
            return True
    return False


def index_by_deck(
    waypoints: Records, pitch: float, in_sight: PortalViews
) -> tuple[Records, Records]:
    """The waypoints in the order of their decks; and what `runs_at` reads."""
    decks = decks_at(pitch, waypoints["y"])
    count, order = len(in_sight.first) - 1, np.argsort(decks, kind="stable")
    starts = np.searchsorted(decks[order], np.arange(count + 1))
    heads, runs = [], list[tuple[int, int]]()
    for deck in range(count):
        shifts = in_sight.rows["shift"][in_sight.first[deck] : in_sight.first[deck + 1]]
        seen = [deck, *(deck + round(shift / pitch) for shift in np.unique(shifts))]
        heads.append((count + len(runs), count + len(runs) + len(seen)))
        runs += [(starts[n], starts[n + 1]) for n in seen]
    return waypoints[order], np.array(heads + runs, RUN)


@inlined
def runs_at(runs: Records, pitch: float, y: float) -> range:
    """Which of `runs` have the waypoints that may be in sight from the deck of y."""
    head = runs[deck_at(pitch, y)]
    return range(head.first, head.end)


@inlined
def grazes(waypoint: Row, dx: float, dy: float, distance: float) -> bool:
    """Whether a line through a waypoint passes its corner by. Shortest paths use no other lines."""
    return bool(
        abs(dx * waypoint.out_x + dy * waypoint.out_y) <= (waypoint.slant + 0.02) * distance
    )
