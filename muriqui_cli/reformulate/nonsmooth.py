"""This module replaces abs, max and min by an epigraph variable and a row for each branch.

That is valid where the model pushes the term down, or up for a min.
"""

from __future__ import annotations

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Atom, Sum, combine, variable
from muriqui_cli.expressions.functions import KINKS, unary_of
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.model.problem import INFINITE, NewRow, NewVariable, Problem
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.reformulate.step import Step

_MAX_DEPTH = 50


def apply(problem: Problem) -> Step | None:
    """Replace each abs, max or min whose polarity allows it. Return None if there is none."""
    functions = [*problem.rows, problem.objective]
    kinked: set[Atom] = set()
    for atom in problem.atoms:
        if atom.op in KINKS or any(child in kinked for argument in atom.args for child in argument.atoms):
            kinked.add(atom)
    if not kinked:
        return None
    lifter = _Lifter(problem, kinked)
    polarities, names = problem.polarities, [*problem.row_names, problem.objective_name]
    smooth = [
        lifter.smooth(f, polarity, name, 0) if polarity else f
        for f, polarity, name in zip(functions, polarities, names)
    ]
    while lifter.pending:
        name, body = lifter.pending.pop()
        lifter.rows.append(NewRow(name, lifter.smooth(body, 1.0, name, 0), -np.inf, 0.0))
    if not lifter.variables:
        return None
    lifted = problem.with_functions(smooth).extended(lifter.variables, lifter.rows)
    values = Rows(lifter.values, problem.width)
    note = f"{len(lifter.variables)} abs, min or max term(s) made smooth"
    return Step(lifted, note, advance=lambda x: np.append(x, values.values(x)))


class _Lifter:
    """A _Lifter replaces kinks by epigraph variables, and collects those variables and their rows."""

    def __init__(self, problem: Problem, kinked: set[Atom]) -> None:
        self._width = problem.width
        self._kinked = kinked  # the atoms that are a kink or contain one
        self._ranges = Ranges.over(problem.lower, problem.upper)
        self._images: dict[tuple[Atom, bool], Sum] = {}
        self.variables: list[NewVariable] = []
        self.values: list[Sum] = []  # the kink that each new variable stands for
        self.rows: list[NewRow] = []
        self.pending: list[tuple[str, Sum]] = []  # rows body ≤ 0 that may have kinks of their own

    def smooth(self, expression: Sum, polarity: float, name: str, depth: int) -> Sum:
        """Return the expression with its kinks replaced where the polarity allows, adding variables and pending rows.

        `polarity` is positive where the model wants the expression small, and negative where large.
        """
        if not any(atom in self._kinked for atom in expression.atoms):
            return expression
        parts = [(1.0, Sum(expression.constant, expression.linear, expression.quadratic))]
        for atom, weight in expression.atoms.items():
            key = atom, polarity * weight > 0
            if key not in self._images:
                self._images[key] = self._image(atom, 1.0 if key[1] else -1.0, name, depth)
            parts.append((weight, self._images[key]))
        return combine(parts)

    def _image(self, atom: Atom, polarity: float, name: str, depth: int) -> Sum:
        """Return a new epigraph variable for a kink, or a monotone function over its smoothed argument.

        Return the atom itself if neither applies. A new variable's rows are added to `pending`.
        """
        if atom not in self._kinked or depth > _MAX_DEPTH:
            return atom.as_sum()
        if atom.op in KINKS and (polarity > 0) == (atom.op != "min"):
            envelope = variable(self._width + len(self.variables))
            low, high = self._ranges.of_atom(atom)
            # A range such as (inf, inf) comes from an argument that is undefined or overflows, and is no bound.
            interval = low if abs(low) < INFINITE else -np.inf, high if abs(high) < INFINITE else np.inf
            self.variables.append(NewVariable(f"{atom.op} in {name}", *interval))
            self.values.append(atom.as_sum())
            branches = [atom.args[0], atom.args[0].scaled(-1.0)] if atom.op == "abs" else atom.args
            self.pending += [(name, (branch - envelope).scaled(polarity)) for branch in branches]
            return envelope
        if function := unary_of(atom):
            reach = self._ranges.of(atom.args[0])
            interval = iv.clip(reach, function.domain)
            low, high = iv.scale(polarity, function.slope(interval))
            inner_polarity = 1.0 if low >= 0 else -1.0 if high <= 0 else 0.0
            # Moving the argument against the polarity must not bring it into the domain from outside.
            if inner_polarity and iv.scale(inner_polarity, interval)[0] == iv.scale(inner_polarity, reach)[0]:
                return algebra.rebuild(atom, [self.smooth(atom.args[0], inner_polarity, name, depth + 1)])
        return atom.as_sum()
