"""The rows that a kernel gets from Python: integer cuts, and cuts of the functions that it cannot evaluate."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from muriqui_cli.master.model import MasterModel
from muriqui_cli.master.terms import Lines
from muriqui_cli.numerics.sparse import NO_ROWS, LinearRows, Vector
from muriqui_cli.search.compiled.form import KernelForm
from muriqui_cli.search.relaxations.linearizations import VIOLATION, Linearizations, lines_touching

if TYPE_CHECKING:
    from muriqui_cli.kernel.tree import Tree as NativeTree

_FEWEST_KEPT = 100  # cuts; beyond this many, and twice the columns, the older half goes unless it is active


class Cuts:
    def __init__(self, master: MasterModel, form: KernelForm, native: NativeTree) -> None:
        self._master = master
        self._form = form
        self._native = native
        self.rows, self._units = NO_ROWS, np.zeros(0)

    def _foreign(self, lines: Lines) -> Lines:
        """Those of the terms that the kernel cannot evaluate."""
        return lines.pick(~self._form.is_native[lines.terms])

    def add_known(self, known: Linearizations) -> None:
        lines = self._foreign(known.lines)
        self.add(LinearRows.stack([self._master.line_cuts(lines), known.gradient_cuts]))

    def touch(self, point: Vector) -> bool:
        """At a slice's solution. That of a nonconvex model lacks the lifted columns, and gives no cut."""
        master = self._master
        if len(point) < master.width:
            return False
        lines = self._foreign(lines_touching(master, point))
        return self.add(LinearRows.stack([master.line_cuts(lines), master.gradient_cuts(point)]))

    def separate(self, columns: Vector) -> bool:
        """Whether any cuts off this point of the master."""
        master = self._master
        lines = self._foreign(master.terms.separate(columns, VIOLATION)[0])
        return self.add(LinearRows.stack([master.line_cuts(lines), master.gradient_cuts(columns, columns, VIOLATION)]))

    def add(self, cuts: LinearRows) -> bool:
        """In the master's columns."""
        return self.add_scaled(*self._form.cuts(cuts))

    def add_scaled(self, new: LinearRows, units: Vector | None = None) -> bool:
        if not len(new):
            return False
        form, count = self._form, len(self.rows)
        first = len(form.kept) + len(form.own_rows)
        is_kept = np.ones(count, dtype=bool)
        if count > max(_FEWEST_KEPT, 2 * len(form.kept)):
            members = self._native.members()
            is_kept[: count // 2] = False
            is_kept[members[members >= first] - first] = True
        self.rows = LinearRows.stack([self.rows.take(np.flatnonzero(is_kept)), new])
        self._units = np.append(self._units[is_kept], np.ones(len(new)) if units is None else units)
        self._native.replace_rows(
            LinearRows.stack([form.own_rows, self.rows, form.objective]),
            np.concatenate([form.own_units, self._units, [1.0]]),
            np.append(np.arange(len(form.own_rows)), len(form.own_rows) + is_kept.cumsum() - 1),
        )
        return True
