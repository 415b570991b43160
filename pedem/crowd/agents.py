"""All that is known of each agent beyond its body. Rows are kept by id, also after it has left."""

import hashlib

import numpy as np

from pedem.kernel.engine import DISC_FIELDS
from pedem.kernel.state import record

NOWHERE = -1  # in place of the number of a place or of a chart

AGENT = record(
    **dict.fromkeys(DISC_FIELDS, float),  # x and y follow the body, from tick to tick
    type=np.int32,  # types, groups and places are numbered as in the case
    first_type=np.int32,
    group=np.int32,
    serial=np.int32,  # its number among all who are due, group after group
    state=np.int32,  # in its rule; 0 is plain walking
    speed=float,  # desired
    heading=float,
    start_time=float,  # when it sets off, or is due to arrive
    # What it would do if nobody were in the way; rules turn this wish into intent.
    wish_x=float,
    wish_y=float,
    wish_speed=float,
    # Its progress.
    leg=np.int32,  # of all routes' legs, or NOWHERE
    own_leg=np.int32,  # of its route, while a rule leads it elsewhere
    is_led=np.bool_,
    goal=np.int32,  # the place that it is bound for
    chart=np.int32,  # that leads it there
    turn=np.int32,
    swing=float,  # how wide of corners it aims
    gate=np.int32,  # the place with a capacity that it waits at or has been let into
    waiting_since=float,  # NaN unless it waits there
    distance_left=float,
    last_moving=float,  # the time when it last got anywhere
    # What it leaves behind.
    exit=np.int32,
    exit_time=float,
    first_x=float,
    first_y=float,
    distance=float,
    warmup_distance=float,
    load_peak=float,
    load_time=float,
)


def stream(seed: int, *purpose: str) -> np.random.Generator:
    """A counter-based generator for one purpose, so that no draw shifts another."""
    digest = hashlib.sha256("\0".join((str(seed), *purpose)).encode()).digest()
    return np.random.Generator(np.random.Philox(key=int.from_bytes(digest[:16], "little")))
