"""Importing this module registers Muriqui with Pyomo, as SolverFactory("muriqui")."""

from __future__ import annotations

import math
import os
import re
from importlib import metadata
from pathlib import Path
from typing import Any

from pyomo.opt import ProblemSense, SolverFactory
from pyomo.solvers.plugins.solvers.ASL import ASL

from muriqui_cli.clients.pyomo_repairs import written_faithfully
from muriqui_cli.options import canonical

__all__: list[str] = []

_OBJECTIVE = re.compile(r"; objective (\S+)$", re.MULTILINE)
_BOUND = re.compile(r"^bestbound\n0 (\S+)$", re.MULTILINE)
_MAXIMIZED = re.compile(rb"^O0 1\b", re.MULTILINE)


def _installed_command() -> str | None:
    """Return the path of the `muriqui` script installed with this package, or None if there is none."""
    files = (file for package in metadata.distributions(name="muriqui-cli") for file in package.files or [])
    paths = (os.path.normpath(file.locate()) for file in files if file.name in ("muriqui", "muriqui.exe"))
    return next((path for path in paths if os.path.isfile(path)), None)


@SolverFactory.register("muriqui", doc="Muriqui, a solver for mixed-integer nonlinear programs")
class _Muriqui(ASL):  # type: ignore[misc]
    """This class adapts Pyomo's interface for AMPL solvers to run the `muriqui` command."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**{**keywords, "type": "muriqui"})
        self._metasolver = False
        self.options.solver = "muriqui"

    def _default_executable(self) -> str | None:
        """Return this package's own command, or else the one that Pyomo finds, or None."""
        return _installed_command() or super()._default_executable()

    def warm_start_capable(self) -> bool:
        return True

    def solve(self, *arguments: Any, **keywords: Any) -> Any:
        """Solve the model, with the faults of Pyomo's .nl writer worked around for the duration of the call."""
        with written_faithfully(arguments[0] if arguments else None):
            return super().solve(*arguments, **keywords)

    def _presolve(self, *arguments: Any, **keywords: Any) -> None:
        """Prepare Pyomo's run, dropping `warmstart` and turning `timelimit` into the option `time_limit`."""
        keywords.pop("warmstart", None)  # the variables' values are in the file either way
        # Pyomo would kill the process at its own limit, and lose the incumbent.
        if (seconds := keywords.pop("timelimit", None)) is not None:
            for name in [name for name in self.options if canonical(name) == "time_limit"]:
                del self.options[name]
            self.options.time_limit = seconds
        super()._presolve(*arguments, **keywords)

    def process_output(self, rc: int) -> Any:
        """Return Pyomo's results, with the objective's sense and its lower and upper bounds filled in."""
        results = super().process_output(rc)
        is_maximized = bool(_MAXIMIZED.search(Path(self._problem_files[0]).read_bytes()))
        sign, text = -1.0 if is_maximized else 1.0, Path(self._soln_file).read_text(errors="replace")
        objective, bound = _OBJECTIVE.search(text), _BOUND.search(text)
        reached = sign * float(objective[1]) if objective else math.inf
        proved = min(sign * float(bound[1]), reached) if bound else -math.inf
        results.problem.sense = ProblemSense.maximize if is_maximized else ProblemSense.minimize
        results.problem.lower_bound, results.problem.upper_bound = sorted((sign * proved, sign * reached))
        return results
