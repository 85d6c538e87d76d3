"""This module turns a point of the reformulated problem into a Solution that has passed the check on the original."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from muriqui_cli.model.linear import LinearModel
from muriqui_cli.model.problem import Problem
from muriqui_cli.model.steep_boundaries import SteepBoundaries
from muriqui_cli.numerics.precision import LARGE_MAGNITUDE
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.reformulate.chain import Reformulated
from muriqui_cli.search.shared.environment import Environment
from muriqui_cli.search.shared.incumbent import Solution
from muriqui_cli.search.shared.repair import NEAR, is_near, repaired
from muriqui_cli.subsolvers.lp import LinearProgram

_POLISH_TOLERANCE = 1e-11  # a point that misses a row by more may be on the wrong side of a jump
_OPEN_ROW_INSET = 1e-7  # from the side of an open row: clear of the tie, and within every gap
_SNAP_DISTANCE = 5e-11  # a value this near a short decimal is meant to be it
_RESTORE_ROUNDING = 1e-13  # relative: the rounding of a variable that is computed from its defining row
_BOUNDARY_OFFSETS = 1e-250, 1e-200  # functions that agree at both distances from a boundary have a limit there
_AGREEMENT_TOLERANCE = 1e-7  # how nearly they must agree
_TIDYING_COST = 1e-6  # relative: what rounding a point's last digits may cost
_STEP_WORK, _EXACT_WORK = 1.2e-3, 3e-4  # of a repair beside its LP, and of one function in exact arithmetic


class Checker:
    """A Checker validates one candidate against the original model, and repairs it if it is close."""

    def __init__(self, env: Environment, model: Reformulated) -> None:
        self._env, self._model, self._tolerance = env, model, env.options.feas_tol
        self.is_held_off_equality = False  # set if a repair failed because the restored point violates a bound

    def check(self, x: Vector, tolerance: float | None) -> Solution | None:
        """Return x as a Solution of the original model, or None if it is infeasible, and meter the work.

        With a tolerance, x must meet it without repair. With None, `feas_tol` applies and a nearly feasible x is
        repaired.
        """
        before = self._exact_count
        found = self._feasible_solution(x, tolerance)
        found = found and self._move_to_boundaries(found)
        self._env.meter.work += _EXACT_WORK * (self._exact_count - before)
        return found

    @property
    def _exact_count(self) -> int:
        """Return how many functions of the two models have been evaluated in exact arithmetic so far."""
        return self._model.original.feasibility.exact_count + self._model.problem.feasibility.exact_count

    def _load(self, step: LinearModel) -> LinearProgram:
        """Load the LP of one repair step, and meter the step's work."""
        self._env.meter.work += _STEP_WORK
        return self._env.load(step)

    def _feasible_solution(self, x: Vector, tolerance: float | None) -> Solution | None:
        """Clip x to its bounds, round its integers, and return it as a Solution, or None if it is infeasible.

        It is repaired only if no tolerance is given.
        """
        problem = self._model.problem
        x = np.clip(x[: problem.width], problem.lower, problem.upper)
        x = np.where(problem.integer, np.rint(x), x) + 0.0
        if tolerance is not None:
            return self._check_unrepaired(x, tolerance)
        if (
            self._model.original.has_jumps
            and problem.check(x)[1] > _POLISH_TOLERANCE
            and is_near(problem, x, self._tolerance)
        ):
            x = x if (polished := self._repair_point(problem, x, _POLISH_TOLERANCE)) is None else polished
        found = self._check_unrepaired(x, self._tolerance) or self._check_with_repair(x)
        return self._retry_inside_open_rows(x, found) if problem.open_rows else found

    def _move_to_boundaries(self, found: Solution) -> Solution | None:
        """Move a solution onto the steep domain boundaries that its integers force, in both models.

        Return None if it is not feasible there.
        """
        x = self._feasible_on_boundaries(self._model.problem, self._model.steep_boundaries, found.point)
        moved = found if x is found.point else None if x is None else self._check_unrepaired(x, self._tolerance)
        return moved and self.move_to_original_boundaries(moved)

    def move_to_original_boundaries(self, found: Solution) -> Solution | None:
        """Move a solution onto the original model's steep domain boundaries that its integers force.

        Return None if it is not feasible there.
        """
        original = self._model.original
        point = self._feasible_on_boundaries(original, self._model.original_steep_boundaries, found.original_point)
        if point is found.original_point:
            return found
        return None if point is None else Solution(found.point, point, *original.check(point))

    def _feasible_on_boundaries(self, problem: Problem, steep_boundaries: SteepBoundaries, x: Vector) -> Vector | None:
        """Return a feasible point on the domain boundaries that the rows hold x at, or None if none is found.

        If x needs no move, it is returned itself, unchecked.
        """
        if (moved := steep_boundaries.onto_boundaries(x)) is None or moved is x:
            return moved
        point = moved
        if not math.isfinite(problem.check(point)[1]):
            # Another term may have no value on the boundary itself. x·log(x) has a limit there, and y/x has none.
            point, further = (moved + offset * np.sign(x - moved) for offset in _BOUNDARY_OFFSETS)
            values, others = problem.functions.values(point), problem.functions.values(further)
            if not (
                np.isfinite(values).all() and np.allclose(values, others, _AGREEMENT_TOLERANCE, _AGREEMENT_TOLERANCE)
            ):
                return None
        if problem.check(point)[1] <= self._tolerance:
            return point
        lower, upper = (np.where(moved != x, point, end) for end in (problem.lower, problem.upper))
        mended = self._repair_point(replace(problem, lower=lower, upper=upper), point, self._tolerance)
        return mended if mended is not None and problem.check(mended)[1] <= self._tolerance else None

    def _repair_point(self, problem: Problem, x: Vector, tolerance: float) -> Vector | None:
        """Return a point near x that meets the problem's rows within the tolerance, or None if none is found."""
        return repaired(problem, x, 1 + np.abs(x), tolerance, self._load)

    def _is_as_good(self, value: float, other: float) -> bool:
        """Return whether an objective value exceeds the other by no more than tidying a point may cost."""
        return value <= other + _TIDYING_COST * self._env.size_of(other)

    def _retry_inside_open_rows(self, x: Vector, found: Solution | None) -> Solution | None:
        """Return the better of `found` and x moved strictly inside the open rows, or None if neither is feasible.

        On the side of an open row, the original may round the other way. A `found` that is as good as x is kept at
        once.
        """
        problem = self._model.problem
        value, violation = problem.check(x)
        if violation > self._tolerance or (found and self._is_as_good(found.value, value)):
            return found
        upper = problem.row_upper.copy()
        upper[list(problem.open_rows)] -= _OPEN_ROW_INSET
        moved = self._repair_point(replace(problem, row_upper=upper), x, _POLISH_TOLERANCE)
        other = None if moved is None else self._check_unrepaired(moved, self._tolerance)
        return other if other and not (found and found.value <= other.value) else found

    def _check_unrepaired(self, x: Vector, tolerance: float) -> Solution | None:
        """Return x as a Solution if both models accept it within the tolerance, and else None.

        Only the last digits of the restored point may change, to meet a bound or a short decimal.
        """
        model = self._model
        if model.steps and model.problem.check(x)[1] > tolerance:
            return None
        restored, inside, is_near_bounds = self._restore(x)
        if not is_near_bounds:
            return None
        original_point = np.where(
            np.abs(restored - inside) < _RESTORE_ROUNDING * (1 + np.abs(inside)), inside, restored
        )
        found = Solution(x, original_point, *model.original.check(original_point))
        if model.original.has_jumps:
            # The caller's own arithmetic has no tie, so 11.999999999999998 had better be 12.
            short = np.round(np.clip(original_point, -LARGE_MAGNITUDE, LARGE_MAGNITUDE), 7)
            tidy = np.where(np.abs(original_point - short) < _SNAP_DISTANCE, short, original_point)
            tidy = np.clip(tidy, model.original.lower, model.original.upper) + 0.0
            other = Solution(x, tidy, *model.original.check(tidy))
            found = other if other.violation <= tolerance and self._is_as_good(other.value, found.value) else found
        return found if found.violation <= tolerance else None

    def _restore(self, x: Vector) -> tuple[Vector, Vector, bool]:
        """Map x to the original's variables. Return that point, its clip to the bounds, and whether the two are near.

        Nearness is measured in each variable's own unit.
        """
        model = self._model
        point = model.restore(x)
        inside = np.clip(point, model.original.lower, model.original.upper)
        room = NEAR * model.original_units + _RESTORE_ROUNDING * np.abs(inside)
        return point, inside, not (np.abs(point - inside) > room).any()

    def _check_with_repair(self, x: Vector) -> Solution | None:
        """Repair x on the reformulated problem and then on the original. Return the Solution, or None on failure.

        A failure on the original also sets `is_held_off_equality`.
        """
        model, tolerance = self._model, self._tolerance
        problem, original = model.problem, model.original
        if problem.check(x)[1] > tolerance:
            if not is_near(problem, x, tolerance) or (moved := self._repair_point(problem, x, tolerance)) is None:
                return None
            x = moved
        point, inside, is_near_bounds = self._restore(x)
        found = inside if is_near_bounds else None
        if found is not None and original.check(found)[1] > tolerance:
            found = repaired(original, found, model.original_units, tolerance, self._load)
        if found is None:
            self.is_held_off_equality = not model.is_exact and bool((point != inside).any())
            return None
        return Solution(x, found, *original.check(found))
