"""This module makes the two copies of OpenBLAS claim their work space while it is known to be available.

Each maps a buffer at its first use, and keeps it. If a cap on memory refuses the buffer, NumPy's copy ends the process,
and the copy under CasADi's Ipopt retries for ever.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import casadi as ca
import numpy as np

from muriqui_cli.runtime.memory_cap import MEGABYTE, memory_cap, require_room

# These are the buffers, with some room for the call that claims each.
_NUMPY_BUFFER, _IPOPT_BUFFER = 40 * MEGABYTE, 136 * MEGABYTE
_IPOPT_LIBRARIES = 40 * MEGABYTE
_THREADS = "OPENBLAS_NUM_THREADS"
_one_ipopt_at_a_time = threading.RLock()


@cache
def claim_numpy_buffer() -> None:
    """Under a memory cap, make NumPy's BLAS allocate its buffer now, or raise MemoryError if there is no room."""
    if memory_cap() is not None:
        require_room(_NUMPY_BUFFER, "NumPy's linear algebra")
        np.linalg.inv(np.eye(200)) @ np.eye(200)


@cache
def load_ipopt() -> None:
    """Load Ipopt and its BLAS. Under a cap the BLAS gets no threads, each of which would claim a buffer at once."""
    if memory_cap() is None:
        ca.has_nlpsol("ipopt")
        return
    require_room(_IPOPT_LIBRARIES, "loading Ipopt")
    threads = os.environ.get(_THREADS)
    os.environ[_THREADS] = "1"
    try:
        ca.has_nlpsol("ipopt")
    finally:
        if threads is None:
            del os.environ[_THREADS]
        else:
            os.environ[_THREADS] = threads


@cache
def _claim_ipopt_buffer() -> None:
    """Make Ipopt's BLAS allocate its buffer by solving a tiny NLP, or raise MemoryError if there is no room."""
    load_ipopt()
    x = ca.SX.sym("x", 2)
    model = {"x": x, "f": ca.sumsqr(x) + x[0] * x[1], "g": x[0] + x[1]}
    quiet = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "option_file_name": ""}}
    solver = ca.nlpsol("claim", "ipopt", model, quiet)
    require_room(_IPOPT_BUFFER, "Ipopt's linear algebra")
    solver(lbg=1)


@contextmanager
def ipopt_buffer() -> Iterator[None]:
    """Hold Ipopt's buffer for the block. Under a cap, solves in other threads wait, or each would need one too."""
    if memory_cap() is None:
        yield
        return
    with _one_ipopt_at_a_time:
        _claim_ipopt_buffer()
        yield
