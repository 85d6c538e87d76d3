"""This module is the one catalogue of heuristics. Each entry builds those that suit the search at hand.

A convex search offers its engines. A spatial one offers a local solver and, where the kernel runs, a lifted master.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from muriqui_cli.master.model import MasterModel
from muriqui_cli.numerics.sparse import Box, LinearRows, Sparse
from muriqui_cli.runtime.record import record
from muriqui_cli.search.compiled.after_cuts import AfterCuts
from muriqui_cli.search.compiled.heuristics import KernelDiver
from muriqui_cli.search.compiled.parts import CompiledParts
from muriqui_cli.search.engines import Engines
from muriqui_cli.search.heuristics.interface import Heuristic, Hint
from muriqui_cli.search.heuristics.large_neighbourhood import Choice, Subsolver, search, searches
from muriqui_cli.search.heuristics.neighbourhoods import Neighbourhoods
from muriqui_cli.search.heuristics.swaps import Swaps
from muriqui_cli.search.heuristics.tabu import tabu_search
from muriqui_cli.search.relaxations.fixed_nlps import FixedNlps
from muriqui_cli.search.shared import State
from muriqui_cli.search.subproblems.solvers import Subproblems
from muriqui_cli.search.subproblems.subtree import SubtreeOa
from muriqui_cli.search.tree.interface import SearchTree

if TYPE_CHECKING:
    from muriqui_cli.search.local.heuristics import LocalHeuristics

_FEW_INTEGERS = 12  # with no more than this, the entire tree is no larger than a neighbourhood's
_MANY_INTEGERS, _LARGE_RENS_FACTOR = 2000, 5.0  # with more, RENS finds a first point far sooner than a dive
_OA_PRIOR_WEIGHT = 0.3  # of OA on a neighbourhood, whose calls take several times as long as the kernel's


class NonconvexResources(NamedTuple):
    """NonconvexResources are the solvers and models that a spatial search offers to its heuristics."""

    local: LocalHeuristics
    master: MasterModel
    compiled: CompiledParts | None
    hint_from: Callable[[SearchTree | None], Hint]
    milp: Heuristic


@record
class _ContinuousResolve:
    """This heuristic solves the fixed-integer NLP of an incumbent that was found without one."""

    _fixed_nlps: FixedNlps

    def prior_weight(self) -> float:
        """Return a positive weight only while the incumbent's fixed-integer NLP is unsolved."""
        return 0.0 if self._fixed_nlps.is_incumbent_solved else 0.5

    def run(self, hint: Hint, work: float) -> None:
        """Solve the incumbent's fixed-integer NLP, whatever the hint and the work."""
        self._fixed_nlps.solve_incumbent()


class Catalogue:
    """A Catalogue lists the heuristics of one search. A new one gets a method here, and a line in `heuristics`."""

    def __init__(
        self, state: State, engines: Engines | None = None, *, dives_only: bool = False,
        nonconvex: NonconvexResources | None = None,
    ) -> None:  # fmt: skip
        """Take either the engines of a convex search, or the means of a nonconvex one."""
        self._state, self._engines, self._nonconvex, self._dives_only = state, engines, nonconvex, dives_only
        self._subtree_oa = engines and SubtreeOa(state, engines)

    def heuristics(self) -> list[Heuristic]:
        """Build the heuristics. Their order only breaks ties between them."""
        found: list[Heuristic] = []
        if nonconvex := self._nonconvex:
            found += self._local_searches(nonconvex.local)
            found += [nonconvex.milp, *self._on_lifted_master(nonconvex)]
        if engines := self._engines:
            found += self._dives(engines)
            found += [] if self._dives_only else self._improvers(engines)
        return found

    def hint_from(self, tree: SearchTree | None) -> Hint:
        """Return the node from which the next heuristic starts, and point the subtree OA at this tree."""
        if self._subtree_oa:
            self._subtree_oa.tree = tree
        search = self._engines or self._nonconvex
        assert search
        return search.hint_from(tree)

    @cached_property
    def _subproblems(self) -> Subproblems:
        """Return the solvers of neighbourhoods, which all heuristics of a convex search share."""
        assert self._engines
        return Subproblems(self._state, self._engines, self._engines.heuristic_kernel)

    def _dives(self, engines: Engines) -> list[Heuristic]:
        """Return the kernel's diver if the heuristics have a kernel, and else Python's rounding and diving."""
        kernel = engines.heuristic_kernel
        if not kernel:
            return [engines.rounding, engines.diver]
        incumbent, integer = self._state.incumbent, self._state.model.problem.integer
        solve = None if self._dives_only else self._subproblems.by_kernel
        diver = KernelDiver(incumbent, kernel, self._state.env.new_random())
        return [AfterCuts(incumbent, kernel, integer, solve, engines.root.box), diver]

    def _improvers(self, engines: Engines) -> list[Heuristic]:
        """Return the heuristics that improve the incumbent of a convex model, unless it has only few integers."""
        state, master = self._state, engines.master
        cuts = master.line_cuts(master.terms.lines_at(master.terms.anchor + 1)), master.gradient_cuts(master.inside)
        neighbourhoods = self._neighbourhoods(engines.root.box, [master.linear.rows, *cuts], len(master.linear.cost))
        if len(neighbourhoods) <= _FEW_INTEGERS:
            return []
        subproblems = self._subproblems
        by_tree = subproblems.by_kernel if subproblems.has_kernel else subproblems.by_tree
        solvers: list[tuple[Subsolver, float]] = [(by_tree, 1.0)]
        found = [*tabu_search(state.env, state.incumbent, state.solutions), _ContinuousResolve(engines.fixed_nlps)]
        if state.env.options.oa_subproblems and self._subtree_oa:
            solvers.append((subproblems.by_oa, _OA_PRIOR_WEIGHT))
            found.append(self._subtree_oa)
        swaps = Swaps(state.model.problem, master, engines.fixed_nlps, engines.root.box, state.env.new_random())
        choices: list[tuple[str, Choice]] = [("swaps", swaps.around)] if swaps.rows else []
        if (
            structure := subproblems.is_large and neighbourhoods.structure
        ):  # only a restricted master can fix continuous variables
            choices.append(("blocks", neighbourhoods.in_blocks))
            choices += [("stages", neighbourhoods.in_stages)] * (structure.stages is not None)
        for solve, prior_weight in solvers:
            first_rens_weight = prior_weight * (_LARGE_RENS_FACTOR if len(neighbourhoods) > _MANY_INTEGERS else 1.0)
            prior_weights = 2 * prior_weight, prior_weight, prior_weight
            found += searches(state.incumbent, neighbourhoods, solve, prior_weights, first_rens_weight)
            found += [
                search(state.incumbent, *choice, (0.0, 2 * prior_weight), solve, len(neighbourhoods))
                for choice in choices
            ]
        if structure:
            from muriqui_cli.search.subproblems.relax_and_fix import RelaxAndFix

            blocks, stages = structure
            found.append(RelaxAndFix(state.env, state.incumbent, engines, blocks if stages is None else stages))
        return found

    def _local_searches(self, local: LocalHeuristics) -> list[Heuristic]:
        """Return the heuristics that need nothing but local optima and the linear rows."""
        from muriqui_cli.search.local.restarts import Restarter

        state, problem = self._state, local.solver.problem
        found: list[Heuristic] = [local.search, local.diver, local.pump, Restarter(state, local.search)]
        found += [local.quadratic_steps, local.flips]
        pattern = problem.functions.jacobian(np.zeros(problem.width)).take(np.arange(len(problem.rows)))
        neighbourhoods = self._neighbourhoods(
            local.box, [LinearRows(pattern, problem.row_lower, problem.row_upper)], problem.width
        )
        if neighbourhoods.are_worth_searching:
            found += searches(state.incumbent, neighbourhoods, local.search.solve_part, (0.5, 0.0, 0.0), 0.0)
        return found

    def _on_lifted_master(self, means: NonconvexResources) -> list[Heuristic]:
        """Return the heuristics that run the kernel on the spatial relaxation."""
        from muriqui_cli.search.compiled.undercover import Undercover

        if not means.compiled:
            return []
        incumbent, master, kernel = self._state.incumbent, means.master, means.compiled.heuristic_kernel
        new_random = self._state.env.new_random
        found: list[Heuristic] = [
            KernelDiver(incumbent, kernel, new_random()),
            Undercover(incumbent, master, kernel, new_random()),
        ]
        terms = Sparse.from_rows([dict.fromkeys(columns, 1.0) for columns in master.nonconvex.columns.tolist()])
        sides, width = np.full(len(terms), np.inf), self._state.model.problem.width
        box = master.linear.lower[:width], master.linear.upper[:width]
        neighbourhoods = self._neighbourhoods(
            box, [master.linear.rows, LinearRows(terms, -sides, sides)], len(master.linear.cost)
        )
        if neighbourhoods.are_worth_searching:
            found += searches(incumbent, neighbourhoods, kernel.solve, (1.0, 0.5, 0.5), 1.0)
        return found

    def _neighbourhoods(self, box: Box, rows: list[LinearRows], columns: int) -> Neighbourhoods:
        """Build the neighbourhoods within the box, over the graph of these rows in this many columns."""
        state = self._state
        return Neighbourhoods(box, state.model.problem.integer, LinearRows.stack(rows), columns, state.env)
