"""Integers that meet the linear rows, whatever the other rows and the objective make of them."""

from __future__ import annotations

import numpy as np

from muriqui_cli.bounds.propagation import Propagator
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Box
from muriqui_cli.search.relaxations.start import starting_point
from muriqui_cli.search.shared import Environment

_MOST_STEPS = 100


def rounded(env: Environment, problem: Problem) -> Box | None:
    """Fixes them near the starting point, in batches that halve where propagation fails."""
    propagator, box = Propagator(problem.linear_rows, problem.integer, env.options.feas_tol), problem.box
    targets, count = np.rint(starting_point(problem, box)), problem.width
    for _ in range(_MOST_STEPS):
        env.clock.checkpoint()
        if not len(free := np.flatnonzero(problem.integer & (box[0] < box[1]))):
            return box
        chosen, lower, upper = free[:count], box[0].copy(), box[1].copy()
        lower[chosen] = upper[chosen] = np.clip(targets[chosen], box[0][chosen], box[1][chosen])
        if tight := propagator.tighten(lower, upper):
            box, count = tight, 2 * count
        elif len(chosen) > 1:
            count = len(chosen) // 2
        else:
            targets[chosen] = lower[chosen] + np.where(lower[chosen] < box[1][chosen], 1, -1)
    return None
