"""This module finds the products among the kernel's columns, for the separators of a nonconvex model.

A spatial master names its products. In a rewritten one they are found from the rows that linearize them. Often only the
side that the objective needs is written, and the column may then differ from the product. It can be moved there without
loss, however, so cuts that hold for the product keep an optimum.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from muriqui_cli.bounds.propagation import at_most
from muriqui_cli.kernel.codes import PRODUCT
from muriqui_cli.kernel.functions import POWER
from muriqui_cli.numerics.precision import ROUNDING
from muriqui_cli.numerics.sparse import Indices, Vector, offsets
from muriqui_cli.search.compiled.form import KernelForm

_LARGEST_ERROR = 1e-7  # of an edge's length, as where a factor's range is tiny beside its size


class _Product(NamedTuple):
    """A _Product states that x·y = Σ weights·(x, y, column) + constant, for the kernel's columns x and y."""

    x: int
    y: int
    column: int
    weights: tuple[float, float, float]
    constant: float = 0.0


class Edges(NamedTuple):
    """Edges are what kernel/cuts/product_graph.py reads: the adjacency lists, and each edge's affine length."""

    starts: Indices
    neighbours: Indices
    edges: Indices
    columns: Indices
    weights: Vector
    constants: Vector
    errors: Vector


class Minors(NamedTuple):
    """Minors are what kernel/cuts/minors.py reads: the columns of x, y, x², y² and x·y, with their scales."""

    columns: Indices
    scales: Vector


def product_structure(form: KernelForm) -> tuple[Edges, Minors] | None:
    """Return the graph and the minors of the form's products, or None if it has no product."""
    products = _named_products(form) if form.is_spatial else _linearized_products(form)
    is_usable = np.isfinite(form.upper - form.lower) & (form.lower < form.upper)
    products = [product for product in products if product.x != product.y and is_usable[[product.x, product.y]].all()]
    return (_edges(form, products), _minors(form, products)) if products else None


def _named_products(form: KernelForm) -> list[_Product]:
    """Return the products among a spatial form's nonconvex terms."""
    scales = form.scales.tolist()
    triples = form.nonconvex.columns[form.nonconvex.codes == PRODUCT].tolist()
    return [_Product(x, y, w, (0.0, 0.0, scales[w] / (scales[x] * scales[y]))) for w, x, y in triples]


def _linearized_products(form: KernelForm) -> list[_Product]:
    """Return the continuous columns that their rows make a product of two literals, or allow to be at no cost."""
    matrix, sides = at_most(form.own_rows)
    is_binary = form.integer & (form.lower == 0) & (form.upper == 1)
    is_candidate = ~form.integer & (form.lower == 0) & (form.upper * form.scales == 1)
    is_candidate[form.term_pattern.columns] = False
    cost = form.objective.matrix.dense(len(form.kept))[0]
    # For each candidate, the literals that bound it from above, the pairs that do from below, and its other locks.
    above: dict[int, list[tuple[int, bool]]] = defaultdict(list)
    below: dict[int, list[list[tuple[int, bool]]]] = defaultdict(list)
    is_held_up, is_held_down = cost < 0, cost > 0
    for entry in np.flatnonzero(is_candidate[matrix.columns]).tolist():
        row, j = int(matrix.rows[entry]), int(matrix.columns[entry])
        own = float(matrix.values[entry] / form.scales[j])
        span = slice(matrix.starts[row], matrix.starts[row + 1])
        others = (
            [(k, a / abs(own)) for k, a in zip(matrix.columns[span].tolist(), matrix.values[span].tolist()) if k != j]
            if matrix.counts[row] <= 3
            else []
        )
        is_plain = len(others) == (1 if own > 0 else 2) and all(is_binary[k] and abs(a) == 1 for k, a in others)
        literals, side = [(k, a * own > 0) for k, a in others], sides[row] / abs(own)  # True for a complement
        complements = sum(is_complement for _, is_complement in literals)
        if is_plain and own > 0 and side == complements:
            above[j] += literals
        elif is_plain and own < 0 and side == 1 - complements:
            below[j].append(literals)
        else:
            (is_held_down if own > 0 else is_held_up)[j] = True
    products = []
    for j in sorted(above.keys() | below.keys()):
        upper, lower = sorted(above[j]), [sorted(pair) for pair in below[j]]
        if len(lower) == 1 and set(upper) <= set(lower[0]) and (upper == lower[0] or not is_held_up[j]):
            products.append(_of_literals(lower[0], j, float(form.scales[j])))
        elif not lower and len(upper) == 2 and not is_held_down[j]:
            products.append(_of_literals(upper, j, float(form.scales[j])))
    return products


def _of_literals(literals: list[tuple[int, bool]], column: int, scale: float) -> _Product:
    """Return the product of two binaries, given that scale·column is the product of these literals of them."""
    (x, c), (y, d) = literals
    a, b = 1 - 2 * c, 1 - 2 * d  # the literals are c + a·x and d + b·y
    return _Product(x, y, column, (-b * d, -a * c, a * b * scale), -a * b * c * d)


def _edges(form: KernelForm, products: list[_Product]) -> Edges:
    """Return the graph with an edge for each product, and one from node 0 to each factor."""
    x, y, w = np.array([product[:3] for product in products]).T
    factors, lower, widths = np.unique([x, y]), form.lower, form.upper - form.lower
    # With u = (x - l)/p and v = (y - m)/q, the length u + v - 2uv is x·y times `mixed`, plus an affine part.
    mixed, own = -2 / (widths[x] * widths[y]), np.array([product.weights for product in products])
    parts = [(1 / widths[x], -mixed * lower[y]), (1 / widths[y], -mixed * lower[x]), (0 * mixed, 0 * mixed)]
    weights = np.column_stack([first + second + mixed * own[:, k] for k, (first, second) in enumerate(parts)])
    sizes = np.column_stack(
        [first + np.abs(second) + np.abs(mixed * own[:, k]) for k, (first, second) in enumerate(parts)]
    )
    terms = np.array([mixed * [product.constant for product in products], mixed * lower[x] * lower[y]])
    terms = np.vstack([terms, -lower[x] / widths[x], -lower[y] / widths[y]])
    reach = np.maximum(np.abs(lower), np.abs(form.upper))
    columns, nothing = np.column_stack([x, y, w]), np.zeros(len(factors))
    errors = 8 * ROUNDING * ((sizes * reach[columns]).sum(axis=1) + np.abs(terms).sum(axis=0))

    ends = np.column_stack([np.searchsorted(factors, x), np.searchsorted(factors, y)]) + 1
    ends = np.vstack([ends, np.column_stack([0 * factors, 1 + np.arange(len(factors))])])
    errors = np.append(errors, 8 * ROUNDING * (reach / widths)[factors])
    usable = np.flatnonzero(errors < _LARGEST_ERROR)
    tails, heads = np.append(ends[usable, 0], ends[usable, 1]), np.append(ends[usable, 1], ends[usable, 0])
    order = np.argsort(tails, kind="stable")
    return Edges(
        offsets(np.bincount(tails, minlength=len(factors) + 1)),
        heads[order],
        np.tile(usable, 2)[order],
        np.vstack([columns, factors[:, None].repeat(3, axis=1)]),
        np.vstack([weights, np.column_stack([1 / widths[factors], nothing, nothing])]),
        np.append(terms.sum(axis=0), -(lower / widths)[factors]),
        errors,
    )


def _minors(form: KernelForm, products: list[_Product]) -> Minors:
    """Return a minor for each named product whose factors both have a column for their square."""
    terms = form.nonconvex
    squares = {x: w for w, x, _ in terms.columns[(terms.codes == POWER) & (terms.exponents == 2)].tolist()}
    found = [(x, y, squares[x], squares[y], w) for x, y, w, *_ in products if x in squares and y in squares]
    columns = np.array(found, dtype=np.int64).reshape(-1, 5)
    return Minors(columns, form.scales[columns])
