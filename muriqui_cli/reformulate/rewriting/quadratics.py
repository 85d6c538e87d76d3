"""This module rewrites indefinite quadratics with integers, by linearizing each term or by shifting the diagonal."""

from __future__ import annotations

from collections import Counter

import numpy as np

from muriqui_cli.expressions.expression import Quadratic, Sum, combine, variable
from muriqui_cli.expressions.quadratic import DENSE_LIMIT, Block, split_blocks
from muriqui_cli.reformulate.rewriting.choices import Choices
from muriqui_cli.reformulate.rewriting.diagonal_shift import convexifying_shift
from muriqui_cli.reformulate.rewriting.draft import Draft, polarity_of
from muriqui_cli.reformulate.rewriting.integers import MOST_VALUES, Integers
from muriqui_cli.reformulate.rewriting.products import Products

_PRODUCTS_PER_BINARY = 5  # products for each binary, up to which linearizing gives the better bound for its size
_FEW_PRODUCTS = 150  # products; so few are linearized however dense
_MOST_CUT_PRODUCTS, _SPARSE_SHARE, _FEW_POSITIVE_SHARE = 5000, 0.4, 0.1


class Quadratics:
    """Quadratics gives quadratic forms their images, block by block."""

    def __init__(self, draft: Draft, integers: Integers, products: Products, choices: Choices) -> None:
        self._draft = draft
        self._integers = integers
        self._products = products
        self._choice_of = choices.of
        self._known: dict[tuple[int, int, int], Sum | None] = {}

    def image(self, quadratic: Quadratic, polarity: int) -> Sum:
        """Return the quadratic's image. Blocks with the right curvature, and terms that cannot be rewritten, stay."""
        lone, blocks = split_blocks(Sum(quadratic=quadratic).scaled(polarity or 1.0).quadratic)
        parts = [self._square(j, weight, abs(polarity)) for j, weight in lone.items()]
        for block in blocks:
            if polarity and block.is_semidefinite:
                parts.append(block.as_sum())
            elif polarity and self._prefers_shift(block):
                parts.append(self._shifted(block))
            else:
                parts.append(self._linearized(block.as_sum().quadratic, abs(polarity)))
        return combine((polarity or 1.0, part) for part in parts)

    def _square(self, j: int, weight: float, polarity: int) -> Sum:
        """Return the image of weight·x_j². The square stays if it cannot be rewritten, or is convex and not binary."""
        square = Sum(quadratic={(j, j): 1.0})
        if polarity * weight > 0 and self._integers.count(j) > 2:
            return square.scaled(weight)
        image = self._integers.table(square) or self._products.image(
            [(variable(j), 2.0)], polarity * polarity_of(weight)
        )
        return (image or square).scaled(weight)

    def _prefers_shift(self, block: Block) -> bool:
        """Return whether the block should be made convex by a diagonal shift instead of being linearized."""
        variables = block.variables.tolist()
        counts = [self._integers.count(j) for j in variables]
        if len(block) > DENSE_LIMIT or max(counts) > MOST_VALUES:
            return False
        if max(counts) > 2:
            return len(block) > 2
        in_choices = all(j in self._choice_of for j in variables)
        count = len(block.weights)
        if in_choices or count <= max(_FEW_PRODUCTS, _PRODUCTS_PER_BINARY * len(block)):
            return False
        # Cycle inequalities close much of a sparse block's gap. A negative product has none to close by itself.
        is_sparse = count <= _SPARSE_SHARE * len(block) ** 2 / 2
        return count > _MOST_CUT_PRODUCTS or not (is_sparse or (block.weights > 0).mean() < _FEW_POSITIVE_SHARE)

    def _shifted(self, block: Block) -> Sum:
        """Return the block made convex by adding shift·(x² - the table of x²) for each variable x."""
        widths = np.array([max(self._integers.count(j) - 1.0, 1.0) for j in block.variables.tolist()])
        shifts = convexifying_shift(block.dense(), widths).tolist()
        squares = [Sum(quadratic={(j, j): 1.0}) for j in block.variables.tolist()]
        self._draft.counts["quadratic(s) with a shifted diagonal"] += 1
        changes = ((shift, square - (self._integers.table(square) or square)) for shift, square in zip(shifts, squares))
        return combine([(1.0, block.as_sum()), *changes])

    def _linearized(self, quadratic: Quadratic, polarity: int) -> Sum:
        """Return the quadratic with each term replaced by its image, where it has one.

        A product of two binaries of one choice is zero, and is dropped.
        """
        uses = Counter((self._choice_of.get(i), j) for pair in quadratic for i, j in (pair, pair[::-1]))
        parts = []
        for (i, j), weight in quadratic.items():
            if i == j:
                parts.append((1.0, self._square(i, weight, polarity)))
                continue
            if j in self._choice_of.get(i, ()):
                continue
            shares = [self._share(own, other, uses) for own, other in ((i, j), (j, i))]
            image = shares[0] or shares[1] or self._product(i, j, polarity * polarity_of(weight))
            parts.append((weight, image or Sum(quadratic={(i, j): 1.0})))
        return combine(parts)

    def _product(self, i: int, j: int, polarity: int) -> Sum | None:
        """Return the cached image of x_i·x_j, or None if it cannot be rewritten."""
        if (i, j, polarity) not in self._known:
            self._known[i, j, polarity] = self._products.image([(variable(i), 1.0), (variable(j), 1.0)], polarity)
        return self._known[i, j, polarity]

    def _share(self, own: int, other: int, uses: Counter[tuple[tuple[int, ...] | None, int]]) -> Sum | None:
        """Multiply the choice row of `own` by x_other in the draft, and return the image of x_own·x_other.

        Return None unless the quadratic has a good part of those products anyway, and x_other's bounds are moderate.
        """
        members = self._choice_of.get(own)
        if members is None or other in members or uses[members, other] < max(len(members) / 3, 2):
            return None
        literals = [variable(j) for j in members]
        parts = self._products.shares(literals, variable(other), self._draft.intervals[other])
        self._draft.counts["product(s) with a choice"] += parts is not None
        return parts[members.index(own)] if parts else None
