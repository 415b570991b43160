"""All that is known of each agent beyond its body. Rows are kept by id, also after it has left."""

import hashlib

import numpy as np

from pedem.kernel.state import Records, fields_of, record

NOWHERE = -1  # in place of the number of a place or of a chart
REMOVED = -2  # in place of an exit

# An agent's mode at its goal.
WALKING, QUEUING, CALLED, STAYING, DONE, PASSING = range(6)
LEADER, FOLLOWER = 1, 2  # in a party
BOUND_FOR_A_LIFT, INVITED, ABOARD = 1, 2, 3
FIRST, LAST = -1e6, 1e6  # precedence

# Enough for a passive crowd, in which nobody comes, goes or decides.
PASSIVE_AGENT = record(
    x=float,  # follows the body from tick to tick; in a passive crowd, stays where it started
    y=float,
    radius=float,  # of the disc that it is placed and routed as
    span=float,  # see kernel/capsules.py
    speed=float,  # desired
    start_time=float,  # when it sets off, or is due to arrive
    type=np.int32,  # types, groups and places are numbered as in the case
    first_type=np.int32,
    group=np.int32,
    serial=np.int32,  # its number among all who are due, group after group
    leg=np.int32,  # of all routes' legs, or NOWHERE
    exit=np.int32,
    heading=float,
    mass=float,
    # What it leaves behind.
    exit_time=float,
    distance=float,
    warmup_distance=float,
    load_peak=float,
    load_time=float,
)
AGENT = record(
    # What it would do if nobody were in the way; rules turn this wish into intent.
    wish_x=float,
    wish_y=float,
    wish_speed=float,
    # Its progress.
    swing=float,  # how wide of corners it aims
    waiting_since=float,  # NaN unless it waits at a gate
    distance_left=float,  # the cost of its way; 0 once it has arrived
    least_left=np.float32,  # when it last made progress
    progress_at=float,
    own_leg=np.int32,  # of its route, while a rule leads it elsewhere
    goal=np.int32,  # the place that it is bound for
    chart=np.int32,  # that leads it there
    turn=np.int32,
    gate=np.int32,  # the place with a capacity that it waits at or has been let into
    state=np.int32,  # in its rule; 0 is plain walking
    is_led=np.bool_,
    # Its plan. All from here to the passive fields start as zeros.
    must_plan=np.bool_,
    is_cut_off=np.bool_,  # no way is open, so it follows one that is shut
    detour=np.int8,  # turns left in its row of the detours
    changes=np.int8,  # of mind, on this leg
    shunned=np.int32,  # 1 + the queue that it gave up, or the door that it came through
    shun_cost=float,
    # Its waiting.
    mode=np.int8,
    is_clearing=np.bool_,  # of a place that was shut on it
    is_standing=np.bool_,  # by choice, so others walk round it
    is_impatient=np.bool_,  # has let others out of `door` for long enough
    is_carried=np.bool_,  # by an escalator
    in_party=np.int8,
    ride=np.int8,  # how far it has got with taking a lift
    side=np.int8,  # of `door`, or of its goal while it passes that: 1 where `across` points
    door=np.int32,  # 1 + the doorway that it is about to pass
    spot=np.int32,  # 1 + where in its goal it is to stand
    in_line=np.int32,  # how many are before it at its goal
    visits=np.int32,  # legs done
    precedence=np.float32,  # added to its rank: below 0 others give way to it, and above 0 it does
    joined=float,  # its place in a queue: the lower goes first
    until=float,  # when its stay ends
    # Its last search for a way: from where, and the least cost that it found; 0 for none.
    sought_x=float,
    sought_y=float,
    sought_cost=np.float32,
    # See fairways.py.
    fair_width=np.float32,  # to each side; 0 for none
    fair_x=float,  # where it starts
    fair_y=float,
    fair_ux=np.float32,  # unit vector along it
    fair_uy=np.float32,
    fair_length=np.float32,
    fair_rate=np.float32,  # the cost left is this times the distance to the line's end,
    fair_rest=np.float32,  # plus this
    fair_edge=np.int32,  # of the goal, if the line ends there
    **fields_of(PASSIVE_AGENT),
    first_x=float,
    first_y=float,
)


def forget_looks(agents: Records) -> None:
    if agents.dtype == AGENT:
        agents["fair_width"] = agents["sought_cost"] = 0


def stream(seed: int, *purpose: str) -> np.random.Generator:
    """A counter-based generator for one purpose, so that no draw shifts another."""
    digest = hashlib.sha256("\0".join((str(seed), *purpose)).encode()).digest()
    return np.random.Generator(np.random.Philox(key=int.from_bytes(digest[:16], "little")))
