"""The decision of the rule "walking". docs/walker.md has the equations, in the same order."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from pedem.compiler.jit import bound, compiled, fetch, inlined
from pedem.compiler.simd import WIDTH, Vec, single
from pedem.kernel.geometry import angle_of
from pedem.kernel.state import Floats, Ints, Records, Row
from pedem.kernel.traits import of
from pedem.models.walking import clearance, direction, pace, right_of_way, shoulders, standing
from pedem.models.walking.memory import MEMORY, Looks, Memories, note_looks
from pedem.models.walking.pace import Throng
from pedem.models.walking.right_of_way import Request
from pedem.models.walking.seeing import (
    TINY,
    Walker,
    in_smoke,
    is_time_to_look,
    perceive,
    turned,
    walker_of,
)
from pedem.models.walking.walls import Room, survey_walls
from pedem.rules.base import Intent
from pedem.rules.scene import Scene
from pedem.rules.sight import View, look

CLEAR_AIR = np.zeros(0)


class Task(NamedTuple):
    mine: Ints
    ids: Ints
    facing: Floats
    key: np.uint64
    manners: Records  # one for all, or for each of `mine`
    braking: Floats  # a trait
    visibility: Floats  # by row of the scene; none without smoke
    answers: Floats  # rows of speed, heading and facing


class Survey(NamedTuple):
    """All that the people about a walker add up to."""

    throng: Throng
    veer: float
    danger: Vec
    room: Room
    limits: int
    request: Request


def steer(scene: Scene, manners: Records, view: View) -> Intent:
    mine, count = np.ascontiguousarray(scene.mine, np.int64), len(view.people)
    memories = Memories(
        scene.memory("walking.earlier", MEMORY), scene.memory("walking.latest", MEMORY)
    )
    looks, answers = Looks.allocate(count), np.empty((3, len(mine)))
    braking, sight = scene.traits.braking, scene.visibility if scene.case.smoke else CLEAR_AIR
    task = Task(
        mine, scene.id, scene.bodies.angle, scene.lasting_key, manners, braking, sight, answers
    )
    scene.share_out(partial(note_looks, view, scene.id, memories, looks), count, is_light=True)

    def work(first: int, end: int) -> None:
        own = view._replace(seen=np.empty_like(view.seen)) if first else view
        limits, spare = np.empty((count + len(view.walls.rows), 3)), np.empty(1, manners.dtype)
        _steer(own, looks, memories, task, limits, spare, first, end)

    scene.share_out(work)
    return Intent(speed=answers[0], heading=answers[1], facing=answers[2])


@bound
@compiled
def _steer(
    view: View,
    looks: Looks,
    memories: Memories,
    task: Task,
    limits: Floats,
    spare: Records,
    first: int,
    end: int,
) -> None:
    for n in range(first, end):
        m = task.manners[min(n, len(task.manners) - 1)]
        i, upcoming = task.mine[n], task.mine[min(n + 4, end - 1)]
        if len(task.visibility) and task.visibility[i] < m.sight:
            m = in_smoke(m, task.visibility[i], spare)
        fetch(view.people, view.place_of[upcoming])
        fetch(memories.latest, task.ids[upcoming])
        row, id = view.place_of[i], task.ids[i]
        memory = memories.latest[id]
        if memory.time == view.time:  # a rule asks a second time
            memories.latest[id] = memories.earlier[id]
        is_looking = is_time_to_look(m, view.time, task.key, id)
        w = walker_of(view.people[row], m, looks.rank[row], id, is_looking, of(task.braking, i))
        answer = _decide(view, looks, row, w, m, memory, task.facing[i], limits)
        task.answers[0, n], task.answers[1, n], task.answers[2, n] = answer
        memory.time, memory.period = view.time, m.period


@inlined
def _decide(
    view: View,
    looks: Looks,
    row: int,
    w: Walker,
    m: Row,
    memory: Row,
    facing: float,
    limits: Floats,
) -> tuple[float, float, float]:
    """A speed, a heading and a facing."""
    me = view.people[row]
    here, ahead, walls = survey_walls(view, me, w, m, limits)
    survey = _survey(view, looks, row, w, m, here, limits, walls)
    request = survey.request
    if w.wish_speed > 0.0:
        standing.note_spot(memory, me, m)
        if w.is_looking:
            _plan(memory, w, m, survey, here, ahead, me.is_on_steps)
        vx, vy = _follow_plan(memory, w, m)
        width = min(ahead.left + ahead.right, survey.room.left + survey.room.right)
        onward = _bearing(w, vx + w.wish_speed, vy)  # one steps aside without turning round
        turn = shoulders.turn_to_fit(w, m, width) if me.is_broad else 0.0
        facing = shoulders.next_facing(facing, onward, turn, w, m) if me.half else onward
        vx, vy = shoulders.slowed_sideways(vx, vy, turn, w, m)
    else:
        memory.target_x = memory.target_y = 0.0
        dx, dy = standing.to_spot(memory, me, w, m)
        off = math.sqrt(dx * dx + dy * dy)
        vx, vy = (dx / m.headway, dy / m.headway) if off > m.margin else (0.0, 0.0)
        if off > w.radius or request.held < 0.5:
            request = right_of_way.no_request()

    if not math.isnan(me.spot_facing):
        facing = me.spot_facing

    is_asked = request.claim < math.inf
    if is_asked:
        vx, vy = right_of_way.give_way(vx, vy, w, request)
        vx, vy = right_of_way.slide_along_walls(vx, vy, request, limits, walls)
    want_x, want_y = clearance.nearest_allowed(limits, 0, walls, (vx, vy), vx, vy)
    vx, vy = clearance.nearest_allowed(limits, walls, survey.limits, (vx, vy), want_x, want_y)
    is_moving = w.wish_speed > 0.0 or is_asked
    memory.want_x, memory.want_y = turned(w.ex, -w.ey, want_x * is_moving, want_y * is_moving)
    right_of_way.note_claim(memory, w, m, request)
    speed = math.sqrt(vx * vx + vy * vy)
    return speed, _bearing(w, vx, vy) if speed > TINY else facing, facing


@inlined
def _survey(
    view: View, looks: Looks, row: int, w: Walker, m: Row, here: Room, limits: Floats, count: int
) -> Survey:
    me, room, request = view.people[row], here, right_of_way.no_request()
    throng, veer, danger = Throng(single(0.0), single(0.0)), 0.0, single(0.0)
    seen = view.seen[: look(view, row, max(w.radius + w.step, -m.view_cos * m.sight))]
    for first in range(0, len(seen), WIDTH):
        rows = seen[first:]
        others = perceive(view, looks, me, w, m, rows)
        if w.wish_speed > 0.0:
            throng = pace.add_throng(throng, w, m, others)
            veer += direction.count_veer(w, m, others)
            veer += direction.count_detour(w, m, others, here)
            danger = direction.add_danger(danger, w, m, others)
            room = shoulders.room_among(room, w, others)
        x, y = clearance.soon_offsets(w, m, others)
        if clearance.is_anyone_close(w, m, others, x, y):
            gaps = clearance.gaps_to(w, m, others, x, y)
            count = clearance.add_limits(limits, count, w, m, others, gaps)
            request = right_of_way.best_request(request, w, others, gaps, looks.claim, rows)
    return Survey(throng, veer, danger, room, count, request)


@inlined
def _plan(
    memory: Row, w: Walker, m: Row, survey: Survey, here: Room, ahead: Room, is_on_steps: bool
) -> None:
    forward, aside = direction.choose(survey.danger, survey.veer, w, m, here)
    files = pace.count_files(w, m, here, ahead, is_on_steps)
    most = pace.pace_in(survey.throng, files, m, is_on_steps)
    most = pace.stop_or_go(most, w, m, memory)
    share = min(most / (forward * w.wish_speed + TINY), 1.0)
    memory.planned_slow, memory.planned_aside = 1.0 - share * forward, share * aside


@inlined
def _follow_plan(memory: Row, w: Walker, m: Row) -> tuple[float, float]:
    x, y = turned(w.ex, w.ey, float(memory.target_x), float(memory.target_y))
    share = m.period / (m.period + m.reaction_time) if x or y else 1.0
    x, y = x + share * (1.0 - memory.planned_slow - x), y + share * (memory.planned_aside - y)
    memory.target_x, memory.target_y = turned(w.ex, -w.ey, x + TINY, y)
    return w.wish_speed * x, w.wish_speed * y


@inlined
def _bearing(w: Walker, x: float, y: float) -> float:
    """In the plan, of a vector in the walker's frame."""
    return angle_of(*turned(w.ex, -w.ey, x, y))
