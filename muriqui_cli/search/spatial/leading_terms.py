"""This module bounds the free variables of a polynomial that is bounded above and rises in every direction.

Each free variable x needs a leading term c·x^D, with D even and c > 0. Young's inequality splits every product of
several variables into a small share of their leading terms, plus a constant. What is left is a sum of polynomials in
one variable each, and no one of them can be large. The arithmetic on coefficients is exact.
"""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction
from itertools import product

import numpy as np

from muriqui_cli.bounds.propagation import Propagator
from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions.expression import Atom, Sum, nonlinear_variables, variables_of
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Box, LinearRows, Sparse
from muriqui_cli.numerics.tolerances import DEFAULT_FEASIBILITY

_MOST_MONOMIALS, _HIGHEST_POWER, _DEEPEST = 2000, 12, 8
_LEADING_SHARE = 0.9  # of a leading coefficient, which the products of several variables may use up together
_SAFETY = 1.001  # multiplies each number that is computed in floating point
_LARGEST_RADIUS = 1e7

Monomial = tuple[int, ...]  # the sorted variables, each as often as its exponent
Polynomial = dict[Monomial, Fraction]


def bounded_by_leading_terms(problem: Problem, box: Box, cutoff: float) -> Box:
    """Return a box within this one that holds every feasible point whose objective is at most the cutoff."""
    if np.isfinite(box[1] - box[0]).all():
        return box
    lower, upper = (end.copy() for end in _below_cutoff(problem, box, cutoff))
    sides = [(problem.objective, 1.0, cutoff)]
    for k in np.flatnonzero(~problem.is_linear_row).tolist():
        sides += [(problem.rows[k], 1.0, problem.row_upper[k]), (problem.rows[k], -1.0, -problem.row_lower[k])]
    for function, sign, limit in sides:
        if math.isfinite(limit) and not function.is_affine:
            for j, radius in _radii(function.scaled(sign), float(limit), (lower, upper)).items():
                lower[j], upper[j] = max(lower[j], -radius), min(upper[j], radius)
    return (lower, upper) if (lower <= upper).all() else box


def _below_cutoff(problem: Problem, box: Box, cutoff: float) -> Box:
    """Return the box tightened by the cutoff if the objective is linear, as it is for an epigraph variable."""
    objective = problem.objective
    if not (objective.is_affine and objective.linear and math.isfinite(cutoff)):
        return box
    row = LinearRows(Sparse.from_rows([objective.linear]), np.array([-np.inf]), np.array([cutoff - objective.constant]))
    return Propagator(row, problem.integer, DEFAULT_FEASIBILITY).tighten(*box) or box


def _radii(function: Sum, limit: float, box: Box) -> dict[int, float]:
    """Return a bound on the size of free variables wherever function ≤ limit, or nothing if the method fails."""
    free = {j for j in variables_of(function) if math.isinf(box[1][j] - box[0][j])}
    curved = free & nonlinear_variables([function])
    if not curved or any(math.isinf(box[int(function.linear[j] < 0)][j]) for j in free - curved):
        return {}
    try:
        split = _split(function, free, Ranges.over(*box))
        return _radii_of_polynomial(split[0], limit - split[1] + _margin(limit, split[1]), free, box) if split else {}
    except (OverflowError, ZeroDivisionError):
        return {}


def _margin(*numbers: float) -> float:
    """Return room for the rounding of a sum of these numbers, and for a row's tolerance."""
    return (_SAFETY - 1) * (1 + sum(map(abs, numbers)))


def _split(function: Sum, free: set[int], ranges: Ranges) -> tuple[Polynomial, float] | None:
    """Return the function's polynomial part, and a finite lower bound on the rest, or None if there is none."""
    polynomial, rest = _expanded(Sum(function.constant, function.linear, function.quadratic)), {}
    assert polynomial is not None
    for atom, weight in function.atoms.items():
        if variables_of(atom.as_sum()) & free and (part := _expanded(atom.as_sum(weight))) is not None:
            _add(polynomial, part, Fraction(1))
        else:
            rest[atom] = weight
    least = ranges.of(Sum(atoms=rest))[0]
    return (polynomial, least) if math.isfinite(least) else None


def _add(total: Polynomial, part: Polynomial, factor: Fraction) -> None:
    """Add a multiple of one polynomial to another."""
    for monomial, coefficient in part.items():
        total[monomial] = total.get(monomial, Fraction(0)) + factor * coefficient


def _expanded(expression: Sum) -> Polynomial | None:
    """Return the expression multiplied out, or None if it is no polynomial, or a very large one."""
    monomials = [((), expression.constant), *(((j,), a) for j, a in expression.linear.items())]
    total = {monomial: Fraction(weight) for monomial, weight in [*monomials, *expression.quadratic.items()]}
    for atom, weight in expression.atoms.items():
        if (part := _expanded_atom(atom)) is None:
            return None
        _add(total, part, Fraction(weight))
    return total


def _expanded_atom(atom: Atom) -> Polynomial | None:
    """Return a product of powers multiplied out, or None if it is no polynomial, or a very large one."""
    if atom.depth > _DEEPEST or not atom.powers or not all(p % 1 == 0 and 0 < p <= _HIGHEST_POWER for p in atom.powers):
        return None
    total: Polynomial = {(): Fraction(1)}
    for base, exponent in zip(atom.args, atom.powers):
        factor = _expanded(base)
        for _ in range(int(exponent)):
            if factor is None or len(total) * len(factor) > _MOST_MONOMIALS:
                return None
            before, total = total, defaultdict(Fraction)
            for (first, a), (second, b) in product(before.items(), factor.items()):
                total[tuple(sorted(first + second))] += a * b
    return total


def _radii_of_polynomial(polynomial: Polynomial, limit: float, free: set[int], box: Box) -> dict[int, float]:
    """Return a bound on the size of the free variables wherever polynomial ≤ limit, or nothing on failure."""
    # Each monomial in the free variables, with the range of its coefficient over the bounded ones.
    coefficients: dict[Monomial, tuple[float, float]] = defaultdict(lambda: (0.0, 0.0))
    for monomial, weight in polynomial.items():
        if weight:
            key, (low, high) = tuple(j for j in monomial if j in free), _range_of(monomial, weight, free, box)
            low, high = coefficients[key][0] + low, coefficients[key][1] + high
            coefficients[key] = low - 1e-12 * abs(low), high + 1e-12 * abs(high)
    limit -= coefficients.pop((), (0.0, 0.0))[0]
    leading: dict[int, tuple[int, float]] = {}
    for monomial, (low, _) in sorted(coefficients.items(), key=lambda pair: len(pair[0])):
        if len(set(monomial)) == 1 and len(monomial) % 2 == 0 and low > 0:
            leading[monomial[0]] = len(monomial), low
    sizes: dict[Monomial, float] = {}  # of the terms that may be negative
    for monomial, (low, high) in coefficients.items():
        if (least := _least_if_bounded(monomial, low, high, box)) is None:
            sizes[monomial] = max(-low, high)
        else:
            limit -= least
    if not all(j in leading for monomial in sizes for j in monomial):
        return {}
    return _radii_from_terms(leading, sizes, limit)


def _range_of(monomial: Monomial, weight: Fraction, free: set[int], box: Box) -> tuple[float, float]:
    """Return an interval that holds the weight times the monomial's bounded variables."""
    low = high = float(weight)
    for j in set(monomial) - free:
        power = monomial.count(j)
        ends = [float(box[0][j]) ** power, float(box[1][j]) ** power, *[0.0] * bool(box[0][j] < 0 < box[1][j])]
        corners = [a * b for a in (low, high) for b in ends]
        low, high = min(corners), max(corners)
    return low - 1e-12 * abs(low), high + 1e-12 * abs(high)


def _least_if_bounded(monomial: Monomial, low: float, high: float, box: Box) -> float | None:
    """Return a finite lower bound on a term of free variables with a coefficient in [low, high], or None."""
    if low >= 0 and all(monomial.count(j) % 2 == 0 or box[0][j] >= 0 for j in monomial):
        return 0.0
    if len(monomial) == 1 and (low > 0 or high < 0) and math.isfinite(end := float(box[int(high < 0)][monomial[0]])):
        return min(low * end, high * end) - _margin(low * end, high * end)
    return None


def _radii_from_terms(
    leading: dict[int, tuple[int, float]], sizes: dict[Monomial, float], limit: float
) -> dict[int, float]:
    """Return the radii within which the leading terms, less terms of these sizes, can be at most the limit."""
    lesser: dict[int, dict[int, float]] = {j: defaultdict(float) for j in leading}  # the sizes of each one's powers
    mixed = {monomial: size for monomial, size in sizes.items() if len(set(monomial)) > 1}
    for monomial, size in sizes.items():
        if monomial not in mixed:
            lesser[monomial[0]][len(monomial)] += size
    uses = {j: sum(j in monomial for monomial in mixed) for j in leading}
    for monomial, size in mixed.items():
        # With the shares s_j = a_j/D_j, Π (b_j·|x_j|^D_j/s_j)^s_j · (k/s_0)^s_0 ≤ Σ b_j·|x_j|^D_j + k.
        shares = {j: Fraction(monomial.count(j), leading[j][0]) for j in set(monomial)}
        budgets = {j: _LEADING_SHARE * leading[j][1] / uses[j] for j in shares}
        rest = 1 - sum(shares.values())
        needed = _SAFETY * size / math.prod((budgets[j] / share) ** float(share) for j, share in shares.items())
        if rest < 0 or (rest == 0 and needed > 1):
            return {}
        limit += _SAFETY * float(rest) * needed ** float(1 / rest) if rest else 0.0
    weights = {j: weight * (1 - _LEADING_SHARE * bool(uses[j])) / _SAFETY for j, (_, weight) in leading.items()}
    if any(power >= leading[j][0] for j in leading for power in lesser[j]):
        return {}
    # Beyond its root radius a polynomial is positive, and within it no lower than minus its lesser terms there.
    roots = {j: _root_radius(weights[j], leading[j][0], lesser[j]) for j in leading}
    depth = sum(size * roots[j] ** power for j in leading for power, size in lesser[j].items())
    height = max(limit + _SAFETY * depth + _margin(limit), 0.0)
    radii = {j: _root_radius(weights[j], leading[j][0], lesser[j] | {0: height}) for j in leading}
    return {j: radius for j, radius in radii.items() if radius < _LARGEST_RADIUS}


def _root_radius(weight: float, degree: int, lesser: dict[int, float]) -> float:
    """Return a radius beyond which weight·t^degree exceeds the sum of these lesser powers of t, by their sizes."""
    radii = ((len(lesser) * size / weight) ** (1 / (degree - power)) for power, size in lesser.items())
    return _SAFETY * float(max(radii, default=0.0))
