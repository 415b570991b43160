"""Flow through a line, and density and speed in an area. Both look at the crowd once a tick."""

import math

import numpy as np

from pedem.case.schema.space import Probe
from pedem.compiler.jit import bound, compiled
from pedem.kernel.checkpointing import Checkpointable
from pedem.kernel.decks import shift_in
from pedem.kernel.geometry import Box, in_box, nearest_image
from pedem.kernel.state import Bodies, Floats, Ints, Records, record, with_room
from pedem.run.loop import Loop
from pedem.space.regions import Regions, meets

FEW = 8  # probes, for which sorting the crowd does not pay

PASSER = record(net=np.int32, most=np.int32)
# Since the last tick. The shift is that of any portals that were crossed.
MOVE = record(id=np.int64, x=float, y=float, dx=float, dy=float, shift=float, speed=float)
SEEN = record(x=float, y=float, is_known=np.bool_)


class Moves(Checkpointable):
    """Everyone's last move, by rising x, so that a probe looks only at those near it."""

    CHECKPOINTED = ("_seen",)

    def __init__(self, loop: Loop) -> None:
        self._loop, self._seen = loop, np.zeros(0, SEEN)

    def update(self, *, is_tick: bool) -> None:
        """At a tick, those who have just left are among them, with a speed of NaN."""
        kernel, crowd = self._loop.kernel, self._loop.crowd
        gone = crowd.just_left if is_tick else crowd.just_left[:0]
        self._seen = with_room(self._seen, crowd.capacity)
        rows = np.empty(kernel.count + len(gone), MOVE)
        state = (
            kernel.bodies,
            kernel.tags.id,
            kernel.box,
            gone,
            crowd.agents["x"][gone],
            crowd.agents["y"][gone],
        )
        self._longest = _fill_moves(*state, self._seen, is_tick, rows)
        self._rows, self._x = rows, None
        if len(self._loop.case.probes) > FEW and not kernel.box.laps_x:
            self._rows = rows[np.argsort(rows["x"], kind="stable")]
            self._x = self._rows["x"].copy()

    def between(self, x0: float, x1: float) -> Records:
        """At least those whose move touches a range of x."""
        if self._x is None:
            return self._rows
        first, end = self._x.searchsorted([x0 - self._longest, x1 + self._longest + 1e-9])
        return self._rows[first:end]


def compute_flow(times: Floats) -> float:
    """(n - 1) / dt over the crossings between the 10th and the 90th percentile, in 1/s."""
    times = np.sort(times)
    middle = times[len(times) // 10 : len(times) - len(times) // 10]
    if len(middle) < 2 or middle[-1] == middle[0]:
        return 0.0 if not len(times) else math.nan
    return float((len(middle) - 1) / (middle[-1] - middle[0]))


class LineProbe(Checkpointable):
    """Counts crossings in both directions. Stepping back and crossing again counts once."""

    CHECKPOINTED = ("_passers", "_times", "_crossed", "_watched_at", "_sampled_at", "_sampled")

    def __init__(self, name: str, probe: Probe, loop: Loop) -> None:
        self.name, self.loop = name, loop
        x0, y0, x1, y1 = loop.plan.points(np.reshape(probe.line or (), (2, 2)), probe.floor).flat
        self._line = tuple(map(float, (x0, y0, x1 - x0, y1 - y0)))
        self._passers, self._times = np.zeros(loop.crowd.capacity, PASSER), np.zeros(0)
        self._watched_at = self._sampled_at = 0.0
        self._crossed = self._sampled = 0

    def watch(self, moves: Moves) -> None:
        (x, _, dx, _), time = self._line, self.loop.time
        near = moves.between(min(x, x + dx), max(x, x + dx))
        shares = np.empty(len(near))
        self._passers = with_room(self._passers, self.loop.crowd.capacity)
        count = _find_crossings(self.loop.kernel.box, self._line, near, self._passers, shares)
        first, self._crossed = self._crossed, self._crossed + count
        if self._crossed > len(self._times):
            self._times = np.resize(self._times, 2 * self._crossed)
        since = time - self._watched_at
        self._times[first : self._crossed] = self._watched_at + shares[:count] * since
        self._watched_at = time

    def sample(self, moves: Moves) -> dict[str, float]:
        crossed, since = self._crossed, self.loop.time - self._sampled_at
        flow = (crossed - self._sampled) / since if since else 0.0
        self._sampled, self._sampled_at = crossed, self.loop.time
        return {f"crossed_{self.name}": crossed, f"flow_{self.name}": flow}

    def summary(self) -> dict[str, float]:
        times = self._times[: self._crossed]
        flow = compute_flow(times[times >= self.loop.case.time.warmup])
        return {f"crossed_{self.name}": self._crossed, f"flow_{self.name}": flow}


class AreaProbe(Checkpointable):
    """A head count over the floor within the area, and the mean speed of those counted."""

    CHECKPOINTED = ("_totals", "_ticks")

    def __init__(self, name: str, probe: Probe, loop: Loop) -> None:
        self.name, self.kernel, floor = name, loop.kernel, loop.plan.part(probe.area, probe.floor)
        self._region, self._floor = Regions.of([floor]), floor.area
        self._span = floor.bounds[0::2]
        self._totals, self._ticks, self._warmup = np.zeros(2), 0, loop.schedule.warmup

    def watch(self, moves: Moves) -> None:
        if self.kernel.step >= self._warmup:
            self._totals += _count_heads(moves.between(*self._span), self._region)
            self._ticks += 1

    def sample(self, moves: Moves) -> dict[str, float]:
        heads, speeds = _count_heads(moves.between(*self._span), self._region)
        return self._named(heads, speeds / max(heads, 1))

    def summary(self) -> dict[str, float]:
        heads, speeds = self._totals.tolist()
        return self._named(heads / (self._ticks or math.nan), speeds / heads if heads else math.nan)

    def _named(self, heads: float, speed: float) -> dict[str, float]:
        return {f"density_{self.name}": heads / self._floor, f"speed_{self.name}": speed}


@bound
@compiled
def _fill_moves(
    bodies: Bodies,
    ids: Ints,
    box: Box,
    gone: Ints,
    gone_x: Floats,
    gone_y: Floats,
    seen: Records,
    is_tick: bool,
    rows: Records,
) -> float:
    """Gives the longest along x."""
    longest = 0.0
    for k in range(len(rows)):
        row = rows[k]
        if k < len(ids):
            row.id, row.speed = ids[k], math.sqrt(bodies.vx[k] ** 2 + bodies.vy[k] ** 2)
            row.x, row.y = in_box(box, bodies.x[k], bodies.y[k])
        else:
            row.id, row.speed = gone[k - len(ids)], math.nan
            row.x, row.y = gone_x[k - len(ids)], gone_y[k - len(ids)]
        last = seen[row.id]
        dx, dy = nearest_image(box, row.x - last.x, row.y - last.y)
        row.dx, row.dy = dx * last.is_known, dy * last.is_known
        row.shift = shift_in(box.pitch, row.y - last.y) * last.is_known
        longest = max(longest, abs(row.dx))
        if is_tick:
            last.x, last.y, last.is_known = row.x, row.y, True
    return longest


@bound
@compiled
def _find_crossings(
    box: Box, line: tuple[float, ...], moves: Records, passers: Records, shares: Floats
) -> int:
    """For each new crossing, the share of the tick at which it happened; and how many there are."""
    count, (line_x, line_y, line_dx, line_dy) = 0, line
    for move in moves:
        away = shift_in(box.pitch, move.y - line_y)
        if away and away != move.shift:  # on another deck, before and after
            continue
        from_x, from_y = nearest_image(
            box, move.x - line_x - 0.5 * line_dx, move.y - line_y - 0.5 * line_dy
        )
        side = line_dx * from_y - line_dy * from_x
        side_before = side - (line_dx * move.dy - line_dy * move.dx)
        if (side > 0.0) != (side_before > 0.0):
            share, passer = side_before / (side_before - side), passers[move.id]
            along = (from_x - (1 - share) * move.dx) * line_dx
            along += (from_y - (1 - share) * move.dy) * line_dy
            if abs(along) <= 0.5 * (line_dx**2 + line_dy**2):
                passer.net += 1 if side > 0.0 else -1
                if abs(passer.net) > passer.most:
                    passer.most, shares[count] = abs(passer.net), share
                    count += 1
    return count


@bound
@compiled
def _count_heads(moves: Records, region: Regions) -> tuple[int, float]:
    heads, speeds = 0, 0.0
    for move in moves:
        if move.speed >= 0.0 and meets(region, 0, move.x, move.y, 0.0, 0.0):
            heads, speeds = heads + 1, speeds + move.speed
    return heads, speeds
