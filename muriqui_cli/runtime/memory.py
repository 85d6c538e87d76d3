"""This module limits garbage collection in a process that makes one solve and ends.

Collecting or freeing a large model would overrun a time limit.
"""

from __future__ import annotations

import gc

_kept: list[object] = []


def limit_garbage_collection() -> None:
    """Make garbage collection rare and confine it to young objects, as models are large graphs without cycles."""
    gc.set_threshold(200_000, 3, 1_000_000)


def keep_until_exit(value: object) -> None:
    """Hold a reference to the value for the rest of the process, so that no time is spent freeing it."""
    _kept.append(value)
