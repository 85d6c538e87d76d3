"""This module propagates bounds at nodes. It trades the root's thoroughness for a few array operations a round."""

from __future__ import annotations

import numpy as np

from muriqui_cli.bounds.propagation import at_most
from muriqui_cli.master.model import MasterModel
from muriqui_cli.numerics.precision import ROUNDING
from muriqui_cli.numerics.sparse import Box, Indices, LinearRows, Sparse, Vector
from muriqui_cli.numerics.tolerances import INTEGER_BOUND_SLACK
from muriqui_cli.search.shared import Environment, Incumbent

_WORTHWHILE_SHRINKAGE = 0.9  # a continuous range must shrink to this share to count
_MOST_FIXING_STEPS = 1e6  # reduced-cost fixing sets no bound further than this from the other
_LONG_ROW = 30  # entries; a longer row that only defines a continuous column costs much and implies little


class NodePropagator:
    """A NodePropagator tightens bounds by the master's linear rows, and by the objective's cutoff as one more row."""

    def __init__(self, env: Environment, incumbent: Incumbent, master: MasterModel) -> None:
        self._env, self._incumbent = env, incumbent
        self._model = model = master.linear
        entries = model.rows.matrix
        is_lone = (np.bincount(entries.columns, minlength=len(model.cost)) == 1) & ~model.integer
        has_no_integer = entries.row_sums(model.integer[entries.columns]) == 0
        is_equality = model.rows.lower == model.rows.upper
        defines_variable = is_equality & has_no_integer & (entries.row_sums(is_lone[entries.columns]) > 0)
        defines_column = entries.row_sums(entries.columns >= master.width) > 0
        is_weak = (entries.counts > _LONG_ROW) & (defines_variable | defines_column)
        rows = model.rows.take(np.flatnonzero(~is_weak))
        cost = Sparse.from_rows(
            [{j: model.cost[j] / model.objective_unit for j in np.flatnonzero(model.cost).tolist()}]
        )
        matrix, limit = at_most(LinearRows.stack([rows, LinearRows(cost, np.array([-np.inf]), np.zeros(1))]))
        self._objective_row = int((rows.upper < np.inf).sum())
        width = len(model.cost)
        self._rows, self._columns, self._sizes = matrix.rows, matrix.columns, np.abs(matrix.values)
        # With the state [lower, -upper], an entry's least value is size·state[near], and it tightens state[far].
        self._near = matrix.columns + width * (matrix.values < 0)
        self._far = matrix.columns + width * (matrix.values > 0)
        self._root = np.append(model.lower, -model.upper)
        self._is_integer = model.integer[matrix.columns]
        reach = np.nan_to_num(np.abs([model.lower, model.upper]), posinf=0.0).max(axis=0)[matrix.columns]
        self._room = self._env.options.feas_tol + ROUNDING * matrix.counts * matrix.row_sums(self._sizes * reach)
        self._limit = limit + self._room
        self._work = 3e-5 + 1.2e-8 * len(matrix.values)

    def tighten(self, box: Box, rounds: int) -> Box | None:
        """Return the box with tighter bounds on the integers, after at most this many rounds.

        Return the same object if no integer's bound moved, and None if the box holds no point below the cutoff.
        """
        model, count = self._model, len(box[0])
        width, objective = len(model.cost), self._objective_row
        self._limit[objective] = (self._incumbent.cutoff - model.offset) / model.objective_unit + self._room[objective]
        state = self._root.copy()
        state[:count], state[width : width + count] = box[0], -box[1]
        moved = False
        for _ in range(rounds):
            self._env.meter.work += self._work
            near = state[self._near]
            slack = self._limit - np.bincount(self._rows, self._sizes * near, len(self._limit))
            if (slack < 0).any():
                return None
            steps = slack[self._rows] / self._sizes
            widths = -state[self._far] - near
            hit = (steps < widths).nonzero()[0]
            is_integer = self._is_integer[hit]
            steps = np.where(is_integer, np.floor(steps[hit]), steps[hit])
            wanted = is_integer | (steps < _WORTHWHILE_SHRINKAGE * widths[hit])
            if not wanted.any():
                break
            np.maximum.at(state, self._far[hit[wanted]], -(near[hit] + steps)[wanted])
            moved = moved or bool(is_integer.any())
        if not moved:
            return box
        integer = model.integer[:count]
        lower, upper = (
            np.where(integer, state[:count], box[0]),
            np.where(integer, -state[width : width + count], box[1]),
        )
        return None if (lower > upper).any() else (lower, upper)


def fixed_by_reduced_cost(box: Box, integers: Indices, slopes: Vector, slack: float) -> Box:
    """Return the box with the integers tightened by reduced-cost fixing, or the same object if none is.

    `slopes` are the reduced costs, and `slack` is the distance from the node's bound to the cutoff.
    """
    costs, lower, upper = slopes[integers], box[0][integers], box[1][integers]
    steps = np.floor(slack / np.abs(costs) + INTEGER_BOUND_SLACK)
    # An infinite bound is nothing to count steps from.
    is_hit = (steps < np.minimum(upper - lower, _MOST_FIXING_STEPS)) & np.isfinite(np.where(costs > 0, lower, upper))
    if not is_hit.any():
        return box
    rises, falls, tight = is_hit & (costs > 0), is_hit & (costs < 0), (box[0].copy(), box[1].copy())
    tight[0][integers[falls]], tight[1][integers[rises]] = (upper - steps)[falls], (lower + steps)[rises]
    return tight
