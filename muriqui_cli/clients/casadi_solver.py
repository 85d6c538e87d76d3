"""This module implements the solver that `muriqui_cli.nlpsol` returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import casadi as ca
import numpy as np

from muriqui_cli.clients.call import solve_built
from muriqui_cli.clients.casadi_model import expanded, read_options
from muriqui_cli.clients.casadi_problem import ParametricProblem, check_numbers, is_success, stats_of
from muriqui_cli.driver.supervisor import check_subsolver_options
from muriqui_cli.errors import ModelError
from muriqui_cli.model.duals import on_active_bounds
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.result import Result

_INPUTS = "x0", "p", "lbx", "ubx", "lbg", "ubg", "lam_x0", "lam_g0"
_OUTPUTS = "x", "f", "g", "lam_x", "lam_g", "lam_p"
_DEFAULTS = np.nan, 0.0, -np.inf, np.inf, -np.inf, np.inf, 0.0, 0.0  # without x0, no start is tried


class NlpSolver:
    """An NlpSolver is called like a solver from `casadi.nlpsol`, but only with numbers, not with symbols."""

    def __init__(self, name: str, nlp: Any, opts: Mapping[str, Any]) -> None:
        """Expand the NLP, check the options, and build the graphs that every call reuses."""
        self._name = name
        function = expanded(nlp)
        x, p = function.sx_in()
        f, g = function(x, p)
        self._settings = read_options(opts, x.numel())
        check_subsolver_options(self._settings.options)
        self._problem = ParametricProblem(function)
        # A Function of CasADi's own takes the arguments, so that its rules for shapes hold.
        given = [ca.SX.sym(key, like.sparsity()) for key, like in zip(_INPUTS, (x, p, x, x, g, g, x, g))]
        self._arguments = ca.Function("nlpsol", given, given, _INPUTS, [f"{key}_" for key in _INPUTS])
        lam_g = given[-1]
        slopes = [ca.densify(-ca.gradient(f + ca.dot(lam_g, g), symbol)) for symbol in (x, p)]
        self._outputs = ca.Function("outputs", [x, p, lam_g], [x, f, g, slopes[0], lam_g, slopes[1]])
        self._result: Result | None = None

    def name(self) -> str:
        return self._name

    def __call__(self, *positional: Any, **named: Any) -> Any:
        """Solve the model, and return a dict for arguments by name, or a tuple for all eight by position."""
        if positional and (named or len(positional) != len(_INPUTS)):
            raise ModelError(f"{self._name} takes its arguments by name, or all of {', '.join(_INPUTS)} by position")
        solution = self._solve(self._checked_inputs(dict(zip(_INPUTS, positional)) or named))
        return tuple(solution.values()) if positional else solution

    def call(self, arguments: Mapping[str, Any] | Sequence[Any]) -> Any:
        """Solve the model, and return a dict for a dict of arguments or a list for a list, as `Function.call` does."""
        if isinstance(arguments, Mapping):
            return self(**arguments)
        if len(arguments) != len(_INPUTS):
            raise ModelError(f"{self._name}.call takes a dict, or a list of all of {', '.join(_INPUTS)}")
        return list(self(*arguments))

    def _checked_inputs(self, given: Mapping[str, Any]) -> dict[str, Vector]:
        """Return all eight inputs as flat vectors, with defaults filled in, or raise ModelError for a bad one."""
        arguments = dict(zip(_INPUTS, _DEFAULTS))
        for key, value in given.items():
            if key not in arguments:
                raise ModelError(f"{self._name} has no argument '{key}'; it takes {', '.join(_INPUTS)}")
            try:
                matrix = ca.DM(value)
            except (NotImplementedError, RuntimeError):
                raise ModelError(f"{key} must be numbers, and not {type(value).__name__}") from None
            arguments[key] = arguments[key] if matrix.is_empty() else matrix
        numbers = {key: np.array(out.nonzeros()) for key, out in zip(_INPUTS, self._arguments(*arguments.values()))}
        for k, values in enumerate(numbers.values()):
            if len(values) != self._arguments.nnz_in(k):
                raise ModelError(f"the sizes of the arguments do not match the model's; {self._arguments}")
        check_numbers(numbers)
        return numbers

    def _solve(self, numbers: Mapping[str, Vector]) -> dict[str, Any]:
        """Solve for these inputs, keep the Result for `stats`, and return CasADi's six outputs by name.

        The outputs are NaN if there is no solution. With error_on_fail, a solve without success raises RuntimeError.
        """
        settings, self._result = self._settings, None
        build = partial(self._problem.at, numbers, settings.discrete)
        result = solve_built(self._name, build, settings.options, verbose=settings.is_verbose, with_duals=True)
        self._result = result
        if settings.raises_on_failure and not is_success(result):
            raise RuntimeError(f"{self._name} failed, and error_on_fail is set: {result.message}")
        x = np.nan if result.solution is None else np.array(list(result.solution.values()))
        lam_g = np.nan if result.duals is None else 0.0 - np.array(result.duals)
        outputs = dict(zip(_OUTPUTS, self._outputs(x, ca.DM(self._outputs.sparsity_in(1), numbers["p"]), lam_g)))
        if result.solution is None:
            return {key: np.nan * output for key, output in outputs.items()}
        # At a kink, CasADi's derivative is one of many, and need not vanish off the bounds.
        slopes, box = -outputs["lam_x"].full().ravel(), (numbers["lbx"], numbers["ubx"])
        lam_x = 0.0 - on_active_bounds(slopes, np.asarray(x), box, settings.discrete)
        return outputs | {"lam_x": ca.DM(outputs["lam_x"].sparsity(), lam_x)}

    def stats(self) -> dict[str, Any]:
        """Return the last call's statistics, with its Result under "muriqui". Raises RuntimeError if none ended."""
        if (result := self._result) is None:
            raise RuntimeError(f"{self._name} has no stats, as no call of it has ended")
        return stats_of(result)
