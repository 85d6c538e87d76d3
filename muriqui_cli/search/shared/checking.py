"""From a point of the reformulated problem to one that has passed the check on the original."""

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

_POLISH = 1e-11  # a point that misses a row by more may be on the wrong side of a jump
_INSET = 1e-7  # from the side of an open row: clear of the tie, and within every gap
_STRAY = 5e-11  # a value this near a short decimal is meant to be it
_WAY_BACK = 1e-13  # relative: the rounding of a variable that is computed from its defining row
_HAIRS = 1e-250, 1e-200  # beside an edge. Functions that agree at both have reached their limits
_LIMIT = 1e-7  # how nearly they must agree
_TIDYING = 1e-6  # relative: what rounding a point's last digits may cost
_STEP_WORK, _EXACT_WORK = 1.2e-3, 3e-4  # of a repair beside its LP, and of one function in exact arithmetic


class Checker:
    """For one point."""

    def __init__(self, env: Environment, model: Reformulated) -> None:
        self._env, self._model, self._tolerance = env, model, env.options.feas_tol
        self.is_held_off_equality = False  # the way back to the original has left a bound

    def check(self, x: Vector, tolerance: float | None) -> Solution | None:
        """Unless a tolerance is given, a nearly feasible x is repaired."""
        before = self._exact_count
        found = self._checked(x, tolerance)
        found = found and self._on_edges(found)
        self._env.meter.work += _EXACT_WORK * (self._exact_count - before)
        return found

    @property
    def _exact_count(self) -> int:
        return self._model.original.feasibility.exact_count + self._model.problem.feasibility.exact_count

    def _load(self, step: LinearModel) -> LinearProgram:
        self._env.meter.work += _STEP_WORK
        return self._env.load(step)

    def _checked(self, x: Vector, tolerance: float | None) -> Solution | None:
        problem = self._model.problem
        x = np.clip(x[: problem.width], problem.lower, problem.upper)
        x = np.where(problem.integer, np.rint(x), x) + 0.0
        if tolerance is not None:
            return self._as_it_is(x, tolerance)
        if self._model.original.has_jumps and problem.check(x)[1] > _POLISH and is_near(problem, x, self._tolerance):
            x = x if (polished := self._moved(problem, x, _POLISH)) is None else polished
        found = self._as_it_is(x, self._tolerance) or self._repaired(x)
        return self._or_inside_open_rows(x, found) if problem.open_rows else found

    def _on_edges(self, found: Solution) -> Solution | None:
        x = self._held(self._model.problem, self._model.steep_boundaries, found.point)
        moved = found if x is found.point else None if x is None else self._as_it_is(x, self._tolerance)
        return moved and self.move_to_original_boundaries(moved)

    def move_to_original_boundaries(self, found: Solution) -> Solution | None:
        original = self._model.original
        point = self._held(original, self._model.original_steep_boundaries, found.original_point)
        if point is found.original_point:
            return found
        return None if point is None else Solution(found.point, point, *original.check(point))

    def _held(self, problem: Problem, steep_boundaries: SteepBoundaries, x: Vector) -> Vector | None:
        """A feasible point on the edges that the rows hold x at. It is x itself if that is there."""
        if (moved := steep_boundaries.settled(x)) is None or moved is x:
            return moved
        point = moved
        if not math.isfinite(problem.check(point)[1]):
            # Another term may have no value on the edge itself. x·log(x) has a limit there, and y/x has none.
            point, further = (moved + hair * np.sign(x - moved) for hair in _HAIRS)
            values, others = problem.functions.values(point), problem.functions.values(further)
            if not (np.isfinite(values).all() and np.allclose(values, others, _LIMIT, _LIMIT)):
                return None
        if problem.check(point)[1] <= self._tolerance:
            return point
        lower, upper = (np.where(moved != x, point, end) for end in (problem.lower, problem.upper))
        mended = self._moved(replace(problem, lower=lower, upper=upper), point, self._tolerance)
        return mended if mended is not None and problem.check(mended)[1] <= self._tolerance else None

    def _moved(self, problem: Problem, x: Vector, tolerance: float) -> Vector | None:
        return repaired(problem, x, 1 + np.abs(x), tolerance, self._load)

    def _is_as_good(self, value: float, other: float) -> bool:
        return value <= other + _TIDYING * self._env.size_of(other)

    def _or_inside_open_rows(self, x: Vector, found: Solution | None) -> Solution | None:
        """On the side of an open row, the original may round the other way."""
        problem = self._model.problem
        value, violation = problem.check(x)
        if violation > self._tolerance or (found and self._is_as_good(found.value, value)):
            return found
        upper = problem.row_upper.copy()
        upper[list(problem.open_rows)] -= _INSET
        moved = self._moved(replace(problem, row_upper=upper), x, _POLISH)
        other = None if moved is None else self._as_it_is(moved, self._tolerance)
        return other if other and not (found and found.value <= other.value) else found

    def _as_it_is(self, x: Vector, tolerance: float) -> Solution | None:
        model = self._model
        if model.steps and model.problem.check(x)[1] > tolerance:
            return None
        restored, inside, is_near_bounds = self._restored(x)
        if not is_near_bounds:
            return None
        original_point = np.where(np.abs(restored - inside) < _WAY_BACK * (1 + np.abs(inside)), inside, restored)
        found = Solution(x, original_point, *model.original.check(original_point))
        if model.original.has_jumps:
            # The caller's own arithmetic has no tie, so 11.999999999999998 had better be 12.
            short = np.round(np.clip(original_point, -LARGE_MAGNITUDE, LARGE_MAGNITUDE), 7)
            tidy = np.where(np.abs(original_point - short) < _STRAY, short, original_point)
            tidy = np.clip(tidy, model.original.lower, model.original.upper) + 0.0
            other = Solution(x, tidy, *model.original.check(tidy))
            found = other if other.violation <= tolerance and self._is_as_good(other.value, found.value) else found
        return found if found.violation <= tolerance else None

    def _restored(self, x: Vector) -> tuple[Vector, Vector, bool]:
        """The original's point, the nearest within its bounds, and whether that is near in each variable's own unit."""
        model = self._model
        point = model.restore(x)
        inside = np.clip(point, model.original.lower, model.original.upper)
        room = NEAR * model.original_units + _WAY_BACK * np.abs(inside)
        return point, inside, not (np.abs(point - inside) > room).any()

    def _repaired(self, x: Vector) -> Solution | None:
        model, tolerance = self._model, self._tolerance
        problem, original = model.problem, model.original
        if problem.check(x)[1] > tolerance:
            if not is_near(problem, x, tolerance) or (moved := self._moved(problem, x, tolerance)) is None:
                return None
            x = moved
        point, inside, is_near_bounds = self._restored(x)
        found = inside if is_near_bounds else None
        if found is not None and original.check(found)[1] > tolerance:
            found = repaired(original, found, model.original_units, tolerance, self._load)
        if found is None:
            self.is_held_off_equality = not model.is_exact and bool((point != inside).any())
            return None
        return Solution(x, found, *original.check(found))
