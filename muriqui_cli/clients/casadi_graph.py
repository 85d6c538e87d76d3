"""This module turns a CasADi graph into .nl expression records, so that it is read by the same rules as a file.

A subexpression that depends only on the parameters becomes a single node, which CasADi evaluates at each call.
An output without such a node is read only once.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from itertools import chain
from typing import Any, NamedTuple

import casadi as ca

from muriqui_cli.ampl.expressions import ExpressionReader
from muriqui_cli.ampl.operators import FUNCTIONS
from muriqui_cli.ampl.written import WrittenFunction
from muriqui_cli.errors import ModelError
from muriqui_cli.expressions.expression import Sum
from muriqui_cli.expressions.graph import casadi_name
from muriqui_cli.numerics.sparse import Vector

_INLINING_BUDGET = 5_000_000  # terms; a state that is stepped through time is one long affine form after another
_PLUS, _MINUS, _TIMES, _DIVISION, _POWER, _MAX, _ABS, _NEGATION, _LESS, _IF = 0, 1, 2, 3, 5, 12, 15, 16, 22, 35
_OR, _AND, _ROOT, _LOG, _EXP, _SQUARE = 20, 21, 39, 43, 44, 77


class _Node(NamedTuple):
    """A _Node is one record of the graph, with the indices of its argument nodes.

    It is ("o", opcode), ("v", index), ("n", number), or ("p", index) for a value that the parameters fix.
    """

    key: str
    value: Any
    arguments: tuple[int, ...] = ()


_OPCODES = {
    **{getattr(ca, f"OP_{casadi_name(name).upper()}"): opcode for opcode, name in FUNCTIONS.items()},
    ca.OP_ADD: _PLUS, ca.OP_SUB: _MINUS, ca.OP_MUL: _TIMES, ca.OP_DIV: _DIVISION, ca.OP_FMOD: 4, ca.OP_POW: _POWER,
    ca.OP_CONSTPOW: _POWER, ca.OP_FMIN: 11, ca.OP_FMAX: _MAX, ca.OP_FLOOR: 13, ca.OP_CEIL: 14,
    ca.OP_NEG: _NEGATION, ca.OP_OR: _OR, ca.OP_AND: _AND, ca.OP_LT: _LESS, ca.OP_LE: 23, ca.OP_EQ: 24, ca.OP_NE: 30,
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


class _Output(NamedTuple):
    """An _Output is one function in normal form, with its written form if that has guards."""

    normal: Sum
    written: WrittenFunction | None


class _Split(NamedTuple):
    """A _Split holds the outputs that no parameter changes, and the records of the others, while these truths hold."""

    truths: list[bool]
    constant: dict[int, _Output]
    varying: _Layout


class Graph:
    """A Graph holds an SX function from x and p to a dense column, and gives the column's entries as Sums for any p.

    `names` names those entries in error messages.
    """

    def __init__(self, function: Any, names: list[str]) -> None:
        self._width, self._names = function.nnz_in(0), names
        self._nodes: list[_Node] = []
        self._fixed: list[Any] = []  # CasADi computes these itself, so that each has one value wherever it stands
        self._outputs = self._read(function)
        self._conditions = sorted(
            {k for node in self._nodes for k in _condition_arguments(node) if self._nodes[k].key == "p"}
        )
        parameters, values = (ca.vertcat(ca.SX(0, 1), *parts) for parts in (function.sx_in(1).nonzeros(), self._fixed))
        self._values = ca.Function("values", [parameters], [values])
        self._last: _Split | None = None

    def _read(self, function: Any) -> list[int]:
        """Translate the function's instructions into nodes, and return the node index of each output.

        Raises ModelError for an unsupported operation.
        """
        registers: dict[int, int] = {}
        outputs = [0] * len(self._names)
        parameters, steps = function.sx_in(1).nonzeros(), function.instructions_sx()  # which has NaN for an input
        for k in range(function.n_instructions()):
            op, inputs, targets = function.instruction_id(k), *_operands(function, k)
            if op == ca.OP_OUTPUT:
                outputs[targets[1]] = registers[inputs[0]]
            elif op == ca.OP_INPUT:
                node = self._parameter_node(ca.SX(parameters[inputs[1]])) if inputs[0] else _Node("v", inputs[1])
                registers[targets[0]] = self._add(node)
            elif op == ca.OP_CONST:
                registers[targets[0]] = self._add_form(float(function.instruction_constant(k)))
            elif op != ca.OP_CALL and all(self._nodes[registers[register]].key in "np" for register in inputs):
                registers[targets[0]] = self._add(self._parameter_node(steps[k]))
            elif op == ca.OP_COPYSIGN and (source := self._nodes[registers[inputs[1]]]).key == "p":
                sign = self._add(
                    self._parameter_node(ca.copysign(1, self._fixed[source.value]))
                )  # which knows -0 from 0
                registers[targets[0]] = self._add_form((_TIMES, sign, (_ABS, registers[inputs[0]])))
            elif op in _OPCODES or op in _COMPOSED:
                arguments = [registers[register] for register in inputs]
                form = _COMPOSED[op](*arguments) if op in _COMPOSED else (_OPCODES[op], *arguments)
                registers[targets[0]] = self._add_form(self._as_choice(*arguments) or form if op == ca.OP_ADD else form)
            else:
                name = next(name[3:].lower() for name in dir(ca) if name.startswith("OP_") and getattr(ca, name) == op)
                what = (
                    "a call that is not inlined, as with never_inline"
                    if op == ca.OP_CALL
                    else f"the operation '{name}'"
                )
                raise ModelError(f"the model has {what}, which is not supported")
        return outputs

    def _parameter_node(self, value: Any) -> _Node:
        """Register an SX expression that depends only on the parameters, and return a "p" node for it."""
        self._fixed.append(value)
        return _Node("p", len(self._fixed) - 1)

    def _add(self, node: _Node) -> int:
        """Append the node to the graph, and return its index."""
        self._nodes.append(node)
        return len(self._nodes) - 1

    def _add_form(self, form: Any) -> int:
        """Add the nodes of a form, and return the index of its root.

        A form is a tuple (opcode, forms...), a float for a number, or an int for an existing node.
        """
        if isinstance(form, tuple):
            return self._add(_Node("o", form[0], tuple(map(self._add_form, form[1:]))))
        return self._add(_Node("n", form)) if isinstance(form, float) else int(form)

    def _as_choice(self, left: int, right: int) -> tuple[int, ...] | None:
        """Return the if-then-else form that the sum of these two nodes stands for, or None if there is none.

        CasADi writes if_else as the sum of two halves, each zero where the other is taken.
        """
        zero, nodes = _Node("n", 0.0), self._nodes
        halves = [nodes[k].arguments for k in (left, right) if nodes[k][:2] == ("o", _IF)]
        if len(halves) == 2 and all(nodes[half[2]] == zero for half in halves):
            for then, otherwise in (halves, halves[::-1]):
                if nodes[otherwise[0]] == _Node("o", _OPCODES[ca.OP_NOT], then[:1]):
                    return _IF, then[0], then[1], otherwise[1]
        return None

    def _split(self, values: list[float], checkpoint: Callable[[], None]) -> _Split:
        """Return the outputs split for these values of the "p" nodes, anew only if a condition has changed."""
        truths = [bool(values[self._nodes[k].value]) for k in self._conditions]
        if self._last is None or self._last.truths != truths:
            nodes = _without_dead_branches(self._nodes, dict(zip(self._conditions, truths)))
            varies: list[bool] = []
            for node in nodes:
                varies.append(node.key == "p" or any(varies[k] for k in node.arguments))
            constant, varying = (
                _Layout(nodes, {place: k for place, k in enumerate(self._outputs) if varies[k] == wanted}, self._width)
                for wanted in (False, True)
            )
            self._last = _Split(truths, self._build(constant, values, checkpoint), varying)
        return self._last

    def _build(self, layout: _Layout, values: list[float], checkpoint: Callable[[], None]) -> dict[int, _Output]:
        """Read the layout's outputs with these values of the "p" nodes, and return them by their places."""
        source = _Records(values)
        reader = ExpressionReader(source, self._width, _INLINING_BUDGET, checkpoint)
        for index, records in layout.definitions.items():
            source.start(records)
            reader.define(index, {}, "a shared subexpression")
        outputs = {}
        for place, records in layout.outputs.items():
            checkpoint()
            source.start(records)
            found = reader.read(self._names[place])
            written = WrittenFunction(found.tape, found.guards, reader.definitions) if found.guards else None
            outputs[place] = _Output(found.normal, written)
        return outputs

    def functions(self, parameters: Vector, checkpoint: Callable[[], None]) -> tuple[list[Sum], Mapping[Sum, Any]]:
        """Return the outputs as Sums at these parameters, and the written forms of those that have guards."""
        values = self._values(parameters).nonzeros()
        _, constant, varying = self._split(values, checkpoint)
        if not all(math.isfinite(values[k]) for k in varying.deciding_values):
            raise ModelError("a condition has a term that these parameters make undefined or infinite")
        by_place = constant | self._build(varying, values, checkpoint)
        outputs = [by_place[place] for place in range(len(self._outputs))]
        return [output.normal for output in outputs], {normal: written for normal, written in outputs if written}


def _condition_arguments(node: _Node) -> tuple[int, ...]:
    """Return the arguments that the node uses as conditions: the first of an `if`, both of an `and` or an `or`."""
    return node.arguments[: {_IF: 1, _AND: 2, _OR: 2}.get(node.value, 0)]


def _without_dead_branches(nodes: list[_Node], is_true: dict[int, bool]) -> list[_Node]:
    """Return the nodes without the branches that known conditions rule out, since those may be undefined.

    `is_true` maps nodes to their known truth, and gains the connectives that are decided. Either argument can decide
    one, because CasADi's `and` and `or` have no order of evaluation.
    """
    nodes = list(nodes)
    for k, node in enumerate(nodes):
        if not _condition_arguments(node):
            continue
        if node.value == _IF and node.arguments[0] in is_true:
            nodes[k] = nodes[node.arguments[1 if is_true[node.arguments[0]] else 2]]
        elif node.value != _IF and (deciding := node.value == _OR) in map(is_true.get, node.arguments):
            nodes[k], is_true[k] = _Node("n", float(deciding)), deciding
    return nodes


class _Layout:
    """A _Layout holds the prefix records of outputs, by place. A node that is used twice becomes a defined variable."""

    def __init__(self, nodes: list[_Node], outputs: dict[int, int], width: int) -> None:
        self._nodes, uses = nodes, Counter(outputs.values())
        deciding: set[int] = set()
        for k in reversed(range(len(nodes))):
            if k in uses:
                uses.update(nodes[k].arguments)
                deciding.update(nodes[k].arguments if k in deciding else _condition_arguments(nodes[k]))
        self.deciding_values = [nodes[k].value for k in deciding if nodes[k].key == "p"]
        shared = [k for k in sorted(uses) if uses[k] > 1 and nodes[k].arguments]
        self._defined = {k: width + number for number, k in enumerate(shared)}
        self.definitions = {index: self._records(k) for k, index in self._defined.items()}
        self.outputs = {
            place: [("v", self._defined[k])] if k in self._defined else self._records(k) for place, k in outputs.items()
        }

    def _records(self, root: int) -> list[tuple[str, Any]]:
        """Return the records of the expression at `root` in prefix order, with shared nodes as variables."""
        records: list[tuple[str, Any]] = []
        pending = [root]
        while pending:
            k = pending.pop()
            key, value, arguments = _Node("v", self._defined[k]) if records and k in self._defined else self._nodes[k]
            records.append((key, value))
            pending += reversed(arguments)
        return records


def _operands(function: Any, k: int) -> tuple[list[int], list[int]]:
    """Return the input and the output operands of the function's instruction `k`."""
    return function.instruction_input(k), function.instruction_output(k)


class _Records:
    """This class feeds lists of records to an ExpressionReader, with numbers in place of the "p" records."""

    def __init__(self, parameters: list[float]) -> None:
        self._parameters = parameters
        self._records: Iterator[tuple[str, Any]] = iter(())

    def start(self, records: list[tuple[str, Any]]) -> None:
        """Make these the records that `node` returns next."""
        self._records = iter(records)

    def node(self) -> tuple[str, Any]:
        """Return the next record. A "p" record becomes its number, or log(0) if that is not finite."""
        key, value = record = next(self._records)
        if key != "p":
            return record
        if math.isfinite(number := self._parameters[value]):
            return "n", number
        self._records = chain([("n", 0.0)], self._records)
        return "o", _LOG  # of zero, which is undefined in the same way

    def record(self, kinds: str) -> list[Any]:
        """Return the argument count of a min or max, which in CasADi is always 2."""
        return [2]

    def error(self, message: str) -> ModelError:
        """Return a ModelError with this message, for the caller to raise."""
        return ModelError(message)
