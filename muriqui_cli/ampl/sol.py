"""This module formats the .sol file, in the text form that AMPL and Pyomo read."""

from __future__ import annotations

import numpy as np

from muriqui_cli.ampl.header import Header
from muriqui_cli.bounds.propagation import round_inward
from muriqui_cli.model.duals import Duals
from muriqui_cli.model.members import Members
from muriqui_cli.model.problem import Problem
from muriqui_cli.result import Result

# A suffix's kind: 0 variable, 1 row, 2 objective or 3 problem, plus 4 for real values, plus 8 to declare it to AMPL.
_VARIABLE_SUFFIX, _ROW_SUFFIX, _OBJECTIVE_SUFFIX, _PROBLEM_SUFFIX, _REAL = 0 + 8, 1 + 8, 2 + 8, 3 + 8, 4
_IIS_TABLE = {
    "non": "not in the iis",
    "low": "at lower bound",
    "fix": "fixed",
    "upp": "at upper bound",
    "mem": "member",
    "pmem": "possible member",
    "plow": "possibly at lower bound",
    "pupp": "possibly at upper bound",
}


def _number(value: float) -> str:
    """Format the value without loss, and without a decimal point if it is an integer below 1e15."""
    return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)


def pool_texts(result: Result, header: Header, objno: int | None) -> list[str]:
    """Return the text of a .sol file for each solution of the pool.

    Only the first can be optimal, so the others have the code of an unproven solution.
    """
    alternatives = (
        Result(
            "unproven",
            100 if rank > 1 else result.solve_result_num,
            f"solution {rank} of the pool",
            entry["objective"],
            solution=entry["solution"],
        )
        for rank, entry in enumerate(result.pool, 1)
    )
    return [sol_text(alternative, header, objno, None, None) for alternative in alternatives]


def sol_text(
    result: Result,
    header: Header,
    objno: int | None,
    problem: Problem | None,
    conflict: Members | None,
    has_pool: bool = False,
) -> str:
    """Return the text of the .sol file: the message, duals, values, result code, and suffixes such as the bound.

    A conflict is written as the suffix `iis`. The values are then the problem's start, clipped to its bounds.
    """
    primals = list(result.solution.values()) if result.solution else []
    if problem and conflict:  # Pyomo fails on a suffix of a variable that has no value
        lower, upper = round_inward(problem.lower, problem.upper, problem.integer)
        primals = np.clip(np.nan_to_num(problem.start), lower, upper).tolist()
    duals = result.duals or []
    has_tolerance = header.bound_tolerance is not None
    # Readers need the Options block to find the counts, and AMPL's library wants three options at least.
    options = header.options if len(header.options) >= 3 else (*header.options, *(0, 1, 0)[len(header.options) :])
    lines = [result.headline(), "", "Options", str(len(options) + 2 * has_tolerance), *map(str, options)]
    lines += map(str, (header.rows, len(duals), header.variables, len(primals)))
    if has_tolerance:
        lines.append(repr(header.bound_tolerance))
    lines += map(_number, duals + primals)
    number = min(1, header.objectives) if objno is None else objno
    lines.append(f"objno {max(number - 1, 0)} {result.solve_result_num}")
    distance = None if result.objective is None or result.bound is None else abs(result.objective - result.bound)
    suffixes = [("bestbound", result.bound, _REAL), ("absmipgap", distance, _REAL), ("relmipgap", result.gap, _REAL)]
    suffixes += [(name, float(len(result.pool)), 0) for name in ("nsol", "npool") if has_pool]
    for name, value, is_real in suffixes:
        for kind, index in [(_OBJECTIVE_SUFFIX, number - 1), (_PROBLEM_SUFFIX, 0)]:
            if value is not None and index >= 0:
                lines += [f"suffix {kind + is_real} 1 {len(name) + 1} 0 0", name, f"{index} {_number(value)}"]
    return "\n".join(lines + (_iis_suffixes(conflict, header) if conflict else [])) + "\n"


def bound_dual_suffixes(duals: Duals, header: Header) -> str:
    """Return the suffixes from which JuMP and Pyomo read the duals of the variables' bounds."""
    suffixes = {"lower_bound_duals": duals.lower_bounds, "upper_bound_duals": duals.upper_bounds}
    if header.is_from_pyomo:  # in AMPL this suffix is built in, and follows from the rows' duals
        suffixes["rc"] = duals.reduced_costs
    lines = []
    for name, values in suffixes.items() if header.variables else ():
        lines += [f"suffix {_VARIABLE_SUFFIX + _REAL} {len(values)} {len(name) + 1} 0 0", name]
        lines += [f"{j} {_number(value)}" for j, value in enumerate(values.tolist())]
    return "".join(f"{line}\n" for line in lines)


def _iis_suffixes(conflict: Members, header: Header) -> list[str]:
    """Return the .sol lines of the suffix `iis`, which marks the conflict's variable bounds and rows."""
    kinds = {(True, False): ("low", "plow"), (False, True): ("upp", "pupp"), (True, True): ("mem", "pmem")}
    doubt = not conflict.is_irreducible
    rows = dict.fromkeys(conflict.rows, kinds[True, True][doubt])
    bounds = {j: kinds[sides][doubt] for j, sides in conflict.bounds.items()}
    table = [f"{code}\t{name}\t{meaning}" for code, (name, meaning) in enumerate(_IIS_TABLE.items())]
    table *= not header.is_from_pyomo  # which takes the table of a suffix that it was not asked for as a message
    codes, lines = list(_IIS_TABLE), []
    for kind, members in ((_VARIABLE_SUFFIX, bounds), (_ROW_SUFFIX, rows)):
        lines += [f"suffix {kind} {len(members)} 4 {sum(len(line) + 1 for line in table)} {len(table)}", "iis", *table]
        lines += [f"{index} {codes.index(name)}" for index, name in sorted(members.items())]
    return lines
