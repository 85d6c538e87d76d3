"""This module changes a Pyomo model during a solve, where Pyomo's writer would put a different model in the file."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr import InequalityExpression, SumExpression
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.sos import ISOS
from pyomo.mpec import Complementarity

from muriqui_cli.errors import ModelError

_COPIES = "muriqui_sets"


@contextmanager
def written_faithfully(model: Any) -> Iterator[None]:
    """Put the model in an equivalent form that survives Pyomo's writer, until the `with` block ends.

    Raises ModelError for a model that cannot be repaired.
    """
    with ExitStack() as undo:
        if isinstance(model, IBlock):
            _refuse_shared_members(model)
        elif hasattr(model, "component_data_objects"):
            _separate_ordered_sets(model, undo)
            _keep_own_bounds_out_of_pairs(model, undo)
        yield


def _refuse_shared_members(model: Any) -> None:
    """Raise ModelError if a variable of a pyomo.kernel model is in two ordered sets."""
    seen = ComponentSet()
    for ordered_set in model.components(ctype=ISOS, active=True):
        for member in ordered_set.variables:
            if member in seen:
                raise ModelError(
                    f"the variable {member.name} is in two SOS sets, and Pyomo's writer would keep it in only one; "
                    "give the second set a copy of it"
                )
            seen.add(member)


def _separate_ordered_sets(model: Any, undo: ExitStack) -> None:
    """Give a set a copy of each member that is fixed, or that an earlier set has.

    The file has room for one set a variable, and holds a fixed member as a free one.
    """
    if getattr(model.component(_COPIES), "holds_muriqui_copies", False):
        model.del_component(_COPIES)
    seen, block = ComponentSet(), None
    for number, ordered_set in enumerate(list(model.component_data_objects(pyo.SOSConstraint, active=True))):
        members = list(ordered_set.get_items())
        if not any(member in seen or member.fixed for member, _ in members):
            seen.update(member for member, _ in members)
            continue
        if block is None:
            block = pyo.Block()
            model.add_component(unique_component_name(model, _COPIES), block)
            block.holds_muriqui_copies, block.sets = True, pyo.Block(pyo.Any)
            undo.callback(block.deactivate)  # it stays, as the solution and the suffixes refer to it
        _copy_set(block.sets[number], members, ordered_set.level)
        ordered_set.deactivate()
        undo.callback(ordered_set.activate)


def _copy_set(block: Any, members: list[tuple[Any, float]], level: int) -> None:
    """Fill the block with copies of the weighted members, rows that tie them to the originals, and an SOS on them."""
    places = range(len(members))
    block.copies = pyo.Var(places, initialize=lambda _, k: members[k][0].value)
    block.equal = pyo.Constraint(places, rule=lambda _, k: block.copies[k] == members[k][0])
    block.ordered_set = pyo.SOSConstraint(var=block.copies, weights={k: members[k][1] for k in places}, sos=level)


def _keep_own_bounds_out_of_pairs(model: Any, undo: ExitStack) -> None:
    """Make both sides of a complementarity expressions, where a plain variable has another bound on the pair's side.

    Pyomo would merge the two bounds into one, and so move the pair's bound or lose the variable's. An expression gets a
    new variable instead. Raises ModelError for a pair with a range, which Pyomo cannot write.
    """
    for pair in list(model.component_data_objects(Complementarity, active=True)):
        sides = [pair._canonical_expression(side) for side in pair._args]
        if any(len(side) != 3 for side in sides):  # an equality, which becomes a plain row
            continue
        if any(lower is not None and upper is not None for lower, _, upper in sides):
            raise ModelError(
                f"the complementarity {pair.name} has a range, of which Pyomo's writer would lose an end; "
                "write it as two pairs, one for each end"
            )
        if any(_has_other_bounds(*side) for side in sides):
            undo.callback(setattr, pair, "_args", pair._args)
            pair._args = tuple(_as_expression(*side) for side in sides)


def _has_other_bounds(lower: Any, body: Any, upper: Any) -> bool:
    """Tell whether `body` is a variable that is fixed, or whose own bound differs from `lower` or `upper`."""
    if not (hasattr(body, "is_variable_type") and body.is_variable_type()):
        return False
    pairs = (lower, body.lb), (upper, body.ub)
    return body.fixed or any(end is not None and own is not None and pyo.value(end) != own for end, own in pairs)


def _as_expression(lower: Any, body: Any, upper: Any) -> Any:
    """Return one side of a complementarity with its body wrapped in a sum, so that Pyomo sees no plain variable."""
    expression = SumExpression([body, 0])
    if lower is None and upper is None:
        return expression
    return InequalityExpression((expression, upper) if lower is None else (lower, expression), False)
