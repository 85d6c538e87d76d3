"""Spares the garbage collector in a process that makes one solve and ends.

Collecting or freeing a large model would overrun a time limit.
"""

from __future__ import annotations

import gc

_kept: list[object] = []


def spare_the_collector() -> None:
    """Models are large graphs without cycles, so only young objects are examined."""
    gc.set_threshold(200_000, 3, 1_000_000)


def keep_until_exit(value: object) -> None:
    _kept.append(value)
