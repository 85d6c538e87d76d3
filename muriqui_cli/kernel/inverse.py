"""The inverse of the active constraints' matrix, in whichever form suits its size."""

from muriqui_cli.kernel.dense_inverse import DenseInverse
from muriqui_cli.kernel.effort import Effort
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, native
from muriqui_cli.kernel.product_form import ProductForm
from muriqui_cli.kernel.vectors import Nonzeros, gather_nonzeros


@native
class Inverse:
    """Entry (v, j) is how variable v moves when the constraint in slot j rises by one and the others hold."""

    _effort: Effort
    _size: int
    is_dense: bool
    dense: DenseInverse
    product: ProductForm
    alpha: Nonzeros  # a constraint as a combination of the active ones; its values are by slot
    column: Nonzeros  # of one slot; its values are packed like its places

    def __init__(self, memory: Memory, effort: Effort, size: int, is_dense: bool, entries: int) -> None:
        """No basis may have more entries."""
        self._effort, self._size, self.is_dense = effort, size, is_dense
        if is_dense:
            self.dense = DenseInverse(memory, effort, size)
        else:
            self.product = ProductForm(memory, effort, size, entries, entries + size * min(size + 2, 200))
        self.alpha, self.column = Nonzeros(memory, size), Nonzeros(memory, size)

    @native
    def express(self, columns: Ints, values: Doubles, count: int, slot_of: Ints) -> None:
        if self.is_dense:
            self.dense.express(columns, values, count, slot_of, self.alpha)
        else:
            self.product.express(columns, values, count, self.alpha)
        gather_nonzeros(self.alpha, self._size)
        self._effort.spent += 0.3 * self._size + 2 * self.alpha.count

    @native
    def read_column(self, slot: int) -> None:
        if self.is_dense:
            self.dense.read_column(slot, self.column)
        else:
            self.product.read_column(slot, self.column)

    @native
    def exchange(self, slot: int) -> None:
        """Puts the constraint that alpha expresses in the slot. `column` becomes that slot's new one."""
        if self.is_dense:
            self.dense.exchange(slot, self.alpha, self.column)
        else:
            self.product.exchange(slot, self.alpha, self.column)
