"""Chooses between Devex and dual steepest-edge pricing for a sparse basis, by what the recent pivots were like.

Steepest edge needs one more solve in each pivot. It repays that on long runs of pivots on rows, of which it saves from
half to nine tenths. It does not on short solves, or where most pivots are on nonlinear cuts.
"""

from typing import Final

from muriqui_cli.kernel.native import native
from muriqui_cli.kernel.work import WorkCounter

_WINDOW: Final = 1000  # pivots and solves by which the choice is made
_FADING: Final = 0.7  # of the counts, at each choice
# Steepest edge needs this many pivots on rows for each solve, and this many for each pivot on a nonlinear cut.
_PIVOTS_PER_SOLVE: Final = 25.0
_PIVOTS_PER_CUT: Final = 5.0
_USUAL_COST: Final = 0.5  # of its extra solves, beside all other work; at a higher cost it needs more pivots
_INERTIA: Final = 0.5  # it takes fewer pivots, and must not be dropped for that


@native
class PricingChoice:
    _work: WorkCounter
    _is_sparse: bool
    is_steepest_edge: bool
    extra_work: float  # that steepest edge has taken since the last choice
    _work_at_choice: float
    _cost: float
    _row_pivots: float
    _cut_pivots: float
    _solves: float

    def __init__(self, counter: WorkCounter, is_sparse: bool) -> None:
        """Start with steepest edge if the basis is sparse, as its weights are exact for the first basis."""
        self._work, self._is_sparse, self.is_steepest_edge = counter, is_sparse, is_sparse

    @native
    def count_solve(self) -> None:
        self._solves += 1

    @native
    def count_pivot(self, is_on_row: bool) -> None:
        """Count a pivot on a bound or row, or else on a nonlinear cut, and choose again if that is due."""
        self._row_pivots += is_on_row
        self._cut_pivots += not is_on_row
        if self._is_sparse and self._row_pivots + self._cut_pivots + self._solves >= _WINDOW:
            self._choose()

    @native
    def _choose(self) -> None:
        """Set `is_steepest_edge` by the counts, and let them fade."""
        if self.is_steepest_edge:
            self._cost = self.extra_work / (self._work.spent - self._work_at_choice - self.extra_work)
        needed = (_PIVOTS_PER_SOLVE * self._solves + _PIVOTS_PER_CUT * self._cut_pivots) * max(
            self._cost / _USUAL_COST, 1.0
        )
        self.is_steepest_edge = self._row_pivots > needed * (_INERTIA if self.is_steepest_edge else 1.0)
        self.extra_work, self._work_at_choice = 0.0, self._work.spent
        self._row_pivots *= _FADING
        self._cut_pivots *= _FADING
        self._solves *= _FADING
