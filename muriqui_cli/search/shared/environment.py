"""This module defines what a solve runs with, as opposed to what the search has found."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import field

import numpy as np

from muriqui_cli.model.linear import LinearModel
from muriqui_cli.numerics.sparse import Indices, Vector
from muriqui_cli.options import Options
from muriqui_cli.runtime.clock import Clock
from muriqui_cli.runtime.events import Listener
from muriqui_cli.runtime.record import record
from muriqui_cli.subsolvers.lp import LinearProgram
from muriqui_cli.subsolvers.meter import Meter

_GAP_SHARE = 0.99  # of the gap that was asked for, so that the reported one is below it after rounding
_SMALLEST_GAP = 1e-12  # relative: the rounding of an objective's value


@record
class Environment:
    """An Environment holds a solve's options, clock, event listener and work meter."""

    options: Options
    clock: Clock
    emit: Listener
    meter: Meter = field(default_factory=Meter)
    objective_unit: float = 1.0  # of the model as it is now reformulated
    thread_stoppers: list[Callable[[], None]] = field(default_factory=list)  # each stops a background thread

    def load(self, model: LinearModel) -> LinearProgram:
        """Load a linear model into HiGHS, under this solve's options, clock and meter."""
        return LinearProgram(model, self.options, self.clock, self.meter)

    def new_random(self) -> np.random.Generator:
        """Return a new source of random numbers, which starts from the option `seed`."""
        return np.random.default_rng(self.options.seed)

    def size_of(self, value: float) -> float:
        """Return the magnitude against which an error in this objective value is measured."""
        return max(abs(value), min(self.objective_unit, 1.0))

    def tolerance(self, value: float) -> float:
        """Return the absolute gap that is allowed at this objective value."""
        gap = max(_GAP_SHARE * self.options.abs_gap, _GAP_SHARE * self.options.rel_gap * abs(value))
        return max(gap, _SMALLEST_GAP * self.size_of(value))

    def fractional(self, x: Vector, integers: Indices) -> Indices:
        """Return those of the integer variables whose values in x are not integral within `int_tol`."""
        values = x[integers]
        fractional: Indices = integers[np.abs(values - np.rint(values)) > self.options.int_tol]
        return fractional
