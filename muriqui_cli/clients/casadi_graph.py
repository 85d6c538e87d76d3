"""A CasADi graph as the records of .nl expressions, so that it is read by the same rules as a file."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import casadi as ca

from muriqui_cli.ampl.expressions import Expression, ExpressionReader
from muriqui_cli.ampl.operators import FUNCTIONS
from muriqui_cli.ampl.written import WrittenFunction
from muriqui_cli.errors import ModelError
from muriqui_cli.expressions.expression import Sum
from muriqui_cli.numerics.sparse import Vector

_INLINING = 5_000_000  # terms; a state that is stepped through time is one long affine form after another
_PLUS, _MINUS, _TIMES, _DIVISION, _POWER, _MAX, _ABS, _NEGATION, _LESS, _IF = 0, 1, 2, 3, 5, 12, 15, 16, 22, 35
_ROOT, _LOG, _EXP, _SQUARE = 39, 43, 44, 77


class _Node(NamedTuple):
    """A record ("o", opcode), ("v", index) or ("n", number), or a parameter ("p", index)."""

    key: str
    value: Any
    arguments: tuple[int, ...] = ()


_OPCODES = {
    **{getattr(ca, f"OP_{name.upper()}"): opcode for opcode, name in FUNCTIONS.items() if name != "abs"},
    ca.OP_ADD: _PLUS, ca.OP_SUB: _MINUS, ca.OP_MUL: _TIMES, ca.OP_DIV: _DIVISION, ca.OP_FMOD: 4, ca.OP_POW: _POWER,
    ca.OP_CONSTPOW: _POWER, ca.OP_FMIN: 11, ca.OP_FMAX: _MAX, ca.OP_FLOOR: 13, ca.OP_CEIL: 14, ca.OP_FABS: _ABS,
    ca.OP_NEG: _NEGATION, ca.OP_OR: 20, ca.OP_AND: 21, ca.OP_LT: _LESS, ca.OP_LE: 23, ca.OP_EQ: 24, ca.OP_NE: 30,
    ca.OP_NOT: 34, ca.OP_SQRT: _ROOT, ca.OP_ATAN2: 48, ca.OP_SQ: _SQUARE,
}  # fmt: skip
# The others as (opcode, arguments...), where a float is a number and an int is a node.
_COMPOSED: dict[int, Callable[..., Any]] = {
    ca.OP_ASSIGN: lambda a: a,
    ca.OP_TWICE: lambda a: (_TIMES, 2.0, a),
    ca.OP_INV: lambda a: (_DIVISION, 1.0, a),
    ca.OP_LOG1P: lambda a: (_LOG, (_PLUS, 1.0, a)),
    ca.OP_EXPM1: lambda a: (_MINUS, (_EXP, a), 1.0),
    ca.OP_HYPOT: lambda a, b: (_ROOT, (_PLUS, (_SQUARE, a), (_SQUARE, b))),
    ca.OP_SIGN: lambda a: (_MINUS, (_LESS, 0.0, a), (_LESS, a, 0.0)),
    ca.OP_COPYSIGN: lambda a, b: (_IF, (_LESS, b, 0.0), (_NEGATION, (_ABS, a)), (_ABS, a)),
    ca.OP_IF_ELSE_ZERO: lambda condition, a: (_IF, condition, a, 0.0),
}


class Graph:
    """Of an SX function from x and p to one dense column, whose entries have these names."""

    def __init__(self, function: Any, names: list[str]) -> None:
        self._width, self._names = function.nnz_in(0), names
        self._nodes: list[_Node] = []
        self._varying: set[int] = set()  # the nodes that depend on x
        self._instructions: dict[int, int] = {}
        self._outputs = self._read(function)
        tested = {node.arguments[0] for node in self._nodes if node[:2] == ("o", _IF)}
        self._conditions = sorted(tested & self._instructions.keys() - self._varying)
        self._truths = self._values_of(self._conditions, function) if self._conditions else None
        self._last: tuple[list[bool], _Layout] | None = None

    def _read(self, function: Any) -> list[int]:
        registers: dict[int, int] = {}
        outputs = [0] * len(self._names)
        for k in range(function.n_instructions()):
            op, inputs, targets = function.instruction_id(k), *_operands(function, k)
            if op == ca.OP_OUTPUT:
                outputs[targets[1]] = registers[inputs[0]]
            elif op == ca.OP_INPUT:
                registers[targets[0]] = self._add(_Node("vp"[inputs[0]], inputs[1]))
            elif op == ca.OP_CONST:
                registers[targets[0]] = self._composed(float(function.instruction_constant(k)))
            elif op in _OPCODES or op in _COMPOSED:
                arguments = [registers[register] for register in inputs]
                form = _COMPOSED[op](*arguments) if op in _COMPOSED else (_OPCODES[op], *arguments)
                registers[targets[0]] = self._composed(self._as_choice(*arguments) or form if op == ca.OP_ADD else form)
            else:
                name = next(name[3:].lower() for name in dir(ca) if name.startswith("OP_") and getattr(ca, name) == op)
                what = (
                    "a call that is not inlined, as with never_inline"
                    if op == ca.OP_CALL
                    else f"the operation '{name}'"
                )
                raise ModelError(f"the model has {what}, which is not supported")
            if op != ca.OP_OUTPUT:
                self._instructions[registers[targets[0]]] = k
        return outputs

    def _values_of(self, nodes: list[int], function: Any) -> Any:
        """As a function of the parameters. CasADi's list of instructions has NaN in place of an input."""
        parameters, steps = function.sx_in(1).nonzeros(), function.instructions_sx()
        values = [
            ca.SX(parameters[self._nodes[k].value]) if self._nodes[k].key == "p" else steps[self._instructions[k]]
            for k in nodes
        ]
        return ca.Function("values", [ca.vertcat(ca.SX(0, 1), *parameters)], [ca.vertcat(*values)])

    def _add(self, node: _Node) -> int:
        if node.key == "v" or not self._varying.isdisjoint(node.arguments):
            self._varying.add(len(self._nodes))
        self._nodes.append(node)
        return len(self._nodes) - 1

    def _composed(self, form: Any) -> int:
        if isinstance(form, tuple):
            return self._add(_Node("o", form[0], tuple(map(self._composed, form[1:]))))
        return self._add(_Node("n", form)) if isinstance(form, float) else int(form)

    def _as_choice(self, left: int, right: int) -> tuple[int, ...] | None:
        """CasADi writes if_else as the sum of two halves, each zero where the other is taken."""
        zero, nodes = _Node("n", 0.0), self._nodes
        halves = [nodes[k].arguments for k in (left, right) if nodes[k][:2] == ("o", _IF)]
        if len(halves) == 2 and all(nodes[half[2]] == zero for half in halves):
            for then, otherwise in (halves, halves[::-1]):
                if nodes[otherwise[0]] == _Node("o", _OPCODES[ca.OP_NOT], then[:1]):
                    return _IF, then[0], then[1], otherwise[1]
        return None

    def _layout(self, parameters: Vector) -> _Layout:
        """Without the branches that the parameters rule out, which may be undefined or infinite."""
        truths = list(map(bool, self._truths(parameters).nonzeros())) if self._truths else []
        if self._last is None or self._last[0] != truths:
            nodes, is_true = list(self._nodes), dict(zip(self._conditions, truths))
            for k, (key, value, arguments) in enumerate(nodes):
                if (key, value) == ("o", _IF) and arguments[0] in is_true:
                    nodes[k] = nodes[arguments[1 if is_true[arguments[0]] else 2]]
            self._last = truths, _Layout(nodes, self._outputs, self._width)
        return self._last[1]

    def functions(self, parameters: Vector, checkpoint: Callable[[], None]) -> tuple[list[Sum], Mapping[Sum, Any]]:
        """The outputs at these parameters, and the written form of those that need it."""
        source, layout = _Records(parameters.tolist()), self._layout(parameters)
        reader = ExpressionReader(source, self._width, _INLINING, checkpoint)
        for index, records in layout.definitions.items():
            source.start(records)
            reader.define(index, {}, "a shared subexpression")
        expressions: list[Expression] = []
        for name, records in zip(self._names, layout.outputs):
            checkpoint()
            source.start(records)
            expressions.append(reader.read(name))
        written = {e.normal: WrittenFunction(e.tape, e.guards, reader.definitions) for e in expressions if e.guards}
        return [expression.normal for expression in expressions], written


class _Layout:
    """The records of the outputs. A node that is used twice becomes a defined variable."""

    def __init__(self, nodes: list[_Node], outputs: list[int], width: int) -> None:
        self._nodes, uses = nodes, Counter(outputs)
        for k in reversed(range(len(nodes))):
            if k in uses:
                uses.update(nodes[k].arguments)
        shared = [k for k in sorted(uses) if uses[k] > 1 and nodes[k].arguments]
        self._defined = {k: width + number for number, k in enumerate(shared)}
        self.definitions = {index: self._records(k) for k, index in self._defined.items()}
        self.outputs = [[("v", self._defined[k])] if k in self._defined else self._records(k) for k in outputs]

    def _records(self, root: int) -> list[tuple[str, Any]]:
        """In prefix order."""
        records: list[tuple[str, Any]] = []
        pending = [root]
        while pending:
            k = pending.pop()
            key, value, arguments = _Node("v", self._defined[k]) if records and k in self._defined else self._nodes[k]
            records.append((key, value))
            pending += reversed(arguments)
        return records


def _operands(function: Any, k: int) -> tuple[list[int], list[int]]:
    return function.instruction_input(k), function.instruction_output(k)


class _Records:
    def __init__(self, parameters: list[float]) -> None:
        self._parameters = parameters
        self._records: Iterator[tuple[str, Any]] = iter(())

    def start(self, records: list[tuple[str, Any]]) -> None:
        self._records = iter(records)

    def node(self) -> tuple[str, Any]:
        key, value = record = next(self._records)
        return ("n", self._parameters[value]) if key == "p" else record

    def record(self, kinds: str) -> list[Any]:
        """The count of arguments of min or max."""
        return [2]

    def error(self, message: str) -> ModelError:
        return ModelError(message)
