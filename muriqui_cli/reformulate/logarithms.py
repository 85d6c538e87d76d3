"""This module splits logarithms of products and fractions, and joins x·log(x) - x·log(y), to reveal convexity."""

from __future__ import annotations

import math

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity.curvature import Curvature, logarithm
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Atom, Sum, atoms_below, combine, intern, proportion
from muriqui_cli.model.problem import Problem
from muriqui_cli.reformulate.step import Step

_MAX_DEPTH = 8


def apply(problem: Problem) -> Step | None:
    """Split the logarithms of unknown curvature, and form relative entropies. Return None if nothing changes."""
    if not any(atom.op == "log" for atom in problem.atoms):
        return None
    ranges = Ranges.over(*problem.box)
    curvature, split = Curvature(ranges), set[Atom]()

    def is_known(term: Sum) -> bool:
        """Return whether the term is proved convex or concave."""
        return curvature.holds(term) or curvature.holds(term, -1)

    def operation(atom: Atom, arguments: list[Sum]) -> Sum:
        """Return the atom's image, and record it in `split` if it is a logarithm that was taken apart."""
        unsplit = algebra.rebuild(atom, arguments)
        parts = _logarithm_in_parts(arguments[0], ranges, 0) if atom.op == "log" else unsplit
        # A perspective would lose its form with its logarithm in parts.
        if list(parts.atoms) == [atom] or is_known(atom.as_sum()):
            return atom.as_sum()
        if atom.op != "log" or is_known(unsplit):
            return unsplit
        if parts.atoms != unsplit.atoms:
            split.add(atom)
        return parts

    try:
        functions = algebra.transform([*problem.rows, problem.objective], operation=operation)
        joined = [_with_relative_entropies(function, ranges) for function in functions]
    except (ArithmeticError, ValueError):
        return None
    count = len(split.difference(atoms_below([atom for function in functions for atom in function.atoms])))
    count += sum(new is not old for new, old in zip(joined, functions))
    return Step(problem.with_functions(joined), f"{count} logarithm(s)", is_rewriting=True) if count else None


def _logarithm_in_parts(argument: Sum, ranges: Ranges, depth: int) -> Sum:
    """Return log(argument) as a weighted sum of its factors' logarithms, as far as their signs allow."""
    if argument.is_affine or depth > _MAX_DEPTH:
        return logarithm(argument)
    weight, factors = algebra.factors_of(argument)
    if factors[0][1] == 1 and len(factors) == 1:
        weight, factors = 1.0, _over_its_denominator(argument, ranges) or []
    # With one factor of unknown sign, the logarithm's domain says that it is positive.
    unsigned = [exponent for base, exponent in factors if ranges.of(base)[0] < 0 and exponent % 1 == 0]
    if not factors or weight <= 0 or len(unsigned) > 1 or any(exponent % 2 == 0 for exponent in unsigned):
        return logarithm(argument)
    parts = ((exponent, _logarithm_in_parts(base, ranges, depth + 1)) for base, exponent in factors)
    return combine(parts).shifted(math.log(weight))


def _over_its_denominator(argument: Sum, ranges: Ranges) -> list[algebra.Factor] | None:
    """Return c + w·n/d as the factors of (c·d + w·n)/d, or None for another form or if d may be negative."""
    lone = argument.lone_atom()
    if lone is None or lone[1].powers.count(-1.0) != 1:
        return None
    factors = list(zip(lone[1].args, lone[1].powers))
    below, _ = factors.pop(lone[1].powers.index(-1.0))
    above = combine([(argument.constant, below), (lone[0], algebra.product(factors))])
    return [(above, 1.0), (below, -1.0)] if ranges.of(below)[0] >= 0 else None


def _with_relative_entropies(function: Sum, ranges: Ranges) -> Sum:
    """Return the function with each a·log(b) - a·log(c), for a proportional to b, as a·log(b/c).

    If it has no such pair, the same object is returned.
    """
    found = [(atom, *parts) for atom in function.atoms if (parts := _times_logarithm(atom, ranges))]
    waiting: dict[frozenset[int], list[tuple[Atom, float, Sum, Sum]]] = {}
    changes = []
    for atom, weight, factor, inner in found:
        weight *= function.atoms[atom]
        others = waiting.setdefault(frozenset(factor.linear), [])
        for other in others:
            pair = [(weight, factor, inner), other[1:]]
            own = [part for part in pair if proportion(part[1], part[2]) is not None]
            if len(own) == 1 and intern(factor.scaled(weight)) is intern(other[2].scaled(-other[1])):
                (own_weight, own_factor, numerator), (_, _, denominator) = pair if own[0] is pair[0] else pair[::-1]
                ratio = algebra.unary("log", algebra.product([(numerator, 1.0), (denominator, -1.0)]))
                changes.append((own_weight, algebra.product([(own_factor, 1.0), (ratio, 1.0)])))
                changes += [(-function.atoms[old], old.as_sum()) for old in (atom, other[0])]
                others.remove(other)
                break
        else:
            others.append((atom, weight, factor, inner))
    return combine([(1.0, function), *changes]) if changes else function


def _times_logarithm(atom: Atom, ranges: Ranges) -> tuple[float, Sum, Sum] | None:
    """Return (w, a, b) if the atom is w·a·log(b), with a and b affine and b not negative, or else None."""
    for factor, other in (atom.args, atom.args[::-1]) if atom.op == "product" and atom.powers == (1.0, 1.0) else ():
        lone = other.lone_atom()
        if factor.is_affine and lone and lone[1].op == "log" and not other.constant:
            inner = lone[1].args[0]
            if inner.is_affine and ranges.of(inner)[0] >= 0:
                return lone[0], factor, inner
    return None
