"""Who follows whom. Each follower hangs in a chain, and has the destination of its head."""

from typing import NamedTuple

import numpy as np

from pedem.compiler.jit import compiled, inlined, noinline
from pedem.kernel.geometry import nearest_image
from pedem.kernel.random import uniform
from pedem.kernel.state import Indices, Ints
from pedem.routing.state import NOWHERE
from pedem.rules.sight import View

NOBODY = -1
LONGEST_CHAIN = 100  # one that is longer goes round in a circle


class Chains(NamedTuple):
    """By row of the scene, and holding such rows."""

    leader: Ints
    head: Ints
    links: Ints  # between a person and the head
    destination: Ints  # a place's number; or beyond those, one for each id
    index_of: Ints  # by id
    votes: Ints  # by destination; zeros between uses

    @classmethod
    def allocate(cls, inside: int, ids: int, places: int) -> "Chains":
        leader, head, links, destination = np.empty((4, inside), np.int64)
        votes = np.zeros(places + ids, np.int64)
        return cls(leader, head, links, destination, np.full(ids, NOBODY), votes)


@compiled
def trace_chains(chains: Chains, ids: Ints, goals: Ints, leader_ids: Ints) -> None:
    places = len(chains.votes) - len(chains.index_of)
    for i in range(len(ids)):
        chains.index_of[ids[i]] = i
    for i in range(len(ids)):
        is_known = NOBODY < leader_ids[i] < len(chains.index_of)
        chains.leader[i] = chains.index_of[leader_ids[i]] if is_known else NOBODY
    for i in range(len(ids)):
        head, links = i, 0
        while chains.leader[head] != NOBODY and links < LONGEST_CHAIN:
            head, links = chains.leader[head], links + 1
        if links == LONGEST_CHAIN:  # nobody leads them, so each is on their own
            head, links = i, 0
        chains.head[i], chains.links[i] = head, links
        chains.destination[i] = places + ids[head] if goals[head] == NOWHERE else goals[head]


@noinline
def choose_leader(
    view: View, chains: Chains, ids: Ints, row: int, seen: Indices, radius: float, key: np.uint64
) -> int:
    """Of those within a radius who have the most common destination: the present leader, else one
    at random. Nobody follows those behind them in their own chain.

    One's own destination counts too, and ties go to the lower number: so a place wins over a
    wanderer's point, and of two wanderers who meet only one follows.
    """
    i, votes = view.order[row], chains.votes
    near = _keep_within(view, row, seen, radius)
    favourite = chains.destination[i]
    votes[favourite] = 1
    for k in range(near):
        destination = chains.destination[view.order[seen[k]]]
        votes[destination] += 1
        if (votes[destination], -destination) > (votes[favourite], -favourite):
            favourite = destination

    leader, lowest, votes[chains.destination[i]] = NOBODY, 2.0, 0
    for k in range(near):
        j = int(view.order[seen[k]])
        votes[chains.destination[j]] = 0
        is_ahead = chains.head[j] != chains.head[i] or chains.links[j] < chains.links[i]
        if chains.destination[j] == favourite and is_ahead and lowest >= 0.0:
            lot = -1.0 if j == chains.leader[i] else uniform(key, ids[i], 2**31 + ids[j])
            if lot < lowest:
                leader, lowest = j, lot
    return leader


@inlined
def _keep_within(view: View, row: int, seen: Indices, radius: float) -> int:
    me, count = view.people[row], 0
    for k in range(len(seen)):
        other = view.people[seen[k]]
        dx, dy = nearest_image(view.box, other.x - me.x, other.y - me.y)
        seen[count] = seen[k]
        count += dx * dx + dy * dy < radius * radius
    return count
