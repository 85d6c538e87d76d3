"""This module holds the model that the reductions change in place, at a cost linear in the entries that they touch.

Variables keep their indices until `Workspace.reduced` builds the smaller problem. A substitution reaches the linear
parts at once. It reaches the nonlinear parts in `Workspace.update_nonlinear_parts`, which rebuilds each of them once
for all the substitutions of a round.
"""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from muriqui_cli.bounds.propagation import Propagator
from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Atom, Sum, combine, make_atom, nonlinear_variables, variable
from muriqui_cli.model.problem import INFINITE, Indicator, OrderedSet, Problem
from muriqui_cli.numerics.intervals import Interval
from muriqui_cli.numerics.precision import is_integral, loosened, plus, side_less, total, weighted
from muriqui_cli.numerics.sparse import Indices, LinearRows, Sparse
from muriqui_cli.numerics.tolerances import DEFAULT_FEASIBILITY
from muriqui_cli.reformulate import fixed_variables
from muriqui_cli.reformulate.presolve.safeguards import MAGNIFICATION, Safeguards, integral_bounds


class Contradiction(Exception):
    """A Contradiction says that a reduced row or bound cannot hold.

    Whether it holds within the tolerance is then judged on the model as given.
    """


class Function:
    """A Function is a row with its sides, or the objective, whose terms can be changed in place."""

    __slots__ = (
        "_body", "atoms", "constant", "linear", "lower", "name", "nonlinear_variables", "origin", "quadratic",
        "smallest", "upper",
    )  # fmt: skip

    def __init__(self, body: Sum, lower: float, upper: float, name: str, origin: int) -> None:
        self.lower, self.upper, self.name = lower, upper, name
        self.origin = origin  # its row in the problem, or -1 for a new one
        self.set_body(body)

    def set_body(self, body: Sum) -> None:
        """Replace all terms by those of the expression. The workspace's lists of uses are not updated."""
        self.constant, self.linear = body.constant, dict(body.linear)
        self.quadratic, self.atoms = dict(body.quadratic), dict(body.atoms)
        is_affine = body.is_affine
        self.nonlinear_variables = set() if is_affine else nonlinear_variables([body])
        coefficients = body.linear.values() if is_affine else body.coefficients
        self.smallest = min(map(abs, coefficients), default=1.0)  # stays at or below the size of each coefficient
        self._body: Sum | None = body

    @property
    def body(self) -> Sum:
        """Return the function as an expression. It is the same object until the function changes."""
        if self._body is None:
            self._body = Sum(self.constant, dict(self.linear), dict(self.quadratic), dict(self.atoms))
        return self._body

    @property
    def is_linear(self) -> bool:
        return not (self.quadratic or self.atoms)

    @property
    def sides(self) -> Interval:
        """Return the sides with the constant moved into them, rounded outward."""
        constant, unit = self.constant, self.smallest
        return side_less(self.lower, constant, -1, unit), side_less(self.upper, constant, 1, unit)

    @property
    def direction(self) -> int:
        """Return 1 if the model wants the function small, -1 if large, and 0 if it has two sides or none."""
        return (self.upper < math.inf) - (self.lower > -math.inf)

    def set_sides(self, lower: float, upper: float) -> None:
        """Give the terms new sides, into which the constant has been moved."""
        self.lower, self.upper = lower, upper
        if self.constant:
            self.constant, self._body = 0.0, None

    def pop(self, column: int) -> float:
        """Remove a linear term, and return its coefficient."""
        self._body = None
        return self.linear.pop(column)

    def add(self, weight: float, other: Sum) -> None:
        """Add a multiple of an expression."""
        self._body = None
        if other.constant:
            self.constant = total([(1.0, self.constant), (weight, other.constant)])
        self._add_terms(self.linear, weight, other.linear)
        self._add_terms(self.quadratic, weight, other.quadratic)
        self._add_terms(self.atoms, weight, other.atoms)

    def _add_terms(self, terms: dict[Any, float], weight: float, others: dict[Any, float]) -> None:
        """Add weight·others to `terms`, drop the entries that cancel, and update `smallest`."""
        for key, coefficient in others.items():
            value = weighted(weight, coefficient)
            if value := plus(terms[key], value) if key in terms else value:
                terms[key], self.smallest = value, min(self.smallest, abs(value))
            else:
                terms.pop(key, None)


class Workspace:
    """A Workspace is the model during the presolve, with the uses of each variable and the queues of what to visit."""

    def __init__(self, problem: Problem, safeguards: Safeguards) -> None:
        self._problem, self.safeguards = problem, safeguards
        self.lower: list[float] = problem.lower.tolist()
        self.upper: list[float] = problem.upper.tolist()
        self.is_integer: list[bool] = problem.integer.tolist()
        self.columns = dict.fromkeys(range(problem.width))  # those that remain
        self.linear_uses: list[dict[Function, None]] = [{} for _ in self.columns]
        self.nonlinear_uses: list[dict[Function, None]] = [{} for _ in self.columns]
        self.definitions: list[tuple[int, Sum]] = []  # of removed variables, each in those that remained at the time
        self.changes = 0  # grows with every change, so a round can tell whether it made one
        self.counts: Counter[str] = Counter()  # of the reductions that the log names
        self.rows_to_visit: dict[Function, None] = {}
        self.columns_to_visit: deque[int] = deque()
        self.short_rows: deque[Function] = deque()  # to visit at once, which costs little
        self._tightened: dict[int, None] = {}
        self._pending: list[tuple[int, Sum]] = []  # substitutions that have yet to reach the nonlinear parts
        self._outdated: dict[Function, None] = {}  # those that wait for one
        self._newly_fixed: set[int] = set()
        self.objective = Function(problem.objective, -math.inf, 0.0, problem.objective_name, -1)
        sides = problem.row_lower.tolist(), problem.row_upper.tolist()
        self.rows = dict.fromkeys(map(Function, problem.rows, *sides, problem.row_names, range(len(problem.rows))))
        for function in (self.objective, *self.rows):
            self._add_uses(function)

    def bounds(self, column: int) -> Interval:
        return self.lower[column], self.upper[column]

    def is_binary(self, column: int) -> bool:
        return self.is_integer[column] and self.bounds(column) == (0, 1)

    def is_only_linear(self, column: int) -> bool:
        """Return whether the variable appears only in linear terms, and is neither protected nor sensitive."""
        return not self.nonlinear_uses[column] and not self.safeguards.concern(column)

    def implied_ranges(self, avoided: Iterable[int] = ()) -> Ranges:
        """Return ranges over the bounds that follow from the linear rows without any of the avoided variables."""
        left_out = {row for column in avoided for row in self.linear_uses[column]}
        rows = [row for row in self.rows if row.is_linear and row not in left_out]
        lower, upper = np.array([row.sides for row in rows]).reshape(-1, 2).T
        linear_rows = LinearRows(Sparse.from_rows([row.linear for row in rows]), lower, upper)
        own = np.array(self.lower), np.array(self.upper)
        box = Propagator(linear_rows, self._problem.integer, DEFAULT_FEASIBILITY).tighten(*own)
        return Ranges.over(*(box or own))

    # Rows

    def _add_uses(self, function: Function) -> None:
        """Add the function to the uses of each of its variables."""
        for column in function.linear:
            self.linear_uses[column][function] = None
        for column in function.nonlinear_variables:
            self.nonlinear_uses[column][function] = None

    def _remove_uses(self, function: Function) -> None:
        """Remove the function from the uses of its variables, queue these for a visit, and count a change."""
        for column in function.linear:
            del self.linear_uses[column][function]
        for column in function.nonlinear_variables:
            del self.nonlinear_uses[column][function]
        self.columns_to_visit.extend(chain(function.linear, sorted(function.nonlinear_variables)))
        self.changes += 1

    def revisit(self, function: Function) -> None:
        """Queue a row for the reductions to look at again. The objective is never queued."""
        if function is not self.objective:
            self.rows_to_visit[function] = None
            if len(function.linear) <= 2 and function.is_linear:
                self.short_rows.append(function)

    def add_row(self, body: Sum, lower: float, upper: float, name: str) -> None:
        """Add the row lower ≤ body ≤ upper, and queue it for a visit."""
        row = Function(body, lower, upper, name, -1)
        self.rows[row] = None
        self._add_uses(row)
        self.revisit(row)
        self.changes += 1

    def remove_row(self, row: Function) -> None:
        """Remove the row, and queue its variables for a visit."""
        del self.rows[row]
        self._remove_uses(row)

    def set_sides(self, row: Function, lower: float, upper: float) -> None:
        """Give the row new sides, which include its constant, and queue it and its columns for another visit."""
        row.set_sides(lower, upper)
        self.columns_to_visit.extend(row.linear)
        self.revisit(row)
        self.changes += 1

    def set_body(self, function: Function, body: Sum) -> None:
        """Replace the function's terms, update the uses, and queue it and its former variables for a visit."""
        self._remove_uses(function)
        function.set_body(body)
        self._add_uses(function)
        self.revisit(function)

    # Columns

    def bounds_within(self, column: int, low: float, high: float) -> Interval | None:
        """Return the variable's bounds intersected with computed ones, or None where that is not safe.

        Raise Contradiction if the intersection is empty. The bounds are not stored.
        """
        computed = integral_bounds(low, high) if self.is_integer[column] else (low, high)
        if computed is None or any(INFINITE <= abs(end) < math.inf for end in computed):
            return None
        low, high = computed if low == high else loosened(*computed)
        old = self.bounds(column)
        new = max(low, old[0]), min(high, old[1])
        if new[0] > new[1]:
            raise Contradiction
        return new if self.safeguards.allow_bounds(column, old, new) else None

    def set_bounds(self, column: int, bounds: Interval) -> None:
        """Store the variable's bounds. If they are new, queue it and its linear uses for a visit."""
        if bounds != self.bounds(column):
            self.lower[column], self.upper[column] = bounds
            self._tightened[column] = None
            self.columns_to_visit.append(column)
            self.changes += 1
            if bounds[0] == bounds[1]:
                self._newly_fixed.add(column)

    def may_shift(self, function: Function, amount: float) -> bool:
        """Return whether the amount can join the function's constant, with a rounding that none of its terms feels."""
        if function is self.objective or abs(amount) <= MAGNIFICATION * function.smallest:
            return True
        sides = (side for side in (function.lower, function.upper) if math.isfinite(side))
        return all(map(is_integral, (amount, function.constant, *sides)))

    def may_solve(self, row: Function) -> bool:
        """Return whether the row has a side to solve for, and no nonlinear part that waits for a substitution."""
        return (row.lower > -math.inf or row.upper < math.inf) and row not in self._outdated

    def may_shift_rows(self, column: int, constant: float) -> bool:
        """Return whether each linear use of the variable can safely absorb this constant part of its value."""
        uses = self.linear_uses[column] if constant else ()
        return all(self.may_shift(function, function.linear[column] * constant) for function in uses)

    def substitute(self, column: int, value: Sum) -> None:
        """Remove a variable, and write the value in its place. Under a nonlinear function the value must be affine."""
        inside = set() if value.is_affine else nonlinear_variables([value])
        for function in self.linear_uses[column]:
            function.add(function.pop(column), value)
            for other in value.linear:
                if other in function.linear:
                    self.linear_uses[other][function] = None
                else:
                    self.linear_uses[other].pop(function, None)
            self._note_nonlinear(function, inside)
            self.revisit(function)
        if self.nonlinear_uses[column]:
            self._pending.append((column, value))
            self._outdated.update(self.nonlinear_uses[column])
            for function in self.nonlinear_uses[column]:
                function.nonlinear_variables.remove(column)
                self._note_nonlinear(function, value.linear)
            self._newly_fixed.update(other for other in value.linear if self.lower[other] == self.upper[other])
        self.linear_uses[column], self.nonlinear_uses[column] = {}, {}
        self.columns_to_visit.extend(value.linear)
        self.remove_column(column, value)

    def _note_nonlinear(self, function: Function, columns: Iterable[int]) -> None:
        """Record that these variables appear in the function's nonlinear part."""
        for column in columns:
            function.nonlinear_variables.add(column)
            self.nonlinear_uses[column][function] = None

    def remove_column(self, column: int, value: Sum) -> None:
        """Remove a variable that no function has any more. It will take the value, clipped to its bounds."""
        del self.columns[column]
        self.definitions.append((column, value))
        self.changes += 1

    # Rounds

    @cached_property
    def cross_terms(self) -> Counter[int]:
        """Return, for each variable, the number of its products with another one.

        They are counted at the start. A variable that replaces another takes over its count.
        """
        functions = self._problem.functions
        is_cross = functions.first != functions.second
        counts = np.bincount(np.append(functions.first[is_cross], functions.second[is_cross]))
        return Counter(dict(zip(np.flatnonzero(counts).tolist(), counts[counts > 0].tolist())))

    def take_rows_to_visit(self) -> list[Function]:
        """Empty the queue, and return the rows that have changed or one of whose variables has new bounds."""
        rows = self.rows_to_visit
        rows.update((row, None) for column in self._tightened for row in self.linear_uses[column])
        self.rows_to_visit, self._tightened = {}, {}
        return [row for row in rows if row in self.rows]

    def update_nonlinear_parts(self) -> None:
        """Write the pending substitutions, and the values of newly fixed variables, into the nonlinear parts."""
        values: dict[int, Sum] = {}
        for column, value in reversed(self._pending):
            (values[column],) = algebra.substitute([value], lambda j: values.get(j) or variable(j))
        outdated = [function for function in self._outdated if function in self.rows or function is self.objective]
        self._pending, self._outdated = [], {}
        self._rewrite(outdated, lambda bodies: algebra.transform(bodies, lambda node: _with_values(node, values)))
        fixed = {j: self.lower[j] for j in sorted(self._newly_fixed) if self.nonlinear_uses[j]}
        self._newly_fixed = set()
        users = {function: None for column in fixed for function in self.nonlinear_uses[column]}
        self._rewrite(list(users), lambda bodies: fixed_variables.folded(bodies, fixed))

    def _rewrite(self, functions: list[Function], rewrite: Callable[[list[Sum]], list[Sum]]) -> None:
        """Replace the functions' bodies by what `rewrite` returns for the list of them."""
        for function, body in zip(functions, rewrite([function.body for function in functions]) if functions else ()):
            self.set_body(function, body)

    def reduced(self) -> tuple[Problem, Indices, Indices]:
        """Return what is left as a problem, with the former index of each of its columns and of its rows."""
        problem, kept = self._problem, np.array(list(self.columns), dtype=np.int64)
        functions = [function.body for function in [*self.rows, self.objective]]
        place = {column: index for index, column in enumerate(self.columns)}
        is_narrower = len(kept) < problem.width
        priority = problem.priority
        smaller = replace(
            problem.with_functions(_renumbered(functions, place) if is_narrower else functions),
            lower=np.array(self.lower)[kept],
            upper=np.array(self.upper)[kept],
            integer=problem.integer[kept],
            start=problem.start[kept],
            variable_names=[problem.variable_names[column] for column in self.columns],
            row_lower=np.array([row.lower for row in self.rows]),
            row_upper=np.array([row.upper for row in self.rows]),
            row_names=[row.name for row in self.rows],
            ordered_sets=tuple(OrderedSet(s.kind, tuple(place[j] for j in s.members)) for s in problem.ordered_sets),
            indicators=tuple(Indicator(place[switch], place[member]) for switch, member in problem.indicators),
            priority=None if priority is None else priority[kept[kept < len(priority)]],
            written=None if is_narrower else problem.written,
        )
        return smaller, kept, np.array([row.origin for row in self.rows], dtype=np.int64)


def _with_values(polynomial: Sum, values: dict[int, Sum]) -> Sum:
    """Return the polynomial with affine values for some variables. A factor with a constant is not multiplied out."""
    linear = {j: weight for j, weight in polynomial.linear.items() if j not in values}
    parts = [(weight, values[j]) for j, weight in polynomial.linear.items() if j in values]
    quadratic = {}
    for pair, weight in polynomial.quadratic.items():
        if pair[0] in values or pair[1] in values:
            parts.append((weight, algebra.product((values.get(j) or variable(j), 1.0) for j in pair)))
        else:
            quadratic[pair] = weight
    return combine([(1.0, Sum(polynomial.constant, linear, quadratic)), *parts]) if parts else polynomial


def _renumbered(functions: list[Sum], place: dict[int, int]) -> list[Sum]:
    """Return the functions over new indices, which are in the order of the old ones."""

    def polynomial(node: Sum) -> Sum:
        """Return the polynomial part over the new indices."""
        quadratic = {(place[i], place[j]): weight for (i, j), weight in node.quadratic.items()}
        return Sum(node.constant, {place[j]: weight for j, weight in node.linear.items()}, quadratic)

    def operation(atom: Atom, arguments: list[Sum]) -> Sum:
        """Return the atom over its renumbered arguments, without simplifying it."""
        return make_atom(atom.op, arguments, atom.powers, atom.tie_rule).as_sum()

    images = iter(algebra.transform([function for function in functions if function.atoms], polynomial, operation))
    return [next(images) if function.atoms else polynomial(function) for function in functions]
