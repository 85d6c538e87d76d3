"""A HiGHS MIP solve that can be paused and resumed.

HiGHS cannot resume a search that it has left. So the solve runs in a thread of its own and, when its allowance is
used up, waits inside a callback. Only one thread runs at a time, so the outcome is repeatable.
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

MilpStatus = Literal["running", "finished", "failed"]
_POLL = 0.03  # seconds between two looks at the deadline
_Callback = highspy.cb.HighsCallbackType
_FAST: dict[str, Any] = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 2,
}
_NO_NODE_CUTS = {"mip_allow_cut_separation_at_nodes": False}
_STYLES: dict[str, dict[str, Any]] = {
    "usual": {},
    "long": {**_NO_NODE_CUTS, "mip_allow_restart": True, "mip_pscost_minreliable": 1},
    "quick": {
        **_NO_NODE_CUTS,
        "mip_pscost_minreliable": 0,
        "mip_detect_symmetry": False,
        "mip_find_analytic_centre": False,
    },
    "careful": {"presolve": "off", "mip_detect_symmetry": False},
}
_FEASIBILITY = 1e-6  # HiGHS's default. A looser user's tolerance must not weaken its verdict
_GAP_SHARE = 0.8  # of the gap; the rest is room for a slice to come out worse than the master


class MilpSolve:
    """`bound` is HiGHS's word for the whole model, and infinite once it finds that infeasible."""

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
        settings = {
            **({"threads": threads, "parallel": "on"} if threads > 1 else {}),
            **_FAST,
            **_STYLES[style],
            "mip_rel_gap": _GAP_SHARE * options.rel_gap,
            "mip_abs_gap": _GAP_SHARE * options.abs_gap / model.objective_unit,
            "mip_feasibility_tolerance": min(options.int_tol, options.feas_tol, _FEASIBILITY),
            "time_limit": max(clock.remaining(), 0.0),
        }
        self._highs = load(model, options, settings, integer=True)
        self._unit = model.objective_unit
        self._is_integer = bool(model.integer.any())
        nonzeros = len(model.rows.matrix.values)
        free_share = float((model.lower < model.upper)[model.integer].sum() / max(model.integer.sum(), 1))
        self._steps = meter.milp_steps(len(model.cost) + len(model.rows), nonzeros, free_share)
        self._callbacks = 0
        self._clock, self._meter = clock, meter
        self._is_timed = threads > 1  # its calls say nothing about its work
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
        self._shortage: MemoryError | None = None  # from HiGHS's thread, to be raised in the caller's
        self.work = meter.milp_start(nonzeros, free_share)
        meter.milp_solves += 1

    def advance(self, work: float, seconds: float = math.inf) -> list[Vector]:
        """Runs until the allowance is spent or the solve ends. Returns new solutions."""
        with self._clock.doing("MILP"), self._turn:
            self._work_limit, self._time_limit = self.work + work, time.monotonic() + seconds
            if self._waiting or self._thread.ident is None:
                self._waiting, self._resumed_at = False, time.monotonic()
            if self._thread.ident is None:
                self._thread.start()
            self._turn.notify_all()
            while self.status == "running" and not self._waiting:
                self._turn.wait(_POLL)
                self._clock.checkpoint()
            solutions, self._solutions = self._solutions, []
        if self._shortage:
            raise self._shortage
        self._meter.work += self.work - self._reported_work
        self._reported_work = self.work
        return solutions

    def suggest(self, solution: Vector) -> None:
        """A feasible point to prune with. HiGHS's own cutoff option, objective_bound, does not work for a MIP."""
        if self._thread.ident is None:
            self._highs.setSolution(len(solution), np.arange(len(solution), dtype=np.int32), solution)
        else:
            self._suggestion = solution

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
            highs.startCallback(_Callback.kCallbackMipUserSolution)
            self.has_begun = True
            highs.run()
            status = self._conclude()
        except MemoryError as error:
            self._shortage = error
        finally:
            self._highs = None  # it holds the callback, and so this object, where the collector cannot see
            with self._turn:
                self.status = status
                self._turn.notify_all()

    def _conclude(self) -> MilpStatus:
        outcome, info = self._highs.getModelStatus(), self._highs.getInfo()
        if outcome in (Status.kInfeasible, Status.kObjectiveBound):
            self.bound = math.inf
            return "finished"
        if outcome != Status.kOptimal:
            return "failed"
        value = info.objective_function_value * self._unit
        self.bound = min(info.mip_dual_bound * self._unit if self._is_integer else value, value)
        if value < self.best:
            self._keep(value, self._highs.getSolution().col_value)
        return "finished"

    def _keep(self, value: float, solution: Any) -> None:
        with self._turn:
            self.best = value
            if value < self.cutoff:
                self._solutions.append(np.array(solution))

    def _callback(self, kind: int, _: str, report: Any, reply: Any, __: object) -> None:
        if kind == int(_Callback.kCallbackMipImprovingSolution):
            self._keep(report.objective_function_value * self._unit, report.mip_solution)
            return
        if kind == int(_Callback.kCallbackMipUserSolution):
            suggestion, self._suggestion = self._suggestion, None
            reply.user_has_solution = False
            if suggestion is not None:
                reply.setSolution(suggestion)
            return
        if self._is_timed:
            now = time.monotonic()
            self.work, self._resumed_at = self.work + now - self._resumed_at, now
        else:
            self.work += self._steps.at(self._callbacks, report.mip_node_count)
            self._callbacks += 1
        self.primal_bound = report.mip_primal_bound * self._unit
        self.bound = max(self.bound, min(report.mip_dual_bound * self._unit, self.best))
        spent = self.work >= self._work_limit or time.monotonic() >= self._time_limit
        if self.bound >= self.cutoff or spent:
            with self._turn:
                self._waiting = True
                self._turn.notify_all()
                self._turn.wait_for(lambda: not self._waiting or self._abandoned)
        reply.user_interrupt = self._abandoned
