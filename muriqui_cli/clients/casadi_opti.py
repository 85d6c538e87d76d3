"""This module solves a model that is written with CasADi's `Opti`, and evaluates expressions at its solution."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import casadi as ca
import numpy as np

from muriqui_cli.clients.call import solve_built
from muriqui_cli.clients.casadi_model import expanded
from muriqui_cli.clients.casadi_problem import ParametricProblem, check_numbers, stats_of
from muriqui_cli.errors import ModelError, MuriquiError
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.options import canonical, make_options
from muriqui_cli.result import Result


class _Translation:
    """A _Translation is the graph of an Opti's objective and constraints, which holds until either is changed."""

    def __init__(self, opti: Any) -> None:
        self._parts = _parts_of(opti)
        self.problem = ParametricProblem(expanded({"x": opti.x, "p": opti.p, "f": opti.f, "g": opti.g}))

    def fits(self, opti: Any) -> bool:
        """Tell whether the Opti still has the very expressions that were translated."""
        parts = _parts_of(opti)
        return len(parts) == len(self._parts) and all(map(_is_same, parts, self._parts))


_TRANSLATIONS: WeakKeyDictionary[Any, _Translation] = WeakKeyDictionary()


def _parts_of(opti: Any) -> list[Any]:
    """Return the objective and the constraints as the user gave them. They determine all the rest."""
    return [opti.f, *opti.constraints()]


def _is_same(one: Any, other: Any) -> bool:
    """Tell whether two MX expressions are one node, or are both empty."""
    return bool(ca.is_equal(one, other) or (one.is_empty() and other.is_empty()))


class OptiSolution:
    """An OptiSolution is what `solve_opti` returns. It does not change when the Opti does."""

    def __init__(self, result: Result, values: dict[int, tuple[Any, Any]], variables: list[Any]) -> None:
        """Take each symbol with its value, under the symbol's hash, and the variables that were solved for."""
        self._result, self._values, self._variables = result, values, variables

    def stats(self) -> dict[str, Any]:
        """Return the statistics that `nlpsol`'s solver gives, with the Result under "muriqui"."""
        return stats_of(self._result)

    def value(self, expression: Any) -> Any:
        """Return the expression's value as a float, a flat array or a matrix. Raise MuriquiError without a solution."""
        if self._result.solution is None:
            raise MuriquiError(f"there is no solution to take a value from: {self._result.message}")
        expression = ca.MX(expression)
        symbols = ca.symvar(expression)
        if missing := [symbol.name() for symbol in symbols if hash(symbol) not in self._values]:
            raise ModelError(f"{missing[0]} had no value in this solve")
        matrix = ca.Function("value", symbols, [expression]).call([self._values[hash(s)][1] for s in symbols])[0]
        return float(matrix) if matrix.is_scalar() else matrix.full().ravel() if matrix.is_vector() else matrix.full()

    def value_variables(self) -> list[Any]:
        """Return the solution in the form that `Opti.set_initial` takes. It is empty if there is none."""
        return [symbol == self._values[hash(symbol)][1] for symbol in self._variables if self._result.solution]


def solve_opti(opti: Any, given: Mapping[str, Any]) -> OptiSolution:
    """Solve the Opti at its present parameters, from its initial values, with these solver options."""
    if not isinstance(opti, ca.Opti):
        raise ModelError(f"solve_opti takes a casadi.Opti, and not {type(opti).__name__}")
    options = make_options(given)
    key, opti = opti, opti.advanced  # a copy, which is assembled once here and not at each access
    opti.bake()
    if not opti.nx:
        raise ModelError("the Opti has no variable in its objective or its constraints")
    if any(opti.get_meta_con(row).type == ca.OPTI_PSD for row in opti.constraints()):
        raise ModelError(
            "the Opti has a semidefinite or soc constraint, which is not supported; write a cone as a norm"
        )
    translation = _TRANSLATIONS.get(key)
    if not (translation and translation.fits(opti)):
        translation = _TRANSLATIONS[key] = _Translation(opti)

    variables, multipliers, values = ca.symvar(opti.x), ca.symvar(opti.lam_g), _parameter_values(opti)
    numbers = _numbers_of(opti, values)
    is_integer = [opti.get_meta(symbol).domain == ca.OPTI_DOMAIN_INTEGER for symbol in variables]
    discrete = np.repeat(is_integer, [symbol.nnz() for symbol in variables])
    is_verbose = "outlev" in map(canonical, given) and options.outlev > 0
    build = partial(translation.problem.at, numbers, discrete)
    result = solve_built("Opti", build, options, verbose=is_verbose, with_duals=True)

    if result.solution is not None:
        values |= _split(np.array(list(result.solution.values())), variables)
        values |= _multipliers(opti, result, multipliers)
    return OptiSolution(result, values, variables)


def _parameter_values(opti: Any) -> dict[int, tuple[Any, Any]]:
    """Return each parameter that is set with its value, whether or not the model uses it."""
    values = {}
    for equation in opti.value_parameters():
        for symbol in ca.symvar(equation):
            number = ca.evalf(equation.dep(int(equation.dep(0).is_symbolic())))
            if not np.isnan(number.nonzeros()).any():
                values[hash(symbol)] = symbol, number
    return values


def _numbers_of(opti: Any, values: dict[int, tuple[Any, Any]]) -> dict[str, Vector]:
    """Return the start, the parameters and the bounds under the names of `nlpsol`, or raise ModelError."""
    parameters = ca.symvar(opti.p)
    if unset := [symbol.name() for symbol in parameters if hash(symbol) not in values]:
        raise ModelError(f"the parameter {unset[0]} has no value; give it one with opti.set_value")
    parts = ca.Function("numbers", parameters, [ca.densify(part) for part in (opti.p, opti.lbg, opti.ubg)])
    found = parts.call([values[hash(symbol)][1] for symbol in parameters])
    numbers = {key: np.array(part.nonzeros()) for key, part in zip(("p", "lbg", "ubg"), found)}
    check_numbers(numbers)
    # Opti.initial() crashes once constraints have been removed.
    start = np.concatenate([part.nonzeros() for part in opti.active_values(ca.OPTI_VAR)])
    return numbers | {"x0": start, "lbx": np.full(opti.nx, -np.inf), "ubx": np.full(opti.nx, np.inf)}


def _split(vector: Vector, symbols: list[Any]) -> dict[int, tuple[Any, Any]]:
    """Return each symbol with its part of the vector that stacks them."""
    parts = np.split(vector, np.cumsum([symbol.nnz() for symbol in symbols])[:-1])
    return {hash(symbol): (symbol, ca.DM(symbol.sparsity(), part)) for symbol, part in zip(symbols, parts)}


def _multipliers(opti: Any, result: Result, symbols: list[Any]) -> dict[int, tuple[Any, Any]]:
    """Return each constraint's multiplier symbol with its value in CasADi's sign convention, or NaN without duals."""
    return _split(np.full(opti.ng, np.nan) if result.duals is None else 0.0 - np.array(result.duals), symbols)
