"""This module does perspective strengthening: a term that a binary switches off is scaled by that binary.

With z = 0 forcing U = u and T ≥ t, the term T ≥ φ(U) becomes T - t·(1 - z) ≥ z·φ((U - u·(1 - z))/z). It says the
same at z = 0 and z = 1, and is the convex hull in between.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from muriqui_cli.bounds.propagation import Propagator
from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions.expression import Sum, combine, intern, variable
from muriqui_cli.expressions.functions import unary_of
from muriqui_cli.master.terms import UNIT, Term
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.intervals import Interval
from muriqui_cli.numerics.sparse import Vector

_IDENTITY = intern(variable(0))
_MOST_VARIABLES = 20
_LIGHTEST = 1e-7  # beside the binary's coefficient; the row's rounding could leave a lighter variable room to move
Setting = tuple[int, int]  # a binary, and its value when it is off


class Switches:
    """Switches record which variables a binary's value fixes at one of their bounds.

    They are read from the linear rows that have one binary or two entries.
    """

    def __init__(self, problem: Problem, lower: Vector, upper: Vector) -> None:
        self._width = problem.width
        self._box = Ranges.over(lower, upper).of_variable
        self._pinned: dict[int, dict[Setting, float]] = {}
        propagator = Propagator(problem.linear_rows, problem.integer, 0.0)
        matrix = propagator.matrix
        is_binary = (problem.integer & (lower == 0) & (upper == 1))[matrix.columns]
        slack = propagator.room(lower, upper)[2]
        lone = is_binary & ((matrix.row_sums(is_binary) == 1) | (matrix.counts == 2))[matrix.rows]
        # The binary's worse value uses up all of the row's slack, so the others must stay at their best.
        for entry in np.flatnonzero(lone & (slack[matrix.rows] <= np.abs(matrix.values))).tolist():
            setting = int(matrix.columns[entry]), int(matrix.values[entry] > 0)
            row = slice(*matrix.starts[matrix.rows[entry] :][:2])
            for j, coefficient in zip(matrix.columns[row].tolist(), matrix.values[row].tolist()):
                if j != setting[0] and abs(coefficient) > _LIGHTEST * abs(matrix.values[entry]):
                    self._pinned.setdefault(j, {})[setting] = self._box(j)[coefficient < 0]

    def is_switched(self, j: int) -> bool:
        """Return whether some value of a binary fixes variable j at a bound."""
        return j in self._pinned

    def _when_off(self, form: Sum, setting: Setting) -> Interval:
        """Enclose the form where the binary has the setting's value, and has fixed its variables."""

        def interval(j: int) -> Interval:
            """Return the bounds of column j under the setting. An auxiliary column has none."""
            if j == setting[0]:
                return iv.point(setting[1])
            value = self._pinned.get(j, {}).get(setting)
            return iv.point(value) if value is not None else self._box(j) if j < self._width else iv.EVERYTHING

        return Ranges(interval).of(form)

    def strengthen(self, term: Term) -> Term:
        """Return the term's perspective by a binary that switches it off, or the term itself if none is found."""
        argument = term.exact_argument
        if term.scale is not UNIT or not argument.is_affine or term.interval[1] - term.interval[0] <= term.step:
            return term
        if len(argument.linear) > _MOST_VARIABLES:
            return term
        candidates = {s: None for j in [*argument.linear, *term.epigraph.linear] for s in self._pinned.get(j, ())}
        for setting in list(candidates)[:8]:
            low, high = self._when_off(argument, setting)
            rest = low if low == high else _highest_end(term)
            if rest is None or not term.interval[0] <= rest <= term.interval[1]:
                continue
            height = term.weight * Ranges([iv.point(rest)].__getitem__).of(term.shape)[0]
            floor = self._when_off(term.epigraph, setting)[0]
            if abs(height) < 1e9 and (low == high or floor >= height):
                on = variable(setting[0]) if setting[1] == 0 else UNIT - variable(setting[0])
                off = UNIT - on
                return replace(
                    term,
                    argument=combine([(1.0, term.argument), (-rest, off)]),
                    exact_argument=combine([(1.0, argument), (-rest, off)]),
                    scale=on,
                    exact_scale=on,
                    epigraph=combine([(1.0, term.epigraph), (-max(height, floor), off)]),
                )
        return term


def _highest_end(term: Term) -> float | None:
    """Return the end of the term's interval where a monotone φ is largest, or None if there is no such finite end.

    If T is at least φ there when the switch is off, U need not be fixed.
    """
    lone = term.shape.lone_atom()
    function = unary_of(lone[1]) if lone else None
    if lone is None or function is None or lone[1].args[0] is not _IDENTITY:
        return None
    low, high = iv.scale(lone[0], function.slope(term.interval))
    end = term.interval[0] if high <= 0 else term.interval[1] if low >= 0 else iv.INF
    return end if abs(end) < 1e9 else None
