"""Which decks can be reached from each joint, within a distance or along a straight line."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import shapely

from pedem.kernel.decks import VISTA, Vistas
from pedem.space.joining import EXACT, Joint


def find_vistas(joints: Sequence[Joint], decks: int, reach: float = math.inf) -> Vistas:
    """With a reach, by any way; without, by straight lines. It may list a deck too many."""
    on_deck = defaultdict(list)
    for joint in joints:
        on_deck[joint.deck].append(joint)
    rows = []
    for joint in joints:
        middle, half = (joint.start + joint.end) / 2, abs(joint.end - joint.start) / 2
        for shift, beyond in _beyond(joint, on_deck, reach):
            rows.append((joint.deck, shift, (*middle, *half, beyond, shift)))
    rows.sort()
    first = np.searchsorted([deck for deck, _, _ in rows], np.arange(decks + 1))
    return Vistas(np.array([row for _, _, row in rows], VISTA), first.astype(np.int64))


def _beyond(
    first: Joint, on_deck: Mapping[int, list[Joint]], reach: float
) -> Iterator[tuple[float, float]]:
    """The shift to each such deck, and its least distance: Dijkstra's algorithm over joints."""
    pending, passed, found, count = [(0.0, 0, first)], {id(first)}, {first.deck}, 0
    while pending:
        distance, _, joint = heapq.heappop(pending)
        if joint.other not in found:
            found.add(joint.other)
            yield joint.shift if joint is first else _shift(first, joint.other), distance
        if id(joint) in passed and joint is not first:
            continue
        passed.add(id(joint))
        entry = joint.back
        for onward in (each for each in on_deck[joint.other] if each.other != joint.deck):
            if reach < math.inf or (_in_line(joint, onward) and _in_line(first, onward)):
                lines = shapely.linestrings([[j.start, j.end] for j in (entry, onward)])
                if (further := distance + lines[0].distance(lines[1])) < reach:
                    heapq.heappush(pending, (further, count := count + 1, onward))


def _shift(joint: Joint, deck: int) -> float:
    return joint.shift / (joint.other - joint.deck) * (deck - joint.deck)


def _in_line(one: Joint, other: Joint) -> bool:
    """Whether a straight line might leave by one joint, and later by the other."""
    step = np.array([0.0, _shift(one, other.deck)])
    ahead = one.measure(np.array([other.start, other.end]) - step)[1]
    behind = other.measure(np.array([one.start, one.end]) + step)[1]
    return bool(ahead.max() > EXACT and behind.min() < -EXACT)
