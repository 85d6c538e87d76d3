"""The kernel's nonconvex terms, run uncompiled on a master's own columns."""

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

_WORK = 1e-7  # in the meter's units, for each of the kernel's
Estimator = tuple[int, float, float]  # its number and its slopes


class Estimators:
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
        copy_doubles(self._box, np.column_stack([box[0], -box[1]]))
        self._meter.work += _WORK * self._work.spent
        self._work.spent = 0.0

    def narrowed(self, box: Box, terms: Indices, tolerance: float) -> Box | None:
        """Through these terms in turn. None if one misses the box by more than the tolerance."""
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
        return self._chosen(point, lambda estimator: self._envelopes.separate(estimator, self._point, tolerance) > 0)

    def around(self, point: Vector) -> list[Estimator]:
        """Under and over every term, at the point's arguments."""
        return self._chosen(
            point, lambda estimator: self._envelopes.choose_slopes(estimator, self._point, -np.inf) > -np.inf
        )

    def _chosen(self, point: Vector, is_chosen: Callable[[int], bool]) -> list[Estimator]:
        copy_doubles(self._point, point)
        slopes = self._envelopes.slopes
        return [
            (estimator, slopes[0], slopes[1]) for estimator in range(2 * self._envelopes.count) if is_chosen(estimator)
        ]

    def rows(self, estimators: list[Estimator]) -> LinearRows:
        """As a·x ≤ b over the present box. A side may be infinite."""
        scratch, entries, sides = self._written, [], []
        for estimator in estimators:
            self._envelopes.write(*estimator, scratch)
            entries.append({scratch.column[k]: -scratch.value[k] for k in range(scratch.count) if scratch.value[k]})
            sides.append(-scratch.side)
        return LinearRows(Sparse.from_rows(entries), np.full(len(sides), -np.inf), np.array(sides))

    def splits_at(self, point: Vector, prices: Vector, open_gap: float) -> list[Split]:
        copy_doubles(self._point, point)
        copy_doubles(self._prices, prices)
        self._splits.collect_candidates(self._point, self._prices, open_gap)
        return self._gathered()

    def widest_splits(self) -> list[Split]:
        self._splits.collect_widest()
        return self._gathered()

    def _gathered(self) -> list[Split]:
        splits = self._splits
        candidates = (splits.columns[k] for k in range(splits.count))
        return [
            Split(
                j, -splits.child_bound_of(2 * j + 1), splits.child_bound_of(2 * j), splits.weight[j], splits.goes_up(j)
            )
            for j in candidates
        ]
