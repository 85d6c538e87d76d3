"""A variable that stands only in products with one binary, as a weight in w·z, takes the place of that product."""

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
    if problem.has_jumps or not (switches := _switches(problem)):
        return None

    def polynomial(node: Sum) -> Sum:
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
        return _with(x, own, x[own] * x[binaries])

    rows = [
        NewRow(problem.variable_names[j], (variable(j) - variable(z).scaled(float(end))).scaled(sign), -math.inf, 0.0)
        for j, z in switches.items()
        for sign, end in ((-1.0, problem.lower[j]), (1.0, problem.upper[j]))
        if end
    ]
    switched = replace(
        problem.with_functions(algebra.transform([*problem.rows, problem.objective], polynomial)),
        lower=_with(problem.lower, own, np.minimum(interval[0], 0.0)),
        upper=_with(problem.upper, own, np.maximum(interval[1], 0.0)),
        start=advance(problem.start),
    )
    return Step(
        switched.extended([], rows), f"{len(own)} variable(s) as their product with a binary",
        lambda x: _with(x, own, np.clip(x[own], *interval)), advance=advance, keeps_duals=False, is_rewriting=True,
    )  # fmt: skip


def _with(vector: Vector, places: Indices, values: Vector) -> Vector:
    changed = vector.copy()
    changed[places] = values
    return changed


def _switches(problem: Problem) -> dict[int, int]:
    """The binary of each such variable."""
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
