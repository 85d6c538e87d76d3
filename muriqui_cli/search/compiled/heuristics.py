"""This module runs dives and neighbourhood searches on a kernel of their own."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from muriqui_cli.kernel.codes import DIVING, EXHAUSTED, PAUSED, SEARCHING
from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.search.compiled.cut_rounds import CutRounds
from muriqui_cli.search.compiled.kernel import Kernel, KernelMaker
from muriqui_cli.search.compiled.tree import CompiledTree
from muriqui_cli.search.heuristics.interface import Hint
from muriqui_cli.search.shared import Incumbent
from muriqui_cli.subsolvers.meter import Meter

_TURN_WORK = 0.02
LEAVES = 250  # the most that the search of a neighbourhood closes
DIVE_LEAVES = 30  # more with each dive
_BATCHES = 0.1, 1.0, 0.3  # the values of `Plan.batch` that dives take in turn
_FIRST_LEAF_FACTOR = 10.0  # times its work, since a search that stops before its first leaf is wasted
_FIRST_POINT_FACTOR = 2.0  # multiplies that for a dive without an incumbent,
_FIRST_POINT_LEAVES = 10  # which may also use it to backtrack this often


class Plan(NamedTuple):
    """A Plan says how a kernel searches a box, and under which name its solutions are logged."""

    name: str
    guide: Vector | None  # the point towards which it branches first
    leaves: int  # after which it stops
    style: int = SEARCHING
    batch: float = 0.0  # the share of the fractional variables that a dive rounds at once


def search_box(meter: Meter, incumbent: Incumbent, kernel: Kernel, box: Box | None, plan: Plan, work: float) -> bool:
    """Search the box, or all of the kernel's model, for a better point. Return whether it was exhausted."""
    native, form, leaves = kernel.native, kernel.form, plan.leaves
    native.set_guide(form.guide_from(plan.guide), plan.batch)
    kernel.start(plan.style, box, incumbent.cutoff)
    start, status = meter.work, PAUSED
    most, first_leaves = max(work, min(_FIRST_LEAF_FACTOR * work, meter.call_budget)), 1
    if plan.style == DIVING and not incumbent.best:
        most, first_leaves = _FIRST_POINT_FACTOR * most, _FIRST_POINT_LEAVES
    while status != EXHAUSTED and native.closed_count < leaves:
        if (left := start + (work if native.closed_count >= first_leaves else most) - meter.work) <= 0:
            break
        status = kernel.run(min(left, _TURN_WORK), 2 * (leaves - native.closed_count))
        if status not in (PAUSED, EXHAUSTED) and not kernel.learn_from_node(status, plan.name):
            native.take_node()
    if (point := native.take_best()) is not None and form.objective_at(point) < incumbent.cutoff:
        kernel.submit_point(point, plan.name)
    return status == EXHAUSTED


class HeuristicKernel:
    """A HeuristicKernel is the kernel that heuristics share. It proves nothing, so unsettled nodes are dropped."""

    def __init__(
        self, meter: Meter, incumbent: Incumbent, make_kernel: KernelMaker, leader: Callable[[], CompiledTree]
    ) -> None:
        self._meter, self._incumbent = meter, incumbent
        self._make_kernel = make_kernel
        self._leader = leader
        self._kept_series = -1  # of the proving tree's cuts, when the kernel last took its LP

    @cached_property
    def kernel(self) -> Kernel:
        """Return the kernel, built on first use with the form of the proving tree's."""
        return self._make_kernel(self._leader().kernel.is_optimistic, self._leader().kernel.form)

    @property
    def cut_rounds(self) -> CutRounds:
        """Return the cutting-plane loop of the proving tree."""
        return self._leader().cut_rounds

    def search(self, box: Box, plan: Plan, work: float) -> bool:
        """Search the box by this plan, with the leader's cuts and pseudocosts. Return whether it was exhausted."""
        kernel, leader = self.kernel, self._leader()
        if self._kept_series != leader.cut_rounds.kept_series:
            self._kept_series = leader.cut_rounds.kept_series
            kernel.native.adopt_lp(leader.kernel.native)
        kernel.native.adopt_pseudocosts(leader.kernel.native)
        return search_box(self._meter, self._incumbent, kernel, box, plan, work)

    def solve(self, box: Box, work: float, name: str, hint: Hint) -> bool:
        """Search a neighbourhood, guided by the incumbent, as a `Subsolver`. Return whether it was exhausted."""
        incumbent = self._incumbent.best
        return self.search(box, Plan(name, incumbent.point if incumbent else None, LEAVES), work)


class KernelDiver:
    """A KernelDiver is the heuristic that dives on the kernel, depth first and with conflict analysis."""

    def __init__(self, incumbent: Incumbent, kernel: HeuristicKernel, random: np.random.Generator) -> None:
        self._incumbent = incumbent
        self._heuristic_kernel = kernel
        self._random = random
        self._runs = 0

    def prior_weight(self) -> float:
        """Return the weight for scheduling, which is high until there is an incumbent."""
        return 0.3 if self._incumbent.best else 3.0

    def run(self, hint: Hint, work: float) -> None:
        """Dive from the hint by the next rule: up, down, to the nearest values, by pseudocosts, or to the incumbent."""
        incumbent, rule = self._incumbent.best, self._runs % 5
        self._runs += 1
        x = hint.x[: len(hint.box[0])]
        noisy = x + self._random.uniform(-0.5, 0.5, len(x))
        guide = (hint.box[1], hint.box[0], None, None, incumbent.point if incumbent else noisy)[rule]
        style = SEARCHING if rule == 3 else DIVING
        plan = Plan("diving", guide, DIVE_LEAVES * self._runs, style, _BATCHES[self._runs % len(_BATCHES)])
        work *= 2 if incumbent else 2 * self._runs
        self._heuristic_kernel.search(hint.box, plan, work)
