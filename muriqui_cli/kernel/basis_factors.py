"""Solves systems with a sparse basis matrix B as it stood when it was last factored.

An active bound is a unit row of B, and needs no factoring. The other active constraints are split by column: K holds
their entries on the variables without an active bound, and is square, and N holds those on the other variables. So

    B = | I  0 |
        | N  K |

Only K is factored, and N is applied as a plain product. A position is the index of a pivot of K; see lu.py.
"""

from muriqui_cli.kernel.changes import CHUNK_SHIFT
from muriqui_cli.kernel.compressed import CompressedMatrix, ScatteredVector
from muriqui_cli.kernel.lu import Lu
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, lowest_bit, native
from muriqui_cli.kernel.vectors import SparseVector
from muriqui_cli.kernel.work import WorkCounter


@native
class BasisFactors:
    """Holds N and the factors of K. A basis is given by `begin`, an `add_row` for each other slot, and `factor`."""

    _work: WorkCounter
    _size: int
    _lu: Lu
    _border_rows: CompressedMatrix  # N, with a line for each row of K and the slots of the bounds as indices
    _border_columns: CompressedMatrix  # N, with a line for each slot and positions as indices
    _slot_of_row: Ints
    _variable_of_column: Ints
    _slot_at: Ints
    _variable_at: Ints
    # For each variable, its column of K until that is factored and then its position; or -1 - slot for an active bound.
    _variable_place: Ints
    _slot_place: Ints  # for each slot, its position; or -1 - variable if it holds a bound
    _vector: ScatteredVector
    _work_at_begin: float
    work: float  # the work that the last factorization took

    def __init__(self, memory: Memory, counter: WorkCounter, size: int, entries: int, most_fill: int) -> None:
        self._work, self._size = counter, size
        self._lu = Lu(memory, counter, size, entries, most_fill)
        self._border_rows = CompressedMatrix(memory, size, entries)
        self._border_columns = CompressedMatrix(memory, size, entries)
        self._slot_of_row = memory.ints(size)
        self._variable_of_column = memory.ints(size + 1)
        self._slot_at = memory.ints(size)
        self._variable_at = memory.ints(size)
        self._variable_place = memory.ints(size)
        self._slot_place = memory.ints(size)
        self._vector = ScatteredVector(memory, size)

    @native
    def begin(self, slot_of: Ints) -> None:
        """Start on a new basis, given the slot of each variable's bound, or -1 where that is not active."""
        self._work_at_begin = self._work.spent
        columns: int = 0
        for variable in range(self._size):
            self._variable_of_column[columns] = variable
            self._variable_place[variable] = columns if slot_of[variable] < 0 else -1 - slot_of[variable]
            columns += slot_of[variable] < 0
        self._lu.matrix.size = self._border_rows.size = 0

    @native
    def add_row(self, slot: int, variables: Ints, values: Doubles, count: int) -> None:
        """Add the row or cut in this slot. One that does not fit is left empty, and so counts as dependent."""
        row = self._border_rows.size
        inner: int = self._lu.matrix.start[row]
        border: int = self._border_rows.start[row]
        inner_index, inner_value = self._lu.matrix.index, self._lu.matrix.value
        border_index, border_value = self._border_rows.index, self._border_rows.value
        for k in range(count if inner + border + count <= self._border_rows.capacity else 0):
            place, value = self._variable_place[variables[k]], values[k]
            inner_index[inner], inner_value[inner] = place, value
            border_index[border], border_value[border] = -1 - place, value
            inner += (place >= 0) & (value != 0)
            border += (place < 0) & (value != 0)
        self._lu.matrix.start[row + 1], self._border_rows.start[row + 1], self._slot_of_row[row] = inner, border, slot
        self._lu.matrix.size = self._border_rows.size = row + 1

    @native
    def factor(self, members: Ints) -> bool:
        """Factor the basis, and return True.

        If it is singular, return False instead, and give each dependent slot a variable's bound in `members`.
        """
        self._lu.factor()
        size = self._border_rows.size
        if self._lu.rank < size:
            self._replace_dependent(members)
            return False
        for variable in range(self._size):
            place = self._variable_place[variable]
            if place < 0:
                self._slot_place[-1 - place] = -1 - variable
        for position in range(size):
            slot = self._slot_at[position] = self._slot_of_row[self._lu.row_at[position]]
            variable = self._variable_at[position] = self._variable_of_column[self._lu.column_at[position]]
            self._slot_place[slot] = self._variable_place[variable] = position
        self._border_columns.transpose(self._border_rows, self._size)
        for k in range(self._border_rows.start[size]):
            self._border_columns.index[k] = self._lu.position_of_row[self._border_columns.index[k]]
        self._vector.words = (size + 63) >> 6
        self._work.spent += 8 * self._size + 15 * size + 5 * self._border_rows.start[size]
        self.work = self._work.spent - self._work_at_begin
        return True

    @native
    def _replace_dependent(self, members: Ints) -> None:
        """Put the bound of a variable without a pivot into each slot whose row has none."""
        column: int = 0
        for row in range(self._border_rows.size):
            if self._lu.position_of_row[row] < 0:
                while self._lu.position_of_column[column] >= 0:
                    column += 1
                members[self._slot_of_row[row]] = self._variable_of_column[column]
                column += 1

    @native
    def btran(self, variables: Ints, values: Doubles, count: int, alpha: Doubles, flags: Ints) -> None:
        """Solve B' alpha = a for a sparse a, into the zeroed array `alpha`, and flag the chunks that this touches."""
        for k in range(count):
            place: int = self._variable_place[variables[k]]
            if place >= 0:
                self._vector.add(place, values[k])
            else:
                alpha[-1 - place] += values[k]
                flags[(-1 - place) >> CHUNK_SHIFT] = True
        steps = self._lu.upper_rows.solve_forwards(self._vector, self._lu.reciprocals)
        steps += self._lu.lower_rows.solve_backwards(self._vector)
        entries, bits = self._vector.values, self._vector.bits
        starts, slots, border = self._border_rows.start, self._border_rows.index, self._border_rows.value
        products: int = 0
        for word in range(self._vector.words):
            while bits[word]:
                position: int = 64 * word + lowest_bit(bits[word])
                bits[word] &= bits[word] - 1
                multiplier, entries[position] = entries[position], 0.0
                if multiplier == 0:
                    continue
                row: int = self._lu.row_at[position]
                alpha[self._slot_at[position]], flags[self._slot_at[position] >> CHUNK_SHIFT] = multiplier, True
                for k in range(starts[row], starts[row + 1]):
                    slot: int = slots[k]
                    alpha[slot] -= multiplier * border[k]
                    flags[slot >> CHUNK_SHIFT] = True
                products += 6 + starts[row + 1] - starts[row]
        self._work.spent += 20 + 2 * count + steps + 0.7 * products

    @native
    def ftran(self, sides: SparseVector, column: SparseVector) -> None:
        """Solve B column = sides, into the packed vector `column`. `sides` is stored densely by slot, and is cleared."""
        starts, positions, border = self._border_columns.start, self._border_columns.index, self._border_columns.value
        count: int = 0
        steps: int = 0
        for k in range(sides.count):
            slot = sides.indices[k]
            side, sides.values[slot], place = sides.values[slot], 0.0, self._slot_place[slot]
            if place >= 0:
                self._vector.add(place, side)
            elif side != 0:
                column.indices[count], column.values[count] = -1 - place, side
                count += 1
                for entry in range(starts[slot], starts[slot + 1]):
                    self._vector.add(positions[entry], -side * border[entry])
                steps += 10 + starts[slot + 1] - starts[slot]
        sides.count = 0
        steps += self._lu.lower_columns.solve_forwards(self._vector, self._lu.reciprocals)
        steps += self._lu.upper_columns.solve_backwards(self._vector)
        entries, bits = self._vector.values, self._vector.bits
        for word in range(self._vector.words):
            while bits[word]:
                position: int = 64 * word + lowest_bit(bits[word])
                bits[word] &= bits[word] - 1
                column.indices[count], column.values[count] = self._variable_at[position], entries[position]
                count += entries[position] != 0
                entries[position] = 0.0
        column.count = count
        self._work.spent += 20 + steps + 2 * count
