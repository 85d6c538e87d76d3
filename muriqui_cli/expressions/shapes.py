"""Many functions of one variable, evaluated together."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import casadi as ca
import numpy as np

from muriqui_cli.expressions.expression import Atom, Sum, atoms_below
from muriqui_cli.expressions.graph import Buffered, apply_operation
from muriqui_cli.expressions.log_sum_exp import without_overflow


def compile_shapes(shapes: list[Sum], order: int) -> Buffered:
    """From each shape's argument to its value and derivatives up to `order`. Shapes are interned, in variable 0."""
    members: dict[Sum, list[int]] = {}
    for number, shape in enumerate(shapes):
        members.setdefault(shape, []).append(number)
    arguments = ca.SX.sym("r", len(shapes))
    values = ca.vcat([_elementwise(shape, {0: arguments[numbers]}) for shape, numbers in members.items()])
    outputs = [values[np.argsort(np.concatenate(list(members.values()))).tolist()]]
    for _ in range(order):
        outputs.append(ca.jtimes(outputs[-1], arguments, ca.SX.ones(len(shapes))))
    return Buffered(ca.Function("shapes", [arguments], [ca.densify(output) for output in outputs]))


def _elementwise(expression: Sum, variables: Mapping[int, Any]) -> Any:
    (expression,) = without_overflow([expression])
    built: dict[Atom, Any] = {}
    zeros = ca.DM.zeros(next(iter(variables.values())).shape)

    def of_sum(node: Sum) -> Any:
        terms = [weight * variables[j] for j, weight in node.linear.items()]
        terms += [weight * variables[i] * variables[j] for (i, j), weight in node.quadratic.items()]
        terms += [weight * built[atom] for atom, weight in node.atoms.items()]
        return sum(terms, node.constant if terms else node.constant + zeros)

    for atom in atoms_below(expression.atoms):
        built[atom] = apply_operation(atom.op, atom.powers, [of_sum(argument) for argument in atom.args])
    return of_sum(expression)
