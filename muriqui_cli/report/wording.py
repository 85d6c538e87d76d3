"""This module formats the words and numbers that the log and the pages have in common."""

from __future__ import annotations

from muriqui_cli.result import Conflict, Progress, Result, is_gap_relative
from muriqui_cli.runtime.events import ModelRead, listed


def number(value: float | None, digits: int = 9) -> str:
    """Format the value to this many significant digits, or as "-" if it is None."""
    return "-" if value is None else f"{value:.{digits}g}"


def percent(share: float | None) -> str:
    """Format a fraction as a percentage, as "large" from 10,000% on, or as "-" if it is None."""
    if share is None:
        return "-"
    return f"{100 * share:.{3 if share < 0.01 else 1}f}%" if share < 100 else "large"


def gap(state: Progress | Result) -> str:
    """Return the gap as a percentage, or as a plain distance where the objective is too near zero to divide by."""
    if state.objective is None or not state.gap or is_gap_relative(state.objective):
        return percent(state.gap)
    return f"{state.gap:.1e} abs"


def model_line(model: ModelRead) -> str:
    """Return one line with the model's sense and its counts of variables, rows and ordered sets."""
    count = model.statistics
    sets = f", {count['ordered_sets']} ordered sets" if count["ordered_sets"] else ""
    return (
        f"{model.sense}, {count['variables']} variables ({count['binary']} binary, {count['integer']} integer), "
        f"{count['rows']} rows ({count['nonlinear_rows']} nonlinear){sets}"
    )


def ranges_line(model: ModelRead) -> str:
    """Return one line with the range of magnitudes of each kind of number in the model."""
    return "ranges: " + ", ".join(f"{kind} [{low:.0e}, {high:.0e}]" for kind, (low, high) in model.ranges.items())


def time_shares(result: Result) -> list[tuple[str, float]]:
    """Return each activity with its seconds, the longest first."""
    return sorted(result.times.items(), key=lambda item: -item[1])


def _pool(result: Result) -> str:
    """Return one line with the pool's first objective values and whether it is proved complete."""
    objectives = listed([number(entry["objective"]) for entry in result.pool])
    return f"{objectives}; {'complete' if result.pool_complete else 'not proved complete'}"


def summary(result: Result) -> list[tuple[str, str]]:
    """Return the labels and formatted values of a solve's final statistics."""
    spent = ", ".join(f"{name} {seconds:.2f}" for name, seconds in time_shares(result)[:5])
    return [
        ("status", f"{result.status} ({result.solve_result_num})"),
        ("objective", number(result.objective, 12)),
        ("bound", number(result.bound, 12)),
        ("gap", gap(result)),
        ("largest violation", number(result.max_violation, 2)),
        *([("pool", _pool(result))] if result.pool else []),
        ("convexity", result.convexity),
        ("work", f"{result.nodes} nodes, {result.nlp_solves} NLPs, {result.milp_solves} MILPs, {result.lp_solves} LPs"),
        ("OA calls", f"{result.oa_root_calls} on the problem, {result.oa_subproblem_calls} on nodes"),
        ("time", f"{result.time:.2f} s"),
        ("spent on", spent),
    ]


def nonzero_variables(result: Result, most: int) -> tuple[list[tuple[str, str]], int]:
    """Return the first `most` nonzero variables with their formatted values, and a count of the rest."""
    nonzero = [(name, value) for name, value in (result.solution or {}).items() if abs(value) > 1e-8]
    return [(name, number(value)) for name, value in nonzero[:most]], max(len(nonzero) - most, 0)


def conflict_title(conflict: Conflict) -> str:
    """Return the heading for a conflict, which says whether it is known to be irreducible."""
    return "Conflict: these cannot all hold" + (
        ", and each is needed" if conflict["irreducible"] else "; not known to be irreducible"
    )


def conflict_members(conflict: Conflict) -> list[tuple[str, str]]:
    """Return a label and a name for each row and each variable's bounds in the conflict."""
    return [("row", name) for name in conflict["rows"]] + [("bounds of", name) for name in conflict["bounds"]]
