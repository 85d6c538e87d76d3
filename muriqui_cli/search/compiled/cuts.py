"""This module gives a kernel the cuts of the functions that it cannot evaluate."""

from __future__ import annotations

from typing import TYPE_CHECKING

from muriqui_cli.master.model import MasterModel
from muriqui_cli.master.terms import Lines
from muriqui_cli.numerics.sparse import LinearRows, Vector
from muriqui_cli.search.compiled.form import KernelForm
from muriqui_cli.search.relaxations.linearizations import VIOLATION, Linearizations, lines_touching

if TYPE_CHECKING:
    from muriqui_cli.kernel.tree import Tree as NativeTree


class Cuts:
    """Cuts adds rows from Python to one kernel's cut pool."""

    def __init__(self, master: MasterModel, form: KernelForm, native: NativeTree) -> None:
        self._master = master
        self._form = form
        self._native = native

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
        return bool(len(cuts) and self._native.add_cuts(*self._form.cuts(cuts)))
