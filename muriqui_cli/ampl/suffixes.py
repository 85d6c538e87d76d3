"""This module builds special ordered sets from a file's variable suffixes."""

from __future__ import annotations

from muriqui_cli.errors import ModelError
from muriqui_cli.model.problem import OrderedSet

Suffix = dict[int, float]


def ordered_sets(suffixes: dict[str, Suffix]) -> tuple[OrderedSet, ...]:
    """Return the modeller's sets (sosno, ref), then AMPL's own for piecewise-linear terms (sos, sosref)."""
    declared = {j: (number, 1 if number > 0 else 2) for j, number in _numbers(suffixes, "sosno").items()}
    generated = _numbers(suffixes, "sos")
    if all(code >= 16 or code & 2 for code in generated.values()):
        # AMPL's code is 16 times the set, plus 1 for SOS2, plus 2 for a non-member: a binary that restates it as rows.
        decoded = {j: (code >> 4, 1 + (code & 1)) for j, code in generated.items() if not code & 2}
    else:
        decoded = {j: (number, 2) for j, number in generated.items()}
    return (*_sets(declared, suffixes.get("ref", {})), *_sets(decoded, suffixes.get("sosref", {})))


def _numbers(suffixes: dict[str, Suffix], name: str) -> dict[int, int]:
    """Return the named suffix's nonzero values by variable, or raise ModelError if one is not an integer."""
    values = suffixes.get(name, {})
    for index, value in values.items():
        if value != int(value):
            raise ModelError(f"suffix {name} of variable {index} is {value}, not a whole number")
    return {index: int(value) for index, value in values.items() if value}


def _sets(membership: dict[int, tuple[int, int]], weights: Suffix) -> list[OrderedSet]:
    """Group variables into sets by their (set number, SOS type), ordered by weight. Sets that always hold are
    dropped.
    """
    members: dict[tuple[int, int], list[int]] = {}
    for index in sorted(membership, key=lambda j: (weights.get(j, 0.0), j)):
        members.setdefault(membership[index], []).append(index)
    return [OrderedSet(kind, tuple(group)) for (_, kind), group in members.items() if len(group) > kind]
