"""This module finds rotated cones that hold between the columns of products, as in Jabr's relaxation of power flow.

For two vectors u and v in the plane, (u·v)² + (u∧v)² = |u|²·|v|². In polar form the two parts are r·s·cos(t) and
r·s·sin(t). In rectangular form they are sums of products, and the equation is a 2 by 2 minor of a Hermitian matrix.
The side "≤" is convex in the columns. Its coefficients are all one, so it has no rounding error.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import combinations

from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Sum, combine, variable
from muriqui_cli.kernel.codes import PRODUCT
from muriqui_cli.kernel.functions import COS, POWER, SIN
from muriqui_cli.search.spatial.factors import Factors

_MOST_ALIKE = 6  # products with one coefficient in a row, among which pairs are tried


class _Columns:
    """_Columns looks up the lifted model's terms by their arguments."""

    def __init__(self, factors: Factors) -> None:
        self.products: dict[frozenset[int], int] = {}
        self.squares: dict[int, int] = {}
        self.cosines: dict[int, int] = {}
        self.sines: dict[int, int] = {}
        for code, exponent, result, x, y in factors.definitions:
            if code == PRODUCT:
                self.products[frozenset((x, y))] = result
            elif (code, exponent) == (POWER, 2):
                self.squares[x] = result
            elif code in (SIN, COS):
                (self.sines if code == SIN else self.cosines)[x] = result
        self.factors = {result: sorted(pair) for pair, result in self.products.items() if len(pair) == 2}

    def product(self, x: int, y: int) -> int | None:
        """Return the column of x·y, or None if there is none."""
        return self.products.get(frozenset((x, y)))


def product_cones(factors: Factors, rows: list[Sum]) -> list[Sum]:
    """Return convex functions of the columns that are at most zero where the definitions hold."""
    columns = _Columns(factors)
    return [*_polar_cones(columns), *_rectangular_cones(columns, rows)]


def _cone(legs: list[Sum], first: Sum, second: Sum) -> Sum:
    """Return the norm form of Σ leg² ≤ first·second, for two sides that are not negative."""
    squares = [(4.0, algebra.power(leg, 2.0)) for leg in legs] + [(1.0, algebra.power(first - second, 2.0))]
    return algebra.power(combine(squares), 0.5) - first - second


def _polar_cones(columns: _Columns) -> list[Sum]:
    """Return a cone for each r·s·cos(t) that has an r·s·sin(t), where r² and s² have columns too."""
    sine_of = {cosine: columns.sines[angle] for angle, cosine in columns.cosines.items() if angle in columns.sines}
    cones = []
    for real, pair in columns.factors.items():
        for length, cosine in (pair, pair[::-1]):
            imaginary = columns.product(length, sine_of[cosine]) if cosine in sine_of else None
            squares = [columns.squares.get(j) for j in columns.factors.get(length, ())]
            sides = [variable(j) for j in squares if j is not None]
            if imaginary is not None and len(sides) == 2:
                cones.append(_cone([variable(real), variable(imaginary)], *sides))
    return cones


def _rectangular_cones(columns: _Columns, rows: list[Sum]) -> list[Sum]:
    """Return a cone for each a·c + b·d in a row, where a·d, b·c and the four squares have columns too.

    The parts of one vector have no product. Without that test, a dense quadratic would give far too many cones.
    """
    cones: dict[frozenset[int], Sum] = {}
    for row in rows:
        alike: dict[float, list[int]] = defaultdict(list)
        for j, weight in row.linear.items():
            if j in columns.factors and columns.squares.keys() >= set(columns.factors[j]):
                alike[weight].append(j)
        for group in alike.values():
            for ac, bd in combinations(group if len(group) <= _MOST_ALIKE else (), 2):
                a, c = columns.factors[ac]
                for b, d in (columns.factors[bd], columns.factors[bd][::-1]):
                    ad, bc = columns.product(a, d), columns.product(b, c)
                    are_vectors = columns.product(a, b) is None and columns.product(c, d) is None
                    if ad is not None and bc is not None and len({a, b, c, d}) == 4 and are_vectors:
                        legs = [variable(ac) + variable(bd), variable(ad) - variable(bc)]
                        sides = (Sum(0.0, {columns.squares[j]: 1.0 for j in vector}) for vector in ((a, b), (c, d)))
                        cones.setdefault(frozenset((ac, bd, ad, bc)), _cone(legs, *sides))
    return list(cones.values())
