"""Builds the trees and the OA calls of a convex search from its root."""

from __future__ import annotations

from functools import cached_property

from muriqui_cli.model.propagation import Box
from muriqui_cli.model.sparse import Vector
from muriqui_cli.search.outer_approximation import OuterApproximation
from muriqui_cli.search.primal.diving import Diver
from muriqui_cli.search.relaxations.continuous import ContinuousSolver
from muriqui_cli.search.relaxations.dense_objective import DenseObjective, Epigraph, dense_objective
from muriqui_cli.search.relaxations.lp import LpRelaxation
from muriqui_cli.search.relaxations.nlp import NlpRelaxation
from muriqui_cli.search.relaxations.qp import QpRelaxation
from muriqui_cli.search.relaxations.root import Root
from muriqui_cli.search.slices import Slices
from muriqui_cli.search.state import Search
from muriqui_cli.search.tree.tree import Tree
from muriqui_cli.subsolvers.highs import loosened_tolerance


class Engines:
    def __init__(self, search: Search, root: Root, solver: ContinuousSolver, slices: Slices) -> None:
        self._search = search
        self._root = root
        self._solver = solver
        self._slices = slices
        self.master = root.linearizations.model
        slices.on_point = root.linearizations.add_point

    def preferred_relaxation(self) -> str:
        options = self._search.options
        if options.algorithm != "hybrid":
            return "nlp" if options.algorithm == "bb" else "lp"
        if options.node_relaxation != "auto":
            return options.node_relaxation
        if options.fixed_schedule:
            return "nlp"
        # Tangents converge slowly on a function of many variables that did not split.
        whole = self.master.whole
        return "nlp" if len(whole) and whole.jacobian(self._root.point).counts.max() > 8 else "lp"

    @cached_property
    def _dense(self) -> tuple[DenseObjective, Epigraph | None] | None:
        return dense_objective(self._solver.problem) if self._solver.certifies else None

    @cached_property
    def _lp_relaxation(self) -> LpRelaxation:
        return LpRelaxation(self._search, self._root.tree_cuts)

    def tree(self, relaxation: str) -> Tree:
        nlp = NlpRelaxation(self._search, self._solver, self._root.point, lambda: self._lp_relaxation)
        parts = self._search, self._solver, self._slices
        if relaxation == "qp" and self._dense:
            root = self._root
            qp = QpRelaxation(
                self._search, self._solver.problem, self._dense, root.box, root.point, lambda: self._lp_relaxation
            )
            return Tree(*parts, self._root.box, qp, nlp)
        if relaxation == "nlp":
            return Tree(*parts, self._root.box, nlp)
        return Tree(*parts, self._root.box, self._lp_relaxation, nlp, Diver(*parts, self._lp_relaxation))

    @property
    def _is_milp_trusted(self) -> bool:
        return self._root.is_confirmed and not loosened_tolerance(self._search.options)

    def outer_approximation(self, free_running: bool = False) -> OuterApproximation:
        parts = self._search, self._slices, self._root.linearizations, self._root.box
        trusted = self._is_milp_trusted
        return OuterApproximation(*parts, is_whole_problem=True, is_trusted=trusted, free_running=free_running)

    def outer_approximation_on(self, box: Box, x: Vector | None) -> OuterApproximation:
        """Its Tˢ starts from the node's solution and, since they are valid everywhere, the problem's cuts."""
        linearizations = self._root.linearizations.copy()
        if x is not None:
            linearizations.add_point(x)
        return OuterApproximation(
            self._search, self._slices, linearizations, box, is_whole_problem=False, is_trusted=self._is_milp_trusted
        )
