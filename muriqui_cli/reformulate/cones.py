"""This module finds rotated cones in quadratic rows whose factors are sums: q·(b - u) ≥ u·b is (q - u)·(b - u) ≥ u².

The cone is Σ squares ≤ y·z, where y and z are nonnegative affine forms, called the *base* and the *height*. Each gets
a variable, so that the convexity rules recognize the row.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity.analysis import convex_form
from muriqui_cli.convexity.curvature import Curvature
from muriqui_cli.expressions.algebra import expand_product, substitute
from muriqui_cli.expressions.expression import Sum, combine, variable, variables_of
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.model.problem import NewRow, NewVariable, Problem
from muriqui_cli.reformulate.callbacks import Callbacks
from muriqui_cli.reformulate.step import Step

_MOST_VARIABLES = 5
_BASE = -1  # the index of a temporary variable that stands for the base


def steps(problem: Problem, callbacks: Callbacks) -> list[Step]:
    """Return the steps that write rows with a hidden rotated cone as that cone, or an empty list if there is none."""
    named = _name_sums(problem)
    found = _find_cones(named.problem if named else problem, callbacks)
    return [step for step in (named, found) if step and found]


def _name_sums(problem: Problem) -> Step | None:
    """Give a variable to each long sum in a product, such as a link's load, so that its row becomes quadratic.

    Return None if no inequality has that form.
    """
    rows, ranges = list(problem.rows), Ranges.over(*problem.box)
    sums: list[tuple[str, Sum]] = []
    for index in np.flatnonzero(~problem.is_linear_row & ~problem.is_equality).tolist():
        if found := _with_sum_as(rows[index], problem.width + len(sums)):
            rows[index] = found[0]
            sums.append((problem.row_names[index], found[1]))
    if not sums:
        return None
    variables = [NewVariable(f"a sum in {name}", *ranges.of(form)) for name, form in sums]
    return _with_definitions(replace(problem, rows=rows), variables, sums, f"{len(sums)} sum(s) as variables")


def _with_sum_as(row: Sum, u: int) -> tuple[Sum, Sum] | None:
    """Return the row with variable u for the sum in its one product, and that sum, or None for another form.

    The sum's variables must appear elsewhere in the row only in a multiple of it.
    """
    atom, weight = next(iter(row.atoms.items()), (None, 0.0))
    if not atom or len(row.atoms) > 1 or row.quadratic or atom.powers != (1.0, 1.0):
        return None
    short, long = sorted(atom.args, key=lambda factor: factor.term_count)
    if not (short.is_affine and long.is_affine and short.term_count == 1) or short.linear.keys() & long.linear.keys():
        return None
    if len(weights := {(value, row.linear.get(j, 0.0)) for j, value in long.linear.items()}) != 1:
        return None
    ((inside, outside),) = weights
    rest = Sum(row.constant, {j: value for j, value in row.linear.items() if j not in long.linear})
    product = expand_product(short, Sum(long.constant, {u: inside}))
    return combine([(1.0, rest), (outside, variable(u)), (weight, product)]), Sum(0.0, dict.fromkeys(long.linear, 1.0))


def _with_definitions(problem: Problem, variables: list[NewVariable], forms: list[tuple[str, Sum]], note: str) -> Step:
    """Return the step that appends the variables, each with an equality to its affine form."""
    rows = [NewRow(name, variable(problem.width + k) - form, 0.0, 0.0) for k, (name, form) in enumerate(forms)]
    values = Rows([form for _, form in forms], problem.width)
    return Step(
        problem.extended(variables, rows), note, advance=lambda x: np.append(x, values.values(x)), keeps_duals=False,
        is_rewriting=True,
    )  # fmt: skip


def _find_cones(problem: Problem, callbacks: Callbacks) -> Step | None:
    """Write each small quadratic inequality that hides a rotated cone as that cone. Return None if none does."""
    curvature, least = Curvature(Ranges.over(*problem.box)), callbacks.least_over(problem)
    rows, lower, upper = list(problem.rows), problem.row_lower.copy(), problem.row_upper.copy()
    factors: list[tuple[str, Sum]] = []
    for index in np.flatnonzero(~problem.is_linear_row & (np.isinf(lower) != np.isinf(upper))).tolist():
        sign, side = (1.0, upper[index]) if upper[index] < math.inf else (-1.0, lower[index])
        function = rows[index].shifted(-float(side)).scaled(sign)
        if function.atoms or len(variables_of(function)) > _MOST_VARIABLES:
            continue
        cone = next(_cones(function, curvature.ranges, least), None)
        if cone and not convex_form(function, curvature):
            first = problem.width + len(factors)
            rows[index] = cone[0] - expand_product(variable(first), variable(first + 1))
            lower[index], upper[index] = -math.inf, 0.0
            factors += [(problem.row_names[index], factor) for factor in cone[1:]]
    if not factors:
        return None
    return _with_definitions(
        replace(problem, rows=rows, row_lower=lower, row_upper=upper),
        [NewVariable(f"a factor of {name}", 0.0, math.inf) for name, _ in factors],
        factors,
        f"{len(factors) // 2} row(s) as rotated cones",
    )


def _cones(function: Sum, ranges: Ranges, least: Callable[[Sum], float]) -> Iterator[tuple[Sum, Sum, Sum]]:
    """Yield each (squares, y, z) with function = squares - y·z, where y, z ≥ 0 wherever it is ≤ 0 and the rows hold."""
    for q in sorted({j for pair in function.quadratic for j in pair}):
        partners = {i + j - q: weight for (i, j), weight in function.quadratic.items() if q in (i, j)}
        slope = Sum(function.linear.get(q, 0.0), partners)
        if q in partners or slope.term_count + bool(slope.constant) < 2:
            continue
        for base in (slope.scaled(-1.0), slope):
            for j in (j for j, weight in base.linear.items() if abs(weight) == 1):
                if (cone := _with_base(function, base, j, ranges)) and max(ranges.of(base)[0], least(base)) >= 0:
                    yield cone[0], base, cone[1]


def _with_base(function: Sum, base: Sum, j: int, ranges: Ranges) -> tuple[Sum, Sum] | None:
    """Return (squares, z) with function = squares - base·z, found by writing x_j in terms of the base, or None.

    Where the base is zero, so is each square, and z must still not be negative.
    """
    weight = base.linear[j]
    solved = (variable(_BASE) - base + variable(j).scaled(weight)).scaled(weight)
    (image,) = substitute([function], lambda k: solved if k == j else variable(k))
    squares = {pair: value for pair, value in image.quadratic.items() if _BASE not in pair}
    is_diagonal = all(a == b and value > 0 for (a, b), value in squares.items())
    is_positive = image.constant >= 0 and (squares or image.constant)
    if not (is_diagonal and is_positive) or image.linear.keys() - {_BASE}:
        return None
    others = {max(pair): -value for pair, value in image.quadratic.items() if _BASE in pair}
    height = Sum(-image.linear.get(_BASE, 0.0), others)
    at_apex = Sum(height.constant, {k: v for k, v in others.items() if k != _BASE and (k, k) not in squares})
    if not image.constant and ranges.of(at_apex)[0] < 0:
        return None
    return Sum(image.constant, quadratic=squares), substitute([height], lambda k: base if k == _BASE else variable(k))[
        0
    ]
