"""Flow through a line, and density and speed in an area. Both look at the crowd once a tick."""

import math

import numpy as np

from pedem.case.shapes import Area
from pedem.kernel.geometry import Box, in_box, nearest_image
from pedem.kernel.jit import compiled
from pedem.kernel.keeping import Kept
from pedem.kernel.state import Bodies, Floats, Ints, Records, record, with_room
from pedem.run.loop import Loop
from pedem.space.regions import Regions, meets

PASSER = record(x=float, y=float, is_known=np.bool_, net=np.int32, most=np.int32)


def compute_flow(times: Floats) -> float:
    """(n - 1) / dt over the crossings between the 10th and the 90th percentile, in 1/s."""
    times = np.sort(times)
    middle = times[len(times) // 10 : len(times) - len(times) // 10]
    if len(middle) < 2 or middle[-1] == middle[0]:
        return 0.0 if not len(times) else math.nan
    return float((len(middle) - 1) / (middle[-1] - middle[0]))


class LineProbe(Kept):
    """Counts crossings in both directions. Stepping back and crossing again counts once."""

    KEPT = ("_passers", "_times", "_crossed", "_watched_at", "_sampled_at", "_sampled")

    def __init__(self, name: str, line: tuple[float, ...], loop: Loop) -> None:
        self.name, self.loop = name, loop
        x0, y0, x1, y1 = np.subtract(line, loop.plan.origin * 2)
        self._line = x0, y0, x1 - x0, y1 - y0
        self._passers, self._times = np.zeros(loop.crowd.capacity, PASSER), np.zeros(0)
        self._watched_at = self._sampled_at = 0.0
        self._crossed = self._sampled = 0

    def watch(self) -> None:
        kernel, time = self.loop.kernel, self.loop.time
        ids = np.concatenate([kernel.tags.id, self.loop.crowd.just_left])
        gone = self.loop.crowd.agents[["x", "y"]][self.loop.crowd.just_left]
        x, y = (np.concatenate([getattr(kernel.bodies, axis), gone[axis]]) for axis in "xy")
        shares, self._passers = (
            np.empty(len(ids)),
            with_room(self._passers, self.loop.crowd.capacity),
        )
        count = _find_crossings(kernel.box, self._line, ids, x, y, self._passers, shares)
        first, self._crossed = self._crossed, self._crossed + count
        if self._crossed > len(self._times):
            self._times = np.resize(self._times, 2 * self._crossed)
        since = time - self._watched_at
        self._times[first : self._crossed] = self._watched_at + shares[:count] * since
        self._watched_at = time

    def sample(self) -> dict[str, float]:
        crossed, since = self._crossed, self.loop.time - self._sampled_at
        flow = (crossed - self._sampled) / since if since else 0.0
        self._sampled, self._sampled_at = crossed, self.loop.time
        return {f"crossed_{self.name}": crossed, f"flow_{self.name}": flow}

    def summary(self) -> dict[str, float]:
        times = self._times[: self._crossed]
        flow = compute_flow(times[times >= self.loop.case.time.warmup])
        return {f"crossed_{self.name}": self._crossed, f"flow_{self.name}": flow}


class AreaProbe(Kept):
    """A head count over the floor within the area, and the mean speed of those counted."""

    KEPT = ("_totals", "_ticks")

    def __init__(self, name: str, area: Area | None, loop: Loop) -> None:
        self.name, self.kernel, floor = name, loop.kernel, loop.plan.part(area)
        self._region, self._floor = Regions.of([floor]), floor.area
        self._totals, self._ticks, self._warmup = np.zeros(2), 0, loop.schedule.warmup

    def watch(self) -> None:
        if self.kernel.step >= self._warmup:
            self._totals += _count_heads(self.kernel.bodies, self.kernel.box, self._region)
            self._ticks += 1

    def sample(self) -> dict[str, float]:
        heads, speeds = _count_heads(self.kernel.bodies, self.kernel.box, self._region)
        return self._named(heads, speeds / max(heads, 1))

    def summary(self) -> dict[str, float]:
        heads, speeds = self._totals.tolist()
        return self._named(heads / (self._ticks or math.nan), speeds / heads if heads else math.nan)

    def _named(self, heads: float, speed: float) -> dict[str, float]:
        return {f"density_{self.name}": heads / self._floor, f"speed_{self.name}": speed}


@compiled
def _find_crossings(
    box: Box,
    line: tuple[float, float, float, float],
    ids: Ints,
    x: Floats,
    y: Floats,
    passers: Records,
    shares: Floats,
) -> int:
    """For each new crossing, the share of the tick at which it happened; and how many there are."""
    count, (line_x, line_y, line_dx, line_dy) = 0, line
    for k in range(len(ids)):
        passer = passers[ids[k]]
        dx, dy = nearest_image(box, x[k] - passer.x, y[k] - passer.y)
        from_x, from_y = nearest_image(
            box, x[k] - line_x - 0.5 * line_dx, y[k] - line_y - 0.5 * line_dy
        )
        side = line_dx * from_y - line_dy * from_x
        side_before = side - (line_dx * dy - line_dy * dx)
        if passer.is_known and (side > 0.0) != (side_before > 0.0):
            share = side_before / (side_before - side)
            along = (from_x - (1 - share) * dx) * line_dx + (from_y - (1 - share) * dy) * line_dy
            if abs(along) <= 0.5 * (line_dx**2 + line_dy**2):
                passer.net += 1 if side > 0.0 else -1
                if abs(passer.net) > passer.most:
                    passer.most, shares[count] = abs(passer.net), share
                    count += 1
        passer.x, passer.y, passer.is_known = x[k], y[k], True
    return count


@compiled
def _count_heads(bodies: Bodies, box: Box, region: Regions) -> tuple[int, float]:
    heads, speeds = 0, 0.0
    for i in range(len(bodies.x)):
        x, y = in_box(box, bodies.x[i], bodies.y[i])
        if meets(region, 0, x, y, 0.0, 0.0):
            heads, speeds = heads + 1, speeds + math.sqrt(bodies.vx[i] ** 2 + bodies.vy[i] ** 2)
    return heads, speeds
