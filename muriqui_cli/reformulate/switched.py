"""This module lets a variable w that appears only in products w·z with one binary z stand for that product.

The product becomes linear, and the rows lower·z ≤ w ≤ upper·z hold w at zero when z is off.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Sum, variable
from muriqui_cli.model.problem import NewRow, Problem
from muriqui_cli.numerics.precision import LARGE_MAGNITUDE
from muriqui_cli.numerics.sparse import Indices, Vector
from muriqui_cli.reformulate.step import Step


def apply(problem: Problem) -> Step | None:
    """Replace each such product by its continuous variable. Return None if there is none, or the model has jumps."""
    if problem.has_jumps or not (switches := _switches(problem)):
        return None

    def polynomial(node: Sum) -> Sum:
        """Return the polynomial with each product w·z of a switched variable and its binary replaced by w."""
        linear, quadratic = dict(node.linear), {}
        for (i, j), weight in node.quadratic.items():
            if i in switches or j in switches:
                linear[i if i in switches else j] = weight
            else:
                quadratic[i, j] = weight
        return Sum(node.constant, linear, quadratic)

    own, binaries = np.array(list(switches.items())).T
    interval = problem.lower[own], problem.upper[own]

    def advance(x: Vector) -> Vector:
        """Return the point with each switched variable multiplied by its binary."""
        return _with_entries(x, own, x[own] * x[binaries])

    rows = [
        NewRow(problem.variable_names[j], (variable(j) - variable(z).scaled(float(end))).scaled(sign), -math.inf, 0.0)
        for j, z in switches.items()
        for sign, end in ((-1.0, problem.lower[j]), (1.0, problem.upper[j]))
        if end
    ]
    switched = replace(
        problem.with_functions(algebra.transform([*problem.rows, problem.objective], polynomial)),
        lower=_with_entries(problem.lower, own, np.minimum(interval[0], 0.0)),
        upper=_with_entries(problem.upper, own, np.maximum(interval[1], 0.0)),
        start=advance(problem.start),
    )
    return Step(
        switched.extended([], rows), f"{len(own)} variable(s) as their product with a binary",
        lambda x: _with_entries(x, own, np.clip(x[own], *interval)), advance=advance, keeps_duals=False,
        is_rewriting=True,
    )  # fmt: skip


def _with_entries(vector: Vector, places: Indices, values: Vector) -> Vector:
    """Return a copy of the vector with the values at these indices."""
    changed = vector.copy()
    changed[places] = values
    return changed


def _switches(problem: Problem) -> dict[int, int]:
    """Map each bounded continuous variable that appears only in products with one binary to that binary."""
    functions = [*problem.rows, problem.objective]
    nodes = [*functions, *(node for atom in problem.atoms for node in atom.args)]
    partners: dict[int, set[int]] = defaultdict(set)
    for i, j in {pair for node in nodes for pair in node.quadratic}:
        partners[i].add(j)
        partners[j].add(i)
    elsewhere = {j for node in nodes for j in node.linear}
    elsewhere.update(j for indicator in problem.indicators for j in indicator)
    elsewhere.update(j for ordered_set in problem.ordered_sets for j in ordered_set.members)
    is_bounded = np.maximum(np.abs(problem.lower), np.abs(problem.upper)) < LARGE_MAGNITUDE
    is_fit = is_bounded & ~problem.integer & (problem.lower < problem.upper)
    return {
        j: min(others)
        for j, others in sorted(partners.items())
        if is_fit[j] and j not in elsewhere and len(others) == 1 and problem.is_binary[min(others)]
    }
