"""Muriqui solves convex mixed-integer nonlinear programs from AMPL .nl files, CasADi and CVXPY.

The names in __all__, and the import of pyomo_plugin, are the whole public Python interface. The rest is internal.
"""

from muriqui_cli.api import cvxpy_solver, nlpsol, solve, solve_opti
from muriqui_cli.errors import ModelError, MuriquiError, OptionError
from muriqui_cli.result import Progress, Result
from muriqui_cli.version import __version__

__all__ = [
    "ModelError",
    "MuriquiError",
    "OptionError",
    "Progress",
    "Result",
    "__version__",
    "cvxpy_solver",
    "nlpsol",
    "solve",
    "solve_opti",
]
