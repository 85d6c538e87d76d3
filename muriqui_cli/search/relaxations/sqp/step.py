"""This module takes one SQP step. Its QP holds only the working columns, and the others keep their values."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from muriqui_cli.numerics.sparse import Box, Indices, Mask, Vector
from muriqui_cli.runtime.record import record
from muriqui_cli.search.relaxations.sqp.lagrangian import Linearization
from muriqui_cli.search.relaxations.sqp.model import DenseModel
from muriqui_cli.search.shared import Environment
from muriqui_cli.subsolvers.qp import solve_once

FEASIBLE = 1e-9  # the violation up to which a row holds
_DAMPING = 1e-5  # the curvature that every column gets, in units of its span and of the objective's scale
_PENALTY = 1e4  # the curvature of a soft row's violation, in units of the objective's scale
_LEAST_SWITCH = 0.05  # the curvature of x²/z is taken at no smaller z
_ROUNDED = 1e-9  # a value this near to a bound, as a share of its span, is put on it


class Iterate(NamedTuple):
    """An Iterate is all that an SQP step starts from."""

    point: Vector
    weights: Vector  # of the objective and the nonlinear rows in the Hessian
    ratios: Vector  # the value of x/z at which each pair's perspective is linearized
    is_working: Mask  # the columns that may move; a pair goes by its switch


class Step(NamedTuple):
    """A Step is the point that a QP leads to, with the rows' multipliers."""

    point: Vector
    multipliers: Vector  # the first is the objective's, which is one
    is_soft: bool  # whether the QP had no solution until its rows could be violated


@record
class _Program:
    """A _Program is a step's QP in the new values of the working columns."""

    hessian: Vector
    cost: Vector
    matrix: Vector
    box: Box
    sides: Box

    def softened(self, count: int) -> _Program:
        """Return the QP with a column for the violation of each of its first rows, whose square has a high price.

        DAQP's own soft rows are priced in the units of the Hessian, where a flat column makes violations nearly free.
        """
        size, free = len(self.cost), np.full(count, np.inf)
        hessian = _PENALTY * np.eye(size + count)
        hessian[:size, :size] = self.hessian
        sizes = np.abs(self.matrix[:count]).max(axis=1, initial=0.0)
        violations = np.eye(len(self.matrix), count) * np.where(sizes > 0, sizes, 1.0)
        box = np.append(self.box[0], -free), np.append(self.box[1], free)
        return _Program(
            hessian, np.append(self.cost, np.zeros(count)), np.hstack((self.matrix, violations)), box, self.sides
        )


class Stepper:
    """A Stepper builds and solves the QP of an SQP step."""

    def __init__(self, model: DenseModel, env: Environment, spans: Vector, scale: float) -> None:
        """Take how far each column is likely to move, and the largest change of the objective over one such span."""
        self._model, self._env, self._scale = model, env, scale
        spans = np.where(spans > 0, spans, 1.0)
        self._near, self._damping = _ROUNDED * spans, _DAMPING * scale / spans**2
        self._first_switch = model.columns.one + 1

    def step(self, at: Linearization, iterate: Iterate, box: Box) -> Step | None:
        """Return the step from the linearization's point, or None if the QP fails even with soft rows."""
        model, pair_count, first_switch = self._model, self._model.columns.pair_count, self._first_switch
        is_working = iterate.is_working & (box[0] < box[1])
        is_working[:pair_count] = is_working[first_switch:] | (box[0][first_switch:] > 0)
        working = is_working.nonzero()[0]
        point, multipliers = at.point.copy(), np.zeros(len(model.matrix))
        multipliers[0] = 1.0
        program, rows = self._program(at, iterate, box, working)
        if not len(working) + len(rows):
            return Step(point, multipliers, is_soft=False)
        if pair_count:
            self._add_pairs(program, point, iterate, working, is_working[first_switch:])
        program.hessian /= self._scale
        program.cost /= self._scale
        hard = self._solve(program) if program.matrix.any(axis=1).all() else None
        if not (found := hard or self._solve(program.softened(len(rows)))):
            return None
        values, near, (lower, upper) = found[0][: len(working)], self._near[working], program.box
        point[working] = np.where(values < lower + near, lower, np.where(values > upper - near, upper, values))
        point[:pair_count] *= point[first_switch:] > 0
        multipliers[rows] = found[1][: len(rows)] * self._scale
        multipliers[np.isinf(np.where(multipliers > 0, model.upper, model.lower))] = 0.0
        return Step(point, multipliers, is_soft=not hard)

    def _solve(self, program: _Program) -> tuple[Vector, Vector] | None:
        """Return the QP's solution and its rows' multipliers, or None if none is found. Count the work."""
        activity = self._env.clock.switch("QP")
        found, iterations = solve_once(program.hessian, program.cost, program.matrix, program.box, program.sides)
        self._env.clock.switch(activity)
        self._env.meter.count_sqp(program.matrix.shape, iterations, self._model.matrix.size)
        return found

    def _program(self, at: Linearization, iterate: Iterate, box: Box, working: Indices) -> tuple[_Program, Indices]:
        """Return the QP without the pairs' own rows and curvature, and the numbers of the model's rows in it."""
        model, first_switch, size = self._model, self._first_switch, len(working)
        tangents, linear = at.tangents.copy(), model.matrix[model.function_count :]
        rises = model.diagonals * iterate.ratios  # at x/z = r, the tangent of d·x²/z is d·(2·r·x - r²·z)
        tangents[:, : model.columns.pair_count] += 2 * rises
        tangents[:, first_switch:] -= rises * iterate.ratios
        others = at.point.copy()
        others[working] = 0.0
        matrix = np.concatenate((tangents.take(working, axis=1), linear.take(working, axis=1)))
        # A violated row needs a multiplier even without a working column, so that pricing finds it one.
        rows = np.flatnonzero(matrix[1:].any(axis=1) | (at.excess > FEASIBLE)) + 1
        constants = np.concatenate((tangents @ others, linear @ others))[rows]
        hessian, curved = np.zeros((size, size)), int(working.searchsorted(first_switch))
        hessian[:curved, :curved] = at.hessian(iterate.weights, working[:curved])
        hessian.flat[:: size + 1] += self._damping[working]
        cost = matrix[0] - hessian @ at.point[working]
        sides = model.lower[rows] - constants, model.upper[rows] - constants
        return _Program(hessian, cost, matrix[rows], (box[0][working], box[1][working]), sides), rows

    def _add_pairs(self, program: _Program, point: Vector, iterate: Iterate, working: Indices, is_free: Mask) -> None:
        """Add the second-order terms of the perspectives, and tie each working amount to its switch.

        `is_free` marks the pairs whose switch is a working column. The other working amounts are switched on.
        """
        columns, hessian, size = self._model.columns, program.hessian, len(working)
        pairs = working[: working.searchsorted(columns.pair_count)]
        ratios, least, most = iterate.ratios[pairs], columns.least[pairs], columns.most[pairs]
        amounts = is_free[pairs].nonzero()[0]  # where the QP has the amounts of the free switches
        switches = np.arange(size - len(amounts), size)

        # At x/z = r, the second-order term of d·x²/z is d·(x - r·z)²/z.
        curvatures = 2 * (iterate.weights @ self._model.diagonals)[pairs]
        curvatures /= np.maximum(point[self._first_switch + pairs], _LEAST_SWITCH)
        mixed = -curvatures * ratios
        hessian.flat[: len(pairs) * (size + 1) : size + 1] += curvatures
        hessian[amounts, switches] = hessian[switches, amounts] = mixed[amounts]
        hessian[switches, switches] -= (mixed * ratios)[amounts]
        mixed[amounts] = 0.0
        program.cost[: len(pairs)] += mixed

        # The rows are x ≤ most·z and least·z ≤ x. Where that end is zero, the amount's bound says the same.
        blocks = [program.matrix]
        for sign, ends, bounds in ((1.0, most, program.box[1]), (-1.0, least, program.box[0])):
            bounds[: len(pairs)] = ends
            if len(linked := ends[amounts].nonzero()[0]):
                block, numbers, places = np.zeros((len(linked), size)), np.arange(len(linked)), amounts[linked]
                block[numbers, places], block[numbers, switches[linked]] = sign, -sign * ends[places]
                bounds[places] = sign * np.maximum(sign * ends[places], 0.0)
                blocks.append(block)
        program.matrix = np.concatenate(blocks)
        zeros = np.zeros(len(program.matrix) - len(blocks[0]))
        program.sides = np.concatenate((program.sides[0], zeros - np.inf)), np.concatenate((program.sides[1], zeros))
