"""Muriqui solves convex mixed-integer nonlinear programs from AMPL .nl files.

The names in __all__ are the whole public Python interface. The submodules are internal.
"""

from muriqui_cli.api import solve
from muriqui_cli.errors import ModelError, MuriquiError, OptionError
from muriqui_cli.result import Progress, Result
from muriqui_cli.version import __version__

__all__ = ["ModelError", "MuriquiError", "OptionError", "Progress", "Result", "__version__", "solve"]
