"""This module folds variables that stand under a square or an exponential, as conic forms introduce them.

A least-squares cost comes as one variable and one equality for each residual, or as the square of a norm's epigraph.
A log-sum-exp comes as Σ exp(h - t) ≤ 1.
"""

from __future__ import annotations

import math

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity.rotated import legs_of_norm
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Sum, combine, isolated, nonlinear_variables
from muriqui_cli.reformulate.presolve.epigraphs import stays_within
from muriqui_cli.reformulate.presolve.workspace import Function, Workspace

_LONGEST_RESIDUAL = 600  # the square of a longer one makes the Hessian dense, and is too large for QP nodes anyway
_LARGEST_EXPONENT = 30.0  # a larger constant exponent would become a number that dwarfs the others, or none


def fold_squared_variables(model: Workspace) -> None:
    """Fold each variable that one row defines, and that is otherwise only squared in the objective."""
    objective = model.objective
    columns = [i for i, j in objective.quadratic if i == j and _has_one_row(model, i)]
    if not columns:
        return
    cross_terms = {pair: weight for pair, weight in objective.quadratic.items() if pair[0] != pair[1]}
    elsewhere = nonlinear_variables([Sum(0.0, None, cross_terms, objective.atoms)])
    changes = []
    for column in columns:
        if column not in elsewhere and _has_one_row(model, column):
            (row,), weight = model.linear_uses[column], objective.quadratic[column, column]
            if weight > 0 and (found := _value_and_square(model, column, row)):
                changes += [(weight, found[1]), (-weight, Sum(quadratic={(column, column): 1.0}))]
                elsewhere.update(row.linear, row.nonlinear_variables)
                model.remove_row(row)
                model.remove_column(column, found[0])
    if changes:
        model.set_body(objective, combine([(1.0, objective.body), *changes]))


def _has_one_row(model: Workspace, column: int) -> bool:
    """Return whether a continuous variable has one linear term, in a row, and no other but in the objective."""
    uses = model.linear_uses[column]
    is_plain = not (model.is_integer[column] or model.safeguards.concern(column))
    return is_plain and len(uses) == 1 and model.objective not in uses and len(model.nonlinear_uses[column]) == 1


def _value_and_square(model: Workspace, column: int, row: Function) -> tuple[Sum, Sum] | None:
    """Return the variable's value and its square if the row makes it a residual or a norm's epigraph, or None."""
    is_equality = row.lower == row.upper
    if not (is_equality or (row.direction * row.linear[column] < 0 and len(row.linear) == 1)):
        return None
    value = isolated(row.body, row.upper if row.upper < math.inf else row.lower, column)
    lone = value.lone_atom()
    if is_equality and value.is_affine and 1 < len(value.linear) <= _LONGEST_RESIDUAL:
        square = algebra.power(value, 2)
    elif lone and lone[0] > 0 and not value.constant and legs_of_norm(lone[1]):
        square = lone[1].args[0].scaled(lone[0] ** 2)
    else:
        return None
    return (value, square) if stays_within(value, Ranges(model.bounds), model.bounds(column)) else None


def take_logarithm(model: Workspace, row: Function) -> None:
    """Write Σ exp(h - t) ≤ c as log Σ exp(h) - t ≤ log c, where t can then be folded as an epigraph."""
    sign = row.direction
    if row.linear or row.quadratic or len(row.atoms) < 2 or not sign:
        return
    if not all(atom.op == "exp" and atom.args[0].is_affine and sign * w > 0 for atom, w in row.atoms.items()):
        return
    room = sign * row.sides[sign > 0]
    shared = set.intersection(*(set(atom.args[0].linear.items()) for atom in row.atoms))
    if room <= 0 or not any(_has_one_other_use(model, column) for column, _ in shared):
        return
    level = Sum(0.0, dict(sorted(shared)))
    exponents = [(sign * weight, atom.args[0] - level) for atom, weight in row.atoms.items()]
    if any(exponent.is_constant and abs(exponent.constant) > _LARGEST_EXPONENT for _, exponent in exponents):
        return
    total = combine((weight, algebra.unary("exp", exponent)) for weight, exponent in exponents)
    model.set_body(row, algebra.unary("log", total) + level)
    row.lower, row.upper = -math.inf, math.log(room)


def _has_one_other_use(model: Workspace, column: int) -> bool:
    """Return whether the variable is continuous, with one linear use and one nonlinear use."""
    return not model.is_integer[column] and len(model.linear_uses[column]) == len(model.nonlinear_uses[column]) == 1
