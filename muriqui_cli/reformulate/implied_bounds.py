"""This module gives variables the bounds that the rows imply, for the rewritings' big-Ms and ranges."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from muriqui_cli.bounds.implied import tightened
from muriqui_cli.bounds.propagation import round_inward
from muriqui_cli.expressions.expression import Sum, nonlinear_variables, variable, variables_of
from muriqui_cli.model.problem import Problem
from muriqui_cli.reformulate.callbacks import Callbacks
from muriqui_cli.reformulate.step import Step

_ROUNDS = 6
_MANY_PRODUCTS = 1000
_OBBT_WIDTH = 1e4  # a variable with a larger range is worth an LP


def apply(problem: Problem, cutoff: float, callbacks: Callbacks) -> Step | None:
    """Tighten the bounds by propagation, and by OBBT for nonlinear variables with wide ranges.

    Return None if no bound moves. Points with an objective above the cutoff may be lost.
    """
    curved = sorted(nonlinear_variables([*problem.rows, problem.objective]))
    tight = _propagated(problem, cutoff, callbacks)
    if wide := [j for j in curved if tight.upper[j] - tight.lower[j] > _OBBT_WIDTH]:
        least, lower, upper = callbacks.least_over(tight), tight.lower.copy(), tight.upper.copy()
        for j in wide:
            lower[j], upper[j] = max(lower[j], least(variable(j))), min(upper[j], -least(variable(j).scaled(-1.0)))
        lower, upper = round_inward(lower, upper, problem.integer)
        if (lower <= upper).all():
            tight = _propagated(replace(tight, lower=lower, upper=upper), cutoff, callbacks)
    count = int(((tight.lower > problem.lower) | (tight.upper < problem.upper)).sum())
    return Step(tight, f"bounds implied for {count} variable(s)", keeps_duals=False) if count else None


def _is_long_binary_quadratic(problem: Problem, function: Sum) -> bool:
    """Return whether this has so many products of binaries that propagating it is slow, and fixes none of them."""
    return len(function.quadratic) > _MANY_PRODUCTS and bool(problem.is_binary[list(variables_of(function))].all())


def _propagated(problem: Problem, cutoff: float, callbacks: Callbacks) -> Problem:
    """Return the problem with its bounds tightened by a few rounds of propagation of the rows and the cutoff."""
    rows = [
        (problem.rows[k], (float(problem.row_lower[k]), float(problem.row_upper[k])))
        for k in np.flatnonzero(~problem.is_linear_row).tolist()
    ]
    rows.append((problem.objective, (-np.inf, cutoff)))
    rows = [(function, sides) for function, sides in rows if not _is_long_binary_quadratic(problem, function)]
    for _ in range(_ROUNDS):
        if (problem.box[0] > problem.box[1]).any():
            break
        lower, upper = tightened(problem.box, problem.integer, rows, callbacks.checkpoint)
        moved = (upper - lower < 0.95 * (problem.upper - problem.lower)).any()
        moved |= (np.isinf([lower, upper]) != np.isinf([problem.lower, problem.upper])).any()
        problem = replace(problem, lower=lower, upper=upper)
        if not moved:
            break
    return problem
