"""This module predicts, to second order, how the optimum of a fixed-integer NLP changes with its integers.

The active constraints are taken to stay active, so the continuous variables follow from the linearized optimality
conditions. The prediction is good where the integers act smoothly, as controls do. Nothing here is a bound.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from muriqui_cli.expressions.graph import to_casadi
from muriqui_cli.numerics.sparse import Indices, Vector
from muriqui_cli.subsolvers.ipopt import Ipopt

_ACTIVE = 1e-6  # the slack below which a row or a bound counts as active
_REGULARIZATION = 1e-9  # of the optimality conditions, whose active rows may be dependent


class Sensitivity(NamedTuple):
    """A Sensitivity says that a step d of the integers changes the objective by gradient·d + dᵀ·hessian·d/2.

    The other constraints then hold, to first order, if low ≤ matrix·d ≤ high.
    """

    gradient: Vector
    hessian: Vector
    matrix: Vector
    low: Vector
    high: Vector


def sensitivity(ipopt: Ipopt, x: Vector, integers: Indices) -> Sensitivity | None:
    """Return the sensitivity of the local optimum x to these integers, or None if it cannot be computed."""
    problem = ipopt.problem
    box = problem.lower, problem.upper  # a bound that a row implies would hold its variable against that row
    slopes, values = problem.functions.jacobian(x), problem.functions.values(x)[:-1]
    is_free = ~problem.integer & (np.minimum(x - box[0], box[1] - x) > _ACTIVE)
    is_active = np.minimum(values - problem.row_lower, problem.row_upper - values) < _ACTIVE
    is_active &= slopes.row_sums(is_free[slopes.columns])[:-1] > 0
    free, active, others, moved = (
        part.tolist() for part in (*map(np.flatnonzero, (is_free, is_active, ~is_active)), integers)
    )
    jacobian = to_casadi(slopes.with_values(np.nan_to_num(slopes.values, posinf=0.0, neginf=0.0)), problem.width)
    normals, cost = jacobian[active, free], ca.densify(jacobian[-1, :].T) / problem.objective_unit
    try:
        right_side = ca.vertcat(-cost[free, 0], ca.DM.zeros(len(active), 1))
        multipliers = _solved(ca.DM.eye(len(free)), normals, right_side)[len(free) :, 0]
        weights = np.zeros(len(values) + 1)
        weights[active], weights[-1] = multipliers, 1 / problem.objective_unit
        curvature = ipopt.hessian(x, weights)
        coupling = ca.vertcat(curvature[free, moved], jacobian[active, moved])
        response = _solved(curvature[free, free], normals, -coupling)
    except RuntimeError:  # the factorization has failed
        return None
    gradient = (jacobian[:, moved].T @ ca.DM(weights)).full().ravel()
    hessian = curvature[moved, moved].full() + coupling.full().T @ response
    shifts = response[: len(free)]
    row_shifts = jacobian[others, moved].full() + (jacobian[others, free] @ ca.DM(shifts)).full()
    found = Sensitivity(
        problem.objective_unit * gradient,
        problem.objective_unit * (hessian + hessian.T) / 2,
        np.vstack([row_shifts, shifts]),
        np.append((problem.row_lower - values)[others], (box[0] - x)[free]),
        np.append((problem.row_upper - values)[others], (box[1] - x)[free]),
    )
    return found if all(np.isfinite(part).all() for part in found[:3]) else None


def _solved(curvature: Any, normals: Any, right_side: Any) -> Vector:
    """Solve the regularized saddle-point system of this Hessian and these constraints, for each column given."""
    height, width = normals.shape
    if not width:
        return np.zeros(right_side.shape)
    system = ca.blockcat(
        curvature + _REGULARIZATION * ca.DM.eye(width), normals.T, normals, -_REGULARIZATION * ca.DM.eye(height)
    )
    solution: Vector = ca.solve(system, ca.densify(right_side), "qr", {"eps": 0.0}).full()
    return solution
