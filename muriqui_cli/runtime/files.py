"""This module protects the output: a failure leaves no half-written file, and libraries can be kept off stdout."""

from __future__ import annotations

import os
import threading
from pathlib import Path
from typing import TextIO

from muriqui_cli.errors import MuriquiError


def _temporary(target: Path) -> Path:
    """Return the path of this thread's temporary file in the target's folder."""
    return target.with_name(f".muriqui-{os.getpid()}-{threading.get_native_id()}.tmp")


def check_writable(path: Path) -> None:
    """Raise MuriquiError if the path cannot be written. An existing file is left unchanged."""
    target = Path(os.path.realpath(path))
    try:
        if target.is_dir():
            raise MuriquiError(f"cannot write {path}: it is a folder")
        if target.exists() and not os.access(target, os.W_OK):
            raise MuriquiError(f"cannot write {path}: it is read-only")
        if target.is_file() or not target.exists():
            _temporary(target).touch()
            _temporary(target).unlink()
    except OSError as error:
        raise MuriquiError(f"cannot write {path}: {error.strerror}") from None


def write_atomically(path: Path, text: str) -> None:
    """Write the text to a temporary file and rename it to `path`, raising MuriquiError on failure."""
    data = text.encode("utf-8", "replace")
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            path.write_bytes(data)
            return
        target = Path(os.path.realpath(path))
        temporary = _temporary(target)
        try:
            with temporary.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise MuriquiError(f"cannot write {path}: {error.strerror}") from None


def claim_stdout() -> TextIO:
    """Redirect standard output, where Ipopt and HiGHS print, to standard error, and return the original stream."""
    real = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    return real
