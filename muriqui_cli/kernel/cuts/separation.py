"""Runs one round of separation at the root: probes, calls each separator, and lets the pool select among their cuts."""

from typing import Any

from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.cut_pool import CutPool
from muriqui_cli.kernel.cuts.aggregation import AggregationSeparator
from muriqui_cli.kernel.cuts.cliques import CliqueSeparator
from muriqui_cli.kernel.cuts.gomory import GomorySeparator
from muriqui_cli.kernel.cuts.implied_bounds import ImpliedBoundSeparator
from muriqui_cli.kernel.cuts.minors import MinorSeparator
from muriqui_cli.kernel.cuts.odd_cycles import OddCycleSeparator
from muriqui_cli.kernel.cuts.paths import PathSeparator
from muriqui_cli.kernel.cuts.probing import Probing
from muriqui_cli.kernel.cuts.product_graph import ProductGraph
from muriqui_cli.kernel.cuts.tools import Tools
from muriqui_cli.kernel.cuts.triangles import TriangleSeparator
from muriqui_cli.kernel.native import native, nogil
from muriqui_cli.kernel.propagation import Propagator
from muriqui_cli.kernel.work import WorkCounter


@native
class Separation:
    _work: WorkCounter
    _pool: CutPool
    _tools: Tools
    _probing: Probing
    _separators: object

    def __init__(
        self, counter: WorkCounter, basis: Basis, propagator: Propagator, pool: CutPool, structure: Any
    ) -> None:
        self._work, self._pool = counter, pool
        tools = self._tools = Tools(counter, basis, propagator.domain, pool, structure)
        self._probing = Probing(tools.memory, counter, tools.vertex, propagator)
        self._separators = {
            "implied bound": ImpliedBoundSeparator(tools),
            "clique": CliqueSeparator(tools),
            "path": PathSeparator(tools),
            "MIR": AggregationSeparator(tools),
            "Gomory": GomorySeparator(tools),
        }

    def add_product_families(self, edges: Any, minors: Any) -> None:
        """Build the separators that need the model's products, from those of search/compiled/products.py."""
        graph = ProductGraph(self._tools, edges)
        separators: Any = self._separators
        separators["triangle"] = TriangleSeparator(self._tools, graph)
        separators["odd cycle"] = OddCycleSeparator(self._tools, graph)
        separators["minor"] = MinorSeparator(self._tools, minors)

    @native
    def probe(self, work: float) -> bool:
        """Probe the binaries that are fractional at the vertex, within this much work.

        Return False if no point is below the cutoff.
        """
        self._tools.vertex.update()
        self._work.limit = self._work.spent + work
        return self._probing.run()

    def add_cuts(self, families: Any, work: float, oldest: int) -> int:
        """Put cuts of the vertex into the LP, and return their number. Each of these families gets this much work.

        First, the cuts that have been unused for more than `oldest` rounds leave the LP.
        """
        width: int = self._tools.vertex.width
        self._pool.review(oldest)
        self._pool.make_room(width + 200, 15 * width + 8000)
        with nogil:
            self._tools.vertex.update()
        separators: Any = self._separators
        for family in families:
            self._work.limit = self._work.spent + work
            separators[family].separate()
        return self._pool.select(100 + width // 4)
