"""Holds the graph of the model's products, in which triangle and odd-cycle inequalities are found.

Each factor is a node, and is scaled to some u in [0, 1]. Node 0 stands for the constant 0. The edge between u and v
has the length u + v - 2uv, which is affine in their columns and that of their product. At a corner of the box it is
1 if u and v differ, and else 0, and a cycle has an even number of such edges. So for any odd set F of a cycle's edges,
the sum of (1 - length) over F and of the length over the others is at least 1. Being multilinear, that holds in the
entire box (Padberg; Barahona and Mahjoub).
"""

from typing import Any

from muriqui_cli.kernel.cuts.tools import Tools
from muriqui_cli.kernel.native import Doubles, Ints, native


@native
class ProductGraph:
    """A *step* along edge e is 2e if that is outside F, and 2e + 1 if it is in F."""

    _tools: Tools
    node_count: int
    edge_count: int
    start: Ints  # with `neighbour` and `edge`, what lies beside each node
    neighbour: Ints
    edge: Ints
    _column: Ints  # three for each edge
    _weight: Doubles
    _constant: Doubles
    _error: Doubles  # the most by which rounding has changed an edge's length
    length: Doubles  # at the vertex

    def __init__(self, tools: Tools, graph: Any) -> None:
        """Take the `Edges` of search/compiled/products.py."""
        memory, self._tools = tools.memory, tools
        self.node_count, self.edge_count = len(graph.starts) - 1, len(graph.constants)
        self.start, self.neighbour = memory.ints_of(graph.starts), memory.ints_of(graph.neighbours)
        self.edge, self._column = memory.ints_of(graph.edges), memory.ints_of(graph.columns)
        self._weight, self._constant = memory.doubles_of(graph.weights), memory.doubles_of(graph.constants)
        self._error, self.length = memory.doubles_of(graph.errors), memory.doubles(self.edge_count)

    @native
    def update(self) -> None:
        """Compute each edge's length at the vertex."""
        for edge in range(self.edge_count):
            length: float = self._constant[edge]
            for k in range(3 * edge, 3 * edge + 3):
                length += self._weight[k] * self._tools.vertex.value[self._column[k]]
            self.length[edge] = length
        self._tools.work.spent += 8 * self.edge_count

    @native
    def cost_of(self, step: int) -> float:
        """Return what a step adds to a cycle's sum at the vertex."""
        return 1 - self.length[step >> 1] if step & 1 else self.length[step >> 1]

    @native
    def submit(self, steps: Ints, count: int) -> bool:
        """Submit the inequality of a closed walk with an odd number of edges in F. Return whether it was stored."""
        self._tools.builder.begin(-1.0)
        for place in range(count):
            edge: int = steps[place] >> 1
            sign: float = 1.0 if steps[place] & 1 else -1.0
            self._tools.builder.add_to_side(1.0 if sign > 0 else 0.0)
            self._tools.builder.add_to_side(-sign * self._constant[edge])
            self._tools.builder.add_to_side(self._error[edge])
            for k in range(3 * edge, 3 * edge + 3):
                self._tools.builder.add_term(self._column[k], sign * self._weight[k])
        return self._tools.builder.submit()
