"""This module holds a nonconvex model's local solver, and the heuristics that need nothing else."""

from __future__ import annotations

from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.search.heuristics.diving import Diver
from muriqui_cli.search.heuristics.interface import Hint
from muriqui_cli.search.local.flips import Flips
from muriqui_cli.search.local.pump import Pump
from muriqui_cli.search.local.quadratic_steps import QuadraticSteps
from muriqui_cli.search.local.tree import LocalSearch
from muriqui_cli.search.relaxations.continuous import ContinuousSolver
from muriqui_cli.search.relaxations.recession import Divergence
from muriqui_cli.search.relaxations.start import starting_point
from muriqui_cli.search.shared import State
from muriqui_cli.subsolvers.ipopt import has_dense_hessian

_PROPAGATION_WORK, _PROPAGATION_ROUNDS = 3e-4, 3


class LocalHeuristics:
    """LocalHeuristics holds the local solver, tree and heuristics of one model over one box."""

    def __init__(self, state: State, box: Box) -> None:
        self._state, self.model, self.box = state, state.model, box
        self.solver = ContinuousSolver(state.env, state.model.problem, certifies=False)
        self.solver.ipopt.approximates_hessian = has_dense_hessian(state.model.problem)
        self.search = LocalSearch(state, self.solver, box, starting_point(state.model.problem, box))
        self.diver = _LocalDiver(state, self.search)
        self.pump = Pump(state, self.search)
        self.flips = Flips(state, self.search.fixed_nlps)
        self.quadratic_steps = QuadraticSteps(state, self.search.fixed_nlps, box)

    @property
    def point(self) -> Vector:
        """Return the continuous relaxation's local optimum, or the starting point until that is solved."""
        return self.search.point

    def use_both_methods(self) -> None:
        """Let the local solves of a long search vary their method."""
        self.search.relaxation.descent.use_both_methods()
        self.search.fixed_nlps.descent.use_both_methods()

    @property
    def divergence(self) -> Divergence | None:
        """Return the evidence that a local solve ran off to infinity, or None if none has."""
        return self.search.divergence


class _LocalDiver(Diver):
    """A _LocalDiver dives on local optima of the continuous relaxation."""

    def __init__(self, state: State, search: LocalSearch) -> None:
        super().__init__(state.env, state.incumbent, search.fixed_nlps, self._tighten, self._solve, may_pause=True)
        self._search = search

    def prior_weight(self) -> float:
        """Return the dive's prior weight, or zero until a local solve has found a feasible point of the relaxation."""
        return 0.0 if self._search.relaxation.latest is None else super().prior_weight()

    def run(self, hint: Hint, work: float) -> None:
        """Dive for about this much work from the hint or, if that is integral, from the continuous relaxation's
        solution.
        """
        search = self._search
        self._step_work = self._step_work or search.step_work
        x = hint.x if len(self._env.fractional(hint.x, self._integers)) else search.point
        super().run(Hint(search.box, x, lambda: search.relaxation), work)

    def _tighten(self, box: Box) -> Box | None:
        """Return the box after a few rounds of propagation, or None if it is infeasible."""
        self._env.meter.work += _PROPAGATION_WORK
        return self._search.solver.presolve(*box, _PROPAGATION_ROUNDS)

    def _solve(self, hint: Hint, box: Box, x: Vector) -> Vector | None:
        """Return a local optimum over the box from x, or None if none is found below the cutoff."""
        relaxed = self._search.relaxation.solve_from(box, x)
        return relaxed.x if relaxed.bound < self._incumbent.cutoff else None
