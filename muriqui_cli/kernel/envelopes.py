"""Gives all nonconvex terms one interface: linear estimators over a box, and the bounds that a term implies.

A term is w = x * y or w = f(x). Estimator 2t lies under term t, and estimator 2t + 1 over it. For a product they are
McCormick cuts. An estimator is stored as its slopes alone, and its offset is computed from the current box each time it
is written. It therefore always holds in that box, and cannot be carried into another by mistake.
"""

from typing import Any, Final

import numpy as np

from muriqui_cli.kernel.codes import PRODUCT
from muriqui_cli.kernel.mccormick import mccormick_slopes, min_of_product, tighten_product
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, fabs, native
from muriqui_cli.kernel.rows import Constraint
from muriqui_cli.kernel.univariate_envelope import UnivariateEnvelope
from muriqui_cli.kernel.work import WorkCounter
from muriqui_cli.numerics.tolerances import CUT_NOISE

_STEEPEST: Final = 1e9  # the largest slope of an estimator, in the scaled columns
_STEEPNESS_STEP: Final = 1e3  # a steeper estimator is tried only if the one before cuts nothing off
_UNIVARIATE_WORK: Final = 70


@native
class Envelopes:
    """Holds the nonconvex terms. Each has three columns (w, x, y), and y repeats x for a function of one variable."""

    _work: WorkCounter
    _univariate: UnivariateEnvelope
    _box: Doubles  # each column's lower bound and negated upper bound
    count: int
    _code: Ints
    _exponent: Doubles
    column: Ints
    scale: Doubles  # the power of two by which each of those columns is scaled
    _is_needed: Ints  # for each estimator, whether the model could gain by crossing that side of the term
    uses_start: Ints  # with `uses`, the terms in which each column appears
    uses: Ints
    lifted_width: int  # the number of columns that `inputs_start` covers
    inputs_start: Ints  # with `inputs`, the columns that each one is made of, if it stands for an expression
    inputs: Ints
    input_coefficients: Doubles  # their scaled sizes in an affine form, and zero for a term's arguments
    term_bounds: Doubles  # the unscaled lower and upper bounds of w, x and y for the current term
    slopes: Doubles  # the slopes that `choose_slopes` found last
    _value: float  # the signed value of the term at that point
    gap: float  # the part of the last violation that no estimator removes, and only branching can

    def __init__(self, memory: Memory, counter: WorkCounter, terms: Any, scales: Any) -> None:
        self._work, self._univariate = counter, UnivariateEnvelope()
        self.count = len(terms.codes)
        self._code = memory.ints_of(terms.codes)
        self._exponent = memory.doubles_of(terms.exponents)
        self.column = memory.ints_of(terms.columns)
        self.scale = memory.doubles_of(scales[terms.columns])
        self._is_needed = memory.ints_of(terms.is_needed)
        order = np.argsort(terms.columns.ravel(), kind="stable")
        self.uses_start = memory.ints_of(np.searchsorted(terms.columns.ravel()[order], np.arange(len(scales) + 1)))
        self.uses = memory.ints_of(order // 3)
        self.lifted_width = len(terms.inputs)
        self.inputs_start = memory.ints_of(terms.inputs.starts)
        self.inputs = memory.ints_of(terms.inputs.columns)
        self.input_coefficients = memory.doubles_of(np.abs(terms.inputs.values) * scales[terms.inputs.columns])
        self.term_bounds = memory.doubles(6)
        self.slopes = memory.doubles(2)

    @native
    def attach(self, box: Doubles) -> None:
        """Keep a pointer to the box, which the caller changes from node to node."""
        self._box = box

    @native
    def _load_bounds(self, term: int) -> None:
        """Copy the term's unscaled bounds from the box into `term_bounds`."""
        for k in range(3):
            column, scale = self.column[3 * term + k], self.scale[3 * term + k]
            self.term_bounds[2 * k], self.term_bounds[2 * k + 1] = (
                scale * self._box[2 * column],
                -scale * self._box[2 * column + 1],
            )
        self._work.spent += 15

    @native
    def _select(self, estimator: int) -> float:
        """Make the estimator's term the current one. Return 1 for an underestimator, and -1 for an overestimator."""
        term, sign = estimator >> 1, -1.0 if estimator & 1 else 1.0
        self._load_bounds(term)
        if self._code[term] != PRODUCT:
            self._univariate.select(self._code[term], self._exponent[term], sign, self.term_bounds)
        return sign

    @native
    def _height(self, term: int, sign: float, slope_x: float, slope_y: float) -> float:
        """Return the largest offset with which these slopes underestimate the signed current term."""
        if self._code[term] == PRODUCT:
            return min_of_product(sign, slope_x, slope_y, self.term_bounds)
        self._work.spent += _UNIVARIATE_WORK
        return self._univariate.min_offset(slope_x)

    @native
    def tighten_bounds(self, term: int) -> None:
        """Propagate the box through one term, and leave the tightened bounds in `term_bounds`."""
        self._load_bounds(term)
        if self._code[term] == PRODUCT:
            tighten_product(self.term_bounds)
            self._work.spent += 50
        else:
            self._univariate.tighten_bounds(self._code[term], self._exponent[term], self.term_bounds)
            self._work.spent += 3 * _UNIVARIATE_WORK

    @native
    def separate(self, estimator: int, point: Doubles, tolerance: float) -> float:
        """Return the point's violation of the best estimator, or zero if it is within the tolerance. Also set `gap`."""
        value_column = point[self.column[3 * (estimator >> 1)]] * (-1.0 if estimator & 1 else 1.0)
        enough = value_column + tolerance + CUT_NOISE * fabs(value_column)
        height = self.choose_slopes(estimator, point, enough)
        self.gap = (
            self._value - max(height, value_column) if self._is_needed[estimator] and self._value > enough else 0.0
        )
        return height - value_column if height > enough else 0.0

    @native
    def choose_slopes(self, estimator: int, point: Doubles, enough: float) -> float:
        """Set `slopes` to those of the tightest estimator at the point, and return its value there.

        Return minus infinity if the signed term is no higher than `enough`, or if the slopes are too steep for the LP.
        """
        term, sign = estimator >> 1, self._select(estimator)
        unit = self.scale[3 * term]
        is_product: bool = self._code[term] == PRODUCT
        x = min(
            max(self.scale[3 * term + 1] * point[self.column[3 * term + 1]], self.term_bounds[2]), self.term_bounds[3]
        )
        y = min(
            max(self.scale[3 * term + 2] * point[self.column[3 * term + 2]], self.term_bounds[4]), self.term_bounds[5]
        )
        self._value = (sign * x * y if is_product else self._univariate.value_at(x)) / unit
        steepest, height = _STEEPNESS_STEP, -INFINITY
        while steepest <= _STEEPEST and self._value > enough:
            limit = steepest * unit / self.scale[3 * term + 1]
            if is_product:
                mccormick_slopes(sign, x, y, self.term_bounds, self.slopes)
            else:
                self.slopes[0], self.slopes[1] = self._univariate.best_slope(x, limit), 0.0
                self._work.spent += 2 * _UNIVARIATE_WORK
            height = self._height(term, sign, self.slopes[0], self.slopes[1]) + self.slopes[0] * x + self.slopes[1] * y
            if is_product or height > enough * unit or fabs(self.slopes[0]) < limit:
                break
            steepest *= _STEEPNESS_STEP
        return height / unit if height > -INFINITY and self._has_moderate_slopes(term) else -INFINITY

    @native
    def _has_moderate_slopes(self, term: int) -> bool:
        """Return whether the last slopes are small enough for the LP, once they are scaled."""
        slope_x, slope_y = self.slopes[0] * self.scale[3 * term + 1], self.slopes[1] * self.scale[3 * term + 2]
        return max(fabs(slope_x), fabs(slope_y)) <= _STEEPEST * self.scale[3 * term]

    @native
    def write(self, estimator: int, slope_x: float, slope_y: float, target: Constraint) -> None:
        """Write the cut sign * w - slope_x * x - slope_y * y >= offset for the current box into `target`.

        It is written in the units of w's column. The offset may be minus infinity.
        """
        term, sign = estimator >> 1, self._select(estimator)
        unit = self.scale[3 * term]
        target.count = 3 if self._code[term] == PRODUCT else 2
        for k in range(target.count):
            factor = sign if k == 0 else -slope_x if k == 1 else -slope_y
            target.column[k], target.value[k] = self.column[3 * term + k], factor * self.scale[3 * term + k] / unit
            target.size[k] = fabs(target.value[k])
        target.side = self._height(term, sign, slope_x, slope_y) / unit
        target.side_size = fabs(target.side)
