"""This module encodes bounded integers by binaries: one per value, which makes any function linear, or one per bit."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import pairwise, product

import numpy as np

from muriqui_cli.bounds.propagation import integers_between
from muriqui_cli.exact.lattice import common_step
from muriqui_cli.exact.tables import values_at
from muriqui_cli.expressions import jumps
from muriqui_cli.expressions.expression import Atom, Sum, atoms_below, combine, variable, variables_of
from muriqui_cli.expressions.functions import KINKS
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.reformulate.rewriting.draft import Draft

MOST_VALUES = 1024
MOST_BITS = 20
_LARGEST_ENTRY = 1e12


class Integers:
    """Integers makes and remembers the binary encodings of integers, and finds the lattice of an expression."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._choices: dict[tuple[int, ...], tuple[Vector, list[Sum]]] = {}
        self._bits: dict[int, list[Sum]] = {}
        self._integral_atoms: dict[Atom, bool] = {}

    def values(self, j: int) -> range:
        """Return the integers within variable j's bounds."""
        return integers_between(*self._draft.intervals[j])

    def count(self, *variables: int) -> float:
        """Return the number of the variables' joint values, or inf unless all are integers with a finite, nonempty
        range.
        """
        draft = self._draft
        if not all(draft.is_integral[j] and draft.intervals[j][1] - draft.intervals[j][0] < 1e15 for j in variables):
            return math.inf
        return math.prod(float(len(self.values(j))) for j in variables) or math.inf

    def has_choice(self, j: int) -> bool:
        """Return whether variable j already has a literal for each of its values."""
        return (j,) in self._choices

    def choice(self, variables: tuple[int, ...]) -> tuple[Vector, list[Sum]]:
        """Return the variables' joint values, one in each row, and a literal for each, of which exactly one is 1.

        The binaries and their rows are added on first use.
        """
        if variables not in self._choices:
            draft = self._draft
            points = np.array(list(product(*map(self.values, variables))), dtype=float)
            if len(variables) == 1 and len(points) <= 2 and self._is_declared(variables[0]):
                upper = variable(variables[0]).shifted(-float(points[0, 0]))
                literals = [jumps.negation(upper), upper] if len(points) == 2 else [jumps.TRUE]
            else:
                literals = [draft.binary(_is_at(variables, point)) for point in points.tolist()]
                draft.row(combine((1.0, literal) for literal in literals), 1.0, 1.0)
                for j, column in zip(variables, points.T):
                    steps = combine(zip((column - column[0]).tolist(), literals))
                    draft.row(variable(j).shifted(-float(column[0])) - steps, 0.0, 0.0)
            self._choices[variables] = points, literals
        return self._choices[variables]

    def _is_declared(self, j: int) -> bool:
        """Return whether j is a declared integer, or a new variable that its own rows make integral."""
        return j >= self._draft.problem.width or bool(self._draft.problem.integer[j])

    def all_values(self, expression: Sum) -> Vector:
        """Return the expression's value at each joint value of its integers, in the order of `choice`.

        An entry is NaN where the expression is undefined, and infinite where rounding in the last bit decides it.
        """
        variables = sorted(variables_of(expression))
        points = np.array(list(product(*map(self.values, variables))), dtype=float)
        self._draft.count_points(expression, len(points))
        return values_at(expression, dict(zip(variables, points.T)), are_exact=True)

    def entries(self, expression: Sum) -> tuple[list[float], list[Sum]] | None:
        """Return the expression's values and their literals, or None if a value is huge or not known.

        Cases in which it is undefined are left out, and a row sets their literals to 0.
        """
        variables = tuple(sorted(variables_of(expression)))
        values = self.all_values(expression)
        undefined = np.isnan(values)
        if (np.abs(values) > _LARGEST_ENTRY).any():
            return None
        literals = self.choice(variables)[1]
        if undefined.any():
            self._draft.row(combine((1.0, literals[k]) for k in np.flatnonzero(undefined).tolist()))
        kept = np.flatnonzero(~undefined).tolist()
        return values[kept].tolist(), [literals[k] for k in kept]

    def table(self, expression: Sum, most: float = MOST_VALUES) -> Sum | None:
        """Rewrite the expression in the draft as a table of its values, and return the affine form that equals it.

        Return None unless it is of integers with at most `most` joint values, at which `entries` can evaluate it.
        """
        variables = variables_of(expression)
        if not variables or self.count(*variables) > most or not (found := self.entries(expression)):
            return None
        self._draft.counts["function(s) of integers as a table"] += 1
        return combine(zip(*found))

    def bits(self, j: int) -> list[Sum]:
        """Return literals whose sum with weights 1, 2, 4, ... is variable j less its least value.

        The binaries and their row are added on first use.
        """
        values, draft = self.values(j), self._draft
        if len(values) <= 2:
            return self.choice((j,))[1][1:]
        if j not in self._bits:
            steps = variable(j).shifted(-float(values[0]))
            halves = [jumps.floor(steps.scaled(0.5**k)) for k in range((len(values) - 1).bit_length() + 1)]
            bits = self._bits[j] = [draft.binary(own - half.scaled(2.0)) for own, half in pairwise(halves)]
            draft.row(steps - combine((2.0**k, bit) for k, bit in enumerate(bits)), 0.0, 0.0)
        return self._bits[j]

    def step(self, expression: Sum) -> float:
        """Return the spacing of the expression's lattice as a float, or zero if none is known."""
        return float(self.exact_step(expression))

    def exact_step(self, expression: Sum) -> Fraction:
        """Return a number whose multiples hold every value of the expression less its constant, or zero if none is
        known.
        """
        for atom in atoms_below(expression.atoms, skip=self._integral_atoms):
            self._integral_atoms[atom] = self._is_integral_atom(atom)
        weights = self._integral_terms(expression)
        return common_step(weights or ())

    def _integral_terms(self, node: Sum) -> list[float] | None:
        """Return the sum's coefficients if each of its terms is an integer times its coefficient, else None."""
        is_integral = all(self._draft.is_integral[j] for j in set(node.linear).union(*node.quadratic))
        if not (is_integral and all(self._integral_atoms[atom] for atom in node.atoms)):
            return None
        return node.coefficients

    def _is_integral_atom(self, atom: Atom) -> bool:
        """Return whether the atom is known to take only integer values. Its inner atoms must be classified already."""
        if atom.op in (*jumps.TRUTHS, "floor", "round"):
            return True
        keeps_integers = atom.op in (*KINKS, "if") or (
            bool(atom.powers) and all(p > 0 and p % 1 == 0 for p in atom.powers)
        )
        return keeps_integers and all(
            (weights := self._integral_terms(argument)) is not None
            and all(number % 1 == 0 for number in [argument.constant, *weights])
            for argument in atom.args
        )


def _is_at(variables: tuple[int, ...], point: list[float]) -> Sum:
    """Return a truth value that says that the variables, rounded to the nearest integers, equal the point."""
    nearest = [jumps.floor(variable(j).shifted(0.5)) for j in variables]
    return jumps.connective("and", [jumps.is_zero(own.shifted(-value)) for own, value in zip(nearest, point)])
