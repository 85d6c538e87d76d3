"""Builds the heuristics of a convex search. A new one is listed in `heuristics`."""

from __future__ import annotations

from muriqui_cli.numerics.sparse import Box, LinearRows
from muriqui_cli.search.compiled.heuristics import KernelDiver
from muriqui_cli.search.compiled.tree import CompiledTree
from muriqui_cli.search.engines import Engines
from muriqui_cli.search.heuristics.diving import Diver
from muriqui_cli.search.heuristics.interface import Heuristic, Hint
from muriqui_cli.search.heuristics.large_neighbourhood import searches
from muriqui_cli.search.heuristics.neighbourhoods import Neighbourhoods
from muriqui_cli.search.heuristics.portfolio import Portfolio
from muriqui_cli.search.heuristics.tabu import tabu_search
from muriqui_cli.search.oa.algorithm import Budget
from muriqui_cli.search.oa.master import Role
from muriqui_cli.search.relaxations.qp import QpRelaxation
from muriqui_cli.search.shared import NodeCount, State
from muriqui_cli.search.tree.interface import SearchTree
from muriqui_cli.search.tree.tree import Tree

_FEW = 12  # integers, whose whole tree is no larger than a neighbourhood's
_SUBPROBLEM_ROUNDS = 5
_RARELY = 0.03  # the appeal of OA on a neighbourhood, beside a tree with cheap nodes
_DIVING_ODDS = 0.3


def portfolio_for(state: State, engines: Engines, lone_tree: str | None = None) -> Portfolio:
    """A tree on its own, of that kind, gets only dives. With NLP nodes one would cost as much as the tree's own."""
    odds = 1.0 if lone_tree is None else 0.0 if lone_tree == "nlp" else _DIVING_ODDS
    catalogue = Catalogue(state, engines, dives_only=lone_tree is not None)
    return Portfolio(state.env, state.incumbent, state.bound, state.termination, catalogue, odds)


class Catalogue:
    def __init__(self, state: State, engines: Engines, *, dives_only: bool = False) -> None:
        self._state, self._engines, self._dives_only = state, engines, dives_only
        self.is_quick = engines.kinds[0] == "compiled"
        self._kernel = engines.compiled.heuristic_kernel if self.is_quick and engines.compiled else None
        self._hints = 0

    def heuristics(self) -> list[Heuristic]:
        """Called once, when the first of them is due."""
        return self._dives() if self._dives_only else [*self._dives(), *self._improvers()]

    def hint_from(self, tree: SearchTree | None) -> Hint:
        """The tree's latest node, or else the root."""
        engines, root = self._engines, self._engines.root
        if self._kernel:
            self._hints += 1  # a node deep in a dive has drifted far from the root, which is often the better guide
            latest = tree.latest if tree and self._hints % 2 == 0 else None
            return Hint(*(latest or (root.box, root.point)), lambda: root.lp)
        relaxation = tree.relaxation if isinstance(tree, Tree) else engines.relaxation(engines.kinds[0])
        if isinstance(tree, Tree) and tree.latest:
            return Hint(*tree.latest, lambda: relaxation)
        exact = relaxation.solve(root.box, None).x if isinstance(relaxation, QpRelaxation) else None
        return Hint(root.box, root.point if exact is None else exact, lambda: relaxation)

    def pace_of(self, tree: SearchTree | None) -> tuple[float, float]:
        return (tree.kernel.work_per_node, tree.closed_share) if isinstance(tree, CompiledTree) else (0.0, 1.0)

    def _dives(self) -> list[Heuristic]:
        state, engines = self._state, self._engines
        if self._kernel:
            return [KernelDiver(state.incumbent, self._kernel)]
        return [
            Diver(state.env, state.incumbent, engines.slices, engines.propagator, solves) for solves in (False, True)
        ]

    def _improvers(self) -> list[Heuristic]:
        state, engines, master, kernel = self._state, self._engines, self._engines.master, self._kernel
        cuts = master.line_cuts(master.terms.lines_at(master.terms.anchor + 1)), master.gradient_cuts(master.inside)
        graph, columns = LinearRows.stack([master.linear.rows, *cuts]), len(master.linear.cost)
        parts = Neighbourhoods(engines.root.box, state.model.problem.integer, graph, columns, state.env.meter)
        if len(parts) <= _FEW:
            return []
        found = tabu_search(state.env, state.incumbent, state.solutions)
        if kernel:
            return found + searches(state.incumbent, parts, kernel.solve, (2.0, 1.0, 1.0), 1.0)
        # A tree starts warm, and wins where HiGHS's presolve and cuts only cost time.
        found += searches(state.incumbent, parts, self._by_tree, (2.0, 1.0, 0.0), 0.0)
        appeal = _RARELY if engines.kinds[0] == "qp" else 1.0
        return found + searches(state.incumbent, parts, self._by_oa, (appeal, appeal, 0.3 * appeal), 0.4)

    def _by_tree(self, neighbourhood: Box, work: float, name: str, hint: Hint) -> bool:
        meter = self._state.env.meter
        if (box := self._engines.propagator.tighten(neighbourhood, _SUBPROBLEM_ROUNDS)) is None:
            return True
        tree, limit = self._engines.tree_on(box, hint.relaxation(), NodeCount()), meter.work + work
        tree.found_by, tree.may_probe = name, False
        while tree.has_nodes() and meter.work < limit and not self._state.termination.is_cut_short:
            tree.step()
        return not tree.has_nodes()

    def _by_oa(self, neighbourhood: Box, work: float, name: str, hint: Hint) -> bool:
        if (box := self._engines.propagator.tighten(neighbourhood, _SUBPROBLEM_ROUNDS)) is None:
            return True
        self._state.oa_calls.on_subproblems += 1
        call = self._engines.oa(self._engines.root.copy_of_cuts(), box, Role(name, "quick"))
        call.run(Budget(2 * (work + call.entry_cost)))
        call.release()
        return call.is_closed
