"""Good points of a small nonconvex model, from a grid and from SciPy's local searches."""

import itertools
import math
import warnings
from random import Random

from stress.evaluation import evaluate

_GRID_POINTS = 400
_STARTS = 6
_FEASIBLE = 1e-9


def _best(model, points):
    valued = [(value, point) for point in points if math.isfinite(value := evaluate(model.objective, point))]
    return next((p for _, p in sorted(valued, key=lambda pair: pair[0]) if model.violation(p) <= _FEASIBLE), None)


def grid_point(model):
    steps = max(round(_GRID_POINTS ** (1 / len(model.variables))) - 1, 1)
    axes = [[v.lower + (v.upper - v.lower) * k / steps for k in range(steps + 1)] for v in model.variables]
    names = [variable.name for variable in model.variables]
    return _best(model, [model.clipped(dict(zip(names, values))) for values in itertools.product(*axes)])


def multistart_point(model, starts=None):
    random = Random(0)
    drawn = ({v.name: random.uniform(v.lower, v.upper) for v in model.variables} for _ in range(_STARTS))
    return _best(model, [_descended(model, model.clipped(start)) for start in starts or drawn])


def _descended(model, start):
    """With the integers as they are."""
    from scipy.optimize import minimize  # only worker processes need it

    free = [variable for variable in model.variables if not variable.integer]

    def point_of(values):
        return model.clipped(start | {variable.name: float(value) for variable, value in zip(free, values)})

    def constraint(body, side, sign, kind):
        return {"type": kind, "fun": lambda values: sign * (evaluate(body, point_of(values)) - side)}

    constraints = [constraint(body, low, 1, "eq") for body, low, high in model.rows if low == high]
    for body, low, high in model.rows:
        sides = ((low, 1), (high, -1)) if low < high else ()
        constraints += [constraint(body, side, sign, "ineq") for side, sign in sides if math.isfinite(side)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = minimize(
            lambda values: evaluate(model.objective, point_of(values)),
            [start[variable.name] for variable in free],
            method="SLSQP",
            bounds=[(variable.lower, variable.upper) for variable in free],
            constraints=constraints,
            options={"ftol": 1e-11, "maxiter": 40},
        )
    return point_of(found.x) if all(map(math.isfinite, found.x)) else start
