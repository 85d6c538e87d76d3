"""This module reads MINLPLib's .solu files, and judges results against them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from pathlib import Path

from muriqui_cli.ampl.source import read_lines
from muriqui_cli.batch.results import Row
from muriqui_cli.errors import ModelError, MuriquiError

# Published values come from points that are feasible only to a tolerance, and are printed rounded.
_RELATIVE_SLACK = _ABSOLUTE_SLACK = 1e-5  # a published value comes from a solver with tolerances of its own
_TAGS_WITH_VALUE = ("=opt=", "=best=", "=bestdual=")
_TAGS_WITHOUT_VALUE = ("=inf=", "=unbd=", "=feas=", "=unkn=")


@dataclass
class Reference:
    """A Reference is what is known about one instance, with values in the model's own sense."""

    primal: float | None = None  # the objective of a known point
    dual: float | None = None  # a known bound
    infeasible: bool = False
    unbounded: bool = False
    feasible: bool = False


def read_references(path: Path) -> dict[str, Reference]:
    """Return the references of a .solu file by instance name, or raise MuriquiError if it cannot be read."""
    try:
        lines = read_lines(path)
    except ModelError as error:
        raise MuriquiError(f"{path}: {error}") from None
    references: dict[str, Reference] = {}
    for number, line in enumerate(lines, 1):
        if not line or line.startswith("#"):
            continue
        tag, *words = line.split()
        tag = tag.lower()
        try:
            if tag not in _TAGS_WITH_VALUE + _TAGS_WITHOUT_VALUE or len(words) < 1 + (tag in _TAGS_WITH_VALUE):
                raise ValueError
            value = float(words.pop()) if tag in _TAGS_WITH_VALUE else 0.0
            if math.isnan(value):
                raise ValueError
        except ValueError:
            raise MuriquiError(
                f"{path}: line {number}: expected '=opt= NAME VALUE' or the like, found {line[:60]!r}"
            ) from None
        reference = references.setdefault(" ".join(words), Reference())
        if tag in ("=opt=", "=best=") and math.isfinite(value):
            reference.primal, reference.feasible = value, True
        if tag in ("=opt=", "=bestdual=") and math.isfinite(value):
            reference.dual = value
        reference.infeasible |= tag == "=inf="
        reference.unbounded |= tag == "=unbd="
        reference.feasible |= tag in ("=feas=", "=unbd=")
    return references


def contradiction(
    row: Row, reference: Reference, rel_gap: float, abs_gap: float, source: str = "reference"
) -> str | None:
    """Return a message that says how the row contradicts the reference, which it calls `source`, or None."""
    if row.status == "infeasible":
        return f"infeasible, but the {source} has a solution" if reference.feasible else None
    if reference.infeasible:
        has_point = row.objective is not None or row.status == "unbounded"
        return f"a solution, but the {source} says infeasible" if has_point else None
    if row.status == "unbounded":
        return None if reference.dual is None else f"unbounded, but the {source} has the bound {reference.dual:.10g}"
    if reference.unbounded and (row.status == "optimal" or row.bound is not None):
        return f"a bound, but the {source} says unbounded"
    sign = -1.0 if row.sense == "maximize" else 1.0

    def exceeds(value: float, limit: float, allowance: float = 0.0) -> bool:
        """Return whether the value is worse than the limit by more than the allowance and the reference's slack."""
        return sign * (value - limit) > allowance + _ABSOLUTE_SLACK + _RELATIVE_SLACK * abs(limit)

    if row.objective is not None and reference.dual is not None and exceeds(reference.dual, row.objective):
        return f"objective {row.objective:.10g} beats the {source} bound {reference.dual:.10g}"
    if reference.primal is None:
        return None
    optimal = row.objective if row.status == "optimal" else None
    if optimal is not None and exceeds(optimal, reference.primal, max(abs_gap, rel_gap * abs(optimal))):
        return f"optimal at {optimal:.10g}, but the {source} has a solution at {reference.primal:.10g}"
    if row.bound is not None and exceeds(row.bound, reference.primal):
        return f"bound {row.bound:.10g} cuts off the {source} solution at {reference.primal:.10g}"
    return None


def verdict_of(status: str) -> str:
    """Return the verdict that a solver's status earns if no reference contradicts it."""
    if status in ("optimal", "infeasible", "unbounded"):
        return "solved"
    return status if status in ("limit", "unproven") else "error"


def reference_for(row: Row, references: dict[str, Reference]) -> Reference | None:
    """Return the reference under the row's instance name, or under that name without its folders, or None."""
    return references.get(row.instance) or references.get(row.instance.rpartition("/")[2])


def judge(row: Row, references: dict[str, Reference], rel_gap: float, abs_gap: float) -> Row:
    """Return the row marked "wrong" if its reference contradicts it, or cleared of that mark if its reference
    agrees.
    """
    reference = reference_for(row, references)
    if reference is None or row.verdict == "error":
        return row
    if reason := contradiction(row, reference, rel_gap, abs_gap):
        return replace(row, verdict="wrong", reason=reason)
    return replace(row, verdict=verdict_of(row.status), reason="") if row.verdict == "wrong" else row
