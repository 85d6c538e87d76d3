"""This module keeps the rows that a kernel gets from Python: integer cuts, and cuts of functions it cannot evaluate."""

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
    """Cuts is the pool of rows that Python has added to one kernel's LP."""

    def __init__(self, master: MasterModel, form: KernelForm, native: NativeTree) -> None:
        self._master = master
        self._form = form
        self._native = native
        self.rows, self._units = NO_ROWS, np.zeros(0)

    def _non_native(self, lines: Lines) -> Lines:
        """Return those of the lines whose terms the kernel cannot evaluate."""
        return lines.pick(~self._form.is_native[lines.terms])

    def add_known(self, known: Linearizations) -> None:
        """Add the known linearizations of the functions that the kernel cannot evaluate."""
        lines = self._non_native(known.lines)
        self.add(LinearRows.stack([self._master.line_cuts(lines), known.gradient_cuts]))

    def add_tangents_at(self, point: Vector) -> bool:
        """Add the tangents at a fixed-integer NLP's solution, and return whether there were any.

        The solution of a nonconvex model lacks the lifted columns, and gives no cut.
        """
        master = self._master
        if len(point) < master.width:
            return False
        lines = self._non_native(lines_touching(master, point))
        return self.add(LinearRows.stack([master.line_cuts(lines), master.gradient_cuts(point)]))

    def separate(self, columns: Vector) -> bool:
        """Add the cuts that this point of the master violates, and return whether there were any."""
        master = self._master
        lines = self._non_native(master.terms.separate(columns, VIOLATION)[0])
        return self.add(LinearRows.stack([master.line_cuts(lines), master.gradient_cuts(columns, columns, VIOLATION)]))

    def add(self, cuts: LinearRows) -> bool:
        """Add cuts that are stated in the master's columns, and return whether there were any."""
        return self.add_scaled(*self._form.cuts(cuts))

    def add_scaled(self, new: LinearRows, units: Vector | None = None) -> bool:
        """Add cuts that are stated in the kernel's columns, and return whether there were any.

        `units` are the factors by which the rows were scaled. A large pool first loses its older inactive cuts.
        """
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
