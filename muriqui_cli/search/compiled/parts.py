"""This module decides whether the kernel suits a master, and builds what runs on it."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial

from muriqui_cli.master.model import MasterModel
from muriqui_cli.numerics.sparse import Box
from muriqui_cli.runtime.events import Note
from muriqui_cli.search.compiled.form import KernelForm
from muriqui_cli.search.compiled.heuristics import HeuristicKernel
from muriqui_cli.search.compiled.kernel import Kernel
from muriqui_cli.search.compiled.loading import Build, load_build, why_missing
from muriqui_cli.search.compiled.tree import CompiledTree
from muriqui_cli.search.relaxations.fixed_nlps import FixedNlps
from muriqui_cli.search.relaxations.linearizations import Linearizations
from muriqui_cli.search.shared import NodeCount, State
from muriqui_cli.search.tree.tree import Tree

_MOST_COLUMNS = 100_000  # after presolve
_MOST_NONZEROS = 1_000_000


OtherTree = Callable[[NodeCount, Box], Tree]


class CompiledParts:
    """CompiledParts builds the compiled trees and the heuristics' kernel of one master, on demand."""

    def __init__(
        self,
        state: State,
        build: Build,
        form: KernelForm,
        known: Linearizations,
        fixed_nlps: FixedNlps,
        other_tree: OtherTree,
    ) -> None:
        self._env, self._incumbent, self._nodes = state.env, state.incumbent, state.nodes
        self._build, self._known, self._fixed_nlps = build, known, fixed_nlps
        self._other_tree = other_tree
        linear, width = known.model.linear, known.model.width
        self._box = linear.lower[:width], linear.upper[:width]
        self.form = form

    def release(self) -> None:
        """Drop every attribute after the search. The object cannot be used afterwards.

        Its trees refer back to it, so their arrays would otherwise stay in memory until a full garbage collection.
        """
        vars(self).clear()

    def _kernel(self, optimistic: bool, form: KernelForm) -> Kernel:
        """Build a kernel on this form. An optimistic one prunes with its own unchecked points."""
        return Kernel(self._env, self._incumbent, self._build, form, self._known, self._fixed_nlps, optimistic)

    @cached_property
    def tree(self) -> CompiledTree:
        """Return the search's main compiled tree, whose nodes count towards the result."""
        return self.new_tree(self._nodes)

    def new_tree(self, count: NodeCount) -> CompiledTree:
        """Build a compiled tree on the entire master, which counts its nodes in `count`."""
        other_tree = partial(self._other_tree, count)
        return CompiledTree(self._env, self._incumbent, count, self._kernel, self.form, self._box, other_tree)

    @cached_property
    def heuristic_kernel(self) -> HeuristicKernel:
        """Return the kernel that the heuristics share, which learns from the main tree."""
        return HeuristicKernel(self._env.meter, self._incumbent, self._kernel, lambda: self.tree)


def may_compile(state: State, master: MasterModel) -> bool:
    """Tell whether the kernel may suit the master, as far as that is known before its presolve.

    The kernel knows no indicator without a big-M, and on a very large LP HiGHS's simplex is faster.
    """
    options, linear = state.env.options, master.linear
    is_large = len(linear.cost) > 2 * _MOST_COLUMNS or len(linear.rows.matrix.values) > _MOST_NONZEROS
    # A spatial master has the indicators among its terms.
    has_branching = master.is_spatial or (linear.integer.any() and not state.model.problem.indicators)
    if options.kernel == "off" or is_large or not has_branching:
        return False
    if load_build(options.kernel) is None:
        state.env.emit(Note(f"the tree runs in Python, which is slower: {why_missing(options.kernel)}"))
        return False
    return True


def compiled_parts(
    state: State, known: Linearizations, fixed_nlps: FixedNlps, other_tree: OtherTree
) -> CompiledParts | None:
    """Return the kernel's parts for a master that `may_compile` has passed, or None if it is too large after all."""
    options, problem, build = state.env.options, state.model.problem, load_build(state.env.options.kernel)
    assert build
    state.env.meter.work += form_work(known.model)
    with state.env.clock.doing("set-up"):
        form = KernelForm(known.model, options, problem.priority)
    form.may_have_products |= state.model.plan.rewrite
    if not 0 < len(form.kept) <= _MOST_COLUMNS:
        return None
    state.env.emit(Note(f"compiled tree ({build.name}): {len(form.kept)} columns, {len(form.own_rows)} rows"))
    if build.name == "checked":
        from muriqui_cli.search.compiled.debugging import load_debug_solution

        load_debug_solution(state, known.model, form)
    return CompiledParts(state, build, form, known, fixed_nlps, other_tree)


def form_work(master: MasterModel) -> float:
    """Return the work of building the kernel's form of a master."""
    return 1e-5 * len(master.linear.cost) + 3e-6 * len(master.linear.rows.matrix.values)
