"""This module shrinks big-M coefficients that are far larger than their rows need."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions.expression import Sum, nonlinear_variables
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.precision import DRIFT, NEGLIGIBLE, exact_sum
from muriqui_cli.reformulate.step import Step
from muriqui_cli.reformulate.units import LARGE, TINIEST

_SLACK_FACTOR = 2.0  # times what is needed, so that a row that is switched off stays slack and takes no multiplier
_LEAST_SHRINK_FACTOR = 5.0  # a coefficient is shrunk only if it exceeds the new one by this factor
_LARGEST_ACTIVITY = 1e300  # stands in for an infinite activity, to keep the sums finite


def apply(problem: Problem) -> Step | None:
    """Shrink the binaries' oversized coefficients in rows with one side. Return None if no row changes."""
    sizes = problem.functions.coefficients
    is_binary = np.append(problem.is_binary, False)[sizes.columns]
    has_big_m = sizes.row_maxima(sizes.values * is_binary) > LARGE * sizes.row_minima(sizes.values)
    candidates = np.flatnonzero(has_big_m[:-1] & (np.isinf(problem.row_lower) != np.isinf(problem.row_upper)))
    if not len(candidates):
        return None
    ranges = Ranges.over(*problem.box)
    rows, lower, upper = list(problem.rows), problem.row_lower.copy(), problem.row_upper.copy()
    count = 0
    for index in candidates.tolist():
        sign, sides = (1.0, upper) if np.isinf(lower[index]) else (-1.0, lower)
        if shrunk := _shrunk(rows[index].scaled(sign), sign * float(sides[index]), problem, ranges):
            rows[index], sides[index] = shrunk[0].scaled(sign), sign * shrunk[1]
            count += 1
    if not count:
        return None
    return Step(replace(problem, rows=rows, row_lower=lower, row_upper=upper), f"big-M shrunk in {count} row(s)")


def _shrunk(body: Sum, side: float, problem: Problem, ranges: Ranges) -> tuple[Sum, float] | None:
    """Return the body and side of body ≤ side with smaller big-Ms, or None if none is worth shrinking.

    No binary needs a coefficient larger than the most by which the body can exceed the side.
    """
    switches = {j: weight for j, weight in body.linear.items() if problem.is_binary[j]}
    rest = Sum(0.0, {j: w for j, w in body.linear.items() if j not in switches}, body.quadratic, body.atoms)
    if not nonlinear_variables([rest]).isdisjoint(switches):
        return None
    size, sums = body.smallest_coefficient, [body.constant, -side, *(max(w, 0.0) for w in switches.values())]
    most = min(ranges.of(rest)[1], _LARGEST_ACTIVITY)
    excess = math.fsum([most, *sums]) + DRIFT * (abs(most) + sum(map(abs, sums)))
    needed = _SLACK_FACTOR * max(excess, size, TINIEST)
    changed = {j: math.copysign(needed, w) for j, w in switches.items() if abs(w) > _LEAST_SHRINK_FACTOR * needed}
    if not changed:
        return None
    # The side was rounded at the size of M, which must not turn a row that just holds into a conflict.
    side, error = exact_sum([(side,), (-body.constant,), *((-switches[j],) for j, w in changed.items() if w > 0)])
    side += sum(w for w in changed.values() if w > 0) + error * (error > NEGLIGIBLE * min(size, 1.0) / 10)
    return Sum(0.0, body.linear | changed, body.quadratic, body.atoms), side
