"""Which decks can be reached from each portal, within a distance or along a straight line."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import shapely

from pedem.kernel.decks import PORTAL_VIEW, PortalViews
from pedem.space.portals import EXACT, Portal


def find_portal_views(
    portals: Sequence[Portal], decks: int, reach: float = math.inf
) -> PortalViews:
    """With a reach, by any way; without, by straight lines. It may list a deck too many."""
    on_deck = defaultdict(list)
    for portal in portals:
        on_deck[portal.deck].append(portal)
    rows = []
    for portal in portals:
        middle, half = (portal.start + portal.end) / 2, abs(portal.end - portal.start) / 2
        for shift, beyond in _beyond(portal, on_deck, reach):
            rows.append((portal.deck, shift, (*middle, *half, beyond, shift)))
    rows.sort()
    first = np.searchsorted([deck for deck, _, _ in rows], np.arange(decks + 1))
    return PortalViews(np.array([row for _, _, row in rows], PORTAL_VIEW), first.astype(np.int64))


def _beyond(
    first: Portal, on_deck: Mapping[int, list[Portal]], reach: float
) -> Iterator[tuple[float, float]]:
    """The shift to each such deck, and its least distance: Dijkstra's algorithm over portals."""
    pending, passed, found, count = [(0.0, 0, first)], {id(first)}, {first.deck}, 0
    while pending:
        distance, _, portal = heapq.heappop(pending)
        if portal.other not in found:
            found.add(portal.other)
            yield portal.shift if portal is first else _shift(first, portal.other), distance
        if id(portal) in passed and portal is not first:
            continue
        passed.add(id(portal))
        entry = portal.back
        for onward in (each for each in on_deck[portal.other] if each.other != portal.deck):
            if reach < math.inf or (_in_line(portal, onward) and _in_line(first, onward)):
                lines = shapely.linestrings([[j.start, j.end] for j in (entry, onward)])
                if (further := distance + lines[0].distance(lines[1])) < reach:
                    heapq.heappush(pending, (further, count := count + 1, onward))


def _shift(portal: Portal, deck: int) -> float:
    return portal.shift / (portal.other - portal.deck) * (deck - portal.deck)


def _in_line(one: Portal, other: Portal) -> bool:
    """Whether a straight line might leave by one portal, and later by the other."""
    step = np.array([0.0, _shift(one, other.deck)])
    ahead = one.measure(np.array([other.start, other.end]) - step)[1]
    behind = other.measure(np.array([one.start, one.end]) + step)[1]
    return bool(ahead.max() > EXACT and behind.min() < -EXACT)
