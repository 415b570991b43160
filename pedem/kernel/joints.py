"""Lines and bodies that cross from one deck to the next. See decks.py.

A joint is a leaf in the tree of walls, with a negative length so that a search for walls skips it.
Near a joint each deck also has copies of the walls beyond it, so a body feels those unaided.
"""

import math

from pedem.kernel.decks import ON_THE_JOINT
from pedem.kernel.jit import inlined, phase
from pedem.kernel.state import Records, Row
from pedem.kernel.tree import next_leaf

MOST_JOINTS = 1000  # on one line


@inlined
def leaves_by(joint: Row, x: float, y: float, dx: float, dy: float, done: float) -> float:
    """The share of a path at which it leaves by a joint, from the share `done` on; or inf."""
    front = joint.tx * (y - joint.y) - joint.ty * (x - joint.x)
    approach = joint.ty * dx - joint.tx * dy
    if approach > 0.0 and front - done * approach > -ON_THE_JOINT:
        share = front / approach
        along = (x + share * dx - joint.x) * joint.tx + (y + share * dy - joint.y) * joint.ty
        if 0.0 <= along <= abs(joint.length):
            return max(float(share), done)
    return math.inf


@inlined
def end_of(dx: float, dy: float, has_arrived: bool) -> float:
    """The share before which a path crosses a joint. Ending on one, it takes the wanted side."""
    doubt = ON_THE_JOINT / (math.sqrt(dx * dx + dy * dy) + 1e-12)
    return 1.0 - doubt if has_arrived else 1.0 + doubt


@phase
def trace(
    walls: Records, x: float, y: float, dx: float, dy: float, clearance: float, wanted: float
) -> float:
    """Follow a path across joints, and give the sum of their shifts; or NaN if it is not clear.

    `wanted` is the sum that the caller hopes for.
    """
    shift, done, squared = 0.0, 0.0, dx * dx + dy * dy
    for _ in range(MOST_JOINTS):
        leaves, blocked, step = end_of(dx, dy, shift == wanted), math.inf, 0.0
        path = x + done * dx, y + shift + done * dy, (1.0 - done) * dx, (1.0 - done) * dy
        node = next_leaf(walls, 0, path, clearance + ON_THE_JOINT)
        while node < len(walls):
            leaf = walls[node]
            if leaf.length < 0.0:
                share = leaves_by(leaf, x, y + shift, dx, dy, done)
                if share < leaves:
                    leaves, step = share, leaf.shift
            else:
                share = _blocks(leaf, x, y + shift, dx, dy, clearance**2 * squared, done)
                blocked = min(blocked, share)
            node = next_leaf(walls, node + 1, path, clearance + ON_THE_JOINT)
        if blocked <= leaves + 1e-9:
            break
        if not step:
            return shift
        shift, done = shift + step, leaves
    return math.nan


@inlined
def _blocks(
    wall: Row, x: float, y: float, dx: float, dy: float, berth: float, done: float
) -> float:
    """The share from `done` on at which a path crosses a wall or grazes its corner; or inf."""
    to_x, to_y, first = wall.x - x, wall.y - y, math.inf
    aside, turn = to_x * dy - to_y * dx, dx * wall.ty - dy * wall.tx
    if turn != 0.0 and -1e-9 <= aside / turn <= wall.length + 1e-9:
        share = (to_x * wall.ty - to_y * wall.tx) / turn
        first = share if done - 1e-9 <= share <= 1.0 else first
    if aside * aside < berth:
        share = (to_x * dx + to_y * dy) / (dx * dx + dy * dy)
        first = min(first, share) if max(done - 1e-9, 0.0) < share < 1.0 else first
    return float(first)


@inlined
def from_joint(joint: Row, x: float, y: float) -> float:
    """The distance of a point."""
    dx, dy = x - joint.x, y - joint.y
    along = min(max(dx * joint.tx + dy * joint.ty, 0.0), -joint.length)
    dx, dy = dx - along * joint.tx, dy - along * joint.ty
    return math.sqrt(dx * dx + dy * dy)


@phase
def shift_on_arrival(walls: Records, x: float, y: float, dx: float, dy: float) -> float:
    """Of the joint that a body has crossed in coming to a point by (dx, dy), or 0."""
    stride = math.sqrt(dx * dx + dy * dy) + ON_THE_JOINT
    node = next_leaf(walls, 0, (x, y, 0.0, 0.0), stride)
    while node < len(walls):
        joint = walls[node]
        behind = joint.ty * (x - joint.x) - joint.tx * (y - joint.y)
        along = (x - joint.x) * joint.tx + (y - joint.y) * joint.ty
        # A little past it, so that rounding cannot leave the body behind the joint of the new deck.
        if joint.length < 0.0 and 0.1 * ON_THE_JOINT < behind < stride:
            share = leaves_by(joint, x - dx, y - dy, dx, dy, 0.0)
            if share <= 1.0 or 0.0 <= along <= -joint.length:
                return float(joint.shift)
        node = next_leaf(walls, node + 1, (x, y, 0.0, 0.0), stride)
    return 0.0
