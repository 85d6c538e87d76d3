"""The duals of the final fixed-integer problem."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.reformulate.chain import Reformulated
from muriqui_cli.search.relaxations.continuous import ContinuousSolver
from muriqui_cli.search.shared import Environment
from muriqui_cli.search.shared.incumbent import Solution

_SAME_OPTIMUM = 1e-3  # further from the solution, Ipopt has found another point, with other duals


def final_duals(env: Environment, model: Reformulated, solution: Solution) -> Vector | None:
    """In AMPL's convention: the objective's rate of change as a row's bound rises. None if the solve fails."""
    if model.original.has_jumps:
        return None
    if not model.keeps_duals:
        # Folding the integers spares the derivatives of their products.
        original, point = model.original, solution.original_point
        lower, upper = (np.where(original.integer, point, end) for end in (original.lower, original.upper))
        plan = model.plan._replace(rewrite=False, write_out=False, relax_equalities=False, for_duals=True)
        model = Reformulated(replace(original, lower=lower, upper=upper), plan)
    problem, x = model.problem, model.advance(solution.original_point)
    if not model.original.rows:
        return np.zeros(0)
    # Tightened bounds would take the multipliers that belong to the rows, so this is the problem as stated.
    solver = ContinuousSolver(env, problem, certifies=False)
    box = solver.slice_through(x)
    if box is None:
        return None
    for style in ("cold", "careful"):
        found = solver.solve(box, x, style, every_row=True).solution
        if found and found.converged and np.isclose(found.objective, solution.value, _SAME_OPTIMUM, _SAME_OPTIMUM):
            return -model.original.sense * model.restore_duals(found.multipliers) + 0.0
    return None
