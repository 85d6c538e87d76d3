"""The duals of the final fixed-integer problem."""

from __future__ import annotations

import numpy as np

from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.search.primal.checking import Incumbent
from muriqui_cli.search.relaxations.continuous import ContinuousSolver
from muriqui_cli.search.state import Search


def final_duals(search: Search, incumbent: Incumbent) -> Vector | None:
    """In AMPL's convention: the objective's rate of change as a row's bound rises. None if the solve fails."""
    if search.model.original.has_jumps:
        return None
    model = (
        search.model
        if search.model.keeps_duals
        else search.model.replanned(rewrite=False, write_out=False, relax_equalities=False, for_duals=True)
    )
    problem, x = model.problem, model.advance(incumbent.original_point)
    if not model.original.rows:
        return np.zeros(0)
    # Tightened bounds would take the multipliers that belong to the rows, so this is the problem as stated.
    solver = ContinuousSolver(search, problem, certifies=False)
    box = solver.slice_through(x)
    if box is None:
        return None
    for style in ("cold", "careful"):
        solution = solver.solve(box, x, style, every_row=True).solution
        if solution and solution.converged and np.isclose(solution.objective, incumbent.value, 1e-3, 1e-3):
            return -model.original.sense * model.restore_duals(solution.multipliers) + 0.0
    return None
