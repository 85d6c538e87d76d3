"""This module builds the operations that jump: comparisons, logic, if-then-else and rounding.

A truth value is a Sum that is 0 or 1. Each operation folds constants. Only "if" is lazy: the branch that is not taken
may be undefined.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from muriqui_cli.expressions.domains import DEFINED, definedness
from muriqui_cli.expressions.expression import Atom, Sum, TieRule, atoms_below, make_atom
from muriqui_cli.numerics.precision import NEGLIGIBLE, meant, plus, power_of_two

TRUTHS = ("le", "eq", "and", "or", "alldiff")
JUMPS = (*TRUTHS, "if", "floor", "round")
TIE = NEGLIGIBLE  # continuous values this near are equal, as a solver finds none exactly
TRUE = Sum(1.0)


def has_jumps(functions: Sequence[Sum]) -> bool:
    """Return whether any function has a comparison, logic, an `if` or a rounding at any depth."""
    return any(atom.op in JUMPS for atom in atoms_below(atom for function in functions for atom in function.atoms))


def _scaled_up(difference: Sum) -> Sum:
    """Return the difference, scaled by a power of two to a largest coefficient near one if it was smaller.

    Small coefficients must not bring an entire range within the tolerance TIE.
    """
    largest = max(map(abs, difference.coefficients))
    return difference.scaled(1 / power_of_two(largest)) if largest < 1 else difference


def at_most_zero(difference: Sum) -> Sum:
    """Return the truth value of difference ≤ 0."""
    if difference.is_constant:
        return Sum(float(difference.constant <= 0))
    return make_atom("le", [_scaled_up(difference)]).as_sum()


def is_zero(difference: Sum) -> Sum:
    """Return the truth value of difference = 0, as a Sum."""
    if difference.is_constant:
        return Sum(float(difference.constant == 0))
    return make_atom("eq", [_scaled_up(difference)]).as_sum()


def negation(truth: Sum) -> Sum:
    """Return the opposite truth value, 1 - truth."""
    return TRUE - truth


def as_truth(value: Sum) -> tuple[Atom, bool] | None:
    """Return (a, True) if the value is a truth-valued atom a, (a, False) if it is 1 - a, or else None."""
    lone = value.lone_atom()
    if lone and lone[1].op in TRUTHS and (lone[0], value.constant) in ((1, 0), (-1, 1)):
        return lone[1], lone[0] > 0
    return None


def truth(value: Sum) -> Sum:
    """Return the truth value of a number, which is true unless it is zero."""
    return value if as_truth(value) else negation(is_zero(value))


def connective(op: str, truths: Sequence[Sum]) -> Sum:
    """Return the truth value of the "and" or the "or" of the truths, as `op` says.

    The first argument that decides it ends the evaluation, so later ones may be undefined there.
    """
    deciding = float(op == "or")
    parts: list[Sum] = []
    for part in truths:
        if part.is_constant and part.constant != deciding:
            continue
        if parts and definedness([part]) is not DEFINED:
            before = _joined(op, parts)
            branches = (TRUE, part) if op == "or" else (part, Sum())
            parts = [at_most_zero(negation(choice(before, *branches)))]
        elif part.is_constant and definedness(parts) is DEFINED:
            return part
        else:
            parts.append(part)
    return _joined(op, parts) if parts else Sum(1 - deciding)


def _joined(op: str, parts: list[Sum]) -> Sum:
    """Return the atom that joins the parts by `op`, or the part itself if there is only one."""
    return parts[0] if len(parts) == 1 else make_atom(op, parts).as_sum()


def choice(condition: Sum, then: Sum, otherwise: Sum) -> Sum:
    """Return the expression "if condition then `then` else `otherwise`", for a truth value as the condition."""
    if condition.is_constant:
        return then if condition.constant else otherwise
    return make_atom("if", [condition, then, otherwise]).as_sum()


def all_different(values: Sequence[Sum]) -> Sum:
    """Return the truth value of "no two of the values are equal"."""
    if all(value.is_constant for value in values):
        numbers = sorted(value.constant for value in values)
        return Sum(float(all(plus(second, -first) > 0 for first, second in pairwise(numbers))))
    return make_atom("alldiff", values).as_sum()


def floor(value: Sum) -> Sum:
    return (
        Sum(float(math.floor(meant(value.constant)[0]))) if value.is_constant else make_atom("floor", [value]).as_sum()
    )


def ceil(value: Sum) -> Sum:
    return floor(value.scaled(-1.0)).scaled(-1.0)


def half_to_even(value: Sum) -> Sum:
    """Return the value rounded to the nearest integer, with ties going to the even one."""
    return floor(value.shifted(0.5).scaled(0.5)) + ceil(value.shifted(-0.5).scaled(0.5))


def nearest(value: Sum, variables: Sequence[Sum], tie_rule: TieRule) -> Sum:
    """Return the value rounded to the nearest integer, where `tie_rule` decides ties from the variables' values."""
    if not all(part.is_constant for part in variables):
        return make_atom("round", [value, *variables], (), tie_rule).as_sum()
    if (found := tie_rule([part.constant for part in variables])) is None:
        raise ValueError("math domain error")
    return Sum(float(found))


def rebuild(atom: Atom, arguments: Sequence[Sum]) -> Sum:
    """Return the operation of an atom in JUMPS applied to other arguments, with constants folded."""
    op = atom.op
    if atom.tie_rule:
        return nearest(arguments[0], arguments[1:], atom.tie_rule)
    if op in ("and", "or"):
        return connective(op, [truth(argument) for argument in arguments])
    if op == "if":
        return choice(truth(arguments[0]), *arguments[1:])
    if op == "alldiff":
        return all_different(arguments)
    return {"le": at_most_zero, "eq": is_zero, "floor": floor}[op](arguments[0])
