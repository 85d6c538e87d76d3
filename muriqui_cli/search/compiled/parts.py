"""Decides whether the kernel suits a master, and builds what runs on it."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

from muriqui_cli.bounds.propagation import Box
from muriqui_cli.runtime.events import Note
from muriqui_cli.search.compiled.form import KernelForm
from muriqui_cli.search.compiled.heuristics import Explorer
from muriqui_cli.search.compiled.kernel import Kernel
from muriqui_cli.search.compiled.loading import Build, load_build, why_missing
from muriqui_cli.search.compiled.tree import CompiledTree
from muriqui_cli.search.linearizations import Linearizations
from muriqui_cli.search.slices import Slices
from muriqui_cli.search.state import Search
from muriqui_cli.search.tree.tree import Tree

_MOST_COLUMNS = 12_000  # after presolve
_MOST_NONZEROS = 400_000


class CompiledParts:
    def __init__(
        self,
        search: Search,
        build: Build,
        form: KernelForm,
        known: Linearizations,
        slices: Slices,
        other_tree: Callable[[Box], Tree],
    ) -> None:
        self._search = search
        self._build, self._known, self._slices = build, known, slices
        self._other_tree = other_tree
        linear, width = known.model.linear, known.model.width
        self._box = linear.lower[:width], linear.upper[:width]
        self.form = form

    def _kernel(self, optimistic: bool, form: KernelForm) -> Kernel:
        return Kernel(self._search, self._build, form, self._known, self._slices, optimistic)

    @cached_property
    def tree(self) -> CompiledTree:
        return self.new_tree()

    def new_tree(self) -> CompiledTree:
        return CompiledTree(self._search, self._kernel, self.form, self._box, self._other_tree)

    @cached_property
    def explorer(self) -> Explorer:
        return Explorer(self._search, self._kernel, lambda: self.tree.kernel)


def compiled_parts(
    search: Search, known: Linearizations, slices: Slices, other_tree: Callable[[Box], Tree]
) -> CompiledParts | None:
    """The kernel knows no link without a big-M, and on a very large LP HiGHS's simplex is faster."""
    options, problem, linear = search.options, search.model.problem, known.model.linear
    is_large = len(linear.cost) > 2 * _MOST_COLUMNS or len(linear.rows.matrix.values) > _MOST_NONZEROS
    if options.kernel == "off" or problem.links or is_large or not linear.integer.any():
        return None
    if (build := load_build(options.kernel)) is None:
        search.emit(Note(f"the tree runs in Python, which is slower: {why_missing(options.kernel)}"))
        return None
    with search.clock.doing("set-up"):
        form = KernelForm(known.model, options, problem.priority)
    if not 0 < len(form.kept) <= _MOST_COLUMNS:
        return None
    search.emit(Note(f"compiled tree ({build.name}): {len(form.kept)} columns, {len(form.own_rows)} rows"))
    return CompiledParts(search, build, form, known, slices, other_tree)
