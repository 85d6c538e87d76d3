"""What a rewriting may ask of the solve around it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from muriqui_cli.expressions.expression import Sum
from muriqui_cli.model.problem import Problem

Least = Callable[[Sum], float]  # a proved lower bound on an affine form


class Callbacks(NamedTuple):
    checkpoint: Callable[[], None] = lambda: None
    least_over: Callable[[Problem], Least] = lambda problem: lambda form: -math.inf  # the problem's linear rows
