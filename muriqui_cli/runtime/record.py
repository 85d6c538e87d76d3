"""This module provides `record`, a dataclass decorator that generates only __init__.

Generating the other methods for every class took a fifth of a small solve.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dataclasses import dataclass as record
else:

    def record(cls):
        """Make the class a dataclass that compares by identity and has no generated __repr__."""
        cls.__doc__ = cls.__doc__ or cls.__name__  # or dataclass writes one, slowly
        return dataclass(cls, eq=False, repr=False)


__all__ = ["record"]
