"""What HiGHS's LP and MIP solvers have in common: loading a model, and options."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np

from muriqui_cli.errors import OptionError
from muriqui_cli.model.linear import LinearModel
from muriqui_cli.model.problem import INFINITE
from muriqui_cli.model.sparse import LinearRows
from muriqui_cli.options import Options, suggestion

Status = highspy.HighsModelStatus
_ERROR = highspy.HighsStatus.kError


class HighsFailure(Exception):
    """HiGHS refused a model or a change to it."""


def _set_user_options(highs: Any, given: Mapping[str, Any]) -> None:
    for name, value in given.items():
        if highs.getOptionType(name)[0] == _ERROR:
            known = [f"highs.{known}" for known in dir(highs.getOptions()) if not known.startswith("_")]
            raise OptionError(f"unknown option 'highs.{name}'{suggestion(f'highs.{name}', known)}")
        if highs.setOptionValue(name, str(value).lower() if isinstance(value, bool) else str(value)) == _ERROR:
            raise OptionError(f"bad value '{value}' for highs.{name}")


def check_highs_options(options: Options) -> None:
    if options.highs:
        highs = highspy._core._Highs()
        highs.setOptionValue("log_to_console", False)
        _set_user_options(highs, {k: v for k, v in options.highs.items() if k not in ("log_to_console", "output_flag")})
        _set_user_options(highs, options.highs)


def load(model: LinearModel, options: Options, settings: Mapping[str, Any], *, integer: bool) -> Any:
    """A HiGHS object that holds the model. The user's options win over `settings`."""
    highs = highspy._core._Highs()
    common: dict[str, Any] = {"output_flag": options.outlev >= 3, "threads": 1}
    if not integer or _has_telling_tiny_entries(model):
        common["small_matrix_value"] = 1e-12  # the least that HiGHS takes
    for name, value in {**common, **settings}.items():
        highs.setOptionValue(name, value)
    _set_user_options(highs, options.highs)
    rows, matrix = model.rows, model.rows.matrix
    # HiGHS takes a NaN without complaint, and then answers "infeasible".
    if any(np.isnan(v).any() for v in (model.cost, model.lower, model.upper, rows.lower, rows.upper, matrix.values)):
        raise HighsFailure("the master has an undefined coefficient")
    if max(v.max(initial=0.0) for v in (model.lower, rows.lower, -model.upper, -rows.upper)) >= INFINITE:
        raise HighsFailure("the master has a bound that HiGHS would take for infinite")
    status = highs.passModel(
        len(model.cost),
        len(rows),
        len(matrix.values),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        model.offset,
        model.cost,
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


def _has_telling_tiny_entries(model: LinearModel) -> bool:
    """HiGHS drops coefficients up to 1e-9. Its MIP gives wrong optima if told not to, so that is a last resort."""
    matrix = model.rows.matrix
    sizes, reach = np.abs(matrix.values), np.maximum(np.abs(model.lower), np.abs(model.upper))[matrix.columns]
    return bool((matrix.row_sums(np.where((sizes > 0) & (sizes <= 1e-9), sizes * reach, 0.0)) > 1e-7).any())


def add_rows(highs: Any, rows: LinearRows) -> None:
    matrix = rows.matrix
    starts, columns = matrix.starts[:-1].astype(np.int32), matrix.columns.astype(np.int32)
    if highs.addRows(len(rows), rows.lower, rows.upper, len(columns), starts, columns, matrix.values) == _ERROR:
        raise HighsFailure("HiGHS refused a cut")
