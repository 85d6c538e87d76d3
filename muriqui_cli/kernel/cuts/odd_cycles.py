"""Separates the cycle inequalities of the product graph, by shortest paths between the two copies of a node.

State 2v + p is node v, reached with an even (p = 0) or odd number of edges in F. A path from 2v to 2v + 1 that costs
less than one is a violated inequality.
"""

from typing import Final

from muriqui_cli.kernel.cuts.product_graph import ProductGraph
from muriqui_cli.kernel.cuts.tools import Tools
from muriqui_cli.kernel.native import Doubles, Ints, native, nogil

_LONGEST: Final = 0.98  # the cost from which a cycle is not violated enough
_STEP_COST: Final = 1e-3  # makes the search prefer short cycles


@native
class OddCycleSeparator:
    _tools: Tools
    _graph: ProductGraph
    _distance: Doubles  # for each state
    _previous: Ints
    _step: Ints  # by which it was reached
    _is_queued: Ints
    _queue: Ints  # a ring
    _walk: Ints
    _source: int  # goes on from round to round

    def __init__(self, tools: Tools, graph: ProductGraph) -> None:
        memory, states = tools.memory, 2 * graph.node_count
        self._tools, self._graph, self._distance = tools, graph, memory.doubles(states)
        self._previous, self._step, self._walk = memory.ints(states), memory.ints(states), memory.ints(states)
        self._is_queued, self._queue = memory.ints(states), memory.ints(states)

    def separate(self) -> None:
        """Submit the most violated cycle through each node."""
        with nogil:
            self._graph.update()
            for _ in range(self._graph.node_count):
                if self._tools.work.is_exhausted():
                    break
                self._source = (self._source + 1) % self._graph.node_count
                self._search()
                if self._distance[2 * self._source + 1] < _LONGEST:
                    self._submit()

    @native
    def _search(self) -> None:
        """Find the distances from the source's even state by Bellman and Ford's method, as far as they are useful."""
        states: int = 2 * self._graph.node_count
        for state in range(states):
            self._distance[state] = _LONGEST
        target: int = 2 * self._source + 1
        self._distance[target - 1], self._queue[0] = 0.0, target - 1
        head: int = 0
        size: int = 1
        while size:
            state = self._queue[head]
            head, size, self._is_queued[state] = (head + 1) % states, size - 1, 0
            for k in range(self._graph.start[state >> 1], self._graph.start[(state >> 1) + 1]):
                for is_odd in range(2):
                    step: int = 2 * self._graph.edge[k] + is_odd
                    reached: int = 2 * self._graph.neighbour[k] + ((state & 1) ^ is_odd)
                    distance: float = self._distance[state] + max(self._graph.cost_of(step), 0.0) + _STEP_COST
                    if distance < min(self._distance[reached], self._distance[target]):
                        self._distance[reached], self._previous[reached], self._step[reached] = distance, state, step
                        if not self._is_queued[reached]:
                            self._queue[(head + size) % states], self._is_queued[reached] = reached, 1
                            size += 1
            self._tools.work.spent += 5 + 8 * (self._graph.start[(state >> 1) + 1] - self._graph.start[state >> 1])
        self._tools.work.spent += states

    @native
    def _submit(self) -> None:
        """Submit the inequality of the path that the last search has found."""
        state: int = 2 * self._source + 1
        count: int = 0
        while state != 2 * self._source:
            self._walk[count], state = self._step[state], self._previous[state]
            count += 1
        self._graph.submit(self._walk, count)
