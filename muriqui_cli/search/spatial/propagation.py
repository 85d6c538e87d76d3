"""This module finds the bounds that the linear rows and the nonconvex terms imply together."""

from __future__ import annotations

import numpy as np

from muriqui_cli.bounds.propagation import Propagator, round_inward
from muriqui_cli.master.model import NonconvexTerms
from muriqui_cli.numerics.precision import NEGLIGIBLE
from muriqui_cli.numerics.sparse import Box, LinearRows, Mask, Vector
from muriqui_cli.search.shared import Environment
from muriqui_cli.search.spatial.estimators import Estimators

_REVISIT_SHARE = 0.98  # an interval must shrink to this share for its terms to be visited again


class NonconvexPropagator:
    """A NonconvexPropagator tightens a box by the linear rows and the nonconvex terms in turn."""

    def __init__(self, env: Environment, rows: LinearRows, terms: NonconvexTerms, root: Box, integer: Mask) -> None:
        self._env, self._columns, self._integer = env, terms.columns, integer
        self._propagator = Propagator(rows, integer, env.options.feas_tol)
        self._estimators = Estimators(terms, root, integer, env.meter)

    def tightened(self, box: Box, rounds: int, before: Box | None = None) -> Box | None:
        """Return the box after at most `rounds` rounds of propagation, or None if it holds no feasible point.

        `before` is a larger box that has been propagated. Only terms whose columns have shrunk since then are visited.
        """
        tight: Box | None = box
        for _ in range(rounds):
            self._env.clock.checkpoint()
            self._env.meter.work += 5e-4 + 2e-7 * len(self._propagator.matrix.values)
            if tight is None or (linear := self._propagator.tighten(*tight, 4)) is None:
                return None
            tight = self._with_room(linear, tight)
            has_moved = np.ones(len(box[0]), dtype=bool) if before is None else _has_shrunk(before, tight)
            if not len(terms := np.flatnonzero(has_moved[self._columns].any(axis=1))):
                break
            before, tight = tight, self._estimators.tightened(tight, terms, self._env.options.feas_tol)
            tight = tight and round_inward(*tight, self._integer)
        return tight if tight and (tight[0] <= tight[1]).all() else None

    def _with_room(self, tight: Box, box: Box) -> Box:
        """Return the tight box with its continuous bounds relaxed slightly, but not beyond `box`.

        A steep term would magnify the error in a bound's last digits. A bound of zero is taken as exact.
        """
        low, high = (np.where(self._integer, 0.0, _room(end)) for end in tight)
        return np.maximum(tight[0] - low, box[0]), np.minimum(tight[1] + high, box[1])


def _room(ends: Vector) -> Vector:
    """Return the tiny relative amount by which to relax each bound, or zero for an infinite one."""
    return np.where(np.isfinite(ends), NEGLIGIBLE * np.abs(ends) / 100, 0.0)


def _has_shrunk(before: Box, after: Box) -> Mask:
    """Return a mask of the columns whose interval has gained a finite end or a sign, or has shrunk appreciably."""
    has_closed = (np.isinf(before[0]) & np.isfinite(after[0])) | (np.isinf(before[1]) & np.isfinite(after[1]))
    has_shrunk: Mask = has_closed | (after[1] - after[0] < _REVISIT_SHARE * (before[1] - before[0]))
    return has_shrunk | ((before[0] < 0) & (after[0] >= 0)) | ((before[1] > 0) & (after[1] <= 0))
