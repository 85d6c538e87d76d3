"""Separates the triangle inequalities of three factors whose three products have columns, by enumeration."""

from typing import Final

from muriqui_cli.kernel.cuts.product_graph import ProductGraph
from muriqui_cli.kernel.cuts.tools import Tools
from muriqui_cli.kernel.native import Ints, native, nogil

_LEAST_VIOLATION: Final = 0.02


@native
class TriangleSeparator:
    _tools: Tools
    _graph: ProductGraph
    _edge_to: Ints  # for each node, one more than its edge to the present first node, or 0
    _steps: Ints
    _best: Ints
    _first: int  # goes on from round to round

    def __init__(self, tools: Tools, graph: ProductGraph) -> None:
        self._tools, self._graph = tools, graph
        self._edge_to = tools.memory.ints(graph.node_count)
        self._steps, self._best = tools.memory.ints(3), tools.memory.ints(3)

    def separate(self) -> None:
        """Submit the most violated triangle on each edge."""
        with nogil:
            self._graph.update()
            for _ in range(self._graph.node_count):
                if self._tools.work.is_exhausted():
                    break
                self._first = (self._first + 1) % self._graph.node_count
                for k in range(self._graph.start[self._first], self._graph.start[self._first + 1]):
                    self._edge_to[self._graph.neighbour[k]] = self._graph.edge[k] + 1
                for k in range(self._graph.start[self._first], self._graph.start[self._first + 1]):
                    if self._graph.neighbour[k] > self._first:
                        self._separate_on(self._graph.edge[k], self._graph.neighbour[k])
                for k in range(self._graph.start[self._first], self._graph.start[self._first + 1]):
                    self._edge_to[self._graph.neighbour[k]] = 0

    @native
    def _separate_on(self, edge: int, second: int) -> None:
        """Submit the most violated triangle on this edge, which leads from the first node to the second."""
        least: float = 1 - _LEAST_VIOLATION
        for k in range(self._graph.start[second], self._graph.start[second + 1]):
            closing: int = self._edge_to[self._graph.neighbour[k]] - 1
            for pattern in range(4 if closing >= 0 and self._graph.neighbour[k] < second else 0):
                self._steps[0], self._steps[1] = 2 * edge + (pattern & 1), 2 * self._graph.edge[k] + (pattern >> 1)
                self._steps[2] = 2 * closing + (1 ^ (pattern & 1) ^ (pattern >> 1))
                total: float = 0.0
                for place in range(3):
                    total += self._graph.cost_of(self._steps[place])
                if total < least:
                    least = total
                    for place in range(3):
                        self._best[place] = self._steps[place]
        self._tools.work.spent += 10 * (self._graph.start[second + 1] - self._graph.start[second])
        if least < 1 - _LEAST_VIOLATION:
            self._graph.submit(self._best, 3)
