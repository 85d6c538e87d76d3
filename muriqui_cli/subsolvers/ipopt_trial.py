"""This module tries Ipopt options on a tiny problem. Ipopt prints its complaints, so it runs in a process of its own.

It reads a JSON object of options from its argument, and ends its output with a line of JSON: null, or the name at
fault and whether Ipopt knows it.
"""

from __future__ import annotations

import json
import sys
from typing import Any


def _complaint(options: dict[str, Any]) -> str | None:
    """Solve a tiny NLP with the options, and return the error's text, or None if they are accepted."""
    import casadi as ca

    x = ca.SX.sym("x")
    settings = {"ipopt": {"print_level": 0, "sb": "yes", "option_file_name": "", **options}, "print_time": False}
    try:
        solver = ca.nlpsol("trial", "ipopt", {"x": x, "f": (x - 1) ** 2}, settings)
        solver()
    except (RuntimeError, NotImplementedError) as error:
        return str(error)
    return "invalid" if solver.stats()["return_status"] == "Invalid_Option" else None


def fault(options: dict[str, Any]) -> tuple[str, bool] | None:
    """Return the name of the option at fault and whether Ipopt knows that name, or None if all are accepted.

    They are first tried together, since one may need another, as `linear_solver=ma27` needs `hsllib`.
    """
    if _complaint(options) is None:
        return None
    alone = {name: complaint for name, value in options.items() if (complaint := _complaint({name: value}))}
    if unknown := [name for name, complaint in alone.items() if "No such IPOPT option" in complaint]:
        return unknown[0], False
    suspects = list(alone or options)
    cures = (name for name in suspects if not _complaint({k: v for k, v in options.items() if k != name}))
    return next(cures, suspects[0]), True


def main() -> None:
    """Try the options in the first command-line argument, and print the verdict as a line of JSON."""
    print("\n" + json.dumps(fault(json.loads(sys.argv[1]))), flush=True)
