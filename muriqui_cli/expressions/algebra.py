"""This module builds nonlinear operations on Sums. Each folds constants and keeps the domain as it was written.

A constant outside a function's domain raises ArithmeticError or ValueError.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence

from muriqui_cli.expressions import jumps
from muriqui_cli.expressions.expression import (
    Atom,
    Quadratic,
    Sum,
    atoms_below,
    combine,
    intern,
    make_atom,
    variable,
    without_zeros,
)
from muriqui_cli.expressions.functions import PERIODIC, UNARY
from muriqui_cli.numerics.precision import plus, tidy, times, weighted, without_noise

Factor = tuple[Sum, float]  # a base and its exponent


def unary(op: str, argument: Sum) -> Sum:
    """Return op(argument), where `op` names a function in UNARY."""
    if argument.is_constant:
        value = UNARY[op].value(tidy(argument.constant))
        return Sum(without_noise(value, argument.constant) if op in PERIODIC else value)
    return make_atom(op, [argument]).as_sum()


def power(base: Sum, exponent: float) -> Sum:
    """Return base^exponent, simplified where that leaves the domain as it is."""
    if base.is_constant:
        return Sum(times(1.0, base.constant, exponent))
    if exponent == 0:
        return Sum(1.0)
    if exponent == 1:
        return base
    if exponent == 2 and base.is_affine and len(base.linear) == 1 and not base.constant:
        return expand_product(base, base)
    if 0 < exponent < 1 and (kink := _root_of_even_power(base, exponent)):
        return kink
    return make_atom("power", [base], (float(exponent),)).as_sum()


def _root_of_even_power(base: Sum, exponent: float) -> Sum | None:
    """Return base^exponent as c·|u| if it has a form such as √(u²), so that the kink is seen, or else None."""
    weight, factors = factors_of(base)
    inner, degree = factors[0]
    if weight < 0 or len(factors) > 1 or degree % 2 or degree * exponent != 1:
        return None
    return unary("abs", inner).scaled(weight**exponent)


def general_power(base: Sum, exponent: Sum) -> Sum:
    """Return base^exponent, where the exponent may depend on variables too."""
    if exponent.is_constant:
        neat = tidy(exponent.constant)  # only an integer exponent allows a negative base
        return power(base, neat if abs(neat) >= 1 else exponent.constant)
    if base.is_constant and base.constant > 0:
        return unary("exp", exponent.scaled(math.log(base.constant)))
    return make_atom("pow", [base, exponent]).as_sum()


def arc_tangent(rise: Sum, run: Sum) -> Sum:
    """Return atan2(rise, run)."""
    if rise.is_constant and run.is_constant:
        return Sum(math.atan2(rise.constant, run.constant))
    return make_atom("atan2", [rise, run]).as_sum()


def relative_entropy(mass: Sum, reference: Sum) -> Sum:
    """Return mass·log(mass/reference), which is defined where neither is negative.

    It is zero wherever the mass is, as in a closed cone.
    """
    if mass.is_constant and mass.constant:
        return (unary("log", mass) - unary("log", reference)).scaled(mass.constant)
    if mass.is_constant and reference.is_constant and reference.constant >= 0:
        return Sum()
    return make_atom("rel_entr", [mass, reference]).as_sum()


def extremum(op: str, arguments: Sequence[Sum]) -> Sum:
    """Return the maximum or the minimum of the arguments, as `op` is "max" or "min"."""
    if all(argument.is_constant for argument in arguments):
        return Sum((max if op == "max" else min)(argument.constant for argument in arguments))
    return arguments[0] if len(arguments) == 1 else make_atom(op, arguments).as_sum()


def expand_product(first: Sum, second: Sum) -> Sum:
    """Return the product of two affine Sums, multiplied out."""
    quadratic: Quadratic = {}
    for i, a in first.linear.items():
        for j, b in second.linear.items():
            pair, value = (i, j) if i <= j else (j, i), weighted(a, b)
            quadratic[pair] = plus(quadratic[pair], value) if pair in quadratic else value
    affine = combine([(second.constant, first), (first.constant, Sum(0.0, second.linear))])
    return Sum(affine.constant, affine.linear, without_zeros(quadratic))


def factors_of(term: Sum) -> tuple[float, list[Factor]]:
    """Return c and the pairs (base, exponent) for which term = c·Π base^exponent, looking one level deep."""
    if term.constant or term.term_count != 1:
        return 1.0, [(term, 1.0)]
    for index, coefficient in term.linear.items():
        return coefficient, [(variable(index), 1.0)]
    for (i, j), coefficient in term.quadratic.items():
        return coefficient, [(variable(i), 2.0)] if i == j else [(variable(i), 1.0), (variable(j), 1.0)]
    ((atom, coefficient),) = term.atoms.items()
    if atom.op in ("power", "product"):
        return coefficient, list(zip(atom.args, atom.powers))
    return coefficient, [(atom.as_sum(), 1.0)]


def product(factors: Iterable[Factor]) -> Sum:
    """Return Π base^exponent, with like bases merged where that leaves the domain as it is."""
    coefficient = 1.0
    merged: dict[tuple[Sum, bool, bool], float] = {}
    for base, exponent in factors:
        if base.is_constant:
            coefficient = times(coefficient, base.constant, exponent)
            continue
        scale, inner = factors_of(base) if exponent == 1 else (1.0, [(base, exponent)])
        coefficient = times(scale, coefficient)
        for inner_base, inner_exponent in inner:
            # x·x⁻¹ and √x·√x have smaller domains than 1 and x, so only integer powers of one sign merge.
            is_integral = float(inner_exponent).is_integer()
            key = (intern(inner_base) if is_integral else inner_base.shifted(0.0), inner_exponent > 0, is_integral)
            merged[key] = merged.get(key, 0.0) + inner_exponent
    bases = [key[0] for key in merged]
    exponents = tuple(merged.values())
    if not bases:
        return Sum(1.0).scaled(coefficient)
    if len(bases) == 1:
        return power(bases[0], exponents[0]).scaled(coefficient)
    if exponents == (1.0, 1.0) and _expands_harmlessly(*bases):
        return expand_product(*bases).scaled(coefficient)
    return make_atom("product", bases, exponents).as_sum(weighted(1.0, coefficient))


def _expands_harmlessly(first: Sum, second: Sum) -> bool:
    """Return whether both factors are linear and one is short, so that they may be multiplied out.

    With a constant in a factor, multiplying out would hide the factors' signs and lose digits to the offsets.
    """
    is_linear = all(factor.is_affine and not factor.constant for factor in (first, second))
    return is_linear and min(len(first.linear), len(second.linear)) <= 2


def rebuild(atom: Atom, arguments: Sequence[Sum]) -> Sum:
    """Return the atom's operation applied to other arguments, with constants folded."""
    if atom.op == "power":
        return power(arguments[0], atom.powers[0])
    if atom.op == "product":
        return product(zip(arguments, atom.powers))
    if atom.op in jumps.JUMPS:
        return jumps.rebuild(atom, arguments)
    if atom.op == "pow":
        return general_power(*arguments)
    if atom.op == "atan2":
        return arc_tangent(*arguments)
    if atom.op == "rel_entr":
        return relative_entropy(*arguments)
    if atom.op in ("max", "min"):
        return extremum(atom.op, arguments)
    return unary(atom.op, arguments[0])


def transform(
    expressions: Sequence[Sum],
    polynomial: Callable[[Sum], Sum] = lambda node: node,
    operation: Callable[[Atom, list[Sum]], Sum] = rebuild,
) -> list[Sum]:
    """Return the expressions with `polynomial` applied to the atom-free part of each Sum, from the leaves up.

    `operation` gives an atom's image from the images of its arguments.
    """
    images: dict[Atom, Sum] = {}

    def image(node: Sum) -> Sum:
        """Return the transformed Sum. The images of its atoms must be known already."""
        own = polynomial(Sum(node.constant, node.linear, node.quadratic))
        return combine([(1.0, own), *((weight, images[atom]) for atom, weight in node.atoms.items())])

    for atom in atoms_below(atom for expression in expressions for atom in expression.atoms):
        images[atom] = operation(atom, [image(argument) for argument in atom.args])
    return [image(expression) for expression in expressions]


def substitute(
    expressions: Sequence[Sum], replacement: Callable[[int], Sum], operation: Callable[[Atom, list[Sum]], Sum] = rebuild
) -> list[Sum]:
    """Return the expressions with each variable j replaced by the affine replacement(j)."""

    def polynomial(node: Sum) -> Sum:
        """Return an atom-free Sum with its variables replaced, multiplied out."""
        parts = [(node.constant, Sum(1.0))]
        parts += [(weight, replacement(j)) for j, weight in node.linear.items()]
        parts += [(weight, expand_product(replacement(i), replacement(j))) for (i, j), weight in node.quadratic.items()]
        return combine(parts)

    return transform(expressions, polynomial, operation)
