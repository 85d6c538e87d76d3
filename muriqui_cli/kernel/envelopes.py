"""The nonconvex terms, behind one interface: their planes over a box, and the bounds that they imply.

Term t has the planes 2t, under it, and 2t + 1, over it. A plane is known by its slopes alone. Its height is computed
from the box whenever it is written, so it holds in the box at hand, and cannot be carried into another.
"""

from typing import Any, Final

import numpy as np

from muriqui_cli.kernel.codes import PRODUCT
from muriqui_cli.kernel.curves import Curve
from muriqui_cli.kernel.effort import Effort
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, fabs, native
from muriqui_cli.kernel.products import least_of_product, narrow_product, slopes_of_product
from muriqui_cli.kernel.rows import Constraint

_STEEPEST: Final = 1e9  # in the scaled columns
_STEEPNESS_STEP: Final = 1e3  # a steeper line is used only where the one before cuts nothing off
_NOISE: Final = 1e-10  # of a term's value: a smaller violation is none
_CURVE_WORK: Final = 70


@native
class Envelopes:
    """Each term has three columns: its value and its arguments, of which a curve's second repeats its first."""

    _effort: Effort
    _curve: Curve
    _box: Doubles  # each column's lower bound and negated upper bound
    count: int
    _code: Ints
    _exponent: Doubles
    column: Ints
    scale: Doubles  # what one unit of each of those columns stands for, a power of two
    _is_needed: Ints  # for each plane, whether the model gains by crossing that side of its term
    uses_start: Ints  # the terms that each column stands in
    uses: Ints
    ends: Doubles  # the bounds of the term in hand, unscaled
    slopes: Doubles  # of the last plane
    _value: float  # of its term, with its sign
    gap: float  # between that plane and its term, where only a smaller box can cut the point off

    def __init__(self, memory: Memory, effort: Effort, terms: Any, scales: Any) -> None:
        self._effort, self._curve = effort, Curve()
        self.count = len(terms.codes)
        self._code = memory.ints_of(terms.codes)
        self._exponent = memory.doubles_of(terms.exponents)
        self.column = memory.ints_of(terms.columns)
        self.scale = memory.doubles_of(scales[terms.columns])
        self._is_needed = memory.ints_of(terms.is_needed)
        order = np.argsort(terms.columns.ravel(), kind="stable")
        self.uses_start = memory.ints_of(np.searchsorted(terms.columns.ravel()[order], np.arange(len(scales) + 1)))
        self.uses = memory.ints_of(order // 3)
        self.ends = memory.doubles(6)
        self.slopes = memory.doubles(2)

    @native
    def watch(self, box: Doubles) -> None:
        self._box = box

    @native
    def _load(self, term: int) -> None:
        for k in range(3):
            column, scale = self.column[3 * term + k], self.scale[3 * term + k]
            self.ends[2 * k], self.ends[2 * k + 1] = scale * self._box[2 * column], -scale * self._box[2 * column + 1]
        self._effort.spent += 15

    @native
    def _take(self, plane: int) -> float:
        """Returns its sign."""
        term, sign = plane >> 1, -1.0 if plane & 1 else 1.0
        self._load(term)
        if self._code[term] != PRODUCT:
            self._curve.choose(self._code[term], self._exponent[term], sign, self.ends)
        return sign

    @native
    def _height(self, term: int, sign: float, along_x: float, along_y: float) -> float:
        if self._code[term] == PRODUCT:
            return least_of_product(sign, along_x, along_y, self.ends)
        self._effort.spent += _CURVE_WORK
        return self._curve.least(along_x)

    @native
    def narrow(self, term: int) -> None:
        """Leaves in `ends` what the term allows of the box."""
        self._load(term)
        if self._code[term] == PRODUCT:
            narrow_product(self.ends)
            self._effort.spent += 50
        else:
            self._curve.narrow(self._code[term], self._exponent[term], self.ends)
            self._effort.spent += 3 * _CURVE_WORK

    @native
    def separate(self, plane: int, point: Doubles, tolerance: float) -> float:
        """By how much the point violates the plane that suits it best, or zero if by no more than the tolerance."""
        top = point[self.column[3 * (plane >> 1)]] * (-1.0 if plane & 1 else 1.0)
        enough = top + tolerance + _NOISE * fabs(top)
        height = self.touch(plane, point, enough)
        self.gap = self._value - max(height, top) if self._is_needed[plane] and self._value > enough else 0.0
        return height - top if height > enough else 0.0

    @native
    def touch(self, plane: int, point: Doubles, enough: float) -> float:
        """Chooses slopes for the point's arguments, unless the term is no higher than enough. Returns the height."""
        term, sign = plane >> 1, self._take(plane)
        unit = self.scale[3 * term]
        is_product: bool = self._code[term] == PRODUCT
        x = min(max(self.scale[3 * term + 1] * point[self.column[3 * term + 1]], self.ends[2]), self.ends[3])
        y = min(max(self.scale[3 * term + 2] * point[self.column[3 * term + 2]], self.ends[4]), self.ends[5])
        self._value = (sign * x * y if is_product else self._curve.at(x)) / unit
        steepest, height = _STEEPNESS_STEP, -INFINITY
        while steepest <= _STEEPEST and self._value > enough:
            limit = steepest * unit / self.scale[3 * term + 1]
            if is_product:
                slopes_of_product(sign, x, y, self.ends, self.slopes)
            else:
                self.slopes[0], self.slopes[1] = self._curve.best_slope(x, limit), 0.0
                self._effort.spent += 2 * _CURVE_WORK
            height = self._height(term, sign, self.slopes[0], self.slopes[1]) + self.slopes[0] * x + self.slopes[1] * y
            if is_product or height > enough * unit or fabs(self.slopes[0]) < limit:
                break
            steepest *= _STEEPNESS_STEP
        return height / unit if height > -INFINITY and self._is_moderate(term) else -INFINITY

    @native
    def _is_moderate(self, term: int) -> bool:
        along_x, along_y = self.slopes[0] * self.scale[3 * term + 1], self.slopes[1] * self.scale[3 * term + 2]
        return max(fabs(along_x), fabs(along_y)) <= _STEEPEST * self.scale[3 * term]

    @native
    def write(self, plane: int, along_x: float, along_y: float, target: Constraint) -> None:
        """sign·w - along_x·x - along_y·y ≥ height, in units of w's column. The height may be minus infinity."""
        term, sign = plane >> 1, self._take(plane)
        unit = self.scale[3 * term]
        target.count = 3 if self._code[term] == PRODUCT else 2
        for k in range(target.count):
            factor = sign if k == 0 else -along_x if k == 1 else -along_y
            target.column[k], target.value[k] = self.column[3 * term + k], factor * self.scale[3 * term + k] / unit
            target.size[k] = fabs(target.value[k])
        target.side = self._height(term, sign, along_x, along_y) / unit
        target.side_size = fabs(target.side)
