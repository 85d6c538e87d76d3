"""An objective that is not convex but has convex level sets: a ratio, a product, a monotone function of a convex one.

For a level λ, the points with f < λ are those with g < 0 for some convex g. Minimizing g gives a better point, or
proves that λ is a bound. For a ratio this is Dinkelbach's method.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from muriqui_cli.convexity import patterns, sets
from muriqui_cli.events import ConvexityKnown, Note
from muriqui_cli.model import algebra
from muriqui_cli.model.expression import Sum
from muriqui_cli.model.jumps import has_jumps
from muriqui_cli.model.problem import Problem
from muriqui_cli.model.ranges import Ranges
from muriqui_cli.search.run import starting_point
from muriqui_cli.strategy.forms import form_of, rewritten

if TYPE_CHECKING:
    from muriqui_cli.strategy.solve import Solve

_MOST_LEVELS = 40
NOTE = "rewritten: the objective is minimized over its level sets"


def solve_by_levels(solve: Solve) -> bool:
    """True if that settles the search."""
    search = solve.search
    helper = first_level(solve)
    if helper is None:
        return False
    solve.analysis = form_of(search, search.model).analysis
    search.emit(Note(NOTE, is_rewriting=True))
    search.enter("level sets")
    for _ in range(_MOST_LEVELS):
        level = search.threshold
        if level < math.inf:
            helper.search.cutoff = helper.search.threshold = 0.0
        try:
            helper.run()
        finally:
            search.nodes += helper.search.nodes
            if helper.analysis and helper.analysis.verdict == "proved" and solve.analysis is not helper.analysis:
                solve.analysis = helper.analysis
        if level < math.inf and helper.search.bound >= 0:
            search.raise_bound(level)
        if search.is_closed or search.threshold == level or (helper := _at_level(solve, search.threshold)) is None:
            break
    if search.is_closed and solve.analysis:
        search.emit(ConvexityKnown(solve.analysis.verdict, {}))
    return search.is_closed


def first_level(solve: Solve) -> Solve | None:
    """None unless the objective needs this and its level sets are convex."""
    search, problem = solve.search, solve.search.model.original
    objective = problem.objective
    if solve.depth or not search.options.rewrite or objective.linear or objective.term_count != 1:
        return None
    if has_jumps([objective]) or form_of(search, search.model).is_proved:
        return None
    guess = float(problem.functions.values(starting_point(problem, problem.box))[-1])
    helper = _at_level(solve, min(search.threshold, guess)) if np.isfinite(guess) else None
    if helper is None:
        return None
    helper = helper if search.threshold == math.inf else _at_level(solve, search.threshold)
    forms = helper and (form_of(helper.search, helper.search.model), rewritten(helper.search))
    is_convex = forms and any(form and not form.analysis.is_objective_at_fault for form in forms)
    return helper if is_convex else None


def _at_level(solve: Solve, level: float) -> Solve | None:
    problem = solve.search.model.original
    function = _level_function(problem, level)
    if function is None:
        return None
    # A floor keeps the search finite where the level lies above the objective's limit at infinity.
    if Ranges.over(*problem.box).of(function)[0] == -math.inf and solve.search.incumbent:
        function = algebra.extremum("max", [function, Sum(-1e3 * (1 + abs(level)))])
    limit = solve.search.options.node_limit
    nodes = None if limit is None else max(limit - solve.search.nodes, 0)
    return solve.aside(replace(problem, objective=function), lambda x: x, node_limit=nodes)


def _level_function(problem: Problem, level: float) -> Sum | None:
    """Below zero at every point whose objective is below the level."""
    ranges, function = Ranges.over(*problem.box), problem.objective.shifted(-level)
    if cleared := sets.without_denominator(function, ranges):
        return cleared
    monomial = patterns.as_monomial(function.nonlinear_part(), ranges)
    # Logarithms would lose the points where a factor is zero, which matters if those are the best.
    factors = monomial.factors.items() if monomial and len(monomial.factors) > 1 else ()
    if monomial and any(ranges.of(base)[0] <= 0 and power * monomial.coefficient > 0 for base, power in factors):
        return None
    forms = sets.separable_forms(function, ranges, most=1)
    return forms[0] if forms else None
