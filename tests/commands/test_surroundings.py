"""The solver in a process that is not the usual one: under a cap on memory, or beside another NumPy."""

import subprocess
import sys
import types

import numpy as np
import pytest
from helpers import INSTANCES, needs_kernel

from muriqui_cli.search.compiled.loading import load_build

FROM_PYTHON = "import sys, muriqui_cli; print(muriqui_cli.solve(sys.argv[1]).message)"


def under_cap(megabytes, *command):
    shell = f'unset OPENBLAS_NUM_THREADS; ulimit -v {megabytes * 1024}; exec "$@"'
    words = ["sh", "-c", shell, "sh", *command, INSTANCES / "portfolio_cone.nl"]
    done = subprocess.run(words, capture_output=True, text=True, timeout=100)
    return (done.stdout + done.stderr).lower()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this cap")
@pytest.mark.parametrize("command", [["muriqui"], [sys.executable, "-c", FROM_PYTHON]], ids=["command", "Python"])
@pytest.mark.parametrize("megabytes", [300, 420, 500])
def test_under_a_cap_on_memory_it_solves_or_says_so(command, megabytes):
    output = under_cap(megabytes, *command)
    assert "optimal solution" in output or "memory" in output


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this cap")
@pytest.mark.parametrize(
    ("megabytes", "words"), [(100, "memory ran out under a cap of 100 mb"), (600, "optimal solution")]
)
def test_the_command_at_both_ends(megabytes, words):
    assert words in under_cap(megabytes, "muriqui")


@needs_kernel
def test_the_kernel_loads_beside_a_stub_of_numpys_core(monkeypatch):
    """NumPy 1.26 has such a stub once an array of NumPy 2 has been unpickled."""
    monkeypatch.setattr(np, "_core", types.ModuleType("numpy._core"), raising=False)
    assert load_build("auto") is not None
