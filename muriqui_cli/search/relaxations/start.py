"""This module chooses where a search begins: the file's initial values, and a default for the rest."""

from __future__ import annotations

import numpy as np

from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.search.relaxations.fixed_nlps import FixedNlps
from muriqui_cli.search.shared import State


def starting_point(problem: Problem, box: Box) -> Vector:
    """Return the file's initial values within the box, and for the rest a point near zero but off it and the bounds."""
    inset = np.minimum(0.1, (box[1] - box[0]) / 2)
    default = np.clip(0.1, box[0] + inset, box[1] - inset)
    return np.clip(np.where(np.isnan(problem.start), default, problem.start), *box)


def try_initial_values(state: State, fixed_nlps: FixedNlps | None, start: Vector) -> None:
    """Offer the file's initial values as a solution, with zero for the missing ones, if it has any.

    If they cover all integers, also solve that fixed-integer NLP from `start`. Pass None for `fixed_nlps` to skip this.
    """
    model, given = state.model, ~np.isnan(state.model.original.start)
    if given.any():
        state.solutions.offer(model.advance(np.where(given, model.original.start, 0.0)), "start")
        if fixed_nlps is not None and model.original.integer.any() and given[model.original.integer].all():
            fixed_nlps.solve(start, "start")
