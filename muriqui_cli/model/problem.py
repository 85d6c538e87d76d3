"""This module defines the optimization problem, and checks a point against it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from muriqui_cli.bounds.propagation import Propagator
from muriqui_cli.expressions.algebra import substitute
from muriqui_cli.expressions.expression import Atom, Sum, atoms_below, variable
from muriqui_cli.expressions.jumps import has_jumps
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.expressions.text import describe
from muriqui_cli.model.exact_evaluation import ExactEvaluator, Written
from muriqui_cli.model.feasibility import Feasibility
from muriqui_cli.model.linear import LinearModel, without_constants
from muriqui_cli.numerics.sparse import Box, LinearRows, Mask, Vector
from muriqui_cli.numerics.tolerances import DEFAULT_FEASIBILITY, HARMLESS_ERROR
from muriqui_cli.runtime.record import record

INFINITE = 1e20  # bounds from here on are no bounds, as in AMPL, Ipopt and HiGHS


class OrderedSet(NamedTuple):
    """In a special ordered set, at most `kind` members are nonzero, and those are neighbours."""

    kind: int
    members: tuple[int, ...]


class Indicator(NamedTuple):
    """An Indicator forces the variable to zero wherever the binary switch is zero."""

    switch: int
    variable: int


class Complement(NamedTuple):
    """The row is zero, unless it is positive with the variable at `lower`, or negative with it at `upper`."""

    row: int
    variable: int
    lower: float
    upper: float


class NewVariable(NamedTuple):
    """A NewVariable is a variable for `Problem.extended` to append."""

    name: str
    lower: float
    upper: float
    integer: bool = False


class NewRow(NamedTuple):
    """A NewRow is a row lower ≤ body ≤ upper for `Problem.extended` to append."""

    name: str
    body: Sum
    lower: float
    upper: float


@record
class Problem:
    """A Problem minimizes `objective` subject to row_lower ≤ rows(x) ≤ row_upper. It is the paper's P.

    A maximization is stored negated, with sense -1. `start` is NaN where no initial value was given.
    """

    lower: Vector
    upper: Vector
    integer: Mask
    start: Vector
    rows: list[Sum]
    row_lower: Vector
    row_upper: Vector
    objective: Sum
    sense: float
    variable_names: list[str]
    row_names: list[str]
    objective_name: str
    ordered_sets: tuple[OrderedSet, ...] = ()
    indicators: tuple[Indicator, ...] = ()
    complements: tuple[Complement, ...] = ()
    priority: Vector | None = None  # for branching, highest first, of as many variables as the file has
    objective_unit: float = 1.0  # the subsolvers are given the objective in multiples of this
    written: Mapping[Sum, Written] | None = None  # the file's own form of the functions with a boundary or a jump
    open_rows: tuple[int, ...] = ()  # the rows whose upper side the original may or may not reach
    frame: tuple[Vector, Vector] | None = None  # if variables were moved: the user's x is centre + unit·x

    @property
    def width(self) -> int:
        """Return the number of variables."""
        return len(self.lower)

    @cached_property
    def functions(self) -> Rows:
        """Return the rows, followed by the objective, compiled for evaluation."""
        return Rows([*self.rows, self.objective], self.width)

    @cached_property
    def is_linear_row(self) -> Mask:
        return np.array([row.is_affine for row in self.rows], dtype=bool)

    @property
    def is_linear(self) -> bool:
        return self.objective.is_affine and bool(self.is_linear_row.all())

    @cached_property
    def polarities(self) -> list[int]:
        """Return the polarity of each row, and then of the objective.

        It is 1 if the model wants the function small, -1 if large, and 0 if both or neither.
        """
        return [*(np.isfinite(self.row_upper) * 1 - np.isfinite(self.row_lower)).tolist(), 1]

    @cached_property
    def atoms(self) -> list[Atom]:
        """Return the atoms of the rows and the objective at any depth, each once, arguments first."""
        return atoms_below(atom for function in [*self.rows, self.objective] for atom in function.atoms)

    @cached_property
    def has_jumps(self) -> bool:
        """Return whether any function has a comparison, logic, an `if` or a rounding."""
        return has_jumps([*self.rows, self.objective])

    @cached_property
    def linear_rows(self) -> LinearRows:
        """Return the affine rows alone, with their constants moved into the sides."""
        chosen = np.flatnonzero(self.is_linear_row)
        constants = self.functions.constants[chosen]
        matrix = self.functions.linear.take(chosen)
        return without_constants(LinearRows(matrix, self.row_lower[chosen], self.row_upper[chosen]), constants)

    @cached_property
    def is_equality(self) -> Mask:
        """Return which rows are equalities, counting those whose sides differ only by room for rounding."""
        sizes = self.functions.coefficients
        is_equality: Mask = self.row_upper - self.row_lower < HARMLESS_ERROR * sizes.row_minima(sizes.values)[:-1]
        return is_equality

    @cached_property
    def is_binary(self) -> Mask:
        """Return which variables are integer with bounds of exactly 0 and 1. A fixed one does not count."""
        is_binary: Mask = self.integer & (self.lower == 0) & (self.upper == 1)
        return is_binary

    @cached_property
    def is_discrete(self) -> Mask:
        """Return which variables are integer or fixed, so that an assignment of the integers gives them exactly."""
        is_discrete: Mask = self.integer | (self.lower == self.upper)
        return is_discrete

    @cached_property
    def box(self) -> Box:
        """Return a box that holds every feasible point.

        It is the bounds, tightened through the linear rows unless those allow no point.
        """
        own = self.lower, self.upper
        return Propagator(self.linear_rows, self.integer, DEFAULT_FEASIBILITY).tighten(*own) or own

    def by_name(self, x: Vector) -> dict[str, float]:
        """Return the point as a map from each variable's name to its value."""
        return dict(zip(self.variable_names, x.tolist()))

    def describe(self, expression: Sum) -> str:
        """Return a short formula of the expression, in the user's own variables."""
        if self.frame is not None:
            centre, unit = self.frame

            def unmoved(j: int) -> Sum:
                """Return variable j in terms of the user's variable, from before it was centred and scaled."""
                return Sum(-centre[j], {j: 1.0}).scaled(1 / unit[j]) if j < len(unit) else variable(j)

            (expression,) = substitute([expression], unmoved)
        return describe(expression, self.variable_names)

    def polyhedron(self, box: Box) -> LinearModel:
        """Return the linear rows and the integrality over this box, as a model without an objective."""
        return LinearModel(np.zeros(self.width), 0.0, *box, self.integer, self.linear_rows)

    def linear_parts(self, lower: Vector, upper: Vector, constants: Vector) -> LinearModel:
        """Return the linear model in which `constants` replace each function's constant and nonlinear part.

        The last entry is the objective's.
        """
        cost = np.zeros(self.width)
        cost[list(self.objective.linear)] = list(self.objective.linear.values())
        matrix = self.functions.linear.take(np.arange(len(self.rows)))
        rows = without_constants(LinearRows(matrix, self.row_lower, self.row_upper), constants[:-1])
        return LinearModel(cost, float(constants[-1]), lower, upper, self.integer, rows, self.objective_unit)

    def with_functions(self, functions: list[Sum]) -> Problem:
        """Return a copy whose rows are these functions, except for the last, which is its objective."""
        return replace(self, rows=functions[:-1], objective=functions[-1])

    def extended(self, variables: list[NewVariable], rows: list[NewRow]) -> Problem:
        """Return a copy with variables and rows appended."""
        return replace(
            self,
            lower=np.append(self.lower, [v.lower for v in variables]),
            upper=np.append(self.upper, [v.upper for v in variables]),
            integer=np.append(self.integer, np.array([v.integer for v in variables], dtype=bool)),
            start=np.append(self.start, np.full(len(variables), np.nan)),
            variable_names=self.variable_names + [v.name for v in variables],
            rows=self.rows + [row.body for row in rows],
            row_lower=np.append(self.row_lower, [row.lower for row in rows]),
            row_upper=np.append(self.row_upper, [row.upper for row in rows]),
            row_names=self.row_names + [row.name for row in rows],
        )

    @cached_property
    def feasibility(self) -> Feasibility:
        """Return the evaluator that checks points against this problem's rows."""
        functions, box = [*self.rows, self.objective], (self.lower, self.upper)
        exact_evaluator = ExactEvaluator(functions, self.written or {}, box, self.is_discrete)
        return Feasibility(functions, self.functions, (self.row_lower, self.row_upper), box, exact_evaluator)

    def check(self, x: Vector) -> tuple[float, float]:
        """Return the objective at x, and the largest violation of any kind of constraint.

        Those are bounds, rows, integrality, indicators, ordered sets and complements. A row's violation leaves out the
        rounding error of its own terms. Both results are infinite outside a domain, and where the last bit decides
        that.
        """
        if not (np.isfinite(x).all() and np.isfinite((reading := self.feasibility.read(x)).values).all()):
            return np.inf, np.inf
        # Where a complement holds, the row cannot push its variable any further.
        pushes = (abs(min(max(reading.values[k], x[j] - high), x[j] - low)) for k, j, low, high in self.complements)
        violations = reading.violations.max(initial=0.0), self._violation_of_domains(x), *pushes
        return float(reading.values[-1]), float(max(violations))

    def _violation_of_domains(self, x: Vector) -> float:
        """Return x's largest violation of a bound, integrality, an indicator or an ordered set."""
        violations = [
            np.maximum(self.lower - x, x - self.upper).max(initial=0.0),
            np.abs(x - np.rint(x))[self.integer].max(initial=0.0),
            *(abs(x[member]) for switch, member in self.indicators if x[switch] < 0.5),
            *(_set_violation(ordered_set, x) for ordered_set in self.ordered_sets),
        ]
        return float(max(violations))

    def refutes(self, x: Vector, is_known: Mask, tolerance: float) -> bool:
        """Return whether, beyond any rounding, no point with x's values of the known variables is feasible."""
        if is_known.all() and self._violation_of_domains(x) > tolerance:
            return True
        return self.feasibility.refutes(x, is_known, tolerance)

    def functions_in_doubt(self, x: Vector) -> list[str]:
        """Return the names of the functions whose value at x the last bit may decide."""
        reading, functions = self.feasibility.read(x), [*self.rows, self.objective]
        rounded = (k for k in reading.suspects if any(atom.tie_rule for atom in atoms_below(functions[k].atoms)))
        return [[*self.row_names, self.objective_name][k] for k in reading.undecided or rounded]

    def excess(self, values: Vector) -> Vector:
        """Return how far each row is beyond its sides, from the values of `functions`."""
        return self.feasibility.excess(values)


def open_ended(lower: Vector, upper: Vector) -> Box:
    """Return the bounds, with those at or beyond ±INFINITE made infinite."""
    return np.where(lower <= -INFINITE, -np.inf, lower), np.where(upper >= INFINITE, np.inf, upper)


def _set_violation(ordered_set: OrderedSet, x: Vector) -> float:
    """Return the size of the set's largest member outside the best window of `kind` neighbours."""
    sizes = np.abs(x[list(ordered_set.members)])
    if len(sizes) <= ordered_set.kind:
        return 0.0
    before = np.concatenate([[0.0], np.maximum.accumulate(sizes)])
    after = np.concatenate([np.maximum.accumulate(sizes[::-1])[::-1], [0.0]])
    return float(np.maximum(before[: -ordered_set.kind], after[ordered_set.kind :]).min())
