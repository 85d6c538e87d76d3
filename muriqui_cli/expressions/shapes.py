"""This module compiles many functions of one variable, called shapes, so that they are evaluated together."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import casadi as ca
import numpy as np

from muriqui_cli.expressions.expression import Atom, Sum, atoms_below, sums_below
from muriqui_cli.expressions.graph import Buffered, apply_operation
from muriqui_cli.expressions.log_sum_exp import without_overflow
from muriqui_cli.numerics.precision import NEGLIGIBLE, ROUNDING
from muriqui_cli.numerics.tolerances import CUT_NOISE


def compile_shapes(shapes: list[Sum], order: int) -> Buffered:
    """Return a function from each shape's argument to its value and its derivatives up to `order`.

    A shape is an interned expression in variable 0.
    """
    arguments = ca.SX.sym("r", len(shapes))
    outputs = [_for_each_shape(shapes, arguments, lambda shape, own: _elementwise(shape, {0: own}))]
    for _ in range(order):
        outputs.append(ca.jtimes(outputs[-1], arguments, ca.SX.ones(len(shapes))))
    return Buffered(ca.Function("shapes", [arguments], [ca.densify(output) for output in outputs]))


def compile_cancellation_test(shapes: list[Sum]) -> Buffered | None:
    """Return a function from each shape's argument to the number of its sums that cancel too much for a tangent there.

    At z = 1e12, nothing is left of (0.5 - z)² - (0.5 + z)² but rounding. A sum passes if its error is negligible, or
    tiny beside its tangent's intercept, or within the rounding of slope·argument that each tangent allows for.
    Return None if no shape has a sum that could cancel.
    """
    if not any(map(_sums_of_several_terms, set(shapes))):
        return None

    def failures(shape: Sum, own: Any) -> Any:
        """Return the graph that counts the shape's sums that cancel too much at the arguments `own`."""
        count = ca.SX.zeros(own.shape)
        for node, terms in _sums_of_several_terms(shape):
            value = _elementwise(node, {0: own})
            rise = own * ca.jtimes(value, own, ca.SX.ones(own.shape))
            error = ROUNDING * sum(ca.fabs(_elementwise(term, {0: own})) for term in terms)
            count += error > NEGLIGIBLE + CUT_NOISE * ca.fabs(value - rise) + 2 * ROUNDING * ca.fabs(rise)
        return count

    arguments = ca.SX.sym("r", len(shapes))
    return Buffered(ca.Function("cancels", [arguments], [ca.densify(_for_each_shape(shapes, arguments, failures))]))


def _sums_of_several_terms(shape: Sum) -> list[tuple[Sum, list[Sum]]]:
    """Return the sums within the shape that have more than one term beside a constant, each with those terms."""
    found = []
    for node in sums_below(shape):
        terms = [atom.as_sum(weight) for atom, weight in node.atoms.items()]
        terms += [part for part in (Sum(0.0, node.linear), Sum(quadratic=node.quadratic)) if part.term_count]
        if len(terms) > 1:
            found.append((node, terms))
    return found


def _for_each_shape(shapes: list[Sum], arguments: Any, build: Callable[[Sum, Any], Any]) -> Any:
    """Return a vector with an entry for each shape. `build` gets all the arguments of one distinct shape at once."""
    members: dict[Sum, list[int]] = {}
    for number, shape in enumerate(shapes):
        members.setdefault(shape, []).append(number)
    values = ca.vcat([build(shape, arguments[numbers]) for shape, numbers in members.items()])
    return values[np.argsort(np.concatenate(list(members.values()))).tolist()]


def _elementwise(expression: Sum, variables: Mapping[int, Any]) -> Any:
    """Return the CasADi graph of the expression, element by element on a vector for each variable."""
    (expression,) = without_overflow([expression])
    built: dict[Atom, Any] = {}
    zeros = ca.DM.zeros(next(iter(variables.values())).shape)

    def of_sum(node: Sum) -> Any:
        """Return the graph of a Sum whose atoms are built already."""
        terms = [weight * variables[j] for j, weight in node.linear.items()]
        terms += [weight * variables[i] * variables[j] for (i, j), weight in node.quadratic.items()]
        terms += [weight * built[atom] for atom, weight in node.atoms.items()]
        return sum(terms, node.constant if terms else node.constant + zeros)

    for atom in atoms_below(expression.atoms):
        built[atom] = apply_operation(atom.op, atom.powers, [of_sum(argument) for argument in atom.args])
    return of_sum(expression)
