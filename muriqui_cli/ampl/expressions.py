"""Reads one prefix expression from a .nl file, with an explicit stack."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from muriqui_cli.ampl.header import Header
from muriqui_cli.ampl.jump_operators import JUMP_OPERATORS, LISTED, Unsupported
from muriqui_cli.ampl.operators import OPERATORS, PIECEWISE_LINEAR, Pending, on_sums, piecewise_linear, settle
from muriqui_cli.ampl.tokens import Tokens
from muriqui_cli.model.expression import Sum, make_atom

MAX_NESTING = 2_000_000
_CHECKPOINT_EVERY = 20_000


class ExpressionReader:
    def __init__(self, tokens: Tokens, header: Header, file_size: int, checkpoint: Callable[[], None]) -> None:
        self._tokens = tokens
        self._variables = header.variables
        self._checkpoint = checkpoint
        self.defined: dict[int, Sum] = {}
        self.function_names: list[str] = []
        self.first_jump = ""  # its place, for a message
        # Writing defined variables out in place shows their structure, but must not make reading quadratic.
        self._inlining_budget = 100_000 + file_size

    def reference(self, index: int) -> Pending:
        if 0 <= index < self._variables:
            return 1.0, index, -1
        if index not in self.defined:
            raise self._tokens.error(
                f"variable index {index} is out of range: not one of the {self._variables} variables "
                "or a defined variable given above"
            )
        definition = self.defined[index]
        if definition.term_count > 4:
            self._inlining_budget -= definition.term_count
            if self._inlining_budget < 0:
                definition = self.defined[index] = make_atom("identity", [definition]).as_sum()
        return float(definition.constant) if definition.is_constant else definition

    def read(self, owner: str, addend: Pending = 0.0) -> Sum:
        """The next expression plus `addend`. `owner` names its row in messages."""
        try:
            value = self._pending(owner)
            return Sum() if value == 0.0 and not addend else settle([value, addend])
        except Unsupported as error:
            raise self._tokens.error(f"{owner} has {error}, which is not supported") from None
        except (ArithmeticError, ValueError) as error:
            raise self._tokens.error(f"{owner} has a constant that is undefined or infinite ({error})") from None

    def _pending(self, owner: str) -> Pending:
        next_node = self._tokens.node
        open_operators: list[tuple[int, Callable[..., Pending], list[Pending]]] = []
        countdown = _CHECKPOINT_EVERY
        while True:
            key, value = next_node()
            if key == "o":
                arity, operation = OPERATORS.get(value) or self._special_operator(value, owner)
                open_operators.append((self._argument_count() if arity == LISTED else arity, operation, []))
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
            while open_operators:
                arity, operation, arguments = open_operators[-1]
                arguments.append(value)
                if len(arguments) < arity:
                    break
                open_operators.pop()
                value = operation(*arguments)
            else:
                return value

    def _argument_count(self) -> int:
        count: int = self._tokens.record("i")[0]
        if count < 1:
            raise self._tokens.error(f"an operator cannot take {count} arguments")
        return count

    def _special_operator(self, opcode: int, owner: str) -> tuple[int, Callable[..., Pending]]:
        if opcode in JUMP_OPERATORS:
            name, arity, operation = JUMP_OPERATORS[opcode]
            self.first_jump = self.first_jump or str(self._tokens.error(f"{owner} uses the operator '{name}'"))
            return arity, partial(on_sums, operation)
        if opcode != PIECEWISE_LINEAR:
            raise self._tokens.error(f"{owner} uses the unknown operator o{opcode}")
        numbers = []
        for _ in range(2 * self._argument_count() - 1):
            key, value = self._tokens.node()
            if key != "n":
                raise self._tokens.error(f"expected a slope or breakpoint of a piecewise-linear term in {owner}")
            numbers.append(value)
        return 1, partial(piecewise_linear, numbers)
