"""This module reads the prefix expressions of a .nl file, with an explicit stack so that nesting can be deep.

Reading gives a normal form, a Sum, in which terms may have cancelled. An operation that has a restricted domain or a
jump therefore also leaves *guards*: its atoms, as they were before any cancellation. An expression with guards keeps
its *tape*, a postfix record from which `written.py` evaluates it exactly.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Protocol

from muriqui_cli.ampl.jump_operators import JUMP_OPERATORS, LISTED, TO_NEAREST, Unsupported
from muriqui_cli.ampl.operators import (
    FUNCTIONS,
    OPERATORS,
    PIECEWISE_LINEAR,
    Opcode,
    Pending,
    Scaled,
    as_pending,
    on_sums,
    piecewise_linear,
    settle,
)
from muriqui_cli.ampl.written import NUMBER_LIST, Definitions, Tape, TieRule, with_linear_part
from muriqui_cli.errors import ModelError
from muriqui_cli.expressions import algebra, jumps
from muriqui_cli.expressions.expression import Atom, Sum, make_atom, variable
from muriqui_cli.expressions.functions import UNARY
from muriqui_cli.numerics.intervals import EVERYTHING

MAX_NESTING = 2_000_000
_CHECKPOINT_EVERY = 20_000
_PLAIN = {opcode: ((arity, opcode), operation) for opcode, (arity, operation) in OPERATORS.items() if arity != LISTED}
_DIVISION, _POWERS = 3, (5, 76, 78)
_SQUARE_ROOT, _LOG10, _SIGNED_POWER = 39, 42, 80
_PARTIAL_FUNCTIONS = [opcode for opcode, name in FUNCTIONS.items() if UNARY[name].domain != EVERYTHING]
_GUARDED = {_DIVISION, *_POWERS, _SQUARE_ROOT, _LOG10, _SIGNED_POWER, *_PARTIAL_FUNCTIONS, *JUMP_OPERATORS}
_CHOICES, _ORS, _ANDS = (35, 65, 72), (20, 71), (21, 70)
_CONDITIONAL = {*_CHOICES, *_ORS, *_ANDS}  # which may leave an argument unevaluated
_FORCE_EXACT_EVALUATION = make_atom("le", [Sum()])  # a guard that is on its jump at every point


class Expression(NamedTuple):
    """An Expression is one parsed expression: its normal form, its tape and its guards."""

    normal: Sum
    tape: Tape  # `read` leaves it empty without guards, since the normal form then suffices
    guards: list[Atom]


class Records(Protocol):
    """This protocol is the part of `tokens.Tokens` that an ExpressionReader needs."""

    def node(self) -> tuple[str, Any]:
        """Read the next expression record, and return its key and its value."""

    def record(self, kinds: str) -> list[Any]:
        """Read a record without a key, such as an argument count, and return its fields."""

    def error(self, message: str) -> ModelError:
        """Return a ModelError with this message, for the caller to raise."""


class ExpressionReader:
    """An ExpressionReader parses one model's expressions in turn, and remembers its defined variables."""

    def __init__(self, tokens: Records, variables: int, inlining_budget: int, checkpoint: Callable[[], None]) -> None:
        self._tokens = tokens
        self._variables = variables
        self._checkpoint = checkpoint
        self.defined: dict[int, Sum] = {}
        self.definitions = Definitions()
        self._guard_of: dict[int, Atom] = {}
        self._guards: list[Atom] = []
        self._tape: list[tuple[Any, Any]] = []
        self.function_names: list[str] = []
        self.first_jump = ""  # where the first jump operator occurs, for a message; empty if there is none
        # Writing defined variables out in place shows their structure, but must not make reading quadratic.
        self._inlining_budget = inlining_budget

    def reference(self, index: int) -> Pending:
        """Return the pending value of an ordinary or defined variable, and collect the latter's guards.

        A long definition is inlined until the budget is spent, and after that is wrapped in a single atom.
        """
        if 0 <= index < self._variables:
            return 1.0, index, -1
        if index not in self.defined:
            raise self._tokens.error(
                f"variable index {index} is out of range: not one of the {self._variables} variables "
                "or a defined variable given above"
            )
        definition = self.defined[index]
        if index in self._guard_of:
            self._guards.append(self._guard_of[index])
        if definition.term_count > 4:
            self._inlining_budget -= definition.term_count
            if self._inlining_budget < 0:
                definition = self.defined[index] = make_atom("identity", [definition]).as_sum()
        return as_pending(definition)

    def define(self, index: int, linear: dict[int, float], owner: str) -> None:
        """Read the next expression, add `linear` to it, and store it as the defined variable `index`."""
        addend = [Scaled(weight, self.reference(j)) for j, weight in linear.items()]
        self.defined[index], tape, guards = self._read(owner, addend)
        self.definitions.add(index, with_linear_part(tape, linear))
        if guards:  # as one atom, or a chain of definitions would make reading quadratic
            self._guard_of[index] = make_atom("identity", [Sum(atoms=dict.fromkeys(guards, 1.0))])

    def read(self, owner: str) -> Expression:
        """Read and return the next expression, without its tape if it has no guards.

        `owner` names its row in error messages.
        """
        expression = self._read(owner, 0.0)
        return expression if expression.guards else expression._replace(tape=())

    def _read(self, owner: str, addend: Pending) -> Expression:
        """Read the next expression, and return its normal form plus `addend`, its tape and its guards.

        Raises ModelError for an unsupported argument or an undefined constant.
        """
        self._tape = []
        try:
            value = self._read_pending(owner)
            normal = Sum() if value == 0.0 and not addend else settle([value, addend])
        except Unsupported as error:
            raise self._tokens.error(f"{owner} has {error}, which is not supported") from None
        except (ArithmeticError, ValueError) as error:
            raise self._tokens.error(f"{owner} has a constant that is undefined or infinite ({error})") from None
        guards, self._guards = self._guards, []
        return Expression(normal, self._tape, guards)

    def _read_pending(self, owner: str) -> Pending:
        """Parse the next expression into a pending value, appending to the current tape and guards."""
        next_node, record = self._tokens.node, self._tape.append
        open_operators: list[tuple[tuple[int, Opcode], Callable[..., Pending], list[Pending]]] = []
        marks: list[int] = []  # where the guards of each later argument of an open conditional begin
        countdown = _CHECKPOINT_EVERY
        while True:
            node = key, value = next_node()
            if key == "o":
                step, operation = _PLAIN.get(value) or self._read_special_operator(value, owner)
                open_operators.append((step, operation, []))
                countdown -= 1
                if not countdown:
                    countdown = _CHECKPOINT_EVERY
                    self._checkpoint()
                if len(open_operators) > MAX_NESTING:
                    raise self._tokens.error(f"{owner} is nested deeper than the limit of {MAX_NESTING}")
                continue
            if key == "v":
                value = self.reference(value)
            elif key == "h" and not self.function_names:
                raise self._tokens.error(f"{owner} has a string, which is not supported")
            elif key in "fh":
                names = ", ".join(self.function_names) or "undeclared"
                raise self._tokens.error(f"{owner} calls an imported function ({names}), which is not supported")
            elif key != "n":
                raise self._tokens.error(f"expected the rest of the expression of {owner}, found {key!r}")
            record(node)
            while open_operators:
                step, operation, arguments = open_operators[-1]
                arguments.append(value)
                if len(arguments) < step[0]:
                    if step[1] in _CONDITIONAL:
                        marks.append(len(self._guards))
                    break
                open_operators.pop()
                try:
                    if step[1] in _CONDITIONAL:
                        starts = [marks.pop() for _ in arguments[1:]][::-1]
                        del self._guards[_unevaluated_guards(step[1], arguments, starts)]
                    value = operation(*arguments)
                    if step[1] in _GUARDED:
                        self._guards += _guards_of(step[1], arguments[-1], value)
                except (ValueError, ZeroDivisionError):
                    if not any(above[0][1] in _CONDITIONAL for above in open_operators):
                        raise
                    # Any number will do where the branch is not taken. Where it is, the tape refuses the point.
                    value = 1.0
                    self._guards.append(_FORCE_EXACT_EVALUATION)
                record(step)
            else:
                return value

    def _read_argument_count(self) -> int:
        """Read the argument count that follows a variadic operator, which must be at least 1."""
        count: int = self._tokens.record("i")[0]
        if count < 1:
            raise self._tokens.error(f"an operator cannot take {count} arguments")
        return count

    def _read_special_operator(self, opcode: int, owner: str) -> tuple[tuple[int, Opcode], Callable[..., Pending]]:
        """Return ((arity, opcode), operation) for a variadic, jump or piecewise-linear operator.

        This reads the count, slopes and breakpoints that follow the opcode, and notes the model's first jump.
        Raises ModelError for an unknown opcode.
        """
        if opcode in OPERATORS:
            return (self._read_argument_count(), opcode), OPERATORS[opcode][1]
        if opcode in JUMP_OPERATORS:
            name, arity, operation = JUMP_OPERATORS[opcode]
            self.first_jump = self.first_jump or str(self._tokens.error(f"{owner} uses the operator '{name}'"))
            if opcode in TO_NEAREST:
                operation = partial(operation, partial(self._nearest, len(self._tape)))
            return (self._read_argument_count() if arity == LISTED else arity, opcode), partial(on_sums, operation)
        if opcode != PIECEWISE_LINEAR:
            raise self._tokens.error(f"{owner} uses the unknown operator o{opcode}")
        numbers = []
        for _ in range(2 * self._read_argument_count() - 1):
            node = key, value = self._tokens.node()
            if key != "n":
                raise self._tokens.error(f"expected a slope or breakpoint of a piecewise-linear term in {owner}")
            numbers.append(value)
            self._tape.append(node)
        self._tape.append((len(numbers), NUMBER_LIST))
        return (1, opcode), partial(piecewise_linear, numbers)

    def _nearest(self, start: int, value: Sum, places: int) -> Sum:
        """Return `value` rounded to `places` decimals, in units of the last place.

        The operator's arguments, which decide ties, are on the tape from position `start`.
        """
        rule = TieRule(tuple(self._tape[start:]), places, self.definitions)
        if rule.is_half_to_even:
            return jumps.half_to_even(value)
        variables = [variable(j) for j in self.definitions.variables_in(rule.argument)[0]]
        return jumps.nearest(value.scaled(10.0**places), variables, rule)


def _unevaluated_guards(opcode: Opcode, arguments: list[Pending], starts: list[int]) -> slice:
    """Return the slice of the guard list that belongs to arguments that a constant condition rules out.

    `starts` holds the position at which the guards of each argument after the first begin.
    """
    for value, start in zip(map(settle, arguments[:1] if opcode in _CHOICES else arguments), starts):
        if value.is_constant and opcode in _CHOICES:
            return slice(starts[1], None) if value.constant else slice(*starts)
        if value.is_constant and bool(value.constant) == (opcode in _ORS):
            return slice(start, None)
    return slice(0)


def _guards_of(opcode: Opcode, last: Pending, value: Pending) -> list[Atom]:
    """Return the atoms that carry an operation's domain or jump, before a sum can cancel them.

    `last` is the operation's last argument, and `value` is its result.
    """
    if type(last) is float and (opcode == _DIVISION or (opcode in _POWERS and last >= 0 and last % 1 == 0)):
        return []
    return list((algebra.power(settle(last), -1.0) if opcode == _DIVISION else settle(value)).atoms)
