"""Builds the heuristics of a convex search. A new one is listed in `Catalogue._dives` or `Catalogue._improvers`."""

from __future__ import annotations

from functools import cached_property

from muriqui_cli.numerics.sparse import LinearRows
from muriqui_cli.runtime.record import record
from muriqui_cli.search.compiled.heuristics import HeuristicKernel, KernelDiver
from muriqui_cli.search.engines import Engines
from muriqui_cli.search.heuristics.diving import Diver
from muriqui_cli.search.heuristics.interface import Heuristic, Hint
from muriqui_cli.search.heuristics.large_neighbourhood import Choice, Subsolver, search, searches
from muriqui_cli.search.heuristics.neighbourhoods import Neighbourhoods
from muriqui_cli.search.heuristics.swaps import Swaps
from muriqui_cli.search.heuristics.tabu import tabu_search
from muriqui_cli.search.relaxations.qp import QpRelaxation
from muriqui_cli.search.relaxations.slices import Slices
from muriqui_cli.search.shared import State
from muriqui_cli.search.subproblems.solvers import Subproblems
from muriqui_cli.search.subproblems.subtree import SubtreeOa
from muriqui_cli.search.tree.interface import SearchTree
from muriqui_cli.search.tree.tree import Tree

_FEW = 12  # integers, whose whole tree is no larger than a neighbourhood's
_SLOWER = 0.3  # the appeal of OA on a neighbourhood, whose calls take several times as long as the kernel's


@record
class _ContinuousResolve:
    """Solves the slice of an incumbent that a heuristic has handed in as it stood."""

    _slices: Slices

    def appeal(self) -> float:
        return 0.0 if self._slices.is_incumbent_solved else 0.5

    def run(self, hint: Hint, work: float) -> None:
        self._slices.solve_incumbent()


class Catalogue:
    def __init__(self, state: State, engines: Engines, *, dives_only: bool = False) -> None:
        self._state, self._engines, self._dives_only = state, engines, dives_only
        self._hints = 0
        self._subtree_oa = SubtreeOa(state, engines)

    @cached_property
    def _kernel(self) -> HeuristicKernel | None:
        """The kernel that the heuristics share, where it has shown that it can solve this model's relaxation."""
        engines = self._engines
        return engines.compiled.heuristic_kernel if engines.is_kernel_quick and engines.compiled else None

    def heuristics(self) -> list[Heuristic]:
        return self._dives() if self._dives_only else [*self._dives(), *self._improvers()]

    def hint_from(self, tree: SearchTree | None) -> Hint:
        """The tree's latest node, or else the root."""
        engines, root = self._engines, self._engines.root
        self._subtree_oa.tree = tree
        self._hints += 1  # a node deep in a dive has drifted far from the root, which is often the better guide
        if self._kernel:
            latest = tree.latest if tree and self._hints % 2 == 0 else None
            return Hint(*(latest or (root.box, root.point)), lambda: root.lp)
        relaxation = tree.relaxation if isinstance(tree, Tree) else engines.relaxation(engines.python_kinds[0])
        if tree and tree.latest:
            return Hint(*tree.latest, lambda: relaxation)
        exact = relaxation.solve(root.box, None).x if isinstance(relaxation, QpRelaxation) else None
        return Hint(root.box, root.point if exact is None else exact, lambda: relaxation)

    def _dives(self) -> list[Heuristic]:
        state, engines = self._state, self._engines
        if self._kernel:
            return [KernelDiver(state.incumbent, self._kernel)]
        return [engines.rounding, Diver(state.env, state.incumbent, engines.slices, engines.propagator, True)]

    def _improvers(self) -> list[Heuristic]:
        state, engines, master = self._state, self._engines, self._engines.master
        cuts = master.line_cuts(master.terms.lines_at(master.terms.anchor + 1)), master.gradient_cuts(master.inside)
        graph, columns = LinearRows.stack([master.linear.rows, *cuts]), len(master.linear.cost)
        parts = Neighbourhoods(engines.root.box, state.model.problem.integer, graph, columns, state.env.meter)
        if len(parts) <= _FEW:
            return []
        subproblems = Subproblems(state, engines, self._kernel)
        by_tree = subproblems.by_kernel if subproblems.has_kernel else subproblems.by_tree
        solvers: list[tuple[Subsolver, float]] = [(by_tree, 1.0)]
        found = [*tabu_search(state.env, state.incumbent, state.solutions), _ContinuousResolve(engines.slices)]
        if state.env.options.oa_subproblems:
            solvers.append((subproblems.by_oa, _SLOWER))
            found.append(self._subtree_oa)
        for solve, appeal in solvers:
            found += searches(state.incumbent, parts, solve, (2 * appeal, appeal, appeal), appeal)
            found += [
                search(state.incumbent, name, choose, (0.0, 2 * appeal), solve, len(parts))
                for name, choose in self._structured_choices(parts, subproblems.is_large)
            ]
        if subproblems.is_large and parts.structure:
            from muriqui_cli.search.subproblems.relax_and_fix import RelaxAndFix

            blocks, stages = parts.structure
            found.append(RelaxAndFix(state.env, state.incumbent, engines, blocks if stages is None else stages))
        return found

    def _structured_choices(self, parts: Neighbourhoods, is_large: bool) -> list[tuple[str, Choice]]:
        choices: list[tuple[str, Choice]] = [("swaps", self._swaps.around)] if self._swaps.rows else []
        if is_large and parts.structure:  # only a restricted master can fix continuous variables
            choices.append(("blocks", parts.in_blocks))
            choices += [("stages", parts.in_stages)] * (parts.structure.stages is not None)
        return choices

    @cached_property
    def _swaps(self) -> Swaps:
        engines = self._engines
        return Swaps(self._state.model.problem, engines.master, engines.slices, engines.root.box)
