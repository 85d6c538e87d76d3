"""A HiGHS MIP solve that can be paused and resumed.

HiGHS cannot resume a search that it has left. So the solve runs in a thread of its own and, when its allowance is
used up, waits inside a callback. Only one thread runs at a time, so the outcome is repeatable. A free-running solve
never waits, and uses a second core.
"""

from __future__ import annotations

import math
import threading
import time
from typing import Any, Literal

import highspy
import numpy as np

from muriqui_cli.clock import Clock
from muriqui_cli.model.outer import LinearModel
from muriqui_cli.model.sparse import Vector
from muriqui_cli.options import Options
from muriqui_cli.subsolvers.highs import Status, load
from muriqui_cli.subsolvers.meter import Meter

MilpStatus = Literal["running", "finished", "failed"]
_Callback = highspy.cb.HighsCallbackType
_FAST: dict[str, Any] = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 2,
}
_CAREFUL: dict[str, Any] = {"presolve": "off", "mip_detect_symmetry": False}


class MilpSolve:
    """`bound` is valid for the whole model, and infinite once it is proved infeasible."""

    def __init__(
        self,
        model: LinearModel,
        cutoff: float,
        options: Options,
        clock: Clock,
        meter: Meter,
        *,
        careful: bool = False,
        free_running: bool = False,
    ) -> None:
        settings = {
            **_FAST,
            **(_CAREFUL if careful else {}),
            "objective_bound": cutoff,
            "mip_rel_gap": 0.3 * options.rel_gap,
            "mip_abs_gap": 0.3 * options.abs_gap,
            "mip_feasibility_tolerance": min(options.int_tol, options.feas_tol, 1e-6),
            "time_limit": max(clock.remaining(), 0.0),
        }
        self._highs = load(model, options, settings, integer=True)
        self._is_integer = bool(model.integer.any())
        self._size = len(model.cost) + len(model.rows), len(model.rows.matrix.values)
        self._clock, self._meter = clock, meter
        self._free_running = free_running
        self._cutoff = cutoff
        self._turn = threading.Condition()
        self._waiting = self._abandoned = False
        self._work_limit = self._time_limit = self._reported_work = 0.0
        self._solutions: list[Vector] = []
        self._thread = threading.Thread(target=self._run, name="muriqui-milp", daemon=True)
        self.status: MilpStatus = "running"
        self.bound = -math.inf
        self.best = math.inf  # the objective of the best solution so far
        self.enough = cutoff  # the solve pauses once its bound gets here
        self.work = 0.0
        self.nodes = 0
        meter.milp_solves += 1

    def advance(self, work: float, seconds: float = math.inf) -> list[Vector]:
        """Runs until there is a new solution, the allowance is spent, or the solve ends. Returns new solutions."""
        with self._clock.doing("MILP"), self._turn:
            self._work_limit, self._time_limit = self.work + work, time.monotonic() + seconds
            self._waiting = False
            if self._thread.ident is None:
                self._thread.start()
            self._turn.notify_all()
            while self.status == "running" and not self._waiting and not self._solutions_ready(work):
                self._turn.wait(0.05)
                self._clock.checkpoint()
            solutions, self._solutions = self._solutions, []
        self._meter.work += self.work - self._reported_work
        self._reported_work = self.work
        return solutions

    def _solutions_ready(self, work: float) -> bool:
        return self._free_running and (work <= 0 or bool(self._solutions))

    @property
    def has_solutions(self) -> bool:
        return bool(self._solutions)

    @property
    def has_news(self) -> bool:
        return self.has_solutions or self.status != "running" or self.bound >= self.enough

    def abandon(self) -> None:
        with self._turn:
            self._abandoned = True
            self._turn.notify_all()
        if self._thread.ident is not None and not self._clock.limit_reached():
            with self._clock.doing("MILP"):
                self._thread.join()

    def _run(self) -> None:
        highs = self._highs
        status: MilpStatus = "failed"
        try:
            highs.setCallback(self._callback, None)
            highs.startCallback(_Callback.kCallbackMipInterrupt)
            highs.startCallback(_Callback.kCallbackMipImprovingSolution)
            highs.run()
            status = self._conclude()
        finally:
            self._highs = None  # it holds the callback, and so this object, where the collector cannot see
            with self._turn:
                self.work += self._meter.milp_step(*self._size, at_root=True)
                self.status = status
                self._turn.notify_all()

    def _conclude(self) -> MilpStatus:
        outcome, info = self._highs.getModelStatus(), self._highs.getInfo()
        if outcome in (Status.kInfeasible, Status.kObjectiveBound):
            self.bound = self._cutoff
            return "finished"
        if outcome != Status.kOptimal:
            return "failed"
        # With a cutoff, "optimal" can come with a bound beyond it, which proves no more than the cutoff.
        value = info.objective_function_value
        self.bound = min(info.mip_dual_bound if self._is_integer else value, value, self._cutoff)
        if value < self.best:
            self._keep(value, self._highs.getSolution().col_value)
        return "finished"

    def _keep(self, value: float, solution: Any) -> None:
        with self._turn:
            self.best = value
            if value < self._cutoff:
                self._solutions.append(np.array(solution))
                self._turn.notify_all()

    def _callback(self, kind: int, _: str, report: Any, reply: Any, __: object) -> None:
        if kind == int(_Callback.kCallbackMipImprovingSolution):
            self._keep(report.objective_function_value, report.mip_solution)
            return
        self.nodes = report.mip_node_count
        self.work += self._meter.milp_step(*self._size, at_root=self.nodes == 0)
        self.bound = max(self.bound, min(report.mip_dual_bound, self.best, self._cutoff))
        spent = self.work >= self._work_limit or time.monotonic() >= self._time_limit
        if self.bound >= self.enough or (not self._free_running and (spent or self._solutions)):
            with self._turn:
                self._waiting = True
                self._turn.notify_all()
                self._turn.wait_for(lambda: not self._waiting or self._abandoned)
        reply.user_interrupt = self._abandoned
