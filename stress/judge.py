"""Decides whether a claim about a twin is true, in the twin's own units and with the solver's tolerances."""

import math
from typing import NamedTuple

from stress.evaluation import ROUNDING, enclose, evaluate, rounding_error
from stress.fractions_only import outcome_at
from stress.reference import LOOSENING

FALSE_CLAIM, FAILURE, UNPROVED = "false claim", "failure", "convex, unproved"
PROVED, NOT_CONVEX = "convex, proved", "not convex, sound"
OUTCOMES = FALSE_CLAIM, FAILURE, UNPROVED, PROVED, NOT_CONVEX  # the worst first

_CLEARLY = 1e-3  # in the plain form's units
_SUBPROBLEM_GAP = 1e-7  # the precision of a continuous solve, from docs/options.md


class Tolerances(NamedTuple):
    rel_gap: float = 1e-4
    abs_gap: float = 1e-6
    feas_tol: float = 1e-6


class Verdict(NamedTuple):
    outcome: str
    reason: str = ""


def judge(case, twin, reference, claim, tolerances):
    if case.is_decimal:
        fault = _fault_in_fractions(case.model, reference, claim, tolerances)
    else:
        fault = _fault_of_point(twin, claim, tolerances) or _fault_of_proof(case, twin, reference, claim, tolerances)
    if fault:
        return Verdict(FALSE_CLAIM, fault)
    if case.is_decimal and reference.value == math.inf and "a constant that is undefined" in str(claim):
        return Verdict(NOT_CONVEX)  # a function such as sqrt(k - 1 - k) is rightly refused
    if claim.status in ("failure", "exception", "crash", "hang"):
        return Verdict(FAILURE, claim.status)
    if not case.convex:
        return Verdict(NOT_CONVEX, "proved" if claim.status in ("optimal", "infeasible") else "")
    if claim.status in ("optimal", "infeasible", "unbounded"):
        return Verdict(PROVED)
    return Verdict(UNPROVED, claim.status if claim.convexity == "proved" else f"convexity {claim.convexity}")


def _fault_in_fractions(model, reference, claim, tolerances):
    if claim.status == "unbounded" or (claim.status == "infeasible" and reference.value < math.inf):
        return f"wrong {claim.status}"
    room = tolerances.abs_gap + _SUBPROBLEM_GAP * abs(reference.value)
    if claim.bound is not None and claim.bound > reference.value + room:
        return "bound cuts off the reference"
    if claim.solution is None or claim.objective is None:
        return "optimal without a point" if claim.status == "optimal" else None
    value, violation = outcome_at(model, claim.solution)
    reals = [abs(claim.solution[v.name]) for v in model.variables if not v.integer and v.lower < v.upper]
    allowed = tolerances.feas_tol + ROUNDING * sum(reals)
    if claim.solution != model.clipped(claim.solution) or float(violation) > allowed:
        return "infeasible point"
    if abs(value - claim.objective) > tolerances.abs_gap + _SUBPROBLEM_GAP * abs(value):
        return "objective is not the point's"
    if claim.status == "optimal" and value > reference.value + room + tolerances.rel_gap * abs(value):
        return "optimal is worse than the reference"
    return None


def _fault_of_point(twin, claim, tolerances):
    if claim.solution is None or claim.objective is None:
        return "optimal without a point" if claim.status == "optimal" else None
    if twin.model.violation(claim.solution) > tolerances.feas_tol:
        return "infeasible point"
    low, high = enclose(twin.model.objective, claim.solution)
    room = max(tolerances.abs_gap, _SUBPROBLEM_GAP * abs(low))
    return None if low - room <= claim.objective <= high + room else "objective is not the point's"


def _fault_of_proof(case, twin, reference, claim, tolerances):
    if claim.status == "infeasible" and reference.value < math.inf:
        return "wrong infeasible"
    if claim.status == "unbounded" and reference.value > -math.inf:
        return "wrong unbounded"

    scale = twin.changes.objective_scale
    sense = math.copysign(1, scale)
    ceiling = abs(scale) * reference.value + _uncertainty(case, twin, reference)  # on the optimum, as a minimum
    if claim.status == "optimal":
        gap = max(tolerances.abs_gap, tolerances.rel_gap * abs(claim.objective))
        if sense * claim.objective > ceiling + gap + rounding_error(twin.model.objective, claim.solution):
            return "optimal is worse than the reference"
        if _gains_by_infeasibility(case.model, twin.to_plain(claim.solution), reference, tolerances):
            return "optimal beats the reference at a point infeasible in plain units"
    if claim.bound is not None and sense * claim.bound > ceiling + tolerances.abs_gap:
        return "bound cuts off the reference"
    # Another spelling may really have a nonconvex row, such as t == x², so there a refutation only counts as unproved.
    has_only_convex_rows = case.convex and not case.is_written and not twin.changes.definitions
    # Linear rows that contradict each other leave no box on which convexity could be judged.
    if claim.convexity == "refuted" and has_only_convex_rows and claim.status != "infeasible":
        return "convex model refuted"
    return None


def _uncertainty(case, twin, reference):
    """How far the twin's optimum may lie beyond the reference, whose point is inexact, as are the twin's data."""
    if reference.point is None:
        return 0.0
    point, changes = twin.from_plain(reference.point), twin.changes
    row_errors = [
        rounding_error(row.body, point) / changes.row_scales.get(number, 1)
        for number, row in enumerate(twin.model.rows[: len(case.model.rows)])
    ]
    drift = reference.drift * max(1, max(row_errors, default=0) / LOOSENING)
    plain = drift + _SUBPROBLEM_GAP * max(1, abs(reference.value))
    return abs(changes.objective_scale) * plain + rounding_error(twin.model.objective, point)


def _gains_by_infeasibility(model, point, reference, tolerances):
    value = evaluate(model.objective, point)
    clearly_better = value + _CLEARLY * max(1, abs(value)) < reference.value
    return clearly_better and model.violation(point) > max(_CLEARLY, 10 * tolerances.feas_tol)
