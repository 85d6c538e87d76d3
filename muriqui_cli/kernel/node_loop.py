"""Runs the main loop of branch-and-bound: select a node, propagate it, solve its relaxation, and prune it or branch.

The loop can pause between any two pivots, and the next call of `run` goes on with the same node.
"""

from typing import Any, Final

from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.branching import Brancher, learn_from_proof
from muriqui_cli.kernel.codes import DIVING, EXHAUSTED, INTEGRAL, PAUSED, PROVING, RELAXED, UNSETTLED
from muriqui_cli.kernel.conflict_analysis import ConflictAnalysis
from muriqui_cli.kernel.cut_pool import CutPool
from muriqui_cli.kernel.cuts.separation import Separation
from muriqui_cli.kernel.domain import Domain
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, fabs, floor, memcpy, native, to_int
from muriqui_cli.kernel.nodes import Nodes
from muriqui_cli.kernel.obbt import Obbt
from muriqui_cli.kernel.path import Path
from muriqui_cli.kernel.plunging import Plunge
from muriqui_cli.kernel.polishing import polish
from muriqui_cli.kernel.propagation import Propagator
from muriqui_cli.kernel.relaxation import CLOSED, SOLVED, UNFINISHED, Relaxation
from muriqui_cli.kernel.spatial_branching import SpatialBrancher
from muriqui_cli.kernel.work import WorkCounter

_CONTINUE: Final = -1  # a step's result, when the loop has nothing to report to Python
_BRANCHINGS_AFTER_FAILURE: Final = 50  # nodes whose relaxation has failed, which may still be branched on
_FAILURE_SHARE: Final = 0.1  # that limit grows by this share of all nodes
_POLISHING_LOSS: Final = 0.1  # of the distance to its cutoff, by which a polished point may be worse
_OLDEST_CUT: Final = 2  # reviews for which a cut stays in the LP while it is not used


@native
class NodeLoop:
    _work: WorkCounter
    domain: Domain
    basis: Basis
    relaxation: Relaxation
    pool: CutPool
    propagator: Propagator
    _analysis: ConflictAnalysis
    brancher: Brancher
    spatial_brancher: SpatialBrancher
    obbt: Obbt
    nodes: Nodes
    _path: Path
    _style: int
    node: int  # the current node, or -1
    node_count: int
    _node_limit: int
    _plunge: Plunge
    batch: float  # the share of the fractional variables that a dive rounds between two relaxations
    _solved_leaves: int
    _branchings_after_failure: int
    _roundings: int  # how many more a dive takes before its next relaxation
    _is_cutoff_new: bool
    latest: Doubles  # the LP solution of the last node that was branched on
    has_latest: bool
    is_optimistic: bool  # whether an integral solution lowers the cutoff before Python has checked it
    relative_gap: float
    absolute_gap: float
    best: Doubles
    best_value: float

    def __init__(
        self,
        memory: Memory,
        counter: WorkCounter,
        relaxation: Relaxation,
        propagator: Propagator,
        priority: Any,
        most_open_nodes: int,
    ) -> None:
        self._work, self.relaxation, self.propagator = counter, relaxation, propagator
        self.domain, self.basis = propagator.domain, relaxation.basis
        self.pool = CutPool(memory, counter, self.basis, relaxation.saved_bases)
        self._analysis = ConflictAnalysis(memory, counter, propagator)
        self.brancher = Brancher(memory, counter, relaxation, propagator, self._analysis, priority)
        self.spatial_brancher = SpatialBrancher(memory, counter, self.domain, relaxation, self.brancher)
        self.obbt = Obbt(memory, counter, relaxation, propagator)
        self.nodes = Nodes(memory, most_open_nodes + 4 * self.domain.max_depth)
        self._plunge = Plunge(counter, self.nodes, self.domain.integer_count, self.basis.cuts.envelopes.count > 0)
        self._path = Path(memory, self.nodes, propagator, self._analysis)
        self.best, self.best_value = memory.doubles(self.basis.width), INFINITY
        self.latest = memory.doubles(self.basis.width)
        self.node = -1

    @native
    def start(self, style: int, cutoff: float) -> None:
        """Drop all nodes, and begin a new search. What was learnt is kept unless the cutoff has risen."""
        self._path.return_to_root()
        if cutoff > self.relaxation.cutoff:
            self.relaxation.cutoff, self._path.is_root_infeasible = INFINITY, False
            self.domain.debug.cutoff = INFINITY
            self.propagator.reset()
        self.lower_cutoff(cutoff)
        self.nodes.clear()
        self._style, self.node, self._roundings, self._solved_leaves = style, -1, 0, 0

    @native
    def run(self, work: float, nodes: int, only_relaxes: bool) -> int:
        """Process nodes until the work or the nodes are used up, or Python is needed. Return the code of the reason.

        With `only_relaxes`, stop after the next node's relaxation, and keep that node as the current one.
        """
        self._work.limit, self._node_limit = self._work.spent + work, self.node_count + nodes
        status: int = _CONTINUE
        while status == _CONTINUE:
            status = (
                self._select_node()
                if self.node < 0
                else self._solve_relaxation()
                if only_relaxes
                else self._solve_node()
            )
        return status

    @native
    def run_obbt(self, work: float) -> bool:
        """Tighten the root's bounds by OBBT within this much work. Return whether candidates are left."""
        is_open: bool = self.solve_root(work) != CLOSED and self.obbt.run()
        self._path.is_root_infeasible = not is_open
        return is_open and self.obbt.has_candidates()

    @native
    def solve_root(self, work: float) -> int:
        """Put the current node back, and solve the root's relaxation within this much work. Return its status.

        If that is CLOSED, all open nodes will be pruned.
        """
        if self.node >= 0:
            self.nodes.push(self.node)
            self.node = -1
        self._path.return_to_root()
        self.propagator.enqueue(self.propagator.rows.model_row_count - 1)
        status: int = CLOSED
        self._work.limit = self._work.spent + work
        if not self._path.is_root_infeasible and self.propagator.run():
            self.relaxation.begin()
            status = self.relaxation.solve(200 * self.basis.width + 10000, False)
        self._path.is_root_infeasible = status == CLOSED
        return status

    @native
    def unfinished_root_bound(self) -> float:
        """Return a proved bound from a root's paused solve. Only a spatial root, which can take very long, has one."""
        if not self.basis.cuts.envelopes.count:
            return -INFINITY
        return self.relaxation.proof.compute_bound(self.basis, self.domain.lp_bounds)

    @native
    def tighten_root(self, separation: Separation, work: float) -> None:
        """Tighten the bounds of the solved root by its reduced costs, and by probing within this much work."""
        self._path.is_root_infeasible |= not (self._fix_by_reduced_cost() and separation.probe(work))

    @native
    def lower_cutoff(self, cutoff: float) -> None:
        if cutoff < self.relaxation.cutoff:
            self.relaxation.cutoff, self._is_cutoff_new = cutoff, True
            self.domain.debug.cutoff = cutoff
            self.propagator.rows.side[self.propagator.rows.model_row_count - 1] = cutoff

    @native
    def _select_node(self) -> int:
        """Make the next open node the current one, and propagate it. Return a code for Python, or _CONTINUE."""
        self._drop_dominated()
        if not (self.nodes.stack_size or self.nodes.heap_size):
            return EXHAUSTED
        if self.node_count >= self._node_limit or self._work.is_exhausted():
            return PAUSED
        if not self._plunge.should_continue(self._style == PROVING, self.relaxation.cutoff):
            self._plunge.begin_at_best()
        if self._is_cutoff_new:
            self._is_cutoff_new = False
            self._path.return_to_root()
            self.propagator.enqueue(self.propagator.rows.model_row_count - 1)
        node = self.nodes.pop()
        self._plunge.length += 1
        self.node_count += 1
        self._work.spent += 100
        if self._path.switch_to(node):
            self.node = node
            if self.nodes.parent[node] >= 0:
                self.relaxation.saved_bases.restore(self.domain.depth - 1, self.nodes.parent[node])
            self.relaxation.begin()
        else:
            self._update_pseudocosts(node, self.relaxation.cutoff)
            self._close(node)
            self._roundings = 0
        return _CONTINUE

    @native
    def _drop_dominated(self) -> None:
        """Prune the nodes at the top of the stack and of the heap whose bound has reached the cutoff."""
        cutoff = -INFINITY if self._path.is_root_infeasible else self.relaxation.cutoff
        while self.nodes.stack_size and self.nodes.bound[self.nodes.stack[self.nodes.stack_size - 1]] >= cutoff:
            self._close(self.nodes.pop())
        while self.nodes.heap_size and self.nodes.least_heap_bound() >= cutoff:
            self._close(self.nodes.pop_best())

    @native
    def _close(self, node: int) -> None:
        """Remove an open node that holds no point below the cutoff."""
        assert self._is_valid_bound(node, INFINITY), "a pruned node holds the debug solution"
        self.nodes.close(node)

    @native
    def _is_valid_bound(self, node: int, bound: float) -> bool:
        """Return False if the node holds the debug solution, and that is below both this bound and the cutoff."""
        if not self.domain.debug.is_below(bound):
            return True
        while self.nodes.parent[node] >= 0 and self.domain.debug.reaches(
            self.nodes.literal[node], self.nodes.value[node]
        ):
            node = self.nodes.parent[node]
        return self.nodes.parent[node] >= 0

    @native
    def _update_pseudocosts(self, node: int, objective: float) -> None:
        """Record the node's objective gain over its parent, unless that has been done."""
        distance, self.nodes.distance[node] = self.nodes.distance[node], 0.0
        if distance != 0 and self.nodes.bound[self.nodes.parent[node]] < INFINITY:
            gain = objective - self.nodes.bound[self.nodes.parent[node]]
            if distance > 0:
                self.brancher.pseudocosts.observe(self.nodes.literal[node], distance, gain)
            else:
                self.spatial_brancher.observe(self.nodes.literal[node], -distance, gain)

    @native
    def _solve_node(self) -> int:
        """Solve the current node, and prune it or branch on it. Return a code for Python, or _CONTINUE."""
        if self._roundings > 0 and self.brancher.drop_decided_candidates():
            self._roundings -= 1
            return self._branch(self.brancher.nearest_to_guide())
        status = self._solve_relaxation()
        if (
            status == UNSETTLED
            and self._branchings_after_failure < _BRANCHINGS_AFTER_FAILURE + _FAILURE_SHARE * self.node_count
        ):
            return self._branch_after_failure()
        if status != RELAXED:
            return status
        node, bound = self.node, self.relaxation.proof.value
        if not self.relaxation.fractional.count:
            return (
                self._branch_spatially(bound)
                if self.spatial_brancher.collect_candidates()
                else self._handle_integral_solution()
            )
        if not self._fix_by_reduced_cost():
            self._path.record_failure()
            return self._prune()
        if not self.brancher.collect_candidates() or (self.pool.is_review_due() and self._review_cuts()):
            self.relaxation.begin()
            return _CONTINUE
        self.relaxation.saved_bases.save(self.domain.depth, node)
        memcpy(self.latest, self.basis.activity, 8 * self.basis.width)
        self.has_latest = True
        if self._style == DIVING:
            self._roundings = to_int(self.batch * self.relaxation.fractional.count / (1 + self._solved_leaves))
            return self._branch(self.brancher.nearest_to_guide())
        return self._branch(self.brancher.choose(node, bound, self._style == PROVING))

    @native
    def _review_cuts(self) -> bool:
        """Take long unused cuts out of the LP, and violated ones back in. Return whether any came back."""
        self.pool.review(_OLDEST_CUT)
        return self.pool.select(self.basis.width) > 0

    @native
    def _solve_relaxation(self) -> int:
        """Solve the current node's relaxation, and prune the node if that allows it.

        Return RELAXED if it stays open.
        """
        node = self.node
        status = self.relaxation.solve(200 * self.basis.width + 10000, False)
        if status == UNFINISHED and self._work.is_exhausted():
            if self.nodes.parent[node] < 0:
                self.nodes.bound[node] = max(self.nodes.bound[node], self.unfinished_root_bound())
            return PAUSED
        if status == CLOSED:
            self._update_pseudocosts(node, self.relaxation.cutoff)
            learn_from_proof(self.relaxation, self.propagator, self._analysis)
            return self._prune()
        if status != SOLVED:
            return UNSETTLED
        bound = self.relaxation.proof.value
        self._update_pseudocosts(node, bound)
        assert self._is_valid_bound(node, bound), "a node's bound cuts off the debug solution"
        self.nodes.bound[node] = max(self.nodes.bound[node], bound)
        return RELAXED

    @native
    def _prune(self) -> int:
        """Close the current node, and return _CONTINUE."""
        self._solved_leaves += 1
        self._close(self.node)
        self.node = -1
        return _CONTINUE

    @native
    def _handle_integral_solution(self) -> int:
        """Take the LP solution as the best point and prune its node, or return INTEGRAL if Python must decide."""
        objective = self.basis.objective()
        cutoff = objective - max(self.relative_gap * fabs(objective + self.relaxation.offset), self.absolute_gap)
        if not (self.is_optimistic and self.relaxation.is_converged) or self.relaxation.proof.value < cutoff:
            return INTEGRAL
        self.best_value = objective
        memcpy(self.best, self.basis.activity, 8 * self.basis.width)
        is_polished: bool = self.pool.lp_count() > 0 and polish(self.relaxation.simplex, self.domain)
        if is_polished and self.basis.objective() < objective + _POLISHING_LOSS * (objective - cutoff):
            memcpy(self.best, self.basis.activity, 8 * self.basis.width)
        memcpy(self.brancher.guide, self.best, 8 * self.basis.width)
        self.lower_cutoff(cutoff)
        return self._prune()

    @native
    def _branch_spatially(self, bound: float) -> int:
        """Branch on an argument of a nonconvex term that the integral LP solution violates.

        The most promising such solution is kept as a starting point for Ipopt.
        """
        node, estimate = self.node, self.basis.objective() + self.spatial_brancher.candidates.total
        if estimate < self.best_value:
            self.best_value = estimate
            memcpy(self.best, self.basis.activity, 8 * self.basis.width)
        if not self._fix_by_reduced_cost():
            self._path.record_failure()
            return self._prune()
        if not self.spatial_brancher.collect_candidates() or self.spatial_brancher.is_cut_off():
            self.relaxation.begin()
            return _CONTINUE
        if self._is_full():
            return UNSETTLED
        self.relaxation.saved_bases.save(self.domain.depth, node)
        memcpy(self.latest, self.basis.activity, 8 * self.basis.width)
        self.has_latest = True
        variable = self.spatial_brancher.choose(node, bound, self._style == PROVING)
        return self._add_spatial_children(
            variable,
            0.0 if self.spatial_brancher.were_children_solved else self.spatial_brancher.candidates.weight[variable],
        )

    @native
    def _branch_after_failure(self) -> int:
        """Branch where the relaxation has failed: on the widest argument of a nonconvex term, or a fractional integer.

        A child seldom fails again, and a smaller box has flatter estimators. Return UNSETTLED if there is no candidate.
        """
        self._branchings_after_failure += 1
        variable = self.spatial_brancher.choose_widest()
        if variable >= 0 and not self._is_full():
            self.relaxation.refactorizer.reset_to_bounds()
            return self._add_spatial_children(variable, 0.0)
        self.relaxation.fractional.update()
        if not (self.relaxation.fractional.count and self.brancher.collect_candidates()):
            return UNSETTLED
        return self._branch(self.brancher.choose(self.node, self.nodes.bound[self.node], False))

    @native
    def _add_spatial_children(self, variable: int, weight: float) -> int:
        """Open the two children of a spatial branch on this variable, and return _CONTINUE."""
        goes_up: bool = self.spatial_brancher.candidates.goes_up(variable)
        for k in range(2):
            literal: int = 2 * variable + (goes_up != k)
            self._add_child(
                literal, self.spatial_brancher.candidates.child_bound_of(literal), self.spatial_brancher.bounds, -weight
            )
        return self._release_branched_node()

    @native
    def _fix_by_reduced_cost(self) -> bool:
        """Tighten bounds by the reduced costs, and propagate. Return False if that shows the node to be infeasible."""
        if self.relaxation.cutoff - self.relaxation.proof.value == INFINITY:
            return True
        length = self.domain.length
        row = self.propagator.rows.push(self.relaxation.proof, self.domain, self.relaxation.cutoff)
        self._work.spent += 4 * self.domain.local_count
        if row < 0:
            return True
        if not self.propagator.propagate_row(row):
            return False
        if self.domain.length == length or self.domain.depth == 0:  # it is the reason of nothing on the trail
            self.propagator.rows.pop()
        return self.propagator.run()

    @native
    def _is_full(self) -> bool:
        """Return whether the tree is too deep or too large to take two more nodes."""
        return self.domain.depth >= self.domain.max_depth - 1 or self.nodes.count + 2 > self.nodes.capacity

    @native
    def _branch(self, variable: int) -> int:
        """Open the two children of a branch on this integer variable.

        Return _CONTINUE, or UNSETTLED if the tree is full.
        """
        if self._is_full():
            return UNSETTLED
        goes_up: bool = self.brancher.goes_up(variable)
        for k in range(2):
            side: int = goes_up != k
            value = -self.brancher.point[variable] if side else self.brancher.point[variable]
            distance = 0.0 if self.brancher.were_children_solved or self._style == DIVING else floor(value) + 1 - value
            self._add_child(2 * variable + side, floor(value) + 1, self.brancher.bounds, distance)
        return self._release_branched_node()

    @native
    def _add_child(self, literal: int, value: float, bounds: Doubles, distance: float) -> None:
        """Open the child `literal >= value` unless its bound reaches the cutoff.

        `bounds` has the proved bounds of both children.
        """
        node, cutoff = self.node, self.relaxation.cutoff
        bound = max(self.nodes.bound[node], bounds[literal & 1])
        assert self._is_valid_bound(node, bound) or not self.domain.debug.reaches(literal, value)
        if bound < cutoff:
            share = self.nodes.share[node] / (2 if max(bounds[0], bounds[1]) < cutoff else 1)
            child = self.nodes.make(node, literal, value, bound, share)
            self.nodes.distance[child] = distance
            self.nodes.push(child)

    @native
    def _release_branched_node(self) -> int:
        """Give up the current node, which its children now keep alive, and return _CONTINUE."""
        self.nodes.release(self.node)
        self.node = -1
        return _CONTINUE
