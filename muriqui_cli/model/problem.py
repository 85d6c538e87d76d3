"""The optimization problem, and the check of a point against it."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from muriqui_cli.model.expression import Sum
from muriqui_cli.model.jumps import has_jumps
from muriqui_cli.model.linear import LinearModel
from muriqui_cli.model.precision import BIG_M_ROUNDING, NEGLIGIBLE, ROUNDING, exact_polynomial
from muriqui_cli.model.propagation import Box, Propagator
from muriqui_cli.model.rows import Rows
from muriqui_cli.model.sparse import LinearRows, Mask, Vector
from muriqui_cli.record import record

INFINITE = 1e20  # bounds from here on are no bounds, as in AMPL, Ipopt and HiGHS
_STRAYED = 1e11  # a free variable earns no more rounding by going further, or far points would all be feasible
_THIN = 1e-7  # of a row's smallest coefficient
_LOOSE_TOLERANCE = 1e-6  # the default feas_tol: no integer value is ruled out for less


class OrderedSet(NamedTuple):
    """A special ordered set: at most `kind` members are nonzero, and those are neighbours."""

    kind: int
    members: tuple[int, ...]


class Link(NamedTuple):
    """The variable is zero wherever the binary switch is."""

    switch: int
    variable: int


class NewVariable(NamedTuple):
    name: str
    lower: float
    upper: float
    integer: bool = False


class NewRow(NamedTuple):
    name: str
    body: Sum
    lower: float
    upper: float


@record
class Problem:
    """Minimize `objective` subject to row_lower ≤ rows(x) ≤ row_upper. The paper's P.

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
    links: tuple[Link, ...] = ()
    priority: Vector | None = None  # for branching, highest first, of as many variables as the file has
    objective_unit: float = 1.0  # the subsolvers are given the objective in multiples of this

    @property
    def width(self) -> int:
        return len(self.lower)

    @cached_property
    def functions(self) -> Rows:
        """The rows, followed by the objective."""
        return Rows([*self.rows, self.objective], self.width)

    @cached_property
    def is_linear_row(self) -> Mask:
        return np.array([row.is_affine for row in self.rows], dtype=bool)

    @property
    def is_linear(self) -> bool:
        return self.objective.is_affine and bool(self.is_linear_row.all())

    @cached_property
    def has_jumps(self) -> bool:
        return has_jumps([*self.rows, self.objective])

    @cached_property
    def linear_rows(self) -> LinearRows:
        chosen = np.flatnonzero(self.is_linear_row)
        constants = self.functions.constants[chosen]
        matrix = self.functions.linear.take(chosen)
        return LinearRows(matrix, self.row_lower[chosen] - constants, self.row_upper[chosen] - constants)

    @cached_property
    def is_equality(self) -> Mask:
        """Also where the sides differ only by room for rounding."""
        sizes = self.functions.coefficients
        is_equality: Mask = self.row_upper - self.row_lower < _THIN * sizes.row_minima(sizes.values)[:-1]
        return is_equality

    @cached_property
    def is_binary(self) -> Mask:
        is_binary: Mask = self.integer & (self.lower == 0) & (self.upper == 1)
        return is_binary

    @cached_property
    def box(self) -> Box:
        """Holds every feasible point: the bounds, tightened through the linear rows unless those allow no point."""
        own = self.lower, self.upper
        return Propagator(self.linear_rows, self.integer, _LOOSE_TOLERANCE).tighten(*own) or own

    def polyhedron(self, box: Box) -> LinearModel:
        """The linear rows alone, without an objective."""
        return LinearModel(np.zeros(self.width), 0.0, *box, self.integer, self.linear_rows)

    def linear_parts(self, lower: Vector, upper: Vector, constants: Vector) -> LinearModel:
        """With the nonlinear part of each row, and then of the objective, replaced by a constant."""
        cost = np.zeros(self.width)
        cost[list(self.objective.linear)] = list(self.objective.linear.values())
        matrix = self.functions.linear.take(np.arange(len(self.rows)))
        rows = LinearRows(matrix, self.row_lower - constants[:-1], self.row_upper - constants[:-1])
        return LinearModel(cost, float(constants[-1]), lower, upper, self.integer, rows, self.objective_unit)

    def with_functions(self, functions: list[Sum]) -> Problem:
        """With other rows, followed by another objective."""
        return replace(self, rows=functions[:-1], objective=functions[-1])

    def extended(self, variables: list[NewVariable], rows: list[NewRow]) -> Problem:
        """This problem with variables and rows appended."""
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

    def check(self, x: Vector) -> tuple[float, float]:
        """The objective at x, and x's largest violation of a bound, row, integrality or ordered set.

        A row's violation leaves out the rounding error of its own terms. Outside a domain it is infinite.
        """
        values = self.functions.values(x)
        if not (np.isfinite(values).all() and np.isfinite(x).all()):
            return np.inf, np.inf
        rounding = ROUNDING * self.functions.magnitudes(x)
        objective = float(values[-1])
        if rounding[-1] > NEGLIGIBLE * max(1.0, abs(objective)):
            atoms = self.functions.atom_sums(x)[-1]
            objective = exact_polynomial(self.objective, x.tolist().__getitem__) + float(atoms)
        strays = np.isinf(np.where(x > 0, self.upper, self.lower)) & (np.abs(x) > _STRAYED)
        if strays.any():
            nearer = self.functions.magnitudes(np.where(strays, np.sign(x) * _STRAYED, x))
            sides = np.nan_to_num(np.abs([self.row_lower, self.row_upper]), posinf=0.0).max(axis=0)
            rounding = np.fmin(rounding, ROUNDING * (nearer + np.append(sides, 0.0)))
        violations = [
            self.violations(x, values, rounding).max(initial=0.0),
            np.maximum(self.lower - x, x - self.upper).max(initial=0.0),
            np.abs(x - np.rint(x))[self.integer].max(initial=0.0),
            *(abs(x[member]) for switch, member in self.links if x[switch] < 0.5),
            *(_set_violation(ordered_set, x) for ordered_set in self.ordered_sets),
        ]
        return objective, float(max(violations))

    def violations(self, x: Vector, values: Vector, rounding: Vector) -> Vector:
        """Of each row, beyond its rounding. A big-M times a binary is exact, so it excuses next to nothing."""
        excess = self.excess(values)
        violations: Vector = excess - rounding[:-1]
        for index in np.flatnonzero((rounding[:-1] > BIG_M_ROUNDING) & (excess >= -rounding[:-1])).tolist():
            row = self.rows[index]
            big_m = ROUNDING * sum(abs(weight * x[j]) for j, weight in row.linear.items() if self.is_binary[j])
            if big_m > rounding[index] / 4:
                side = self.row_upper if values[index] - self.row_upper[index] == excess[index] else self.row_lower
                rest = Sum(row.constant, {**row.linear, -1: -float(side[index])}, row.quadratic)
                miss = exact_polynomial(rest, [*x.tolist(), 1.0].__getitem__) + self.functions.atom_sums(x)[index]
                smallest = min(map(abs, [*row.linear.values(), *row.quadratic.values(), *row.atoms.values()]))
                excused = rounding[index] - big_m - ROUNDING * abs(row.constant) + min(big_m, BIG_M_ROUNDING * smallest)
                violations[index] = (miss if side is self.row_upper else -miss) - excused
        return violations

    def excess(self, values: Vector) -> Vector:
        """How far each row is beyond its sides, from the values of `functions`."""
        excess: Vector = np.maximum(self.row_lower - values[:-1], values[:-1] - self.row_upper)
        return excess


def _set_violation(ordered_set: OrderedSet, x: Vector) -> float:
    """The largest member outside the best window of neighbours."""
    sizes = np.abs(x[list(ordered_set.members)])
    if len(sizes) <= ordered_set.kind:
        return 0.0
    before = np.concatenate([[0.0], np.maximum.accumulate(sizes)])
    after = np.concatenate([np.maximum.accumulate(sizes[::-1])[::-1], [0.0]])
    return float(np.maximum(before[: -ordered_set.kind], after[ordered_set.kind :]).min())
