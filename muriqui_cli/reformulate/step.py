"""What every reformulation returns: the new problem, and the way back."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Indices, Vector
from muriqui_cli.runtime.record import record


def _unchanged(values: Vector) -> Vector:
    return values


class Origins(NamedTuple):
    """For each column and each row of a problem, its index in an earlier one. A new row has -1."""

    columns: Indices
    rows: Indices


@record
class Step:
    """Each step's `apply` gives None where it does not apply.

    `restore` maps a point back, and the caller then drops the appended variables; likewise for duals and rows.
    `advance` maps a feasible point forward, and appends their values. A step that removes rows or columns gives
    `origins`; any other keeps them in their places.
    """

    problem: Problem
    note: str
    restore: Callable[[Vector], Vector] = _unchanged
    restore_duals: Callable[[Vector], Vector] = _unchanged
    advance: Callable[[Vector], Vector] = _unchanged
    keeps_duals: bool = True  # false where the rows' multipliers have no way back
    is_rewriting: bool = False  # the log and the result list it among the rewritings
    is_exact: bool = True  # false for a relaxation, some of whose points have no way back
    origins: Origins | None = None
