"""Shares the work between the spatial tree, bounds by optimization and the heuristics."""

from __future__ import annotations

import math

from muriqui_cli.numerics.sparse import Box
from muriqui_cli.runtime.events import Note, listed
from muriqui_cli.search.heuristics.portfolio import Portfolio
from muriqui_cli.search.local.catalogue import LocalHeuristics
from muriqui_cli.search.shared import State
from muriqui_cli.search.spatial.catalogue import SpatialCatalogue
from muriqui_cli.search.spatial.lifting import lift
from muriqui_cli.search.spatial.narrowing import Narrower
from muriqui_cli.search.spatial.root import SpatialRoot
from muriqui_cli.subsolvers.highs import HighsFailure

_NARROWING_ROUNDS = 6
_FIRST_TIGHTENING = 0.15  # work
_TIGHTENING_SHARE, _GROWTH = 0.2, 2.5  # of the work so far, each time that this has grown by the factor
_NEARLY_DONE = 0.9  # of the tree
_WORTH_A_RESTART = 0.6  # the share that is left of the spans
_NLP_WORK, _NLP_SHARE = 0.1, 0.05  # for one run of Ipopt, and more as the work grows
_PATIENCE, _TERM_PATIENCE = 1.0, 0.1  # work for a tree that cannot close, and more for each term
_ODDS = 1.5  # the heuristics' work for each unit of the tree's, while they succeed
_MORE_WORK = "spatial branching has not closed the gap; spatial=1 goes on to the proof or a limit"


class SpatialSearch:
    def __init__(self, state: State, local: LocalHeuristics) -> None:
        self._state, self._env, self._local = state, state.env, local
        self._start, self._tightening_due = state.env.meter.work, 0.0
        self._last_point = 0, 0.0  # its number, and the work until then
        self._cutoff = state.model.plan.cutoff  # the box holds every point below it
        with state.env.clock.doing("set-up"):
            self._lifted = lift(state.model.problem, local.box, state.env.clock.checkpoint)

    @property
    def _spent(self) -> float:
        return self._env.meter.work - self._start

    def run(self) -> None:
        state, problem, terms = self._state, self._lifted.problem, self._lifted.terms
        self._env.emit(Note(f"not known to be convex: spatial branching on {len(terms.codes)} term(s)"))
        state.reporter.enter("root")
        self._note_state(None)
        narrower = Narrower(self._env, problem.linear_rows, terms, (problem.lower, problem.upper), problem.integer)
        if (box := narrower.narrowed((problem.lower, problem.upper), _NARROWING_ROUNDS)) is None:
            state.bound.raise_to(self._cutoff)
        try:
            while box:
                box = self._search(root := SpatialRoot(state, self._lifted, box, self._local.search.slices))
                root.release()
        except HighsFailure as failure:
            state.doubts.spatial, state.doubts.is_only_proof_left = f"spatial branching stopped: {failure}", False

    def _search(self, root: SpatialRoot) -> Box | None:
        """Returns a much smaller box, if one is found on which to start again."""
        state, tree, termination = self._state, root.tree, self._state.termination
        catalogue = SpatialCatalogue(state, root, self._local)
        portfolio = Portfolio(self._env, state.incumbent, state.bound, termination, catalogue, _ODDS)
        while tree.has_nodes() and not (termination.is_due or self._local.divergence or self._is_hopeless(root)):
            if self._spent >= self._tightening_due and root.closed_share < _NEARLY_DONE:
                root.optimize_bounds(max(_FIRST_TIGHTENING, _TIGHTENING_SHARE * self._spent))
                self._tightening_due = _GROWTH * max(self._spent, _FIRST_TIGHTENING / 2)
                if root.share_of(root.box) < _WORTH_A_RESTART and tree.bound < state.incumbent.cutoff:
                    self._cutoff = min(self._cutoff, state.incumbent.cutoff)
                    return root.tight_box
            state.reporter.enter("tree")
            self._note_state(root)
            self._local.solver.ipopt.most_work = _NLP_WORK + _NLP_SHARE * self._spent
            root.step()
            state.bound.raise_to(min(tree.bound, self._cutoff))
            state.reporter.report_if_due()
            portfolio.consider(tree)
        state.bound.raise_to(min(tree.bound, self._cutoff))
        self._note_state(root)
        state.doubts.is_only_proof_left &= termination.is_due
        return None

    def _is_hopeless(self, root: SpatialRoot) -> bool:
        """Whether the proof has failed, and better points have long stopped coming."""
        incumbent, tree = self._state.incumbent, root.tree
        if incumbent.count != self._last_point[0]:
            self._last_point = incumbent.count, self._spent
        has_failed = tree.closed_bound < incumbent.cutoff or (tree.bound == -math.inf and bool(root.open_arguments()))
        return has_failed and self._spent > 2 * self._last_point[1] + _PATIENCE + _TERM_PATIENCE * len(
            self._lifted.terms.codes
        )

    def _note_state(self, root: SpatialRoot | None) -> None:
        """For the message, as a limit may end the search at any moment."""
        state, lifted = self._state, self._lifted
        has_looked = state.incumbent.best is not None or self._local.search.has_ended
        state.doubts.is_only_proof_left = has_looked and self._env.options.spatial == "auto"
        if root and (open_columns := root.open_arguments()):
            names = lifted.names_behind(open_columns, root.tight_box)
            state.doubts.spatial = f"a nonconvex term has no finite bounds; bound {listed(names)}"
        elif lifted.opaque:
            state.doubts.spatial = f"spatial branching cannot relax {listed(lifted.opaque)}"
        elif root and root.tree.closed_bound < state.incumbent.cutoff:
            state.doubts.spatial = "spatial branching could not close its smallest boxes"
        else:
            state.doubts.spatial = _MORE_WORK if self._env.options.spatial == "auto" else None
