"""Checks the user's Ipopt options before any work starts."""

from __future__ import annotations

import contextlib
import io
from typing import Any

import casadi as ca

from muriqui_cli.errors import OptionError
from muriqui_cli.options import Options, suggestion
from muriqui_cli.subsolvers.ipopt import STYLES, typed

# CasADi cannot list Ipopt's options, so suggestions come from the commonly used ones.
_WELL_KNOWN = (
    "tol", "max_iter", "max_cpu_time", "max_wall_time", "print_level", "linear_solver", "acceptable_tol",
    "acceptable_iter", "constr_viol_tol", "dual_inf_tol", "compl_inf_tol", "mu_init", "bound_push", "bound_frac",
    "nlp_scaling_method", "obj_scaling_factor", "hessian_approximation", "output_file", "honor_original_bounds",
)  # fmt: skip


def check_ipopt_options(options: Options) -> None:
    for name, value in options.ipopt.items():
        problem = _trial(name, typed(value))
        if problem is None:
            if name == "obj_scaling_factor" and typed(value) <= 0:
                raise OptionError("ipopt.obj_scaling_factor must be positive: Ipopt would not minimize otherwise")
            continue
        if "No such IPOPT option" in problem:
            known = [f"ipopt.{known}" for known in sorted({*_WELL_KNOWN}.union(*STYLES.values()))]
            raise OptionError(f"unknown option 'ipopt.{name}'{suggestion(f'ipopt.{name}', known)}")
        raise OptionError(f"bad value '{value}' for ipopt.{name}")


def _trial(name: str, value: Any) -> str | None:
    """What goes wrong when Ipopt solves a one-variable problem with the option, if anything."""
    x = ca.SX.sym("x")
    settings = {"ipopt": {"print_level": 0, "sb": "yes", "option_file_name": "", name: value}, "print_time": False}
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            solver = ca.nlpsol("trial", "ipopt", {"x": x, "f": (x - 1) ** 2}, settings)
            solver()
    except (RuntimeError, NotImplementedError) as error:
        return str(error)
    return "invalid" if solver.stats()["return_status"] == "Invalid_Option" else None
