"""This module runs the proof on the kernel. Nodes that the kernel cannot settle go to a Python tree."""

from __future__ import annotations

import math
from collections.abc import Callable

from muriqui_cli.kernel.codes import EXHAUSTED, PAUSED, PROVING, RELAXED
from muriqui_cli.numerics.sparse import Box, Vector
from muriqui_cli.runtime.events import Note
from muriqui_cli.search.compiled.cut_rounds import CutRounds
from muriqui_cli.search.compiled.fallback import FallbackNodes
from muriqui_cli.search.compiled.form import KernelForm
from muriqui_cli.search.compiled.kernel import KernelMaker, Subtree
from muriqui_cli.search.compiled.workers import Workers
from muriqui_cli.search.relaxations.interface import NodeSolution
from muriqui_cli.search.shared import Environment, Incumbent, NodeCount
from muriqui_cli.search.tree.interface import SolvedNode
from muriqui_cli.search.tree.nodes import Node
from muriqui_cli.search.tree.tree import Tree

_TURN_WORK = 0.01
_TURN_BETWEEN_CUTS = 0.001
_TREE_WORK_RATIOS = 0.5, 6.0  # the least and most work of a spatial tree for each unit of its NLPs' work
_ROOT_WORK_SHARE = 0.3  # of its root's work, by which a tree postpones its cuts
_NEARLY_DONE = 0.3  # a tree that has closed this share of itself goes on with new cuts, and does not start again


class CompiledTree:
    """A CompiledTree is the `SearchTree` that runs on the kernel, a short turn at a time, on one or more threads."""

    def __init__(
        self,
        env: Environment,
        incumbent: Incumbent,
        count: NodeCount,
        make_kernel: KernelMaker,
        form: KernelForm,
        box: Box,
        other_tree: Callable[[Box], Tree],
    ) -> None:
        self._env, self._incumbent, self._count = env, incumbent, count
        self._make_kernel = make_kernel
        self._box = box
        self._fallback = FallbackNodes(incumbent, other_tree)
        self.cores = env.options.cores  # that it may use
        self._workers: Workers | None = None
        self._earlier_bound = -math.inf  # the bound before a fresh start
        self._has_nodes, self._submission_due, self._tree_work_ratio = True, 0.0, _TREE_WORK_RATIOS[0]
        self.kernel = make_kernel(True, form)
        self.kernel.start(PROVING, None, self._incumbent.cutoff)
        self.cut_rounds = CutRounds(env, incumbent, self.kernel)

    @property
    def bound(self) -> float:
        """Return the least bound of all threads' nodes and the fallback nodes, or a better one from
        before a restart.
        """
        own = self.kernel.form.bound_from((self._workers or self.kernel.native).bound)
        return max(self._earlier_bound, self.cut_rounds.bound, min(own, self._fallback.bound))

    @property
    def closed_bound(self) -> float:
        """Return the least bound of the nodes that were closed outside the kernel."""
        return self._fallback.closed_bound

    @property
    def latest(self) -> tuple[Box, Vector] | None:
        """Return the root box and the solution of the last node that was branched on, or None if there is none yet."""
        point = self.kernel.native.latest_point()
        return None if point is None else (self._box, self.kernel.form.expanded(point))

    @property
    def closed_share(self) -> float:
        """Return an estimate of the share of the tree that all threads together have closed."""
        return min(self.kernel.native.closed_share + (self._workers.closed_share if self._workers else 0.0), 1.0)

    def has_nodes(self) -> bool:
        """Return whether a node is open, in a kernel or among the fallback nodes."""
        return self._has_nodes or self._fallback.has_nodes()

    def solve_root(self, work: float) -> Vector | None:
        """Return the solution of the root's relaxation, or None if it fails or takes more work. No node is counted.

        The work spent here postpones the integer cuts.
        """
        kernel = self.kernel
        limit, status = self._env.meter.work + work, PAUSED
        while status == PAUSED and self._env.meter.work < limit:
            status = kernel.relax(_TURN_WORK)
        point = kernel.form.expanded(kernel.native.point()) if status == RELAXED else None
        self._start_again()
        self.cut_rounds.postpone((1 + _ROOT_WORK_SHARE) * kernel.work)
        return point

    def step(self) -> None:
        """Take one step on a fallback node if there is any, and else run the kernel for a turn of cuts or nodes.

        The tree restarts if the kernel pruned with a point that failed its check, or if integer cuts overtake it.
        """
        if self._fallback.has_nodes():
            with self._env.clock.doing("leftover nodes"):
                self._fallback.step()
            return
        self._lend(False)
        if not self.cut_rounds.is_running:
            turn = _TURN_WORK if self.kernel.form.is_spatial else max(_TURN_WORK, 3 * self.kernel.submission_work)
            self._run(_TURN_BETWEEN_CUTS if self.kernel.form.needs_cuts else turn)
        elif self.cut_rounds.step(_TURN_WORK):
            self._take_cuts()
        self._lend(True)
        if self.kernel.was_misled:
            self._start_again()
        elif self._has_nodes and not self._count.is_refused:
            self.cut_rounds.begin_if_due((self._workers or self.kernel).work, self.bound)

    def solve_next(self) -> SolvedNode | None:
        """Take a step, and return the kernel's open node with the least bound, or None. The kernel keeps that node."""
        self.step()
        self._lend(False)
        if (best := self.kernel.native.best_node()) is None:
            self._lend(True)
            return None
        bound, box = self._bound_and_box(Subtree(*best))
        return SolvedNode(Node(bound), box, NodeSolution(bound), False)

    def branch(self, solved: SolvedNode) -> None:
        """Give the node from `solve_next` back to the kernel, with its bound raised if the caller has improved it."""
        if solved.node.bound > solved.relaxed.bound:
            self.kernel.native.raise_best_node(self.kernel.form.bound_for(solved.node.bound))
        self._lend(True)

    def close(self, bound: float) -> None:
        """Discard the node from `solve_next`, and record this bound for it."""
        self.kernel.native.raise_best_node(math.inf)
        self._fallback.close(bound)
        self._lend(True)

    def _lend(self, is_lent: bool) -> None:
        """Allow or forbid the helper threads, if there are any, to take nodes from this thread's tree."""
        if self._workers:
            self._workers.lend(is_lent)

    def _bound_and_box(self, subtree: Subtree) -> tuple[float, Box]:
        """Return a kernel node's bound and box, in the master's units and columns."""
        form = self.kernel.form
        return form.bound_from(subtree.bound), form.box_of(subtree.literals, subtree.values, self._box)

    def _run(self, work: float) -> None:
        """Run the kernel for this much work, and handle its points, its unsettled node and the helper threads."""
        kernel, native = self.kernel, self.kernel.native
        allowed, before = self._count.left, native.node_count
        kernel.take_incumbent()
        status = self.cut_rounds.cut_next_node(work) if allowed > 2 and self.cut_rounds.is_node_due else PAUSED
        if status == PAUSED:
            status = kernel.run(work, allowed - (native.node_count - before))
        self._count.count += native.node_count - before
        if not kernel.form.is_spatial or status == EXHAUSTED or kernel.work >= self._submission_due:
            self._submit_best_point()
        self._has_nodes = status != EXHAUSTED
        if status == PAUSED:
            if kernel.form.needs_cuts and (point := native.latest_point()) is not None:
                kernel.separate(point)
            if not allowed and not native.has_current_node:
                self._count.is_refused = True
        elif status != EXHAUSTED and not kernel.learn_from_node(status, "tree"):
            self._fallback.add(*self._bound_and_box(Subtree(*native.take_node())))
        if self._workers or (self._has_nodes and self._may_use_workers()):
            self._meet_workers()

    def _submit_best_point(self) -> None:
        """Submit the kernel's best new point, and set when a spatial tree may submit the next.

        A spatial tree's point is only a start for Ipopt, which gets less work for as long as nothing comes of it.
        """
        kernel, cutoff = self.kernel, self._incumbent.cutoff
        kernel.submit_best_point("tree")
        self._tree_work_ratio = (
            _TREE_WORK_RATIOS[0]
            if self._incumbent.cutoff < cutoff
            else min(1.2 * self._tree_work_ratio, _TREE_WORK_RATIOS[1])
        )
        self._submission_due = kernel.work + self._tree_work_ratio * kernel.submission_work

    def _may_use_workers(self) -> bool:
        """Return whether helper threads may run: there are spare cores, no node limit, and an optimistic kernel.

        Helpers cannot wait for Python at every integral solution, nor stop at an exact count of nodes.
        """
        return self.cores > 1 and self._env.options.node_limit is None and self.kernel.is_optimistic

    def _meet_workers(self) -> None:
        """Start the helper threads if needed, exchange nodes with them, and take their points and unsettled nodes.

        Their nodes are added to the count.
        """
        kernel = self.kernel
        if self._workers is None:
            helpers = [self._make_kernel(True, kernel.form).native for _ in range(self.cores - 1)]
            self._workers = Workers(kernel.native, helpers, lambda: kernel.form.cutoff_for(self._incumbent.cutoff))
            self._env.thread_stoppers.append(self._workers.dismiss)
        with self._env.clock.doing("kernel"):
            news = self._workers.meet(not self._has_nodes)
        self._count.count += news.nodes
        self._has_nodes = news.has_nodes
        for subtree in news.unsettled:
            self._fallback.add(*self._bound_and_box(subtree))
        if news.points:
            kernel.submit_point(min(news.points, key=kernel.form.objective_at), "tree")

    def _take_cuts(self) -> None:
        """Restart the tree after its first cuts, or later ones that overtake its bound, unless it is nearly done."""
        cuts, kernel = self.cut_rounds, self.kernel
        is_overtaken = cuts.bound > kernel.form.bound_from((self._workers or kernel.native).bound)
        if cuts.kept_series == 1:
            self._env.emit(Note(f"{cuts.cut_count} integer cut(s) close much of the gap"))
        if (is_overtaken or cuts.kept_series == 1) and self.closed_share < _NEARLY_DONE:
            if cuts.kept_series == 1:
                kernel.native.forget_pseudocosts()
            self._start_again()

    def _start_again(self) -> None:
        """Restart from the root, on a new kernel if this one was misled. Keep the bound, and end the helper threads."""
        self._earlier_bound, self._has_nodes = self.bound, True
        if self._workers:
            self._workers.dismiss()
            self._workers = None
        self._fallback.clear()
        self._submission_due = 0.0
        if self.kernel.was_misled:
            self.kernel = self._make_kernel(False, self.kernel.form)
            self.cut_rounds = CutRounds(self._env, self._incumbent, self.kernel)
        self.kernel.start(PROVING, None, self._incumbent.cutoff)
