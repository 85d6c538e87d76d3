"""Solves linear systems with the basis matrix B, whose rows are the active constraints."""

from muriqui_cli.kernel.dense_inverse import DenseInverse
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, native
from muriqui_cli.kernel.sparse_inverse import SparseInverse
from muriqui_cli.kernel.vectors import SparseVector
from muriqui_cli.kernel.work import WorkCounter


@native
class Inverse:
    """Passes each solve to an explicit inverse for a small basis, and to sparse LU factors for a large one."""

    is_dense: bool
    dense: DenseInverse
    sparse: SparseInverse
    alpha: SparseVector  # the result of `btran`, with its values stored densely by slot
    column: SparseVector  # the result of `ftran`, with its values packed like its indices

    def __init__(self, memory: Memory, counter: WorkCounter, size: int, is_dense: bool, entries: int) -> None:
        """Allocate an inverse for bases with at most `entries` nonzeros."""
        self.is_dense = is_dense
        if is_dense:
            self.dense = DenseInverse(memory, counter, size)
        else:
            self.sparse = SparseInverse(memory, counter, size, entries, entries + size * min(size + 2, 200))
        self.alpha, self.column = SparseVector(memory, size), SparseVector(memory, size)

    @native
    def btran(self, columns: Ints, values: Doubles, count: int, slot_of: Ints) -> None:
        """Solve B' alpha = a, which writes the sparse constraint a as a combination of the active ones."""
        if self.is_dense:
            self.dense.btran(columns, values, count, slot_of, self.alpha)
        else:
            self.sparse.btran(columns, values, count, self.alpha)

    @native
    def ftran(self, shifts: SparseVector) -> None:
        """Solve B column = shifts: the move of x when the slots' levels rise by these amounts.

        `shifts` is stored densely by slot, and is cleared.
        """
        if self.is_dense:
            self.dense.ftran(shifts, self.column)
        else:
            self.sparse.ftran(shifts, self.column)

    @native
    def is_stale(self) -> bool:
        """Return whether sparse factors must be computed again before the next exchange."""
        return not self.is_dense and self.sparse.is_stale()

    @native
    def exchange(self, slot: int) -> None:
        """Replace the slot's constraint by the one of the last `btran`. `column` becomes the slot's new column."""
        if self.is_dense:
            self.dense.exchange(slot, self.alpha, self.column)
        else:
            self.sparse.exchange(slot, self.alpha, self.column)
