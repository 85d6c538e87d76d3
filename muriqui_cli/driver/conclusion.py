"""This module turns the state of a search into a result whose status claims no more than was proved."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from muriqui_cli.convexity.analysis import Analysis
from muriqui_cli.model.boundaries import poles_in_doubt
from muriqui_cli.model.problem import Problem
from muriqui_cli.model.scale import extremes
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.result import Limit, PoolEntry, Result, Status, relative_gap, result_code
from muriqui_cli.runtime.clock import Clock
from muriqui_cli.runtime.events import listed
from muriqui_cli.runtime.record import record
from muriqui_cli.search.shared import State

if TYPE_CHECKING:
    from muriqui_cli.strategy.pool import Pool

_LIMIT_MESSAGES = {
    "interrupt": "interrupted",
    "time": "time limit reached",
    "nodes": "node limit reached",
    "solutions": "solution limit reached",
    "cutoff": "nothing is as good as the cutoff",
}


@record
class Ending:
    """An Ending records why a solve stopped, beyond what its bound and incumbent tell."""

    limit: Limit | None = None
    diverges: bool = False  # the relaxation seemed to have no minimum
    ray_start: Vector | None = None  # the original's feasible point from which that was proved
    failure: str | None = None
    final: bool = False  # the search is over, so a later limit or error does not change the status


def conclude(
    state: State | None, analysis: Analysis | None, ending: Ending, duals: Vector | None, clock: Clock
) -> Result:
    """Return the Result of a solve. `state` is None if it stopped before the model was read and set up.

    No proof or bound is claimed where rounding decides whether an integer point is a pole.
    """
    status, limit, message = _status(state, analysis, ending)
    poles = poles_in_doubt(state.model.original) if state else []
    if poles and (status in ("optimal", "infeasible") or limit == "cutoff"):
        status, limit, message = (
            "unproven",
            None,
            f"unproven: found {_incumbent_phrase(state)}, but {_rounding_phrase(poles)}",
        )
    elif poles and state and status in ("limit", "unproven") and math.isfinite(state.bound.value):
        message += f"; the bound is withheld, as {_rounding_phrase(poles)}"
    incumbent = state.incumbent.best if state and status != "unbounded" else None
    code = result_code(status, limit, incumbent is not None)
    if state is None:
        return Result(status, code, message, time=clock.elapsed(), times=clock.spent())
    objective, bound = (None, None) if status in ("unbounded", "infeasible") else state.reporter.own_sense()
    bound = None if poles else bound
    original = state.model.original
    is_local = status == "unproven" and state.doubts.is_local_only and not ending.diverges
    point = incumbent.original_point if incumbent else ending.ray_start
    return Result(
        status,
        code,
        message,
        objective=objective,
        bound=bound,
        gap=relative_gap(objective, bound),
        time=clock.elapsed(),
        nodes=state.nodes.count,
        nlp_solves=state.env.meter.nlp_solves,
        milp_solves=state.env.meter.milp_solves,
        lp_solves=state.env.meter.lp_solves,
        oa_root_calls=state.oa_calls.on_problem,
        oa_subproblem_calls=state.oa_calls.on_subproblems,
        convexity=analysis.verdict if analysis else "unknown",
        convexity_faults=[fault.name for fault in analysis.faults] if analysis else [],
        max_violation=incumbent.violation if incumbent else None if point is None else original.check(point)[1],
        times=clock.spent(),
        solution=None if point is None else original.by_name(point),
        duals=None if duals is None else duals.tolist(),
        locally_optimal=is_local and state.incumbent.is_locally_optimal,
    )


def with_pool(result: Result, pool: Pool, original: Problem) -> Result:
    """Return the result with the pool's solutions added, and with whether the pool is proved complete."""
    members = pool.members if result.objective is not None else []
    entries = [
        PoolEntry(objective=original.sense * m.value + 0.0, solution=original.by_name(m.original_point))
        for m in members
    ]
    is_complete = pool.is_complete and result.status not in ("unproven", "failure")
    remark = "; the pool is not proved complete" if result.status == "optimal" and not is_complete else ""
    return replace(result, message=result.message + remark, pool=entries, pool_complete=is_complete)


def _status(state: State | None, analysis: Analysis | None, ending: Ending) -> tuple[Status, Limit | None, str]:
    """Return the status, the limit that caused it (or None), and the message for the user."""
    declared = ", if the model is convex as declared" if analysis and analysis.verdict == "declared" else ""
    if ending.failure:
        return "failure", None, f"failure: {ending.failure}"
    if ending.ray_start is not None:
        return "unbounded", None, "unbounded: the objective improves without end over feasible points"
    if state and state.bound.is_closed:
        if state.incumbent.best:
            return "optimal", None, f"optimal solution{declared}"
        if state.bound.value == math.inf:
            return "infeasible", None, f"infeasible problem{declared}"
        return "limit", "cutoff", _LIMIT_MESSAGES["cutoff"]
    if state and state.doubts.is_local_only and not ending.diverges:
        return _local_status(state, ending.limit)
    doubt = _convexity_doubt(analysis)
    found = _incumbent_phrase(state)
    if doubt and state and state.doubts.spatial:
        doubt += f", and {state.doubts.spatial}"
    if ending.limit and not (ending.limit == "time" and doubt and state and state.doubts.is_only_proof_left):
        return "limit", ending.limit, f"{_LIMIT_MESSAGES[ending.limit]}, with {found}" + (f"; {doubt}" if doubt else "")
    if ending.diverges:
        doubt = "the objective seems to improve without end, but that could not be proved"
    if state and state.doubts.undecided:
        doubt = _rounding_phrase(list(state.doubts.undecided)) + (f", and {doubt}" if doubt else "")
    if state and analysis and analysis.is_convex and (names := _badly_scaled(state)):
        advice = f"; check the scale of {listed(names)}"
    else:
        advice = ""
    doubt = doubt or "Ipopt and HiGHS could not close the gap on some integer assignments"
    return "unproven", None, f"unproven: found {found}, but {doubt}{advice}"


def _local_status(state: State, limit: Limit | None) -> tuple[Status, Limit | None, str]:
    """Return the status, limit and message of spatial=local, where a time limit only shortens a successful search."""
    is_locally_optimal = state.incumbent.is_locally_optimal
    if limit and not (limit == "time" and is_locally_optimal):
        return "limit", limit, f"{_LIMIT_MESSAGES[limit]}, with {_incumbent_phrase(state)}"
    found = "a locally optimal point" if is_locally_optimal else _incumbent_phrase(state)
    when = " within the time limit" if limit else ""
    return "unproven", None, f"unproven: found {found}{when}; spatial=local seeks no global proof"


def _incumbent_phrase(state: State | None) -> str:
    """Return the phrase of a message that says whether there is an incumbent."""
    return "a feasible point" if state and state.incumbent.best else "no feasible point"


def _rounding_phrase(names: list[str]) -> str:
    """Return the phrase of a message that says that rounding decides the value of the named expressions."""
    return f"the last bit decides the value of {listed(names)}"


def _badly_scaled(state: State) -> list[str]:
    """Return the names of the rows and variables that scaling could not mend, or else of those that needed it."""
    for problem in (state.model.problem, state.model.original):
        names = [name for group in extremes(problem).values() for name in group] + state.doubts.badly_scaled
        if names:
            return list(dict.fromkeys(names))
    return []


def _convexity_doubt(analysis: Analysis | None) -> str | None:
    """Return the phrase of a message that says why the model is not taken as convex, or None if it is or was not
    analysed.
    """
    if analysis is None or analysis.is_convex:
        return None
    names = listed([f"{fault.term} in {fault.name}" for fault in analysis.faults])
    if analysis.verdict == "refuted":
        return f"the model is not convex ({names})"
    return f"convexity is not proved ({names}); assume_convex=1 declares it"
