"""This module checks the user's Ipopt options before any work starts."""

from __future__ import annotations

import json
import subprocess
import sys

from muriqui_cli.errors import OptionError
from muriqui_cli.options import Options, suggestion
from muriqui_cli.subsolvers import ipopt_trial
from muriqui_cli.subsolvers.ipopt import STYLES, typed

# CasADi cannot list Ipopt's options, so suggestions come from the commonly used ones.
_WELL_KNOWN = (
    "tol", "max_iter", "max_cpu_time", "max_wall_time", "print_level", "linear_solver", "acceptable_tol",
    "acceptable_iter", "constr_viol_tol", "dual_inf_tol", "compl_inf_tol", "mu_init", "bound_push", "bound_frac",
    "nlp_scaling_method", "obj_scaling_factor", "hessian_approximation", "output_file", "honor_original_bounds",
)  # fmt: skip
_ACCEPTED: set[str] = set()


def check_ipopt_options(options: Options) -> None:
    """Raise OptionError if one of the user's Ipopt options is unknown or has a bad value."""
    given = {name: typed(value) for name, value in options.ipopt.items()}
    if found := _fault(json.dumps(given, default=str)):
        name, is_known = found
        if is_known:
            raise OptionError(f"bad value '{options.ipopt[name]}' for ipopt.{name}")
        known = [f"ipopt.{known}" for known in sorted({*_WELL_KNOWN}.union(*STYLES.values()))]
        raise OptionError(f"unknown option 'ipopt.{name}'{suggestion(f'ipopt.{name}', known)}")
    if given.get("obj_scaling_factor", 1) <= 0:
        raise OptionError("ipopt.obj_scaling_factor must be positive: Ipopt would not minimize otherwise")


def _fault(options: str) -> tuple[str, bool] | None:
    """Try the options, given as JSON, and return the name at fault and whether Ipopt knows it, or None if all pass.

    The trial runs in a child process, so that no stream of this one is touched. Where none can start, Ipopt may print
    here.
    """
    if options in _ACCEPTED:
        return None
    start = f"import sys; sys.path[:] = {sys.path!r}; from muriqui_cli.subsolvers.ipopt_trial import main; main()"
    try:
        done = subprocess.run([sys.executable, "-c", start, options], capture_output=True, stdin=subprocess.DEVNULL)
        if done.returncode < 0:
            raise OptionError(f"Ipopt crashes with the options {options}")
        found: tuple[str, bool] | None = json.loads(done.stdout.splitlines()[-1])
    except (OSError, ValueError, IndexError):
        found = ipopt_trial.fault(json.loads(options))
    if found is None:
        _ACCEPTED.add(options)
    return found
