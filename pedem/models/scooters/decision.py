"""The decision of the rule "zones": it changes the wish, and the default walker does the rest."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pedem.compiler.jit import bound, compiled, inlined
from pedem.kernel.geometry import direction, in_box, nearest_image
from pedem.kernel.state import Floats, Ints, Row
from pedem.kernel.walls import is_clear
from pedem.rules.scene import Scene
from pedem.rules.sight import ALL_AROUND, View, look

OUTSIDE, PRECURSOR, AVOIDANCE = range(3)
STEP_TIME = 0.4  # s in which one means to be clear of a scooter's lane
PARALLEL = 0.2  # the sine of the angle below which two paths meet, and do not cross


class Nerve(NamedTuple):
    radii: Floats
    caution: float
    clearance: float
    period: float
    reacts_from: float  # m before the crossing point


class Reactions(NamedTuple):
    """For each of `scene.mine`."""

    grade: Ints
    gap: Floats  # the least to a scooter before the next decision
    vx: Floats  # the wish, as the zones leave it
    vy: Floats


def react(scene: Scene, reach: float, is_scooter: NDArray[np.bool_], nerve: Nerve) -> Reactions:
    count = len(scene.mine)
    reactions = Reactions(np.zeros(count, np.int64), *np.empty((3, count)))
    ids, is_alert = scene.id[scene.mine], scene.memory("zones.is_alert", bool)
    view = scene.view(reach)
    _react(view, is_scooter, scene.heading, scene.mine, is_alert[ids], nerve, reactions)
    is_alert[ids] = reactions.grade != OUTSIDE
    return reactions


def near_misses(
    scene: Scene, scooters: list[str], is_close: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Those for whom a spell close to a scooter has just ended, with no collision in it."""
    ids, since = scene.id[scene.mine], scene.memory("zones.close_since", np.int64)  # step + 1
    hit = np.rint(scene.last_collision(scooters)[scene.mine] / scene.time_step)
    missed = ~is_close & (since[ids] > hit + 1) & (since[ids] > 0)
    now = round(scene.time / scene.time_step) + 1
    since[ids] = is_close * np.where(since[ids], since[ids], now)
    return np.asarray(missed)


@bound
@compiled
def _react(
    view: View,
    is_scooter: NDArray[np.bool_],
    headings: Floats,
    mine: Ints,
    is_alert: NDArray[np.bool_],
    nerve: Nerve,
    reactions: Reactions,
) -> None:
    for n in range(len(mine)):
        row = view.place_of[mine[n]]
        me, grade, gap = view.people[row], OUTSIDE, math.inf
        vx, vy, soonest = me.wish_x * me.wish_speed, me.wish_y * me.wish_speed, math.inf
        for k in range(look(view, row, ALL_AROUND)):
            scooter, j = view.people[view.seen[k]], view.order[view.seen[k]]
            if is_scooter[j]:
                dx, dy = nearest_image(view.box, me.x - scooter.x, me.y - scooter.y)
                cos, sin = direction(headings[j])
                zone = _zone_at(nerve.radii, dx * cos + dy * sin, dy * cos - dx * sin)
                if not (is_alert[n] or _may_react(me, scooter, dx, dy, (cos, sin), nerve)):
                    zone = OUTSIDE
                grade = max(grade, zone)
                gap = min(gap, _closest(me, scooter, dx, dy, me.vx, me.vy, nerve.period)[0])
                pace = nerve.caution * me.wish_speed
                miss, when = _closest(me, scooter, dx, dy, pace * me.wish_x, pace * me.wish_y, 1e9)
                if zone == AVOIDANCE and miss < nerve.clearance and 0.0 < when < soonest:
                    soonest = when
                    vx, vy = _clear_the_lane(view, me, scooter, dx, dy, (cos, sin), nerve)
        pace = nerve.caution if grade != OUTSIDE and soonest == math.inf else 1.0
        reactions.grade[n], reactions.gap[n] = grade, gap
        reactions.vx[n], reactions.vy[n] = pace * vx, pace * vy


@inlined
def _zone_at(radii: Floats, ahead: float, left: float) -> int:
    bearing = round(math.degrees(math.atan2(left, ahead))) + 180
    distance = math.sqrt(ahead * ahead + left * left)
    if distance < radii[1, bearing]:
        return AVOIDANCE
    return PRECURSOR if distance < radii[0, bearing] else OUTSIDE


@inlined
def _may_react(
    me: Row, scooter: Row, dx: float, dy: float, heading: tuple[float, float], nerve: Nerve
) -> bool:
    """Near enough to the crossing point, or with just the time left to step out of the way."""
    (cos, sin), vx, vy = heading, me.wish_speed * me.wish_x, me.wish_speed * me.wish_y
    to_crossing = me.wish_speed * _closest(me, scooter, dx, dy, vx, vy, 1e9)[1]
    across = me.wish_y * cos - me.wish_x * sin
    if abs(across) > PARALLEL:
        to_crossing = (dx * sin - dy * cos) / across
    escape = STEP_TIME + (me.radius + scooter.radius) / (me.wish_speed + 1e-9)
    return to_crossing <= nerve.reacts_from or _closest(me, scooter, dx, dy, vx, vy, escape)[0] < 0


@inlined
def _closest(
    me: Row, scooter: Row, dx: float, dy: float, vx: float, vy: float, horizon: float
) -> tuple[float, float]:
    """The least gap between the bodies within a time, if both keep going, and when it is."""
    vx, vy = vx - scooter.vx, vy - scooter.vy
    when = min(max(-(dx * vx + dy * vy) / (vx * vx + vy * vy + 1e-12), 0.0), horizon)
    distance = math.sqrt((dx + when * vx) ** 2 + (dy + when * vy) ** 2)
    return distance - me.radius - scooter.radius, when


@inlined
def _clear_the_lane(
    view: View,
    me: Row,
    scooter: Row,
    dx: float,
    dy: float,
    heading: tuple[float, float],
    nerve: Nerve,
) -> tuple[float, float]:
    """The velocity that steps out of a scooter's lane, or stops short of it."""
    (cos, sin), speed, (x, y) = heading, me.wish_speed, in_box(view.box, me.x, me.y)
    left, half_width = dy * cos - dx * sin, me.radius + scooter.radius + nerve.clearance
    side = 1.0 if left >= 0.0 else -1.0
    room = side * (me.radius + scooter.radius + me.radius) - left
    if room * side > 0.0 and not is_clear(view.walls, x, y, -room * sin, room * cos, 0.0):
        side = -side
    wished = side * nerve.caution * speed * (me.wish_y * cos - me.wish_x * sin)
    outward = min(max(wished, (half_width - side * left) / STEP_TIME), speed)
    spare = math.sqrt(max(speed * speed - outward * outward, 0.0))
    along = min(max(nerve.caution * speed * (me.wish_x * cos + me.wish_y * sin), -spare), spare)
    if scooter.vx**2 + scooter.vy**2 < 0.04 and abs(along) < 0.5 * spare:
        along = -spare  # it is not going to pass, so walk round behind it
    return along * cos - side * outward * sin, along * sin + side * outward * cos
