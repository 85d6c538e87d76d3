"""This module rewrites a literal times a function as that function of variables that are fixed while the literal is 0.

z·f(x) = f(u) - (1 - z)·f(w), where u is x if z is 1, and otherwise a constant w, the *resting point*. That keeps f's
curvature, needs no big-M on f, and asks nothing of x while z is 0. The master then takes the perspective.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from muriqui_cli.convexity.patterns import as_univariate
from muriqui_cli.exact.tables import values_at
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Sum, atoms_below, combine, variable, variables_of
from muriqui_cli.expressions.jumps import TRUTHS, negation
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.intervals import Interval
from muriqui_cli.numerics.precision import DRIFT
from muriqui_cli.numerics.sparse import Mask, Vector
from muriqui_cli.reformulate.rewriting.conditions import MARGIN
from muriqui_cli.reformulate.rewriting.draft import LARGEST_M, Draft

_CORNERS, _RANDOM_SAMPLES = 4, 200


def switched_function(draft: Draft, literal: Sum, function: Sum, limits: Mapping[int, Interval]) -> Sum | None:
    """Return an expression equal to literal·function, or None if no point is found at which the function is defined.

    `limits` are bounds that hold where the literal is 1. The switched variables and their rows are added to the draft.
    """
    if literal.is_constant or function.is_constant:
        return function.scaled(literal.constant) if literal.is_constant else literal.scaled(function.constant)
    forms = {j: variable(j) for j in sorted(variables_of(function))}
    if len(forms) > 1 and limits.keys().isdisjoint(forms) and (univariate := as_univariate(function)):
        function, forms = univariate.shape, {0: univariate.argument}
        limits = {}
    intervals = {j: draft.interval(form) for j, form in forms.items()}
    when_on = {j: iv.clip(interval, limits.get(j, interval)) for j, interval in intervals.items()}
    rest = _resting_point(draft, function, when_on)
    if rest is None:
        return None
    images = {}
    for j, form in forms.items():
        integral = rest[j] % 1 == 0 and form.constant % 1 == 0
        integral = integral and all(draft.is_integral[k] and weight % 1 == 0 for k, weight in form.linear.items())
        images[j] = draft.switched(literal, form, 0, intervals[j], rest[j], integral=integral, when_on=when_on[j])
    at_rest = float(values_at(function, {j: np.array([value]) for j, value in rest.items()})[0])
    return combine([(1.0, algebra.substitute([function], images.__getitem__)[0]), (-at_rest, negation(literal))])


def _resting_point(draft: Draft, function: Sum, intervals: dict[int, Interval]) -> dict[int, float] | None:
    """Return a point in the intervals where the function is defined and if possible moderate, or None if none is found.

    The lower bounds are tried first, because there the master sees that the literal fixes the variables.
    """
    random = np.random.default_rng(0)
    columns = {}
    for j, (low, high) in intervals.items():
        near = [low if abs(low) < math.inf else 0.0, high if abs(high) < math.inf else 0.0, 0.0, 1.0]
        start = min(max(-10.0, low), high - 20) if high - low > 20 else low
        drawn = max(start, low) + random.random(_RANDOM_SAMPLES) * min(high - low, 20)
        wide = np.clip(0.0, low, high) + random.normal(size=_RANDOM_SAMPLES) * np.geomspace(1, 1e5, _RANDOM_SAMPLES)
        columns[j] = np.clip(np.concatenate([near, np.rint(drawn), drawn, wide]), low, high)
    for count in (_CORNERS, None):  # the samples may need exact arithmetic, and a corner usually serves
        tried = {j: column[:count] for j, column in columns.items()}
        draft.count_points(function, len(next(iter(tried.values()))))
        sizes = np.where(_avoids_margins(function, tried), np.abs(values_at(function, tried)), np.nan)
        if (sizes <= LARGEST_M / 100).any():
            break
    if not np.isfinite(sizes).any():
        return None
    best = int(np.argmax(sizes <= max(np.nanmin(sizes), LARGEST_M / 100)))
    return {j: float(column[best]) for j, column in columns.items()}


def _avoids_margins(function: Sum, columns: dict[int, Vector]) -> Mask:
    """Return a mask of the points that avoid the margins of strict comparisons and the ties of `round`.

    The rewritten model cuts off those margins, and may round such a tie either way.
    """
    is_clear = np.ones(len(next(iter(columns.values()))), dtype=bool)
    for atom in atoms_below(function.atoms):
        if atom.op in ("le", "eq", "floor", "round"):
            values = values_at(atom.args[0], columns)
            values += 0.5 * (atom.op == "round")
            distance = np.abs(values if atom.op in TRUTHS else values - np.rint(values))
            is_tie = (distance <= DRIFT * np.abs(values)) & (atom.op != "round")
            is_clear &= is_tie | ~(distance < 2 * MARGIN)
    return is_clear
