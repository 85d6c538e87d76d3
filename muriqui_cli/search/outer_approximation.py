"""Algorithm 1 of the paper, able to pause and resume."""

from __future__ import annotations

import math
from typing import NamedTuple

from muriqui_cli.events import Note, listed
from muriqui_cli.master.conditioning import scale_faults
from muriqui_cli.model.propagation import Box
from muriqui_cli.model.sparse import Vector
from muriqui_cli.search.linearizations import Linearizations
from muriqui_cli.search.slices import Slices
from muriqui_cli.search.state import Incumbent, Search
from muriqui_cli.subsolvers.highs import HighsFailure
from muriqui_cli.subsolvers.milp import MilpSolve

_MOST_IDLE_MASTERS = 8  # in a row that bring no new assignment and no better bound


class Budget(NamedTuple):
    work: float = math.inf
    seconds: float = math.inf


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
        is_whole_problem: bool,
        is_trusted: bool,
        free_running: bool = False,
    ) -> None:
        self._search = search
        self._slices = slices
        self._linearizations = linearizations
        self._box = box
        self._is_whole_problem = is_whole_problem
        self._free_running = free_running
        self._is_trusted = is_trusted
        self._is_well_conditioned = False  # the running master
        self._claimed = -math.inf  # the bound by HiGHS's word
        self._master: MilpSolve | None = None
        self._careful = False
        self._learnt = False  # whether the running master's solutions gave anything new
        self._outdated_at: float | None = None
        self._iterations = 0
        self._visit_work = 0.0  # the master runs a few times this between visits, which bounds their share
        self._cutoff = math.inf
        self._suggested: Incumbent | None = None
        self._state_at_start = math.inf, -math.inf, 0
        self._idle_masters = 0
        self.bound = -math.inf
        self.stalled = False  # more masters would not raise the bound
        self.work = 0.0

    @property
    def is_closed(self) -> bool:
        return self._claimed >= self._search.threshold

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
        work_before, deadline = meter.work, search.clock.elapsed() + budget.seconds
        while not (self.is_closed or self.stalled or search.is_closed):
            work, seconds = work_before + budget.work - meter.work, deadline - search.clock.elapsed()
            if (work <= 0 or seconds <= 0) and not (self._free_running and self.has_news):
                break
            master = self._master or self._start_master()
            if master is None:
                break
            master.enough = search.threshold
            if self._is_whole_problem and search.incumbent and search.incumbent is not self._suggested:
                self._suggested = search.incumbent
                master.suggest(self._linearizations.model.lift(search.incumbent.point))
            solutions = master.advance(min(work, max(0.01, 3 * self._visit_work)), seconds)
            finished = master.status != "running" and not master.has_solutions
            if solutions:
                self._visit(solutions)
            self._take_bound(min(master.bound, self._cutoff))
            if finished or self._is_outdated(master):
                self._retire(master)
        if self.is_closed and not search.is_closed:
            self.stalled = True
            self.release()
        self.work += meter.work - work_before

    def _visit(self, solutions: list[Vector]) -> None:
        """Solves problem (3) or (4) for the master's best integers, and adds the point to T."""
        search, linearizations = self._search, self._linearizations
        before, work = (len(linearizations), search.threshold), search.meter.work
        solution = solutions[-1]
        if float(solution @ linearizations.model.linear.cost) + linearizations.model.linear.offset >= search.threshold:
            return
        result = self._slices.solve(solution, "OA" if self._is_whole_problem else "OA on a node")
        if result.point is not None and not self._is_whole_problem:
            linearizations.add_point(result.point)
        if result.bound < search.threshold:
            search.offer(solution, "OA")
        # The cut at the master's own point is the way out when an assignment comes back.
        for point in solutions[-3:]:
            linearizations.cut_off(point)
        self._visit_work = search.meter.work - work
        self._learnt |= before != (len(linearizations), search.threshold)

    def _take_bound(self, bound: float) -> None:
        search = self._search
        self._claimed = max(self._claimed, bound)
        if not (self._is_trusted and self._is_well_conditioned and search.trusts_milp):
            return
        self.bound = max(self.bound, bound)
        if self._is_whole_problem:
            search.take_milp_bound(self.bound)
        else:
            search.rests_on_milp = True

    def _start_master(self) -> MilpSolve | None:
        search = self._search
        search.clock.checkpoint()
        # The incumbent serves as the whole problem's cutoff. It may lie outside a node, which gets a row instead.
        self._cutoff = math.inf if self._is_whole_problem and search.incumbent else search.threshold
        self._suggested = None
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
                careful=self._careful,
                free_running=self._free_running,
            )
        except HighsFailure:
            self.stalled = True
            return None
        search.masters.append(self._master)
        self._iterations += 1
        self._learnt, self._outdated_at = False, None
        self._state_at_start = search.threshold, self._claimed, len(self._slices)
        return self._master

    def _is_outdated(self, master: MilpSolve) -> bool:
        """Whether to start afresh with the new cuts. A master with a solution that they cut off can prove nothing."""
        threshold = self._search.threshold
        if master.best >= threshold or not self._learnt:
            return False
        if self._outdated_at is None:
            self._outdated_at = master.work
        if master.best - master.bound < 0.3 * (threshold - master.best) < math.inf:
            return True
        return master.work > 2 * self._outdated_at + 0.2 * self._iterations

    def _retire(self, master: MilpSolve) -> None:
        search = self._search
        search.clock.checkpoint()
        threshold, bound, slices = self._state_at_start
        moved = threshold != search.threshold or self._claimed - bound > 0.1 * search.tolerance(self._claimed)
        self._idle_masters = 0 if moved or slices != len(self._slices) else self._idle_masters + 1
        if not (self._learnt or moved or self.is_closed) or self._idle_masters >= _MOST_IDLE_MASTERS:
            self.stalled = self._careful or master.status != "failed"
            self._careful = True
        self.release()

    def release(self) -> None:
        """Ends the running master. The linearization points stay."""
        if self._master:
            self._master.abandon()
            self._search.masters.remove(self._master)
            self._master = None
