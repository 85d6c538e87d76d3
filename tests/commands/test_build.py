"""Installs as users do, outside the checkout: with a C compiler, and without."""

import os
import shutil
import subprocess
import sys

import pytest
from helpers import HAS_COMPILER, INSTANCES, ROOT

from muriqui_cli.search.compiled.loading import load_build


def installed(tmp_path, **environment):
    """The log of a solve by a fresh install, built from the source distribution as a release would be."""
    source, target = tmp_path / "source", tmp_path / "site"
    shutil.copytree(
        ROOT / "muriqui_cli", source / "muriqui_cli", ignore=shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    )
    for name in ("pyproject.toml", "setup.py", "kernel_build.py", "MANIFEST.in", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    quiet = {"check": True, "capture_output": True, "text": True, "cwd": tmp_path}
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", source], env=os.environ | environment, **quiet)
    (wheel,) = (source / "dist").glob("*.whl")
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", target, wheel], **quiet
    )
    # An editable install of the checkout would otherwise supply the modules that this one lacks.
    start = (
        f"import sys; sys.path.insert(0, {str(target)!r}); "
        "sys.meta_path[:] = [f for f in sys.meta_path if 'editable' not in repr(f).lower()]; "
        "from muriqui_cli.cli import main; main()"
    )
    return subprocess.run([sys.executable, "-c", start, INSTANCES / "layout_two.nl"], **quiet).stdout


@pytest.mark.skipif(not HAS_COMPILER, reason="there is no C compiler")
def test_this_checkout_has_its_kernel():
    assert load_build("plain") is not None


@pytest.mark.skipif(not HAS_COMPILER, reason="there is no C compiler")
def test_a_wheel_solves_on_the_compiled_tree(tmp_path):
    log = installed(tmp_path)
    assert "compiled tree (" in log
    assert "optimal solution" in log


def test_without_a_compiler_the_install_succeeds_and_the_log_says_so(tmp_path):
    log = installed(tmp_path, CC=str(tmp_path / "no-compiler"))
    assert "the tree runs in Python" in log
    assert "optimal solution" in log
