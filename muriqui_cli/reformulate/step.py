"""What every reformulation returns: the new problem, and the way back."""

from __future__ import annotations

from collections.abc import Callable

from muriqui_cli.model.problem import Problem
from muriqui_cli.model.sparse import Vector
from muriqui_cli.record import record


def _unchanged(values: Vector) -> Vector:
    return values


@record
class Step:
    """The caller drops appended variables and rows, after mapping a point and its duals back."""

    problem: Problem
    note: str
    restore: Callable[[Vector], Vector] = _unchanged
    restore_duals: Callable[[Vector], Vector] = _unchanged
