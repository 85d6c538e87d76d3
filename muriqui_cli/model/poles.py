"""Poles that linear rows hold a continuous variable at, as x ≤ z does for log(x). No tolerance makes those finite."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions.expression import Atom, Sum
from muriqui_cli.expressions.functions import Edge, edges_of
from muriqui_cli.expressions.jumps import JUMPS
from muriqui_cli.numerics.sparse import Box, Sparse, Vector

_NEAR = 1e-4  # of an argument's coefficients: more than the rows' tolerance lets it stray


class Poles:
    """Of the terms that grow without bound there. x·log(x) does not, and is approached within the tolerance."""

    def __init__(self, functions: Sequence[Sum], box: Box) -> None:
        ranges = Ranges(lambda j: (float(box[0][j]), float(box[1][j])))
        edges = ((atom, edge) for atom in _unbounded_atoms(functions) for edge in edges_of(atom))
        self._poles = [(atom, edge) for atom, edge in edges if _is_within_reach(edge, ranges)]
        self._insides = np.array([edge.inside for _, edge in self._poles])
        self._forms = Sparse.from_rows([edge.argument.linear for _, edge in self._poles])
        self._offsets = np.array([edge.argument.constant - edge.at for _, edge in self._poles])
        self._nearness = _NEAR * np.maximum(self._forms.row_sums(np.abs(self._forms.values)), 1.0)

    def are_near(self, x: Vector) -> bool:
        return bool(self._poles) and bool((np.abs(self._forms @ x + self._offsets) <= self._nearness).any())

    def fill(self, box: Box) -> bool:
        """Whether all of the box lies at one of them, or beyond it."""
        if not self._poles:
            return False
        forms, ranges = self._forms, Ranges.over(*box)
        ends = forms.values * box[0][forms.columns], forms.values * box[1][forms.columns]
        least, most = (forms.row_sums(pick(*ends)) + self._offsets for pick in (np.minimum, np.maximum))
        reach = np.where(self._insides, np.where(self._insides > 0, most, -least), np.maximum(most, -least))
        candidates = np.flatnonzero(reach <= self._nearness)
        return any(_is_at(*self._poles[k], ranges) for k in candidates.tolist())


def _is_within_reach(edge: Edge, ranges: Ranges) -> bool:
    if not (edge.is_pole and edge.argument.is_affine):
        return False
    low, high = ranges.of(edge.argument)
    return low <= edge.at <= high


def _is_at(atom: Atom, edge: Edge, ranges: Ranges) -> bool:
    if atom.op == "rel_entr" and ranges.of(atom.args[0])[0] <= 0:
        return False
    low, high = ranges.of(edge.argument)
    return (high <= edge.at or edge.inside < 0) and (low >= edge.at or edge.inside > 0)


def _unbounded_atoms(functions: Sequence[Sum]) -> Iterator[Atom]:
    """Those that are always evaluated, and have no factor that could vanish at their pole."""
    pending = list({atom: None for function in functions for atom in function.atoms})
    seen = set(pending)
    while pending:
        atom = pending.pop()
        if atom.op not in (*JUMPS, "pow") and not (atom.op == "product" and max(atom.powers) > 0):
            yield atom
            new = {child: None for argument in atom.args for child in argument.atoms if child not in seen}
            seen.update(new)
            pending += new
