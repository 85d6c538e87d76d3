"""This module manages one master MILP, the paper's problem (2), while HiGHS solves it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from muriqui_cli.master.conditioning import scale_faults
from muriqui_cli.numerics.sparse import Box, Indices, Vector
from muriqui_cli.search.relaxations.linearizations import Linearizations
from muriqui_cli.search.shared import Environment, Incumbent
from muriqui_cli.subsolvers.milp import MilpSolve

_MOST_LAG_SHARE = 0.3  # of the gap: how far HiGHS's own best may lag behind the incumbent


class Budget(NamedTuple):
    """A Budget limits an OA call by work and by seconds. The default has no limit."""

    work: float = math.inf
    seconds: float = math.inf


class Role(NamedTuple):
    """A Role says what an OA call is for. By default it only looks for points."""

    name: str  # in the log
    style: str | None = None  # of HiGHS's settings, if it is always the same
    is_entire_problem: bool = False
    lift: Callable[[Vector], Vector] | None = None  # from the incumbent to the master's columns, if its box holds that
    good_enough: float = -math.inf  # a master's feasible point with at most this value needs no fixed-integer NLP
    prepare: Callable[[], bool] = lambda: False  # before each master: whether a well-conditioned one may be trusted
    on_bound: Callable[[float], None] = lambda bound: None  # takes a trusted master's bound
    on_scale_faults: Callable[[Indices], None] = lambda columns: None


class Master:
    """A Master is one MILP solve that can be paused, and is kept informed of the incumbent."""

    def __init__(
        self, env: Environment, incumbent: Incumbent, role: Role, cuts: Linearizations, box: Box, style: str,
        wants_cutoff_row: bool, may_trust: bool, threads: int,
    ) -> None:  # fmt: skip
        """Build the MILP over the box and load it, or raise HighsFailure.

        The cutoff becomes a row unless the incumbent can be passed in and no row is wanted. A row is the stronger
        cutoff, but slows a short master.
        """
        self._incumbent, self._lift = incumbent, role.lift
        self.cutoff_row = math.inf if role.lift and incumbent.best and not wants_cutoff_row else incumbent.cutoff
        model = cuts.master(*box, self.cutoff_row)
        if len(faults := scale_faults(model)):
            role.on_scale_faults(faults)
        self._is_well_conditioned, self.is_trusted = not len(faults), may_trust and not len(faults)
        self.milp = MilpSolve(model, env.options, env.clock, env.meter, style=style, threads=threads)
        self.has_contributed = False  # whether its solutions gave a new cut or a better point
        self._suggested = math.inf  # the value of the last incumbent that was passed to HiGHS
        self._outdated_at: float | None = None

    @property
    def bound(self) -> float:
        """Return the bound that HiGHS reports, capped at the cutoff row's side."""
        return min(self.milp.bound, self.cutoff_row)

    def advance(self, budget: Budget | None) -> tuple[list[Vector], bool]:
        """Run within the budget, or else in the background. Return the new solutions, and whether it has ended."""
        milp, best = self.milp, self._incumbent.best
        milp.cutoff = self._incumbent.cutoff
        # HiGHS can crash on a solution for a badly scaled model that it is already solving.
        is_safe = self._is_well_conditioned or not milp.has_begun
        if self._lift and is_safe and best and best.value < min(self.cutoff_row, self._suggested):
            self._suggested = best.value
            milp.suggest(self._lift(best.point))
        if budget:
            return milp.advance(*budget), milp.status != "running"
        has_ended = milp.status != "running"  # read first, or a last solution could be left behind
        return milp.advance_in_background(), has_ended

    def check_outdated(self, number: int) -> bool:
        """Return whether to replace this master, the `number`-th, by one with the new cuts and cutoff.

        A master is outdated once the cuts exclude its best solution, since it can then prove nothing, or once its
        cutoff lags. The call that first sees this starts a grace period, which the master gets unless it is nearly
        solved.
        """
        milp, cutoff = self.milp, self._incumbent.cutoff
        is_doomed = milp.best < cutoff and self.has_contributed
        # HiGHS may turn down a solution that is passed in, as one that its presolve has excluded.
        lag = min(self.cutoff_row, milp.primal_bound) - cutoff
        if not (is_doomed or (self._lift and lag > _MOST_LAG_SHARE * (cutoff - milp.bound))):
            self._outdated_at = None
            return False
        if self._outdated_at is None:
            self._outdated_at = milp.work
        if is_doomed and milp.best - milp.bound < 0.3 * (cutoff - milp.best) < math.inf:
            return True
        grace = self._outdated_at if self._outdated_at < 1 else math.sqrt(self._outdated_at)
        return milp.work > self._outdated_at + grace + 0.2 * min(number, 5)
