"""This module implements the paper's Algorithm 1, in a form that can pause and resume."""

from __future__ import annotations

import math

from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.search.oa.master import Budget, Master, Role
from muriqui_cli.search.oa.stalling import StallTest, Standing
from muriqui_cli.search.relaxations.fixed_nlps import Visitor
from muriqui_cli.search.relaxations.linearizations import Linearizations
from muriqui_cli.search.shared import Environment, Incumbent, ProvedBound, Termination
from muriqui_cli.subsolvers.highs import HighsFailure
from muriqui_cli.subsolvers.milp_work import loading_work

_LONG_SEARCH, _WIDE_GAP = 3.0, 0.05  # with this gap left after this work, masters are set up for a large tree


class OuterApproximation:
    """An OuterApproximation runs OA over a box: the entire problem, a node, or a neighbourhood.

    `bound` is the paper's zᴸ for that box. The incumbent acts as a cutoff, so an infeasible master means only that
    the box holds nothing better. Only a trusted master raises `bound`; any other just finds points.
    """

    def __init__(
        self, env: Environment, incumbent: Incumbent, proved: ProvedBound, termination: Termination,
        fixed_nlps: Visitor, cuts: Linearizations, box: Box, role: Role,
    ) -> None:  # fmt: skip
        self._env, self._incumbent, self._proved, self._termination = env, incumbent, proved, termination
        self._fixed_nlps, self.cuts, self._box, self.role = fixed_nlps, cuts, box, role
        self._master: Master | None = None
        self._stall = StallTest()
        self._visit_work = 0.0  # the master runs a few times this between visits, which bounds their share
        self._claimed_bound = -math.inf  # the bound that HiGHS reports, trusted or not
        self.bound = -math.inf
        self.work = 0.0
        self.is_in_background = False  # whether its masters run on a core of their own, between the calls too

    @property
    def is_closed(self) -> bool:
        """Return whether a master, trusted or not, has reported that the box holds nothing below the cutoff."""
        return self._claimed_bound >= self._incumbent.cutoff

    @property
    def is_stalled(self) -> bool:
        """Return whether further masters cannot raise the bound."""
        return self._stall.is_stalled

    @property
    def entry_cost(self) -> float:
        """Return the work that the next call takes at least, which is zero while a master is running."""
        nonzeros = len(self.cuts.model.linear.rows.matrix.values)
        if self._master:
            return 0.0
        return self._env.meter.milp_start(nonzeros) if self.role.is_entire_problem else loading_work(nonzeros)

    def run(self, budget: Budget) -> bool:
        """Go on within the budget, and return whether a master ran. Set `is_stalled` if OA can get no further."""
        meter, clock, has_run = self._env.meter, self._env.clock, False
        last, deadline = meter.work + budget.work, clock.elapsed() + budget.seconds
        while not (self.is_closed or self.is_stalled or self._termination.is_due):
            work, seconds, before = last - meter.work, deadline - clock.elapsed(), meter.work
            if work <= 0 or seconds <= 0 or not (master := self._master or self._start_master()):
                break
            has_run = True
            solutions, has_ended = master.advance(
                None if self.is_in_background else Budget(min(work, max(0.01, 3 * self._visit_work)), seconds)
            )
            if solutions:
                master.has_contributed |= self._visit(solutions)
            self._take_bound(master)
            if has_ended or master.check_outdated(self._stall.masters):
                self._retire_master(master)
            self.work += meter.work - before
            if self.is_in_background and self._master:
                break
        if self.is_closed and not self._proved.is_closed:
            self._stall.is_stalled = True
            self.release()
        return has_run

    def _visit(self, solutions: list[Vector]) -> bool:
        """Solve problem (3) or (4) for the master's best integers, and cut off its last few solutions.

        Record the work, and return whether that gave a new cut or a better incumbent. If the best solution is not
        below the cutoff, do nothing.
        """
        cuts, incumbent, meter = self.cuts, self._incumbent, self._env.meter
        before, work = (len(cuts), incumbent.cutoff), meter.work
        if float(solutions[-1] @ cuts.model.linear.cost) + cuts.model.linear.offset >= incumbent.cutoff:
            return False
        result = self._fixed_nlps.visit(solutions[-1], self.role.name, self.role.good_enough)
        if result.point is not None and not self.role.is_entire_problem:
            cuts.add_point(result.point)
        # The cut at the master's own point is the way out when an assignment comes back.
        for point in solutions[-3:]:
            cuts.cut_off(point)
        self._visit_work = meter.work - work
        return before != (len(cuts), incumbent.cutoff)

    def _take_bound(self, master: Master) -> None:
        """Record the master's bound, and pass it on as proved if the master is trusted."""
        self._claimed_bound = max(self._claimed_bound, master.bound)
        if master.is_trusted and self._proved.trusts_milp and not self._termination.proposal:
            self.bound = max(self.bound, master.bound)
            self.role.on_bound(self.bound)

    @property
    def _standing(self) -> Standing:
        """Return the current cutoff, reported bound and count of assignments, for the stall test."""
        return Standing(self._incumbent.cutoff, self._claimed_bound, len(self._fixed_nlps))

    def _start_master(self) -> Master | None:
        """Build and return the next master with all cuts so far. If HiGHS refuses it, stall and return None."""
        env, stall = self._env, self._stall
        env.clock.checkpoint()
        may_trust = self.role.prepare()
        if self.role.lift and (
            best := self._incumbent.best
        ):  # a heuristic may have found it without a fixed-integer NLP
            self.cuts.add_lines_at(best.point)
        is_long = self.work > _LONG_SEARCH and self._proved.gap > _WIDE_GAP
        style = "careful" if stall.is_careful else self.role.style or ("long" if is_long else "usual")
        try:
            wants_cutoff_row = is_long or stall.wants_cutoff_row
            threads = env.options.cores if self.role.is_entire_problem and not self.is_in_background else 1
            parts = self.role, self.cuts, self._box, style, wants_cutoff_row, may_trust, threads
            self._master = Master(env, self._incumbent, *parts)
        except HighsFailure:
            stall.is_stalled = True
            return None
        env.thread_stoppers.append(self._master.milp.abandon)
        stall.start, stall.masters = self._standing, stall.masters + 1
        return self._master

    def _retire_master(self, master: Master) -> None:
        """Update the stall test from what this master achieved, and end the master."""
        self._env.clock.checkpoint()
        self._stall.judge(master, self._standing, self._env.tolerance(self._claimed_bound))
        self.release()

    def release(self) -> None:
        """End the running master, if there is one. The linearization points stay."""
        if self._master:
            self._master.milp.abandon()
            self._env.thread_stoppers.remove(self._master.milp.abandon)
            self._master = None
