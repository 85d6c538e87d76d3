"""Installs as users do, outside the checkout: with a C compiler, and without."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest
from helpers import HAS_COMPILER, INSTANCES, ROOT

from muriqui_cli.search.compiled.loading import load_build

EXAMPLES = {
    "casadi_control.py": "step 9: push [0, -1], cost 1.0617",  # as Bonmin finds
    "casadi_nonlinear_control.py": "pump 1, cost 0.1984",
    "cvxpy_logistic.py": "optimal: loss 42.847 with the features [1, 4, 9]",  # which made the labels
    "pyomo_servers.py": "optimal {'web': 6, 'mail': 4, 'search': 8}\nthe least wait lies between 4.160 and 4.160",
}


def installed(tmp_path, **environment):
    """Runs a command of a fresh environment, with a wheel built from the source distribution as a release would be."""
    source, target = tmp_path / "source", tmp_path / "environment"
    shutil.copytree(
        ROOT / "muriqui_cli", source / "muriqui_cli", ignore=shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    )
    for name in ("pyproject.toml", "setup.py", "kernel_build.py", "MANIFEST.in", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    quiet = {"check": True, "capture_output": True, "text": True, "cwd": tmp_path}
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", source], env=os.environ | environment, **quiet)
    (wheel,) = (source / "dist").glob("*.whl")
    venv.create(target)
    python = target / "bin" / "python"
    subprocess.run(
        [sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", wheel], **quiet
    )
    # It borrows the libraries. The checkout's editable install is a .pth file among them, which is not read this way.
    (next(target.glob("lib/*/site-packages")) / "libraries.pth").write_text(sysconfig.get_path("purelib"))

    def output_of(command, argument):
        alone = os.environ | {"PATH": os.defpath}
        return subprocess.run([target / "bin" / command, argument], env=alone, **quiet).stdout

    return output_of


@pytest.mark.skipif(not HAS_COMPILER, reason="there is no C compiler")
def test_this_checkout_has_its_kernel():
    assert load_build("plain") is not None


@pytest.mark.skipif(not HAS_COMPILER, reason="there is no C compiler")
def test_a_wheel_solves_on_the_compiled_tree_and_runs_the_examples(tmp_path):
    compiler = tmp_path / "quick-compiler"  # optimizing would take most of the test's time
    compiler.write_text(f'#!/bin/sh\nexec {sysconfig.get_config_var("CC")} "$@" -O0\n')
    compiler.chmod(0o755)
    output_of = installed(tmp_path, CC=str(compiler))
    log = output_of("muriqui", INSTANCES / "layout_two.nl")
    assert "compiled tree (" in log
    assert "optimal solution" in log
    examples = shutil.copytree(ROOT / "examples", tmp_path / "examples")
    assert {script.name for script in examples.glob("*.py")} == EXAMPLES.keys()
    for name, line in EXAMPLES.items():
        assert line in output_of("python", examples / name)


def test_without_a_compiler_the_install_succeeds_and_the_log_says_so(tmp_path):
    log = installed(tmp_path, CC=str(tmp_path / "no-compiler"))("muriqui", INSTANCES / "layout_two.nl")
    assert "the tree runs in Python" in log
    assert "optimal solution" in log
