"""The .sol file, in the text form that AMPL and Pyomo read."""

from __future__ import annotations

from muriqui_cli.ampl.header import Header
from muriqui_cli.result import Result

# A suffix's kind: 2 objective or 3 problem, plus 4 for real values, plus 64 to declare it to AMPL.
_OBJECTIVE_SUFFIX, _PROBLEM_SUFFIX = 2 + 4 + 64, 3 + 4 + 64


def _number(value: float) -> str:
    return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)


def sol_text(result: Result, header: Header, objno: int | None) -> str:
    primals = list(result.solution.values()) if result.solution else []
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
    for name, value in (("bestbound", result.bound), ("absmipgap", distance), ("relmipgap", result.gap)):
        for kind, index in [(_OBJECTIVE_SUFFIX, number - 1), (_PROBLEM_SUFFIX, 0)]:
            if value is not None and index >= 0:
                lines += [f"suffix {kind} 1 {len(name) + 1} 0 0", name, f"{index} {_number(value)}"]
    return "\n".join(lines) + "\n"
