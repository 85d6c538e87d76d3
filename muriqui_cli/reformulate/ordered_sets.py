"""This module turns special ordered sets into binaries.

Each member gets a switch, with big-M rows on the sides where its bounds allow. Indicators carry the rest: the search
fixes a member at zero when it fixes the switch off, so unbounded members need no invented M. A set of type 2 also
gets a binary for each *window* of two neighbours, and a member's switch is the sum of the windows that cover it.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from muriqui_cli.expressions.expression import Sum, variable
from muriqui_cli.model.problem import Indicator, NewRow, NewVariable, Problem
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.reformulate.step import Step

_LARGEST_M = 1e6


def apply(problem: Problem) -> Step | None:
    """Replace all ordered sets by binaries, rows and indicators. Return None if the problem has no ordered sets."""
    if not problem.ordered_sets:
        return None
    lower, upper = problem.box
    variables: list[NewVariable] = []
    rows: list[NewRow] = []
    indicators: list[Indicator] = []

    def binaries(name: str, count: int) -> list[int]:
        """Append `count` binaries, and return their indices."""
        first = problem.width + len(variables)
        variables.extend(NewVariable(name, 0.0, 1.0, True) for _ in range(count))
        return list(range(first, first + count))

    for number, (kind, members) in enumerate(problem.ordered_sets):
        name = f"ordered set {number}"
        switches = binaries(name, len(members))
        windows = switches if kind == 1 else binaries(name, len(members) - 1)
        rows.append(NewRow(name, Sum(0.0, dict.fromkeys(windows, 1.0)), 1.0, 1.0))
        for position, (member, switch) in enumerate(zip(members, switches)):
            if max(-lower[member], upper[member]) > _LARGEST_M:
                indicators.append(Indicator(switch, member))
            if kind == 2:
                covering = Sum(0.0, dict.fromkeys(windows[max(position - 1, 0) : position + 1], 1.0))
                rows.append(NewRow(name, variable(switch) - covering, 0.0, 0.0))
            for sign, limit in ((1.0, float(upper[member])), (-1.0, -float(lower[member]))):
                if 0 < limit <= _LARGEST_M:
                    rows.append(NewRow(name, Sum(0.0, {member: sign, switch: -limit}), -np.inf, 0.0))
    switched = replace(
        problem.extended(variables, rows), ordered_sets=(), indicators=(*problem.indicators, *indicators)
    )
    return Step(switched, f"{len(problem.ordered_sets)} ordered set(s) as binaries", advance=partial(_advance, problem))


def _advance(problem: Problem, x: Vector) -> Vector:
    """Return the point with the binaries appended, which select each set's window of the largest magnitude."""
    parts = [x]
    for kind, members in problem.ordered_sets:
        window = np.zeros(len(members) - kind + 1)
        window[np.convolve(np.abs(x[list(members)]), np.ones(kind), "valid").argmax()] = 1.0
        parts += [window] if kind == 1 else [np.convolve(window, np.ones(2)), window]
    return np.concatenate(parts)
