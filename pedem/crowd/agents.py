"""All that is known of each agent beyond its body. Rows are kept by id, also after it has left.

A row is put together from parts. Each is declared by its owner, and once the agent has entered only
that owner writes to it; tests/test_architecture.py holds that. They share a row for the CPU's
cache.
"""

from typing import Any

import numpy as np

from pedem.crowd.closures import CLEARING
from pedem.crowd.overrides import OVERRIDE
from pedem.crowd.population.parties import PARTY
from pedem.crowd.population.person import PERSON
from pedem.crowd.slopes import CARRIAGE
from pedem.crowd.waiting.state import WAITING
from pedem.kernel.state import fields_of, record
from pedem.routing.line_of_sight import LINE_OF_SIGHT
from pedem.routing.state import ROUTE

REMOVED = -2  # in place of an exit

# Any pass may set these two, as each tick works them out anew. Rules turn the wish into intent.
# Planning reads the wish of the tick before, to tell which way someone goes on a flight.
POSITION = record(x=float, y=float)  # in a passive crowd, it stays where the agent started
WISH = record(wish_x=float, wish_y=float, wish_speed=float)

OUTCOME = record(
    exit_time=float,
    distance=float,
    warmup_distance=float,
    load_peak=float,
    load_time=float,
    exit=np.int32,
)
HISTORY = record(
    first_x=float,
    first_y=float,
    state=np.int32,  # in its rule; 0 is plain walking
)


def _row_of(*parts: np.dtype[Any]) -> np.dtype[Any]:
    """The widest fields first, so that none needs padding."""
    fields = [field for part in parts for field in fields_of(part).items()]
    return record(**dict(sorted(fields, key=lambda field: -np.dtype(field[1]).itemsize)))


# Enough for a passive crowd, in which nobody comes, goes or decides.
PASSIVE_AGENT = _row_of(POSITION, PERSON, OUTCOME, record(leg=np.int32))
AGENT = _row_of(
    POSITION,
    WISH,
    PERSON,
    ROUTE,
    LINE_OF_SIGHT,
    WAITING,
    PARTY,
    OVERRIDE,
    CLEARING,
    CARRIAGE,
    OUTCOME,
    HISTORY,
)
