"""This module calls Ipopt through CasADi, with Muriqui's own derivative graphs."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np

from muriqui_cli.expressions.expression import atoms_below
from muriqui_cli.expressions.graph import Buffered
from muriqui_cli.expressions.least_squares import compacted
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Indices, Vector
from muriqui_cli.options import Options
from muriqui_cli.runtime.clock import Clock
from muriqui_cli.runtime.record import record
from muriqui_cli.subsolvers.blas_buffers import ipopt_buffer
from muriqui_cli.subsolvers.meter import Meter, nlp_iteration_work

_COMMON: dict[str, Any] = {
    "sb": "yes",
    "option_file_name": "",
    "tol": 1e-8,
    "max_iter": 500,
    # Ipopt would step outside a domain that a bound guards, and clipping back can break a steep row.
    "bound_relax_factor": 0.0,
    "honor_original_bounds": "yes",
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "mumps_pivot_order": 0,
    "mumps_mem_percent": 100,
    "min_refinement_steps": 0,
}
# Ipopt's own defaults. They slow a small NLP, but without them a large one's factorization can take minutes.
_SCALED_FACTORS = {"mumps_permuting_scaling": 7, "mumps_scaling": 77}
_MANY_ROWS = 1000
_DENSE_HESSIAN_ENTRIES = 500_000
STYLES: dict[str, dict[str, Any]] = {
    "cold": {"mu_strategy": "adaptive", "mu_oracle": "probing", "expect_infeasible_problem": "yes"},
    "warm": {
        "warm_start_init_point": "yes",
        "mu_strategy": "adaptive",
        "mu_oracle": "probing",
        "warm_start_bound_push": 1e-3,
        "warm_start_mult_bound_push": 1e-3,
        "expect_infeasible_problem": "yes",
        "max_iter": 100,
    },
    # Probing stalls on many nonconvex models.
    "local": {"mu_strategy": "adaptive", "mu_oracle": "loqo"},
    "near": {
        "mu_strategy": "adaptive",
        "mu_oracle": "loqo",
        "expect_infeasible_problem": "yes",
        "bound_push": 1e-4,
        "bound_frac": 1e-4,
    },
    "far": {"mu_strategy": "monotone", "diverging_iterates_tol": 1e100, "max_iter": 100},
    "careful": {
        "mu_strategy": "monotone",
        **_SCALED_FACTORS,
        "mumps_mem_percent": 1000,
        "min_refinement_steps": 1,
        "max_iter": 1500,
    },
}
_ROW_ROOM = 1e-10  # of a side's size: it gives an interior to rows that leave none
_FEWEST_ITERATIONS = 100
_USUAL_ITERATIONS = 50  # which no budget denies a convex problem
_OVERFLOW_THRESHOLD = 1e120
_SMALLEST_SAVING = 100  # rows left out, from which building a smaller NLP pays


@record
class NlpSolution:
    """An NlpSolution is the outcome of one Ipopt solve. Without convergence, x is only where Ipopt stopped.

    `multipliers` are those of the Lagrangian f + λ·g.
    """

    converged: bool
    x: Vector
    objective: float
    multipliers: Vector
    bound_multipliers: Vector


class _IterationCallback(ca.Callback):  # type: ignore[misc]
    """This callback counts Ipopt's iterations, and stops it at a limit or before an overflow, on which MUMPS hangs."""

    def __init__(self, clock: Clock, width: int, height: int) -> None:
        super().__init__()
        self._clock = clock
        self._sizes = {"x": width, "f": 1, "g": height, "lam_x": width, "lam_g": height}
        self.iterations, self.most_iterations = 0, math.inf
        self.construct("watch", {})

    def get_n_in(self) -> int:
        """Tell CasADi that the callback takes one input for each output of the NLP solver."""
        return int(ca.nlpsol_n_out())

    def get_sparsity_in(self, index: int) -> Any:
        """Tell CasADi the shape of the callback's input with this index."""
        size = self._sizes.get(ca.nlpsol_out(index), 0)
        return ca.Sparsity.dense(size, min(size, 1))

    def has_eval_buffer(self) -> bool:
        """Tell CasADi to call `eval_buffer`, which takes raw buffers."""
        return True

    def eval_buffer(self, inputs: Any, outputs: Any) -> int:
        """Count one iteration, and write 1 to the output if Ipopt must stop. The return value 0 means no error."""
        self.iterations += 1
        is_sane = all(np.abs(np.frombuffer(values)).max() < _OVERFLOW_THRESHOLD for values in inputs if values)
        outputs[0].cast("d")[0] = float(
            not is_sane or self.iterations > self.most_iterations or bool(self._clock.limit_reached())
        )
        return 0


def _finite(matrix: Any) -> Any:
    """Return the symbolic matrix with its entries clipped to finite values.

    CasADi rejects any infinite derivative, even that of a fixed variable, which Ipopt never looks at.
    """
    if not matrix.nnz():
        return matrix
    entries = ca.sparsity_cast(matrix, ca.Sparsity.dense(matrix.nnz(), 1))
    return ca.sparsity_cast(ca.fmin(ca.fmax(entries, 0), 1e30) + ca.fmax(ca.fmin(entries, 0), -1e30), matrix.sparsity())


def typed(value: Any) -> Any:
    """Return an option's value as Ipopt takes it: numeric text as a number, and a bool as "yes" or "no"."""
    if not isinstance(value, str):
        return {True: "yes", False: "no"}[value] if isinstance(value, bool) else value
    if re.fullmatch(r"[+-]?\d{1,9}", value):
        return int(value)
    try:
        return float(value)
    except ValueError:
        return value


def has_dense_hessian(problem: Problem) -> bool:
    """Return whether the atoms' arguments are so long that the Hessian would take seconds to build or to factor."""
    arguments = (node for atom in problem.atoms for node in atom.args)
    return sum((len(node.linear) + 2 * len(node.quadratic)) ** 2 for node in arguments) > _DENSE_HESSIAN_ENTRIES


class Ipopt:
    """An Ipopt solves one problem's continuous relaxation over changing boxes, and reuses the solvers it builds."""

    def __init__(self, problem: Problem, options: Options, clock: Clock, meter: Meter) -> None:
        self.problem = problem
        self._options = options
        self._clock, self._meter = clock, meter
        self.most_work = math.inf  # of one solve
        self.is_budgeted = False  # whether a solve is also held to the meter's budget, as there is another way
        self.approximates_hessian = False  # by quasi-Newton updates. It must be set before the first solve
        self._most_iterations = math.inf
        self._full: dict[str, tuple[Buffered, _IterationCallback, int]] = {}

    @contextmanager
    def at_most(self, iterations: float) -> Iterator[None]:
        """Limit every solve inside the block to this many iterations."""
        self._most_iterations = iterations
        try:
            yield
        finally:
            self._most_iterations = math.inf

    def _iteration_limit(self, iteration_work: float) -> float:
        """Return the most iterations that the next solve may take, given the work of one iteration."""
        own = max(self.most_work / iteration_work, _FEWEST_ITERATIONS)
        budgeted = max(self._meter.call_budget / iteration_work, _USUAL_ITERATIONS) if self.is_budgeted else math.inf
        return min(own, budgeted, self._most_iterations)

    @cached_property
    def _graphs(self) -> tuple[Any, Any]:
        """Return the CasADi functions for the values and the Jacobian of all rows and the objective."""
        functions = self.problem.functions
        x = ca.MX.sym("x", functions.width)
        return (
            ca.Function("values", [x], [functions.value_graph(x)]),
            ca.Function("jacobian", [x], [functions.jacobian_graph(x, _finite)]),
        )

    @cached_property
    def _hessian(self) -> Any:
        """Return the CasADi function for the upper triangle of their weighted Hessian, which is empty if not used."""
        functions = self.problem.functions
        x, weights = ca.MX.sym("x", functions.width), ca.MX.sym("weights", len(functions))
        if self.approximates_hessian:
            return ca.Function("hessian", [x, weights], [ca.MX(functions.width, functions.width)])
        written = [*self.problem.rows, self.problem.objective]
        # Many squares have a constant Hessian, which is then one matrix. Values are more exact as written.
        compact = [compacted(function) if len(function.atoms) > 1 else function for function in written]
        curved = functions if all(map(operator.is_, compact, written)) else Rows(compact, functions.width)
        return ca.Function("hessian", [x, weights], [curved.hessian_graph(x, weights, _finite)])

    @cached_property
    def _objective_alone(self) -> Rows | None:
        """Return the objective by itself if it is much cheaper than the rows, which Ipopt asks for separately."""
        problem = self.problem
        is_cheap = 2 * len(atoms_below(problem.objective.atoms)) < len(problem.atoms)
        return Rows([problem.objective], problem.width) if is_cheap else None

    def hessian(self, x: Vector, weights: Vector) -> Any:
        """Return the symmetric CasADi matrix of the weighted second derivatives of the rows and the objective at x."""
        return ca.triu2symm(self._hessian(x, weights))

    def _build(self, style: str, rows: Indices) -> tuple[Buffered, _IterationCallback, int]:
        """Build a solver for the given rows, and return it with its iteration callback and its derivatives' nonzero
        count.
        """
        (values, jacobian), hessian = self._graphs, self._hessian
        last, chosen = len(self.problem.rows), rows.tolist()
        x, p = ca.MX.sym("x", self.problem.width), ca.MX.sym("p", 0)
        factor, multipliers = ca.MX.sym("factor"), ca.MX.sym("multipliers", len(chosen))
        unit = self.problem.objective_unit
        weights = ca.MX.zeros(last + 1)
        weights[[*chosen, last]] = ca.vertcat(multipliers, factor / unit)
        all_values, all_gradients = values(x), jacobian(x)
        alone = self._objective_alone
        f = (alone.value_graph(x) if alone else all_values[last]) / unit
        gradient = alone.jacobian_graph(x, _finite) if alone else all_gradients[last, :]
        g = all_values[chosen, 0] if chosen else ca.MX(0, 1)
        gradients = all_gradients[chosen, :] if chosen else ca.MX(0, self.problem.width)
        settings: Mapping[str, Any] = {
            "print_level": 5 if self._options.outlev >= 3 else 0,
            "constr_viol_tol": self._options.feas_tol / 10,
            "acceptable_constr_viol_tol": self._options.feas_tol / 2,
            **_COMMON,
            **(_SCALED_FACTORS if len(chosen) > _MANY_ROWS else {}),
            **STYLES[style],
            **({"hessian_approximation": "limited-memory"} if self.approximates_hessian else {}),
            **{name: typed(value) for name, value in self._options.ipopt.items()},
        }
        callback = _IterationCallback(self._clock, self.problem.width, len(chosen))
        solver = ca.nlpsol(
            "nlp",
            "ipopt",
            {"x": x, "p": p, "f": f, "g": g},
            {
                "ipopt": settings,
                "grad_f": ca.Function("grad_f", [x, p], [f, ca.densify(gradient.T / unit)]),
                "jac_g": ca.Function("jac_g", [x, p], [g, gradients]),
                "hess_lag": ca.Function("hess_lag", [x, p, factor, multipliers], [hessian(x, weights)]),
                "iteration_callback": callback,
                "print_time": False,
                "show_eval_warnings": False,
                "inputs_check": False,
                "calc_lam_p": False,
                "no_nlp_grad": True,
            },
        )
        return Buffered(solver), callback, gradients.nnz() + hessian.nnz_out(0)

    def _sides(self, rows: Indices, free_count: int, style: str) -> tuple[Vector, Vector]:
        """Return the slightly widened lower and upper sides of all rows. Those not in `rows` are infinite."""
        problem = self.problem
        lower, upper = np.full(len(problem.rows), -np.inf), np.full(len(problem.rows), np.inf)
        lower[rows], upper[rows] = problem.row_lower[rows], problem.row_upper[rows]
        room = _ROW_ROOM * np.maximum(np.minimum(np.abs(lower), np.abs(upper)), 1.0)
        room = np.minimum(room, self._options.feas_tol / 10)
        is_equality = problem.is_equality & np.isfinite(upper - lower)
        # Ipopt gives up where equalities outnumber free variables, ignores the objective where they match them, and
        # can stall where some are redundant. As thin ranges they do none of that.
        if style == "careful":
            room *= is_equality
        elif is_equality.sum() < free_count:
            middle = (lower + upper) / 2
            return np.where(is_equality, middle, lower - room), np.where(is_equality, middle, upper + room)
        return lower - room, upper + room

    def solve(
        self,
        lower: Vector,
        upper: Vector,
        start: Vector,
        style: str = "cold",
        rows: Indices | None = None,
        warm: NlpSolution | None = None,
    ) -> NlpSolution:
        """Solve the NLP over a box from `start`, with the Ipopt settings that `style` names in STYLES.

        `rows` are those that the box does not make redundant (None for all), and `warm` supplies starting multipliers.
        """
        self._clock.checkpoint()
        problem = self.problem
        everything = np.arange(len(problem.rows))
        rows = everything if rows is None else rows
        row_lower, row_upper = self._sides(rows, int((lower < upper).sum()), style)
        unit = problem.objective_unit
        with self._clock.doing("NLP"), ipopt_buffer():
            if len(everything) - len(rows) >= _SMALLEST_SAVING:
                solver, callback, nonzeros = self._build(style, rows)
            else:
                rows = everything
                if style not in self._full:
                    self._full[style] = self._build(style, rows)
                solver, callback, nonzeros = self._full[style]
            size = int((lower < upper).sum()) + 2 * len(rows), nonzeros, style in ("local", "near")
            callback.iterations, callback.most_iterations = 0, self._iteration_limit(nlp_iteration_work(*size))
            x, objective, _, bound_multipliers, found, _ = solver(
                np.clip(start, lower, upper),
                np.zeros(0),
                lower,
                upper,
                row_lower[rows],
                row_upper[rows],
                warm.bound_multipliers / unit if warm else np.zeros(problem.width),
                warm.multipliers[rows] / unit if warm else np.zeros(len(rows)),
            )
        self._meter.count_nlp(*size, callback.iterations)
        multipliers = np.zeros(len(everything))
        multipliers[rows] = found * unit
        x = np.clip(np.where(np.isfinite(x), x, start), lower, upper)
        return NlpSolution(
            bool(solver.stats()["success"]), x, float(objective[0]) * unit, multipliers, bound_multipliers * unit
        )
