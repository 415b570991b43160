"""Floors one above another, in a kernel that knows only x and y.

A *deck* is a floor, a flight or a lift's car. Deck n is laid out `n * pitch` further along y than
it is in the plan, so a point's y also tells its deck, and no two decks overlap. Decks meet at
*portals*. To cross a portal is to add its `shift` to y, which is no movement in the plan:
differences are taken modulo the pitch, as across a periodic seam. The building spans under half a
pitch. Without decks, the pitch is 0.
"""

from typing import Any, NamedTuple

import numpy as np

from pedem.compiler.jit import inlined
from pedem.kernel.state import Ints, Records, record

ON_THE_PORTAL = 1e-6  # m, within which a point counts as being on either deck

PORTAL_VIEW = record(
    centre_x=float,  # the bounding box of the portal that it begins at
    centre_y=float,
    half_width=float,
    half_height=float,
    beyond=float,  # the other deck is at least this far from that portal
    shift=float,  # to the other deck
)


class PortalViews(NamedTuple):
    """The other decks on which one may find someone near by."""

    rows: Records  # deck after deck, and within a deck by shift
    first: Ints  # by deck, and one beyond the last

    @classmethod
    def none(cls) -> "PortalViews":
        return cls(np.zeros(0, PORTAL_VIEW), np.zeros(2, np.int64))


@inlined
def shift_in(pitch: float, dy: Any) -> Any:
    """The part of a difference in y that leads to another deck."""
    return pitch * np.rint(dy / pitch) if pitch else 0.0


@inlined
def in_plan(pitch: float, dy: Any) -> Any:
    """A difference in y, without that part."""
    return dy - shift_in(pitch, dy)


@inlined
def deck_at(pitch: float, y: float) -> int:
    return int(y / pitch + 0.25) if pitch else 0


def decks_at(pitch: float, y: Any) -> Ints:
    """The same for an array, from Python."""
    return np.asarray(np.divide(y, pitch or np.inf) + 0.25).astype(np.int64)


@inlined
def next_portal_view(
    portal_views: PortalViews, deck: int, last: int, x: float, y: float, reach: float
) -> int:
    """The row of the next deck that may have someone within reach of a point; or -1.

    `last` is the row that it gave before, or -1 to begin.
    """
    for k in range(max(last + 1, portal_views.first[deck]), portal_views.first[deck + 1]):
        portal_view, spare = portal_views.rows[k], reach - portal_views.rows[k].beyond
        if (
            abs(x - portal_view.centre_x) < portal_view.half_width + spare
            and abs(y - portal_view.centre_y) < portal_view.half_height + spare
            and spare > 0.0
            and (last < 0 or portal_view.shift != portal_views.rows[last].shift)
        ):
            return k
    return -1
