"""A binary heap for compiled searches, in arrays that the caller owns."""

from typing import NamedTuple

import numpy as np

from pedem.compiler.jit import inlined, noinline
from pedem.kernel.state import Floats, Ints

OUTSIDE, SETTLED = -1, -2  # in place of a node's slot


class Heap(NamedTuple):
    key: Floats  # by node
    slot: Ints  # by node
    node: Ints  # by slot

    @classmethod
    def allocate(cls, nodes: int) -> "Heap":
        return cls(np.empty(nodes), np.empty(nodes, np.int64), np.empty(nodes, np.int64))


@inlined
def clear(heap: Heap, nodes: int) -> None:
    for node in range(nodes):
        heap.key[node], heap.slot[node] = np.inf, OUTSIDE


@noinline
def lower(heap: Heap, size: int, node: int, key: float) -> int:
    """Put a node in, or move it up, with a lower key. Gives the new size."""
    slot = heap.slot[node]
    if slot < 0:
        slot, size = size, size + 1
    while slot > 0 and heap.key[heap.node[(slot - 1) // 2]] > key:
        parent = (slot - 1) // 2
        heap.node[slot] = heap.node[parent]
        heap.slot[heap.node[slot]], slot = slot, parent
    heap.key[node], heap.slot[node], heap.node[slot] = key, slot, node
    return size


@noinline
def pop(heap: Heap, size: int) -> int:
    """Settle the node with the lowest key, and give it. The heap is then one smaller."""
    top, last, size, slot = heap.node[0], heap.node[size - 1], size - 1, 0
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        child += child + 1 < size and heap.key[heap.node[child + 1]] < heap.key[heap.node[child]]
        if heap.key[heap.node[child]] >= heap.key[last]:
            break
        heap.node[slot] = heap.node[child]
        heap.slot[heap.node[slot]], slot = slot, child
    heap.node[slot], heap.slot[last] = last, slot
    heap.slot[top] = SETTLED
    return int(top)
