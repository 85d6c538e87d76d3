"""This module makes expressions affine in new columns, each a product of two columns or a function of one.

This is the factorable reformulation. Equal terms share their column. Every point at which the expressions are defined
extends to one that meets all definitions and links.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions.domains import Boundary, boundaries_of
from muriqui_cli.expressions.expression import Atom, Quadratic, Sum, combine, intern, variable, variables_of
from muriqui_cli.expressions.functions import UNARY
from muriqui_cli.expressions.quadratic import split_blocks
from muriqui_cli.kernel import codes, functions
from muriqui_cli.numerics.intervals import EVERYTHING, Interval
from muriqui_cli.numerics.precision import LARGE_MAGNITUDE, loosened
from muriqui_cli.search.spatial import composites
from muriqui_cli.search.spatial.composites import Logistic, LogMean

_LOG_MEAN_RATIOS = [2.0**k for k in range(-5, 6)]
_TANGENT_SAFETY = 1 + 1e-9  # on both slopes of a tangent plane through the origin
_FAR_CENTRE = 1e3  # a factor with a larger offset is not multiplied out, as its terms would cancel


class Definition(NamedTuple):
    """A Definition states that result = x·y, or that result = f(x) with y = x. `code` is the kernel's for the
    operation.
    """

    code: int
    exponent: float
    result: int
    x: int
    y: int


class Factors:
    """Factors adds columns for nonlinear terms, and collects the definitions and linear links that determine them."""

    def __init__(self, ranges: Ranges, is_integer: list[bool]) -> None:
        self._ranges, self._is_integer, self._width = ranges, is_integer, len(is_integer)
        self.intervals: list[Interval] = []  # of the new columns, as far as the definitions do not imply them
        self.inputs: list[Iterable[int]] = []  # the columns that each new column depends on
        self.forms: dict[int, Sum] = {}  # the affine form of each new column that stands for one
        self.definitions: list[Definition] = []
        self.inequalities: list[Sum] = []  # affine forms that are at most zero where the definitions hold
        self.opaque: list[Atom] = []  # known only by their range
        self.images: dict[Atom, Sum] = {}
        self._columns: dict[object, int] = {}

    @property
    def links(self) -> list[Sum]:
        """Return the affine forms that must equal zero, for each column in `forms` to equal its form."""
        return [form - variable(column) for column, form in self.forms.items()]

    def affine(self, expression: Sum) -> Sum:
        """Return an affine form that equals the expression where the definitions hold, adding columns as needed."""
        pending = list(expression.atoms)[::-1]
        while pending:
            atom = pending[-1]
            needed = () if atom in self.images else self._inputs_of(atom)
            if missing := [child for part in needed for child in part.atoms if child not in self.images]:
                pending += missing[::-1]
            elif pending.pop() not in self.images:
                self.images[atom] = self._image(atom)
        return self._sum(expression)

    def _inputs_of(self, atom: Atom) -> list[Sum]:
        """Return the Sums from whose images the atom's is made."""
        if softplus := composites.as_softplus(atom):
            return composites.inputs_of(softplus)
        if atom.powers:
            return [
                part for base, _ in composites.factors_of(atom, self._ranges) for part in composites.inputs_of(base)
            ]
        return list(atom.args)

    def column_for(self, expression: Sum) -> int:
        """Return a column that equals the expression where the definitions hold."""
        return self._column(self.affine(expression))

    def _new_column(self, inputs: Iterable[int], interval: Interval = EVERYTHING) -> int:
        """Add a column in the interval that depends on the columns `inputs`, and return its index."""
        self.inputs.append(inputs)
        self.intervals.append(interval)
        return self._width + len(self.intervals) - 1

    def product_column(self, x: int, y: int) -> int:
        """Return the column for the product of columns x and y, adding it on first use."""
        if x == y:
            return self._function_column(functions.POWER, x, 2.0)
        key = codes.PRODUCT, min(x, y), max(x, y)
        if key not in self._columns:
            self._columns[key] = self._new_column((x, y))
            self.definitions.append(Definition(codes.PRODUCT, 0.0, self._columns[key], x, y))
        return self._columns[key]

    def _function_column(self, code: int, x: int, exponent: float = 0.0) -> int:
        """Return the column for the function `code` of column x, adding it on first use.

        A first power, or a positive power of a binary, is x itself.
        """
        is_binary = x < self._width and self._is_integer[x] and self._ranges.of_variable(x) == (0, 1)
        if code == functions.POWER and (exponent == 1 or (exponent > 0 and is_binary)):
            return x
        if (key := (code, exponent, x)) not in self._columns:
            self._columns[key] = self._new_column((x,))
            self.definitions.append(Definition(code, exponent, self._columns[key], x, x))
        return self._columns[key]

    def _column(self, form: Sum) -> int:
        """Return a column that equals the affine form, adding it and its link if needed.

        The link takes the rounding error, so a term's argument has none.
        """
        if not form.constant and list(form.linear.values()) == [1.0]:
            return next(iter(form.linear))
        if (form := intern(form)) not in self._columns:
            self._columns[form] = self._new_column(form.linear)
            self.forms[self._columns[form]] = form
        return self._columns[form]

    def _as_multiple(self, form: Sum) -> tuple[float, int]:
        """Return a weight and a column whose product is the affine form."""
        if len(form.linear) == 1 and not form.constant:
            ((j, weight),) = form.linear.items()
            return weight, j
        sign = math.copysign(1.0, form.linear[min(form.linear)]) if form.linear else 1.0
        return sign, self._column(form.scaled(sign))

    def _sum(self, node: Sum) -> Sum:
        """Return the affine image of a sum whose atoms already have images."""
        parts = [(weight, self.images[atom]) for atom, weight in node.atoms.items()]
        linear, quadratic = dict(node.linear), dict(node.quadratic)
        for (i, j), weight in node.quadratic.items() if linear else ():
            for x, y in ((i, j), (j, i)) if i != j else ():
                if x in linear and self._is_bounded_only_by(x, y, linear[x] / weight):
                    factor = self._column(Sum(linear.pop(x) / quadratic.pop((i, j)), {y: 1.0}))
                    parts.append((weight, variable(self.product_column(x, factor))))
                    break
        return combine([(1.0, Sum(node.constant, linear)), *parts, *self._quadratic(quadratic)])

    def _is_bounded_only_by(self, x: int, y: int, offset: float) -> bool:
        """Return whether x is unbounded, and a bound on x·(y + offset) would bound it while one on x·y would not."""
        (x_low, x_high), (low, high) = self._ranges.of_variable(x), self._ranges.of_variable(y)
        is_off_zero = low + offset > 0 or high + offset < 0
        return x_high - x_low == math.inf and low <= 0 <= high and is_off_zero and abs(offset) < LARGE_MAGNITUDE

    def _quadratic(self, quadratic: Quadratic) -> list[tuple[float, Sum]]:
        """Return the quadratic as pairs of a weight and a column's variable.

        A block that is one square, such as (x - y)² multiplied out, stays one square, which relaxes far more tightly.
        """
        lone, blocks = split_blocks(quadratic)
        parts = [(weight, variable(self.product_column(j, j))) for j, weight in lone.items()]
        for block in blocks:
            pairs = block.as_sum().quadratic
            x, y = block.variables[:2].tolist()
            a, b, c = (pairs.get(pair, 0.0) for pair in ((x, x), (x, y), (y, y)))
            if len(block) == 2 and a == c and abs(b) == 2 * abs(a):
                difference = self._column(Sum(0.0, {x: 1.0, y: b / (2 * a)}))
                parts.append((a, variable(self.product_column(difference, difference))))
            else:
                parts += [(weight, variable(self.product_column(*pair))) for pair, weight in pairs.items()]
        return parts

    def _times(self, first: Sum, second: Sum) -> Sum:
        """Return the affine image of the product of two affine forms."""
        if first.is_constant or second.is_constant:
            return second.scaled(first.constant) if first.is_constant else first.scaled(second.constant)
        (a, x, c), (b, y, d) = self._split_constant(first), self._split_constant(second)
        parts = (a * b, variable(self.product_column(x, y))), (a * d, variable(x)), (c * b, variable(y))
        return combine([*parts, (c, Sum(d))])

    def _split_constant(self, form: Sum) -> tuple[float, int, float]:
        """Return (weight, column, constant) such that the form is weight·column + constant.

        Without their constants, more products share a column. A large constant stays inside the column.
        """
        if abs(form.constant) > _FAR_CENTRE * form.smallest_coefficient:
            return *self._as_multiple(form), 0.0
        return *self._as_multiple(Sum(0.0, form.linear)), form.constant

    def quotient(self, numerator: Sum, denominator: Sum) -> Sum:
        """Return the affine image of x/y, defined both as q = x·(1/y) and by x = q·y."""
        if numerator.is_constant:
            return self.power(denominator, -1.0).scaled(numerator.constant)
        (a, x), (b, y) = self._as_multiple(numerator), self._as_multiple(denominator)
        if x == y:
            return Sum(a / b)
        quotient = self.product_column(x, self._function_column(functions.POWER, y, -1.0))
        if (key := ("over", x, y)) not in self._columns:  # each of the two forms is the tighter one somewhere
            self._columns[key] = quotient
            self._columns.setdefault((codes.PRODUCT, min(quotient, y), max(quotient, y)), x)
            self.definitions.append(Definition(codes.PRODUCT, 0.0, x, quotient, y))
        return Sum(0.0, {quotient: a / b})

    def power(self, base: Sum, exponent: float) -> Sum:
        """Return the affine image of an affine base to a constant power."""
        if exponent == 1:
            return base
        weight, x = self._as_multiple(base) if exponent % 1 == 0 or min(base.coefficients, default=1) > 0 else (0.0, 0)
        if not weight or abs(exponent * math.log10(abs(weight))) >= composites.MOST_DECADES:
            weight, x = 1.0, self._column(base)
        return Sum(0.0, {self._function_column(functions.POWER, x, exponent): math.pow(weight, exponent)})

    def function(self, code: int, argument: Sum) -> Sum:
        """Return the variable for the kernel's function `code` of the affine argument."""
        if code in (functions.SIN, functions.COS) and argument.linear and argument.linear[min(argument.linear)] < 0:
            # An angle and its negative then share their terms, as the two ends of a power line do.
            return self.function(code, argument.scaled(-1.0)).scaled(-1.0 if code == functions.SIN else 1.0)
        return variable(self._function_column(code, self._column(argument)))

    def inverse_function(self, code: int, argument: Sum, branch: Interval) -> Sum:
        """Add and return a variable v in the interval `branch`, with f(v) = argument for the function `code`."""
        inverse = self._new_column(argument.linear, branch)
        self.definitions.append(Definition(code, 0.0, self._column(argument), inverse, inverse))
        return variable(inverse)

    def _product(self, atom: Atom) -> Sum:
        """Return the affine image of a product of powers, and add the columns and terms that it needs."""
        parts = composites.factors_of(atom, self._ranges)
        factors = [(base, self._factor_image(base), exponent) for base, exponent in parts]
        if len(factors) == 2 and (entropy := self._entropy(atom, [image for _, image, _ in factors])):
            return entropy
        # A product with an integer is exact once that is fixed, so integers come last.
        factors.sort(key=lambda factor: (self._is_integral(factor[0]), sorted(factor[1].linear)))
        image = Sum(1.0)
        for _, base, exponent in factors:
            image = image if exponent == -1 else self._times(image, self.power(base, exponent))
        for _, base, exponent in factors:
            image = self.quotient(image, base) if exponent == -1 else image
        return image

    def _factor_image(self, factor: Sum | Logistic | LogMean) -> Sum:
        """Return the affine image of one base of a product."""
        if isinstance(factor, Logistic):
            return self.function(functions.LOGISTIC, self._sum(factor.argument)).scaled(factor.weight)
        if isinstance(factor, LogMean):
            return self._log_mean(self._sum(factor.first), self._sum(factor.second)).scaled(factor.weight)
        return self._sum(factor)

    def _log_mean(self, first: Sum, second: Sum) -> Sum:
        """Return the image of the logarithmic mean, b·mean(a/b, 1). As it is concave, tangent planes lie above it."""
        if first.is_constant:
            first, second = second, first
        ratio = first.scaled(1 / second.constant) if second.is_constant else self.quotient(first, second)
        mean = self._times(second, self.function(functions.LOG_MEAN, ratio))
        for at in () if second.is_constant else _LOG_MEAN_RATIOS:
            slopes = (_TANGENT_SAFETY * functions.slope_of(functions.LOG_MEAN, 0.0, r) for r in (at, 1 / at))
            self.inequalities.append(mean - combine(zip(slopes, (first, second))))
        return mean

    def _is_integral(self, form: object) -> bool:
        """Return whether this is a Sum that is affine in integer variables only."""
        return isinstance(form, Sum) and form.is_affine and all(self._is_integer[j] for j in form.linear)

    def _entropy(self, atom: Atom, bases: list[Sum]) -> Sum | None:
        """Return the image of u·(a·log(u) + b) through one entropy term, or None if the product is of another form."""
        for k in (0, 1) if atom.powers == (1.0, 1.0) else ():
            lone = atom.args[k].lone_atom()
            if lone and lone[1].op == "log" and lone[1].args[0] is atom.args[1 - k]:
                entropy = variable(self._function_column(functions.ENTROPY, self._column(bases[1 - k])))
                return combine([(lone[0], entropy), (atom.args[k].constant, bases[1 - k])])
        return None

    def _keep_off_pole(self, boundary: Boundary) -> None:
        """Add that a sum of non-negative integers is at least its least coefficient, if zero is a pole of it."""
        form = boundary.argument
        if not boundary.is_pole or boundary.at or form.constant or not form.linear or not self._is_integral(form):
            return
        form = form.scaled(math.copysign(1.0, next(iter(form.linear.values()))))
        if all(weight > 0 and self._ranges.of_variable(j)[0] >= 0 for j, weight in form.linear.items()):
            self.inequalities.append(form.scaled(-1.0).shifted(form.smallest_coefficient))

    def _image(self, atom: Atom) -> Sum:
        """Return the affine image of an atom whose inputs have theirs. Without a rule, only its range is used."""
        if softplus := composites.as_softplus(atom):
            return self._sum(softplus.offset) + self.function(functions.SOFTPLUS, self._sum(softplus.argument))
        for boundary in (
            boundaries_of(atom) if atom.powers or atom.op in UNARY else ()
        ):  # 0^y and 0·log(0/0) have values
            self._keep_off_pole(boundary)
        if atom.powers:
            return self._product(atom)
        arguments = [self._sum(argument) for argument in atom.args]
        op, first = atom.op, arguments[0]
        if op == "identity":
            return variable(self._column(first))
        if op in UNARY and (envelope := UNARY[op].envelope):
            return envelope(self, first)
        if op in ("max", "min"):
            for other in arguments[1:]:
                distance = self.function(functions.ABS, first - other)
                first = combine([(0.5, first), (0.5, other), (0.5 if op == "max" else -0.5, distance)])
            return first
        if op == "pow" and self._ranges.of(atom.args[0])[0] > 0:
            return self.function(functions.EXP, self._times(arguments[1], self.function(functions.LOG, first)))
        self.opaque.append(atom)
        return variable(self._new_column(variables_of(atom.as_sum()), loosened(*self._ranges.of_atom(atom))))
