"""The heuristics beside a spatial search."""

from __future__ import annotations

import numpy as np

from muriqui_cli.numerics.sparse import Box, LinearRows, Sparse
from muriqui_cli.search.compiled.heuristics import KernelDiver
from muriqui_cli.search.heuristics.interface import Heuristic, Hint
from muriqui_cli.search.heuristics.large_neighbourhood import searches
from muriqui_cli.search.heuristics.neighbourhoods import Neighbourhoods
from muriqui_cli.search.local.catalogue import LocalHeuristics
from muriqui_cli.search.shared import State
from muriqui_cli.search.spatial.cover import Undercover
from muriqui_cli.search.spatial.root import SpatialRoot
from muriqui_cli.search.tree.interface import SearchTree


class SpatialCatalogue:
    def __init__(self, state: State, root: SpatialRoot, local: LocalHeuristics) -> None:
        self._state, self._root, self._local = state, root, local
        self._random = np.random.default_rng(0)

    def heuristics(self) -> list[Heuristic]:
        state, master, found = self._state, self._root.master, self._local.heuristics()
        if not self._root.compiled:
            return found
        kernel, box = self._root.compiled.heuristic_kernel, self._root.box
        found += [KernelDiver(state.incumbent, kernel), Undercover(state.incumbent, master, kernel)]
        terms = Sparse.from_rows([dict.fromkeys(columns, 1.0) for columns in master.nonconvex.columns.tolist()])
        sides = np.full(len(terms), np.inf)
        graph = LinearRows.stack([master.linear.rows, LinearRows(terms, -sides, sides)])
        width = state.model.problem.width
        own: Box = box[0][:width], box[1][:width]
        parts = Neighbourhoods(own, state.model.problem.integer, graph, len(master.linear.cost), state.env.meter)
        return found + (
            searches(state.incumbent, parts, kernel.solve, (1.0, 0.5, 0.5), 1.0) if parts.are_worth_searching else []
        )

    def hint_from(self, tree: SearchTree | None) -> Hint:
        root, width = self._root, self._state.model.problem.width
        latest = tree.latest if tree else None
        x, local = latest[1][:width] if latest else self._local.point, self._local.search.relaxation.latest
        # The LP's solution has the better integers, and a local one meets the nonconvex rows.
        x = local if local is not None and self._random.random() < 0.5 else x
        return Hint((root.box[0][:width], root.box[1][:width]), x, lambda: root.lp)
