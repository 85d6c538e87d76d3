"""Slices of a nonconvex model. A local optimum depends on its start, so one assignment is tried from many."""

from __future__ import annotations

import math
from functools import cached_property
from hashlib import blake2b

import numpy as np

from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.search.local.descent import Descent
from muriqui_cli.search.relaxations.fixed_nlps import FixedNlpResult, FixedNlps

_PRESOLVE_WORK = 1e-3
_DIGITS = 4  # to which two starts must agree to count as one


class LocalFixedNlps(FixedNlps):
    @cached_property
    def _descent(self) -> Descent:
        return Descent(self._env, self.solver)

    def visit(self, x: Vector, found_by: str, good_enough: float = -math.inf) -> FixedNlpResult:
        """No point is good enough as it stands, since a local solve often gains much on it."""
        return super().visit(self._inside(x), found_by)

    def is_optimal(self, x: Vector, bound: float, found_by: str) -> bool:
        return super().is_optimal(self._inside(x), bound, found_by)

    def _inside(self, x: Vector) -> Vector:
        """An LP's tolerance may have taken it across a pole, where the objective is far lower."""
        self._env.meter.work += _PRESOLVE_WORK
        x = np.clip(x[: len(self._integer)], *self._box)
        whole = np.where(self._integer, np.rint(x), np.nan)
        box = self.solver.presolve(np.fmax(whole, self._box[0]), np.fmin(whole, self._box[1]))
        return x if box is None else np.clip(x, *box)

    def _key(self, x: Vector) -> bytes:
        fractions, exponents = np.frexp(x[~self._integer])
        return blake2b(super()._key(x) + np.ldexp(np.round(fractions, _DIGITS), exponents).tobytes()).digest()

    def _solve(self, x: Vector, fixed: Box, found_by: str) -> FixedNlpResult:
        self._env.meter.work += _PRESOLVE_WORK
        if (box := self.solver.presolve(*fixed)) is None:
            return FixedNlpResult(math.inf)
        count, solves = self._incumbent.count, self._env.meter.nlp_solves
        result = self._offer(self._descent.solve(box, x, "near"), found_by)
        is_unpolished = self._incumbent.count > count and self._env.meter.nlp_solves == solves
        if is_unpolished and result.point is not None and not self._descent.has_converged:
            self._offer(self.solver.solve(box, result.point, "near"), found_by)
        return result
