"""This module wraps one compiled tree in the Python that meters its work and checks its points."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from muriqui_cli.kernel.codes import INTEGRAL, NODE_PRECISION
from muriqui_cli.master.terms import Lines
from muriqui_cli.numerics.sparse import Box, Indices, Vector
from muriqui_cli.runtime.memory_cap import MEGABYTE, has_room
from muriqui_cli.search.compiled.cuts import Cuts
from muriqui_cli.search.compiled.form import KernelForm
from muriqui_cli.search.compiled.loading import Build
from muriqui_cli.search.relaxations.fixed_nlps import Visitor
from muriqui_cli.search.relaxations.linearizations import Linearizations
from muriqui_cli.search.shared import Environment, Incumbent

if TYPE_CHECKING:
    from muriqui_cli.kernel.tree import Tree as NativeTree

WORK_UNIT = 1e-9  # the kernel's, in the meter's
_CALL_WORK = 3e-5
_CUT_WORK = 6e-4
_ROUND_WORK = 1e-4
_MOST_NODES = 2_000_000  # in memory, at 60 bytes each; from half as many on, the search is depth first
_FEWEST_NODES, _AMPLE_ROOM = 100_000, 1000 * MEGABYTE  # under a cap on memory that leaves less room than this
_OWN_CUTOFF_SHARE = 0.5  # of the allowed gap; the rest is room for the NLP to come out worse than the kernel's point
_AGREEMENT_SHARE = 0.1  # of the allowed gap: a point this near the kernel's value for it needs no slow NLP
_MOST_VISITS = 30  # to one node with an integral solution
_FINEST_ROOT = 1e-6  # relative: tangents converge too slowly beyond it
_Result = TypeVar("_Result")
_SCORE_NOISE = 0.05  # by which a seed perturbs the branching scores


class Subtree(NamedTuple):
    """A Subtree is an open node, given by the bounds that lead to it, in the kernel's literals and units."""

    literals: Indices
    values: Vector
    bound: float = -math.inf
    share: float = 1.0  # of the entire tree


ROOT = Subtree(np.zeros(0, dtype=np.int64), np.zeros(0))


class Kernel:
    """A Kernel drives one compiled tree, `native`, and passes its integral points to the fixed-integer NLPs.

    An *optimistic* kernel prunes with its own points before Python has checked them. `was_misled` tells if that failed.
    """

    def __init__(
        self,
        env: Environment,
        incumbent: Incumbent,
        build: Build,
        form: KernelForm,
        known: Linearizations,
        fixed_nlps: Visitor,
        optimistic: bool,
        most_nodes: int = _MOST_NODES,
    ) -> None:
        self._env, self._incumbent = env, incumbent
        self._fixed_nlps = fixed_nlps
        self.form = form
        self.native = build.tree(form, most_nodes if has_room(_AMPLE_ROOM) else min(most_nodes, _FEWEST_NODES))
        if env.options.seed:
            self.native.set_score_weights(1 + _SCORE_NOISE * env.new_random().random(len(form.lower)))
        self.cuts = Cuts(known.model, form, self.native)
        self._metered = 0.0  # the kernel's work that the meter has been charged with
        self._visits = 0, 0  # the node's number, and how many
        self.submission_work = 0.0  # that checking the last point took
        self.is_optimistic = optimistic and not (form.needs_cuts or form.is_spatial)
        if form.needs_cuts:
            self.cuts.add_known(known)
        if self.is_optimistic:
            absolute = self._env.tolerance(0.0) / form.unit
            self.native.enable_own_cutoffs(_OWN_CUTOFF_SHARE * self._env.options.rel_gap, _OWN_CUTOFF_SHARE * absolute)

    @property
    def bound(self) -> float:
        """Return the compiled tree's lower bound, in the master's units."""
        return self.form.bound_from(self.native.bound)

    @property
    def work(self) -> float:
        """Return all the work that the compiled tree has done, in the meter's units."""
        return WORK_UNIT * self.native.work

    @property
    def work_per_node(self) -> float:
        """Return the mean work of a node so far."""
        return self.work / max(self.native.node_count, 1)

    @property
    def was_misled(self) -> bool:
        """Return whether the kernel prunes with a lower cutoff than the checked incumbent justifies."""
        return self.native.cutoff < self.form.cutoff_for(self._incumbent.cutoff)

    def start(self, style: int, box: Box | None, cutoff: float) -> None:
        """Start a new tree on the box, or on the entire model. What was learnt stays, unless the cutoff has risen."""
        self.native.start(style, self.form.cutoff_for(cutoff))
        self.native.add_node(*(Subtree(*self.form.literals_of(box)) if box else ROOT))

    def take_incumbent(self) -> None:
        """Lower the kernel's cutoff to the incumbent's."""
        self.native.lower_cutoff(self.form.cutoff_for(self._incumbent.cutoff))

    def run(self, work: float, nodes: int) -> int:
        """Search within this much work and this many nodes, and return the kernel's status code.

        After INTEGRAL or UNSETTLED, the caller must deal with the current node.
        """
        return self._metered_call(lambda: self.native.run(work / WORK_UNIT, nodes))

    def relax(self, work: float) -> int:
        """Solve the next node's relaxation as precisely as the gap asks, within this work. Return the status code."""
        return self._metered_call(lambda: self.native.relax(work / WORK_UNIT, self._root_precision))

    def solve_root_again(self, work: float) -> tuple[int, float]:
        """Solve the root's relaxation within this work, beside the open nodes. Return the status code and the bound."""
        self.take_incumbent()
        status, bound = self._metered_call(lambda: self.native.solve_root(work / WORK_UNIT, self._root_precision))
        return status, self.form.bound_from(min(bound, self.native.cutoff))

    @property
    def _root_precision(self) -> float:
        """Return the relative precision to which a root is solved."""
        return max(0.1 * self._env.options.rel_gap, _FINEST_ROOT)

    def separate_root(self, families: Sequence[str], work: float) -> int:
        """Probe the solved root, and add cuts of these families, with this much work for each. Return their number."""
        self._env.meter.work += _ROUND_WORK
        return self._metered_call(lambda: self.native.separate_root(families, work / WORK_UNIT))

    def relax_node(self, work: float) -> int:
        """Solve the current or next node's relaxation within this work, as `run` would. Return the status code."""
        return self._metered_call(lambda: self.native.relax(work / WORK_UNIT, NODE_PRECISION))

    def separate_node(self, families: Sequence[str], work: float) -> int:
        """Add cuts of these families at the solved node, with this much work for each. Return their number."""
        self._env.meter.work += _ROUND_WORK
        return self._metered_call(lambda: self.native.separate_node(families, work / WORK_UNIT))

    def add_lines(self, lines: Lines) -> None:
        """Give the LP these lines under the master's terms as rows, as far as the kernel evaluates those terms."""
        own = self.form.own_terms
        lines = lines.pick(np.isin(lines.terms, own))
        self._metered_call(lambda: self.native.add_lines(lines._replace(terms=np.searchsorted(own, lines.terms))))

    def run_obbt(self, work: float, is_new_round: bool) -> bool:
        """Tighten the root's bounds by OBBT within this much work. Return whether the round has candidates left."""
        self.take_incumbent()
        return bool(self._metered_call(lambda: self.native.run_obbt(work / WORK_UNIT, is_new_round)))

    def root_box(self, given: Box) -> Box:
        """Return the given box tightened by the kernel's root bounds, which hold for the points below its cutoff."""
        bounds = self.native.root_bounds()
        literals = np.flatnonzero(np.repeat(self.form.local & (self.form.kept < len(given[0])), 2))
        return self.form.box_of(literals, bounds[literals], given)

    def copy_of_lp(self) -> NativeTree:
        """Return a new compiled tree with this one's cuts and basis, and with no room for nodes."""
        copy = type(self.native)(self.form, 0)
        copy.adopt_lp(self.native)
        return copy

    def active_lines(self) -> Lines:
        """Return the tangents of convex terms that are active in the kernel's basis, by the master's term numbers."""
        lines, own = Lines(*self.native.active_cuts()), self.form.own_terms
        lines = lines.pick(lines.terms < len(own))
        return lines._replace(terms=own[lines.terms])

    def _metered_call(self, call: Callable[[], _Result]) -> _Result:
        """Check the clock, make a call into the kernel, charge its work to the meter, and return its result."""
        self._env.clock.checkpoint()
        with self._env.clock.doing("kernel"):
            status = call()
        self._env.meter.work += _CALL_WORK + WORK_UNIT * (self.native.work - self._metered)
        self._metered = self.native.work
        return status

    def submit_best_point(self, found_by: str) -> None:
        """Take the kernel's best new point, if it has one, and pass it to `submit_point`."""
        if (point := self.native.take_best()) is not None:
            self.submit_point(point, found_by)

    def submit_point(self, point: Vector, found_by: str) -> Vector | None:
        """Pass an integral point of the kernel to its fixed-integer NLP, and update the kernel's cutoff.

        Return the point at which to linearize, or None if there is none, as for an assignment that was seen before.
        """
        x = self.form.expanded(point)
        before = self._env.meter.work
        claimed = self.form.objective_at(point)
        result = self._fixed_nlps.visit(x, found_by, claimed + _AGREEMENT_SHARE * self._env.tolerance(claimed))
        self.submission_work = self._env.meter.work - before
        self.take_incumbent()
        return result.point

    def learn_from_node(self, status: int, found_by: str) -> bool:
        """Submit the point of a node that stopped as INTEGRAL, add cuts, and set the node up to be solved again.

        Return whether that is worthwhile. On False, as for any other status, the caller must take the node out of the
        kernel.
        """
        if status != INTEGRAL:
            return False
        native = self.native
        point, cutoff = native.point(), native.cutoff
        nlp_point = self.submit_point(point, found_by)
        has_learnt = native.cutoff < cutoff
        if self.form.needs_cuts:
            has_learnt |= nlp_point is not None and self.cuts.add_tangents_at(nlp_point)
            has_learnt |= self.separate(point)
        visits = self._visits[1] + 1 if self._visits[0] == native.node_count else 1
        self._visits = native.node_count, visits
        native.solve_again()
        return has_learnt and visits < _MOST_VISITS

    def separate(self, point: Vector) -> bool:
        """Add the cuts from Python that this point of the kernel violates, and return whether there were any."""
        self._env.meter.work += _CUT_WORK + 1e-7 * len(self.form.rows.matrix.values)
        return self.cuts.separate(self.form.expanded(point))


KernelMaker = Callable[[bool, KernelForm], Kernel]  # from whether it is to be optimistic
