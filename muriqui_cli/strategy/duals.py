"""This module computes the duals that are reported, from the fixed-integer NLP of the final solution."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from muriqui_cli.expressions.expression import nonlinear_variables
from muriqui_cli.expressions.functions import KINKS
from muriqui_cli.model.duals import Duals, on_active_bounds
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Vector, sum_by
from muriqui_cli.reformulate.chain import Reformulated
from muriqui_cli.search.relaxations.continuous import ContinuousSolver
from muriqui_cli.search.shared import Environment
from muriqui_cli.search.shared.incumbent import Solution
from muriqui_cli.subsolvers.ipopt import NlpSolution

_SAME_OPTIMUM = 1e-3  # further from the solution, Ipopt has found another point, with other duals


def final_duals(env: Environment, model: Reformulated, solution: Solution) -> Duals | None:
    """Solve the fixed-integer NLP at the solution, and return its duals.

    Return None if the model has jumps, or if the solve fails and the model has rows. Without rows, the objective's
    gradient gives the duals of the bounds.
    """
    original = model.original
    if original.has_jumps:
        return None
    if not model.keeps_duals:
        # Folding the integers spares the derivatives of their products.
        point = solution.original_point
        lower, upper = (np.where(original.integer, point, end) for end in (original.lower, original.upper))
        plan = model.plan._replace(rewrite=False, write_out=False, relax_equalities=False, for_duals=True)
        model = Reformulated(replace(original, lower=lower, upper=upper), plan)
    for found in _stationary_points(env, model.problem, model.advance(solution.original_point)):
        if found.converged and np.isclose(found.objective, solution.value, _SAME_OPTIMUM, _SAME_OPTIMUM):
            multipliers = model.restore_duals(found.multipliers)
            own_slopes = -found.bound_multipliers[: original.width] / model.original_units
            return _duals_at(original, model.restore(found.x), multipliers, own_slopes)
    if original.rows:
        return None
    return _duals_at(original, solution.original_point, np.zeros(0), np.zeros(original.width))


def _stationary_points(env: Environment, problem: Problem, x: Vector) -> Iterator[NlpSolution]:
    """Yield the outcomes of ever more careful Ipopt solves, with the integers fixed as in x."""
    from muriqui_cli.reformulate import norms

    smooth = norms.apply(problem)
    for form, start in [(smooth.problem, smooth.advance(x)), (problem, x)] if smooth else [(problem, x)]:
        # Tightened bounds would take the multipliers that belong to the rows, so this is the problem as stated.
        solver = ContinuousSolver(env, form, certifies=False)
        if (box := solver.box_with_fixed_integers(start)) is None:
            return
        for style in ("cold", "careful"):
            if found := solver.solve(box, start, style, every_row=True).solution:
                yield found


def _duals_at(problem: Problem, x: Vector, multipliers: Vector, solver_slopes: Vector) -> Duals:
    """Return the duals that follow from the rows' multipliers. Where a derivative is in doubt, the solver's is used."""
    jacobian, weights = problem.functions.jacobian(x), np.append(multipliers, 1.0)
    pulls = np.where(weights[jacobian.rows] != 0, jacobian.values * weights[jacobian.rows], 0.0)
    slopes = sum_by(jacobian.columns, pulls, problem.width)
    is_in_doubt = ~np.isfinite(slopes)
    kinks = (atom.as_sum() for atom in problem.atoms if atom.op in KINKS or atom.powers == (0.5,))
    is_in_doubt[[j for j in nonlinear_variables(kinks) if not problem.is_discrete[j]]] = True
    slopes = np.where(is_in_doubt, solver_slopes, slopes)
    box = problem.lower, problem.upper
    held = on_active_bounds(slopes, x, box, np.zeros(problem.width, dtype=bool))
    parts = -multipliers, np.where(problem.integer, slopes, held), np.maximum(held, 0.0), np.minimum(held, 0.0)
    return Duals(*(problem.sense * part + 0.0 for part in parts))
