"""What the people and walls in sight add up to, for each direction that an agent weighs."""

from pedem.compiler.jit import inlined
from pedem.compiler.simd import WIDTH, Vec, bits, lane, maximum, minimum, store, total, where
from pedem.models.walking.batch import APPEAL, SHARE, Batch
from pedem.models.walking.fan import LOOK_AHEAD, Fan, open_fan, toward_each
from pedem.models.walking.manner import Manner
from pedem.models.walking.others import keep_the_gap, step_back, step_round
from pedem.models.walking.pace import centrality, count_in, nobody_ahead, pace_of
from pedem.models.walking.room import Room, mind_the_walls, narrowed, tightness_of
from pedem.models.walking.seeing import Looks, regard, relative
from pedem.models.walking.threats import note_sightings
from pedem.rules.sight import View, look

MOST_ONCOMING = 1.5  # people who draw one to the right, counted by how near and ahead they are
TWO_LANES, STRICTER = 1.6, 3.0  # m between walls, below which one keeps right so much more
GLANCE = 0.3  # m behind one, within which others are not walked into, and else ignored
IN_THE_WAY = 2.0  # off the score of a direction in which someone stands right before one


@inlined
def survey(view: View, looks: Looks, manner: Manner, batch: Batch, k: int) -> None:
    """Go through those whom a member sees, and narrow its fan by them and by the walls."""
    member = batch.members[k]
    me, course = view.people[member.row], (member.course_x, member.course_y)
    walls, fan = Room(member.left, member.right), open_fan(me.wish_speed)
    seen = view.seen[: look(view, member.row, me.radius + GLANCE)]
    my_vx, tightness = relative(course, me.vx, me.vy)[0], tightness_of(view, manner, me, walls)
    oncoming = to_left = back_x = back_y = 0.0
    ahead, room, is_touching = nobody_ahead(), walls, me.wall_gap < me.core + me.half
    for first in range(0, len(seen), WIDTH):
        others = regard(view, looks, manner, me, course, seen[first:])
        note_sightings(batch, member.first + first, manner, others)
        ahead = count_in(ahead, manner, others, my_vx, tightness)
        is_touching |= bits(others.gap < 0.001) != 0
        if me.is_broad:
            room = narrowed(room, manner, others, course)
        back = step_back(manner, others)
        if bits(back > 0.0):  # from most one steps aside only, or a packed crowd would reverse
            back_x -= total(where(others.comes, back * others.gap_x, 0.0))
            back_y -= total(back * others.ny)
        if bits(others.oncoming > 0.0):
            met = others.oncoming * maximum(others.nx, 0.0) * (1.0 - others.distance / manner.sight)
            met = met * centrality(manner, others)
            oncoming, to_left = oncoming + total(met), to_left + total(met * others.ny)
        fan = step_round(keep_the_gap(fan, manner, others, me.wish_speed), manner, me, others)
    fan = mind_the_walls(fan, manner, view, me, course, lane(fan.free, 0) < LOOK_AHEAD)
    pace = pace_of(ahead, manner, me.wish_speed, my_vx, walls)
    member.end, member.is_touching = member.first + len(seen), is_touching
    member.pace, member.hoped_for = pace, pace + manner.eagerness * (me.wish_speed - pace)
    member.left, member.right, member.back_x, member.back_y = room.left, room.right, back_x, back_y
    rightward = _rightward(manner, oncoming, to_left, walls)
    store(batch.fans[SHARE], k * WIDTH, fan.share)
    store(batch.fans[APPEAL], k * WIDTH, _appeal(fan, manner, pace, rightward))


@inlined
def _rightward(manner: Manner, oncoming: float, to_left: float, walls: Room) -> float:
    """By custom, and away from the side on which most come. So there may be many lanes."""
    away = min(max(to_left, -1.0), 1.0) * min(oncoming, 1.0)
    custom = manner.custom * (STRICTER if walls.left + walls.right < TWO_LANES else 1.0)
    return custom * manner.keep_right * min(oncoming, MOST_ONCOMING) + manner.parting * away


@inlined
def _appeal(fan: Fan, manner: Manner, pace: float, rightward: float) -> Vec:
    return (
        minimum(fan.share, pace * fan.per_speed) * toward_each(1.0, -rightward)
        + manner.directness * toward_each(1.0, 0.0)
        + IN_THE_WAY / LOOK_AHEAD * fan.free
    )
