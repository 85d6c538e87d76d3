"""This module moves a nearly feasible point onto the rows that it misses, by Newton steps of least 1-norm.

Each step is an LP over the linearized rows, with every variable measured in its own unit. Integers never move, nor do
variables that an indicator, an ordered set or a complement holds in place.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from muriqui_cli.model.linear import LinearModel
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.precision import ROUNDING
from muriqui_cli.numerics.sparse import LinearRows, Mask, Sparse, Vector
from muriqui_cli.subsolvers.highs import HighsFailure
from muriqui_cli.subsolvers.lp import LinearProgram

NEAR = 1e-5  # in the variables' units: a point further from a row is not nearly feasible
_ROUNDS = 6
_LONGEST_STEP = 1e4  # in multiples of the distance to the furthest row


def repaired(
    problem: Problem, x: Vector, units: Vector, tolerance: float, load: Callable[[LinearModel], LinearProgram]
) -> Vector | None:
    """Return a point with the integers of x that is feasible within the tolerance, or None if none is found near x."""
    movable = ~problem.integer & (problem.lower < problem.upper)
    members = [j for _, j in problem.indicators] + [
        j for ordered_set in problem.ordered_sets for j in ordered_set.members
    ]
    movable[members] &= x[members] != 0
    movable[[j for _, j, low, high in problem.complements if x[j] in (low, high)]] = False
    for number in range(_ROUNDS):
        if not np.isfinite(problem.functions.values(x)).all():
            x = _off_the_bounds(problem, x, movable, 8.0**number)
        elif (moved := _newton_step(problem, x, units * movable, tolerance, load, coarse=number < 2)) is not None:
            x = moved
        elif number >= 2:
            return None
        if problem.check(x)[1] <= tolerance:
            return x
    return None


def is_near(problem: Problem, x: Vector, tolerance: float) -> bool:
    """Return whether each row that x misses has its boundary within NEAR, to first order."""
    excess = problem.excess(problem.functions.values(x))
    if not np.isfinite(excess[np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper)]).all():
        return False
    jacobian = problem.functions.jacobian(x)
    pulls = np.where(
        problem.integer[jacobian.columns], 0.0, np.abs(jacobian.values) * (1 + np.abs(x[jacobian.columns]))
    )
    return bool(((excess <= tolerance) | (excess <= NEAR * jacobian.row_sums(pulls)[:-1])).all())


def _off_the_bounds(problem: Problem, x: Vector, movable: Mask, steps: float) -> Vector:
    """Return x with its movable variables at least this many floating-point steps inside their bounds.

    A bound that guards a domain may miss it by rounding.
    """
    inset = np.minimum(steps * np.spacing(np.abs(x)), (problem.upper - problem.lower) / 2)
    return np.where(movable, np.clip(x, problem.lower + inset, problem.upper - inset), x)


def _newton_step(
    problem: Problem,
    x: Vector,
    units: Vector,
    tolerance: float,
    load: Callable[[LinearModel], LinearProgram],
    coarse: bool,
) -> Vector | None:
    """Return x after one shortest step onto the linearized rows, or None if none is needed or possible.

    A variable with unit zero stays. So, unless `coarse`, does one whose last bit is too much for an equality.
    """
    functions, count = problem.functions, len(problem.rows)
    reading, jacobian = problem.feasibility.read(x), functions.jacobian(x).take(np.arange(count))
    values = np.where(np.isnan(reading.values), functions.values(x), reading.values)
    allowed = tolerance + ROUNDING * functions.magnitudes(x)[:-1]
    missed = reading.violations > tolerance
    grain = np.abs(jacobian.values) * np.spacing(np.abs(x))[jacobian.columns]
    is_equality = problem.is_equality[jacobian.rows]
    units = units.copy()
    units[jacobian.columns[~np.isfinite(grain) | (is_equality & (grain > allowed[jacobian.rows]) & (not coarse))]] = 0.0
    moves = units[jacobian.columns] > 0
    slopes = jacobian.with_values(np.where(moves, jacobian.values * units[jacobian.columns], 0.0))
    steepness = slopes.row_maxima(np.abs(slopes.values))
    if not missed.any() or not steepness[missed].all():
        return None
    below, above = problem.row_lower - values[:-1], problem.row_upper - values[:-1]
    # First aim inside, by what rounding the new point may cost. Failing that, use half of the tolerance.
    inset = np.minimum(slopes.row_sums(np.where(moves, grain, 0.0)), (above - below) / 2)
    for room in (-inset, allowed / 2):
        low, high = below - room, above + room
        low, high = np.where(missed, low, np.minimum(low, 0.0)), np.where(missed, high, np.maximum(high, 0.0))
        distance = float((np.maximum(low, -high)[missed] / steepness[missed]).max())
        reach = _LONGEST_STEP * distance * slopes.row_sums(np.abs(slopes.values))
        chosen = np.flatnonzero((steepness > 0) & (np.minimum(-low, high) < reach))
        rows = LinearRows(slopes, low / distance, high / distance).take(chosen).scaled(1 / steepness[chosen])
        limits = (
            np.where(units > 0, np.abs(end - x) / (units * distance), 0.0) for end in (problem.upper, problem.lower)
        )
        if (step := _shortest_step(rows, np.minimum(np.concatenate(list(limits)), _LONGEST_STEP), load)) is not None:
            return np.clip(x + step * distance * units, problem.lower, problem.upper)
    return None


def _shortest_step(rows: LinearRows, limits: Vector, load: Callable[[LinearModel], LinearProgram]) -> Vector | None:
    """Return the step of least 1-norm that meets the rows, or None if the LP finds none.

    `limits` holds each variable's longest move upwards, followed by each one's longest move downwards.
    """
    matrix, width = rows.matrix, len(limits) // 2
    both_ways = Sparse.from_triplets(
        np.tile(matrix.rows, 2),
        np.append(matrix.columns, matrix.columns + width),
        np.append(matrix.values, -matrix.values),
        (len(rows), 2 * width),
    )
    nothing = np.zeros(2 * width)
    model = LinearModel(nothing + 1, 0.0, nothing, limits, nothing > 0, LinearRows(both_ways, rows.lower, rows.upper))
    try:
        solution = load(model).solve()
    except HighsFailure:
        return None
    return solution.columns[:width] - solution.columns[width:] if solution.status == "optimal" else None
