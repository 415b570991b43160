"""The equations of docs/walker.md for those who walk, a person at a time. Vectors are complex.

It is a user's rule: but for the plan's walls, it reads only what docs/rules.md lists.
"""

import cmath
from itertools import combinations
from math import acos, copysign, cos, inf, pi, radians, remainder, sqrt, tau
from types import SimpleNamespace

import numpy as np


def dot(a, b):
    return (a * b.conjugate()).real


def plus(a):
    return max(a, 0)


def clip(a, low=0, high=1):
    return min(max(a, low), high)


def on_segment(start, end, point):
    span = end - start
    return start + span * clip(dot(point - start, span) / abs(span) ** 2) if span else start


def nearest_within(limits, target):
    """By trying the target, its foot on each edge, and each corner."""
    tries = [target, *(target - n * (dot(target, n) - most) for n, most in limits)]
    for (a, of_a), (b, of_b) in combinations(limits, 2):
        if abs(cross := dot(b, 1j * a)) > 1e-6:
            tries.append(a * of_a + 1j * a * (of_b - of_a * dot(a, b)) / cross)
    allowed = [u for u in tries if all(dot(u, n) <= most + 1e-7 for n, most in limits)]
    return min(allowed, key=lambda u: abs(u - target))


class PlainWalker:
    def __init__(self, rule, corners):
        self.c = c = SimpleNamespace(**dict(rule), **dict(rule.constants))
        self.corners, self.past, c.lane_width = corners, {}, 2 * c.file_width
        c.calm, c.push = (1 - c.urgency) ** c.haste, c.urgency**c.haste

    def decide(self, scene):
        """A velocity and a facing for each row."""
        self.scene, self.dt = scene, scene.period
        first = SimpleNamespace(
            target=None, owed=0, stopped=0, waited=0, forfeit=0, want=0, claim=inf
        )
        self.before = [self.past.get(id, first) for id in scene.id]
        self.past = {
            id: SimpleNamespace(**vars(m)) for id, m in zip(scene.id, self.before, strict=True)
        }
        seer, seen, _ = scene.neighbours(self.c.sight)
        return [self.walk(i, seen[seer == i]) for i in scene.mine]

    def person(self, i, origin, e):
        s, before = self.scene, self.before[i]
        p = (complex(*s.position[i]) - origin) / e
        return SimpleNamespace(
            p=p, x=p.real, y=p.imag, d=abs(p), v=complex(*s.velocity[i]) / e,
            e=complex(*s.wish_direction[i]) / e * (not s.is_standing[i]), goal=s.goal[i],
            r=s.diameter[i] / 2, b=s.width[i], core=s.depth[i] / 2,
            spine=1j * cmath.rect((s.width[i] - s.depth[i]) / 2, s.facing[i]) / e,
            rank=s.rank[i] + before.forfeit, claim=before.claim, want=before.want / e,
        )  # fmt: skip

    def walk(self, i, rows):
        c, s = self.c, self.scene
        at, e = complex(*s.position[i]), complex(*s.wish_direction[i])
        me, memory = self.person(i, at, e), self.past[s.id[i]]
        me.v0, me.side = s.wish_speed[i], c.keep_right + (1e-3 if s.id[i] % 2 else -1e-3)
        me.retreat = min(c.shuffle, s.free_speed[i]) / (1 + c.push * me.v0 * c.time_gap / me.b)
        me.on_steps = s.is_on_steps[i]
        me.braking = s.case.types[s.type[i]].braking
        self.T = max(c.time_gap, 2 * self.dt, abs(me.v) / me.braking - c.time_gap)
        others = [self.person(j, at, e) for j in rows]
        view = cos(radians(c.view_half_angle))
        others = [o for o in others if o.x > view * o.d or o.d < me.r + me.b]
        for o in others:
            o.rho, o.same = o.r + me.r, o.goal == me.goal != ""
            o.oncoming = o.e.real < 0 and not o.same
            first = o.rank < me.rank if o.same else dot(o.p, 1 + o.e) > 0
            o.leads = first and o.e and not o.oncoming
        reach = max(c.lane_width + me.r, 2 * me.b)
        nearest, further = (
            [w / e for w in self.toward_walls(point) if abs(w) < reach]
            for point in (at, at + me.b * e)
        )
        here, ahead = self.room(nearest), self.room(further)

        plan, pace = self.direction(me, others, *here), self.pace(me, others, here, ahead, memory)
        plan *= min(pace / (plan.real * me.v0 + 1e-9), 1)
        memory.target = plan * e if memory.target is None else memory.target
        memory.target += self.dt / (self.dt + c.reaction_time) * (plan * e - memory.target)
        target = me.v0 * memory.target / e
        facing, turn = self.facing(me, others, here, ahead, s.facing[i], (target + me.v0) * e)
        most = me.v0 * (1 - (1 - c.sidestep) * turn / radians(90))
        target *= min(most / (abs(target) + 1e-9), 1)

        limits = self.limits(me, others)
        gaps = [(w / abs(w), abs(w) - me.core - abs(dot(me.spine, w / abs(w)))) for w in nearest]
        of_walls = [(n, plus(g) / self.T) for n, g in gaps if g / self.T < max(me.v0, me.retreat)]
        target = self.give_way(me, others, target, of_walls, memory)
        memory.want = nearest_within(of_walls, target) * e
        return nearest_within(of_walls + limits, target) * e, facing

    def toward_walls(self, point):
        """The corners go anticlockwise round the floor."""
        for k, at in enumerate(self.corners):
            before, after = at - self.corners[k - 1], self.corners[(k + 1) % len(self.corners)] - at
            place = (point - at) / after
            if 0 <= place.real < 1 and place.imag >= 0:
                yield at + place.real * after - point
            elif place.real < 0 <= dot(point - at, before) and (after / before).imag < 0:
                yield at - point

    def room(self, toward):
        return [
            min((abs(w) ** 2 / abs(w.imag) for w in toward if side * w.imag > 0), default=inf)
            for side in (1, -1)
        ]

    def pace(self, me, others, here, ahead, memory):
        c, length = self.c, min(self.c.lane_length, self.c.sight)
        unused, tread = (c.boundary_layer, c.tread) if me.on_steps else (0, 0)
        shares = [clip((w - unused) / c.lane_width) for w in map(max, here, ahead)]
        files = sum(c.lane_width * (a - a**3 / 3) for a in shares) / c.file_width
        files = max(1, min(files, 1 + 2 * (max(sum(here), sum(ahead)) - c.single_file) / me.b))

        def pace_among(some):
            throng = sum(
                plus(1 - (plus(o.x + c.headway * (o.v - me.v).real) / length) ** 2)
                * plus(1 - (o.y / c.lane_width) ** 2)
                * (1 if o.leads or not o.e else c.oncoming * o.oncoming)
                for o in some
                if o.x > 0
            )
            spacing = 2 / 3 * length * files / (throng + 0.5)
            return plus(spacing - c.calm * (c.standstill + tread)) / (c.calm * c.headway)

        pace = max(pace_among(others), min(pace_among(o for o in others if o.leads), c.shuffle))
        if pace >= c.shuffle:
            memory.owed, memory.stopped = 0, False
            return pace
        memory.owed = min(memory.owed + (pace - me.v.real) * self.dt, me.r)
        memory.stopped = memory.owed < (me.r if memory.stopped else 0)
        return 0 if memory.stopped else c.shuffle

    def direction(self, me, others, left, right):
        c, veer, tried = self.c, 0, []
        for o in others:
            if o.e and not o.same and dot(o.p, q := 1 - o.e) > 0:
                miss = (o.y * q.real - o.x * q.imag) / (abs(q) * c.berth * o.rho)
                nearness = plus(1 - (o.d / c.sight) ** 2)
                veer += abs(q) / 2 * plus(1 - miss**2) * nearness * (me.side + miss)
            if not o.e and o.x > 0:
                ways = right + o.y > o.rho + me.r, left - o.y > o.rho + me.r
                side = copysign(1, o.y or me.side) if all(ways) else int(ways[0]) - int(ways[1])
                veer += side * plus((c.berth * o.rho) ** 2 - o.y**2) / o.d**2
        for k in np.arange(-7, 8) / 8:
            way, danger = cmath.rect(1, pi / 2 * k * (1 + abs(k)) / 2), 0
            for o in others:
                u = me.v0 * way - o.v + c.doubt * plus(o.v.real)
                if o.x > 0 and (t := dot(o.p, u) / abs(u) ** 2) > 0:
                    overlap = plus(1 - (abs(o.p - t * u) / (c.berth * o.rho)) ** 2)
                    danger += overlap * plus(1 - me.v0 * t / c.sight) ** 2
            onward = plus(way.real - veer * way.imag) / sqrt(1 + veer**2)
            rooms = left - me.b * way.imag, right + me.b * way.imag
            walls = sum(plus(1 - (room - me.r) / c.lane_width) ** 2 for room in rooms)
            score = onward**3 / (1 + c.calm * c.caution * danger + c.shyness * walls)
            tried.append((score, way))
        least = (1 - c.indifference) * max(score for score, _ in tried)
        way = sum(plus(score - least) * way for score, way in tried)
        return way / abs(way)

    def limits(self, me, others):
        c, limits = self.c, []
        for o in others:
            relied_on = (1 - c.doubt) * (1 if o.same else plus(o.e.real))
            u = me.v - o.v
            speed = abs(u) + 1e-9
            time = min(dot(o.p, u) / speed, o.d - me.core - o.core) / speed
            p = o.p - u * clip(time, 0, self.dt + c.time_gap)
            mine = on_segment(-me.spine, me.spine, p)
            apart = on_segment(p - o.spine, p + o.spine, mine) - mine
            o.n = apart / abs(apart)
            o.rate = plus(abs(apart) - me.core - o.core - c.calm * c.margin) / self.T
            push = c.push * min(me.v0, me.braking * c.time_gap)
            limits.append((o.n, o.rate + relied_on * plus(dot(o.v, o.n)) + push))
        return [limit for limit in limits if limit[1] < max(me.v0, me.retreat)]

    def give_way(self, me, others, target, of_walls, memory):
        c = self.c
        close = [o for o in others if o.rate < max(me.v0, me.retreat)]
        if me.v.real > c.shuffle / 2:
            memory.waited *= 1 - self.dt * me.v0 / min(c.lane_length, c.sight)
        elif not memory.stopped and all(o.claim >= me.rank for o in close):
            memory.waited += self.dt
        memory.forfeit = me.v0 * plus(memory.waited - 2 * c.lane_length / c.shuffle)
        memory.claim = me.rank
        heeded = [o for o in close if o.claim < me.rank or (o.leads and o.x > 0)]
        if not (asking := [o for o in heeded if -dot(o.want, o.n) > o.rate]):
            return target
        o = min(asking, key=lambda each: each.claim)
        held, memory.claim = 1 - clip(dot(o.v, o.want) / abs(o.want) ** 2), o.claim + me.r
        dropped = target.real if o.oncoming else target
        target += held * ((max(target.real, me.retreat) if o.n.real < 0 else -me.retreat) - dropped)
        least = min(max(-dot(o.want, o.n) - o.rate, held * me.retreat), me.retreat)
        target -= o.n * plus(least + dot(target, o.n))
        slid = nearest_within(of_walls, target)
        return slid * (1 - held + held * abs(target) / sqrt(abs(slid) ** 2 + 1e-9))

    def facing(self, me, others, here, ahead, facing, onward):
        room, swing = list(here), radians(self.c.swing)
        for o in others:
            edge = abs(o.y) - o.core - abs(o.spine.imag)
            if o.x > -me.r and o.d < o.rho + me.b and (o.oncoming or (not o.e and edge >= 0)):
                room[int(o.y <= 0)] = min(room[int(o.y <= 0)], edge)
        gap = min(sum(room), sum(ahead))
        turn = acos(clip((gap / 2 / self.c.berth - me.core) / abs(me.spine)))
        so_far = remainder(facing - cmath.phase(onward), tau)
        wanted = copysign(turn, so_far - 1e-6 * me.side)
        return facing + clip(wanted - so_far, -swing, swing), turn
