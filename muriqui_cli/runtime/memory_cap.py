"""This module copes with a cap on the process's address space, such as `ulimit -v` sets.

Under a cap, an allocation can fail while the machine has memory to spare. Some libraries then abort the process or
retry for ever, so the space that they will ask for is tested first. Without a cap, nothing here has any effect.
"""

from __future__ import annotations

import contextlib
import errno
import mmap
import sys

MEGABYTE = 1 << 20
_ARENA_MAX = -8  # glibc's M_ARENA_MAX
_OUT_OF_MEMORY_TEXTS = "bad_alloc", "failed to map segment", "can't start new thread", "Cannot allocate memory"


def memory_cap() -> int | None:
    """Return the cap in bytes, or None if there is none."""
    if sys.platform == "win32":
        return None
    import resource

    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min((limit for limit in limits if limit != resource.RLIM_INFINITY), default=None)


def has_room(size: int) -> bool:
    """Tell whether this many more bytes can be mapped now."""
    if memory_cap() is None:
        return True
    try:
        mmap.mmap(-1, size, access=mmap.ACCESS_COPY).close()
    except OSError:
        return False
    return True


def require_room(size: int, purpose: str) -> None:
    """Raise MemoryError unless this many more bytes can be mapped now."""
    if not has_room(size):
        raise MemoryError(f"{purpose} needs {size // MEGABYTE} MB more")


def share_one_arena() -> None:
    """Keep glibc's allocator from reserving 64 MB of a capped address space for each thread."""
    if memory_cap() is not None:
        import ctypes

        with contextlib.suppress(AttributeError):  # another C library
            ctypes.CDLL(None).mallopt(_ARENA_MAX, 1)


def shortage_message(error: BaseException) -> str | None:
    """Return a message that says memory ran out, or None if the error has another cause."""
    cap = memory_cap()
    is_plain = isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM)
    if not (is_plain or (cap is not None and any(symptom in str(error) for symptom in _OUT_OF_MEMORY_TEXTS))):
        return None
    detail = f": {error}" if isinstance(error, MemoryError) and str(error) else ""
    return "memory ran out" + ("" if cap is None else f" under a cap of {cap // MEGABYTE} MB") + detail
