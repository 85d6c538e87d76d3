"""Algorithm 1 of the paper, able to pause and resume."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from muriqui_cli.bounds.propagation import Box
from muriqui_cli.master.conditioning import scale_faults
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.runtime.events import Note, listed
from muriqui_cli.search.linearizations import Linearizations
from muriqui_cli.search.slices import Slices
from muriqui_cli.search.state import Search
from muriqui_cli.subsolvers.highs import HighsFailure
from muriqui_cli.subsolvers.milp import MilpSolve

_STALE = 0.3  # of the gap: how far a master's own cutoff may lag behind the incumbent
_SLOW_MASTER = 0.15
_LONG_SEARCH, _WIDE_GAP = 3.0, 0.05  # with this gap left after this work, masters are set up for a large tree
_MOST_SEEDS = 1000
_MOST_IDLE_MASTERS = 8  # in a row that bring no new assignment and no better bound


class Budget(NamedTuple):
    work: float = math.inf
    seconds: float = math.inf
    solutions: float = math.inf  # the call ends once the search has had this many


class OuterApproximation:
    """OA over a box: the whole problem, or one node.

    `bound` is the paper's zᴸ for that box. The incumbent acts as a cutoff, so an infeasible master means only that
    the box holds nothing better. Only a well-conditioned master raises `bound`; any other just finds points.
    """

    def __init__(
        self,
        search: Search,
        slices: Slices,
        linearizations: Linearizations,
        box: Box,
        *,
        name: str,
        prepare: Callable[[], bool] = lambda: False,
        free_running: bool = False,
        style: str | None = None,
    ) -> None:
        """`prepare` runs before each master, and tells whether a well-conditioned one may be trusted."""
        self._search = search
        self._slices = slices
        self._linearizations = linearizations
        self._box = box
        self._name = name
        self._style = style
        self._is_whole_problem = name == "OA"
        self.is_free_running = free_running
        self._prepare = prepare
        self._is_trusted = False
        self._is_well_conditioned = False  # the running master
        self.claimed = -math.inf  # the bound by HiGHS's word
        self._master: MilpSolve | None = None
        self._careful = False
        self._wants_row = False
        self._learnt = False  # whether the running master's solutions gave anything new
        self._outdated_at: float | None = None
        self._iterations = 0
        self._visit_work = 0.0  # the master runs a few times this between visits, which bounds their share
        self._cutoff = math.inf
        self._suggested = math.inf
        self._state_at_start = math.inf, -math.inf, 0
        self._idle_masters = 0
        self.bound = -math.inf
        self.stalled = False  # more masters would not raise the bound
        self.work = 0.0

    @property
    def is_closed(self) -> bool:
        return self.claimed >= self._search.threshold

    @property
    def entry_cost(self) -> float:
        """The work that the next call takes at least."""
        if self._master:
            return 0.0
        return self._search.meter.milp_start(len(self._linearizations.model.linear.rows.matrix.values))

    @property
    def has_news(self) -> bool:
        return not self.stalled and (self._master is None or self._master.has_news)

    def run(self, budget: Budget) -> None:
        search, meter = self._search, self._search.meter
        last, deadline = meter.work + budget.work, search.clock.elapsed() + budget.seconds
        while not (self.is_closed or self.stalled or search.is_closed or search.solutions >= budget.solutions):
            work, seconds = last - meter.work, deadline - search.clock.elapsed()
            if (work <= 0 or seconds <= 0) and not (self.is_free_running and self.has_news):
                break
            before = meter.work
            master = self._master or self._start_master()
            if master is None:
                break
            master.enough = search.threshold
            self._pass_incumbent(master)
            solutions = master.advance(min(work, max(0.01, 3 * self._visit_work)), seconds)
            finished = master.status != "running" and not master.has_solutions
            if solutions:
                self._visit(solutions)
            self._take_bound(min(master.bound, self._cutoff))
            if finished or self._is_outdated(master):
                self._retire(master)
            self.work += meter.work - before
        if self.is_closed and not search.is_closed:
            self.stalled = True
            self.release()

    def _pass_incumbent(self, master: MilpSolve) -> None:
        """HiGHS can crash on a solution for a badly scaled model that it is already solving."""
        incumbent = self._search.incumbent
        is_safe = self._is_well_conditioned or not master.has_begun
        if self._is_whole_problem and is_safe and incumbent and incumbent.value < min(self._cutoff, self._suggested):
            self._suggested = incumbent.value
            master.suggest(self._linearizations.model.lift(incumbent.point))

    def _visit(self, solutions: list[Vector]) -> None:
        """Solves problem (3) or (4) for the master's best integers, and adds the point to T."""
        search, linearizations = self._search, self._linearizations
        before, work = (len(linearizations), search.threshold), search.meter.work
        solution = solutions[-1]
        if float(solution @ linearizations.model.linear.cost) + linearizations.model.linear.offset >= search.threshold:
            return
        result = self._slices.solve(solution, self._name)
        if result.point is not None and not self._is_whole_problem:
            linearizations.add_point(result.point)
        if result.bound < search.threshold:
            search.offer(solution, self._name)
        # The cut at the master's own point is the way out when an assignment comes back.
        for point in solutions[-3:]:
            linearizations.cut_off(point)
        self._visit_work = search.meter.work - work
        self._learnt |= before != (len(linearizations), search.threshold)

    def _take_bound(self, bound: float) -> None:
        search = self._search
        self.claimed = max(self.claimed, bound)
        if not (self._is_well_conditioned and search.trusts_milp and self._is_trusted):
            return
        self.bound = max(self.bound, bound)
        if self._is_whole_problem:
            search.take_milp_bound(self.bound)
        else:
            search.rests_on_milp = True

    def _start_master(self) -> MilpSolve | None:
        search = self._search
        search.clock.checkpoint()
        self._is_trusted = self._prepare()
        # A row is a stronger cutoff than a solution passed in, but slows a short master. A node's box may not hold
        # the incumbent at all.
        is_long = self.work > _LONG_SEARCH and search.gap > _WIDE_GAP
        by_solution = self._is_whole_problem and search.incumbent and not (is_long or self._wants_row)
        self._cutoff, self._suggested = math.inf if by_solution else search.threshold, math.inf
        model = self._linearizations.master(*self._box, self._cutoff)
        faults = scale_faults(model)
        self._is_well_conditioned = not len(faults)
        if len(faults) and self._is_whole_problem and not search.badly_scaled:
            names = search.model.problem.variable_names
            search.badly_scaled = [names[j] for j in faults.tolist() if j < len(names)] or ["the master's own columns"]
            search.emit(
                Note(f"the master is badly scaled at {listed(search.badly_scaled)}, so the tree gives the proof")
            )
        try:
            self._master = MilpSolve(
                model,
                search.options,
                search.clock,
                search.meter,
                style="careful" if self._careful else self._style or ("long" if is_long else "usual"),
                free_running=self.is_free_running,
                threads=search.options.cores - self.is_free_running if self._is_whole_problem else 1,
            )
        except HighsFailure:
            self.stalled = True
            return None
        search.thread_enders.append(self._master.abandon)
        self._iterations += 1
        self._learnt, self._outdated_at = False, None
        self._state_at_start = search.threshold, self.claimed, len(self._slices)
        return self._master

    def _is_outdated(self, master: MilpSolve) -> bool:
        """Whether to start afresh with the new cuts. A master with a solution that they cut off can prove nothing."""
        threshold = self._search.threshold
        is_doomed = master.best < threshold and self._learnt
        # HiGHS may turn down a solution that is passed in, as one that its presolve has excluded.
        lag = min(self._cutoff, master.cutoff) - threshold
        is_stale = self._is_whole_problem and lag > _STALE * (threshold - master.bound)
        if not (is_doomed or is_stale):
            self._outdated_at = None
            return False
        if self._outdated_at is None:
            self._outdated_at = master.work
        if is_doomed and master.best - master.bound < 0.3 * (threshold - master.best) < math.inf:
            return True
        grace = self._outdated_at if self._outdated_at < 1 else math.sqrt(self._outdated_at)
        return master.work > self._outdated_at + grace + 0.2 * min(self._iterations, 5)

    def _retire(self, master: MilpSolve) -> None:
        search = self._search
        search.clock.checkpoint()
        threshold, bound, slices = self._state_at_start
        moved = threshold != search.threshold or self.claimed - bound > 0.1 * search.tolerance(self.claimed)
        self._idle_masters = 0 if moved or slices != len(self._slices) else self._idle_masters + 1
        # HiGHS counts its gap from its own best, which may lie just below the incumbent and so teach nothing.
        if master.status == "finished" and master.best >= search.threshold and self._cutoff > search.threshold:
            self._wants_row = True
        elif not (self._learnt or moved or self.is_closed) or self._idle_masters >= _MOST_IDLE_MASTERS:
            self.stalled = self._careful or master.status != "failed"
            self._careful = True
        if self._is_whole_problem and master.best < search.threshold and master.work > _SLOW_MASTER:
            self._refine(threshold - search.threshold < search.tolerance(search.threshold))
        self.release()

    def _refine(self, is_creeping: bool) -> None:
        """Masters that fail only for their coarse cuts would go on doing so, one assignment at a time."""
        cuts, incumbent = self._linearizations, self._search.incumbent
        count = 2 * cuts.seeds
        if (
            is_creeping
            and incumbent
            and count * cuts.model.terms.count <= max(_MOST_SEEDS, len(cuts.model.linear.rows))
        ):
            cuts.add_seeds(incumbent.point, count)

    def release(self) -> None:
        """Ends the running master. The linearization points stay."""
        if self._master:
            self._master.abandon()
            self._search.thread_enders.remove(self._master.abandon)
            self._master = None
