"""This module decides when a compiled tree gets rounds of integer cuts, and whether they are worth keeping.

A *series* is a run of rounds at the root. The cuts of the first are kept only where they get much further than
branching. Elsewhere they slow every node by more than they save. Where they were kept, single rounds at nodes follow,
and another series whenever the incumbent has narrowed the gap by much, since reduced costs then fix more variables.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from muriqui_cli.kernel.codes import PAUSED, RELAXED
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.search.compiled.kernel import Kernel
from muriqui_cli.search.compiled.structure import row_structure
from muriqui_cli.search.shared import Environment, Incumbent

if TYPE_CHECKING:
    from muriqui_cli.kernel.tree import Tree as NativeTree

FAMILIES = "implied bound", "clique", "path", "MIR", "Gomory"
PRODUCT_FAMILIES = "triangle", "odd cycle", "minor"
_FIRST_WORK = 0.04  # that a tree has taken beyond its root, before cuts are tried
_SMALL_MODEL_DELAY = 8.0  # multiplies that where nodes are so cheap that a few cuts double their cost
_MOST_ROUNDS = 100
_ROUNDS_COMPARED = 3
_LEAST_PROGRESS = 0.05  # of the gap, or of twice the gain so far if that is less, over the rounds compared
_CHEAP_SERIES = 0.1  # work, beyond half the tree's so far; a series that has taken less needs less progress
_RETRY_GROWTH = 8.0  # of the tree's work, after which another series is due in any case
_SLOWEST_LP = 10.0  # times all earlier work; an LP that takes longer ends its series
_LEAST_GAIN = 0.15  # of the gap
_BEYOND_TREE = 3.0  # cuts are kept if they gain this many times what the tree has gained,
_NEARER_THAN_TREE = 0.6  # or if they leave only this share of the tree's gap
_FAMILY_WORK, _FAMILY_WORK_PER_ENTRY = 1e-3, 2e-7  # for each family in a round
_SHARE_OF_LP_WORK = 0.15  # of the last LP, which each family gets in addition
_NODE_EFFORT = 0.25  # of a round at the root, for one at a node
_NODE_INTERVAL = 4  # the tree's work between two such rounds, in multiples of theirs
_NARROWED = 0.6  # more rounds are due when the root's gap has shrunk to this share


class CutRounds:
    """CutRounds are the resumable cutting-plane loop of one kernel. Their `bound` holds for the entire model."""

    def __init__(self, env: Environment, incumbent: Incumbent, kernel: Kernel) -> None:
        self._env, self._incumbent, self._kernel = env, incumbent, kernel
        form = kernel.form
        may_cut = (form.integer.any() or form.is_spatial) and not (form.needs_cuts or form.has_dense_terms)
        self._due_work = _FIRST_WORK * (_SMALL_MODEL_DELAY if form.is_dense else 1.0) if may_cut else math.inf
        self._due_gap = math.inf
        self._families: tuple[str, ...] = FAMILIES
        self._bounds: list[float] = []  # after each round of the present series
        self._start_work = self._round_start = self._tree_bound = self._node_due = 0.0
        self._lp_without_cuts: NativeTree | None = None  # during the first series
        self._has_separators = self.is_running = False
        self.kept_series = 0  # the number of series of rounds whose cuts were kept
        self.cut_count = 0  # the cuts that the last of them left in the LP
        self.series_work = 0.0  # and the work that it took
        self.gain = 0.0  # by which the first series raised the bound
        self.bound = -math.inf
        self.point: Vector | None = None  # the root's solution with the cuts that were kept, in the master's columns

    def postpone(self, work: float) -> None:
        """Delay the first rounds by this much work."""
        self._due_work += work

    def begin_if_due(self, tree_work: float, tree_bound: float) -> None:
        """Begin a series of rounds if one is due for a tree that has taken this work and reached this bound."""
        gap = self._incumbent.cutoff - self.bound
        due_work = self._due_work if gap < self._due_gap or not self.kept_series else _RETRY_GROWTH * self._due_work
        if not self.is_running and tree_work >= due_work:
            self._begin(tree_bound)

    def run_once(self, work: float) -> None:
        """Run rounds on a kernel that has just been started, for at most about this much work, and keep their cuts."""
        self._begin(-math.inf)
        self.kept_series = 1
        self.step(work)

    def _begin(self, tree_bound: float) -> None:
        """Begin a series of rounds beside a tree with this bound."""
        if not self._has_separators:
            self._has_separators = True
            self._kernel.native.prepare_separation(row_structure(self._kernel.form))
            self._add_product_families()
        self.is_running, self._bounds = True, []
        self._start_work = self._round_start = self._kernel.work
        self._tree_bound = tree_bound

    def _add_product_families(self) -> None:
        """Add the separators for products, if the model is nonconvex and has any."""
        if self._kernel.form.may_have_products:
            from muriqui_cli.search.compiled.products import product_structure

            if found := product_structure(self._kernel.form):
                self._kernel.native.prepare_product_separation(*found)
                self._families = (*PRODUCT_FAMILIES, *FAMILIES)

    def step(self, work: float) -> bool:
        """Go on with the rounds for about this much work. Return whether they have ended now, with cuts to keep."""
        kernel = self._kernel
        limit = kernel.work + work
        while kernel.work < limit:
            status, bound = kernel.solve_root_again(work)
            self.bound = max(self.bound, bound)
            if status == PAUSED and kernel.work - self._round_start < _SLOWEST_LP * (self._round_start + _CHEAP_SERIES):
                break
            if not (self._bounds or self.kept_series):
                self._lp_without_cuts = kernel.copy_of_lp()
            self._bounds.append(max([bound, *self._bounds[-1:]]))
            if status != RELAXED or self._has_stalled():
                return self._end(status == RELAXED)
            lp_share = _SHARE_OF_LP_WORK * (kernel.work - self._round_start)
            kernel.separate_root(self._families, self._family_work + lp_share)
            self._round_start = kernel.work
        return False

    @property
    def is_node_due(self) -> bool:
        """Return whether the tree has worked for long enough since the last round at a node to afford another.

        A nonconvex term's estimators hold only in the node's box, so a spatial tree gets no such rounds.
        """
        return bool(self.kept_series) and self._kernel.work >= self._node_due and not self._kernel.form.is_spatial

    def cut_next_node(self, work: float) -> int:
        """Solve the next node within this work, add a round of cuts, and solve it again. Return the status code.

        The cuts are derived from the root's bounds, and so hold at every node.
        """
        kernel = self._kernel
        status = kernel.relax_node(work)
        if status == RELAXED:
            start = kernel.work
            kernel.separate_node(self._families, _NODE_EFFORT * self._family_work)
            status = kernel.relax_node(work)
            kernel.native.solve_again()
            self._node_due = kernel.work + _NODE_INTERVAL * (kernel.work - start)
        return PAUSED if status == RELAXED else status

    @property
    def _family_work(self) -> float:
        """Return the work that each family of cuts gets in a round at the root, at least."""
        return _FAMILY_WORK + _FAMILY_WORK_PER_ENTRY * len(self._kernel.form.rows.matrix.values)

    def _gap_at(self, bound: float) -> float:
        """Return the distance from this bound to the cutoff, or a guess at it while the incumbent is far off."""
        return min(self._incumbent.cutoff - bound, 10 * self._env.size_of(bound))

    def _has_stalled(self) -> bool:
        """Return whether the last rounds have gained too little to go on."""
        bounds = self._bounds
        gain, rounds = bounds[-1] - bounds[0], len(bounds) - 1
        if rounds < _ROUNDS_COMPARED:
            return False
        scale = max(min(self._gap_at(bounds[-1]), 2 * gain), self._env.tolerance(bounds[-1]))
        expense = min((self._kernel.work - self._start_work) / (_CHEAP_SERIES + self._start_work / 2), 1.0)
        progress = bounds[-1] - bounds[-1 - _ROUNDS_COMPARED]
        return rounds >= _MOST_ROUNDS or not progress > _LEAST_PROGRESS * expense * scale

    def _is_worthwhile(self) -> bool:
        """Return whether the first series has got much further than branching had, and closed some of the gap."""
        root, bound, tree_bound = self._bounds[0], self._bounds[-1], self._tree_bound
        is_far_ahead = bound - root >= _BEYOND_TREE * (tree_bound - root)
        is_much_nearer = self._incumbent.cutoff - bound < _NEARER_THAN_TREE * (self._incumbent.cutoff - tree_bound)
        return bound - root > _LEAST_GAIN * self._gap_at(root) and (is_far_ahead or is_much_nearer)

    def _end(self, is_solved: bool) -> bool:
        """End the series, keep its cuts or drop them, and set when the next is due. Return whether they were kept."""
        kernel, self.is_running = self._kernel, False
        without_cuts, self._lp_without_cuts = self._lp_without_cuts, None
        if without_cuts and not self._is_worthwhile():
            kernel.native.adopt_lp(without_cuts)
            self._due_work = _RETRY_GROWTH * kernel.work
            return False
        self.gain = self.gain if self.kept_series else self._bounds[-1] - self._bounds[0]
        self.kept_series += 1
        self.cut_count = kernel.native.keep_active_cuts()
        self.point = kernel.form.expanded(kernel.native.point()) if is_solved else self.point
        self.series_work = kernel.work - self._start_work
        self._due_work = kernel.work + self.series_work
        self._due_gap = _NARROWED * (self._incumbent.cutoff - self.bound)
        return True
