"""This module multiplies out sums of squares and products of affine forms."""

from __future__ import annotations

import math

import numpy as np

from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Atom, Sum, combine, nonlinear_variables
from muriqui_cli.numerics.sparse import Sparse

_MAX_EXPANSION = 3_000_000  # quadratic terms
_LARGEST_OFFSET = 1e7  # the largest offset ratio to multiply out, which loses at most 1e-9 of a coefficient
_DENSE = 2000  # products of coefficients, from which one matrix product is faster than a loop

Factors = dict[Atom, tuple[Sum, Sum]]


def affine_factors(atom: Atom) -> tuple[Sum, Sum] | None:
    """Return the two factors of an atom that is a square or a product of two affine forms, or else None."""
    if atom.op in ("power", "product") and atom.powers in ((2.0,), (1.0, 1.0)) and all(a.is_affine for a in atom.args):
        return atom.args[0], atom.args[-1]
    return None


def _offset_ratio(first: Sum, second: Sum) -> float:
    """Return the size of the product's constant, divided by that of its largest quadratic coefficient."""
    return math.prod(abs(form.constant) / max(map(abs, form.linear.values())) for form in (first, second))


def expand_quadratics(expression: Sum) -> Sum:
    """Return the expression with its squares and products of affine forms multiplied out.

    Those that would be too large or too inexact stay as they are. If all do, the result is the same object.
    """
    pairs = {atom: pair for atom in expression.atoms if (pair := affine_factors(atom))}
    factors = {atom: pair for atom, pair in pairs.items() if _offset_ratio(*pair) <= _LARGEST_OFFSET}
    if not factors:
        return expression
    products = sum(len(a.linear) * len(b.linear) for a, b in factors.values())
    names = sorted({j for pair in factors.values() for form in pair for j in form.linear})
    if min(products, len(names) ** 2) > _MAX_EXPANSION:
        return expression
    others = {atom: weight for atom, weight in expression.atoms.items() if atom not in factors}
    rest = Sum(expression.constant, expression.linear, expression.quadratic, others)
    if products > max(_DENSE, len(names) * (len(names) + len(factors)) / 4):
        return rest + _matrix_product(factors, expression.atoms, names)
    return combine([(1.0, rest), *((expression.atoms[a], algebra.expand_product(*f)) for a, f in factors.items())])


def _matrix_product(factors: Factors, weights: dict[Atom, float], names: list[int]) -> Sum:
    """Return Σ weight·first·second, multiplied out by one dense matrix product over the variables `names`."""
    sides = []
    for side in zip(*factors.values()):
        entries, forms = Sparse.from_rows([form.linear for form in side]), np.zeros((len(side), len(names) + 1))
        forms[entries.rows, np.searchsorted(names, entries.columns)] = entries.values
        forms[:, -1] = [form.constant for form in side]
        sides.append(forms)
    product = (sides[0].T * [weights[atom] for atom in factors]) @ sides[1]
    product = np.triu(product + product.T) - np.diag(product.diagonal())
    first, second = np.nonzero(product[:-1, :-1])
    pairs = zip(np.take(names, first).tolist(), np.take(names, second).tolist())
    linear = {j: weight for j, weight in zip(names, product[:-1, -1].tolist()) if weight}
    return Sum(float(product[-1, -1]), linear, dict(zip(pairs, product[first, second].tolist())))


def compacted(function: Sum) -> Sum:
    """Return the function, multiplied out if it has more squares of affine forms than there are variables in them."""
    squares = {atom: 1.0 for atom in function.atoms if affine_factors(atom) and len(atom.args[0].linear) > 1}
    if len(squares) > len(nonlinear_variables([Sum(atoms=squares)])):
        return expand_quadratics(function)
    return function
