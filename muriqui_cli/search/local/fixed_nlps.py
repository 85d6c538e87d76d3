"""This module solves the fixed-integer NLPs of a nonconvex model."""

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
    """LocalFixedNlps solves an assignment again for each new start, since a local optimum depends on its start."""

    @cached_property
    def descent(self) -> Descent:
        """Return the local solver for these NLPs, which is built on first use."""
        return Descent(self._env, self.solver, self._incumbent)

    def visit(self, x: Vector, found_by: str, good_enough: float = -math.inf) -> FixedNlpResult:
        """Solve the fixed-integer NLP from x, moved into its presolved box, and also offer that point.

        `good_enough` is ignored, since a local solve often improves much on x.
        """
        return super().visit(self._clipped_to_presolve(x), found_by)

    def offer_if_optimal(self, x: Vector, bound: float, found_by: str) -> bool:
        """Offer x, moved into its presolved box. Return whether it is feasible and closes a node with this bound."""
        return super().offer_if_optimal(self._clipped_to_presolve(x), bound, found_by)

    def polish(self, x: Vector) -> None:
        """Solve the fixed-integer NLP of a feasible x by Ipopt, with more care if need be, and offer the solution."""
        box = self.solver.box_with_fixed_integers(x)
        for style in ("near", "careful"):
            if box and not self._incumbent.is_stationary:
                self._offer(self.descent.by_ipopt(box, x, style), "continuous re-solve")

    def _clipped_to_presolve(self, x: Vector) -> Vector:
        """Return x clipped to the box that presolve gives for its rounded integers, or to the root box if that fails.

        An LP's tolerance may have taken x across a pole, where the objective is far lower.
        """
        self._env.meter.work += _PRESOLVE_WORK
        x = np.clip(x[: len(self._integer)], *self._box)
        rounded = np.where(self._integer, np.rint(x), np.nan)
        box = self.solver.presolve(np.fmax(rounded, self._box[0]), np.fmin(rounded, self._box[1]))
        return x if box is None else np.clip(x, *box)

    def _key(self, x: Vector) -> bytes:
        """Return the cache key for the integers of x together with the leading digits of its other values."""
        fractions, exponents = np.frexp(x[~self._integer])
        return blake2b(super()._key(x) + np.ldexp(np.round(fractions, _DIGITS), exponents).tobytes()).digest()

    def _solve(self, x: Vector, fixed: Box, found_by: str) -> FixedNlpResult:
        """Presolve the box `fixed`, solve locally from x and offer the solution.

        If the successive LPs found a new incumbent without converging, polish it with Ipopt.
        """
        self._env.meter.work += _PRESOLVE_WORK
        if (box := self.solver.presolve(*fixed)) is None:
            return FixedNlpResult(math.inf)
        count, solves = self._incumbent.count, self._env.meter.nlp_solves
        result = self._offer(self.descent.solve(box, x, "near"), found_by)
        is_unpolished = self._incumbent.count > count and self._env.meter.nlp_solves == solves
        if is_unpolished and result.point is not None and not self.descent.has_converged:
            self._offer(self.solver.solve(box, result.point, "near"), found_by)
        return result
