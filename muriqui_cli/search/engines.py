"""Builds the trees and the OA calls of a convex search from its root."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, partial

from muriqui_cli.bounds.propagation import Box
from muriqui_cli.numerics.sparse import LinearRows, Vector
from muriqui_cli.search.compiled.heuristics import Explorer, KernelDiver
from muriqui_cli.search.compiled.parts import CompiledParts, compiled_parts
from muriqui_cli.search.compiled.tree import CompiledTree
from muriqui_cli.search.outer_approximation import Budget, OuterApproximation
from muriqui_cli.search.primal.any_point import AnyPoint
from muriqui_cli.search.primal.diving import Diver
from muriqui_cli.search.primal.interface import Heuristic, Hint
from muriqui_cli.search.primal.large_neighbourhood import by_a_tree, by_oa
from muriqui_cli.search.primal.neighbourhoods import Neighbourhoods, Subproblem
from muriqui_cli.search.primal.tabu import tabu_search
from muriqui_cli.search.relaxations.continuous import ContinuousSolver
from muriqui_cli.search.relaxations.dense_objective import DenseObjective, Epigraph, dense_objective
from muriqui_cli.search.relaxations.interface import Relaxation
from muriqui_cli.search.relaxations.nlp import NlpRelaxation
from muriqui_cli.search.relaxations.qp import QpRelaxation
from muriqui_cli.search.relaxations.root import Root, has_slow_lp
from muriqui_cli.search.slices import Slices
from muriqui_cli.search.state import Search
from muriqui_cli.search.tree.branching import Brancher
from muriqui_cli.search.tree.learning import Lessons
from muriqui_cli.search.tree.propagation import NodePropagator
from muriqui_cli.search.tree.tree import Tree
from muriqui_cli.subsolvers.highs import loosened_tolerance

_FEW = 12  # integers, whose whole tree is no larger than a neighbourhood's
_NEARLY_LINEAR = 0.2  # with fewer of its variables curved, a QP is an LP solved with dense matrices
_SUBPROBLEM_ROUNDS = 5
_DENSE_FOR_QP = 3000  # entries of the terms; tangents to so many take longer to converge than an active set
_RARELY = 0.03  # the appeal of OA on a neighbourhood, beside a tree with cheap nodes
AnyTree = Tree | CompiledTree


class Engines:
    def __init__(self, search: Search, root: Root, solver: ContinuousSolver, slices: Slices) -> None:
        self._search = search
        self._root = root
        self._solver = solver
        self._slices = slices
        self._branchers: dict[int, Brancher] = {}  # trees over one relaxation share its pseudocosts
        self._hints = 0
        self.master = root.linearizations.model
        slices.on_point = root.linearizations.add_point

    def solve_root(self) -> None:
        """On the kernel where that leads and can evaluate every function, and else on the LP."""
        kinds = self.relaxations
        if kinds[0] == "compiled" and self._compiled and not self._compiled.form.needs_cuts:
            tree = self._compiled.tree
            if (columns := tree.solve_root()) is not None:
                return self._root.adopt(columns, tree.kernel.active_lines(), tree.kernel.work)
        if not self._search.is_closed:
            self._root.solve(kinds)

    @property
    def cost_of_root_lp(self) -> float:
        """If that has been put off."""
        return self._root.deferred_work

    @cached_property
    def relaxations(self) -> list[str]:
        """The kinds of node that are worth a try, the most promising first."""
        kinds, options = self._python_relaxations(), self._search.options
        if options.algorithm == "oa" or options.fixed_schedule or not {"lp", "qp"} & set(kinds):
            return kinds
        if options.node_relaxation == "qp" or not self._compiled:
            return kinds
        if kinds[0] == "nlp":
            return ["nlp", "compiled"]
        if kinds[0] == "qp" and self._compiled.form.curved_entries > _DENSE_FOR_QP:
            return ["qp", "compiled"]
        return ["compiled"] + [kind for kind in kinds if kind != "lp"]

    @cached_property
    def _compiled(self) -> CompiledParts | None:
        def other_tree(box: Box) -> Tree:
            return self._tree_on(box, self._root.lp)

        return compiled_parts(self._search, self._root.linearizations, self._slices, other_tree)

    def _python_relaxations(self) -> list[str]:
        options = self._search.options
        if options.algorithm != "hybrid":
            return ["nlp" if options.algorithm == "bb" else "lp"]
        if options.node_relaxation != "auto":
            return [options.node_relaxation]
        if options.fixed_schedule:
            return ["nlp"]
        if self._dense and (objective := self._dense[0]).curved_share > _NEARLY_LINEAR:
            if objective.is_dense and has_slow_lp(self.master):
                return ["qp"]
            return ["qp", "lp"] if objective.is_dense else ["lp", "qp"] if objective.is_quadratic else ["lp"]
        # Tangents converge slowly on a function of many variables that did not split.
        whole = self.master.whole
        return ["nlp", "lp"] if len(whole) and whole.jacobian(self._root.point).counts.max() > 8 else ["lp"]

    @cached_property
    def _dense(self) -> tuple[DenseObjective, Epigraph | None] | None:
        return dense_objective(self._solver.problem) if self._solver.certifies else None

    @cached_property
    def _propagator(self) -> NodePropagator:
        return NodePropagator(self._search, self.master)

    @cached_property
    def _lessons(self) -> Lessons:
        return Lessons(self._search, self._root.box, self._solver.problem.integer)

    @cached_property
    def _nlp_relaxation(self) -> NlpRelaxation:
        return NlpRelaxation(self._search, self._solver, self._root.point, lambda: self._root.lp)

    @cached_property
    def _qp_relaxation(self) -> QpRelaxation | None:
        root, problem = self._root, self._solver.problem
        return (
            QpRelaxation(self._search, problem, self._dense, root.box, root.point, lambda: root.lp)
            if self._dense
            else None
        )

    def _relaxation(self, kind: str) -> Relaxation:
        if kind == "qp" and self._qp_relaxation:
            return self._qp_relaxation
        return self._root.lp if kind == "lp" else self._nlp_relaxation

    def tree(self, kind: str) -> AnyTree:
        if kind == "compiled" and self._compiled:
            return self._compiled.tree
        return self._tree_on(self._root.box, self._relaxation(kind))

    def checking_tree(self) -> AnyTree:
        """A new one with LP nodes, which owes nothing to a MILP's verdict."""
        return self._compiled.new_tree() if self._compiled else self.tree("lp")

    def _tree_on(self, box: Box, relaxation: Relaxation) -> Tree:
        second_opinion = None if relaxation is self._nlp_relaxation else self._nlp_relaxation
        brancher = self._branchers.setdefault(id(relaxation), Brancher(self._solver.problem, self._search.meter))
        aids = self._propagator, brancher, self._lessons
        return Tree(self._search, self._solver, self._slices, box, relaxation, second_opinion, *aids)

    @property
    def _explorer(self) -> Explorer | None:
        return self._compiled.explorer if self.relaxations[0] == "compiled" and self._compiled else None

    def hint_from(self, tree: AnyTree | None) -> Hint:
        """The tree's latest node, or else the root."""
        root = self._root
        if self._explorer:
            self._hints += 1  # a node deep in a dive has drifted far from the root, which is often the better guide
            latest = tree.latest if tree and self._hints % 2 == 0 else None
            return Hint(*(latest or (root.box, root.point)), lambda: root.lp)
        relaxation = tree.relaxation if isinstance(tree, Tree) else self._relaxation(self.relaxations[0])
        if isinstance(tree, Tree) and tree.latest:
            return Hint(*tree.latest, lambda: relaxation)
        exact = relaxation.solve(root.box, None).x if isinstance(relaxation, QpRelaxation) else None
        return Hint(root.box, root.point if exact is None else exact, lambda: relaxation)

    def dives(self) -> list[Heuristic]:
        if explorer := self._explorer:
            return [KernelDiver(self._search, explorer)]
        parts = self._search, self._solver, self._slices, self._propagator
        return [Diver(*parts, resolves=False), Diver(*parts, resolves=True)]

    def neighbourhoods(self) -> list[Heuristic]:
        master = self.master
        cuts = master.line_cuts(master.terms.lines_at(master.terms.anchor + 1)), master.gradient_cuts(master.inside)
        graph = LinearRows.stack([master.linear.rows, *cuts])
        integer, columns = self._solver.problem.integer, len(master.linear.cost)
        parts = Neighbourhoods(self._root.box, integer, graph, columns, self._search.meter)
        if len(parts) <= _FEW:
            return []
        search, explorer = self._search, self._explorer
        oa_appeal = _RARELY if self.relaxations[0] in ("qp", "compiled") else 1.0
        any_point = AnyPoint(search, partial(self._oa_on, parts.anywhere(), "feasibility search"))
        on_highs = [*by_oa(search, parts, self._by_oa, oa_appeal), any_point]
        swaps = tabu_search(search, self._solver.problem)
        if not explorer:
            return [*swaps, *by_a_tree(search, parts, self._by_tree, False), *on_highs]
        # HiGHS is slow to start on a dense master, and has nothing to gain there.
        on_highs *= not explorer.form.has_dense_terms
        return [*swaps, *by_a_tree(search, parts, explorer.solve, True), *on_highs]

    def _by_tree(self, subproblem: Subproblem, work: float, name: str, hint: Hint) -> bool:
        meter = self._search.meter
        box = self._propagator.tighten(subproblem.box, _SUBPROBLEM_ROUNDS)
        if box is None:
            return True
        tree, limit = self._tree_on(box, hint.relaxation()), meter.work + work
        tree.is_counted, tree.found_by, tree.may_probe = False, name, False
        while tree.has_nodes() and meter.work < limit:
            tree.step()
        return not tree.has_nodes()

    def _by_oa(self, subproblem: Subproblem, work: float, name: str, hint: Hint) -> bool:
        call = self._oa_on(subproblem, name)
        if call is None:
            return True
        call.run(Budget(2 * (work + call.entry_cost)))
        call.release()
        return call.is_closed

    def _oa_on(self, subproblem: Subproblem, name: str) -> OuterApproximation | None:
        search, master = self._search, self.master
        box = self._propagator.tighten(subproblem.box, _SUBPROBLEM_ROUNDS)
        if box is None:
            return None
        self._root.complete()
        linearizations = self._root.linearizations.copy()
        linearizations.add_gradient_cuts(subproblem.rows)
        if not subproblem.has_objective:
            linearizations.model = replace(master, linear=replace(master.linear, cost=0 * master.linear.cost))
        search.oa_subproblem_calls += 1
        return OuterApproximation(search, self._slices, linearizations, box, name=name, style="quick")

    def _prepare_master(self) -> bool:
        self._root.complete()
        return self._root.is_confirmed and not loosened_tolerance(self._search.options)

    def outer_approximation(self, free_running: bool = False) -> OuterApproximation:
        parts = self._search, self._slices, self._root.linearizations, self._root.box
        return OuterApproximation(*parts, name="OA", prepare=self._prepare_master, free_running=free_running)

    def outer_approximation_on(self, box: Box, x: Vector | None) -> OuterApproximation:
        """Its Tˢ starts from the node's solution and, since they are valid everywhere, the problem's cuts."""
        self._root.complete()
        linearizations = self._root.linearizations.copy()
        if x is not None:
            linearizations.add_point(x)
        return OuterApproximation(
            self._search, self._slices, linearizations, box, name="OA on a node", prepare=self._prepare_master
        )
