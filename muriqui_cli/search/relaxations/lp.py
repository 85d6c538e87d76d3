"""The LP relaxation of a node, with cuts added where it is violated and aged out where they are slack.

No cut needs to be stored: each is a tangent, which separation finds again in closed form when it is violated.
"""

from __future__ import annotations

import math

import numpy as np

from muriqui_cli.numerics.sparse import Box, LinearRows, Mask, Vector
from muriqui_cli.search.relaxations.backoff import Backoff
from muriqui_cli.search.relaxations.interface import NodeSolution
from muriqui_cli.search.relaxations.linearizations import SLACK, VIOLATION, Linearizations, lines_touching
from muriqui_cli.search.shared import Environment, Incumbent
from muriqui_cli.subsolvers.lp import LpSolution

_AGE_EVERY = 4  # nodes
_OLD = 4  # ageing checks in a row at which a cut was slack
_PROBE_ITERATIONS = 50
_MOST_ROUNDS = 30
_WORTHWHILE_GAIN = 0.02  # of the node's gap, from a round of cuts
_RAREST_SEPARATION = 6  # nodes
_STALL = 0.01  # of the gap's tolerance


class LpRelaxation:
    probes = 8
    reliability = 2

    def __init__(self, env: Environment, incumbent: Incumbent, start: Linearizations) -> None:
        self._env, self._incumbent = env, incumbent
        self.model = start.model
        linear, width = self.model.linear, self.model.width
        master = start.relaxed_master(linear.lower[:width], linear.upper[:width])
        self.program = self._env.load(master)
        self._integers = np.flatnonzero(linear.integer)
        self._permanent = len(linear.rows)
        self._limits = master.rows.upper[self._permanent :]
        self._ages = np.zeros(len(self._limits), dtype=np.int64)
        self._solves = 0
        self._separation = Backoff(_RAREST_SEPARATION)

    def add(self, cuts: LinearRows) -> None:
        self.program.add_rows(cuts)
        self._limits = np.append(self._limits, cuts.upper)
        self._ages = np.append(self._ages, np.zeros(len(cuts), dtype=np.int64))

    def learn(self, point: Vector) -> bool:
        model = self.model
        lines = lines_touching(model, point)
        self.add(LinearRows.stack([model.line_cuts(lines), model.gradient_cuts(point)]))
        return True

    def _separate(self, columns: Vector, share: float) -> LinearRows:
        """The violated cuts, less those violated by under `share` of the most."""
        model = self.model
        lines, violations = model.terms.separate(columns, VIOLATION)
        if share and len(violations):
            lines = lines.pick(violations >= share * violations.max())
        cuts = model.line_cuts(lines)
        return (
            LinearRows.stack([cuts, model.gradient_cuts(columns, columns, VIOLATION)])
            if model.has_unsplit_functions
            else cuts
        )

    def solve(self, box: Box, warm: object, rounds: int | None = None) -> NodeSolution:
        """Cuts for `rounds` at a fractional point, and at an integral one for as long as that raises the bound."""
        program = self.program
        program.set_bounds(*box)
        previous, stalls, is_adaptive = -math.inf, 0, rounds is None
        if rounds is None:
            rounds = self._separation.is_due()
        for number in range(_MOST_ROUNDS + 1):
            solution = program.estimate(self._incumbent.cutoff)
            objective = solution.objective if solution.status == "optimal" else math.inf
            if is_adaptive and number == 1:
                gap = min(self._incumbent.cutoff - previous, self._env.size_of(previous))
                self._separation.record(objective - previous > _WORTHWHILE_GAIN * gap)
            if objective >= self._incumbent.cutoff:
                solution = program.settle(solution, self._incumbent.cutoff)
                if solution.bound >= self._incumbent.cutoff or solution.status != "optimal":
                    return NodeSolution(solution.bound)
                objective = solution.objective
            fractional = self._env.fractional(solution.columns, self._integers)
            stalls += objective - previous < _STALL * self._env.tolerance(objective)
            if (len(fractional) and number >= rounds) or stalls > 3 or number == _MOST_ROUNDS:
                break
            cuts = self._separate(solution.columns, 0.05 if len(fractional) else 0.0)
            if not len(cuts):
                if is_adaptive and not number:
                    self._separation.record(False)
                break
            self.add(cuts)
            previous = objective
        settled = program.settle(solution, self._incumbent.cutoff)
        if settled.status != "optimal":
            return NodeSolution(settled.bound)
        relaxed = NodeSolution(
            settled.bound, settled.columns, None, settled.proof, fractional if settled is solution else None
        )
        self._age(settled)
        return relaxed

    def _age(self, solution: LpSolution) -> None:
        self._solves += 1
        if self._solves % _AGE_EVERY or not len(self._ages):
            return
        self._ages = np.where(self._is_slack(solution), self._ages + 1, 0)
        old = self._ages >= _OLD
        if old.sum() > 10 + 0.05 * (self._permanent + len(old)):
            self._drop(old)

    def drop_slack_cuts(self, solution: LpSolution, newest: int) -> None:
        """Of the newest ones."""
        self._drop(self._is_slack(solution) & (np.arange(len(self._ages)) >= len(self._ages) - newest))

    def _is_slack(self, solution: LpSolution) -> Mask:
        is_slack: Mask = self._limits - solution.activities[self._permanent :] > SLACK
        return is_slack

    def _drop(self, cuts: Mask) -> None:
        self.program.delete_rows(self._permanent + np.flatnonzero(cuts))
        self._limits, self._ages = self._limits[~cuts], self._ages[~cuts]

    def probe(self, boxes: list[Box], parent: NodeSolution) -> list[tuple[float, bool]]:
        program, cutoff = self.program, self._incumbent.cutoff
        basis = program.basis()
        estimates = []
        for box in boxes:
            program.set_bounds(*box)
            solution = program.estimate(cutoff, _PROBE_ITERATIONS)
            if solution.status in ("optimal", "infeasible", "cutoff"):
                solution = program.check(solution, cutoff)
            if solution.bound > -math.inf:
                estimates.append((solution.bound, True))
            else:
                estimates.append((solution.objective if solution.status == "unfinished" else parent.bound, False))
            if not program.is_large:  # steepest edge would compute all of its weights again
                program.restore(basis)
        return estimates
