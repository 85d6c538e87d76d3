"""This module wraps the trees and the OA calls of a convex search as tasks that the allocator can pause and resume."""

from __future__ import annotations

from muriqui_cli.search.compiled.parts import form_work
from muriqui_cli.search.compiled.tree import CompiledTree
from muriqui_cli.search.engines import Engines
from muriqui_cli.search.oa.algorithm import OuterApproximation
from muriqui_cli.search.oa.master import Budget
from muriqui_cli.search.shared import State
from muriqui_cli.search.tree.interface import SearchTree, SolvedNode

_FIRST_TURN_WORK = 0.02  # for a Python tree to be built and to solve its root


def oa_on_problem(state: State, oa: OuterApproximation, budget: Budget) -> None:
    """Run OA on the entire problem within the budget, and count the call. Its bound holds for every open node."""
    state.reporter.enter("OA")
    state.oa_calls.on_problem += oa.run(budget)


def oa_on_node(state: State, engines: Engines, solved: SolvedNode, budget: Budget) -> OuterApproximation:
    """Run OA on a node, raise the node's bound, and return the ended call. The bound holds for that subtree only."""
    state.reporter.enter("OA on a node")
    call = engines.oa_on_node(solved.box, solved.relaxed.x)
    state.oa_calls.on_subproblems += call.run(budget)
    call.release()
    solved.node.bound = max(solved.node.bound, call.bound)
    return call


def finish_node(state: State, tree: SearchTree, solved: SolvedNode) -> None:
    """Close the solved node if its bound has reached the cutoff, and else branch on it."""
    if solved.node.bound >= state.incumbent.cutoff:
        tree.close(solved.node.bound)
    else:
        tree.branch(solved)


def take_bound(state: State, tree: SearchTree) -> None:
    """Raise the proved bound to the tree's, and report progress if that is due."""
    state.bound.raise_to(tree.bound)
    state.reporter.report_if_due()


class TreeTask:
    """A TreeTask is the allocator's `Engine` for a tree with one kind of node, which is built at its first turn.

    With `background_oa`, which runs on a core of its own, each turn also takes up what its master has found meanwhile.
    """

    def __init__(
        self, state: State, engines: Engines, kind: str, background_oa: OuterApproximation | None = None
    ) -> None:
        self._state, self._engines, self._kind, self._background_oa = state, engines, kind, background_oa
        self.tree: SearchTree | None = None

    @property
    def bound(self) -> float:
        """Return the tree's bound, or the search's while the tree is not yet built."""
        return self.tree.bound if self.tree else self._state.bound.value

    @property
    def closed_share(self) -> float:
        """Return the estimated share of the tree that is closed, or zero before it is built."""
        return self.tree.closed_share if self.tree else 0.0

    @property
    def entry_cost(self) -> float:
        """Return the work of building the tree, or zero if that is done."""
        engines = self._engines
        if self.tree or (self._kind == "compiled" and engines.is_kernel_quick):
            return 0.0
        if self._kind == "qp":
            return _FIRST_TURN_WORK + engines.qp_start_work
        return form_work(engines.master) if self._kind == "compiled" else _FIRST_TURN_WORK + engines.root.deferred_work

    def check_finished(self) -> bool:
        """Return whether the tree has no node left. If so, also pass its final bound to the search."""
        if self.tree is None or self.tree.has_nodes():
            return False
        take_bound(self._state, self.tree)
        return True

    def run(self, work: float) -> None:
        """Process nodes for about this much work, and pass the tree's bound to the search after each step."""
        state = self._state
        if self._background_oa:
            oa_on_problem(state, self._background_oa, Budget())
        state.reporter.enter("tree")
        tree = self.tree = self.tree or self._engines.tree(self._kind)
        if self._background_oa and isinstance(tree, CompiledTree):
            tree.cores = state.env.options.cores - 1
        limit = state.env.meter.work + work
        while tree.has_nodes() and not state.termination.is_due and state.env.meter.work < limit:
            tree.step()
            take_bound(state, tree)


class OaTask:
    """An OaTask is the allocator's `Engine` for OA on the entire problem."""

    closed_share = 0.0
    tree = None

    def __init__(self, state: State, engines: Engines) -> None:
        self._state, self._root = state, engines.root
        self.oa = engines.oa_on_problem()

    @property
    def bound(self) -> float:
        """Return the bound that OA's trusted masters have proved."""
        return self.oa.bound

    @property
    def entry_cost(self) -> float:
        """Return the work that the next turn takes at least, to start a master and make the root's cuts."""
        return self.oa.entry_cost + self._root.deferred_work

    def check_finished(self) -> bool:
        """Return whether OA has stalled."""
        return self.oa.is_stalled

    def run(self, work: float) -> None:
        """Continue OA for this much work beyond its entry cost."""
        oa_on_problem(self._state, self.oa, Budget(work + self.entry_cost))
