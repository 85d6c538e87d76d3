"""This module runs the local solve: the continuous relaxation, rounding, diving and NLP branch-and-bound, in turn.

It needs no master and no convexity, and ends by itself. The *local gap* lies between the incumbent and the least local
optimum of the open nodes. It proves nothing, but tells how much a longer search is likely to gain.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from muriqui_cli.model.problem import Problem
from muriqui_cli.search.heuristics.interface import Hint
from muriqui_cli.search.local.descent import is_large, is_mostly_linear
from muriqui_cli.search.local.heuristics import LocalHeuristics
from muriqui_cli.search.local.saddles import SaddleEscape
from muriqui_cli.search.local.sum_up import SumUpRounding
from muriqui_cli.search.relaxations.start import try_initial_values
from muriqui_cli.search.shared import State

_FIRST_WORK, _FIRST_WORK_PER_ROW, _MOST_EXTRA_WORK = 0.3, 2e-3, 1.5
_DEAR_ROOT_WORK = 1.0
_ROOT_STARTS = 6
_TURN_WORK = 0.15
_SMALL_GAP = 1e-3  # a smaller local gap is not worth an NLP for each move or node
_PATIENCE = 20  # nodes without a better point, for each factor of ten by which the local gap exceeds that
_WORK_WITHOUT_POINT = 30.0

Steps = Iterator[None]  # yields wherever the solve may be paused


def _starts_at_zero(problem: Problem) -> bool:
    """Return whether every initial value is zero, or the bound nearest to zero.

    Such values are a writer's default. Their fixed-integer NLP is often infeasible, which is slow to find out.
    """
    return bool((problem.start == np.clip(0.0, *problem.box)).all())


class LocalSolve:
    """A LocalSolve runs the local heuristics of one model in a fixed order."""

    def __init__(self, state: State, local: LocalHeuristics) -> None:
        self._state, self._incumbent, self.local, self._search = state, state.incumbent, local, local.search
        self._problem = local.solver.problem
        self._local_bound = -math.inf
        self._saddles: SaddleEscape | None = None  # only where no proof follows
        self._last_success = state.env.meter.work  # the work by the end of the last stretch that found a better point
        self._initial_steps, self._first_steps = self._try_initial_values(), self._steps_before_branching()

    def run_first_steps(self) -> None:
        """Run what comes before the tree, within a work limit. On a large model, each better point renews that.

        A small model's proof, and a mostly linear model's own heuristics, are often quicker.
        """
        state, problem = self._state, self._problem
        extra = 0.0 if is_mostly_linear(problem) else min(_FIRST_WORK_PER_ROW * len(problem.rows), _MOST_EXTRA_WORK)
        allowance = _FIRST_WORK + extra
        self.local.solver.ipopt.most_work = allowance / 2
        self.local.use_both_methods()
        if self._search.entry_cost > _DEAR_ROOT_WORK:  # a MILP solver then finds a point sooner
            self._run(self._initial_steps)
            return
        while (left := self._last_success + allowance - state.env.meter.work) > 0:
            cutoff = self._incumbent.cutoff
            with state.termination.within(left):
                self._run(self._initial_steps)
                self._run(self._first_steps)
            if not (self._incumbent.value < cutoff and is_large(problem)):
                return
            self._last_success = state.env.meter.work

    def run_to_end(self) -> None:
        """Run all steps, and confirm each incumbent as a local minimum, since a time limit may make it the last."""
        self._saddles = SaddleEscape(self._state, self._search)
        for steps in self._initial_steps, self._first_steps, self._insist_on_point(), self._branch():
            self._run(steps)

    def _run(self, steps: Steps) -> None:
        """Take the steps until they end, the search is due to stop, or a local solve has diverged."""
        state = self._state
        state.reporter.enter("heuristics")
        while not (self.local.divergence or state.termination.is_due) and next(steps, True) is None:
            if self._saddles and not state.termination.is_due:
                self._saddles.confirm_incumbent()
            state.reporter.report_if_due()

    @property
    def _hint(self) -> Hint:
        """Return the continuous relaxation's solution as a start for a heuristic."""
        return Hint(self.local.box, self._search.point, lambda: self._search.relaxation)

    @property
    def _gap(self) -> float:
        """Return the relative local gap, which is at most one, and zero if it is within the user's tolerance."""
        value = self._incumbent.value
        if self._incumbent.cutoff <= self._local_bound:
            return 0.0
        return min((value - self._local_bound) / self._state.env.size_of(value), 1.0) if self._incumbent.best else 1.0

    def _try_initial_values(self) -> Steps:
        """Offer the initial values, and solve their fixed-integer NLP unless they are a writer's default."""
        is_default = _starts_at_zero(self._state.model.original)
        try_initial_values(self._state, None if is_default else self._search.fixed_nlps, self._search.point)
        yield

    def _steps_before_branching(self) -> Steps:
        """Solve the continuous relaxation, find an incumbent from it, and improve that."""
        search, local = self._search, self.local
        for _ in range(_ROOT_STARTS):
            if not search.is_root_solved:
                search.solve_root()
                yield
        if not search.is_root_solved:
            return
        if self._saddles:
            self._saddles.leave_integral_root()
            yield
        self._local_bound = float(self._problem.functions.values(search.point)[-1])
        if self._gap and (sum_up := SumUpRounding(self._problem, local.box)).applies:
            search.fixed_nlps.solve(sum_up.rounded(search.point), "sum-up rounding")
            yield
        yield from self._improve_on_model()
        if self._gap > _SMALL_GAP and not local.quadratic_steps.has_succeeded:
            yield from self._dive()
        if local.pump.prior_weight():
            local.pump.run(self._hint, _TURN_WORK)
            yield
        yield from self._improve()

    def _dive(self) -> Steps:
        """Make one dive. With an incumbent it gets a single turn, since its nodes may all be pruned."""
        diver = self.local.diver
        while diver.prior_weight():
            diver.run(self._hint, _TURN_WORK)
            yield
            if self._incumbent.best or not diver.is_paused:
                return

    def _improve_on_model(self) -> Steps:
        """Improve the incumbent by steps on its quadratic model, for as long as those have candidates."""
        while self._gap and self.local.quadratic_steps.prior_weight():
            self.local.quadratic_steps.run(self._hint, 0.0)
            yield

    def _improve(self) -> Steps:
        """Improve the incumbent on its quadratic model, or by flips where that model has not predicted well."""
        local = self.local
        yield from self._improve_on_model()
        while self._gap > _SMALL_GAP and not local.quadratic_steps.has_succeeded and local.flips.prior_weight():
            local.flips.run(self._hint, 0.0)
            yield

    def _insist_on_point(self) -> Steps:
        """Without an incumbent, give turns to the tree, the dive and the pump until one has a point or all give up."""
        meter, local = self._state.env.meter, self.local
        limit = meter.work + _WORK_WITHOUT_POINT
        while not (self._incumbent.best or self._search.has_ended or meter.work >= limit):
            for heuristic in (self._search, local.diver, local.pump):
                if heuristic.prior_weight() and not self._incumbent.best:
                    heuristic.run(self._hint, _TURN_WORK)
                    yield
        yield from self._improve()

    def _branch(self) -> Steps:
        """Run NLP branch-and-bound until it is exhausted, or has long found nothing for the size of its local gap."""
        if not (self._incumbent.best and self._problem.integer.any() and self._gap > _SMALL_GAP):
            return
        self._state.reporter.enter("tree")
        tree, nodes, last_success = self._search.tree_on(self.local.box), 0, 0
        tree.count = self._state.nodes
        while tree.has_nodes() and nodes < 2 * last_success + _PATIENCE * math.log10(max(self._gap / _SMALL_GAP, 1.0)):
            cutoff, nodes = self._incumbent.cutoff, nodes + 1
            tree.step()
            self._local_bound = max(self._local_bound, min(tree.bound, self._incumbent.cutoff))
            yield
            if self._incumbent.value < cutoff:
                last_success = nodes
                yield from self._improve()
