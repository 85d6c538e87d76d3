"""This module recognizes forms that composition rules cannot see, for both the proof and the master's formulation."""

from __future__ import annotations

import math
from typing import NamedTuple

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity.squares import as_squares
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import (
    PROPORTIONAL,
    Atom,
    Sum,
    atoms_below,
    combine,
    intern,
    make_atom,
    proportion,
    sums_below,
    variable,
)
from muriqui_cli.expressions.functions import unary_of
from muriqui_cli.expressions.quadratic import Square
from muriqui_cli.numerics import intervals as iv

ONE = -1  # a stand-in variable for the constant 1 in homogeneous forms
_MAX_PATTERN_SIZE = 5000
_MAX_PATTERN_DEPTH = 12


def is_small(atom: Atom) -> bool:
    """Return whether a pattern may walk the entire atom. Trying every node of a large one would take quadratic time."""
    return atom.size <= _MAX_PATTERN_SIZE and atom.depth <= _MAX_PATTERN_DEPTH


def distribute(expression: Sum) -> Sum:
    """Return the expression with each a·(b + h), for affine a and linear b, as a·b + a·h.

    Some hull reformulations are written that way. If there is no such product, the result is the same object.
    """
    parts = [(1.0, Sum(expression.constant, expression.linear, expression.quadratic))]
    for atom, weight in expression.atoms.items():
        term = atom.as_sum()
        for affine, other in (atom.args, atom.args[::-1]) if atom.powers == (1.0, 1.0) and is_small(atom) else ():
            if affine.is_affine and len(affine.linear) <= 2 and other.linear and other.atoms:
                linear = Sum(0.0, other.linear)
                term = algebra.expand_product(affine, linear) + algebra.product([(affine, 1.0), (other - linear, 1.0)])
        parts.append((weight, term))
    distributed = combine(parts)
    return expression if distributed.atoms == expression.atoms else distributed


def as_quadratic_over_base(atom: Atom) -> tuple[list[Square], Sum] | None:
    """Return (squares, base) if the atom is Σ squares / base, or else None."""
    if atom.op != "product" or -1.0 not in atom.powers or len(atom.args) > 3:
        return None
    factors = list(zip(atom.args, atom.powers))
    base, _ = factors.pop(atom.powers.index(-1.0))
    squares = as_squares(algebra.product(factors))
    return None if squares is None else (squares, base)


def as_linear_fraction(atom: Atom) -> Sum | None:
    """Return the atom as k + c/b if it is (k·b + c)/b for an affine b, or else None."""
    if atom.op != "product" or sorted(atom.powers) != [-1.0, 1.0] or not all(a.is_affine for a in atom.args):
        return None
    above, below = atom.args if atom.powers[0] > 0 else atom.args[::-1]
    ratio = proportion(above, below)
    if ratio is None:
        return None
    return algebra.power(below, -1).scaled(above.constant - ratio * below.constant).shifted(ratio)


def entropy_curvature(atom: Atom) -> Sum | None:
    """Return k·b - c if the atom is (k·b + c)·log(b) with b affine, or else None.

    The result has the sign of the atom's second derivative.
    """
    if atom.op != "product" or atom.powers != (1.0, 1.0):
        return None
    for factor, other in (atom.args, atom.args[::-1]):
        lone = other.lone_atom()
        if factor.is_affine and lone and lone[1].op == "log" and lone[1].args[0].is_affine:
            inner = lone[1].args[0]
            if (ratio := proportion(factor, inner)) is not None:
                return inner.scaled(ratio).shifted(ratio * inner.constant - factor.constant).scaled(lone[0])
    return None


class Monomial(NamedTuple):
    """A Monomial is coefficient·Π base^exponent, with every base non-negative wherever it is defined."""

    coefficient: float
    factors: dict[Sum, float]


def as_monomial(term: Sum, ranges: Ranges) -> Monomial | None:
    """Return the term as a Monomial, with nested products flattened.

    Return None if a base may change its sign, or if the coefficient is zero or overflows.
    """
    coefficient, outer = algebra.factors_of(term)
    factors: dict[Sum, float] = {}
    pending = [(base, exponent, 0) for base, exponent in outer]
    while pending:
        base, exponent, depth = pending.pop()
        scale, inner = algebra.factors_of(base)
        is_compound = scale != 1 or len(inner) > 1 or inner[0][1] != 1
        if is_compound and scale > 0 and depth < 4 and all(ranges.of(b)[0] >= 0 for b, _ in inner):
            coefficient *= iv.power(iv.point(scale), exponent)[0]
            pending += [(b, exponent * p, depth + 1) for b, p in inner]
            continue
        low, high = ranges.of(base)
        if low < 0 and exponent.is_integer():
            if high > 0:
                return None
            base, coefficient = base.scaled(-1.0), coefficient * (-1.0 if exponent % 2 else 1.0)
        factors[intern(base)] = factors.get(intern(base), 0.0) + exponent
    return Monomial(coefficient, factors) if 0 < abs(coefficient) < math.inf else None


class Univariate(NamedTuple):
    """A Univariate is shape(argument), for an affine argument and a shape that is written in variable 0."""

    shape: Sum
    argument: Sum


def as_univariate(expression: Sum) -> Univariate | None:
    """Return the expression as a function of one affine form, or None if it is not seen to be one."""
    if (lone := expression.lone_atom()) and unary_of(lone[1]) and lone[1].args[0].is_affine:
        weight, atom = lone
        shape = make_atom(atom.op, [variable(0)], atom.powers).as_sum(weight)
        return Univariate(shape.shifted(expression.constant), atom.args[0])
    if not all(is_small(atom) for atom in expression.atoms):
        return None
    sums = list(sums_below(expression))
    used = {j for node in sums for j in node.linear}.union(*(pair for node in sums for pair in node.quadratic))
    if len(used) == 1:
        return Univariate(algebra.substitute([expression], lambda _: variable(0))[0], variable(used.pop()))
    if not used or any(node.quadratic for node in sums):
        return None
    direction = Sum(0.0, next(node.linear for node in sums if node.linear))
    if any(node.linear and proportion(node, direction) is None for node in sums):
        return None

    def along(node: Sum) -> Sum:
        """Return an affine Sum as a function of variable 0, which stands for the common direction."""
        return variable(0).scaled(proportion(node, direction) or 0.0).shifted(node.constant)

    return Univariate(algebra.transform([expression], along)[0], direction)


class Perspective(NamedTuple):
    """A Perspective is scale·inner(x/scale), for an affine scale ≥ 0.

    In `inner`, variable j stands for x_j/scale, and variable ONE for 1/scale.
    """

    inner: Sum
    scale: Sum
    ranges: Ranges  # of the ratios


def as_perspective(atom: Atom, ranges: Ranges) -> Perspective | None:
    """Return the atom as a Perspective, or None if it is not seen to be one.

    It must be positively homogeneous of degree one in its affine forms, and divide by one of them.
    """
    if atom.op != "product" or not is_small(atom):
        return None
    atoms = atoms_below([atom])
    divisors = {b: None for a in atoms for b, p in zip(a.args, a.powers) if p < 0 and b.is_affine}
    for scale in list(divisors)[:4]:
        scale_range = ranges.of(scale)
        if scale_range[0] >= 0 and (inner := _at_unit_scale(atoms, scale)):
            inverse = iv.power(scale_range, -1)

            def ratio_range(j: int, inverse: iv.Interval = inverse) -> iv.Interval:
                """Enclose x_j/scale, or 1/scale for the variable ONE."""
                return inverse if j == ONE else iv.multiply(ranges.of_variable(j), inverse)

            return Perspective(inner, scale, Ranges(ratio_range))
    return None


def _at_unit_scale(atoms: list[Atom], scale: Sum) -> Sum | None:
    """Return the last atom with `scale` set to 1, or None unless it is homogeneous of degree one.

    `atoms` holds that atom and all below it, arguments first.
    """
    images: dict[Atom, tuple[Sum, float]] = {}

    def image(node: Sum) -> tuple[Sum, float] | None:
        """Return the Sum with the scale set to 1 and its degree of homogeneity, or None if it mixes degrees."""
        if (
            node.is_affine
            and (k := proportion(node, scale))
            and math.isclose(node.constant, k * scale.constant, rel_tol=PROPORTIONAL)
        ):
            return Sum(k), 1.0
        if node.is_affine and node.linear:
            return Sum(0.0, {**node.linear, ONE: node.constant} if node.constant else node.linear), 1.0
        degrees = {images[child][1] for child in node.atoms}
        degrees.update(d for d, part in enumerate((node.constant, node.linear, node.quadratic)) if part)
        if len(degrees) > 1:
            return None
        own = Sum(node.constant, node.linear, node.quadratic)
        parts = [(1.0, own), *((weight, images[child][0]) for child, weight in node.atoms.items())]
        return combine(parts), degrees.pop() if degrees else 0.0

    for atom in atoms:
        arguments = [found for node in atom.args if (found := image(node))]
        degrees = [degree for _, degree in arguments]
        if len(arguments) < len(atom.args):
            return None
        if atom.powers:
            degree = sum(d * p for d, p in zip(degrees, atom.powers))
        elif len(set(degrees)) == 1 and (atom.op in ("abs", "max", "min", "identity") or degrees[0] == 0):
            degree = degrees[0]
        else:
            return None
        try:
            images[atom] = algebra.rebuild(atom, [argument for argument, _ in arguments]), degree
        except (ArithmeticError, ValueError):
            return None
    inner, degree = images[atoms[-1]]
    return inner if degree == 1 else None
