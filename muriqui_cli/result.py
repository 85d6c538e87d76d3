"""This module defines what a solve returns: the statuses, their AMPL codes, and the Result."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict

from muriqui_cli.version import __version__

Status = Literal["optimal", "unproven", "infeasible", "unbounded", "limit", "failure"]
Convexity = Literal["proved", "declared", "unknown", "refuted"]
Limit = Literal["interrupt", "time", "nodes", "solutions", "cutoff"]

_STATUS_CODES = {"optimal": 0, "infeasible": 200, "unbounded": 300, "failure": 500}
_LIMIT_CODES = {  # with a solution, and without
    "interrupt": (401, 471),
    "time": (402, 472),
    "nodes": (404, 474),
    "solutions": (408, 478),
    "cutoff": (405, 475),
}


def result_code(status: Status, limit: Limit | None, has_solution: bool) -> int:
    """Return AMPL's `solve_result_num` for this outcome."""
    if status == "limit" and limit:
        return _LIMIT_CODES[limit][not has_solution]
    if status == "unproven":
        return 100 if has_solution else 501
    return _STATUS_CODES[status]


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """Return |objective - bound| / |objective|, or None if either is missing.

    Where the objective is within 0.01 of zero, the difference is returned undivided.
    """
    if objective is None or bound is None:
        return None
    return abs(objective - bound) / gap_unit(objective)


def is_gap_relative(objective: float) -> bool:
    """Tell whether the objective is far enough from zero for its gap to be a share of it."""
    return abs(objective) >= 0.01


def gap_unit(objective: float) -> float:
    """Return the divisor of the relative gap: |objective|, or 1 if the objective is near zero."""
    return abs(objective) if is_gap_relative(objective) else 1.0


def finite(value: float) -> float | None:
    """Return the value as a plain float, with -0.0 turned into 0.0, or None if it is infinite or NaN."""
    return float(value) + 0.0 if math.isfinite(value) else None


class Conflict(TypedDict):
    """A Conflict names rows and variable bounds that cannot all hold."""

    rows: list[str]
    bounds: list[str]
    irreducible: bool


class PoolEntry(TypedDict):
    """A PoolEntry is one solution of the pool, with its objective value."""

    objective: float
    solution: dict[str, float]


@dataclass(frozen=True)
class Progress:
    """A Progress is a snapshot of a running solve. Values are in the model's own sense, and None until known."""

    time: float
    phase: str
    nodes: int
    objective: float | None
    bound: float | None
    gap: float | None
    found_by: str | None = None  # set where this report announces a new incumbent
    solution: dict[str, float] | None = field(default=None, repr=False, hash=False)  # that incumbent


@dataclass(frozen=True)
class Result:
    """A Result is the outcome of a solve. Values are in the model's own sense, and None where absent."""

    status: Status
    solve_result_num: int
    message: str
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    time: float = 0.0
    nodes: int = 0
    nlp_solves: int = 0
    milp_solves: int = 0
    lp_solves: int = 0
    oa_root_calls: int = 0
    oa_subproblem_calls: int = 0
    convexity: Convexity = "unknown"
    convexity_faults: list[str] = field(default_factory=list)
    max_violation: float | None = None
    times: dict[str, float] = field(default_factory=dict)
    solution: dict[str, float] | None = None
    duals: list[float] | None = None  # one for each row, in file order
    conflict: Conflict | None = None
    pool: list[PoolEntry] = field(default_factory=list)  # best first
    pool_complete: bool = False  # whether it is proved that no assignment is missing from the pool
    locally_optimal: bool = False  # whether spatial=local has ended at a local optimum, which is not proved global

    def headline(self) -> str:
        """Return the one-line solver message, as written to the .sol file."""
        objective = "" if self.objective is None else f"; objective {self.objective:.12g}"
        # JuMP knows a time limit with an incumbent by these very words.
        message = self.message.replace("time limit reached, with a feasible point", "time limit, feasible solution")
        return f"Muriqui {__version__}: {message}{objective}"

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as a dictionary, which is the object that --json prints."""
        return dict(vars(self))
