"""Dives and neighbourhoods on a kernel of their own, which keeps what it learns from one to the next."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from muriqui_cli.kernel.codes import DIVING, EXHAUSTED, PAUSED, SEARCHING
from muriqui_cli.model.propagation import Box
from muriqui_cli.model.sparse import Vector
from muriqui_cli.search.compiled.kernel import Kernel
from muriqui_cli.search.primal.interface import Hint
from muriqui_cli.search.primal.neighbourhoods import Subproblem
from muriqui_cli.search.state import Search

_TURN = 0.02
_NEIGHBOURHOOD_NODES = 500


class Explorer:
    """It proves nothing, so a node that the kernel cannot settle is dropped."""

    def __init__(self, search: Search, make_kernel: Callable[[bool], Kernel], leader: Callable[[], Kernel]) -> None:
        self._search = search
        self._make_kernel = make_kernel
        self._leader = leader

    @cached_property
    def kernel(self) -> Kernel:
        return self._make_kernel(True)

    def search(self, box: Box, style: int, guide: Vector | None, work: float, nodes: int, name: str) -> bool:
        """Whether the box was exhausted."""
        search, kernel = self._search, self.kernel
        native, leader = kernel.native, self._leader().native
        if not native.node_count:
            native.adopt_basis(leader)
        native.adopt_pseudocosts(leader)
        native.set_guide(kernel.form.guide_from(guide))
        kernel.start(style, box)
        last_work, last_node, status = search.meter.work + work, native.node_count + nodes, PAUSED
        while status != EXHAUSTED and search.meter.work < last_work and native.node_count < last_node:
            status = kernel.run(min(last_work - search.meter.work, _TURN), last_node - native.node_count)
            if status not in (PAUSED, EXHAUSTED) and not kernel.goes_on_after(status, name):
                native.take_node()
        kernel.judge_best(name)
        if kernel.was_misled:
            self.kernel = self._make_kernel(False)
        return status == EXHAUSTED

    def solve(self, subproblem: Subproblem, work: float, name: str, hint: Hint) -> bool:
        incumbent = self._search.incumbent
        guide = incumbent.point if incumbent else None
        return self.search(subproblem.box, SEARCHING, guide, work, _NEIGHBOURHOOD_NODES, name)


class KernelDiver:
    """Depth first with conflicts, towards the nearest values, the incumbent, or a random point."""

    def __init__(self, search: Search, explorer: Explorer) -> None:
        self._search = search
        self._explorer = explorer
        self._random = np.random.default_rng(0)
        self._runs = 0

    def appeal(self) -> float:
        return 0.3 if self._search.incumbent else 3.0

    def run(self, hint: Hint, work: float) -> None:
        incumbent, rule = self._search.incumbent, self._runs % 4
        self._runs += 1
        x = hint.x[: len(hint.box[0])]
        noisy = x + self._random.uniform(-0.5, 0.5, len(x))
        guide = (None, hint.box[1], None, incumbent.point if incumbent else noisy)[rule]
        style = SEARCHING if rule == 2 else DIVING
        self._explorer.search(hint.box, style, guide, 2 * work, 200 + 100 * self._runs, "diving")
