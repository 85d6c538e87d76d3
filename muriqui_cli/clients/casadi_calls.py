"""This module writes out the calls of an SX graph that have a closed form: explicit integrators and lookup tables.

CasADi has no accessor for an integrator's time grid or a table's data. They are read from the labelled fields of the
function's serialization, and each closed form is compared with the function itself before it is used.
"""

from __future__ import annotations

import struct
from collections.abc import Callable
from itertools import islice
from typing import Any

import casadi as ca
import numpy as np

from muriqui_cli.errors import ModelError

_AGREEMENT = 1e-9  # relative, between a function and its closed form
_TRIAL_POINTS = 3


def has_closed_form(function: Any) -> bool:
    """Tell whether this is a fixed-step explicit integrator, or a linear interpolant of one variable."""
    kind = function.class_name()
    return bool(kind == "RungeKutta" or (kind == "LinearInterpolant" and function.size1_in(0) == 1))


def with_calls_written_out(function: Any) -> Any:
    """Return an equal SX function in which each call that has a closed form is replaced by it."""
    if not any(map(has_closed_form, function.find_functions())):
        return function
    inputs = function.sx_in()
    given, steps = [symbol.nonzeros() for symbol in inputs], function.instructions_sx()
    outputs = [[ca.SX(0.0)] * function.nnz_out(k) for k in range(function.n_out())]
    registers: dict[int, Any] = {}
    closed_forms: dict[int, Any] = {}
    for k in range(function.n_instructions()):
        op, sources, targets = function.instruction_id(k), function.instruction_input(k), function.instruction_output(k)
        if op == ca.OP_OUTPUT:
            outputs[targets[0]][targets[1]] = registers[sources[0]]
        elif op == ca.OP_INPUT:
            registers[targets[0]] = ca.SX(given[sources[0]][sources[1]])
        elif op == ca.OP_CONST:
            registers[targets[0]] = ca.SX(function.instruction_constant(k))
        elif op == ca.OP_CALL:
            called = steps[k].which_function()
            if hash(called) not in closed_forms:
                closed_forms[hash(called)] = _closed_form(called) if has_closed_form(called) else called
            registers.update(zip(targets, _call(closed_forms[hash(called)], [registers[j] for j in sources])))
        else:
            operation = ca.SX.binary if len(sources) == 2 else ca.SX.unary
            registers[targets[0]] = operation(op, *(registers[j] for j in sources))
    results = [ca.SX(function.sparsity_out(k), ca.vertcat(ca.SX(0, 1), *parts)) for k, parts in enumerate(outputs)]
    return ca.Function(function.name(), inputs, results)


def _call(function: Any, entries: list[Any]) -> list[Any]:
    """Call the function on the nonzeros of all its inputs, and return the nonzeros of all its outputs."""
    rest = iter(entries)
    patterns = [function.sparsity_in(k) for k in range(function.n_in())]
    arguments = [ca.SX(pattern, ca.vertcat(ca.SX(0, 1), *islice(rest, pattern.nnz()))) for pattern in patterns]
    return [ca.SX(entry) for output in function.call(arguments) for entry in output.nonzeros()]


def _closed_form(function: Any) -> Any:
    """Return an SX function that equals this integrator or interpolant, or raise ModelError."""
    inputs = [ca.SX.sym(function.name_in(k), function.sparsity_in(k)) for k in range(function.n_in())]
    write: Callable[[Any, list[Any]], list[Any]] = _integral if function.class_name() == "RungeKutta" else _table
    refusal = f"the model calls {function.name()} ({function.class_name()}) in a form that is not supported"
    try:
        outputs = [ca.project(output, function.sparsity_out(k)) for k, output in enumerate(write(function, inputs))]
        closed = with_calls_written_out(ca.Function("closed_form", inputs, outputs))
        if _agree(function, closed):
            return closed
    except (ValueError, RuntimeError, struct.error):
        pass
    raise ModelError(refusal)


def _integral(integrator: Any, inputs: list[Any]) -> list[Any]:
    """Return the integrator's outputs as a chain of its steps. Raise ValueError if it has events or adjoints."""
    given, fields = dict(zip(integrator.name_in(), inputs)), _Fields(integrator)
    if fields.number("Integrator::ne") or fields.number("Integrator::nadj") or fields.number("Integrator::nfwd"):
        raise ValueError
    times = [fields.number("Integrator::t0"), *fields.numbers("Integrator::tout")]
    counts = [int(count) for count in np.diff(fields.numbers("FixedStepIntegrator::disc"))]
    step = integrator.get_function("step").expand()
    state, total, states, totals = given["x0"], ca.SX.zeros(integrator.size1_out("qf")), [], []
    for k, count in enumerate(counts):
        length = (times[k + 1] - times[k]) / max(count, 1)
        for number in range(count):
            control = given["u"][:, k] if given["u"].numel() else ca.SX(0, 1)
            end = step(t=times[k] + number * length, h=length, x0=state, p=given["p"], u=control)
            state, total = end["xf"], total + end["qf"]
        states.append(state)
        totals.append(total)
    found = {"xf": ca.hcat(states), "qf": ca.hcat(totals)}
    return [
        found[name] if name in found and integrator.nnz_out(name) else ca.SX(integrator.sparsity_out(name))
        for name in integrator.name_out()
    ]


def _table(interpolant: Any, inputs: list[Any]) -> list[Any]:
    """Return the interpolant's output as a line plus a hinge at each inner grid point. It extends its end pieces."""
    given, fields = dict(zip(interpolant.name_in(), inputs)), _Fields(interpolant)
    grid = given["g"] if "g" in given else ca.SX(fields.numbers("Interpolant::grid"))
    values = given["c"] if "c" in given else ca.SX(fields.numbers("Interpolant::values"))
    values = ca.reshape(values, -1, grid.numel())
    slopes = [(values[:, k + 1] - values[:, k]) / (grid[k + 1] - grid[k]) for k in range(grid.numel() - 1)]
    columns = []
    for x in ca.horzsplit(given["x"]):
        hinges = ((slopes[k] - slopes[k - 1]) * ca.fmax(x - grid[k], 0) for k in range(1, len(slopes)))
        columns.append(sum(hinges, values[:, 0] + slopes[0] * (x - grid[0])))
    return [ca.hcat(columns)]


def _agree(function: Any, closed: Any) -> bool:
    """Tell whether both functions have the same values at a few points. Each input rises, as a grid must."""
    random = np.random.default_rng(0)
    for _ in range(_TRIAL_POINTS):
        patterns = (function.sparsity_in(k) for k in range(function.n_in()))
        point = [ca.DM(pattern, np.sort(random.uniform(0.1, 0.9, pattern.nnz()))) for pattern in patterns]
        theirs, ours = (np.concatenate([output.nonzeros() for output in f.call(point)]) for f in (function, closed))
        is_finite = np.isfinite(theirs)
        room = _AGREEMENT * (1 + np.abs(theirs[is_finite]).max(initial=0.0))
        if not (np.abs(theirs[is_finite] - ours[is_finite]) <= room).all():
            return False
    return True


class _Fields:
    """_Fields reads numbers by their labels from a function's serialization. A missing label raises ValueError."""

    def __init__(self, function: Any) -> None:
        halves = np.frombuffer(function.serialize({"debug": True}).encode(), np.uint8) - ord("a")
        self._data = (halves[0::2] | halves[1::2] << 4).astype(np.uint8).tobytes()

    def _place_of(self, label: str) -> int:
        """Return where the field's value starts. The function's own fields come after those of any that it calls."""
        key = struct.pack("<i", len(label)) + label.encode()
        return self._data.rindex(key) + len(key)

    def _number_at(self, place: int) -> float:
        """Return the number that follows a type tag, which is d for a double and J for an integer."""
        number: float = struct.unpack_from("<d" if self._data[place] == ord("d") else "<q", self._data, place + 1)[0]
        return number

    def number(self, label: str) -> float:
        """Return the value of a scalar field."""
        return self._number_at(self._place_of(label))

    def numbers(self, label: str) -> list[float]:
        """Return the entries of a vector field, which follow the tag V and their count."""
        place = self._place_of(label) + 1
        return [self._number_at(place + 9 * k) for k in range(1, int(self._number_at(place)) + 1)]
