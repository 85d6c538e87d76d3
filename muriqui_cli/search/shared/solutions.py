"""This module receives every point that an engine or a heuristic finds."""

from __future__ import annotations

import math

import numpy as np

from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.reformulate.chain import Reformulated
from muriqui_cli.runtime.record import record
from muriqui_cli.search.shared.bound import ProvedBound
from muriqui_cli.search.shared.checking import Checker
from muriqui_cli.search.shared.counts import Doubts
from muriqui_cli.search.shared.environment import Environment
from muriqui_cli.search.shared.incumbent import Incumbent, Solution
from muriqui_cli.search.shared.reporter import Reporter
from muriqui_cli.search.shared.restarts import Restart, with_big_ms, with_equalities


@record
class Solutions:
    """Solutions checks the offered points, updates the incumbent, and proposes a restart where a point
    calls for one.
    """

    model: Reformulated  # the reformulation in whose variables points are offered
    _env: Environment
    _incumbent: Incumbent
    _bound: ProvedBound
    _reporter: Reporter
    _doubts: Doubts
    proposal: Restart | None = None  # a reformulation that a point has shown to be better

    def offer(self, x: Vector, found_by: str, tolerance: float | None = None) -> float | None:
        """Return the objective of x if it is feasible, else None. Make it the incumbent if it is the best so far.

        Unless a tolerance is given, a nearly feasible x is repaired. The offer may also set `proposal`.
        """
        checker, incumbent = Checker(self._env, self.model), self._incumbent
        found = checker.check(x, tolerance)
        if checker.is_held_off_equality:
            self.proposal = self.proposal or with_equalities(self.model)
        elif found and self._accept(found, found_by) and incumbent.count == 1 and not self._bound.is_closed:
            self.proposal = self.proposal or with_big_ms(self.model, incumbent.loose_cutoff)
        return found.value if found else None

    def offer_original(self, point: Vector, found_by: str) -> None:
        """Make a point in the original's variables the incumbent, if it is feasible and better."""
        value, violation = self.model.original.check(point)
        if violation <= self._env.options.feas_tol and self._incumbent.is_improved_by(value):
            given = Solution(self.model.advance(point), point, value, violation)
            if found := Checker(self._env, self.model).move_to_original_boundaries(given):
                self._accept(found, found_by)

    def _accept(self, solution: Solution, found_by: str) -> bool:
        """Make a checked solution the incumbent and report it, if it is better. Return whether it was."""
        if is_better := self._incumbent.is_improved_by(solution.value):
            self._incumbent.update(solution)
            self._bound.drop_if_beaten()
            self._reporter.report(found_by)
        return is_better

    def settle_on_original(self, x: Vector, has_solution: bool, found_by: str) -> float | None:
        """Decide the integer assignment of x on the original model, where the reformulation left it open.

        Return infinity if the original refutes it, or its objective if it is a complete feasible point, which is then
        offered. Otherwise return None, and note the functions in doubt.
        """
        original, tolerance = self.model.original, self._env.options.feas_tol
        point = np.clip(self.model.restore(x), original.lower, original.upper)
        point = np.where(original.integer, np.rint(point), point)
        if not has_solution and original.refutes(point, original.is_discrete, tolerance):
            return math.inf
        if original.is_discrete.all() and (checked := original.check(point))[1] <= tolerance:
            self.offer_original(point, found_by)
            return checked[0]
        if not has_solution or original.has_jumps:
            self._doubts.undecided.update(dict.fromkeys(original.functions_in_doubt(point)))
        return None
