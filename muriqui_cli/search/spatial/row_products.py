"""This module multiplies linear rows by a variable or its bounds (RLT), where nearly all the products have a column."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection

from muriqui_cli.expressions.expression import Sum, combine, variable
from muriqui_cli.kernel.codes import PRODUCT
from muriqui_cli.kernel.functions import POWER
from muriqui_cli.model.problem import NewRow
from muriqui_cli.numerics.precision import LARGE_MAGNITUDE
from muriqui_cli.numerics.sparse import Box
from muriqui_cli.search.spatial.factors import Factors

_LONGEST_ROW = 50
_LONGEST_MULTIPLIED_OUT = 12
_MOST_ROWS = 1000
_FEW_INEQUALITIES, _INEQUALITIES_PER_TERM = 200, 2


def row_products(rows: list[NewRow], box: Box, factors: Factors) -> list[NewRow]:
    """Return RLT rows: equalities times a variable, and inequalities times a variable's distance from its bounds.

    An equality may lack the column of one product, which is then added to `factors`.
    """
    found = _multiplied_out(rows, factors)
    partners: dict[int, set[int]] = defaultdict(set)
    for code, exponent, _, x, y in factors.definitions:
        if code == PRODUCT or (code, exponent) == (POWER, 2):
            partners[x].add(y)
            partners[y].add(x)
    inequalities: list[NewRow] = []
    for row in rows:
        linear, is_equality = row.body.linear, row.lower == row.upper
        if not 2 <= len(linear) <= _LONGEST_ROW:
            continue
        for y, count in Counter(y for j in linear for y in sorted(partners.get(j, ()))).items():
            if count >= max(2, len(linear) - is_equality) and len(found) + len(inequalities) < _MOST_ROWS:
                times_y = combine((weight, variable(factors.product_column(j, y))) for j, weight in linear.items())
                if is_equality:
                    body = times_y + variable(y).scaled(row.body.shifted(-row.upper).constant)
                    found.append(NewRow(row.name, body, 0.0, 0.0))
                elif y < len(box[0]):
                    inequalities += _with_bounds(row, y, times_y, float(box[0][y]), float(box[1][y]))
    # The inequalities weaken as the tree shrinks the box, and a great many of them slow every node.
    are_few = len(inequalities) <= _FEW_INEQUALITIES + _INEQUALITIES_PER_TERM * len(factors.definitions)
    return found + inequalities if are_few else found


def _multiplied_out(rows: list[NewRow], factors: Factors) -> list[NewRow]:
    """Return rows that equate y·Σ a·x with Σ a·(x·y), wherever those x are most of the variables of one equality.

    The new products let that equality be multiplied by y too. In a pooling model, that gives the pq-relaxation.
    """
    equalities: dict[int, list[Collection[int]]] = defaultdict(list)  # by each of their variables
    for row in rows:
        if row.lower == row.upper and len(row.body.linear) <= _LONGEST_MULTIPLIED_OUT:
            for j in row.body.linear:
                equalities[j].append(row.body.linear.keys())

    def fills_equality(column: int) -> bool:
        """Return whether some equality has only the variables of the column's form, and at most one more."""
        own = factors.forms[column].linear.keys() if column in factors.forms else ()
        return len(own) > 1 and any(
            len(row) <= len(own) + 1 and column not in row and all(j in row for j in own)
            for row in equalities[min(own)]
        )

    found: list[NewRow] = []
    for code, _, result, x, y in list(factors.definitions):
        for column, other in ((x, y), (y, x)) if code == PRODUCT else ():
            if other not in factors.forms and fills_equality(column) and len(found) < _MOST_ROWS / 2:
                form = factors.forms[column]
                parts = [(weight, variable(factors.product_column(j, other))) for j, weight in form.linear.items()]
                body = combine([*parts, (form.constant, variable(other)), (-1.0, variable(result))])
                found.append(NewRow("product", body, 0.0, 0.0))
    return found


def _with_bounds(row: NewRow, y: int, times_y: Sum, low: float, high: float) -> list[NewRow]:
    """Return the rows ±(body - side)·(y - bound) ≥ 0 for each side and bound of moderate size.

    `times_y` is the image of the row's linear part times y.
    """
    found = []
    for side_sign, side in ((1.0, row.lower), (-1.0, row.upper)):
        for bound_sign, bound in ((1.0, low), (-1.0, high)):
            if max(abs(side), abs(bound), abs(side * bound)) < LARGE_MAGNITUDE:
                slack = row.body.shifted(-side)
                product = combine([(1.0, times_y), (slack.constant, variable(y)), (-bound, slack)])
                found.append(NewRow(row.name, product.scaled(side_sign * bound_sign), 0.0, math.inf))
    return found
