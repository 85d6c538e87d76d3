"""This module minimizes a nonconvex objective f that has convex level sets.

Examples are a ratio, a product, and a monotone function of a convex one. For a level λ, the points with f < λ are
those with g < 0 for some convex level function g. Minimizing g gives a better point, or proves that λ is a bound.
For a ratio this is Dinkelbach's method.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.convexity import patterns, sets
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Sum
from muriqui_cli.expressions.jumps import has_jumps
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.precision import power_of_two
from muriqui_cli.runtime.events import ConvexityKnown, Note
from muriqui_cli.search.relaxations.start import starting_point
from muriqui_cli.strategy.forms import form_of, rewritten
from muriqui_cli.strategy.ratios import DefinedRatio, defined_ratio
from muriqui_cli.strategy.solve import Solve

_MOST_LEVELS = 40
# g must be proved to stay this far above zero. A steep f would magnify the noise of a bound that only reaches zero.
_MARGIN = 1e-6
_VALUE_AT_INCUMBENT, _LARGEST_FACTOR = 1e-3, 1e5  # g is scaled up to this value, by at most this factor
NOTE = "the objective is minimized over its level sets"


def solve_by_levels(solve: Solve) -> bool:
    """Minimize the objective over its level sets if the method applies, and return whether the gap was closed.

    The nodes of the subsolves are added to the count.
    """
    state = solve.state
    helper = first_level(solve)
    if helper is None:
        return False
    solve.analysis = form_of(state.env, state.model).analysis
    state.env.emit(Note(NOTE, is_rewriting=True))
    state.reporter.enter("level sets")
    level = math.inf  # the first one is a guess, and proves nothing
    for _ in range(_MOST_LEVELS):
        try:
            helper.run()
        finally:
            state.nodes.count += helper.state.nodes.count
            if helper.analysis and helper.analysis.verdict == "proved":
                solve.analysis = helper.analysis
        state.nodes.is_refused = helper.state.nodes.is_refused
        if level < math.inf and helper.state.bound.value >= _MARGIN and not helper.state.incumbent.best:
            state.bound.raise_to(level)
        if state.termination.is_due or state.incumbent.cutoff == level:
            break
        level = state.incumbent.cutoff
        if (helper := _level_subsolve(solve, level, _MARGIN)) is None:
            break
    if state.bound.is_closed and solve.analysis:
        state.env.emit(ConvexityKnown(solve.analysis.verdict, {}))
    return state.bound.is_closed


def first_level(solve: Solve) -> Solve | None:
    """Return the subsolve for a guessed first level, not yet run, or None if the method is not needed or does not
    apply.
    """
    state, problem = solve.state, solve.state.model.original
    objective = problem.objective
    if solve.depth or not state.env.options.rewrite or objective.term_count != 1:
        return None
    if objective.linear and not _ratio(solve):
        return None
    if has_jumps([objective]) or form_of(state.env, state.model).is_proved:
        return None
    without_start = replace(problem, start=np.full(problem.width, np.nan))
    values = (float(problem.functions.values(starting_point(p, problem.box))[-1]) for p in (problem, without_start))
    guess = next(filter(math.isfinite, values), state.incumbent.value)
    helper = _level_subsolve(solve, guess) if math.isfinite(guess) else None
    forms = (form_of(helper.state.env, helper.state.model), rewritten(helper.state)) if helper else ()
    if state.env.options.spatial != "0" and not state.env.options.assume_convex:  # which takes nonconvex rows better
        return helper if any(form and form.is_proved for form in forms) else None
    return helper if any(form and not form.analysis.is_objective_at_fault for form in forms) else None


def _level_subsolve(solve: Solve, level: float, below: float = math.inf) -> Solve | None:
    """Return a subsolve that minimizes the level function, with the objective limit `below`, or None if there is no
    such function.
    """
    problem, incumbent = solve.state.model.original, solve.state.incumbent.best
    ratio = _ratio(solve)
    function = ratio.level_function(level) if ratio else _level_function(problem, level)
    if function is None:
        return None
    problem, restore = (ratio.problem, ratio.restore) if ratio else (problem, lambda x: x)
    if incumbent:
        # The gap's tolerance must be worth far more than the margin, in the units of this function.
        room = float(Rows([function], problem.width).values(incumbent.original_point)[0])
        function = function.scaled(
            power_of_two(min(max(_VALUE_AT_INCUMBENT / room, 1.0), _LARGEST_FACTOR)) if room > 0 else 1.0
        )
        # A floor keeps the search finite where the level lies above the objective's limit at infinity.
        if Ranges.over(*problem.box).of(function)[0] == -math.inf:
            function = algebra.extremum("max", [function, Sum(-1e3 * (1 + abs(level)))])
    nodes = None if solve.state.nodes.limit is None else solve.state.nodes.left
    return solve.subsolve(replace(problem, objective=function), restore, below, node_limit=nodes)


def _ratio(solve: Solve) -> DefinedRatio | None:
    """Return the ratio that a row defines the objective to be, or None if there is no such row."""
    model = solve.state.model
    return defined_ratio(model.original, model.plan.callbacks.least_over(model.original))


def _level_function(problem: Problem, level: float) -> Sum | None:
    """Return a function that is negative wherever the objective is below the level, or None if none is found."""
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
