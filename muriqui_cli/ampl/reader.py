"""This module reads the segments of a .nl file into a Problem."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np

from muriqui_cli.ampl.expressions import Expression, ExpressionReader
from muriqui_cli.ampl.header import Header, read_header
from muriqui_cli.ampl.names import Names, read_names
from muriqui_cli.ampl.source import read_bytes
from muriqui_cli.ampl.suffixes import Suffix, ordered_sets
from muriqui_cli.ampl.tokens import BinaryTokens, TextTokens
from muriqui_cli.ampl.written import IS_TRUE, NEGATED, Tape, WrittenFunction, with_linear_part
from muriqui_cli.errors import ModelError, OptionError
from muriqui_cli.expressions.expression import Sum, without_zeros
from muriqui_cli.expressions.jumps import truth
from muriqui_cli.model.problem import INFINITE, Complement, NewRow, Problem, open_ended
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.runtime.record import record

_BOUND_FIELDS = {"0": "bb", "1": "b", "2": "b", "3": "", "4": "d"}
_PAIRS_LOWER, _PAIRS_UPPER = 1, 2  # a bound without its flag is a plain bound, outside the complementarity
_INLINING_BUDGET = 100_000  # terms, and one more for each byte of the file


@record
class Model:
    """A Model is what reading a .nl file yields: its header, the problem, and any warnings."""

    header: Header
    problem: Problem
    warnings: list[str]
    first_jump: str  # where the first operator that needs rewriting occurs; empty if there is none


def read_model(
    path: Path,
    objno: int | None = None,
    checkpoint: Callable[[], None] = lambda: None,
    on_header: Callable[[Header], None] = lambda header: None,
) -> Model:
    """Read the .nl file at `path`, or raise ModelError if it is malformed or unsupported.

    `objno` counts from 1, and 0 means no objective. `checkpoint` is called often, and may raise to stop. `on_header` is
    called as soon as the header is parsed.
    """
    try:
        data = read_bytes(path)
        header = read_header(data)
        on_header(header)
        if objno is not None and objno > header.objectives:
            raise OptionError(f"objno={objno}, but the model has {header.objectives} objective(s)")
        names = read_names(path, header)
        body = _BodyReader(data, header, names, checkpoint)
        body.read()
        problem = body.problem(min(1, header.objectives) if objno is None else objno)
        return Model(header, problem, names.warnings, body.expressions.first_jump)
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None


class _BodyReader:
    """This class collects the segments that follow the header, and then assembles the Problem from them."""

    def __init__(self, data: bytes, header: Header, names: Names, checkpoint: Callable[[], None]) -> None:
        self._header = header
        self._names = names
        self._checkpoint = checkpoint
        self._tokens = (TextTokens if header.format == "g" else BinaryTokens)(data, header)
        self.expressions = ExpressionReader(self._tokens, header.variables, _INLINING_BUDGET + len(data), checkpoint)
        self._bodies: dict[str, dict[int, Expression]] = {"C": {}, "O": {}, "L": {}}
        self._linear: dict[str, dict[int, dict[int, float]]] = {"J": {}, "G": {}}
        self._bounds: dict[str, tuple[Vector, Vector]] = {}
        self._maximized: dict[int, bool] = {}
        self._complements: dict[int, tuple[int, int]] = {}  # by row: its variable, and the flags of its bounds
        self._start: dict[int, float] = {}
        self._column_ends: list[int] = []
        self._suffixes: dict[str, Suffix] = {}
        self._written: dict[Sum, WrittenFunction] = {}

    def read(self) -> None:
        """Read and store every segment, and check the totals against the header."""
        tokens, header = self._tokens, self._header
        segments: dict[str, Callable[[str], object]] = {
            "C": self._read_row,
            "O": self._read_objective,
            "V": self._read_defined_variable,
            "J": self._read_linear_part,
            "G": self._read_linear_part,
            "r": self._read_bounds,
            "b": self._read_bounds,
            "S": self._read_suffix,
            "L": self._read_logical_row,
            "F": lambda _: self.expressions.function_names.append(tokens.fields("iiis")[3]),
            "x": lambda _: self._start.update(self._read_entries(tokens.fields("i")[0], header.variables, "variable")),
            "d": lambda _: self._read_entries(tokens.fields("i")[0], header.rows, "row"),
            "k": self._read_column_starts,
            "K": self._read_column_starts,
        }
        while not tokens.at_end():
            self._checkpoint()
            key = tokens.key()
            if key not in segments:
                raise tokens.error(f"expected a segment, found {key!r}; a count above it may be wrong")
            segments[key](key)
        self._check_complete()

    def _checked_index(self, index: int, count: int, what: str, seen: object = ()) -> int:
        """Return the index, or raise ModelError if it is outside range(count) or already a key of `seen`."""
        if not 0 <= index < count:
            raise self._tokens.error(f"{what} index {index} is out of range: the header gives {count}")
        if isinstance(seen, dict) and index in seen:
            raise self._tokens.error(f"{what} {index} is given twice")
        return index

    def _read_entries(self, count: int, limit: int, what: str, kinds: str = "id") -> dict[int, float]:
        """Read and return `count` pairs of index and value, whose indices must be distinct and below `limit`."""
        if not 0 <= count <= limit:
            raise self._tokens.error(f"{count} entries, but the header gives {limit} {what}s")
        if quick := self._tokens.quick_entries(count, limit):
            return quick
        entries: dict[int, float] = {}
        for _ in range(count):
            index, value = self._tokens.record(kinds)
            entries[self._checked_index(index, limit, what, entries)] = value
        return entries

    def _row_label(self, index: int) -> str:
        """Return the row's index and name, as error messages show them."""
        return f"row {index} ({self._names.rows[index]})"

    def _read_row(self, key: str) -> None:
        """Read and store a C segment, the nonlinear part of one row."""
        index = self._checked_index(self._tokens.fields("i")[0], self._header.rows, "row", self._bodies[key])
        self._bodies[key][index] = self.expressions.read(self._row_label(index))

    def _read_objective(self, key: str) -> None:
        """Read and store an O segment, the sense and the nonlinear part of one objective."""
        index, sense = self._tokens.fields("ii")
        self._checked_index(index, self._header.objectives, "objective", self._bodies[key])
        if sense not in (0, 1):
            raise self._tokens.error(f"an objective's sense is 0 or 1, not {sense}")
        self._maximized[index] = bool(sense)
        self._bodies[key][index] = self.expressions.read(f"objective {index} ({self._names.objectives[index]})")

    def _read_defined_variable(self, _: str) -> None:
        """Read and store a V segment, a subexpression that later expressions refer to as a variable."""
        index, count, _ = self._tokens.fields("iii")
        total = self._header.variables + self._header.defined_variables
        defined = self.expressions.defined
        if self._checked_index(index, total, "defined variable", defined) < self._header.variables:
            raise self._tokens.error(f"defined variable index {index} belongs to an ordinary variable")
        self.expressions.define(index, self._read_entries(count, total, "variable"), f"defined variable {index}")

    def _read_linear_part(self, key: str) -> None:
        """Read and store the linear coefficients of one row (key J) or one objective (key G)."""
        index, count = self._tokens.fields("ii")
        limit, what = (self._header.rows, "row") if key == "J" else (self._header.objectives, "objective")
        self._checked_index(index, limit, what, self._linear[key])
        self._linear[key][index] = self._read_entries(count, self._header.variables, "variable")

    def _read_bounds(self, key: str) -> None:
        """Read and store the bounds of all variables (key b), or of all rows with their complementarities (key r)."""
        tokens = self._tokens
        tokens.fields("")
        if key in self._bounds:
            raise tokens.error(f"a second '{key}' segment")
        count = self._header.rows if key == "r" else self._header.variables
        lower, upper = [-np.inf] * count, [np.inf] * count
        for index in range(count):
            kind = tokens.key()
            if kind == "5" and key == "r":
                self._complements[index] = self._read_complement()
                continue
            if kind not in _BOUND_FIELDS:
                raise tokens.error(f"the '{key}' segment has {index} bounds, but the header gives {count}")
            values = tokens.fields(_BOUND_FIELDS[kind])
            if kind in "024":
                lower[index] = values[0]
            if kind in "014":
                upper[index] = values[-1]
            if values and (lower[index] >= INFINITE or upper[index] <= -INFINITE):
                raise tokens.error(f"a lower bound of {INFINITE:g} or more, or an upper bound of {-INFINITE:g} or less")
        self._bounds[key] = open_ended(np.array(lower), np.array(upper))

    def _read_complement(self) -> tuple[int, int]:
        """Read a complementarity row's variable, and the flags that say which of its bounds belong to the pair."""
        flags, number = self._tokens.fields("ii")
        if not 0 <= flags <= _PAIRS_LOWER | _PAIRS_UPPER:
            raise self._tokens.error(f"the flags of a complementarity constraint are 0 to 3, not {flags}")
        return self._checked_index(number - 1, self._header.variables, "variable"), flags

    def _read_column_starts(self, key: str) -> None:
        """Read the Jacobian's column counts. Those of a k segment are kept to check the J segments."""
        (count,) = self._tokens.fields("i")
        if count != max(self._header.variables - 1, 0) and (count, self._header.variables) != (-1, 0):
            raise self._tokens.error(f"{count} column starts, but the header gives {self._header.variables} variables")
        numbers = [self._tokens.record("i")[0] for _ in range(count)]
        self._column_ends = numbers if key == "k" else []

    def _read_suffix(self, _: str) -> None:
        """Read an S segment, and store its values if it is a suffix on variables."""
        kind, count, name = self._tokens.fields("iis")
        header = self._header
        limit, what = [
            (header.variables, "variable"),
            (header.rows + header.logical_rows, "row"),
            (header.objectives, "objective"),
            (1, "problem"),
        ][kind & 3]
        # Some writers put reals in an integer suffix, which text can carry.
        values = self._read_entries(count, limit, what, "id" if kind & 4 or header.format == "g" else "ii")
        if what == "variable":
            self._suffixes.setdefault(name, {}).update(values)

    def _read_logical_row(self, key: str) -> None:
        """Read and store an L segment, one logical constraint."""
        what, read = "logical constraint", self._bodies[key]
        index = self._checked_index(self._tokens.fields("i")[0], self._header.logical_rows, what, read)
        read[index] = self.expressions.read(f"{what} {index} ({self._names.logical_rows[index]})")

    def _check_complete(self) -> None:
        """Raise ModelError unless the segments read agree with the header's counts and the column counts.

        An objective without a linear part adds a warning.
        """
        header = self._header
        gradient_entries = sum(map(len, self._linear["G"].values()))
        if header.logical_rows and gradient_entries < header.gradient_entries:
            # AMPL's count is too high when there are logical constraints.
            if header.objectives and not gradient_entries:
                self._names.warnings.append("the objective has no linear part; check that the file is not truncated")
            gradient_entries = header.gradient_entries
        for found, promised, what in (
            (len(self._bodies["C"]), header.rows, "rows (C segments)"),
            (len(self._bodies["O"]), header.objectives, "objectives (O segments)"),
            (len(self.expressions.defined), header.defined_variables, "defined variables (V segments)"),
            (header.rows * ("r" in self._bounds), header.rows, "row bounds (r segment)"),
            (header.variables * ("b" in self._bounds), header.variables, "variable bounds (b segment)"),
            (sum(map(len, self._linear["J"].values())), header.jacobian_entries, "Jacobian entries (J segments)"),
            (gradient_entries, header.gradient_entries, "gradient entries (G segments)"),
            (len(self._bodies["L"]), header.logical_rows, "logical constraints (L segments)"),
            (len(self._complements), header.complementarities, "complementarity constraints"),
        ):
            if found != promised:
                cause = "it is truncated or the header is wrong" if found < promised else "the header is wrong"
                raise self._tokens.error(f"the file ends with {found} {what} of the header's {promised}; {cause}")
        if self._column_ends:
            columns = np.array([j for row in self._linear["J"].values() for j in row], dtype=np.int64)
            if np.bincount(columns, minlength=header.variables).cumsum()[:-1].tolist() != self._column_ends:
                raise self._tokens.error("the column counts of the k segment disagree with the J segments")

    def _assemble_function(self, body_key: str, linear_key: str, index: int, sign: float = 1.0) -> Sum:
        """Return `sign` times the sum of a row's or objective's nonlinear and linear parts.

        If the expression has guards, also record its written form for exact evaluation.
        """
        expression, linear = self._bodies[body_key][index], without_zeros(self._linear[linear_key].get(index, {}))
        body = expression.normal
        function = body + Sum(0.0, linear) if body.linear else Sum(body.constant, linear, body.quadratic, body.atoms)
        function = function.scaled(sign)
        if expression.guards:
            self._record_written_form(
                function, expression, [*with_linear_part(expression.tape, linear), *NEGATED * (sign < 0)]
            )
        return function

    def _assemble_logical_row(self, index: int) -> Sum:
        """Return a logical constraint's 0/1 truth value, and record its written form if it has guards."""
        expression = self._bodies["L"][index]
        function = truth(expression.normal).shifted(0.0)  # a Sum of its own
        if expression.guards:
            self._record_written_form(function, expression, [*expression.tape, *IS_TRUE])
        return function

    def _record_written_form(self, function: Sum, expression: Expression, tape: Tape) -> None:
        """Record the tape and the expression's guards as the written form of `function`."""
        self._written[function] = WrittenFunction(tape, expression.guards, self.expressions.definitions)

    def problem(self, objno: int) -> Problem:
        """Assemble the Problem from the stored segments, with objective `objno` (from 1), or none for 0."""
        header, empty = self._header, (np.zeros(0), np.zeros(0))
        lower, upper = self._bounds.get("b", empty)
        row_lower, row_upper = self._bounds.get("r", empty)
        binary = header.binary_range
        lower[binary], upper[binary] = np.maximum(lower[binary], 0.0), np.minimum(upper[binary], 1.0)
        complements = [
            Complement(
                row,
                j,
                float(lower[j]) if flags & _PAIRS_LOWER else -np.inf,
                float(upper[j]) if flags & _PAIRS_UPPER else np.inf,
            )
            for row, (j, flags) in self._complements.items()
        ]
        for k, _, low, high in complements:
            row_lower[k], row_upper[k] = -np.inf if high < np.inf else 0.0, np.inf if low > -np.inf else 0.0
        start = np.full(header.variables, np.nan)
        start[list(self._start)] = list(self._start.values())
        priority, ranks = np.zeros(header.variables), self._suffixes.get("priority", {})
        priority[list(ranks)] = list(ranks.values())
        sense = -1.0 if objno and self._maximized[objno - 1] else 1.0
        logical = [
            NewRow(name, self._assemble_logical_row(k), 1.0, np.inf) for k, name in enumerate(self._names.logical_rows)
        ]
        return Problem(
            lower=lower,
            upper=upper,
            integer=header.integer_mask(),
            start=start,
            rows=[self._assemble_function("C", "J", index) for index in range(header.rows)],
            row_lower=row_lower,
            row_upper=row_upper,
            objective=self._assemble_function("O", "G", objno - 1, sense) if objno else Sum(),
            sense=sense,
            variable_names=self._names.variables,
            row_names=self._names.rows,
            objective_name=self._names.objectives[objno - 1] if objno else "",
            ordered_sets=ordered_sets(self._suffixes),
            complements=tuple(complements),
            priority=priority,
            written=self._written,
        ).extended([], logical)
