"""This module measures the sizes of a problem's numbers, and finds the rows and variables where they are extreme."""

from __future__ import annotations

import numpy as np

from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.numerics.tolerances import LARGEST_WELL_SCALED, SMALLEST_WELL_SCALED
from muriqui_cli.runtime.events import listed

_WIDEST_ROW = 1e7  # between its largest and smallest linear coefficient


def _sizes(*ends: Vector) -> Vector:
    """Return the absolute values of the vectors as the rows of a matrix, with zero for an infinite entry."""
    sizes: Vector = np.nan_to_num(np.abs(np.array(ends)), posinf=0.0)
    return sizes


def _sides(problem: Problem) -> Vector:
    """Return the sizes of the rows' lower and upper sides, net of their constants, with zero for an infinite side."""
    constants = problem.functions.constants[:-1]
    return _sizes(problem.row_lower - constants, problem.row_upper - constants)


def number_ranges(problem: Problem) -> dict[str, tuple[float, float]]:
    """Return the least and the largest nonzero size of the coefficients, costs, bounds and right-hand sides."""
    coefficients = problem.functions.coefficients
    in_rows = coefficients.rows < len(problem.rows)
    groups = {
        "coefficients": coefficients.values[in_rows],
        "objective": coefficients.values[~in_rows],
        "bounds": _sizes(problem.lower, problem.upper),
        "right-hand sides": _sides(problem),
    }
    return {name: (float(sizes[sizes > 0].min()), float(sizes.max())) for name, sizes in groups.items() if sizes.any()}


def extremes(problem: Problem) -> dict[str, list[str]]:
    """Return, for each kind of extreme number that occurs, the names of the rows or variables that have one."""
    coefficients = problem.functions.coefficients
    largest, least = coefficients.row_maxima(coefficients.values), coefficients.row_minima(coefficients.values)
    # A square's coefficient is in other units than a variable's, and costs that differ widely do no harm.
    linear = problem.functions.linear
    is_wide = linear.row_maxima(np.abs(linear.values)) > _WIDEST_ROW * linear.row_minima(np.abs(linear.values))
    is_wide[-1] = False
    functions = [*problem.row_names, problem.objective_name]
    kinds = {
        "coefficients": (functions, (largest > LARGEST_WELL_SCALED) | (least < SMALLEST_WELL_SCALED) | is_wide),
        "bounds": (problem.variable_names, (_sizes(problem.lower, problem.upper) > LARGEST_WELL_SCALED).any(axis=0)),
        "right-hand sides": (functions, (_sides(problem) > LARGEST_WELL_SCALED).any(axis=0)),
    }
    return {kind: [names[k] for k in np.flatnonzero(hit).tolist()] for kind, (names, hit) in kinds.items() if hit.any()}


def scale_warnings(problem: Problem) -> list[str]:
    """Return a message for each kind of extreme number in the problem."""
    return [
        f"extreme {kind} in {listed(names)} may slow or prevent a proof" for kind, names in extremes(problem).items()
    ]
