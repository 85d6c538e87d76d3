"""This module looks for an incumbent near the root's solution as soon as cuts have made that nearly integral."""

from __future__ import annotations

from muriqui_cli.kernel.codes import DIVING
from muriqui_cli.numerics.sparse import Box, Mask
from muriqui_cli.search.compiled.heuristics import DIVE_LEAVES, HeuristicKernel, Plan
from muriqui_cli.search.heuristics.interface import Hint
from muriqui_cli.search.heuristics.large_neighbourhood import Subsolver
from muriqui_cli.search.heuristics.neighbourhoods import fixing_integral_values
from muriqui_cli.search.shared import Incumbent

_DIVES = (False, 0.2), (True, 0.03)  # whether each rounds up and not to the nearest values, and its `Plan.batch`
_WORK_SHARE = 0.5  # of the work that the cuts took, for each search
_SMALL_GAP = 0.5  # of what the cuts gained; beside a smaller gap, no dive is made
_TINY_GAP = 0.002  # relative: a dive seldom ends nearer than this


class AfterCuts:
    """AfterCuts is the heuristic that runs RENS after each series of cuts at the root, and dives after the first."""

    def __init__(
        self, incumbent: Incumbent, kernel: HeuristicKernel, integer: Mask, solve: Subsolver | None, box: Box
    ) -> None:
        """Take the solver for RENS, or None if there are to be only dives, and the root's box."""
        self._incumbent, self._kernel, self._integer, self._solve, self._box = incumbent, kernel, integer, solve, box
        self._series_seen = self._dives = 0

    def prior_weight(self) -> float:
        """Return zero, as this heuristic runs only when it `is_urgent`."""
        return 0.0

    @property
    def is_urgent(self) -> bool:
        """Return whether a search is still to be made with the latest cuts."""
        cuts = self._kernel.cut_rounds
        if cuts.point is None:
            return False
        is_gap_wide = self._incumbent.cutoff - cuts.bound > max(_SMALL_GAP * cuts.gain, _TINY_GAP * abs(cuts.bound))
        return self._series_seen < cuts.kept_series or (self._dives < len(_DIVES) and is_gap_wide)

    def run(self, hint: Hint, work: float) -> None:
        """Make the next search from the root, whatever the hint."""
        cuts, (lower, upper) = self._kernel.cut_rounds, self._box
        assert cuts.point is not None
        work = _WORK_SHARE * cuts.series_work
        if self._series_seen < cuts.kept_series:
            self._series_seen, x = cuts.kept_series, cuts.point[: len(lower)]
            if self._solve:
                box = fixing_integral_values(self._box, self._integer, x)
                self._solve(box, work, "RENS", Hint(self._box, x, hint.relaxation))
            return
        goes_up, batch = _DIVES[self._dives]
        self._dives += 1
        self._kernel.search(self._box, Plan("diving", upper if goes_up else None, DIVE_LEAVES, DIVING, batch), 2 * work)
