"""This module is a deletion filter: it shrinks an infeasible set of rows and bounds until each member is needed.

Rows go first, while the bounds still make every row convex. A member stays unless the rest is proved infeasible.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from muriqui_cli.bounds.propagation import round_inward
from muriqui_cli.conflict.narrowing import guesses
from muriqui_cli.conflict.witnesses import Witnesses
from muriqui_cli.expressions.domains import DEFINED, definedness
from muriqui_cli.model.members import Members, subproblem, with_bounds
from muriqui_cli.reformulate.rewriting.draft import TooLarge
from muriqui_cli.runtime.events import Note
from muriqui_cli.strategy.solve import Solve

_MOST_SIDE_TESTS = 50  # variables for which each of the two bounds is tested alone
_LEAST_WORK = 2.0  # for one test; it also gets a few times what the first proof took


class ConflictFinder:
    """A ConflictFinder looks for an irreducible infeasible subsystem of a model that was proved infeasible.

    `members` is a proved conflict at every moment, or None.
    """

    def __init__(self, solve: Solve) -> None:
        self._solve = solve
        self._state = state = solve.state
        self._problem = problem = state.model.original
        self._work = max(_LEAST_WORK, 4 * state.env.meter.work)
        self._near = np.clip(0.0, problem.lower, problem.upper)  # the latest feasible values seen
        self._witnesses: Witnesses | None = None
        self._is_decided = True  # every member that stayed was proved to be needed
        self._all = with_bounds(problem, list(range(len(problem.rows))))
        self.members: Members | None = None
        lower, upper = round_inward(problem.lower, problem.upper, problem.integer, state.env.options.feas_tol)
        if (lower > upper).any():
            self.members = Members([], {int(np.argmax(lower > upper)): (True, True)}, True)
        elif definedness([problem.objective]) is DEFINED:
            self.members = self._all

    def run(self) -> None:
        """Shrink `members` as far as can be proved, and mark it irreducible if every row and variable is known to be
        needed.
        """
        problem, state = self._problem, self._state
        state.reporter.enter("conflict")
        if self.members and self.members.is_irreducible:
            return
        if not (self.members or self._try_conflict(self._all)):
            state.env.emit(Note("the rows and bounds were not shown to conflict; check the objective's domain", True))
            return
        for rows in guesses(self._solve, problem, self._work):
            if 0 < len(rows) < len(problem.rows) and self._try_conflict(with_bounds(problem, rows)):
                break
        self._filter(list(self._current.rows), self._without_rows, Witnesses.needs_row)
        self._filter(list(self._current.bounds), self._without_bounds, Witnesses.needs_bounds)
        self.members = self._current._replace(is_irreducible=self._is_decided)
        self._drop_redundant_sides()

    @property
    def _current(self) -> Members:
        """Return the smallest conflict proved so far, or all rows and their bounds if there is none."""
        return self.members or self._all

    def _without_rows(self, dropped: set[int]) -> Members:
        """Return the current conflict without the given rows, with the bounds of the remaining rows' variables."""
        return with_bounds(self._problem, [k for k in self._current.rows if k not in dropped])

    def _without_bounds(self, dropped: set[int]) -> Members:
        """Return the current conflict without the bounds of the given variables."""
        return Members(self._current.rows, {j: sides for j, sides in self._current.bounds.items() if j not in dropped})

    def _filter(
        self, pending: list[int], without: Callable[[set[int]], Members], needs: Callable[[Witnesses, int], bool]
    ) -> None:
        """Drop from the conflict each of the `pending` members without which it is still proved infeasible.

        Members are tried in blocks, which grow while that succeeds and shrink while it does not. `without` builds the
        smaller set, and `needs` is a cheap proof that a member must stay.
        """
        size = 1
        while pending:
            self._state.env.clock.checkpoint()
            block = pending[-size:]
            if len(block) == 1 and needs(self._current_witnesses(), block[0]):
                pending.pop()
                continue
            is_infeasible = self._try_conflict(without(set(block)))
            if is_infeasible or len(block) == 1:
                self._is_decided &= is_infeasible is not None
                del pending[-size:]
            size = 2 * len(block) if is_infeasible else max(len(block) // 2, 1)

    def _current_witnesses(self) -> Witnesses:
        """Return the Witnesses for the current conflict, building them if they were discarded."""
        self._witnesses = self._witnesses or Witnesses(self._state.env, self._problem, self._current, self._near)
        return self._witnesses

    def _drop_redundant_sides(self) -> None:
        """Keep only one of a variable's two bounds in the conflict, wherever that is proved to be enough."""
        both = [j for j, sides in self._current.bounds.items() if all(sides)]
        for j in both[:_MOST_SIDE_TESTS]:
            for sides in ((True, False), (False, True)):
                if self._try_conflict(self._current._replace(bounds=self._current.bounds | {j: sides})):
                    break

    def _try_conflict(self, members: Members) -> bool | None:
        """Test the members by a subsolve, and make them the current conflict if they are infeasible.

        Return True if they are infeasible, False if they are feasible, and None if that stays unknown.
        """
        part, kept = subproblem(self._problem, members)
        # A declaration of convexity holds within the bounds only.
        has_all_bounds = all(members.bounds.get(j) == self._all.bounds.get(j) for j in kept)
        try:
            helper = self._solve.subsolve(part, assume_convex=self._state.env.options.assume_convex and has_all_bounds)
            helper.run(self._work)
        except TooLarge:
            return None
        if helper.state.incumbent.best:
            self._near[kept] = helper.state.incumbent.best.original_point
            self._witnesses = self._witnesses if part.is_linear else None
            return False
        if helper.state.bound.value < math.inf:
            return None
        self.members, self._witnesses = members, None
        return True
