"""This module guesses small sets of rows that hold a conflict. A guess counts only once it is proved infeasible."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

import numpy as np

from muriqui_cli.expressions.expression import variables_of
from muriqui_cli.model.problem import Problem
from muriqui_cli.search.relaxations.continuous import ContinuousSolver, feasibility_problem
from muriqui_cli.search.relaxations.start import starting_point
from muriqui_cli.search.shared import Environment
from muriqui_cli.strategy.solve import Solve
from muriqui_cli.subsolvers.highs import HighsFailure

_FEW_ROWS = 12  # so few rows go straight to the deletion filter
_NEGLIGIBLE_MULTIPLIER = 1e-7  # relative to the largest multiplier
_GUESS_GROWTH = 4


def guesses(solve: Solve, problem: Problem, work: float) -> Iterator[list[int]]:
    """Yield lists of rows that may be infeasible together, the cheapest to find first. A list may be empty."""
    yield _rows_of_farkas_proof(solve, problem)
    if len(problem.rows) > _FEW_ROWS:
        elastic = feasibility_problem(problem, every_row=True)
        if not (problem.is_linear or problem.has_jumps):
            yield _rows_with_multipliers(solve.state.env, elastic)
        seed = _find_most_violated_row(solve.subsolve(elastic, rel_gap=0.5), problem, work)
        ranked = [] if seed is None else _nearest_first(problem, seed)
        count = _FEW_ROWS
        while count < len(ranked):
            yield ranked[:count]
            count *= _GUESS_GROWTH
        yield ranked


def _rows_of_farkas_proof(solve: Solve, problem: Problem) -> list[int]:
    """Return the linear rows in the LP's Farkas proof, or an empty list if the LP is not found infeasible."""
    try:
        program = solve.state.env.load(problem.polyhedron((problem.lower, problem.upper)))
    except HighsFailure:
        return []
    if program.solve().status != "infeasible":
        return []
    rows: list[int] = np.flatnonzero(problem.is_linear_row)[program.ray != 0].tolist()
    return rows


def _rows_with_multipliers(env: Environment, elastic: Problem) -> list[int]:
    """Return the rows with nonzero multipliers where the elastic problem's continuous relaxation is least violated.

    Return an empty list if Ipopt finds no point, or one without violation.
    """
    box = elastic.lower, elastic.upper
    solver = ContinuousSolver(env, elastic, certifies=False)
    solution = solver.solve(box, starting_point(elastic, box), every_row=True).solution
    if solution is None or not solution.objective > env.options.feas_tol:
        return []
    sizes = np.abs(solution.multipliers)
    return np.flatnonzero(sizes > _NEGLIGIBLE_MULTIPLIER * sizes.max()).tolist()


def _find_most_violated_row(helper: Solve, problem: Problem, work: float) -> int | None:
    """Run the elastic subsolve, and return the row that its best point violates most, or None if there is no such
    row.
    """
    helper.run(work)
    if helper.state.incumbent.best is None:
        return None
    excess = problem.excess(problem.functions.values(helper.state.incumbent.best.original_point[: problem.width]))
    return int(excess.argmax()) if excess.max() > helper.state.env.options.feas_tol else None


def _nearest_first(problem: Problem, seed: int) -> list[int]:
    """Return the seed row and the rows linked to it by shared variables, in breadth-first order."""
    rows_of: dict[int, list[int]] = {}
    variables = [variables_of(row) for row in problem.rows]
    for k, own in enumerate(variables):
        for j in own:
            rows_of.setdefault(j, []).append(k)
    found, pending = {seed: None}, deque([seed])
    while pending:
        new = [k for j in variables[pending.popleft()] for k in rows_of.pop(j, ()) if k not in found]
        pending.extend(dict.fromkeys(new))
        found.update(dict.fromkeys(new))
    return list(found)
