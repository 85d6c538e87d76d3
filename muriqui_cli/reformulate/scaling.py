"""This module scales the rows that absolute tolerances do not suit, and picks the objective's unit."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions.expression import Atom, atoms_below, variables_of
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.precision import power_of_two, side_less
from muriqui_cli.numerics.sparse import Indices, Vector
from muriqui_cli.numerics.tolerances import HARMLESS_ERROR
from muriqui_cli.reformulate.step import Step
from muriqui_cli.reformulate.units import LARGE, SMALL, TINIEST

_LARGEST_SIDE = 1e6  # of a nonlinear row; beyond it, the row's functions are that large too
_LARGEST_M = 1e9  # that scaling a row up may bring about
_LARGEST_COST = 1e5


def apply(problem: Problem, reference: Vector | None, original: Problem, origins: Indices) -> Step | None:
    """Scale the rows by powers of two, and set the objective's unit. Return None if all is in scale.

    `origins` gives the original's index of each of the first rows, or -1.
    """
    factors, unit = _row_factors(problem), _objective_unit(problem, reference)
    count = int((factors != 1).sum())
    if not count and unit == 1:
        return None
    rows, lower, upper = list(problem.rows), problem.row_lower.copy(), problem.row_upper.copy()
    for index in np.flatnonzero((factors[: len(origins)] > 1) & (origins >= 0)).tolist():
        if (largest := _largest_factor(original, int(origins[index]))) < factors[index]:
            factors[index] = largest
            # The subsolvers scale rows too, so a row that is nothing but rounding must go.
            least, most = _own_ranges(problem).of(rows[index])
            if largest * max(lower[index] - least, most - upper[index]) < HARMLESS_ERROR:
                lower[index], upper[index] = -np.inf, np.inf
    for index in np.flatnonzero((factors > 1) & (problem.functions.constants[:-1] != 0)).tolist():
        row = rows[index]  # what its constant and its side leave of each other must not be scaled up as noise
        for sides, outward in ((lower, -1), (upper, 1)):
            sides[index] = side_less(float(sides[index]), row.constant, outward, 1 / float(factors[index]))
        rows[index] = row.shifted(-row.constant)
    scaled = replace(
        problem,
        rows=[row.scaled(factor) for row, factor in zip(rows, factors.tolist())],
        row_lower=lower * factors,
        row_upper=upper * factors,
        objective_unit=unit,
    )
    note = " and ".join([f"{count} row(s)"] * bool(count) + ["the objective"] * (unit != 1)) + " scaled"
    return Step(scaled, note, restore_duals=lambda duals: duals[: len(factors)] * factors)


def _row_factors(problem: Problem) -> Vector:
    """Return the power of two by which to multiply each row. It is one for a row that is in scale."""
    sizes = problem.functions.coefficients
    is_binary = np.append(problem.is_binary, False)[sizes.columns]
    # A binary's coefficient may be a big-M, so the other terms give a row its size.
    largest = sizes.row_maxima(sizes.values * ~is_binary)[:-1]
    largest = np.where(largest > 0, largest, sizes.row_maxima(sizes.values)[:-1])
    least = np.minimum(sizes.row_minima(sizes.values)[:-1], largest)  # zero for an empty row
    constants = problem.functions.constants[:-1]
    side = np.minimum(np.abs(problem.row_lower - constants), np.abs(problem.row_upper - constants))
    side = np.where(np.isfinite(side), side, 0.0)
    # Tiny coefficients beside a sizeable side belong to large variables, unless a big-M cancels that side.
    big_m = sizes.row_maxima(sizes.values * is_binary)[:-1]
    small = np.maximum(largest, np.maximum(np.minimum(side, np.abs(side - big_m)) / LARGE, big_m / _LARGEST_M))
    large = np.minimum(np.sqrt(least * largest), LARGE * least)
    size = np.where(small < SMALL, small, np.where(large > LARGE, large, 1.0))
    is_huge = ~problem.is_linear_row & (sizes.row_sums(is_binary)[:-1] == 0) & (side > _LARGEST_SIDE * size)
    size = np.where(is_huge, side / LARGE, size)
    factors: Vector = 2.0 ** -np.round(np.log2(np.where(largest > 0, np.maximum(size, TINIEST), 1.0)))
    return factors


def _own_ranges(problem: Problem) -> Ranges:
    """Return ranges over the variables' stated bounds, without those that the rows imply."""
    return Ranges(lambda j: (float(problem.lower[j]), float(problem.upper[j])))


def _largest_factor(original: Problem, index: int) -> float:
    """Return the factor that brings a row's functions of integers, as the model wrote them, to a size of one.

    Their tables may be far smaller, as that of sin(2π·n) is. What is left after such a cancellation is mostly the
    rounding of the data, and must not be scaled up to where it rejects a point.
    """
    ranges = _own_ranges(original)

    def has_table(atom: Atom) -> bool:
        """Return whether one of the atom's innermost functions depends on discrete variables alone."""
        innermost = (part.as_sum() for part in atoms_below([atom]) if part.depth == 1)
        return any(original.is_discrete[list(variables_of(part))].all() for part in innermost)

    terms = [(atom, weight) for atom, weight in original.rows[index].atoms.items() if has_table(atom)]
    size = max((abs(weight) * min(iv.absolute(ranges.of_atom(atom))[1], 1.0) for atom, weight in terms), default=0.0)
    return max(1 / power_of_two(size), 1.0) if size > TINIEST else math.inf


def _objective_unit(problem: Problem, reference: Vector | None) -> float:
    """Return the power of two in which to measure the objective. It is one unless the costs are tiny or huge."""
    sizes = problem.functions.coefficients.take(np.array([len(problem.rows)])).values
    if not len(sizes):
        return 1.0
    largest, least = float(sizes.max()), float(sizes.min())
    if largest < SMALL:
        return power_of_two(largest)
    if largest < _LARGEST_COST:
        return 1.0
    # A penalty that is never paid must not flatten the other costs.
    unit = min(largest / 10, least / SMALL)
    if reference is not None:
        value = abs(float(problem.functions.values(reference)[-1]) - problem.objective.constant)
        unit = max(unit, min(value / LARGE, largest)) if np.isfinite(value) else unit
    return power_of_two(max(unit, 1.0))
