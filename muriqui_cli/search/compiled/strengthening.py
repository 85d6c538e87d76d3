"""This module tries integer cuts on the root of a tree that has run for a while.

They are kept only where they close much of the gap. Elsewhere they slow every node, and mislead the branching.
"""

from __future__ import annotations

import math

import numpy as np

from muriqui_cli.kernel.codes import PROVING, RELAXED
from muriqui_cli.numerics.sparse import NO_ROWS, LinearRows

from muriqui_cli.search.compiled.kernel import Kernel
from muriqui_cli.search.shared import Environment

_ROUNDS = 6
_WORTHWHILE_GAIN = 0.2  # of the gap
_LEAST_GAIN, _BEYOND_TREE = 0.05, 3.0  # of the gap will do, if that is this many times what the tree has gained
_ROUND_WORK, _ENTRY_WORK = 1e-3, 4e-6


def worthwhile_cuts(env: Environment, cutoff: float, scratch: Kernel, tree_bound: float, work: float) -> LinearRows:
    """Run rounds of Gomory cuts on a scratch kernel's root. Return the active ones, or none if they gain too little.

    They are valid for the entire model, and in the kernel's columns. Each relaxation may take this much work.
    """
    form, native = scratch.form, scratch.native
    root = needed = -math.inf
    for number in range(_ROUNDS + 1):
        scratch.start(PROVING, None, math.inf)
        if scratch.relax(work) != RELAXED:
            return NO_ROWS
        if number == 0:
            root = scratch.bound
            gap = min(cutoff - root, 10 * env.size_of(root))
            needed = min(_WORTHWHILE_GAIN * gap, max(_LEAST_GAIN * gap, _BEYOND_TREE * (tree_bound - root)))
        # The first rounds gain the most.
        if scratch.bound - root < needed * min((number / 4) ** 2, 1.0):
            return NO_ROWS
        env.meter.work += _ROUND_WORK + _ENTRY_WORK * len(form.kept)
        if number == _ROUNDS or not scratch.cuts.add_scaled(gomory_cuts(form, native)):
            break
    members = native.members() - len(form.kept) - len(form.own_rows)
    return scratch.cuts.rows.take(np.sort(members[members >= 0])) if scratch.bound - root >= needed > 0 else NO_ROWS
