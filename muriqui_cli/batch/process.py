"""This module runs a command under a hard time cap and a memory limit."""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

_POLL_SECONDS = 0.005
_MEMORY_CHECK_SECONDS = 0.03


@dataclass(frozen=True)
class Finished:
    """A Finished holds the exit code, the output, the time and the peak memory of a process that has ended."""

    code: int
    output: str
    errors: str
    seconds: float
    memory_mb: float
    stopped_for: str | None  # why it was ended, if it was

    def describe_failure(self) -> str:
        """Return a one-line reason why the process gave no result."""
        if self.stopped_for:
            return self.stopped_for
        if self.code < 0:
            return f"crashed: killed by signal {-self.code} ({signal.strsignal(-self.code)})"
        last_line = self.errors.strip().rpartition("\n")[2]
        return last_line.removeprefix("muriqui: ") if self.code == 2 else f"crashed: exit code {self.code}: {last_line}"


def _resident_mb(pid: int) -> float:
    """Return a process's resident memory in megabytes, or 0 if it cannot be read."""
    try:
        if sys.platform == "linux":
            return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20
        listing = subprocess.run(["ps", "-o", "rss=", "-p", str(pid)], capture_output=True, check=False)
        return int(listing.stdout) / 1024
    except (OSError, ValueError, IndexError):
        return 0.0


def run_capped(
    command: list[str], seconds: float, memory_mb: float | None = None, cancel: threading.Event | None = None
) -> Finished:
    """Run the command until it ends, killing its process group at the time cap, at the memory limit or on `cancel`.

    The command's standard input stays open while this process lives, so that it can tell when it is orphaned.
    """
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        started = next_memory_check = time.monotonic()
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=output, stderr=errors, env=environment, start_new_session=True
        )
        stopped_for: str | None = None
        peak = 0.0
        while not (reaped := os.wait4(process.pid, os.WNOHANG))[0]:
            now = time.monotonic()
            if now >= next_memory_check:
                next_memory_check, peak = now + _MEMORY_CHECK_SECONDS, max(peak, _resident_mb(process.pid))
            if cancel and cancel.is_set():
                stopped_for = "cancelled"
            elif now - started > seconds:
                stopped_for = f"hang: killed at the hard time cap of {seconds:g} s"
            elif memory_mb and peak > memory_mb:
                stopped_for = f"killed at the memory limit of {memory_mb:g} MB"
            if stopped_for:
                # macOS refuses to signal a group whose processes have all finished.
                with contextlib.suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)
            time.sleep(_POLL_SECONDS)
        elapsed = time.monotonic() - started
        process.returncode = os.waitstatus_to_exitcode(reaped[1])
        if process.stdin:
            process.stdin.close()
        output.seek(0)
        errors.seek(0)
        texts = [stream.read().decode("utf-8", "replace") for stream in (output, errors)]
        return Finished(process.returncode, texts[0], texts[1], elapsed, peak, stopped_for)
