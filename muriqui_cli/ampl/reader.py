"""Reads the segments of a .nl file into a Problem."""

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
_INLINING = 100_000  # terms, and one more for each byte of the file


@record
class Model:
    header: Header
    problem: Problem
    warnings: list[str]
    first_jump: str  # where an operator that needs rewriting first stands, if any does


def read_model(
    path: Path,
    objno: int | None = None,
    checkpoint: Callable[[], None] = lambda: None,
    on_header: Callable[[Header], None] = lambda header: None,
) -> Model:
    """`objno` counts from 1, and 0 means no objective. `checkpoint` is called often, and may raise to stop."""
    try:
        data = read_bytes(path)
        header = read_header(data)
        on_header(header)
        if objno is not None and objno > header.objectives:
            raise OptionError(f"objno={objno}, but the model has {header.objectives} objective(s)")
        names = read_names(path, header)
        body = _Body(data, header, names, checkpoint)
        body.read()
        problem = body.problem(min(1, header.objectives) if objno is None else objno)
        return Model(header, problem, names.warnings, body.expressions.first_jump)
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None


class _Body:
    def __init__(self, data: bytes, header: Header, names: Names, checkpoint: Callable[[], None]) -> None:
        self._header = header
        self._names = names
        self._checkpoint = checkpoint
        self._tokens = (TextTokens if header.format == "g" else BinaryTokens)(data, header)
        self.expressions = ExpressionReader(self._tokens, header.variables, _INLINING + len(data), checkpoint)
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
        tokens, header = self._tokens, self._header
        segments: dict[str, Callable[[str], object]] = {
            "C": self._row,
            "O": self._objective,
            "V": self._defined_variable,
            "J": self._linear_part,
            "G": self._linear_part,
            "r": self._ranges,
            "b": self._ranges,
            "S": self._suffix,
            "L": self._logical_row,
            "F": lambda _: self.expressions.function_names.append(tokens.fields("iiis")[3]),
            "x": lambda _: self._start.update(self._entries(tokens.fields("i")[0], header.variables, "variable")),
            "d": lambda _: self._entries(tokens.fields("i")[0], header.rows, "row"),
            "k": self._column_starts,
            "K": self._column_starts,
        }
        while not tokens.at_end():
            self._checkpoint()
            key = tokens.key()
            if key not in segments:
                raise tokens.error(f"expected a segment, found {key!r}; a count above it may be wrong")
            segments[key](key)
        self._check_complete()

    def _index(self, index: int, count: int, what: str, seen: object = ()) -> int:
        if not 0 <= index < count:
            raise self._tokens.error(f"{what} index {index} is out of range: the header gives {count}")
        if isinstance(seen, dict) and index in seen:
            raise self._tokens.error(f"{what} {index} is given twice")
        return index

    def _entries(self, count: int, limit: int, what: str, kinds: str = "id") -> dict[int, float]:
        if not 0 <= count <= limit:
            raise self._tokens.error(f"{count} entries, but the header gives {limit} {what}s")
        if quick := self._tokens.quick_entries(count, limit):
            return quick
        entries: dict[int, float] = {}
        for _ in range(count):
            index, value = self._tokens.record(kinds)
            entries[self._index(index, limit, what, entries)] = value
        return entries

    def _row_label(self, index: int) -> str:
        return f"row {index} ({self._names.rows[index]})"

    def _row(self, key: str) -> None:
        index = self._index(self._tokens.fields("i")[0], self._header.rows, "row", self._bodies[key])
        self._bodies[key][index] = self.expressions.read(self._row_label(index))

    def _objective(self, key: str) -> None:
        index, sense = self._tokens.fields("ii")
        self._index(index, self._header.objectives, "objective", self._bodies[key])
        if sense not in (0, 1):
            raise self._tokens.error(f"an objective's sense is 0 or 1, not {sense}")
        self._maximized[index] = bool(sense)
        self._bodies[key][index] = self.expressions.read(f"objective {index} ({self._names.objectives[index]})")

    def _defined_variable(self, _: str) -> None:
        index, count, _ = self._tokens.fields("iii")
        total = self._header.variables + self._header.defined_variables
        defined = self.expressions.defined
        if self._index(index, total, "defined variable", defined) < self._header.variables:
            raise self._tokens.error(f"defined variable index {index} belongs to an ordinary variable")
        self.expressions.define(index, self._entries(count, total, "variable"), f"defined variable {index}")

    def _linear_part(self, key: str) -> None:
        index, count = self._tokens.fields("ii")
        limit, what = (self._header.rows, "row") if key == "J" else (self._header.objectives, "objective")
        self._index(index, limit, what, self._linear[key])
        self._linear[key][index] = self._entries(count, self._header.variables, "variable")

    def _ranges(self, key: str) -> None:
        tokens = self._tokens
        tokens.fields("")
        if key in self._bounds:
            raise tokens.error(f"a second '{key}' segment")
        count = self._header.rows if key == "r" else self._header.variables
        lower, upper = [-np.inf] * count, [np.inf] * count
        for index in range(count):
            kind = tokens.key()
            if kind == "5" and key == "r":
                self._complements[index] = self._complement()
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

    def _complement(self) -> tuple[int, int]:
        """Read a complementarity row's variable, and the flags that say which of its bounds belong to the pair."""
        flags, number = self._tokens.fields("ii")
        if not 0 <= flags <= _PAIRS_LOWER | _PAIRS_UPPER:
            raise self._tokens.error(f"the flags of a complementarity constraint are 0 to 3, not {flags}")
        return self._index(number - 1, self._header.variables, "variable"), flags

    def _column_starts(self, key: str) -> None:
        (count,) = self._tokens.fields("i")
        if count != max(self._header.variables - 1, 0) and (count, self._header.variables) != (-1, 0):
            raise self._tokens.error(f"{count} column starts, but the header gives {self._header.variables} variables")
        numbers = [self._tokens.record("i")[0] for _ in range(count)]
        self._column_ends = numbers if key == "k" else []

    def _suffix(self, _: str) -> None:
        kind, count, name = self._tokens.fields("iis")
        header = self._header
        limit, what = [
            (header.variables, "variable"),
            (header.rows + header.logical_rows, "row"),
            (header.objectives, "objective"),
            (1, "problem"),
        ][kind & 3]
        # Some writers put reals in an integer suffix, which text can carry.
        values = self._entries(count, limit, what, "id" if kind & 4 or header.format == "g" else "ii")
        if what == "variable":
            self._suffixes.setdefault(name, {}).update(values)

    def _logical_row(self, key: str) -> None:
        what, read = "logical constraint", self._bodies[key]
        index = self._index(self._tokens.fields("i")[0], self._header.logical_rows, what, read)
        read[index] = self.expressions.read(f"{what} {index} ({self._names.logical_rows[index]})")

    def _check_complete(self) -> None:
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

    def _whole(self, body_key: str, linear_key: str, index: int, sign: float = 1.0) -> Sum:
        expression, linear = self._bodies[body_key][index], without_zeros(self._linear[linear_key].get(index, {}))
        body = expression.normal
        whole = body + Sum(0.0, linear) if body.linear else Sum(body.constant, linear, body.quadratic, body.atoms)
        whole = whole.scaled(sign)
        if expression.guards:
            self._keep(whole, expression, [*with_linear_part(expression.tape, linear), *NEGATED * (sign < 0)])
        return whole

    def _truth(self, index: int) -> Sum:
        expression = self._bodies["L"][index]
        whole = truth(expression.normal).shifted(0.0)  # a Sum of its own
        if expression.guards:
            self._keep(whole, expression, [*expression.tape, *IS_TRUE])
        return whole

    def _keep(self, function: Sum, expression: Expression, tape: Tape) -> None:
        self._written[function] = WrittenFunction(tape, expression.guards, self.expressions.definitions)

    def problem(self, objno: int) -> Problem:
        header, empty = self._header, (np.zeros(0), np.zeros(0))
        lower, upper = self._bounds.get("b", empty)
        row_lower, row_upper = self._bounds.get("r", empty)
        binary = header.binary_span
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
        logical = [NewRow(name, self._truth(k), 1.0, np.inf) for k, name in enumerate(self._names.logical_rows)]
        return Problem(
            lower=lower,
            upper=upper,
            integer=header.integer_mask(),
            start=start,
            rows=[self._whole("C", "J", index) for index in range(header.rows)],
            row_lower=row_lower,
            row_upper=row_upper,
            objective=self._whole("O", "G", objno - 1, sense) if objno else Sum(),
            sense=sense,
            variable_names=self._names.variables,
            row_names=self._names.rows,
            objective_name=self._names.objectives[objno - 1] if objno else "",
            ordered_sets=ordered_sets(self._suffixes),
            complements=tuple(complements),
            priority=priority,
            written=self._written,
        ).extended([], logical)
