"""Passing right through a doorway that a route names, before the next leg starts."""

from pedem.compiler.jit import inlined
from pedem.crowd.waiting.state import start_passing
from pedem.kernel.decks import in_plan
from pedem.kernel.state import Row
from pedem.kernel.wall_tree import WallTree
from pedem.kernel.walls import is_clear
from pedem.routing.following import point
from pedem.routing.map import ahead_of

GIVE_UP_PASSING = 20.0  # s


@inlined
def is_through(agent: Row, door: Row, time: float) -> bool:
    """Or has given up. One who is not starts to pass."""
    start_passing(agent, time)
    return bool(_left_to_pass(agent, door) <= 0.0 or time >= agent.until + GIVE_UP_PASSING)


@inlined
def _left_to_pass(agent: Row, door: Row) -> float:
    return float(door.half_depth + agent.side * ahead_of(door, agent.x, agent.y))


@inlined
def pass_through(agent: Row, door: Row, walls: WallTree) -> None:
    """Straight across, or if a jamb is in the way, by the middle."""
    left = -agent.side * (_left_to_pass(agent, door) + agent.radius)
    dx, dy = left * door.across_x, left * door.across_y
    if not is_clear(walls, agent.x, agent.y, dx, dy, 0.8 * agent.radius):
        to_x, to_y = door.x - agent.x, in_plan(door.pitch, door.y - agent.y)
        aside, ahead = to_x * door.across_y - to_y * door.across_x, -agent.side * 0.3
        dx = aside * door.across_y + ahead * door.across_x
        dy = ahead * door.across_y - aside * door.across_x
    point(agent, dx, dy)
