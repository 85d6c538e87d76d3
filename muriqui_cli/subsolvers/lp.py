"""This module keeps an LP in HiGHS that is changed and solved again many times, and checks HiGHS's verdicts.

A bound is recomputed safely from the duals, and infeasibility needs a Farkas proof. Only `estimate` skips that check.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

import highspy
import numpy as np

from muriqui_cli.bounds.safe_bounds import DualBound, dual_bound, infeasibility_proof
from muriqui_cli.model.linear import LinearModel
from muriqui_cli.numerics.sparse import Indices, LinearRows, Vector
from muriqui_cli.numerics.tolerances import CONFIRMED_GAP
from muriqui_cli.options import Options
from muriqui_cli.runtime.clock import Clock
from muriqui_cli.subsolvers.highs import Status, add_rows, load
from muriqui_cli.subsolvers.meter import Meter, lp_iteration_work

LpStatus = Literal["optimal", "infeasible", "cutoff", "unbounded", "unfinished", "failed"]
_STATUSES: dict[Any, LpStatus] = {
    Status.kOptimal: "optimal",
    Status.kInfeasible: "infeasible",
    Status.kObjectiveBound: "cutoff",
    Status.kUnbounded: "unbounded",
    Status.kIterationLimit: "unfinished",
}
_RETRIES: tuple[dict[str, Any], ...] = (
    {"presolve": "off"},
    {"presolve": "off", "simplex_strategy": 4},
    {"solver": "ipm"},
)
_OK = highspy.HighsStatus.kOk
_NO_LIMIT = 2**31 - 1
_DEVEX, _CHOOSE = 1, -1
_USUAL_ITERATIONS_PER_ROW = 2
_CYCLING_ITERATIONS, _CYCLING_ITERATIONS_PER_LINE = 1000, 10  # a line is a row or a column
_LARGE_DIMENSION = 4000  # rows and columns
_TIGHTEST_TOLERANCE = 1e-10  # HiGHS takes no smaller tolerance
LP_FEASIBILITY = 1e-7  # a tenth of the default feas_tol, so that an LP's point passes the check


def _vector(values: list[float]) -> Vector:
    """Convert a list from HiGHS to an array."""
    return np.fromiter(values, float, len(values))


class LpSolution:
    """An LpSolution is the outcome of one LP run. Its `objective` is only HiGHS's word, while `bound` is proved.

    Arrays are converted when first used, which must be before the program is solved again.
    """

    def __init__(self, status: LpStatus, highs: Any, unit: float) -> None:
        self.status = status
        self.objective: float = highs.getObjectiveValue() * unit
        self.proof = DualBound(-math.inf)  # of the objective, or for "infeasible" of the violation
        self._highs = highs
        self._unit = unit

    @property
    def bound(self) -> float:
        """Return the proved lower bound, whatever the status: inf if proved infeasible, and -inf without a proof."""
        return math.inf if self.status == "infeasible" and self.proof.value > 0 else self.proof.value

    @cached_property
    def _raw(self) -> Any:
        """Return HiGHS's own solution object."""
        return self._highs.getSolution()

    @cached_property
    def columns(self) -> Vector:
        """Return the values of the variables."""
        return _vector(self._raw.col_value)

    @cached_property
    def activities(self) -> Vector:
        """Return the values of the rows."""
        return _vector(self._raw.row_value)

    @cached_property
    def duals(self) -> Vector:
        """Return the rows' duals, for the unscaled objective."""
        duals: Vector = _vector(self._raw.row_dual) * self._unit
        return duals


class LinearProgram:
    """A LinearProgram is an LP in HiGHS, with a copy of its data against which each verdict is checked."""

    def __init__(self, model: LinearModel, options: Options, clock: Clock, meter: Meter) -> None:
        self.is_large = len(model.rows) + len(model.cost) >= _LARGE_DIMENSION
        settings = {
            "primal_feasibility_tolerance": min(LP_FEASIBILITY, options.feas_tol),
            # Steepest edge takes fewer iterations, but on a small LP its weights cost more than that saves.
            "simplex_dual_edge_weight_strategy": _CHOOSE if self.is_large else _DEVEX,
            "small_matrix_value": 1e-12,  # the least that HiGHS takes
        }
        self._highs = load(model, options, settings, integer=False)
        self._clock = clock
        self._meter = meter
        self._model = model
        self._rows = model.rows
        self._limits = math.inf, _NO_LIMIT
        self.ray: Vector = np.zeros(0)  # the row multipliers of the last Farkas proof
        self._lower, self._upper = model.lower.copy(), model.upper.copy()

    @property
    def model(self) -> LinearModel:
        """Return the model with its present rows and bounds."""
        return replace(self._model, lower=self._lower.copy(), upper=self._upper.copy(), rows=self._rows)

    def add_rows(self, rows: LinearRows) -> None:
        if len(rows):
            add_rows(self._highs, rows)
            self._rows = LinearRows.stack([self._rows, rows])

    def delete_rows(self, rows: Indices) -> None:
        self._highs.deleteRows(len(rows), rows.astype(np.int32))
        self._rows = self._rows.take(np.delete(np.arange(len(self._rows)), rows))

    def set_bounds(self, lower: Vector, upper: Vector) -> None:
        """Set the bounds of the first len(lower) columns."""
        count = len(lower)
        changed = ((lower != self._lower[:count]) | (upper != self._upper[:count])).nonzero()[0]
        if len(changed):
            self._lower[:count], self._upper[:count] = lower, upper
            self._highs.changeColsBounds(len(changed), changed.astype(np.int32), lower[changed], upper[changed])

    def set_sides(self, row: int, low: float, high: float) -> None:
        """Set the lower and upper side of one row."""
        lower, upper = self._rows.lower.copy(), self._rows.upper.copy()
        lower[row], upper[row] = low, high
        self._rows = LinearRows(self._rows.matrix, lower, upper)
        self._highs.changeRowBounds(row, low, high)

    def set_upper_sides(self, rows: Indices, sides: Vector) -> None:
        if len(rows):
            lower, upper = self._rows.lower, self._rows.upper.copy()
            upper[rows] = sides
            self._rows = LinearRows(self._rows.matrix, lower, upper)
            self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), lower[rows], sides)

    def set_cost(self, cost: Vector) -> None:
        self._model = replace(self._model, cost=cost)
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost / self._model.objective_unit)

    def basis(self) -> Any:
        """Return the current basis, which `restore` takes."""
        return self._highs.getBasis()

    def restore(self, basis: Any) -> None:
        """Make the next run start from a basis that `basis` returned."""
        self._highs.setBasis(basis)

    def estimate(self, cutoff: float = math.inf, iteration_limit: int = _NO_LIMIT) -> LpSolution:
        """Run HiGHS once and return its unchecked solution, whose bound is -inf until `check` or `settle` has seen
        it. A run that seems to cycle has "failed".
        """
        highs, unit = self._highs, self._model.objective_unit
        cycling = _CYCLING_ITERATIONS + _CYCLING_ITERATIONS_PER_LINE * (len(self._rows) + len(self._lower))
        limits = cutoff, min(iteration_limit, cycling)
        if self._limits != limits:
            self._limits = limits
            highs.setOptionValue("objective_bound", cutoff / unit)
            highs.setOptionValue("simplex_iteration_limit", limits[1])
        status = self._run()
        return LpSolution("failed" if status == "unfinished" and cycling < iteration_limit else status, highs, unit)

    def solve(self, cutoff: float = math.inf, work: float = math.inf) -> LpSolution:
        """Return a checked solution, which is "unfinished" if the work ran out."""
        iterations = min(work / lp_iteration_work(len(self._rows.matrix.values)), _NO_LIMIT)
        return self.settle(self.estimate(cutoff, math.ceil(iterations)), cutoff)

    def solve_patiently(self) -> LpSolution:
        """Return a checked solution, switching to the interior point method if the simplex takes unusually long."""
        iterations = self._meter.call_budget / lp_iteration_work(len(self._rows.matrix.values))
        solution = self.settle(
            self.estimate(math.inf, math.ceil(iterations) + _USUAL_ITERATIONS_PER_ROW * len(self._rows)), math.inf
        )
        if solution.status != "unfinished":
            return solution
        return self.settle(self._run_checked_with({"solver": "ipm"}), math.inf)

    def settle(self, solution: LpSolution, cutoff: float) -> LpSolution:
        """Check the last run's solution, and solve again in other ways if it does not hold up. Return the final one."""
        highs = self._highs
        solution = self.check(solution, cutoff)
        if solution.status == "failed" and cutoff < math.inf:
            solution = self._run_checked()
        for retry in _RETRIES:
            if solution.status != "failed":
                break
            highs.clearSolver()
            solution = self._run_checked_with(retry)
        scale = max(abs(solution.objective), self._model.objective_unit)
        if solution.status == "optimal" and solution.bound < min(solution.objective - CONFIRMED_GAP * scale, cutoff):
            first = solution.proof
            self.restore(self.basis())  # which makes HiGHS factor it afresh
            solution = self._run_checked_with({"dual_feasibility_tolerance": _TIGHTEST_TOLERANCE})
            if solution.status == "failed":
                solution = self._run_checked()
            solution.proof = first if first.value > solution.bound else solution.proof
        return solution

    def _run_checked_with(self, settings: dict[str, Any]) -> LpSolution:
        """Run without limits under these temporary HiGHS settings, and return the checked solution."""
        highs = self._highs
        usual = {name: highs.getOptionValue(name)[1] for name in settings}
        for name, value in settings.items():
            highs.setOptionValue(name, value)
        solution = self._run_checked()
        for name, value in usual.items():
            highs.setOptionValue(name, value)
        return solution

    def _run_checked(self) -> LpSolution:
        """Run with no cutoff or iteration limit, and return the checked solution."""
        return self.check(self.estimate(), math.inf)

    def check(self, solution: LpSolution, cutoff: float) -> LpSolution:
        """Attach a proof to the last run's solution, and return that solution.

        An "infeasible" or "cutoff" that its multipliers do not bear out becomes "failed".
        """
        model = self._model
        if solution.status == "infeasible":
            if proof := self._infeasibility_proof():
                solution.proof = proof
            else:
                solution.status = "failed"
        elif solution.status in ("optimal", "cutoff") and len(solution.duals) == len(self._rows):
            value, slopes = dual_bound(self._rows, model.cost, self._lower, self._upper, solution.duals)
            solution.proof = DualBound(value + model.offset, slopes)
        if solution.status == "cutoff" and solution.bound < cutoff:
            solution.status = "failed"
        return solution

    def _infeasibility_proof(self) -> DualBound | None:
        """Return a verified Farkas proof for the last run, or None. Store the multipliers tried in `ray`."""
        rows, lower, upper = self._rows, self._lower, self._upper
        with self._clock.doing("LP"):
            _, has_ray, ray = self._highs.getDualRay()
        self.ray = ray
        if has_ray and (proof := infeasibility_proof(rows, lower, upper, ray)):
            return proof
        # HiGHS has no ray where one row alone cannot hold.
        matrix = rows.matrix
        ends = matrix.values * lower[matrix.columns], matrix.values * upper[matrix.columns]
        short = rows.lower - matrix.row_sums(np.maximum(*ends)), matrix.row_sums(np.minimum(*ends)) - rows.upper
        worst = np.nan_to_num(np.fmax(*short), nan=0.0)
        self.ray = ray = (
            np.where(short[0] > 0, 1.0, -1.0) * (np.arange(len(rows)) == worst.argmax()) if len(rows) else worst
        )
        return infeasibility_proof(rows, lower, upper, ray)

    def _run(self) -> LpStatus:
        """Run HiGHS within the time that is left, count the work, and return the unchecked status."""
        highs, clock = self._highs, self._clock
        clock.checkpoint()
        # HiGHS counts its limit over all runs of one object.
        highs.setOptionValue("time_limit", highs.getRunTime() + max(clock.remaining(), 0.0))
        activity = clock.switch("LP")
        highs.run()
        clock.switch(activity)
        is_known, iterations = highs.getInfoValue("simplex_iteration_count")
        iterations = max(iterations, 0) if is_known == _OK else 0  # after an error the count is any number
        self._meter.count_lp(len(self._rows) + len(self._lower), len(self._rows.matrix.values), iterations)
        return _STATUSES.get(highs.getModelStatus(), "failed")
