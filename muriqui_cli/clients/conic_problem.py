"""This module turns CVXPY's conic data into a Problem: minimize ½xᵀPx + cᵀx + offset, with b - Ax in given cones.

CVXPY writes a power or a geometric mean as a *tower* of small cones, linked by auxiliary variables, its *storeys*.
Each tower is merged back into one cone.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import islice
from typing import Any

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.clients.cones import Cone, Exponential, power_cone, second_order
from muriqui_cli.errors import ModelError
from muriqui_cli.expressions.expression import Sum, variables_of, without_zeros
from muriqui_cli.model.problem import INFINITE, NewRow, Problem, open_ended
from muriqui_cli.numerics.sparse import Box, Mask, Vector
from muriqui_cli.reformulate.presolve.locks import Locks
from muriqui_cli.reformulate.presolve.means import Mean
from muriqui_cli.reformulate.presolve.postsolve import Postsolve
from muriqui_cli.reformulate.presolve.towers import Towers


def conic_problem(
    data: Mapping[str, Any], start: Vector, checkpoint: Callable[[], None]
) -> tuple[Problem, Callable[[Vector], Vector]]:
    """Return the problem, and a function that fills in a solution's storeys, which the problem fixes at zero.

    The rows of the zero cone and of the orthant come first, in their own order.
    """
    _check_numbers(data)
    dims, forms = data["dims"], iter(_affine_forms(data["A"], data["b"]))
    rows = [_linear_row(f"equality[{k}]", form, 0.0) for k, form in enumerate(islice(forms, dims.zero))]
    rows += [_linear_row(f"inequality[{k}]", form, np.inf) for k, form in enumerate(islice(forms, dims.nonneg))]
    objective, (box, integer) = _objective(data), _domains(data)
    is_binary = integer & (box[0] == 0) & (box[1] == 1)
    cones: list[Cone] = [second_order(next(forms), list(islice(forms, size - 1)), is_binary) for size in dims.soc]
    cones += [Exponential(*islice(forms, 3)) for _ in range(dims.exp)]
    cones += [power_cone(next(forms), next(forms), next(forms), float(alpha)) for alpha in dims.p3d]
    taken = variables_of(objective).union(np.flatnonzero(integer).tolist(), *(row.body.linear for row in rows))
    cones, storeys = _with_towers_merged(cones, taken, box)
    own_box = box[0].copy(), box[1].copy()
    for column, _ in storeys:
        box[0][column] = box[1][column] = 0.0
    sides = [row.body.scaled(-1.0) for row in rows] + [row.body for row in rows[: dims.zero]]
    limited = [side for side in sides if len(side.linear) > 1]  # the others are bounds
    limited += [form for cone in cones for form in cone.limited]
    locks = Locks(limited, objective, integer.tolist())
    for k, cone in enumerate(cones):
        checkpoint()
        rows += [NewRow(f"cone[{k}]", body, -np.inf, 0.0) for body in cone.rows(locks)]
    empty, names = np.zeros(0), _names(data["param_prob"])
    bare = Problem(*box, integer, start, [], empty, empty, objective, 1.0, names, [], "objective")
    postsolve = Postsolve(bare, own_box, np.arange(bare.width), storeys)
    return bare.extended([], rows), postsolve.restore


def _with_towers_merged(cones: list[Cone], taken: set[int], box: Box) -> tuple[list[Cone], list[tuple[int, Sum]]]:
    """Merge each tower into one cone, and return the cones and each eliminated variable with its value.

    The variables in `taken` are not eliminated. The presolve would merge the towers too. But points are checked on this
    problem, where each storey of a tower would take the square root of the tolerance.
    """
    means = {number: cone for number, cone in enumerate(cones) if isinstance(cone, Mean)}
    others = {number: cone for number, cone in enumerate(cones) if number not in means}
    taken = taken.union(*(form.linear for cone in others.values() for form in cone.limited))
    towers = Towers(means, taken, Ranges.over(*box))
    return [cone for _, cone in sorted({**others, **towers.means}.items())], towers.definitions()


def _check_numbers(data: Mapping[str, Any]) -> None:
    """Raise ModelError if the data has a NaN or a number that counts as infinite. An inequality's b may be +∞."""
    parts = {"objective": [data["c"], data["offset"]], "constraints": [data["A"].data]}
    parts["objective"] += [data["P"].data] if "P" in data else []
    dims = data["dims"]
    may_be_infinite = np.zeros(len(data["b"]), dtype=bool)
    may_be_infinite[dims.zero : dims.zero + dims.nonneg] = True
    parts["constraints"].append(data["b"][~(may_be_infinite & (data["b"] == np.inf))])
    for name, arrays in parts.items():
        if not all((np.abs(array) < INFINITE).all() for array in arrays):
            raise ModelError(f"the data of the {name} has a NaN, or a number of {INFINITE:g} or more")


def _affine_forms(matrix: Any, constants: Vector) -> list[Sum]:
    """Return each entry of constants - matrix·x as an affine Sum."""
    matrix = (-matrix).tocsr()
    matrix.sum_duplicates()
    starts, columns, values = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    return [
        Sum(constant, without_zeros(dict(zip(columns[first:end], values[first:end]))))
        for constant, first, end in zip(constants.tolist(), starts, starts[1:])
    ]


def _linear_row(name: str, form: Sum, most: float) -> NewRow:
    """Return the row 0 ≤ form ≤ most, where `most` is 0 or infinity."""
    return NewRow(name, Sum(0.0, form.linear), -form.constant, most or -form.constant)


def _objective(data: Mapping[str, Any]) -> Sum:
    """Return ½xᵀPx + cᵀx + offset as a Sum."""
    quadratic: dict[tuple[int, int], float] = {}
    if "P" in data:
        matrix = ((data["P"] + data["P"].T) / 2).tocoo()
        entries = zip(matrix.row.tolist(), matrix.col.tolist(), matrix.data.tolist())
        quadratic = {(i, j): value / 2 if i == j else value for i, j, value in entries if i <= j and value}
    return Sum(float(data["offset"]), without_zeros(dict(enumerate(data["c"].tolist()))), quadratic)


def _domains(data: Mapping[str, Any]) -> tuple[Box, Mask]:
    """Return the variables' bounds and the mask of the integer ones, or raise ModelError for a bad bound."""
    x = data["param_prob"].x
    lower, upper = (
        np.full(x.size, default) if data[key] is None else np.array(data[key], dtype=float)
        for key, default in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
    )
    if not ((lower < INFINITE) & (upper > -INFINITE)).all():
        raise ModelError(f"a variable has a bound that is NaN, or that asks for a size of {INFINITE:g} or more")
    binaries, integer = [int(j) for (j,) in x.boolean_idx], np.zeros(x.size, dtype=bool)
    integer[binaries + [int(j) for (j,) in x.integer_idx]] = True
    lower[binaries], upper[binaries] = np.maximum(lower[binaries], 0.0), np.minimum(upper[binaries], 1.0)
    return open_ended(lower, upper), integer


def _names(program: Any) -> list[str]:
    """Return a name for each entry of each variable. They are the keys of a solution, so no two are the same."""
    names: dict[str, None] = {}
    for variable in sorted(program.variables, key=lambda variable: program.var_id_to_col[variable.id]):
        places = [f"[{','.join(map(str, place[::-1]))}]" for place in np.ndindex(variable.shape[::-1])]
        stem, endings = variable.name(), places if variable.shape else [""]
        while any(stem + ending in names for ending in endings):
            stem += f"#{variable.id}"
        names.update(dict.fromkeys(stem + ending for ending in endings))
    return list(names)
