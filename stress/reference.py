"""The answer to a model's plain form, from enumeration or SCIP."""

import itertools
import math
from dataclasses import dataclass, replace

from stress.evaluation import evaluate
from stress.fractions_only import TooClose, best_point, outcome_at
from stress.model import Row
from stress.sampling import grid_point, multistart_point
from stress.scip import solve_with_scip

LOOSENING = 1e-6  # rows are loosened by this much to see whether the answer depends on a tolerance
TIGHTLY_FEASIBLE = 1e-7
_NEARLY_EXACT = 2e-8
_NOTICEABLE_DRIFT = 1e-4
_MOST_ENUMERATED = 5000


class NoReference(Exception):
    """The model is skipped, and the message says why."""


@dataclass(frozen=True)
class Reference:
    value: float  # inf if infeasible, and -inf if unbounded
    point: dict | None = None  # verified, so that the true minimum is no worse whatever its source did
    drift: float = 0.0  # how far the value moves when the rows are loosened
    source: str = ""
    replaces: "Reference | None" = None

    def __str__(self):
        answer = {math.inf: "infeasible", -math.inf: "unbounded"}.get(self.value, f"optimal {self.value:.10g}")
        return f"{answer} ({self.source})" + (f", not {self.replaces}" if self.replaces else "")


def find_reference(case, folder):
    core = case.core
    if case.optimum:
        return _from_blocks(core, case.optimum)
    if case.is_decimal:
        try:
            point = best_point(core)
        except (TooClose, OverflowError):
            raise NoReference("fractions cannot tell") from None
        return Reference(float(outcome_at(core, point)[0]) if point else math.inf, point, source="exact enumeration")
    if case.is_written:
        # No better than the optimum, which is all that a false bound or verdict needs. Claimed points are verified.
        point = _enumerate(core)
        return Reference(evaluate(core.objective, point) if point else math.inf, point, source="a grid")
    if case.is_spatial:
        return _best_known(core, folder)
    size = math.prod(v.upper - v.lower + 1 if v.integer else math.inf for v in core.variables)
    source = "enumeration" if size <= _MOST_ENUMERATED else "SCIP"
    point, loose_point = (
        _enumerate(model) if source == "enumeration" else _verified_scip_point(model, folder)
        for model in (core, _loosened(core))
    )
    if point is None and loose_point is None:
        return Reference(math.inf, source=source)
    value, loose_value = (math.inf if at is None else evaluate(core.objective, at) for at in (point, loose_point))
    drift = abs(value - loose_value)
    if point is None or not drift <= _NOTICEABLE_DRIFT * max(1, abs(value)):
        raise NoReference("the answer moves with the tolerance")
    if case.tail_optimum is None:
        return Reference(-math.inf, source="by construction")
    point |= case.tail_optimum
    return Reference(evaluate(case.model.objective, point), point, drift, source)


def _from_blocks(model, point):
    if not model.violation(point) <= _NEARLY_EXACT:
        raise ValueError("the optima of the blocks are not feasible")
    return Reference(evaluate(model.objective, point), point, LOOSENING * len(model.rows), "its blocks")


def _best_known(model, folder):
    """From a grid, a multistart and SCIP. Each point is verified, so no bound may pass it."""
    found = {
        "a grid": grid_point(model),
        "a multistart": multistart_point(model),
        "SCIP": solve_with_scip(model, folder / "reference.nl")[1],
    }
    points = {source: model.clipped(point) for source, point in found.items() if point}
    values = {s: evaluate(model.objective, p) for s, p in points.items() if model.violation(p) <= _NEARLY_EXACT}
    if not values:
        return Reference(math.inf, source="no point from a grid, a multistart or SCIP")
    source = min(values, key=values.get)
    # Where a root or an equality magnifies the tolerance, the point is better than any that meets the rows exactly.
    loose = multistart_point(_loosened(model), [points[source]])
    drift = abs(values[source] - evaluate(model.objective, loose)) if loose else _NOTICEABLE_DRIFT
    if drift > _NOTICEABLE_DRIFT * max(1, abs(values[source])):
        raise NoReference("the answer moves with the tolerance")
    return Reference(values[source], points[source], drift, source)


def improved(reference, model, point):
    """The reference yields to a better point of the plain form that is tightly feasible."""
    point = model.clipped(point)
    value = evaluate(model.objective, point)
    if not model.violation(point) <= TIGHTLY_FEASIBLE:
        return reference
    if not value < reference.value - reference.drift - _NOTICEABLE_DRIFT * max(1, abs(value)):
        return reference
    # The drift at this point is unknown, so it is taken as the most that a kept model can have.
    return Reference(value, point, _NOTICEABLE_DRIFT * max(1, abs(value)), "a verified point", reference)


def _loosened(model):
    return replace(model, rows=[Row(body, lower - LOOSENING, upper + LOOSENING) for body, lower, upper in model.rows])


def _grid(variable, real_step):
    if variable.upper == math.inf:
        return [variable.lower + distance for distance in (0, 1, 3, 8)]
    step = 1 if variable.integer else real_step
    return [variable.lower + number * step for number in range(round((variable.upper - variable.lower) / step) + 1)]


def _enumerate(model):
    names = [variable.name for variable in model.variables]
    real_step = 0.25 * sum(not variable.integer for variable in model.variables)
    grid = itertools.product(*(_grid(variable, min(real_step, 0.5)) for variable in model.variables))
    points = [dict(zip(names, values)) for values in grid]
    defined = [(value, point) for point in points if math.isfinite(value := evaluate(model.objective, point))]
    defined.sort(key=lambda pair: pair[0])
    feasible = (point for _, point in defined if model.violation(point) == 0)
    # At a pole, the allowance for rounding would admit any value.
    return next(
        (point for point in feasible if all(math.isfinite(evaluate(row.body, point)) for row in model.rows)), None
    )


def _verified_scip_point(model, folder):
    status, point = solve_with_scip(model, folder / "reference.nl")
    if status == "infeasible":
        return None
    if point is None or status in ("unbounded", "inforunbd", "timelimit"):
        raise NoReference("SCIP has no answer")
    point = model.clipped(point)
    if not model.violation(point) <= TIGHTLY_FEASIBLE:
        raise NoReference("SCIP's point is not feasible")
    return point
