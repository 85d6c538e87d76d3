"""This module runs a HiGHS MIP solve that can be paused and resumed.

HiGHS cannot resume a search that it has left. So the solve runs in a thread of its own and, when its allowance is
used up, waits inside a callback. Unless it is told to run in the background, the caller waits meanwhile, so the outcome
is repeatable.
"""

from __future__ import annotations

import math
import threading
import time
from typing import Any, Literal

import highspy
import numpy as np

from muriqui_cli.model.linear import LinearModel
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.options import Options
from muriqui_cli.runtime.clock import Clock
from muriqui_cli.subsolvers.highs import Status, load
from muriqui_cli.subsolvers.meter import Meter
from muriqui_cli.subsolvers.milp_work import MilpWork

MilpStatus = Literal["running", "finished", "failed"]
_POLL_SECONDS = 0.03  # between two looks at the deadline
_Callback = highspy.cb.HighsCallbackType
_SUB_MIPS = "mip_heuristic_run_rins", "mip_heuristic_run_rens", "mip_heuristic_run_root_reduced_cost"
_RESTARTS = "mip_allow_restart"
# Most masters are short, and these would take longer than all the rest. A master that grows long turns them on.
_SHORT_SETTINGS: dict[str, Any] = {
    **dict.fromkeys((*_SUB_MIPS, _RESTARTS, "mip_heuristic_run_feasibility_jump"), False),
    "mip_find_analytic_centre": False,
    "mip_pscost_minreliable": 2,
}
_LONG_MASTER, _VERY_LONG_MASTER = 0.5, 2.0  # work
_WIDE_GAP = 0.02  # between a master's bound and the incumbent, beyond which its sub-MIPs have much to gain
_NO_NODE_CUTS = {"mip_allow_cut_separation_at_nodes": False}
_STYLES: dict[str, dict[str, Any]] = {
    "usual": {},
    "long": {**_NO_NODE_CUTS, _RESTARTS: True, "mip_pscost_minreliable": 1},
    "quick": {**_NO_NODE_CUTS, "mip_pscost_minreliable": 0, "mip_detect_symmetry": False},
    "heuristic": {**_NO_NODE_CUTS, **dict.fromkeys((*_SUB_MIPS, "mip_heuristic_run_feasibility_jump"), True)},
    "careful": {"presolve": "off", "mip_detect_symmetry": False},
}
_FEASIBILITY = 1e-6  # HiGHS's default. A looser user's tolerance must not weaken its verdict
_GAP_SHARE = 0.8  # of the gap; the rest is room for a fixed-integer NLP to come out worse than the master


class MilpSolve:
    """A MilpSolve is one MIP solve, which its caller advances in turns.

    `bound` is HiGHS's word for the entire model, and infinite once it finds that infeasible.
    """

    def __init__(
        self,
        model: LinearModel,
        options: Options,
        clock: Clock,
        meter: Meter,
        *,
        style: str = "usual",
        threads: int = 1,
    ) -> None:
        """Load the model into HiGHS with the settings of this style. The solve does not start yet."""
        settings = {
            **({"threads": threads, "parallel": "on"} if threads > 1 else {}),
            **_SHORT_SETTINGS,
            **_STYLES[style],
            "mip_rel_gap": _GAP_SHARE * options.rel_gap,
            "mip_abs_gap": _GAP_SHARE * options.abs_gap / model.objective_unit,
            "mip_feasibility_tolerance": min(options.int_tol, options.feas_tol, _FEASIBILITY),
            "time_limit": max(clock.remaining(), 0.0),
            "output_flag": True,
            "log_to_console": False,
            "mip_min_logging_interval": 0.0,
        }
        self._highs = load(model, options, settings, integer=True)
        self._options = options
        self._unit = model.objective_unit
        self._is_integer = bool(model.integer.any())
        self._work = MilpWork(len(model.cost) + len(model.rows), len(model.rows.matrix.values))
        self._clock, self._meter = clock, meter
        self._is_timed = threads > 1  # work is then wall time, as the callbacks say nothing about it
        self._allows_long_settings = style in ("usual", "long")
        self._long_settings: dict[str, bool] = {}
        self._resumed_at = time.monotonic()
        self._turn = threading.Condition()
        self.has_begun = self._waiting = self._abandoned = False
        self._work_limit = self._time_limit = self._reported_work = 0.0
        self._solutions: list[Vector] = []
        self._thread = threading.Thread(target=self._run, name="muriqui-milp")
        self.status: MilpStatus = "running"
        self.bound = -math.inf
        self.best = math.inf  # the objective of the best solution so far
        self.primal_bound = math.inf  # what HiGHS prunes with, which may be a suggestion
        self.cutoff = math.inf  # the solve pauses once its bound gets here, and keeps only solutions below
        self._suggestion: Vector | None = None
        self._memory_error: MemoryError | None = None  # from HiGHS's thread, to be raised in the caller's
        meter.milp_solves += 1

    @property
    def work(self) -> float:
        """Return the work that the solve has taken so far."""
        return self._work.total

    def advance(self, work: float, seconds: float = math.inf) -> list[Vector]:
        """Run until the allowance is spent or the solve ends, and return the new solutions."""
        with self._clock.doing("MILP"), self._turn:
            self._resume(work, seconds)
            while self.status == "running" and not self._waiting:
                self._turn.wait(_POLL_SECONDS)
                self._clock.checkpoint()
        self._meter.work += self.work - self._reported_work
        return self._take_solutions()

    def advance_in_background(self) -> list[Vector]:
        """Let the solve run on a core of its own, and return its new solutions at once. The meter is not charged."""
        with self._turn:
            self._resume(math.inf, math.inf)
        return self._take_solutions()

    def _resume(self, work: float, seconds: float) -> None:
        """Give HiGHS's thread a new allowance, and start or wake it. The caller must hold `_turn`."""
        self._work_limit, self._time_limit = self.work + work, time.monotonic() + seconds
        if self._waiting or self._thread.ident is None:
            self._waiting, self._resumed_at = False, time.monotonic()
        if self._thread.ident is None:
            self._thread.start()
        self._turn.notify_all()

    def _take_solutions(self) -> list[Vector]:
        """Remove and return the new solutions, and mark the work as reported. Raise a MemoryError that HiGHS met."""
        if self._memory_error:
            raise self._memory_error
        with self._turn:
            solutions, self._solutions, self._reported_work = self._solutions, [], self.work
        return solutions

    def suggest(self, solution: Vector) -> None:
        """Pass HiGHS a feasible point to prune with, since its cutoff option, objective_bound, does not work for a
        MIP.
        """
        if self._thread.ident is None:
            self._highs.setSolution(len(solution), np.arange(len(solution), dtype=np.int32), solution)
        else:
            self._suggestion = solution

    def abandon(self) -> None:
        """Tell the solve to stop for good, and wait for its thread unless the deadline or an interrupt has come."""
        with self._turn:
            self._abandoned = True
            self._turn.notify_all()
        if self._thread.ident is not None and not self._clock.limit_reached():
            with self._clock.doing("MILP"):
                self._thread.join()

    def _run(self) -> None:
        """Run HiGHS to its end in the solve's own thread, then set `status` and wake the caller."""
        highs = self._highs
        status: MilpStatus = "failed"
        try:
            highs.setCallback(self._callback, None)
            highs.startCallback(_Callback.kCallbackLogging)
            highs.startCallback(_Callback.kCallbackMipInterrupt)
            highs.startCallback(_Callback.kCallbackMipImprovingSolution)
            highs.startCallback(_Callback.kCallbackMipUserSolution)
            self.has_begun = True
            highs.run()
            status = self._conclude()
        except MemoryError as error:
            self._memory_error = error
        finally:
            self._highs = None  # it holds the callback, and so this object, where the collector cannot see
            with self._turn:
                self.status = status
                self._turn.notify_all()

    def _conclude(self) -> MilpStatus:
        """Take the final bound and solution from HiGHS after its run, and return the status."""
        outcome, info = self._highs.getModelStatus(), self._highs.getInfo()
        if outcome in (Status.kInfeasible, Status.kObjectiveBound):
            self.bound = math.inf
            return "finished"
        if outcome != Status.kOptimal:
            return "failed"
        value = info.objective_function_value * self._unit
        self.bound = min(info.mip_dual_bound * self._unit if self._is_integer else value, value)
        if value < self.best:
            self._record_solution(value, self._highs.getSolution().col_value)
        return "finished"

    def _record_solution(self, value: float, solution: Any) -> None:
        """Record an improved objective value, and queue its solution for the caller if it is below the cutoff."""
        with self._turn:
            self.best = value
            if value < self.cutoff:
                self._solutions.append(np.array(solution))

    def _callback(self, kind: int, message: str, report: Any, reply: Any, _: object) -> None:
        """Handle a call from HiGHS: a log line, a new solution, a request for a suggestion, or a chance to pause.

        It may also interrupt the solve.
        """
        if kind == int(_Callback.kCallbackLogging):
            self._work.read_log(message)
            if self._options.outlev >= 3:
                print(message, end="", flush=True)
        elif kind == int(_Callback.kCallbackMipImprovingSolution):
            self._record_solution(report.objective_function_value * self._unit, report.mip_solution)
        elif kind == int(_Callback.kCallbackMipUserSolution):
            suggestion, self._suggestion = self._suggestion, None
            reply.user_has_solution = False
            if suggestion is not None:
                reply.setSolution(suggestion)
        else:
            self._take_report(report)
            self._pause_if_due()
            reply.user_interrupt = self._abandoned

    def _take_report(self, report: Any) -> None:
        """Update the work and the bounds from HiGHS's progress report, and change the settings if the solve grows
        long.
        """
        if self._is_timed:
            now = time.monotonic()
            self._work.total, self._resumed_at = self.work + now - self._resumed_at, now
        else:
            self._work.count_callback(report.mip_node_count)
        self.primal_bound = report.mip_primal_bound * self._unit
        self.bound = max(self.bound, min(report.mip_dual_bound * self._unit, self.best))
        if self._allows_long_settings and self.work > _LONG_MASTER:
            self._apply_long_settings()

    def _apply_long_settings(self) -> None:
        """Turn on restarts, and the sub-MIP heuristics if the gap is wide or does not close. HiGHS reads these live."""
        best = min(self.primal_bound, self.cutoff)
        needs_points = self.work > _VERY_LONG_MASTER or not best - self.bound < _WIDE_GAP * abs(self.bound)
        settings = {_RESTARTS: True, **dict.fromkeys(_SUB_MIPS, needs_points)}
        if settings != self._long_settings:
            self._long_settings = settings
            for name in settings.keys() - self._options.highs.keys():
                self._highs.setOptionValue(name, settings[name])

    def _pause_if_due(self) -> None:
        """Block HiGHS's thread until it is resumed or abandoned, if its allowance is spent or its bound is at the
        cutoff.
        """
        if self.bound >= self.cutoff or self.work >= self._work_limit or time.monotonic() >= self._time_limit:
            with self._turn:
                self._waiting = True
                self._turn.notify_all()
                self._turn.wait_for(lambda: not self._waiting or self._abandoned)
