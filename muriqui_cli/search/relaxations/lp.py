"""The LP relaxation of a node, with cuts added where it is violated and aged out where they are slack."""

from __future__ import annotations

import math

import numpy as np

from muriqui_cli.model.propagation import Box
from muriqui_cli.model.sparse import LinearRows, Vector
from muriqui_cli.search.linearizations import VIOLATION, Linearizations, ratios_at
from muriqui_cli.search.relaxations.interface import Relaxed
from muriqui_cli.search.state import Search
from muriqui_cli.subsolvers.ipopt import NlpSolution
from muriqui_cli.subsolvers.lp import LpSolution

_AGE_EVERY = 4  # nodes
_OLD = 4  # ageing checks in a row at which a cut was slack
_PROBE_ITERATIONS = 50


class LpRelaxation:
    probes = 8
    reliability = 2

    def __init__(self, search: Search, start: Linearizations) -> None:
        self._search = search
        self.model = start.model
        linear, width = self.model.linear, self.model.width
        master = start.relaxed_master(linear.lower[:width], linear.upper[:width])
        self.program = search.load(master)
        self._integers = np.flatnonzero(linear.integer)
        self._permanent = len(master.rows)
        self._limits = np.zeros(0)
        self._ages = np.zeros(0, dtype=np.int64)
        self._solves = 0

    def add(self, cuts: LinearRows) -> None:
        self.program.add_rows(cuts)
        self._limits = np.append(self._limits, cuts.upper)
        self._ages = np.append(self._ages, np.zeros(len(cuts), dtype=np.int64))

    def learn(self, point: Vector) -> bool:
        model = self.model
        ratios = ratios_at(model, point)
        lines = model.terms.lines_at(np.where(np.isnan(ratios), model.terms.anchor, ratios)).pick(~np.isnan(ratios))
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
            if model.has_whole_functions
            else cuts
        )

    def solve(self, box: Box, warm: NlpSolution | None, rounds: int = 1) -> Relaxed:
        """Cuts for `rounds` at a fractional point, and at an integral one for as long as that raises the bound."""
        search = self._search
        self.program.set_bounds(*box)
        bound, previous, stalls = -math.inf, -math.inf, 0
        for number in range(max(rounds, 30) + 1):
            solution = self.program.solve(search.threshold)
            bound = max(bound, solution.bound)
            if bound >= search.threshold or solution.status != "optimal":
                return Relaxed(bound)
            objective, columns = solution.objective, solution.columns
            values = columns[self._integers]
            fractional = np.abs(values - np.rint(values)).max(initial=0.0) > search.options.int_tol
            stalls += objective - previous < 0.01 * search.tolerance(objective)
            if (fractional and number >= rounds) or stalls > 3 or number == max(rounds, 30):
                break
            cuts = self._separate(columns, 0.05 if fractional else 0.0)
            if not len(cuts):
                break
            self.add(cuts)
            previous = objective
        self._age(solution)
        return Relaxed(bound, columns, None, solution.proof)

    def _age(self, solution: LpSolution) -> None:
        self._solves += 1
        if self._solves % _AGE_EVERY or not len(self._ages):
            return
        slack = self._limits - solution.activities[self._permanent :] > 1e-6
        self._ages = np.where(slack, self._ages + 1, 0)
        old = self._ages >= _OLD
        if old.sum() > 10 + 0.05 * (self._permanent + len(old)):
            self.program.delete_rows(self._permanent + np.flatnonzero(old))
            self._limits, self._ages = self._limits[~old], self._ages[~old]

    def probe(self, boxes: list[Box], parent: Relaxed) -> list[tuple[float, bool]]:
        program, threshold = self.program, self._search.threshold
        basis = program.basis()
        estimates = []
        for box in boxes:
            program.set_bounds(*box)
            solution = program.estimate(threshold, _PROBE_ITERATIONS)
            if solution.bound > -math.inf:
                estimates.append((solution.bound, True))
            else:
                estimates.append((solution.objective if solution.status == "unfinished" else parent.bound, False))
            program.restore(basis)
        return estimates
