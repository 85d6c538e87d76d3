"""This module keeps expressions as the file wrote them, on postfix tapes, and evaluates them exactly.

The normal form, a Sum, has reordered their sums and cancelled some of their terms. So it cannot always tell where
an expression is undefined, or on which side of a jump a point lies.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from muriqui_cli.expressions.expression import Atom

if TYPE_CHECKING:
    from muriqui_cli.exact.arithmetic import Outcome

# In postfix order: ("n", number), ("v", index), and (count of arguments, opcode).
Tape = Sequence[tuple[Any, Any]]
NUMBER_LIST = -1  # counts the slopes and breakpoints that lie under the argument of a piecewise-linear term
_SUM, _TIMES, _DIVISION, _PIECEWISE_LINEAR = 54, 2, 3, 64
NEGATED, IS_TRUE = ((1, 16),), (("n", 0.0), (2, 30))
_EXACT_ON_INTEGERS = {0, 1, _TIMES, 6, 11, 12, 13, 14, 15, 16, _SUM, 77}


def with_linear_part(tape: Tape, linear: Mapping[int, float]) -> Tape:
    """Return a tape for the given tape's value plus Σ linear[j]·x[j]."""
    terms = [node for j, weight in linear.items() if weight for node in (("n", weight), ("v", j), (2, _TIMES))]
    return [*tape, *terms, (1 + len(terms) // 3, _SUM)] if terms else tape


class Definitions:
    """A Definitions object holds the tapes of the defined variables, in the order of their definition."""

    def __init__(self) -> None:
        self.tapes: dict[int, Tape] = {}
        self._places: dict[int, int] = {}

    def add(self, index: int, tape: Tape) -> None:
        """Store the tape of the defined variable `index`, which may refer only to earlier ones."""
        self.tapes[index], self._places[index] = tape, len(self._places)

    def variables_in(self, tape: Tape) -> tuple[list[int], list[int]]:
        """Return the ordinary and the defined variables on which the tape depends, directly or not.

        The defined ones come in an order in which they can be evaluated.
        """
        found: set[int] = set()
        pending = [tape]
        while pending:
            new = {j for key, j in pending.pop() if key == "v"} - found
            found |= new
            pending += [self.tapes[j] for j in new if j in self.tapes]
        defined = {j for j in found if j in self.tapes}
        return sorted(found - defined), sorted(defined, key=self._places.__getitem__)

    def run(self, tape: Tape, defined: list[int], of_variable: Callable[[int], Outcome]) -> list[Outcome]:
        """Evaluate the variables `defined` and then the tape exactly, and return what it leaves on the stack.

        `of_variable` gives the value of each ordinary variable.
        """
        from muriqui_cli.ampl.exact_operators import EXACT_OPERATORS
        from muriqui_cli.exact.arithmetic import literal

        known: dict[int, Outcome] = {}
        counts: list[int] = []
        for j in [*defined, -1]:
            stack: list[Outcome] = []
            for key, value in self.tapes.get(j, tape):
                if key == "v":
                    stack.append(known[value] if value in known else of_variable(value))
                elif key == "n":
                    stack.append(literal(value))
                elif value == NUMBER_LIST:
                    counts.append(key)
                else:
                    count = key + (counts.pop() if value == _PIECEWISE_LINEAR else 0)
                    stack[-count:] = [EXACT_OPERATORS[value](*stack[-count:])]
            known[j] = stack[-1]
        return stack


class WrittenFunction:
    """A WrittenFunction is a row or objective as written, with the guards that mark its domain and its jumps."""

    def __init__(self, tape: Tape, guards: list[Atom], definitions: Definitions) -> None:
        self.guards = guards
        self._tape = tape
        self._definitions = definitions

    @cached_property
    def _defined(self) -> list[int]:
        """Return the defined variables on which the function depends, in evaluation order."""
        return self._definitions.variables_in(self._tape)[1]

    def numbers(self) -> list[float]:
        """Return every constant in the function and in the defined variables on which it depends."""
        tapes = [self._tape, *map(self._definitions.tapes.__getitem__, self._defined)]
        return [value for tape in tapes for key, value in tape if key == "n"]

    @cached_property
    def smallest_number(self) -> float:
        """Return the least magnitude of a nonzero constant, or infinity if there is none."""
        return min((abs(number) for number in self.numbers() if number), default=math.inf)

    def at(self, of_variable: Callable[[int], Outcome]) -> Outcome:
        """Evaluate the function exactly, at the point whose coordinates `of_variable` gives by index."""
        return self._definitions.run(self._tape, self._defined, of_variable)[0]


class TieRule(NamedTuple):
    """A TieRule decides which way `round` goes at a tie: by the last bit of its argument in plain floating point."""

    argument: Tape  # the tape of the value to round, followed by that of the operator's digit count
    places: int
    definitions: Definitions

    @property
    def is_half_to_even(self) -> bool:
        """Tell whether this rounds to an integer and floating point hits each tie exactly, so ties go to even."""
        for before, (key, value) in zip((("v", 0), *self.argument), self.argument):
            if key == "n":
                is_exact = value * 2**10 % 1 == 0
            elif key == "v":
                is_exact = value not in self.definitions.tapes
            else:
                is_halving = value == _DIVISION and before[0] == "n" and abs(math.frexp(before[1])[0]) == 0.5
                is_exact = is_halving or value in _EXACT_ON_INTEGERS
            if not is_exact:
                return False
        return not self.places

    def __call__(self, values: Sequence[float]) -> int | None:
        """Return the rounded argument in units of the last place, or None if the argument has no value.

        `values` are those of the argument's ordinary variables, in order of index.
        """
        from muriqui_cli.ampl.exact_operators import rounded
        from muriqui_cli.exact.arithmetic import Value, literal

        variables, defined = self.definitions.variables_in(self.argument)
        value = self.definitions.run(self.argument, defined, dict(zip(variables, map(literal, values))).__getitem__)[0]
        return rounded(value, self.places) if isinstance(value, Value) else None
