"""This module keeps BLAS to one thread during a solve. On many small products, more threads only wait for each
other.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

import threadpoolctl

from muriqui_cli.subsolvers.blas_buffers import load_ipopt


class _CasadiBlas(threadpoolctl.OpenBLASController):  # type: ignore[misc]
    """A _CasadiBlas lets threadpoolctl recognize CasADi's own copy of OpenBLAS."""

    filename_prefixes = ("libcasadi-tp-openblas",)


@cache  # listing the libraries takes as long as a small solve
def _controller() -> Any:
    """Load Ipopt's BLAS, and return a threadpoolctl controller for all loaded libraries."""
    load_ipopt()
    threadpoolctl.register(_CasadiBlas)
    return threadpoolctl.ThreadpoolController()


class _ThreadLimit:
    """A _ThreadLimit counts the running solves, since BLAS's thread limit is shared by the entire process."""

    def __init__(self) -> None:
        self._lock, self._solves, self._undo = threading.Lock(), 0, ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        """Keep BLAS to one thread inside the block. The last solve to leave restores the setting."""
        try:
            with self._lock:
                self._solves += 1
                if self._solves == 1:
                    self._undo.enter_context(_controller().limit(limits=1, user_api="blas"))
            yield
        finally:
            with self._lock:
                self._solves -= 1
                if not self._solves:
                    self._undo.close()


one_blas_thread = _ThreadLimit()
