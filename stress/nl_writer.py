"""Writes a model as a text .nl file, with its names in .col and .row files."""

import itertools
import math

from stress.expression import OPERATORS, Call, Number, Variable, call, variables_in
from stress.linear_part import collected_row, split
from stress.model import Row

_PLUS = 0


def write_nl(model, path):
    rows = {f"r{number}": collected_row(row) for number, row in enumerate(model.rows)}
    logical = {name: rows.pop(name).body for name, row in list(rows.items()) if _is_logical(row)}
    pairs = {f"pair{number}": pair for number, pair in enumerate(model.pairs)}
    rows |= {name: Row(call("as written", pair.body)) for name, pair in pairs.items()}
    rows = dict(sorted(rows.items(), key=lambda item: split(item[1].body).nonlinear is None))
    bodies, objective = [split(row.body) for row in rows.values()], split(model.objective)
    groups = _variable_groups(model.variables, bodies, objective)
    column = {variable: j for j, variable in enumerate(itertools.chain(*groups))}
    jacobian, gradient = [_entries(body, column) for body in bodies], _entries(objective, column)

    lines = _header(rows.values(), bodies, objective, groups)
    lines[1] += f" {len(logical)}"
    lines[2] += f" 0 {len(pairs)} 0 0" if pairs else ""
    lines += [f"{sum(map(len, jacobian))} {len(gradient)}"]
    lines += [f"{max(map(len, [*rows, 'objective']))} {max(len(v.name) for v in column)}", "0 0 0 0 0"]
    for number, body in enumerate(bodies):
        lines += [f"C{number}", *_tokens(body.nonlinear or Number(0.0), column)]
    for number, body in enumerate(logical.values()):
        lines += [f"L{number}", *_tokens(body, column)]
    lines += [f"O0 {int(model.maximize)}", *_tokens((objective.nonlinear or Number(0.0)) + objective.constant, column)]
    sides = [_complement(pairs[name], column) if name in pairs else _sides(row) for name, row in rows.items()]
    lines += ["r", *sides] if rows else []
    lines += ["b", *map(_sides, column), f"k{len(column) - 1}"]
    lines += itertools.accumulate(sum(j in entries for entries in jacobian) for j in range(len(column) - 1))
    for label, entries in [*((f"J{number}", entries) for number, entries in enumerate(jacobian)), ("G0", gradient)]:
        if entries:
            lines += [f"{label} {len(entries)}", *(f"{j} {weight!r}" for j, weight in sorted(entries.items()))]

    for suffix, content in ((".nl", lines), (".col", column), (".row", [*rows, *logical, "objective"])):
        path.with_suffix(suffix).write_text("".join(f"{line}\n" for line in content))


def _is_logical(row):
    return isinstance(row.body, Call) and OPERATORS[row.body.op].logical


def _variable_groups(variables, bodies, objective):
    """In the format's order: nonlinear in both, in rows, in the objective, then linear. Integers end each group."""
    in_rows = {variable for body in bodies for variable in variables_in(body.nonlinear)}
    in_objective = set(variables_in(objective.nonlinear))
    ordered = sorted(variables, key=lambda variable: (variable.integer, not variable.binary))
    places = (True, True), (True, False), (False, True), (False, False)
    return [[v for v in ordered if (v in in_rows, v in in_objective) == place] for place in places]


def _header(rows, bodies, objective, groups):
    both, rows_only, objective_only, linear = map(len, groups)
    integers = [sum(variable.integer for variable in group) for group in groups]
    binaries = sum(variable.binary for variable in groups[-1])
    ranges = sum(-math.inf < row.lower < row.upper < math.inf for row in rows)
    equalities = sum(row.lower == row.upper for row in rows)
    # The objective's count is of a prefix of the variables, so it can take in those of the rows.
    objective_prefix = both + rows_only + objective_only if objective_only else both
    return [
        "g3 1 1 0",
        f"{both + rows_only + objective_only + linear} {len(rows)} 1 {ranges} {equalities}",
        f"{sum(body.nonlinear is not None for body in bodies)} {int(objective.nonlinear is not None)}",
        "0 0",
        f"{both + rows_only} {objective_prefix} {both}",
        "0 0 0 1",
        f"{binaries} {integers[3] - binaries} {integers[0]} {integers[1]} {integers[2]}",
    ]


def _entries(parts, column):
    weights = dict.fromkeys(variables_in(parts.nonlinear), 0.0) | parts.linear
    return {column[variable]: weight for variable, weight in weights.items()}


def _tokens(expression, column):
    if isinstance(expression, Number):
        return [f"n{expression}"]
    if isinstance(expression, Variable):
        return [f"v{column[expression]}"]
    if expression.op == "as written":
        return _tokens(expression.args[0], column)
    operator, count = OPERATORS[expression.op], len(expression.args)
    head = [f"o{operator.opcode}", count] if operator.counted else [f"o{operator.opcode}"]
    if expression.op == "sum" and count == 2:
        head = [f"o{_PLUS}"]
    return [*head, *(token for arg in expression.args for token in _tokens(arg, column))]


def _complement(pair, column):
    return f"5 {pair.has_lower + 2 * pair.has_upper} {column[pair.variable] + 1}"


def _sides(bounded):
    lower, upper = bounded.lower, bounded.upper
    if lower == upper:
        return f"4 {lower!r}"
    if lower == -math.inf:
        return "3" if upper == math.inf else f"1 {upper!r}"
    return f"2 {lower!r}" if upper == math.inf else f"0 {lower!r} {upper!r}"
