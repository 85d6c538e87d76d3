"""Keeps BLAS to one thread during a solve. On its many small products, more threads only wait for each other."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

import threadpoolctl

from muriqui_cli.subsolvers.blas_buffers import load_ipopt


class _CasadiBlas(threadpoolctl.OpenBLASController):  # type: ignore[misc]
    filename_prefixes = ("libcasadi-tp-openblas",)


@cache  # listing the libraries takes as long as a small solve
def _controller() -> Any:
    load_ipopt()
    threadpoolctl.register(_CasadiBlas)
    return threadpoolctl.ThreadpoolController()


class _Limit:
    """The setting is the whole process's, so the last solve to end puts it back."""

    def __init__(self) -> None:
        self._lock, self._solves, self._undo = threading.Lock(), 0, ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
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


one_blas_thread = _Limit()
