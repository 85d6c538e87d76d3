"""This module turns the option `start` into values for a problem's variables, or says why it does not fit."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from muriqui_cli.ampl.sol_reader import primal_values
from muriqui_cli.ampl.source import decode_text, read_bytes
from muriqui_cli.errors import ModelError, OptionError
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.options import Start, suggestion

_GENERIC_PREFIX = "_svar["
_MOST_SUGGESTED_FROM = 20_000  # names; finding the nearest of more would be slow


def read_start(start: str | Start, problem: Problem) -> Vector:
    """Return the start's value for each variable, or NaN where it has none. Raise OptionError if it does not fit."""
    try:
        if not isinstance(start, str):
            return _by_name(start, problem)
        data = read_bytes(Path(start))
        if data.lstrip().startswith(b"{"):
            return _by_name(json.loads(decode_text(data)), problem)
        return _by_position(primal_values(data, problem.width, len(problem.rows)), problem)
    except (ModelError, ValueError) as error:
        reason = f"its JSON is damaged: {error}" if isinstance(error, json.JSONDecodeError) else error
        raise OptionError(f"cannot start from {start if isinstance(start, str) else 'this point'}: {reason}") from None


def _by_position(values: list[Any], problem: Problem) -> Vector:
    """Return the values of all variables, given in the file's order, or raise ValueError."""
    if not values:
        raise ValueError("it holds no solution")
    if len(values) != problem.width:
        raise ValueError(f"it has {len(values)} variables, but the model has {problem.width}")
    return np.array([_number(name, value) for name, value in zip(problem.variable_names, values)])


def _by_name(start: Start, problem: Problem) -> Vector:
    """Return the values that a result's fields or a plain mapping give, or raise ValueError."""
    if "solution" in start and (start["solution"] is None or isinstance(start["solution"], Mapping)):
        start = start["solution"] or {}
        # Such names fit any larger model, but a result has a value for every variable of its own.
        if list(start) == [f"{_GENERIC_PREFIX}{j + 1}]" for j in range(len(start))]:
            return _by_position(list(start.values()), problem)
    places = {name: j for j, name in enumerate(problem.variable_names)}
    values = np.full(problem.width, np.nan)
    for name, value in start.items():
        if name not in places:
            hint = suggestion(str(name), places) if len(places) <= _MOST_SUGGESTED_FROM else ""
            if problem.variable_names and problem.variable_names[0].startswith(_GENERIC_PREFIX):
                hint = f"; without a .col file, they are named {_GENERIC_PREFIX}1] to {problem.variable_names[-1]}"
            raise ValueError(f"the model has no variable '{name}'{hint}")
        values[places[name]] = _number(name, value)
    return values


def _number(name: str, value: Any) -> float:
    """Return a variable's value as a float, with NaN for None, or raise ValueError if it is no finite number."""
    try:
        if not math.isinf(number := math.nan if value is None else float(value)):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"the value of {name} is {value!r}, not a finite number")
