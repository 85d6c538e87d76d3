"""A linear program in HiGHS that is changed and solved again many times."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, Literal

import numpy as np

from muriqui_cli.clock import Clock
from muriqui_cli.model.linear import LinearModel
from muriqui_cli.model.sparse import Indices, LinearRows, Vector
from muriqui_cli.options import Options
from muriqui_cli.subsolvers.highs import Status, add_rows, load
from muriqui_cli.subsolvers.meter import Meter

LpStatus = Literal["optimal", "infeasible", "cutoff", "unbounded", "unfinished", "failed"]
_STATUSES: dict[Any, LpStatus] = {
    Status.kOptimal: "optimal",
    Status.kInfeasible: "infeasible",
    Status.kObjectiveBound: "cutoff",
    Status.kUnbounded: "unbounded",
    Status.kIterationLimit: "unfinished",
}
_RETRIES: tuple[dict[str, Any], ...] = ({"presolve": "off"}, {"simplex_strategy": 4}, {"solver": "ipm"})
_NO_LIMIT = 2**31 - 1


class LpSolution:
    """Arrays are converted when first used, which must be before the program is solved again."""

    def __init__(self, status: LpStatus, objective: float, highs: Any) -> None:
        self.status = status
        self.objective = objective
        self._highs = highs

    @cached_property
    def _raw(self) -> Any:
        return self._highs.getSolution()

    @cached_property
    def columns(self) -> Vector:
        return np.array(self._raw.col_value)

    @cached_property
    def reduced_costs(self) -> Vector:
        return np.array(self._raw.col_dual)

    @cached_property
    def activities(self) -> Vector:
        return np.array(self._raw.row_value)

    @cached_property
    def duals(self) -> Vector:
        return np.array(self._raw.row_dual)


class LinearProgram:
    def __init__(self, model: LinearModel, options: Options, clock: Clock, meter: Meter) -> None:
        tolerance = min(1e-7, options.feas_tol)
        self._highs = load(
            model,
            options,
            {"primal_feasibility_tolerance": tolerance, "simplex_dual_edge_weight_strategy": 1},
            integer=False,
        )
        self._clock = clock
        self._meter = meter
        self._lower, self._upper = model.lower.copy(), model.upper.copy()

    def add_rows(self, rows: LinearRows) -> None:
        if len(rows):
            add_rows(self._highs, rows)

    def delete_rows(self, rows: Indices) -> None:
        self._highs.deleteRows(len(rows), rows.astype(np.int32))

    def set_bounds(self, lower: Vector, upper: Vector) -> None:
        """For as many of the first columns as there are bounds."""
        count = len(lower)
        changed = ((lower != self._lower[:count]) | (upper != self._upper[:count])).nonzero()[0]
        if len(changed):
            self._lower[:count], self._upper[:count] = lower, upper
            self._highs.changeColsBounds(len(changed), changed.astype(np.int32), lower[changed], upper[changed])

    def basis(self) -> Any:
        return self._highs.getBasis()

    def restore(self, basis: Any) -> None:
        self._highs.setBasis(basis)

    def solve(self, cutoff: float = math.inf, iteration_limit: int = _NO_LIMIT) -> LpSolution:
        """With status "cutoff", the optimum is at least the cutoff. With "unfinished", the objective is a guess."""
        highs = self._highs
        highs.setOptionValue("objective_bound", cutoff)
        highs.setOptionValue("simplex_iteration_limit", iteration_limit)
        status = self._run()
        for retry in _RETRIES:
            if status != "failed" or iteration_limit != _NO_LIMIT:
                break
            usual = {name: highs.getOptionValue(name)[1] for name in retry}
            highs.clearSolver()
            for name, value in retry.items():
                highs.setOptionValue(name, value)
            status = self._run()
            for name, value in usual.items():
                highs.setOptionValue(name, value)
        return LpSolution(status, highs.getObjectiveValue(), highs)

    def _run(self) -> LpStatus:
        highs, clock = self._highs, self._clock
        clock.checkpoint()
        # HiGHS counts its limit over all runs of one object.
        highs.setOptionValue("time_limit", highs.getRunTime() + max(clock.remaining(), 0.0))
        activity = clock.switch("LP")
        highs.run()
        clock.switch(activity)
        iterations = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
        self._meter.count_lp(highs.getNumRow() + len(self._lower), highs.getNumNz(), iterations)
        return _STATUSES.get(highs.getModelStatus(), "failed")
