"""From a point of the reformulated problem to one that has passed the check on the original."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.runtime.record import record
from muriqui_cli.search.primal.repair import NEAR, is_near, repaired

if TYPE_CHECKING:
    from muriqui_cli.search.state import Search

_POLISH = 1e-11  # a point that misses a row by more may be on the wrong side of a jump
_INSET = 1e-7
_TIDYING = 1e-6  # relative: what rounding a point's last digits may cost


@record
class Incumbent:
    """The paper's (x*, y*) and zᵁ. It has passed the check on the original model."""

    point: Vector
    original_point: Vector
    value: float
    violation: float


def checked(search: Search, x: Vector, tolerance: float | None) -> Incumbent | None:
    """Unless a tolerance is given, a nearly feasible x is repaired."""
    problem = search.model.problem
    x = np.clip(x[: problem.width], problem.lower, problem.upper)
    x = np.where(problem.integer, np.rint(x), x) + 0.0
    if tolerance is not None:
        return _checked(search, x, tolerance)
    x = _polished(search, x) if search.model.original.has_jumps else x
    found = _checked_or_repaired(search, x)
    return _or_inside_open_rows(search, x, found) if problem.open_rows else found


def _or_inside_open_rows(search: Search, x: Vector, found: Incumbent | None) -> Incumbent | None:
    """On the side of an open row, the original may round the other way."""
    problem = search.model.problem
    value, violation = problem.check(x)
    if violation > search.options.feas_tol or (found and found.value <= value + _TIDYING * search.size_of(value)):
        return found
    upper = problem.row_upper.copy()
    upper[list(problem.open_rows)] -= _INSET
    moved = repaired(replace(problem, row_upper=upper), x, 1 + np.abs(x), _POLISH, search.load)
    other = None if moved is None else _checked(search, moved, search.options.feas_tol)
    return other if other and not (found and found.value <= other.value) else found


def _polished(search: Search, x: Vector) -> Vector:
    problem = search.model.problem
    if problem.check(x)[1] > _POLISH and is_near(problem, x, search.options.feas_tol):
        moved = repaired(problem, x, 1 + np.abs(x), _POLISH, search.load)
        return x if moved is None else moved
    return x


def _checked(search: Search, x: Vector, tolerance: float) -> Incumbent | None:
    model = search.model
    if model.steps and model.problem.check(x)[1] > tolerance:
        return None
    original_point = model.restore(x)
    found = Incumbent(x, original_point, *model.original.check(original_point))
    if model.original.has_jumps:
        # The caller's own arithmetic has no tie, so 11.999999999999998 had better be 12.
        tidy = np.clip(np.round(original_point, 10), model.original.lower, model.original.upper) + 0.0
        other = Incumbent(x, tidy, *model.original.check(tidy))
        is_as_good = other.value <= found.value + _TIDYING * search.size_of(found.value)
        found = other if other.violation <= tolerance and is_as_good else found
    return found if found.violation <= tolerance else None


def _checked_or_repaired(search: Search, x: Vector) -> Incumbent | None:
    model, tolerance = search.model, search.options.feas_tol
    problem, original = model.problem, model.original
    if found := _checked(search, x, tolerance):
        return found
    if problem.check(x)[1] > tolerance:
        moved = repaired(problem, x, 1 + np.abs(x), tolerance, search.load) if is_near(problem, x, tolerance) else None
        if moved is None:
            return None
        x = moved
    point, units = model.restore(x), model.frame.unit[: original.width]
    inside = np.clip(point, original.lower, original.upper)
    if (np.abs(point - inside) > NEAR * units).any():
        search.keep_equalities()
        return None
    if original.check(inside)[1] > tolerance:
        if (moved := repaired(original, inside, units, tolerance, search.load)) is None:
            if (point != inside).any():
                search.keep_equalities()
            return None
        inside = moved
    return Incumbent(x, inside, *original.check(inside))
