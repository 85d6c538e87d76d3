"""This module declares what a reformulation may ask of the solve around it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from muriqui_cli.expressions.expression import Sum
from muriqui_cli.model.problem import Problem
from muriqui_cli.runtime.record import record

Least = Callable[[Sum], float]  # returns a proved lower bound on an affine form


@record
class Allowance:
    """An Allowance limits the terms that a rewriting may evaluate, each of which may need exact arithmetic."""

    evaluations: float = math.inf
    was_exceeded: bool = False


class Callbacks(NamedTuple):
    """Callbacks give a reformulation the clock and an LP solver. The defaults never stop it, and prove no bound."""

    checkpoint: Callable[[], None] = lambda: None  # raises if the solve must stop
    # Returns the function that bounds affine forms over a problem's linear rows.
    least_over: Callable[[Problem], Least] = lambda problem: lambda form: -math.inf
    allowance: Allowance = Allowance()
