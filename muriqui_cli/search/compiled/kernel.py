"""One compiled tree, with the Python that meters its work and judges its points."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from muriqui_cli.kernel.codes import INTEGRAL
from muriqui_cli.master.terms import Lines
from muriqui_cli.numerics.sparse import Box, Indices, Vector
from muriqui_cli.runtime.memory_cap import MEGABYTE, has_room
from muriqui_cli.search.compiled.cuts import Cuts
from muriqui_cli.search.compiled.form import KernelForm
from muriqui_cli.search.compiled.loading import Build
from muriqui_cli.search.relaxations.fixed_nlps import Visitor
from muriqui_cli.search.relaxations.linearizations import Linearizations
from muriqui_cli.search.shared import Environment, Incumbent

WORK_UNIT = 1e-9  # the kernel's, in the meter's
_CALL_WORK = 3e-5
_CUT_WORK = 6e-4
_MOST_NODES = 2_000_000  # in memory, at 60 bytes each; from half as many on, the search is depth first
_FEWEST_NODES, _AMPLE_ROOM = 100_000, 1000 * MEGABYTE  # under a cap on memory that leaves less room than this
_OPTIMISM = 0.5  # of the gap's tolerance; the rest is room for a slice to come out worse than the kernel's point
_AGREEMENT = 0.1  # of the tolerance: a point that is this near what the kernel claims for it needs no slice
_MOST_VISITS = 30  # to one node with a whole solution
_FINEST_ROOT = 1e-6  # relative: tangents converge too slowly beyond it


class Subtree(NamedTuple):
    """The bounds that lead to a node, in the kernel's terms."""

    literals: Indices
    values: Vector
    bound: float = -math.inf
    share: float = 1.0  # of the whole tree


ROOT = Subtree(np.zeros(0, dtype=np.int64), np.zeros(0))


class Kernel:
    """An optimistic one prunes with its own points before Python has seen them. `was_misled` tells if that failed."""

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
        self.cuts = Cuts(known.model, form, self.native)
        self._metered = 0.0
        self._visits = 0, 0  # the node's number, and how many
        self.judging_work = 0.0  # that the last point took
        self.is_optimistic = optimistic and not (form.needs_cuts or form.is_spatial)
        if form.needs_cuts:
            self.cuts.add_known(known)
        if self.is_optimistic:
            absolute = self._env.tolerance(0.0) / form.unit
            self.native.enable_own_cutoffs(_OPTIMISM * self._env.options.rel_gap, _OPTIMISM * absolute)

    @property
    def bound(self) -> float:
        return self.form.bound_from(self.native.bound)

    @property
    def work(self) -> float:
        return WORK_UNIT * self.native.work

    @property
    def work_per_node(self) -> float:
        return self.work / max(self.native.node_count, 1)

    @property
    def was_misled(self) -> bool:
        return self.native.cutoff < self.form.cutoff_for(self._incumbent.cutoff)

    def start(self, style: int, box: Box | None, cutoff: float) -> None:
        """On a new tree. What was learnt stays, unless the cutoff has risen."""
        self.native.start(style, self.form.cutoff_for(cutoff))
        self.native.add_node(*(Subtree(*self.form.literals_of(box)) if box else ROOT))

    def take_incumbent(self) -> None:
        self.native.lower_cutoff(self.form.cutoff_for(self._incumbent.cutoff))

    def run(self, work: float, nodes: int) -> int:
        """Returns the kernel's code. After INTEGRAL or UNSETTLED, the node in hand must be taken."""
        return self._metered_call(lambda: self.native.run(work / WORK_UNIT, nodes))

    def relax(self, work: float) -> int:
        """Solves the next node's relaxation as precisely as the gap's tolerance asks."""
        precision = max(0.1 * self._env.options.rel_gap, _FINEST_ROOT)
        return self._metered_call(lambda: self.native.relax(work / WORK_UNIT, precision))

    def run_obbt(self, work: float, is_new_round: bool) -> bool:
        self.take_incumbent()
        return bool(self._metered_call(lambda: self.native.run_obbt(work / WORK_UNIT, is_new_round)))

    def root_box(self, given: Box) -> Box:
        """What the kernel has made of it, for the points below its cutoff."""
        bounds = self.native.root_bounds()
        literals = np.flatnonzero(np.repeat(self.form.local & (self.form.kept < len(given[0])), 2))
        return self.form.box_of(literals, bounds[literals], given)

    def active_lines(self) -> Lines:
        lines, own = Lines(*self.native.active_cuts()), self.form.own_terms
        lines = lines.pick(lines.terms < len(own))
        return lines._replace(terms=own[lines.terms])

    def _metered_call(self, call: Callable[[], int]) -> int:
        self._env.clock.checkpoint()
        with self._env.clock.doing("kernel"):
            status = call()
        self._env.meter.work += _CALL_WORK + WORK_UNIT * (self.native.work - self._metered)
        self._metered = self.native.work
        return status

    def judge_best(self, found_by: str) -> None:
        if (point := self.native.take_best()) is not None:
            self.judge(point, found_by)

    def judge(self, point: Vector, found_by: str) -> Vector | None:
        """Sends a whole solution through its slice. Returns where to linearize, if the slice is new."""
        x = self.form.expanded(point)
        before = self._env.meter.work
        claimed = self.form.objective_at(point)
        result = self._fixed_nlps.visit(x, found_by, claimed + _AGREEMENT * self._env.tolerance(claimed))
        self.judging_work = self._env.meter.work - before
        self.take_incumbent()
        return result.point

    def goes_on_after(self, status: int, found_by: str) -> bool:
        """Whether the kernel has learnt enough from the node in hand to try it again."""
        if status != INTEGRAL:
            return False
        native = self.native
        point, cutoff = native.point(), native.cutoff
        touched = self.judge(point, found_by)
        has_learnt = native.cutoff < cutoff
        if self.form.needs_cuts:
            has_learnt |= touched is not None and self.cuts.touch(touched)
            has_learnt |= self.separate(point)
        visits = self._visits[1] + 1 if self._visits[0] == native.node_count else 1
        self._visits = native.node_count, visits
        native.solve_again()
        return has_learnt and visits < _MOST_VISITS

    def separate(self, point: Vector) -> bool:
        self._env.meter.work += _CUT_WORK + 1e-7 * len(self.form.rows.matrix.values)
        return self.cuts.separate(self.form.expanded(point))


KernelMaker = Callable[[bool, KernelForm], Kernel]  # from whether it is to be optimistic
