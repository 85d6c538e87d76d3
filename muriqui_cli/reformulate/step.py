"""This module defines the `Step` that every reformulation returns, and the contract that it must keep.

A reformulation is a function `apply(problem, ...)`. It leaves the *old* problem unchanged, and returns a Step with
the *new* one, or None if it does not apply.

What it preserves, up to the tolerances and by the rule on rounding of docs/proofs.md:
- Bounds. The new optimum is no larger than the old one, so a lower bound or a proof of infeasibility carries over.
  A feasible point may be lost only if one that is as good remains, or if it is worse than a cutoff passed to `apply`.
  In that last case, bounds and proofs speak only of the points within the cutoff.
- Solutions. `restore` maps each feasible point of the new problem to a feasible point of the old one whose objective
  is no larger. A step that cannot promise this is a relaxation, and clears `is_exact`. In either case a restored
  point counts only once it has been checked on the original model.
- Indices. Old variables and rows keep their indices, and new ones are appended. Only a step that gives `origins` may
  remove any.

How points and duals map through it:
- `restore` takes a new point, which may have further entries at its end, and returns a vector that starts with the
  old point. The caller drops the rest, so a step that only appends variables needs no `restore`.
- `advance` takes a feasible old point, and returns the new point, with the values of the appended variables. The
  result can be infeasible if the step has cut that point off.
- `restore_duals` takes the multipliers of the new rows, and returns a vector that starts with those of the old rows.
  A step that has no such map, as when it moves a row into bounds, clears `keeps_duals`. The duals then come from a
  solve of a reformulation without such steps.

None of the three may change its argument.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Indices, Vector
from muriqui_cli.runtime.record import record


def _unchanged(values: Vector) -> Vector:
    return values


class Origins(NamedTuple):
    """Origins give, for each column and each row of a problem, its index in an earlier one. A new row has -1."""

    columns: Indices
    rows: Indices


@record
class Step:
    """A Step is one applied reformulation: the new problem, and the maps between its points and the old one's."""

    problem: Problem
    note: str  # what the log says of the step
    restore: Callable[[Vector], Vector] = _unchanged
    restore_duals: Callable[[Vector], Vector] = _unchanged
    advance: Callable[[Vector], Vector] = _unchanged
    keeps_duals: bool = True  # false where the rows' multipliers cannot be mapped back
    is_rewriting: bool = False  # the log and the result list it among the rewritings
    is_exact: bool = True  # false for a relaxation, some of whose points map back to infeasible ones
    origins: Origins | None = None  # given by a step that removes rows or columns
