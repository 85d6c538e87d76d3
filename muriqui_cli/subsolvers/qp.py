"""This module solves dense convex QPs with DAQP, an active-set solver that can start from its last working set."""

from __future__ import annotations

import numpy as np

from muriqui_cli.numerics.sparse import Box, Vector

_INFINITE = 1e30
_EQUALITY = 5
_DEFINITE = 1e-8  # added to a unit diagonal
_BOUND_WIDENING = 1e-8  # at equal bounds DAQP is slow, and calls some feasible nodes infeasible
_SETTINGS = {"primal_tol": _BOUND_WIDENING, "iter_limit": 3000, "eps_prox": 0.0, "eq_reduction": 1}
_ONCE_SETTINGS = {**_SETTINGS, "primal_tol": 1e-10, "eq_reduction": -1}


class QuadraticProgram:
    """A QuadraticProgram minimizes xᵀ·hessian·x/2 + linear·x over fixed rows, for a positive definite Hessian."""

    def __init__(self, hessian: Vector, matrix: Vector, row_lower: Vector, row_upper: Vector) -> None:
        self._width = len(hessian)
        self._matrix = matrix
        self._hessian = hessian
        no_bounds = np.full(self._width, _INFINITE)
        self._lower = np.append(-no_bounds, np.maximum(row_lower, -_INFINITE))
        self._upper = np.append(no_bounds, np.minimum(row_upper, _INFINITE))
        self.iterations = 0
        self.factorizations = 0  # of the Hessian, by the last solve
        self.reset()

    def reset(self) -> None:
        """Set up DAQP afresh, which forgets the working set."""
        import daqp

        self._model = daqp.Model()
        self._lower[: self._width], self._upper[: self._width] = -_INFINITE, _INFINITE
        sense = np.where(self._lower == self._upper, _EQUALITY, 0).astype(np.int32)
        self._model.settings = _SETTINGS
        flag, _ = self._model.setup(self._hessian, np.zeros(self._width), self._matrix, self._upper, self._lower, sense)
        self._is_ready = flag >= 0
        if self._is_ready:
            self._model.settings = _SETTINGS

    def solve(
        self, linear: Vector, lower: Vector, upper: Vector, hessian: Vector | None = None
    ) -> tuple[Vector, Vector] | None:
        """Solve with this linear cost and box, and with a new Hessian if one is given.

        Return the solution and the rows' multipliers, positive at an upper side, or None if DAQP has none for any
        reason. Count the iterations and factorizations.
        """
        if hessian is not None:
            self._hessian = hessian
        self.iterations, self.factorizations = 0, (hessian is not None) + (not self._is_ready)
        if not self._is_ready:
            self.reset()
            if not self._is_ready:
                return None
        width = self._width
        np.maximum(lower - _BOUND_WIDENING, -_INFINITE, out=self._lower[:width])
        np.minimum(upper + _BOUND_WIDENING, _INFINITE, out=self._upper[:width])
        if self._model.update(H=hessian, f=linear, bupper=self._upper, blower=self._lower) >= 0:
            x, _, flag, info = self._model.solve()
            self.iterations = info["iterations"]
            if flag > 0:
                return x, info["lam"][width:]
        self._is_ready = False
        return None


def solve_once(
    hessian: Vector, linear: Vector, matrix: Vector, box: Box, sides: Box
) -> tuple[tuple[Vector, Vector] | None, int]:
    """Solve a QP from scratch.

    Return the solution and the rows' multipliers, or None if DAQP has none, and the number of iterations.
    """
    import daqp

    if not hessian.diagonal().min() > 0:
        return None, 0
    # DAQP's test of definiteness depends on the variables' units, so the Hessian gets a unit diagonal.
    width, units = len(linear), hessian.diagonal() ** -0.5
    hessian = hessian * units * units[:, None]
    hessian.flat[:: width + 1] = 1 + _DEFINITE
    lower = np.maximum(np.concatenate((box[0] / units, sides[0])), -_INFINITE)
    upper = np.minimum(np.concatenate((box[1] / units, sides[1])), _INFINITE)
    sense = (lower == upper).astype(np.int32) * _EQUALITY
    x, _, flag, info = daqp.solve(hessian, linear * units, matrix * units, upper, lower, sense, **_ONCE_SETTINGS)
    return (x * units, info["lam"][width:]) if flag > 0 else None, info["iterations"]
