"""This module sets up the root of a spatial search: the lifted model's master over a box, and a tree on it."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from muriqui_cli.numerics.sparse import Box
from muriqui_cli.search.compiled.parts import compiled_parts, may_compile
from muriqui_cli.search.relaxations.fixed_nlps import FixedNlps
from muriqui_cli.search.relaxations.linearizations import Linearizations
from muriqui_cli.search.shared import NodeCount, State
from muriqui_cli.search.spatial.lifting import Lifted
from muriqui_cli.search.spatial.lp import SpatialLp
from muriqui_cli.search.tree.branching import Brancher
from muriqui_cli.search.tree.interface import SearchTree
from muriqui_cli.search.tree.tree import Tree

_OBBT_TURN_WORK = 0.1
_ANOTHER_ROUND_SHARE = 0.95  # the intervals must have shrunk to this share


class SpatialRoot:
    """A SpatialRoot holds a master over a box, and a tree on it, which is compiled if possible.

    `tight_box` is that box after OBBT. It still holds every feasible point of the box below the cutoff.
    """

    def __init__(self, state: State, lifted: Lifted, box: Box, fixed_nlps: FixedNlps) -> None:
        """Build the master over the box and its tree, and count that work."""
        self._state, self._fixed_nlps = state, fixed_nlps
        state.env.meter.work += 2e-3 + 3e-5 * (len(lifted.problem.rows) + lifted.problem.width)
        with state.env.clock.doing("set-up"):
            self.master = master = lifted.master(state.env, box)
        self.box = self.tight_box = master.linear.lower[: master.width], master.linear.upper[: master.width]
        self._arguments = np.unique(lifted.terms.columns[:, 1:])
        self._brancher = Brancher(fixed_nlps.solver.problem, state.env.meter, master.width)
        self.compiled = None
        if may_compile(state, master):
            self.compiled = compiled_parts(state, Linearizations(master), fixed_nlps, self._python_tree)
        self.tree: SearchTree = self.compiled.tree if self.compiled else self._python_tree(state.nodes, self.box)

    def release(self) -> None:
        """Free everything without waiting for the garbage collector. The root cannot be used afterwards."""
        if self.compiled:
            self.compiled.release()
        vars(self).clear()

    @cached_property
    def lp(self) -> SpatialLp:
        """Return the relaxation in HiGHS for Python trees and heuristics, which is built on first use."""
        return SpatialLp(self._state.env, self._state.incumbent, self.master)

    def _python_tree(self, count: NodeCount, box: Box) -> Tree:
        """Return a new Python tree over the box, which shares this root's LP and brancher."""
        state = self._state
        return Tree(state.env, state.incumbent, count, self._fixed_nlps, box, self.lp, brancher=self._brancher)

    def run_obbt(self, work: float) -> None:
        """Shrink `tight_box` by rounds of OBBT, until the work is spent or a round gains little.

        Do nothing without a compiled tree.
        """
        if not self.compiled:
            return
        kernel, meter = self.compiled.tree.kernel, self._state.env.meter
        limit, is_new_round, before = meter.work + work, True, self.tight_box
        while meter.work < limit:
            is_new_round = not kernel.run_obbt(min(limit - meter.work, _OBBT_TURN_WORK), is_new_round)
            self.tight_box = kernel.root_box(self.box)
            if is_new_round:
                if self.remaining_share_of(before) > _ANOTHER_ROUND_SHARE:
                    return
                before = self.tight_box

    def remaining_share_of(self, larger: Box) -> float:
        """Return the mean ratio of the widths in `tight_box` to those in `larger`, over the terms' arguments."""
        now, before = ((box[1] - box[0])[self._arguments] for box in (self.tight_box, larger))
        shares = np.where(now == before, 1.0, now / before)[before > 0]
        return float(shares.mean()) if len(shares) else 1.0

    def unbounded_arguments(self) -> list[int]:
        """Return the columns that are arguments of nonconvex terms and are unbounded in `tight_box`."""
        unbounded: list[int] = self._arguments[
            np.isinf(self.tight_box[1] - self.tight_box[0])[self._arguments]
        ].tolist()
        return unbounded
