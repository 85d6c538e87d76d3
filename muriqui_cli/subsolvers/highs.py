"""This module holds what HiGHS's LP and MIP solvers share: loading a model, and checking options."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np

from muriqui_cli.errors import OptionError
from muriqui_cli.model.linear import LinearModel
from muriqui_cli.model.problem import INFINITE
from muriqui_cli.numerics.sparse import LinearRows, Vector
from muriqui_cli.options import Options, suggestion

Status = highspy.HighsModelStatus
LARGEST_COST = 1e9
_ERROR = highspy.HighsStatus.kError
_RESCALES = "HiGHS would then report scaled values, and Muriqui scales the model itself"
_ALTERS = "HiGHS would then solve another model than the one it is given"
_REFUSED = {
    "user_objective_scale": _RESCALES,
    "user_bound_scale": _RESCALES,
    "infinite_cost": _ALTERS,
    "infinite_bound": _ALTERS,
    "small_matrix_value": _ALTERS,
    "solve_relaxation": _ALTERS,
    "objective_bound": "HiGHS would then call a feasible master infeasible; use cutoff",
}
# These loosen HiGHS's own tests when they are set above their defaults.
_TOLERANCES = {
    "mip_feasibility_tolerance": 1e-6,
    **dict.fromkeys(("kkt_tolerance", "optimality_tolerance"), 1e-7),
    **{f"{side}_{kind}_tolerance": 1e-7 for side in ("primal", "dual") for kind in ("feasibility", "residual")},
}


class HighsFailure(Exception):
    """A HighsFailure is raised for a model, or a change to it, that HiGHS refuses or would misread."""


def _set_user_options(highs: Any, given: Mapping[str, Any]) -> None:
    """Set the given options on a HiGHS object, and raise OptionError for an unknown name or a bad value."""
    for name, value in given.items():
        if highs.getOptionType(name)[0] == _ERROR:
            known = [f"highs.{known}" for known in dir(highs.getOptions()) if not known.startswith("_")]
            raise OptionError(f"unknown option 'highs.{name}'{suggestion(f'highs.{name}', known)}")
        if highs.setOptionValue(name, str(value).lower() if isinstance(value, bool) else str(value)) == _ERROR:
            raise OptionError(f"bad value '{value}' for highs.{name}")


def loosened_tolerance(options: Options) -> str | None:
    """Return the name of a tolerance that the user has set above HiGHS's default, or None."""
    return next((name for name, usual in _TOLERANCES.items() if float(options.highs.get(name, usual)) > usual), None)


def check_highs_options(options: Options) -> None:
    """Raise OptionError if one of the user's HiGHS options is unknown, invalid or would falsify results."""
    if options.highs:
        highs = highspy._core._Highs()
        highs.setOptionValue("log_to_console", False)
        _set_user_options(highs, {k: v for k, v in options.highs.items() if k not in ("log_to_console", "output_flag")})
        _set_user_options(highs, options.highs)
        usual = highspy._core._Highs()
        for name in options.highs.keys() & _REFUSED.keys():
            if highs.getOptionValue(name) != usual.getOptionValue(name):
                raise OptionError(f"highs.{name} cannot be set: {_REFUSED[name]}")


def load(model: LinearModel, options: Options, settings: Mapping[str, Any], *, integer: bool) -> Any:
    """Return a new HiGHS object that holds the model, with integrality only if `integer`, or raise HighsFailure.

    The user's options win over `settings`.
    """
    highs = highspy._core._Highs()
    for name, value in {
        "output_flag": options.outlev >= 3,
        "threads": 1,
        "random_seed": options.seed,
        **settings,
    }.items():
        highs.setOptionValue(name, value)
    _set_user_options(highs, options.highs)
    rows, matrix = model.rows, model.rows.matrix
    # HiGHS takes a NaN without complaint, and then answers "infeasible".
    if any(np.isnan(v).any() for v in (model.cost, model.lower, model.upper, rows.lower, rows.upper, matrix.values)):
        raise HighsFailure("the master has an undefined coefficient")
    if max(v.max(initial=0.0) for v in (model.lower, rows.lower, -model.upper, -rows.upper)) >= INFINITE:
        raise HighsFailure("the master has a bound that HiGHS would take for infinite")
    cost, offset = _scaled_objective(model)
    status = highs.passModel(
        len(model.cost),
        len(rows),
        len(matrix.values),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        offset,
        cost,
        model.lower,
        model.upper,
        rows.lower,
        rows.upper,
        matrix.starts.astype(np.int32),
        matrix.columns.astype(np.int32),
        matrix.values,
        (model.integer & integer).astype(np.int32),
    )
    if status == _ERROR:
        raise HighsFailure("HiGHS refused the model; a coefficient may be 1e15 or larger")
    return highs


def _scaled_objective(model: LinearModel) -> tuple[Vector, float]:
    """Return the costs and the offset in the objective's unit, with extreme costs capped.

    The offset makes up for a capped cost at the column's best bound, so the objective is never overestimated.
    """
    cost, offset = model.cost / model.objective_unit, model.offset / model.objective_unit
    ends = np.where(cost > 0, model.lower, model.upper)
    capped = (np.abs(cost) > LARGEST_COST) & np.isfinite(ends)
    lowered = np.where(capped, np.sign(cost) * LARGEST_COST, cost)
    if np.abs(lowered).max(initial=0.0) >= INFINITE:
        raise HighsFailure("the master has a cost that HiGHS would take for infinite")
    return lowered, offset + float((cost - lowered)[capped] @ ends[capped])


def add_rows(highs: Any, rows: LinearRows) -> None:
    """Append rows to a HiGHS object's model, or raise HighsFailure if it refuses them."""
    matrix = rows.matrix
    starts, columns = matrix.starts[:-1].astype(np.int32), matrix.columns.astype(np.int32)
    if highs.addRows(len(rows), rows.lower, rows.upper, len(columns), starts, columns, matrix.values) == _ERROR:
        raise HighsFailure("HiGHS refused a cut")
