"""Moves an integral vertex onto the model's own rows, where cuts have left it slightly off them.

A cut is relaxed for its rounding errors. So a vertex at which it is active can have integers, and rows that the cut
replaces, that hold only within the LP's tolerance. That would show in the solution as noise in the last digits.
"""

from typing import Final

from muriqui_cli.kernel.domain import Domain
from muriqui_cli.kernel.native import floor, native
from muriqui_cli.kernel.simplex import FEASIBLE, PIVOTED, Simplex

_TIGHT_TOLERANCE: Final = 1e-11


@native
def polish(simplex: Simplex, domain: Domain) -> bool:
    """Fix the basis's integers at their nearest values, and pivot until all rows hold to a tight tolerance.

    Return whether that has succeeded. The next `Relaxation.begin` gives the basis the domain's bounds again.
    """
    for k in range(domain.integer_count):
        value = floor(simplex.basis.activity[domain.integers[k]] + 0.5)
        simplex.basis.set_bounds(domain.integers[k], value, value)
    simplex.basis.update_point()
    tolerance = simplex.tolerance
    simplex.set_tolerance(_TIGHT_TOLERANCE)
    status: int = PIVOTED
    for _ in range(simplex.basis.width):
        status = simplex.step()
        if status != PIVOTED:
            break
    simplex.set_tolerance(tolerance)
    return status == FEASIBLE
