"""This module solves a node's LP relaxation, adding cuts where they are violated and ageing out the slack ones.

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
_MOST_AGE = 4  # ageing checks in a row at which a cut was slack
_PROBE_ITERATIONS = 50
_MOST_ROUNDS = 30
_WORTHWHILE_GAIN = 0.02  # of the node's gap, from a round of cuts
_RAREST_SEPARATION = 6  # nodes
_STALL_GAIN = 0.01  # of the gap's tolerance


class LpRelaxation:
    """An LpRelaxation is one warm HiGHS LP of the master, with a changing set of cuts, that serves all nodes."""

    probes = 8
    reliability = 2

    def __init__(self, env: Environment, incumbent: Incumbent, start: Linearizations) -> None:
        self._env, self._incumbent = env, incumbent
        self.model = start.model
        linear, width = self.model.linear, self.model.width
        master = start.relaxed_master(linear.lower[:width], linear.upper[:width])
        self.program = self._env.load(master)
        self._integers = np.flatnonzero(linear.integer)
        self._permanent = len(linear.rows)  # the master's own rows; the cuts follow them
        self._limits = master.rows.upper[self._permanent :]
        self._ages = np.zeros(len(self._limits), dtype=np.int64)
        self._solves = 0
        self._separation = Backoff(_RAREST_SEPARATION)

    def add(self, cuts: LinearRows) -> None:
        """Append these cuts to the LP, with age zero."""
        self.program.add_rows(cuts)
        self._limits = np.append(self._limits, cuts.upper)
        self._ages = np.append(self._ages, np.zeros(len(cuts), dtype=np.int64))

    def learn(self, point: Vector) -> bool:
        """Add the tangents at a point of the problem's own variables, and return True."""
        model = self.model
        lines = lines_touching(model, point)
        self.add(LinearRows.stack([model.line_cuts(lines), model.gradient_cuts(point)]))
        return True

    def _separate(self, columns: Vector, share: float) -> LinearRows:
        """Return the cuts that this LP point violates, without the lines violated by under `share` of the most."""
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
        """Solve the LP over the box with rounds of cuts, and return its checked bound. `warm` is not used.

        A fractional point is cut for `rounds`, by default once or not at all as that has paid. An integral point is cut
        for as long as that raises the bound.
        """
        program = self.program
        program.set_bounds(*box)
        previous, stalls, is_adaptive = -math.inf, 0, rounds is None
        if rounds is None:
            rounds = self._separation.take_turn()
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
            stalls += objective - previous < _STALL_GAIN * self._env.tolerance(objective)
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
        self._age_cuts(settled)
        return relaxed

    def _age_cuts(self, solution: LpSolution) -> None:
        """Count a solve. At every few, age the slack cuts, and delete the old ones if there are enough of them."""
        self._solves += 1
        if self._solves % _AGE_EVERY or not len(self._ages):
            return
        self._ages = np.where(self._is_slack(solution), self._ages + 1, 0)
        old = self._ages >= _MOST_AGE
        if old.sum() > 10 + 0.05 * (self._permanent + len(old)):
            self._drop(old)

    def drop_slack_cuts(self, solution: LpSolution, newest: int) -> None:
        """Delete those of the `newest` cuts that are slack at this solution."""
        self._drop(self._is_slack(solution) & (np.arange(len(self._ages)) >= len(self._ages) - newest))

    def _is_slack(self, solution: LpSolution) -> Mask:
        """Return which cuts are slack at this solution."""
        is_slack: Mask = self._limits - solution.activities[self._permanent :] > SLACK
        return is_slack

    def _drop(self, cuts: Mask) -> None:
        """Delete the marked cuts from the LP."""
        self.program.delete_rows(self._permanent + np.flatnonzero(cuts))
        self._limits, self._ages = self._limits[~cuts], self._ages[~cuts]

    def probe(self, boxes: list[Box], parent: NodeSolution) -> list[tuple[float, bool]]:
        """Return, for each box, a bound from a few simplex iterations and whether it is proved."""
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
