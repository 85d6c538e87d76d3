"""This module replaces the logsumexp nodes of an MX graph, which CasADi cannot expand although SX has the function."""

from __future__ import annotations

from typing import Any

import casadi as ca

_MAPS = "Map", "OmpMap", "ThreadMap"


def expandable(function: Any) -> Any:
    """Return an equal function without a logsumexp node, in its own graph or in those that it calls."""
    if not _has_log_sum_exp(function):
        return function
    if function.class_name() in _MAPS:
        inner = function.get_function("f")
        return expandable(inner).map(function.size2_out(0) // inner.size2_out(0))
    if function.class_name() != "MXFunction":
        return function
    inputs = function.mx_in()
    outputs = function.call(inputs, True, False)
    # A replacement keeps the node's old arguments, so each pass removes only the outermost of nested nodes.
    while replacements := _replacements(ca.Function("pass", inputs, outputs)):
        outputs = ca.graph_substitute(outputs, *map(list, zip(*replacements)))
    return ca.Function(function.name(), inputs, outputs)


def _nodes(function: Any) -> list[Any]:
    """Return the nodes of an MX function's own graph, or an empty list for any other kind of function."""
    count = function.n_instructions() if function.class_name() == "MXFunction" else 0
    return [function.instruction_MX(k) for k in range(count)]


def _has_log_sum_exp(function: Any) -> bool:
    """Tell whether the function, or any function that it calls, has a logsumexp node."""
    return any(node.op() == ca.OP_LOGSUMEXP for part in [function, *function.find_functions()] for node in _nodes(part))


def _replacements(function: Any) -> list[tuple[Any, Any]]:
    """Return each node that needs replacing, with its replacement."""
    pairs = []
    for node in _nodes(function):
        if node.op() == ca.OP_LOGSUMEXP:
            exponents = ca.SX.sym("exponents", node.dep(0).sparsity())
            pairs.append((node, ca.Function("logsumexp", [exponents], [ca.logsumexp(exponents)])(node.dep(0))))
        elif node.is_call() and (called := expandable(old := node.which_function())) is not old:
            images = called.call([node.dep(k) for k in range(node.n_dep())])
            pairs += [(node.get_output(k), image) for k, image in enumerate(images)]
    return pairs
