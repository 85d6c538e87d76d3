"""This module runs the kernel's code for nonconvex terms uncompiled, on a master's own columns.

An estimator is a linear under- or overestimator of a term. Each term has two numbers for them, one for each side. An
estimator's slopes stay fixed, and its constant is computed for the current box.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from muriqui_cli.kernel.envelopes import Envelopes
from muriqui_cli.kernel.memory import Memory, copy_doubles
from muriqui_cli.kernel.rows import Constraint
from muriqui_cli.kernel.spatial_candidates import SpatialCandidates
from muriqui_cli.kernel.work import WorkCounter
from muriqui_cli.master.model import NonconvexTerms
from muriqui_cli.numerics.sparse import Box, Indices, LinearRows, Mask, Sparse, Vector
from muriqui_cli.numerics.tolerances import LARGEST_DERIVED_BOUND
from muriqui_cli.search.relaxations.interface import Split
from muriqui_cli.subsolvers.meter import Meter

_KERNEL_WORK = 1e-7  # in the meter's units, for each of the kernel's
Estimator = tuple[int, float, float]  # its number and its slopes


class Estimators:
    """Estimators gives the Python tree its cuts, bound tightening and branching candidates for nonconvex terms."""

    def __init__(self, terms: NonconvexTerms, root: Box, integer: Mask, meter: Meter) -> None:
        memory, width = Memory(), len(integer)
        self._memory, self._work, self._meter, self._columns = memory, WorkCounter(), meter, terms.columns.tolist()
        self._envelopes = Envelopes(memory, self._work, terms, np.ones(width))
        self._box, self._point = memory.doubles(2 * width), memory.doubles(width)
        self._prices, self._written = memory.doubles(2 * len(terms.codes)), Constraint(memory, 3)
        self._envelopes.attach(self._box)
        self._splits = SpatialCandidates(memory, self._envelopes, width)
        self._splits.attach(self._box, memory.doubles_of(np.column_stack([root[0], -root[1]])), memory.ints_of(integer))

    def move_to(self, box: Box) -> None:
        """Make this the current box, and add the kernel's work so far to the meter."""
        copy_doubles(self._box, np.column_stack([box[0], -box[1]]))
        self._meter.work += _KERNEL_WORK * self._work.spent
        self._work.spent = 0.0

    def tightened(self, box: Box, terms: Indices, tolerance: float) -> Box | None:
        """Move to the box, and return it tightened by each of these terms in turn.

        Return None if a term misses the box by more than the tolerance.
        """
        self.move_to(box)
        envelopes, (lower, upper) = self._envelopes, (end.copy() for end in box)
        for term in terms.tolist():
            envelopes.tighten_bounds(term)
            for k, j in enumerate(self._columns[term]):
                low, high = (
                    min(envelopes.term_bounds[2 * k], LARGEST_DERIVED_BOUND),
                    max(envelopes.term_bounds[2 * k + 1], -LARGEST_DERIVED_BOUND),
                )
                low, high = (
                    max(lower[j], low if low > -LARGEST_DERIVED_BOUND else -np.inf),
                    min(upper[j], high if high < LARGEST_DERIVED_BOUND else np.inf),
                )
                if low <= high:
                    lower[j], upper[j], self._box[2 * j], self._box[2 * j + 1] = low, high, low, -high
                elif low - high > tolerance * (1 + abs(low)):
                    return None
        return lower, upper

    def violated_at(self, point: Vector, tolerance: float) -> list[Estimator]:
        """Return the estimators that cut off the point by more than the tolerance."""
        return self._chosen(point, lambda estimator: self._envelopes.separate(estimator, self._point, tolerance) > 0)

    def around(self, point: Vector) -> list[Estimator]:
        """Return an under- and an overestimator of every term at the point's arguments, where they exist."""
        return self._chosen(
            point, lambda estimator: self._envelopes.choose_slopes(estimator, self._point, -np.inf) > -np.inf
        )

    def _chosen(self, point: Vector, is_chosen: Callable[[int], bool]) -> list[Estimator]:
        """Load the point, and return the estimators for which `is_chosen` holds, with the slopes that it sets."""
        copy_doubles(self._point, point)
        slopes = self._envelopes.slopes
        return [
            (estimator, slopes[0], slopes[1]) for estimator in range(2 * self._envelopes.count) if is_chosen(estimator)
        ]

    def rows(self, estimators: list[Estimator]) -> LinearRows:
        """Return the estimators as rows a·x ≤ b that are valid over the current box. A side may be infinite."""
        scratch, entries, sides = self._written, [], []
        for estimator in estimators:
            self._envelopes.write(*estimator, scratch)
            entries.append({scratch.column[k]: -scratch.value[k] for k in range(scratch.count) if scratch.value[k]})
            sides.append(-scratch.side)
        return LinearRows(Sparse.from_rows(entries), np.full(len(sides), -np.inf), np.array(sides))

    def splits_at(self, point: Vector, prices: Vector, open_gap: float) -> list[Split]:
        """Return the spatial branching candidates at the point, weighted with the estimators' prices."""
        copy_doubles(self._point, point)
        copy_doubles(self._prices, prices)
        self._splits.collect_candidates(self._point, self._prices, open_gap)
        return self._collected_splits()

    def widest_splits(self) -> list[Split]:
        """Return branching candidates chosen by their width alone, for a node that has no LP solution."""
        self._splits.collect_widest()
        return self._collected_splits()

    def _collected_splits(self) -> list[Split]:
        """Return the candidates that the kernel last collected, as splits."""
        splits = self._splits
        candidates = (splits.columns[k] for k in range(splits.count))
        return [
            Split(
                j, -splits.child_bound_of(2 * j + 1), splits.child_bound_of(2 * j), splits.weight[j], splits.goes_up(j)
            )
            for j in candidates
        ]
