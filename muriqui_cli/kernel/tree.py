"""Is the kernel's interface to Python: a branch-and-bound tree that runs without the GIL for a given amount of work.

All values are in the scaled columns and objective of search/compiled/form.py, whose `KernelForm` is the model.
"""

from __future__ import annotations

from typing import Any, Final

from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.codes import EXHAUSTED, NODE_PRECISION, PAUSED, RELAXED, UNSETTLED
from muriqui_cli.kernel.cut_pool import CutPool
from muriqui_cli.kernel.cuts.separation import Separation
from muriqui_cli.kernel.domain import DECISION, Domain
from muriqui_cli.kernel.dual_proof import DualProof
from muriqui_cli.kernel.envelopes import Envelopes
from muriqui_cli.kernel.memory import Memory, array_of_doubles, copy_doubles
from muriqui_cli.kernel.native import INFINITY, native, nogil
from muriqui_cli.kernel.node_loop import NodeLoop
from muriqui_cli.kernel.nodes import Nodes
from muriqui_cli.kernel.nonlinear_cuts import NonlinearCuts
from muriqui_cli.kernel.propagation import Propagator
from muriqui_cli.kernel.propagation_rows import PropagationRows
from muriqui_cli.kernel.relaxation import CLOSED, SOLVED, Relaxation
from muriqui_cli.kernel.rows import Rows
from muriqui_cli.kernel.simplex import Simplex
from muriqui_cli.kernel.work import WorkCounter

_FEWEST_CUTS_KEPT: Final = 100  # in the LP; beyond this many, and twice the columns, the cuts from Python age
# The rounds for which an unused cut stays in the LP.
_OLDEST_GIVEN_CUT: Final = 20
_OLDEST_CUT_AT_ROOT: Final = 2
_OLDEST_CUT_AT_NODES: Final = 5


@native
class Tree:
    _memory: Memory
    _work: WorkCounter
    _basis: Basis
    _relaxation: Relaxation
    _pool: CutPool
    _separation: Separation
    _nodes: Nodes
    _loop: NodeLoop

    def __init__(self, model: Any, node_capacity: int) -> None:
        memory = self._memory = Memory()
        counter = self._work = WorkCounter()
        width = len(model.lower)
        domain = Domain(memory, model.lower, model.upper, model.integer, model.local)
        envelopes = Envelopes(memory, counter, model.nonconvex, model.scales)
        envelopes.attach(domain.lp_bounds)
        cuts = NonlinearCuts(memory, counter, model.terms, model.allocations, envelopes, domain)
        self._basis = Basis(memory, counter, cuts, Rows(memory, model), model)
        simplex = Simplex(memory, counter, self._basis, model.precision.feasibility)
        proof = DualProof(memory, counter, width, model.precision)
        self._relaxation = Relaxation(memory, counter, domain, simplex, proof, model)
        self._relaxation.precision = NODE_PRECISION
        inequalities = PropagationRows(memory, model.inequalities[0], model.inequalities[1], width)
        propagator = Propagator(memory, counter, domain, inequalities, envelopes)
        self._loop = NodeLoop(memory, counter, self._relaxation, propagator, model.priority, node_capacity)
        self._nodes, self._pool = self._loop.nodes, self._loop.pool
        if model.debug_point is not None:
            domain.debug.load(model.debug_point, (model.objective.matrix @ model.debug_point)[0])
        assert domain.debug.satisfies_rows(self._basis.rows), "a row cuts off the debug solution"

    def enable_own_cutoffs(self, relative_gap: float, absolute_gap: float) -> None:
        """Let an integral solution lower the cutoff by these gaps at once, before Python has checked it."""
        self._loop.is_optimistic, self._loop.relative_gap, self._loop.absolute_gap = True, relative_gap, absolute_gap

    def start(self, style: int, cutoff: float) -> None:
        """Drop all nodes, and begin a new search. What was learnt is kept unless the cutoff has risen.

        It must not rise once cuts have been separated, since they hold only below it.
        """
        if self._separation is not None and cutoff > self._relaxation.cutoff:
            raise ValueError("the cutoff of a tree with cuts cannot rise")
        self._loop.start(style, cutoff)

    def add_node(self, literals: Any, values: Any, bound: float, share: float) -> None:
        """Add an open node with the bounds `literals >= values`, a proved bound, and its share of the tree."""
        node = self._nodes.make(-1, 0, 0.0, bound, share)
        for literal, value in zip(literals.tolist(), values.tolist()):
            parent = node
            node = self._nodes.make(parent, literal, value, bound, share)
            self._nodes.release(parent)
        self._nodes.push_to_heap(node)

    def set_guide(self, point: Any, batch: float) -> None:
        """Set the point that dives round towards, and the share of the fractional variables that they round at once."""
        copy_doubles(self._loop.brancher.guide, point)
        self._loop.batch = batch

    def set_score_weights(self, weights: Any) -> None:
        """Multiply each variable's branching score by its weight from now on."""
        copy_doubles(self._loop.brancher.score_weights, weights)

    def lower_cutoff(self, cutoff: float) -> None:
        self._loop.lower_cutoff(cutoff)

    @property
    def cutoff(self) -> float:
        return self._relaxation.cutoff

    @property
    def bound(self) -> float:
        """The least bound of the open nodes that this tree holds, and at most the cutoff."""
        in_hand = self._nodes.bound[self._loop.node] if self._loop.node >= 0 else INFINITY
        return min(self._nodes.least_bound(), in_hand, self._relaxation.cutoff)

    @property
    def work(self) -> float:
        return self._work.spent

    @property
    def node_count(self) -> int:
        return self._loop.node_count

    @property
    def closed_count(self) -> int:
        return self._nodes.closed_count

    @property
    def closed_share(self) -> float:
        return self._nodes.closed_share

    @property
    def pivots(self) -> int:
        return self._work.pivots

    def point(self) -> Any:
        """Return the present LP solution."""
        return array_of_doubles(self._basis.activity, self._basis.width)

    def take_best(self) -> Any:
        """Remove and return the best integral solution that was found since the last call, or None."""
        value, self._loop.best_value = self._loop.best_value, INFINITY
        return array_of_doubles(self._loop.best, self._basis.width) if value < INFINITY else None

    def latest_point(self) -> Any:
        """Return the LP solution of the last node that was branched on, or None."""
        return array_of_doubles(self._loop.latest, self._basis.width) if self._loop.has_latest else None

    def active_cuts(self) -> Any:
        """Return the terms, slopes and intercepts of the active nonlinear cuts."""
        return self._basis.active_cuts()

    def add_cuts(self, cuts: Any, units: Any) -> bool:
        """Put these rows, which have only upper sides, into the LP. Return whether there was room for any."""
        if self._pool.lp_count() > max(_FEWEST_CUTS_KEPT, 2 * self._basis.width):
            self._pool.review(_OLDEST_GIVEN_CUT)
        is_added = self._pool.add_to_lp(cuts, units)
        assert self._loop.domain.debug.satisfies_rows(self._basis.rows), "a row cuts off the debug solution"
        return is_added

    def add_lines(self, lines: Any) -> None:
        """Put these lines under the convex terms into the LP as rows, where they stay for as long as they are used."""
        self._pool.add_lines(lines)

    def prepare_separation(self, structure: Any) -> None:
        """Build the separators, given the `RowStructure` of search/compiled/structure.py."""
        self._separation = Separation(self._work, self._basis, self._loop.propagator, self._pool, structure)

    def prepare_product_separation(self, edges: Any, minors: Any) -> None:
        """Add the separators for products, after `prepare_separation`."""
        self._separation.add_product_families(edges, minors)

    def solve_root(self, work: float, precision: float) -> Any:
        """Solve the root's relaxation again, to this relative precision, and leave the open nodes as they are.

        Return the code, which is RELAXED, PAUSED, EXHAUSTED or UNSETTLED, and a proved bound for the entire model.
        """
        self._relaxation.precision = precision
        with nogil:
            status = self._loop.solve_root(work)
        self._relaxation.precision = NODE_PRECISION
        if status == SOLVED:
            return RELAXED, self._relaxation.proof.value
        if status == CLOSED:
            return EXHAUSTED, self._relaxation.cutoff
        if self._work.is_exhausted():
            return PAUSED, self._loop.unfinished_root_bound()
        return UNSETTLED, -INFINITY

    def separate_root(self, families: Any, work: float) -> int:
        """Tighten the solved root's bounds, add cuts of these families to the LP, and return the number of cuts.

        Probing and each family get this much work.
        """
        with nogil:
            self._loop.tighten_root(self._separation, work)
        return self._separation.add_cuts(families, work, _OLDEST_CUT_AT_ROOT)

    def separate_node(self, families: Any, work: float) -> int:
        """Add cuts of these families at the solved current node, set it up to be solved again, and return their number.

        They are derived from the root's bounds, so the model must have no nonconvex terms.
        """
        count = self._separation.add_cuts(families, work, _OLDEST_CUT_AT_NODES)
        self._relaxation.begin()
        return count

    def keep_active_cuts(self) -> int:
        """Take the cuts that are not active out of the LP, and return the number that are left."""
        self._pool.review(0)
        return self._pool.lp_count()

    def adopt_lp(self, other: Tree) -> None:
        """Take the cuts and the basis of another tree for the same model."""
        self._pool.copy(other._pool)
        self._relaxation.refactorizer.adopt(other._basis)

    def adopt_root_bounds(self, other: Tree) -> None:
        """Take the root bounds of another tree, whose cutoff is no lower. This one must not have run yet."""
        domain: Domain = self._loop.domain
        for literal in range(2 * self._basis.width):
            if other._loop.domain.root[literal] > domain.bounds[literal]:
                domain.tighten(literal, other._loop.domain.root[literal], DECISION)

    def forget_pseudocosts(self) -> None:
        self._loop.brancher.pseudocosts.clear()

    def adopt_pseudocosts(self, other: Tree) -> None:
        self._loop.brancher.pseudocosts.adopt(other._loop.brancher.pseudocosts.table())
        self._loop.spatial_brancher.pseudocosts.adopt(other._loop.spatial_brancher.pseudocosts.table())

    @property
    def has_current_node(self) -> bool:
        return self._loop.node >= 0

    def solve_again(self) -> None:
        """Make the next run solve the current node again, after a new cutoff or new rows."""
        self._relaxation.begin()

    def take_node(self) -> Any:
        """Remove the current node from the tree, and return the arguments with which `add_node` would add it."""
        node, self._loop.node = self._loop.node, -1
        taken = self._nodes.describe(node)
        self._nodes.release(node)
        return taken

    def best_node(self) -> Any:
        """Describe the open node with the least bound outside the present plunge, or return None."""
        return self._nodes.describe(self._nodes.best()) if self._nodes.heap_size else None

    def raise_best_node(self, bound: float) -> None:
        """Raise the bound of the node that `best_node` describes."""
        node = self._nodes.pop_best()
        self._nodes.bound[node] = max(self._nodes.bound[node], bound)
        self._nodes.push_to_heap(node)

    def extract_open_nodes(self, most: int) -> Any:
        """Remove up to half of the open nodes, spread over the best ones, and return them for another tree."""
        return self._nodes.extract_subtrees(most)

    def relax(self, work: float, precision: float) -> int:
        """Solve the next node's relaxation to this relative precision, and keep the node as the current one.

        Return the code.
        """
        self._relaxation.precision = precision
        with nogil:
            status = self._loop.run(work, 1, True)
        self._relaxation.precision = NODE_PRECISION
        return status

    def run_obbt(self, work: float, is_new_round: bool) -> bool:
        """Tighten the root's bounds by OBBT within this much work. Return whether the round has candidates left.

        With `is_new_round`, list the candidates anew.
        """
        with nogil:
            if is_new_round:
                self._loop.obbt.collect_candidates()
            has_more = self._loop.run_obbt(work)
        return has_more

    def root_bounds(self) -> Any:
        """Return the root bounds, interleaved as (lower, -upper)."""
        return array_of_doubles(self._loop.domain.root, 2 * self._basis.width)

    def run(self, work: float, nodes: int) -> int:
        """Search within this much work and this many nodes. Return the code from codes.py that says why it stopped."""
        with nogil:
            status = self._loop.run(work, nodes, False)
        return status
