"""Solves systems with a sparse basis matrix B as it stood when it was last factored.

An active bound is a unit row of B, and needs no factoring. The other active constraints are split by column: K holds
their entries on the variables without an active bound, and is square, and N holds those on the other variables. So

    B = | I  0 |
        | N  K |

Only K is factored, and N is applied as a plain product. The solves work on a vector by position. The pivots of K
come first, as in lu.py. From `_first_bound` on there is a position for each slot, of which those with a bound are used.
Each solve is offered in two halves, between which sparse_inverse.py applies its updates.
"""

from muriqui_cli.kernel.compressed import NOISE, VISIT_WORK, CompressedMatrix, ScatteredVector
from muriqui_cli.kernel.lu import Lu
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, fabs, lowest_bit, native
from muriqui_cli.kernel.vectors import SparseVector, fill
from muriqui_cli.kernel.work import WorkCounter


@native
class BasisFactors:
    """Holds N and the factors of K. A basis is given by `begin`, an `add_row` for each other slot, and `factor`."""

    _work: WorkCounter
    _width: int
    size: int  # of K
    _first_bound: int
    position_count: int
    _lu: Lu
    _border_rows: CompressedMatrix  # N, with a line for each row of K and the slots of the bounds as indices
    _border_columns: CompressedMatrix  # N, with a line for each slot and positions as indices
    _slot_of_row: Ints
    _variable_of_column: Ints
    _slot_at: Ints
    _variable_at: Ints
    # Until K is factored, this is a variable's column of K, or -1 - slot if its bound is active.
    _position_of_variable: Ints
    position_of_slot: Ints
    scales: Doubles  # for each position, the reciprocal of the diagonal entry of L
    ones: Doubles  # the same for U
    _work_at_begin: float
    work: float  # the work that the last factorization took

    def __init__(
        self, memory: Memory, counter: WorkCounter, width: int, positions: int, entries: int, most_fill: int
    ) -> None:
        self._work, self._width = counter, width
        self._lu = Lu(memory, counter, width, entries, most_fill)
        self._border_rows = CompressedMatrix(memory, width, entries)
        self._border_columns = CompressedMatrix(memory, width, entries)
        self._slot_of_row = memory.ints(width)
        self._variable_of_column = memory.ints(width + 1)
        self._slot_at = memory.ints(width)
        self._variable_at = memory.ints(positions)
        self._position_of_variable = memory.ints(width)
        self.position_of_slot = memory.ints(width)
        self.scales, self.ones = memory.doubles(positions), memory.doubles(positions)
        fill(self.ones, 1.0, positions)

    @native
    def begin(self, slot_of: Ints) -> None:
        """Start on a new basis, given the slot of each variable's bound, or -1 where that is not active."""
        self._work_at_begin = self._work.spent
        columns: int = 0
        for variable in range(self._width):
            self._variable_of_column[columns] = variable
            self._position_of_variable[variable] = columns if slot_of[variable] < 0 else -1 - slot_of[variable]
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
            place, value = self._position_of_variable[variables[k]], values[k]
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
        size = self.size = self._border_rows.size
        if self._lu.rank < size:
            self._replace_dependent(members)
            return False
        self._first_bound = (size + 63) & ~63
        self.position_count = (self._first_bound + self._width + 63) & ~63
        for variable in range(self._width):
            slot: int = -1 - self._position_of_variable[variable]
            if slot >= 0:
                self.position_of_slot[slot] = self._position_of_variable[variable] = self._first_bound + slot
                self._variable_at[self._first_bound + slot] = variable
        for position in range(size):
            slot = self._slot_at[position] = self._slot_of_row[self._lu.row_at[position]]
            variable = self._variable_at[position] = self._variable_of_column[self._lu.column_at[position]]
            self.position_of_slot[slot] = self._position_of_variable[variable] = position
            self.scales[position] = self._lu.reciprocals[position]
        fill(self.scales + self._first_bound, 1.0, self._width)
        self._border_columns.transpose(self._border_rows, self._width)
        for k in range(self._border_rows.start[size]):
            self._border_columns.index[k] = self._lu.position_of_row[self._border_columns.index[k]]
        self._work.spent += 10 * self._width + 25 * size + 6 * self._border_rows.start[size]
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
    def begin_btran(self, variables: Ints, values: Doubles, count: int, vector: ScatteredVector) -> None:
        """Put a sparse constraint into the zeroed vector, and solve with U."""
        for k in range(count):
            vector.add(self._position_of_variable[variables[k]], values[k])
        self._work.spent += 20 + 2 * count + self._lu.upper_rows.solve_forwards(vector, self.ones)

    @native
    def end_btran(self, vector: ScatteredVector, alpha: SparseVector) -> None:
        """Solve with L, and move the result from the vector into the zeroed `alpha`, whose values are stored densely.

        Its nonzeros are listed only for as long as it `is_sparse`.
        """
        work: float = self._lu.lower_rows.solve_backwards(vector, self.scales)
        entries, bits = vector.values, vector.bits
        starts, slots, border = self._border_rows.start, self._border_rows.index, self._border_rows.value
        for word in range(self.position_count >> 6):
            while bits[word]:
                position: int = 64 * word + lowest_bit(bits[word])
                bits[word] &= bits[word] - 1
                multiplier, entries[position] = entries[position], 0.0
                slot: int = position - self._first_bound if position >= self.size else self._slot_at[position]
                alpha.set_listed(slot, alpha.values[slot] + multiplier)
                if position < self.size and multiplier != 0:
                    first: int = starts[self._lu.row_at[position]]
                    count: int = starts[self._lu.row_at[position] + 1] - first
                    alpha.add_packed(-multiplier, slots + first, border + first, count, self._width)
                    work += VISIT_WORK + 0.7 * count
        self._work.spent += work + 0.01 * self.position_count

    @native
    def add_side(self, slot: int, side: float, vector: ScatteredVector) -> None:
        """Add one slot's side to the vector for an `ftran`. That of a bound goes through N at once."""
        position = self.position_of_slot[slot]
        vector.add(position, side)
        if self.size <= position < self.position_count:
            for entry in range(self._border_columns.start[slot], self._border_columns.start[slot + 1]):
                vector.add(self._border_columns.index[entry], -side * self._border_columns.value[entry])
            self._work.spent += VISIT_WORK + self._border_columns.start[slot + 1] - self._border_columns.start[slot]

    @native
    def begin_ftran(self, vector: ScatteredVector) -> None:
        """Solve with L, once the vector has its sides."""
        self._work.spent += 20 + self._lu.lower_columns.solve_forwards(vector, self.scales)

    @native
    def end_ftran(self, vector: ScatteredVector, column: SparseVector) -> None:
        """Solve with U, and move the result from the vector into the packed `column`."""
        work = self._lu.upper_columns.solve_backwards(vector, self.ones)
        entries, bits = vector.values, vector.bits
        count: int = 0
        for word in range(self.position_count >> 6):
            while bits[word]:
                position: int = 64 * word + lowest_bit(bits[word])
                bits[word] &= bits[word] - 1
                column.indices[count], column.values[count] = self._variable_at[position], entries[position]
                count += fabs(entries[position]) > NOISE
                entries[position] = 0.0
        column.count = count
        self._work.spent += work + 3 * count + 0.01 * self.position_count
