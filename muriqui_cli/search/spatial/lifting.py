"""This module lifts a problem to a convex one in more columns, with nonconvex terms that define the new columns."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity.analysis import Analysis, convex_form
from muriqui_cli.convexity.curvature import Curvature
from muriqui_cli.convexity.patterns import is_small
from muriqui_cli.expressions.expression import Atom, Sum, combine, variable
from muriqui_cli.expressions.functions import KINKS, unary_of
from muriqui_cli.expressions.quadratic import split_blocks
from muriqui_cli.master.build import build_master
from muriqui_cli.master.lifting import Lifter
from muriqui_cli.master.model import MasterModel, NonconvexTerms
from muriqui_cli.model.problem import NewRow, NewVariable, Problem
from muriqui_cli.numerics.sparse import Box, Sparse
from muriqui_cli.runtime.record import record
from muriqui_cli.search.compiled.programs import can_run
from muriqui_cli.search.shared import Environment
from muriqui_cli.search.spatial.composites import as_softplus
from muriqui_cli.search.spatial.factors import Factors
from muriqui_cli.search.spatial.product_cones import product_cones
from muriqui_cli.search.spatial.row_products import row_products


@record
class Lifted:
    """Lifted is a problem's convex part, which together with the nonconvex terms is what spatial branching searches."""

    problem: Problem  # convex within its bounds. The given problem's variables come first
    terms: NonconvexTerms
    opaque: list[str]  # the terms that are known only by their range
    _width: int  # of the given problem
    _inputs: list[Iterable[int]]  # of each new column

    def names_behind(self, columns: list[int], *boxes: Box) -> tuple[list[str], list[str]]:
        """Return the names of the variables that these columns depend on, and of those that no box bounds."""
        seen, pending = set(columns), list(columns)
        while pending:
            new = set(self._inputs[j - self._width]) - seen if (j := pending.pop()) >= self._width else set()
            seen |= new
            pending += new
        own = sorted(j for j in seen if j < self._width)
        unbounded = [j for j in own if all(upper[j] - lower[j] == math.inf for lower, upper in boxes)]
        names = self.problem.variable_names
        return list(dict.fromkeys(names[j] for j in own)), list(dict.fromkeys(names[j] for j in unbounded))

    def master(self, env: Environment, box: Box) -> MasterModel:
        """Build the master of the convex problem over the box, with the nonconvex terms attached."""
        problem = replace(self.problem, lower=box[0], upper=box[1])
        constraints = [row for row in problem.rows if not row.is_affine]
        analysis = Analysis("proved", [], constraints, True, Curvature(Ranges.over(*box)))
        return replace(build_master(problem, analysis, box, env.options, env.clock.checkpoint), nonconvex=self.terms)


def lift(problem: Problem, box: Box, checkpoint: Callable[[], None]) -> Lifted:
    """Return the problem over the box as a convex problem and nonconvex terms, strengthened by RLT rows."""
    splitter = _Splitter(problem, box)
    factors, objective = splitter.factors, splitter.function(problem.objective)
    rows = []
    for row in map(NewRow, problem.row_names, problem.rows, problem.row_lower.tolist(), problem.row_upper.tolist()):
        checkpoint()
        rows += [row] if row.body.is_affine else splitter.rows(row)
    for switch, member in problem.indicators:
        rows.append(NewRow("indicator", variable(member) - variable(factors.product_column(switch, member)), 0.0, 0.0))
    rows += [NewRow("argument", link, 0.0, 0.0) for link in factors.links]
    count = len(factors.definitions)
    products = row_products([row for row in rows if row.body.is_affine], box, factors)
    implied = [*factors.inequalities, *product_cones(factors, [row.body for row in rows if row.body.is_affine])]
    implied_rows = [_at_most_zero("implied", function) for function in implied] + splitter.inner_rows()
    empty = np.zeros(0)
    bare = replace(
        problem, lower=box[0], upper=box[1], rows=[], row_lower=empty, row_upper=empty, row_names=[],
        objective=objective, indicators=(), written=None, open_rows=(),
    )  # fmt: skip
    convex = bare.extended(
        [NewVariable("term", *interval) for interval in factors.intervals], rows + products + implied_rows
    )
    table = np.array(factors.definitions).reshape(-1, 5)
    columns = table[:, 2:].astype(np.int64)
    # A new column is needed at or above its term only where something pushes it down, and the other way round.
    is_pushed = np.zeros((convex.width, 2), dtype=bool)
    is_pushed[: problem.width] = is_pushed[columns[:count, 1:]] = True
    is_pushed[columns[columns[:, 0] < columns[:, 1], 0]] = True  # where the term defines its argument
    for _, body, low, high in [*rows, NewRow("", objective, -math.inf, 0.0)]:
        is_pushed[[j for pair in body.quadratic for j in pair]] = True
        for j, weight in body.linear.items():
            is_pushed[j, int(weight < 0)] |= high < math.inf
            is_pushed[j, int(weight > 0)] |= low > -math.inf
    terms = NonconvexTerms(
        table[:, 0].astype(np.int64),
        table[:, 1],
        columns,
        is_pushed[columns[:, 0]],
        _inputs_by_column(factors, problem.width),
    )
    opaque = [problem.describe(atom.as_sum()) for atom in factors.opaque]
    return Lifted(convex, terms, opaque, problem.width, factors.inputs)


def _inputs_by_column(factors: Factors, width: int) -> Sparse:
    """Return the `inputs` of NonconvexTerms, for a problem with this many variables of its own.

    A column that propagation does not narrow with its inputs, such as that of an inverse function, gets none.
    """
    results = {term.result for term in factors.definitions if term.result > max(term.x, term.y)}
    new_rows = [
        factors.forms[column].linear
        if column in factors.forms
        else dict.fromkeys(inputs if column in results else (), 0.0)
        for column, inputs in enumerate(factors.inputs, width)
    ]
    return Sparse.from_rows([*[{}] * width, *new_rows])


class _Splitter:
    """A _Splitter keeps the convex parts of a function unsplit, and factors the rest."""

    def __init__(self, problem: Problem, box: Box) -> None:
        self._problem, self._curvature = problem, Curvature(Ranges.over(*box))
        self.factors = Factors(self._curvature.ranges, problem.integer.tolist())

    def rows(self, row: NewRow) -> list[NewRow]:
        """Return convex rows that are equivalent to the nonlinear row where the definitions hold."""
        sides = [(sign, limit) for sign, limit in ((1.0, row.upper), (-1.0, row.lower)) if math.isfinite(limit)]
        functions = [row.body.shifted(-limit).scaled(sign) for sign, limit in sides]
        kept = [form for function in functions if (form := convex_form(function, self._curvature))]
        if len(kept) < len(functions) == 1:
            kept = [self.function(functions[0])]
        elif len(kept) < len(functions):
            # Terms of one variable bound the convex side as well as it does itself.
            kept = [form for form in kept if self._is_worth_keeping(form, form in functions)]
            return [row._replace(body=self.factors.affine(row.body)), *(_at_most_zero(row.name, f) for f in kept)]
        return [_at_most_zero(row.name, form) for form in kept]

    def _is_worth_keeping(self, form: Sum, is_as_written: bool) -> bool:
        """Return whether a two-sided row's convex side adds to its factored form, and the kernel can run it."""
        return bool(not is_as_written or self._convex_parts(form).term_count) and self._splits_into_kernel_terms(form)

    def function(self, function: Sum) -> Sum:
        """Return a convex function that equals the given one where the definitions hold."""
        if self._curvature.holds(function):
            return function
        convex = self._convex_parts(function)
        rest = function - convex
        # The square of a residual is convex in the residual's own column.
        squares = {atom: weight for atom, weight in rest.atoms.items() if weight > 0 and _is_nonlinear_square(atom)}
        residuals = [(weight, self.factors.column_for(atom.args[0])) for atom, weight in squares.items()]
        convex += combine((weight, Sum(quadratic={(j, j): 1.0})) for weight, j in residuals)
        return convex + self.factors.affine(rest - Sum(atoms=squares))

    def _convex_parts(self, function: Sum) -> Sum:
        """Return the sum of the function's convex parts whose relaxation would be weaker if factored."""
        parts = [block.as_sum() for block in split_blocks(function.quadratic)[1] if block.is_semidefinite]
        terms = (atom.as_sum(weight) for atom, weight in function.atoms.items() if not _is_univariate_of_affine(atom))
        parts += [term for term in terms if self._curvature.holds(term) and self._splits_into_kernel_terms(term)]
        return combine((1.0, part) for part in parts)

    def inner_rows(self) -> list[NewRow]:
        """Return rows that bound the image of each factored convex or concave atom by the atom, on its convex side."""
        return [
            _at_most_zero("inner part", (atom.as_sum() - image).scaled(sign))
            for atom, image in self.factors.images.items()
            if not _is_univariate_of_affine(atom) and is_small(atom) and atom.op not in KINKS and not as_softplus(atom)
            for sign in (1.0, -1.0)
            if self._curvature.holds(atom.as_sum(sign)) and self._splits_into_kernel_terms(atom.as_sum(sign))
        ]

    def _splits_into_kernel_terms(self, function: Sum) -> bool:
        """Return whether the master splits the function into terms that the kernel can run.

        Other convex functions are slower than their factors.
        """
        lifter = Lifter(self._problem, self._curvature, True, lambda _: False)
        lifter.above(function)
        return not lifter.columns.unsplit and all(can_run(term.shape) for term in lifter.columns.terms)


def _is_nonlinear_square(atom: Atom) -> bool:
    """Return whether the atom is the square of a nonlinear function."""
    return atom.powers == (2.0,) and not atom.args[0].is_affine


def _is_univariate_of_affine(atom: Atom) -> bool:
    """Return whether the atom is a function of one affine argument."""
    return bool(unary_of(atom)) and atom.args[0].is_affine


def _at_most_zero(name: str, function: Sum) -> NewRow:
    """Return the row function ≤ 0."""
    return NewRow(name, function, -math.inf, 0.0)
