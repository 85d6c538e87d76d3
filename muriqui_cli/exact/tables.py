"""This module evaluates one function at many points, reliably enough for steps that exclude points by the result.

Floating point goes first, and exact arithmetic repeats the points at which it may be wrong.
"""

from __future__ import annotations

from collections.abc import Mapping

import casadi as ca
import numpy as np

from muriqui_cli.exact.arithmetic import NoValue, Value, computed, of_variable
from muriqui_cli.exact.pointwise import Point
from muriqui_cli.expressions.domains import boundaries_of
from muriqui_cli.expressions.expression import Atom, Sum, atoms_below
from muriqui_cli.expressions.functions import PERIODIC
from muriqui_cli.expressions.graph import apply_operation
from muriqui_cli.expressions.jumps import JUMPS, TIE
from muriqui_cli.expressions.log_sum_exp import without_overflow
from muriqui_cli.numerics.precision import LARGEST_EXACT_INTEGER, NOISE
from muriqui_cli.numerics.sparse import Mask, Vector

_CANCELLED_SHARE = 1e-3  # a sum below this share of its terms' sizes is suspect
_NEAR = 1e-6  # and so is an argument this near to a boundary, a jump or a zero
_ZEROS_OFF_THE_ORIGIN = (*PERIODIC, "log")  # near which a value may be nothing but the rounding of its argument


def values_at(expression: Sum, columns: Mapping[int, Vector], *, are_exact: bool = False) -> Vector:
    """Return the expression's values at points that are given as one column for each variable.

    A value is NaN where it is undefined, and infinite where it is not known. Unless the columns are exact, as integers
    are, comparisons allow the tolerance TIE.
    """
    (expression,) = without_overflow([expression])
    evaluator = _FloatEvaluator(columns)
    with np.errstate(all="ignore"):
        values = evaluator.of(expression)
    for place in np.flatnonzero(evaluator.is_suspect & np.isfinite(list(columns.values())).all(axis=0)).tolist():
        at = {j: of_variable(computed(float(x[place])), not are_exact) for j, x in columns.items()}
        outcome = Point(at.__getitem__).of(expression)
        if isinstance(outcome, Value):
            if outcome.size <= NOISE * outcome.error:
                values[place] = 0.0 if NOISE * outcome.error <= TIE else np.inf
            else:
                values[place] = float(outcome.number) if outcome.size < np.inf else np.inf
        elif outcome is not NoValue.TOO_LARGE or np.isnan(values[place]):
            values[place] = np.nan if outcome is NoValue.UNDEFINED else np.inf
    return values


class _FloatEvaluator:
    """A _FloatEvaluator evaluates in floating point, and marks in `is_suspect` the points where that may be wrong."""

    def __init__(self, columns: Mapping[int, Vector]) -> None:
        self._columns = columns
        self._known: dict[Atom, Vector] = {}
        self.is_suspect: Mask = np.zeros(len(next(iter(columns.values()))), dtype=bool)

    def of(self, expression: Sum) -> Vector:
        """Return the expression's values, and mark the points near a boundary, a jump, a zero or an overflow."""
        for atom in atoms_below(expression.atoms):
            arguments = {argument: self._sum(argument) for argument in atom.args}
            image = apply_operation(atom.op, atom.powers, [ca.DM(arguments[argument][0]) for argument in atom.args])
            self._known[atom] = np.array(image, dtype=float).ravel()
            self.is_suspect |= np.isinf(self._known[atom])
            if atom.op in _ZEROS_OFF_THE_ORIGIN:
                argument_size = np.abs(arguments[atom.args[0]][0])
                self.is_suspect |= np.abs(self._known[atom]) < _NEAR * argument_size
            for argument, boundary, _, _ in boundaries_of(atom):
                self.is_suspect |= np.abs(arguments[argument][0] - boundary) <= _NEAR
            if atom.op == "pow":  # a negative base needs an integer exponent
                (bases, _), (exponents, is_integral) = (arguments[argument] for argument in atom.args)
                self.is_suspect |= (bases <= _NEAR) & ~is_integral & _is_near_a_jump("floor", exponents)
            if atom.op in JUMPS:
                for values, is_integral in arguments.values():
                    self.is_suspect |= ~is_integral & _is_near_a_jump(atom.op, values)
        return self._sum(expression)[0]

    def _sum(self, node: Sum) -> tuple[Vector, Mask]:
        """Return a Sum's values, and where its terms are all integers, so that it is exact. Mark where they cancel."""
        x, count = self._columns, len(self.is_suspect)
        terms = [np.full(count, float(node.constant)), *(weight * x[j] for j, weight in node.linear.items())]
        terms += [weight * x[i] * x[j] for (i, j), weight in node.quadratic.items()]
        terms += [weight * self._known[atom] for atom, weight in node.atoms.items()]
        values, sizes = np.sum(terms, axis=0), np.abs(terms).sum(axis=0)
        weights = [*node.linear.values(), *node.quadratic.values(), *node.atoms.values()]
        is_integral = (
            (np.mod(terms, 1) == 0).all(axis=0) & (sizes < LARGEST_EXACT_INTEGER) & all(w % 1 == 0 for w in weights)
        )
        self.is_suspect |= ~is_integral & (np.abs(values) < _CANCELLED_SHARE * sizes)
        return values, is_integral


def _is_near_a_jump(op: str, values: Vector) -> Mask:
    """Return which values of an argument are so near a jump of the operation that rounding could decide it."""
    if op in ("floor", "round"):
        shifted = values + 0.5 * (op == "round")
        is_near: Mask = np.abs(shifted - np.rint(shifted)) <= _NEAR * (1 + _NEAR * np.abs(values))
        return is_near
    return np.abs(values) <= {"le": _NEAR, "eq": _NEAR, "alldiff": np.inf}.get(op, -1.0)
