"""This module runs spatial branch-and-bound as an engine, and restarts it when its root box has shrunk much."""

from __future__ import annotations

import math
from collections.abc import Iterator

from muriqui_cli.numerics.sparse import Box
from muriqui_cli.runtime.events import Note, listed
from muriqui_cli.search.allocation.allocator import Allocator
from muriqui_cli.search.allocation.forecast import Standing
from muriqui_cli.search.allocation.heuristics import HeuristicAccounts
from muriqui_cli.search.catalogue import Catalogue, NonconvexResources
from muriqui_cli.search.heuristics.interface import Hint
from muriqui_cli.search.local.heuristics import LocalHeuristics
from muriqui_cli.search.shared import State
from muriqui_cli.search.spatial.leading_terms import bounded_by_leading_terms
from muriqui_cli.search.spatial.lifting import lift
from muriqui_cli.search.spatial.milp import RelaxationMilp
from muriqui_cli.search.spatial.propagation import NonconvexPropagator
from muriqui_cli.search.spatial.root import SpatialRoot
from muriqui_cli.search.tree.interface import SearchTree
from muriqui_cli.subsolvers.highs import HighsFailure

_PROPAGATION_ROUNDS = 6
_FIRST_OBBT_WORK = 0.15  # work
_OBBT_SHARE, _OBBT_GROWTH = 0.2, 2.5  # of the engine's own work so far, each time that this has grown by the factor
_NEARLY_DONE = 0.9  # of the tree
_RESTART_SHARE = 0.6  # restart once the arguments' intervals have shrunk to this share
_NLP_WORK, _NLP_SHARE = 0.1, 0.05  # for one run of Ipopt, and more as the work grows
_PATIENCE, _TERM_PATIENCE = 1.0, 0.1  # work for a tree that cannot close, and more for each term
_HEURISTICS_SCALE = 3.0  # of their odds: unlike a convex search's, this tree seldom finds a feasible point itself
_MILP_HINT_SHARE, _RECENT_MILP_SOLUTIONS = 0.4, 3
_MORE_WORK = "spatial branching has not closed the gap; spatial=1 goes on to the proof or a limit"


class SpatialSearch:
    """A SpatialSearch is the engine that runs the spatial tree, with OBBT at growing intervals."""

    entry_cost = 0.0

    def __init__(self, state: State, local: LocalHeuristics) -> None:
        self._state, self._env, self._local = state, state.env, local
        self._start = state.env.meter.work
        self._own_work = self._obbt_due = 0.0  # without that of the heuristics
        self._last_incumbent = 0, 0.0  # its number, and the work until then
        self._cutoff = state.model.plan.cutoff  # the box holds every point below it
        self._smaller_box: Box | None = None  # on which to start again
        self._root: SpatialRoot
        self._milp: RelaxationMilp
        self._random = state.env.new_random()
        with state.env.clock.doing("set-up"):
            box = bounded_by_leading_terms(state.model.problem, local.box, state.incumbent.loose_cutoff)
            self._cutoff = self._cutoff if box is local.box else min(self._cutoff, state.incumbent.loose_cutoff)
            self._lifted = lift(state.model.problem, box, state.env.clock.checkpoint)

    @property
    def _spent(self) -> float:
        """Return the work done since this search was created, by it or anything else."""
        return self._env.meter.work - self._start

    def turns(self) -> Iterator[Standing]:
        """Search, and yield the tree's standing after each turn. The caller may do other work between two turns.

        Update `state.doubts` with the reason why the gap stays open.
        """
        state, problem, terms = self._state, self._lifted.problem, self._lifted.terms
        self._env.emit(Note(f"not known to be convex: spatial branching on {len(terms.codes)} term(s)"))
        state.reporter.enter("root")
        self._record_doubts(None)
        propagator = NonconvexPropagator(
            self._env, problem.linear_rows, terms, (problem.lower, problem.upper), problem.integer
        )
        if (box := propagator.tightened((problem.lower, problem.upper), _PROPAGATION_ROUNDS)) is None:
            state.bound.raise_to(self._cutoff)
        try:
            while box:
                yield from self._turns_on(box)
                box, self._smaller_box = self._smaller_box, None
        except HighsFailure as failure:
            state.doubts.spatial, state.doubts.is_only_proof_left = f"spatial branching stopped: {failure}", False

    def _turns_on(self, box: Box) -> Iterator[Standing]:
        """Search the box with a new root and heuristics, and yield the standing after each turn.

        At the end, pass the bound and the doubts to the state.
        """
        state = self._state
        root = self._root = SpatialRoot(state, self._lifted, box, self._local.search.fixed_nlps)
        milp = self._milp = RelaxationMilp(state, root, self._local.search.fixed_nlps)
        means = NonconvexResources(self._local, root.master, root.compiled, self._hint_from, milp)
        heuristics = HeuristicAccounts(state, Catalogue(state, nonconvex=means), _HEURISTICS_SCALE)
        try:
            yield from Allocator(state, [self], heuristics).turns()
        finally:
            milp.stop()
        if not self._smaller_box:
            state.bound.raise_to(self.bound)
            self._record_doubts(root)
            state.doubts.is_only_proof_left &= state.termination.is_due
        root.release()

    def _hint_from(self, tree: SearchTree | None) -> Hint:
        """Return a start for a heuristic: a recent solution of the tree, a local solve or the MILP, at random."""
        root, width = self._root, self._state.model.problem.width
        latest = tree.latest if tree else None
        x, local = latest[1][:width] if latest else self._local.point, self._local.search.relaxation.latest
        # The LP's solution has the better integers, and a local one meets the nonconvex rows.
        x = local if local is not None and self._random.random() < 0.5 else x
        if self._milp.solutions and self._random.random() < _MILP_HINT_SHARE:
            x = self._random.choice(self._milp.solutions[-_RECENT_MILP_SOLUTIONS:])[:width]
        return Hint((root.box[0][:width], root.box[1][:width]), x, lambda: root.lp)

    @property
    def tree(self) -> SearchTree:
        """Return the tree on the current root box."""
        return self._root.tree

    @property
    def bound(self) -> float:
        """Return the tree's bound, capped by the cutoff that was used to shrink the root box."""
        return min(self.tree.bound, self._cutoff)

    @property
    def closed_share(self) -> float:
        """Return the share of the current tree that is closed."""
        return self.tree.closed_share

    def check_finished(self) -> bool:
        """Return whether the current tree is exhausted, is to be restarted on a smaller box, or is given up."""
        has_given_up = self._local.divergence or self._check_hopeless(self._root)
        return bool(self._smaller_box or not self.tree.has_nodes() or has_given_up)

    def run(self, work: float) -> None:
        """Run OBBT if it is due, which may ask for a restart, and process nodes for the rest of this much work."""
        state, root, start = self._state, self._root, self._env.meter.work
        if self._own_work >= self._obbt_due and self.closed_share < _NEARLY_DONE:
            root.run_obbt(max(_FIRST_OBBT_WORK, _OBBT_SHARE * self._own_work))
            self._obbt_due = _OBBT_GROWTH * max(self._own_work + self._env.meter.work - start, _FIRST_OBBT_WORK / 2)
            if root.remaining_share_of(root.box) < _RESTART_SHARE and self.tree.bound < state.incumbent.cutoff:
                self._cutoff, self._smaller_box = min(self._cutoff, state.incumbent.cutoff), root.tight_box
        state.reporter.enter("tree")
        self._local.solver.ipopt.most_work = _NLP_WORK + _NLP_SHARE * self._spent
        while self._env.meter.work < start + work and not (self.check_finished() or state.termination.is_due):
            self._record_doubts(root)
            self.tree.step()
            state.bound.raise_to(self.bound)
            state.reporter.report_if_due()
        self._own_work += self._env.meter.work - start

    def _check_hopeless(self, root: SpatialRoot) -> bool:
        """Record any new incumbent, and return whether the proof has failed and incumbents have long stopped coming."""
        incumbent, tree = self._state.incumbent, root.tree
        if incumbent.count != self._last_incumbent[0]:
            self._last_incumbent = incumbent.count, self._spent
        has_failed = tree.closed_bound < incumbent.cutoff or (
            tree.bound == -math.inf and bool(root.unbounded_arguments())
        )
        return has_failed and self._spent > 2 * self._last_incumbent[1] + _PATIENCE + _TERM_PATIENCE * len(
            self._lifted.terms.codes
        )

    def _record_doubts(self, root: SpatialRoot | None) -> None:
        """Record in `state.doubts` why the gap is still open, as a limit may end the search at any moment."""
        state, lifted = self._state, self._lifted
        has_looked = state.incumbent.best is not None or self._local.search.has_ended
        state.doubts.is_only_proof_left = has_looked and self._env.options.spatial == "auto"
        if root and (unbounded := root.unbounded_arguments()):
            names, free = lifted.names_behind(unbounded, self._local.box, root.tight_box)
            advice = (
                f"; bound {listed(free)}" if free else f", as it has a pole or is huge within those of {listed(names)}"
            )
            state.doubts.spatial = f"a nonconvex term has no finite bounds{advice}"
        elif lifted.opaque:
            state.doubts.spatial = f"spatial branching cannot relax {listed(lifted.opaque)}"
        elif root and root.tree.closed_bound < state.incumbent.cutoff:
            state.doubts.spatial = "spatial branching could not close its smallest boxes"
        else:
            state.doubts.spatial = _MORE_WORK if self._env.options.spatial == "auto" else None
