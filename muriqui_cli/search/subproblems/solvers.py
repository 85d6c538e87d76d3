"""This module has the three ways to search a neighbourhood: the kernel, the Python tree, and the paper's OA.

On a large model, the kernel and OA get a master without the columns that the neighbourhood fixes.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from muriqui_cli.kernel.codes import SEARCHING
from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.search.compiled.cut_rounds import CutRounds
from muriqui_cli.search.compiled.form import KernelForm
from muriqui_cli.search.compiled.heuristics import LEAVES, HeuristicKernel, Plan, search_box
from muriqui_cli.search.compiled.kernel import Kernel
from muriqui_cli.search.compiled.loading import load_build
from muriqui_cli.search.engines import Engines
from muriqui_cli.search.heuristics.interface import Hint
from muriqui_cli.search.oa.algorithm import OuterApproximation
from muriqui_cli.search.oa.master import Budget, Role
from muriqui_cli.search.relaxations.fixed_nlps import FixedNlpResult, FixedNlps
from muriqui_cli.search.relaxations.linearizations import Linearizations
from muriqui_cli.search.shared import NodeCount, State

if TYPE_CHECKING:
    from muriqui_cli.master.restriction import Restriction, Restrictor

_PROPAGATION_ROUNDS = 5  # of propagation
_WORTH_RESTRICTING = 500  # columns; on fewer, the shared kernel's warm start is worth more
_OWN_KERNEL_SHARE = 0.4  # of the master's columns; a restriction that keeps more runs on the shared kernel
_MOST_NODES = 20_000  # of a kernel that is built for one neighbourhood
_SEED_LINES = 400  # lines in the master of a neighbourhood
_SET_UP_WORK, _COLUMN_WORK = 4e-3, 1.5e-5  # of a kernel or of seeds, on a restricted master
_NO_BOX: Box = np.zeros(0), np.zeros(0)


class _RestrictedFixedNlps:
    """This `Visitor` expands the points of a restricted master, and passes them to the fixed-integer NLPs."""

    def __init__(self, fixed_nlps: FixedNlps, restriction: Restriction) -> None:
        self._fixed_nlps, self._restriction = fixed_nlps, restriction
        self._visits = 0

    def __len__(self) -> int:
        """Return the number of visits so far."""
        return self._visits

    def visit(self, x: Vector, found_by: str, good_enough: float = -math.inf) -> FixedNlpResult:
        """Visit x as a point of the full master. Any feasible value counts as good enough to skip a slow NLP."""
        self._visits += 1
        return self._fixed_nlps.visit(self._restriction.expanded(x), found_by, math.inf)


class Subproblems:
    """Subproblems searches neighbourhoods. Each `by_` method is a `Subsolver`, and logs its solutions under `name`."""

    def __init__(self, state: State, engines: Engines, shared_kernel: HeuristicKernel | None) -> None:
        self._state, self._env, self._engines = state, state.env, engines
        self._shared_kernel = shared_kernel
        master, self._build = engines.master, load_build(state.env.options.kernel)
        self._may_restrict = not (master.has_unsplit_functions or state.model.problem.indicators)
        self.is_large = len(master.linear.cost) > _WORTH_RESTRICTING

    @property
    def has_kernel(self) -> bool:
        """Return whether `by_kernel` can be used, on the shared kernel or on one built for each restriction."""
        return bool(self._shared_kernel or (self._build and self._may_restrict and self.is_large))

    @cached_property
    def _restrictor(self) -> Restrictor:
        """Return the object that removes a neighbourhood's fixed columns from the master."""
        from muriqui_cli.master.restriction import Restrictor

        return Restrictor(self._engines.master, self._env.options.feas_tol)

    def _restrict(self, box: Box) -> Restriction | None:
        """Return the master restricted to the box, or None if that is infeasible, and meter the work."""
        self._env.meter.work += self._restrictor.work
        return self._restrictor.to(box)

    def _in_columns(self, restriction: Restriction, x: Vector) -> Vector:
        """Return a point of the problem in the columns of the restricted master."""
        columns: Vector = self._engines.master.lift(x)[restriction.kept]
        return columns

    def by_kernel(self, box: Box, work: float, name: str, hint: Hint) -> bool:
        """Search the box with a compiled tree for about this much work. Return whether it is exhausted."""
        shared, incumbent = self._shared_kernel, self._state.incumbent
        if shared and not (self._may_restrict and self.is_large):
            return shared.solve(box, work, name, hint)
        if (restriction := self._restrict(box)) is None or not restriction.master.linear.integer.any():
            return True
        if shared and len(restriction.kept) > _OWN_KERNEL_SHARE * len(self._engines.master.linear.cost):
            return shared.solve(box, work, name, hint)
        master, fixed_nlps = restriction.master, _RestrictedFixedNlps(self._engines.fixed_nlps, restriction)
        self._env.meter.work += _SET_UP_WORK + _COLUMN_WORK * len(restriction.kept)
        form = KernelForm(master, self._env.options, None)
        if not (self._build and len(form.kept)):
            return True
        kernel = Kernel(self._env, incumbent, self._build, form, Linearizations(master), fixed_nlps, True, _MOST_NODES)
        if shared and (shared.cut_rounds.kept_series or shared.cut_rounds.is_running):
            kernel.start(SEARCHING, None, incumbent.cutoff)
            CutRounds(self._env, incumbent, kernel).run_once(work)
        guide = self._in_columns(restriction, incumbent.best.point) if incumbent.best else None
        return search_box(self._env.meter, incumbent, kernel, None, Plan(name, guide, 4 * LEAVES), work)

    def by_tree(self, neighbourhood: Box, work: float, name: str, hint: Hint) -> bool:
        """Search the box with a Python tree on the hint's relaxation for this much work. Return whether it is
        exhausted.
        """
        meter = self._env.meter
        if (box := self._engines.propagator.tighten(neighbourhood, _PROPAGATION_ROUNDS)) is None:
            return True
        tree, limit = self._engines.tree_on(box, hint.relaxation(), NodeCount()), meter.work + work
        tree.found_by, tree.may_probe = name, False
        while tree.has_nodes() and meter.work < limit and not self._state.termination.is_cut_short:
            tree.step()
        return not tree.has_nodes()

    def by_oa(self, box: Box, work: float, name: str, hint: Hint) -> bool:
        """Search the box with OA for about twice this work. Return whether it is exhausted or OA has stalled."""
        if (call := self._oa_on(box, f"{name}, by OA", hint)) is None:
            return True
        self._state.oa_calls.on_subproblems += call.run(Budget(2 * work + call.entry_cost))
        call.release()
        return call.is_closed or call.is_stalled

    def _oa_on(self, box: Box, name: str, hint: Hint) -> OuterApproximation | None:
        """Build an OA call on the box, with a restricted master if possible, or return None if nothing is left to
        search.
        """
        engines, state, best = self._engines, self._state, self._state.incumbent.best
        holds_best = best is not None and bool(((box[0] <= best.point) & (best.point <= box[1])).all())
        if not self._may_restrict:
            tight = engines.propagator.tighten(box, _PROPAGATION_ROUNDS)
            role = Role(name, "quick", lift=engines.master.lift if holds_best else None)
            return tight and engines.oa(engines.root.copy_of_cuts(), tight, role)
        if (restriction := self._restrict(box)) is None or not restriction.master.linear.integer.any():
            return None
        self._env.meter.work += _SET_UP_WORK
        cuts = Linearizations(restriction.master)
        if restriction.master.terms.count:
            cuts.add_seeds(best.point if best else hint.x, _SEED_LINES)
            cuts.add_lines_at(hint.x)
        lift = (lambda x: self._in_columns(restriction, x)) if holds_best else None
        fixed_nlps, role = _RestrictedFixedNlps(engines.fixed_nlps, restriction), Role(name, "quick", lift=lift)
        return OuterApproximation(
            state.env, state.incumbent, state.bound, state.termination, fixed_nlps, cuts, _NO_BOX, role
        )
