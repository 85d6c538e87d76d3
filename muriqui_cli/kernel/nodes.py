"""Stores the tree. A node holds only its parent and the one bound `literal >= value` that sets it apart from it.

An open node is either on the stack of the present plunge, or in a heap that is ordered by bound. Nodes are reference
counted: a node is freed when it is neither open nor the ancestor of a node that is still held.
"""

from typing import Any

import numpy as np

from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, native


@native
class Nodes:
    capacity: int
    count: int
    parent: Ints  # for a free node, the next free one
    depth: Ints
    literal: Ints
    value: Doubles
    bound: Doubles  # infinite once the node is known to hold no better point
    distance: Doubles  # how far the branch moved the LP value; minus the weight of a spatial branch; 0 once recorded
    _holders: Ints  # the reference counts
    _unused: int
    _made: int
    _heap: Ints
    _keys: Doubles
    heap_size: int
    stack: Ints
    stack_size: int
    closed_count: int
    closed_share: float  # the tree weight: the share that is closed, with each node counted as half of its parent
    share: Doubles

    def __init__(self, memory: Memory, capacity: int) -> None:
        self.capacity = capacity
        self.parent = memory.ints(capacity)
        self.depth = memory.ints(capacity)
        self.literal = memory.ints(capacity)
        self.value = memory.doubles(capacity)
        self.bound = memory.doubles(capacity)
        self.distance = memory.doubles(capacity)
        self.share = memory.doubles(capacity)
        self._holders = memory.ints(capacity)
        self._heap = memory.ints(capacity)
        self._keys = memory.doubles(capacity)
        self.stack = memory.ints(capacity)
        self.clear()

    def describe(self, node: int) -> Any:
        """Return the literals and values on the path to the node, its bound, and its share of the tree."""
        literals, values, bound, share = [], [], self.bound[node], self.share[node]
        while self.parent[node] >= 0:
            literals.append(self.literal[node])
            values.append(self.value[node])
            node = self.parent[node]
        return np.array(literals[::-1], dtype=np.int64), np.array(values[::-1]), bound, share

    def extract_subtrees(self, most: int) -> Any:
        """Remove every second one of the best open nodes, up to `most`, and return their descriptions."""
        if self.heap_size < 2:
            self.end_plunge()
        given: Any = []
        kept = []
        while len(given) < most and self.heap_size >= 2:
            kept.append(self.pop_best())
            node = self.pop_best()
            given.append(self.describe(node))
            self.release(node)
        for node in kept:
            self.push_to_heap(node)
        return given

    @native
    def best(self) -> int:
        """Return the node with the least bound in the heap, which must not be empty."""
        return self._heap[0]

    @native
    def clear(self) -> None:
        self.count = self.closed_count = self._made = self.heap_size = self.stack_size = 0
        self._unused, self.closed_share = -1, 0.0

    @native
    def make(self, parent: int, literal: int, value: float, bound: float, share: float) -> int:
        """Create a node and return it. The caller holds one reference to it, and it holds one to its parent."""
        assert self.count < self.capacity
        node = self._unused
        if node >= 0:
            self._unused = self.parent[node]
        else:
            node = self._made
            self._made += 1
        self.count += 1
        self.parent[node], self.literal[node], self.value[node], self.bound[node] = parent, literal, value, bound
        self.depth[node], self.distance[node], self._holders[node], self.share[node] = 0, 0.0, 1, share
        if parent >= 0:
            self.depth[node] = self.depth[parent] + 1
            self.hold(parent)
        return node

    @native
    def hold(self, node: int) -> None:
        """Add a reference to the node."""
        self._holders[node] += 1

    @native
    def release(self, node: int) -> None:
        """Drop a reference to the node, and free it and its ancestors if nothing else holds them."""
        while node >= 0:
            assert self._holders[node] > 0
            self._holders[node] -= 1
            if self._holders[node]:
                return
            parent = self.parent[node]
            self.parent[node], self._unused = self._unused, node
            self.count -= 1
            node = parent

    @native
    def close(self, node: int) -> None:
        """Count an open node as pruned, and release it."""
        self.closed_share += self.share[node]
        self.closed_count += 1
        self.release(node)

    @native
    def push(self, node: int) -> None:
        """Put an open node on the plunge's stack."""
        self.stack[self.stack_size] = node
        self.stack_size += 1

    @native
    def pop(self) -> int:
        """Remove the top node from the plunge's stack, and return it."""
        self.stack_size -= 1
        return self.stack[self.stack_size]

    @native
    def end_plunge(self) -> None:
        """Move all nodes from the plunge's stack into the heap."""
        while self.stack_size:
            self.push_to_heap(self.pop())

    @native
    def push_to_heap(self, node: int) -> None:
        position, key = self.heap_size, self.bound[node]
        self.heap_size += 1
        while position and self._keys[(position - 1) >> 1] > key:
            above = (position - 1) >> 1
            self._heap[position], self._keys[position] = self._heap[above], self._keys[above]
            position = above
        self._heap[position], self._keys[position] = node, key

    @native
    def pop_best(self) -> int:
        """Remove the node with the least bound from the heap, and return it."""
        assert self.heap_size > 0
        best: int = self._heap[0]
        self.heap_size -= 1
        node, key = self._heap[self.heap_size], self._keys[self.heap_size]
        position: int = 0
        while 2 * position + 1 < self.heap_size:
            below: int = 2 * position + 1
            below += below + 1 < self.heap_size and self._keys[below + 1] < self._keys[below]
            if self._keys[below] >= key:
                break
            self._heap[position], self._keys[position] = self._heap[below], self._keys[below]
            position = below
        self._heap[position], self._keys[position] = node, key
        assert self._is_heap_ordered_at(position) and self._is_heap_ordered_at(0)
        return best

    @native
    def _is_heap_ordered_at(self, position: int) -> bool:
        """Return whether neither child of this heap position has a smaller key."""
        is_ordered: bool = True
        for child in range(2 * position + 1, min(2 * position + 3, self.heap_size)):
            is_ordered &= self._keys[child] >= self._keys[position]
        return is_ordered

    @native
    def least_heap_bound(self) -> float:
        return self._keys[0] if self.heap_size else INFINITY

    @native
    def least_bound(self) -> float:
        """Return the least bound of all open nodes, or infinity if there are none."""
        least = self.least_heap_bound()
        for k in range(self.stack_size):
            least = min(least, self.bound[self.stack[k]])
        return least
