"""This module removes variables that appear only linearly: those that are fixed, dominated, or a row's slack."""

from __future__ import annotations

import math

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions.domains import DEFINED, definedness
from muriqui_cli.expressions.expression import Sum, isolated
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.precision import side_less
from muriqui_cli.reformulate.presolve.safeguards import integral_bounds
from muriqui_cli.reformulate.presolve.workspace import Function, Workspace


def reduce_column(model: Workspace, column: int) -> None:
    """Remove the variable if it appears only linearly and is fixed, dominated or a slack, and that is safe."""
    if not model.is_only_linear(column):
        return
    value = _best_value(model, column)
    if value is not None and model.may_shift_rows(column, value):
        model.substitute(column, Sum(value))
    elif len(model.linear_uses[column]) == 1 and not model.is_integer[column]:
        (row,) = model.linear_uses[column]
        if row is not model.objective and model.may_solve(row):
            _remove_slack(model, column, row)


def _best_value(model: Workspace, column: int) -> float | None:
    """Return the value of a fixed variable, or a finite one that is best for all its rows and the objective.

    Return None if there is no such value.
    """
    bounds = integral_bounds(*model.bounds(column)) if model.is_integer[column] else model.bounds(column)
    if bounds is None or bounds[0] > bounds[1]:
        return None
    lower, upper = bounds
    may_fall = may_rise = True
    for function in model.linear_uses[column] if lower < upper else ():
        has_lower, has_upper = function.lower > -math.inf, function.upper < math.inf
        is_positive = function.linear[column] > 0
        may_fall &= not (has_lower if is_positive else has_upper)
        may_rise &= not (has_upper if is_positive else has_lower)
        if not (may_fall or may_rise):
            return None
    value = min(max(0.0, lower), upper) if may_fall and may_rise else lower if may_fall else upper
    return value if math.isfinite(value) else None


def _remove_slack(model: Workspace, column: int, row: Function) -> None:
    """Remove a variable that only this row has, by moving its range into the row's sides.

    Nothing changes if the row would keep two sides, or if the move is unsafe.
    """
    weight, (old_lower, old_upper) = row.linear[column], row.sides
    least, most = iv.scale(weight, model.bounds(column))
    if not all(model.may_shift(row, end) for end in (least, most) if math.isfinite(end)):
        return
    lower = side_less(old_lower, most, -1, row.smallest) if most < math.inf else -math.inf
    upper = side_less(old_upper, least, 1, row.smallest) if least > -math.inf else math.inf
    if not row.is_linear:
        others = {j: coefficient for j, coefficient in row.linear.items() if j != column}
        low, high = Ranges(model.bounds).of(Sum(0.0, others, row.quadratic, row.atoms))
        lower, upper = -math.inf if low >= lower else lower, math.inf if high <= upper else upper
    # A range is no simpler than an equality, and no longer defines a variable. A row without sides may still confine
    # its variables to a domain.
    side_count = math.isfinite(lower) + math.isfinite(upper)
    if side_count == 2 or (side_count == 0 and definedness([row.body]) is not DEFINED):
        return
    target = row.upper if row.upper < math.inf else row.lower
    model.remove_column(column, isolated(row.body, target, column))
    row.pop(column)
    model.linear_uses[column].clear()
    if side_count == 0:
        model.remove_row(row)
    else:
        model.set_sides(row, lower, upper)
