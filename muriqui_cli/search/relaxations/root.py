"""This module solves the root of a convex search: the continuous relaxation and the first cuts."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from muriqui_cli.master.model import MasterModel
from muriqui_cli.master.seeds import spread_ratios
from muriqui_cli.master.terms import NO_LINES, Lines
from muriqui_cli.numerics.sparse import NO_ROWS, LinearRows, Vector
from muriqui_cli.numerics.tolerances import SAFE_BOUND_LOSS
from muriqui_cli.search.relaxations.continuous import ContinuousSolver
from muriqui_cli.search.relaxations.linearizations import SLACK, VIOLATION, Linearizations, ratios_at
from muriqui_cli.search.relaxations.lp import LpRelaxation
from muriqui_cli.search.relaxations.recession import DIVERGED, Divergence, recession_directions
from muriqui_cli.search.shared import Environment, Incumbent, ProvedBound, Reporter, Termination

_MAX_ROUNDS = 60
_ROUND_WORK = 2.0  # for all rounds of cuts together
_SLOW_ROOT_WORK = 0.1  # work
_LP_WORK, _LP_SLOWNESS = 0.02, 3.0  # a guess at the LP's work, from the kernel's on the same relaxation
_SEED_CUTS, _SEEDS_OF_A_TERM = 600, 16  # in a small master
_SLOW_LP_NONZEROS = 20_000  # nonzeros
_FAR_OUT = 1e7  # no boxes are tried around an uncertified point with a larger coordinate
_HULL_GAIN = 0.08  # relative: by how much the hulls must raise the LP's bound
_OUT_OF_SCALE = 1e6  # a magnitude at the root's solution from which rescaling is considered


def has_slow_lp(model: MasterModel) -> bool:
    """Return whether the master has so many nonzeros that, with a dense objective, its LP takes seconds."""
    return len(model.linear.rows.matrix.values) > _SLOW_LP_NONZEROS


def hull_pays(env: Environment, lean: MasterModel, full: MasterModel) -> bool:
    """Tell whether the larger formulation has a clearly better LP bound, with the same few tangents in both.

    It does not pay where either LP is too slow to finish.
    """
    bounds = []
    for model in (lean, full):
        cuts = Linearizations(model)
        for ratios in spread_ratios(model, model.terms.anchor, 4):
            cuts.add_ratios(ratios)
        master = cuts.relaxed_master(model.linear.lower[: model.width], model.linear.upper[: model.width])
        solution = env.load(master).solve(work=env.meter.call_budget)
        if solution.status != "optimal":
            return False
        bounds.append(solution.objective)
    return bounds[1] - bounds[0] > _HULL_GAIN * max(abs(bounds[1]), 1e-3)


class Root:
    """A Root holds the continuous relaxation's solution, the cuts that all engines start from, and the LP."""

    def __init__(
        self, env: Environment, incumbent: Incumbent, bound: ProvedBound, termination: Termination, reporter: Reporter,
        model: MasterModel, solver: ContinuousSolver, start: Vector,
    ) -> None:  # fmt: skip
        self._env, self._incumbent, self._bound = env, incumbent, bound
        self._termination, self._reporter = termination, reporter
        self._model = model
        self._solver = solver
        self.box = model.linear.lower[: model.width], model.linear.upper[: model.width]
        self.point = start  # the paper's (x⁰, y⁰), once solved
        self.linearizations = Linearizations(model)  # Tᴾ
        self._lp: LpRelaxation | None = None
        self._round_work = _ROUND_WORK
        self._on_slow: Callable[[Vector], None] | None = None
        self.is_confirmed = False  # whether the LP's duals bear out its objective
        self.deferred_work = 0.0  # of the LP and the first cuts, while they have yet to be made
        self._certified = False  # whether Ipopt's multipliers prove the relaxation's minimum

    @property
    def lp(self) -> LpRelaxation:
        """Return the LP relaxation with the root's cuts and basis, first doing any deferred work."""
        self.complete()
        self._lp = self._lp or LpRelaxation(self._env, self._incumbent, self.linearizations)
        return self._lp

    def adopt(self, columns: Vector, lines: Lines, work: float) -> None:
        """Take the kernel's root solution and its active tangents. Defer the LP until something needs it."""
        self.point, self.deferred_work = columns[: self._model.width], _LP_WORK + _LP_SLOWNESS * work
        self.linearizations.add_lines(lines)

    def complete(self) -> None:
        """Make the first cuts, the LP and the seeds now, if `adopt` deferred them."""
        if self.deferred_work:
            self.deferred_work = self._round_work = 0.0
            self._add_first_cuts()
            self._cut_rounds()
            self._add_seeds()

    def copy_of_cuts(self) -> Linearizations:
        """Do any deferred work, and return a copy of the root's cuts."""
        self.complete()
        return self.linearizations.copy()

    def _add_first_cuts(self) -> None:
        """Add cuts at the incumbent, at the terms' anchors, around the current point, and at an interior point.

        A current point that has diverged is first replaced by the interior one.
        """
        model = self._model
        if np.abs(self.point).max(initial=0.0) > DIVERGED:
            self.point = model.inside.copy()
        if self._incumbent.best and np.abs(self._incumbent.best.point).max() < DIVERGED:
            self.linearizations.add_point(self._incumbent.best.point)
        self.linearizations.add_ratios(model.terms.anchor)
        for ratios in spread_ratios(model, ratios_at(model, self.point), 3):
            self.linearizations.add_ratios(ratios)
        self.linearizations.add_gradient_cuts(model.gradient_cuts(model.inside))

    def _add_seeds(self) -> None:
        """Seed the master, more densely where it is large, since each master then takes long and few can be solved."""
        model = self._model
        if model.terms.count and not self._bound.is_closed:
            rows, small = len(model.linear.rows), min(_SEED_CUTS, _SEEDS_OF_A_TERM * model.terms.count)
            self.linearizations.add_seeds(self.point, rows if rows > 2 * _SEED_CUTS else small)

    def solve(self, kinds: list[str], on_slow: Callable[[Vector], None] | None = None) -> Divergence | None:
        """Solve the relaxation, as suits the kinds of node that will follow. Return a Divergence if it seems unbounded.

        Where that is slow, `on_slow` gets the first rough solution, from which it may look for an incumbent.
        """
        model, self._on_slow = self._model, on_slow
        self._round_work = _ROUND_WORK if kinds[0] != "qp" else _ROUND_WORK / 50  # QP nodes need no cuts
        self._add_first_cuts()
        skips_lp = kinds[0] == "qp" and has_slow_lp(model)
        if model.has_unsplit_functions or kinds[0] == "nlp" or skips_lp:
            self._solve_nlp()
        is_bounded = self._termination.is_due or (skips_lp and self._certified) or self._cut_rounds()
        if not is_bounded and (divergence := self._bound_the_master()):
            return divergence
        self._add_seeds()
        return None

    def _bound_the_master(self) -> Divergence | None:
        """Cut an unbounded LP at the NLP's solution, and then at its own within ever larger boxes.

        Return None if that bounds it or the NLP's minimum is certified, and else the Divergence.
        """
        lower, upper = self.box
        first_master = self.linearizations.relaxed_master(lower, upper)
        self._solve_nlp()
        centre = self.point
        for radius in (1.0, 1e2, 1e4) if np.abs(centre).max() < _FAR_OUT or self._certified else ():
            reach = radius * (1 + np.abs(centre))
            boxed = self.linearizations.relaxed_master(
                np.maximum(lower, centre - reach), np.minimum(upper, centre + reach)
            )
            for _ in range(10):
                solution = self._env.load(boxed).solve()
                if solution.status == "optimal":
                    self.linearizations.cut_off(solution.columns)
                if self._cut_rounds():
                    return None
                boxed = self.linearizations.relaxed_master(boxed.lower[: len(lower)], boxed.upper[: len(lower)])
        if self._certified:
            return None
        masters = [first_master, self.linearizations.relaxed_master(lower, upper)]
        return Divergence(recession_directions(self._env, self._solver.problem, masters, centre), centre)

    def _solve_nlp(self) -> None:
        """Solve the continuous NLP, move `point` to its solution, linearize there, and raise the proved bound.

        Also move the master's interior point towards it, and record whether its bound is certified.
        """
        outcome = self._solver.solve(self.box, self.point)
        if outcome.solution is not None:
            self.point = outcome.solution.x
            if np.isfinite(self._model.unsplit.values(self.point)).all():
                self._model.inside[:] = 0.9 * self.point + 0.1 * self._model.inside
            if np.abs(self.point).max() < DIVERGED:
                self.linearizations.add_point(self.point)
            objective = outcome.solution.objective
            self._certified = outcome.converged and objective - outcome.bound <= self._env.tolerance(objective)
        self._bound.raise_to(outcome.bound)

    def _cut_rounds(self) -> bool:
        """Cut a new LP until its bound stalls, and keep the binding cuts. Return False if nothing bounds it below.

        Move `point` to the last solution.
        """
        model = self._model
        self._lp = lp = LpRelaxation(self._env, self._incumbent, self.linearizations)
        lines, gradient_cuts = NO_LINES, NO_ROWS
        limit, previous, stalls = self._env.meter.work + self._round_work, -math.inf, 0
        is_bounded = False  # HiGHS's tolerances can hide a small slope towards an infinite bound
        for number in range(_MAX_ROUNDS):
            solution = lp.program.solve_patiently()
            self._bound.raise_to(solution.bound)
            self._reporter.report_if_due()
            if solution.status != "optimal" or self._termination.is_cut_short:
                return solution.status != "unbounded"
            is_bounded |= solution.bound > -math.inf
            self.is_confirmed = solution.objective - solution.bound <= SAFE_BOUND_LOSS * self._env.size_of(
                solution.objective
            )
            columns = solution.columns
            if self._on_slow and self._env.meter.work > _SLOW_ROOT_WORK:
                on_slow, self._on_slow, before = self._on_slow, None, self._env.meter.work
                on_slow(columns[: model.width])
                limit += self._env.meter.work - before
            stalls = stalls + 1 if solution.objective - previous < self._env.tolerance(solution.objective) else 0
            previous = solution.objective
            new_lines = model.terms.separate(columns, 10 * VIOLATION)[0]
            new_cuts = model.gradient_cuts(columns, columns, 10 * VIOLATION)
            if (
                stalls >= 3
                or self._env.meter.work > limit
                or number == _MAX_ROUNDS - 1
                or not (len(new_lines.terms) or len(new_cuts))
            ):
                break
            lines, gradient_cuts = Lines.join([lines, new_lines]), LinearRows.stack([gradient_cuts, new_cuts])
            lp.add(LinearRows.stack([model.line_cuts(new_lines), new_cuts]))
        self.point = columns[: model.width]
        lp.drop_slack_cuts(solution, len(lines.terms) + len(gradient_cuts))
        argument, scale, epigraph = model.terms.parts(columns)[:, lines.terms]
        self.linearizations.add_lines(
            lines.pick(lines.slopes * argument + lines.intercepts * scale - epigraph > -SLACK)
        )
        binding = gradient_cuts.matrix @ columns - gradient_cuts.upper > -SLACK
        self.linearizations.add_gradient_cuts(gradient_cuts.take(np.flatnonzero(binding)))
        return is_bounded

    def point_out_of_scale(self) -> Vector | None:
        """Return None if the root's solution is confirmed and of moderate size, and else Ipopt's, to rescale by."""
        model = self._model
        argument, scale = model.terms.exact_parts(self.point)
        heights = np.concatenate([scale * model.terms.evaluate(argument / scale)[0], model.unsplit.values(self.point)])
        value = self._solver.problem.functions.values(self.point)[-1] - self._solver.problem.objective.constant
        sizes = np.nan_to_num(np.concatenate([self.point, heights, [value / model.linear.objective_unit / 100]]))
        if (self.is_confirmed or self.deferred_work) and np.abs(sizes).max() < _OUT_OF_SCALE:
            return None
        outcome = self._solver.solve(self.box, self.point)
        return outcome.solution.x if outcome.solution else self.point
