"""This module checks a point against a problem's rows, in exact arithmetic where floating point may be wrong."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from muriqui_cli.expressions.expression import Atom, Sum, atoms_below, products_at
from muriqui_cli.expressions.functions import KINKS
from muriqui_cli.expressions.jumps import JUMPS
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.model.exact_evaluation import ExactEvaluator
from muriqui_cli.numerics.precision import NEGLIGIBLE, NOISE, ROUNDING, exact_sum
from muriqui_cli.numerics.sparse import Mask, Vector
from muriqui_cli.numerics.tolerances import HARMLESS_ERROR

if TYPE_CHECKING:
    from muriqui_cli.exact.arithmetic import Value

_STRAYED = 1e11  # a free variable earns no more rounding by going further, or far points would all be feasible
_MOST_OBJECTIVE_ERROR = 1e-4  # relative; a larger error could exceed the default gap
_CLEARLY = 100.0  # a violation of this many times a row's rounding is beyond doubt


class Evaluation(NamedTuple):
    """An Evaluation holds the values of the rows and then the objective at a point, and the rows' violations."""

    values: Vector  # NaN where a function is undefined, or where the last bit decides
    violations: Vector  # of the rows, beyond their rounding
    suspects: list[int]  # the functions that took exact arithmetic
    undecided: list[int]  # those of them that it could not decide


class Feasibility:
    """A Feasibility evaluates a problem's rows and objective at points, and allows for their rounding."""

    def __init__(
        self, functions: list[Sum], compiled: Rows, sides: tuple[Vector, Vector], box: tuple[Vector, Vector],
        exact_evaluator: ExactEvaluator,
    ) -> None:  # fmt: skip
        self._functions, self._compiled, self._exact_evaluator = functions, compiled, exact_evaluator
        self._row_lower, self._row_upper = sides
        self._lower, self._upper = box
        self.exact_count = 0  # how many function values `read` has computed in exact arithmetic

    def excess(self, values: Vector) -> Vector:
        """Return how far each row is beyond its sides, or a negative number within them, from the functions' values."""
        excess: Vector = np.maximum(self._row_lower - values[:-1], values[:-1] - self._row_upper)
        return excess

    def read(self, x: Vector) -> Evaluation:
        """Evaluate the rows and the objective at x, in exact arithmetic where floating point may be wrong."""
        values, rounding = self._compiled.values(x).copy(), self._rounding(x)
        suspects, undecided = self._exact_evaluator.suspects(x, values), []
        violations = self.excess(values) - rounding[:-1]
        is_coarse = (rounding[:-1] > HARMLESS_ERROR) & np.isfinite(rounding[:-1])
        for index in np.flatnonzero(is_coarse & (violations >= -2 * rounding[:-1])).tolist():
            if index not in suspects and violations[index] <= _CLEARLY * rounding[index]:
                violations[index] = self._exact_violation(index, x, values[index], rounding[index])
        if rounding[-1] > NEGLIGIBLE * max(1.0, abs(values[-1])) and len(violations) not in suspects:
            values[-1] = exact_sum(products_at(self._functions[-1], x))[0] + self._compiled.atom_sums(x)[-1]
            if len(self._functions[-1].atoms) > 1:
                suspects = [*suspects, len(violations)]
        if suspects:
            from muriqui_cli.exact.arithmetic import NoValue

            value_of = self._exact_evaluator.exactly_at(x)
            self.exact_count += len(suspects)
            for index in suspects:
                outcome = value_of(index)
                if index == len(violations) and not isinstance(outcome, NoValue) and self._is_lost_in_error(outcome):
                    outcome = NoValue.UNKNOWN
                if not isinstance(outcome, NoValue):
                    values[index] = _as_float(outcome)
                    if index < len(violations):
                        violations[index] = self._excess_of_exact(index, outcome) - np.fmin(
                            outcome.error, rounding[index]
                        )
                elif outcome != NoValue.TOO_LARGE:
                    values[index] = np.nan
                    undecided += [index] * (outcome == NoValue.UNKNOWN)
        return Evaluation(values, violations, suspects, undecided)

    def _is_lost_in_error(self, objective: Value) -> bool:
        """Return whether inexact functions cancel so far, as in exp(n) - 2·sinh(n), that the objective is unknown."""
        if objective.error <= _MOST_OBJECTIVE_ERROR * max(1.0, objective.size):
            return False
        return not all(map(_is_rational, atoms_below(self._functions[-1].atoms)))

    def _rounding(self, x: Vector) -> Vector:
        """Return the rounding error that each function is allowed at x."""
        rounding: Vector = ROUNDING * self._compiled.magnitudes(x)
        strays = np.isinf(np.where(x > 0, self._upper, self._lower)) & (np.abs(x) > _STRAYED)
        if strays.any():
            nearer = self._compiled.magnitudes(np.where(strays, np.sign(x) * _STRAYED, x))
            sides = np.nan_to_num(np.abs([self._row_lower, self._row_upper]), posinf=0.0).max(axis=0)
            rounding[:-1] = np.fmin(rounding[:-1], ROUNDING * (nearer[:-1] + sides))
        return rounding

    def _exact_violation(self, index: int, x: Vector, value: float, rounding: float) -> float:
        """Return the violation of a row with large terms, from an exact sum and less the rounding that remains.

        A term of integers is exact, so it excuses only the doubt about its coefficient.
        """
        row, is_discrete = self._functions[index], self._exact_evaluator.is_discrete
        is_above = value - self._row_upper[index] >= self._row_lower[index] - value
        side = float((self._row_upper if is_above else self._row_lower)[index])
        integer_part = Sum(
            row.constant,
            {j: weight for j, weight in row.linear.items() if is_discrete[j]},
            {pair: weight for pair, weight in row.quadratic.items() if is_discrete[list(pair)].all()},
        )
        terms = products_at(integer_part, x)
        spared = ROUNDING * sum(abs(math.prod(factors)) for factors in terms)
        doubt = exact_sum([*terms, (-side,)])[1]
        if (
            all(abs(x[j]) <= 1 for j in integer_part.linear) and not integer_part.quadratic
        ):  # or a big-M would excuse anything
            doubt = min(doubt, HARMLESS_ERROR * row.smallest_coefficient)
        miss = exact_sum([*products_at(row, x), (-side,)])[0] + float(self._compiled.atom_sums(x)[index])
        return (miss if is_above else -miss) - max(rounding - spared, 0.0) - min(doubt, spared)

    def _excess_of_exact(self, index: int, value: Value) -> float:
        """Return how far an exact value is beyond the row's sides, less their error. It is negative within them."""
        from muriqui_cli.exact.arithmetic import literal

        sides = (-1, float(self._row_lower[index])), (1, float(self._row_upper[index]))
        ends = [(sign, literal(side)) for sign, side in sides if math.isfinite(side)]
        misses = (_as_float(end._replace(number=sign * (value.number - end.number))) - end.error for sign, end in ends)
        return max(misses, default=-math.inf)

    def refutes(self, x: Vector, is_known: Mask, tolerance: float) -> bool:
        """Return whether, beyond any rounding, no point with x's values of the known variables is feasible."""
        reading, partial = self.read(x), np.where(is_known, x, np.nan)
        is_settled = np.isfinite(self._compiled.values(partial))
        is_settled[reading.suspects] = False
        missed = np.flatnonzero(is_settled[:-1] & (reading.violations > tolerance))
        is_clear = reading.violations > tolerance + _CLEARLY * self._rounding(x)[:-1]
        # That rounding leaves out what cancels in a function's argument.
        if any(is_clear[index] and not self._functions[index].atoms for index in missed.tolist()):
            return True
        fails = np.isnan(reading.values) | np.append(reading.violations > tolerance, False)
        if not (doubtful := [*missed.tolist(), *(index for index in reading.suspects if fails[index])]):
            return False
        from muriqui_cli.exact.arithmetic import NoValue

        value_of = self._exact_evaluator.exactly_at(partial)
        for index in doubtful:
            outcome = value_of(index)
            if outcome is NoValue.UNDEFINED or (outcome is NoValue.TOO_LARGE and index in missed and is_clear[index]):
                return True
            if isinstance(outcome, NoValue) or index == len(reading.violations):
                continue
            if self._excess_of_exact(index, outcome) > tolerance + NOISE * outcome.error:
                return True
        return False


def _is_rational(atom: Atom) -> bool:
    """Return whether the atom's own operation can be computed exactly in fractions."""
    return all(p % 1 == 0 for p in atom.powers) if atom.powers else atom.op in ("identity", *KINKS, *JUMPS)


def _as_float(value: Value) -> float:
    """Return the Value's number as a float, which is infinite if it overflows."""
    try:
        return float(value.number)
    except OverflowError:
        return math.inf if value.number > 0 else -math.inf
