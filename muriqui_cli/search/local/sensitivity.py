"""This module tests a stationary point to second order, and predicts how its value changes with the integers.

The active constraints are taken to stay active, so the continuous variables follow from the linearized optimality
conditions. The prediction is good where the integers act smoothly, as controls do. Nothing here is a bound.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from muriqui_cli.expressions.graph import to_casadi
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Indices, Mask, Vector
from muriqui_cli.subsolvers.ipopt import Ipopt

_ACTIVE = 1e-6  # the slack below which a row or a bound counts as active
_PENALTY, _LEAST_PIVOT = 1e5, 1e-8  # relative to the Hessian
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


class _ActiveSet(NamedTuple):
    """An _ActiveSet holds the variables off their bounds and the tight rows at a point, with the derivatives there."""

    free: list[int]
    active: list[int]
    values: Vector  # of all rows
    jacobian: Any  # of the rows and then the objective

    @property
    def normals(self) -> Any:
        """Return the active rows' slopes in the free variables."""
        return self.jacobian[self.active, self.free]

    def weights(self, objective_unit: float) -> Vector:
        """Return the rows' least-squares multipliers, followed by the objective's weight in its unit."""
        cost = ca.densify(self.jacobian[-1, self.free].T) / objective_unit
        right_side = ca.vertcat(-cost, ca.DM.zeros(len(self.active), 1))
        weights = np.zeros(len(self.values) + 1)
        weights[self.active] = _solved(ca.DM.eye(len(self.free)), self.normals, right_side)[len(self.free) :, 0]
        weights[-1] = 1 / objective_unit
        return weights


def _active_set(problem: Problem, x: Vector, may_move: Mask) -> _ActiveSet:
    """Return the active set at x. Only the problem's own bounds count, as an implied one would hold against its row."""
    slopes, values = problem.functions.jacobian(x), problem.functions.values(x)[:-1]
    is_free = may_move & (np.minimum(x - problem.lower, problem.upper - x) > _ACTIVE)
    is_active = np.minimum(values - problem.row_lower, problem.row_upper - values) < _ACTIVE
    is_active &= slopes.row_sums(is_free[slopes.columns])[:-1] > 0
    jacobian = to_casadi(slopes.with_values(np.nan_to_num(slopes.values, posinf=0.0, neginf=0.0)), problem.width)
    return _ActiveSet(np.flatnonzero(is_free).tolist(), np.flatnonzero(is_active).tolist(), values, jacobian)


def is_strict_minimum(ipopt: Ipopt, x: Vector, may_move: Mask) -> bool:
    """Return whether the Lagrangian curves upwards along the active rows at x, a stationary point in these variables.

    That holds if its Hessian becomes positive definite when steps off those rows are penalized.
    """
    at = _active_set(ipopt.problem, x, may_move)
    if len(at.free) <= len(at.active):
        return True
    if ipopt.approximates_hessian:
        return False
    try:
        curvature = ipopt.hessian(x, at.weights(ipopt.problem.objective_unit))[at.free, at.free]
        size = max(float(ca.norm_inf(curvature)), 1.0)
        normals = ca.diag(1 / ca.fmax(ca.sqrt(ca.sum2(at.normals**2)), _ACTIVE)) @ at.normals
        pivots = ca.ldl(curvature / size + _PENALTY * normals.T @ normals + 0 * ca.DM.eye(len(at.free)))[0]
    except RuntimeError:
        return False
    return bool((pivots.full() > _LEAST_PIVOT).all())


def sensitivity(ipopt: Ipopt, x: Vector, integers: Indices) -> Sensitivity | None:
    """Return the sensitivity of the local optimum x to these integers, or None if it cannot be computed."""
    problem, moved = ipopt.problem, integers.tolist()
    at = free, active, values, jacobian = _active_set(problem, x, ~problem.integer)
    try:
        weights = at.weights(problem.objective_unit)
        curvature = ipopt.hessian(x, weights)
        coupling = ca.vertcat(curvature[free, moved], jacobian[active, moved])
        response = _solved(curvature[free, free], at.normals, -coupling)
    except RuntimeError:  # the factorization has failed
        return None
    gradient = (jacobian[:, moved].T @ ca.DM(weights)).full().ravel()
    hessian = curvature[moved, moved].full() + coupling.full().T @ response
    shifts, others = response[: len(free)], np.delete(np.arange(len(values)), active).tolist()
    row_shifts = jacobian[others, moved].full() + (jacobian[others, free] @ ca.DM(shifts)).full()
    found = Sensitivity(
        problem.objective_unit * gradient,
        problem.objective_unit * (hessian + hessian.T) / 2,
        np.vstack([row_shifts, shifts]),
        np.append((problem.row_lower - values)[others], (problem.lower - x)[free]),
        np.append((problem.row_upper - values)[others], (problem.upper - x)[free]),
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
