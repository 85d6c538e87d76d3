"""The tree's nodes. Each holds one bound and its parent. The open ones are on a dive's stack, or in a heap by bound."""

from typing import Any

import numpy as np

from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, native


@native
class Nodes:
    capacity: int
    count: int
    parent: Ints  # for an unused node, the next unused one
    depth: Ints
    literal: Ints
    value: Doubles
    bound: Doubles  # infinite once the node is known to hold nothing
    distance: Doubles  # that the bound moves the parent's solution, or minus a split's weight; zero once observed
    _holders: Ints
    _unused: int
    _made: int
    _heap: Ints
    _keys: Doubles
    heap_size: int
    stack: Ints
    stack_size: int
    closed_count: int
    closed_share: float  # of the tree, with each node counted as half of its parent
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
        """The literals and values that lead to it, its bound, and its share of the tree."""
        literals, values, bound, share = [], [], self.bound[node], self.share[node]
        while self.parent[node] >= 0:
            literals.append(self.literal[node])
            values.append(self.value[node])
            node = self.parent[node]
        return np.array(literals[::-1], dtype=np.int64), np.array(values[::-1]), bound, share

    def give_away(self, most: int) -> Any:
        if self.heap_size < 2:
            self.end_dive()
        given: Any = []
        kept = []
        while len(given) < most and self.heap_size >= 2:
            kept.append(self.pop_best())
            node = self.pop_best()
            given.append(self.describe(node))
            self.release(node)
        for node in kept:
            self.shelve(node)
        return given

    @native
    def best(self) -> int:
        return self._heap[0]

    @native
    def clear(self) -> None:
        self.count = self.closed_count = self._made = self.heap_size = self.stack_size = 0
        self._unused, self.closed_share = -1, 0.0

    @native
    def make(self, parent: int, literal: int, value: float, bound: float, share: float) -> int:
        """The caller holds the new node, and the node holds its parent."""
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
        self._holders[node] += 1

    @native
    def release(self, node: int) -> None:
        while node >= 0:
            self._holders[node] -= 1
            if self._holders[node]:
                return
            parent = self.parent[node]
            self.parent[node], self._unused = self._unused, node
            self.count -= 1
            node = parent

    @native
    def close(self, node: int) -> None:
        self.closed_share += self.share[node]
        self.closed_count += 1
        self.release(node)

    @native
    def push(self, node: int) -> None:
        self.stack[self.stack_size] = node
        self.stack_size += 1

    @native
    def pop(self) -> int:
        self.stack_size -= 1
        return self.stack[self.stack_size]

    @native
    def end_dive(self) -> None:
        while self.stack_size:
            self.shelve(self.pop())

    @native
    def shelve(self, node: int) -> None:
        place, key = self.heap_size, self.bound[node]
        self.heap_size += 1
        while place and self._keys[(place - 1) >> 1] > key:
            above = (place - 1) >> 1
            self._heap[place], self._keys[place] = self._heap[above], self._keys[above]
            place = above
        self._heap[place], self._keys[place] = node, key

    @native
    def pop_best(self) -> int:
        best: int = self._heap[0]
        self.heap_size -= 1
        node, key = self._heap[self.heap_size], self._keys[self.heap_size]
        place: int = 0
        while 2 * place + 1 < self.heap_size:
            below: int = 2 * place + 1
            below += below + 1 < self.heap_size and self._keys[below + 1] < self._keys[below]
            if self._keys[below] >= key:
                break
            self._heap[place], self._keys[place] = self._heap[below], self._keys[below]
            place = below
        self._heap[place], self._keys[place] = node, key
        return best

    @native
    def least_shelved(self) -> float:
        return self._keys[0] if self.heap_size else INFINITY

    @native
    def least_bound(self) -> float:
        least = self.least_shelved()
        for k in range(self.stack_size):
            least = min(least, self.bound[self.stack[k]])
        return least
