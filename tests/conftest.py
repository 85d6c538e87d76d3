import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("muriqui_options", None)
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def write(tmp_path):
    """Writes a Pyomo model, or text, as a .nl file."""

    def write_model(model, name="model.nl"):
        path = tmp_path / name
        if isinstance(model, str | bytes):
            path.write_bytes(model.encode() if isinstance(model, str) else model)
        else:
            model.write(str(path), format="nl", io_options={"symbolic_solver_labels": True})
        return path

    return write_model


@pytest.fixture
def short_proof(monkeypatch):
    """Cuts the work that spatial=auto gives to a proof."""
    monkeypatch.setattr("muriqui_cli.strategy.nonconvex._PROOF", 0.5)
