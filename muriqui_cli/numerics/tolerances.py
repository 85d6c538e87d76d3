"""Names the tolerances that more than one module uses. Those of floating-point arithmetic itself are in precision.py.

The kernel's build writes these numbers into its C code, so each must be a `Final` literal.
"""

from typing import Final

# The default of `feas_tol`. Steps that run without the options rule out no point for a smaller violation.
DEFAULT_FEASIBILITY: Final = 1e-6
# The most by which a reformulation may move a row of size one to make up for rounded data: a tenth of the above.
HARMLESS_ERROR: Final = 1e-7
# An integer variable keeps a value that a derived bound misses by no more than this.
INTEGER_BOUND_SLACK: Final = 1e-6
# The relative error of a bound that was derived from a function's range.
DERIVED_BOUND_ROUNDING: Final = 1e-12
# A derived bound beyond this size is mostly rounding error, and is not taken.
LARGEST_DERIVED_BOUND: Final = 1e10
# An argument this near to the boundary of its function's domain may be on the wrong side by rounding alone.
BOUNDARY_ROUNDING: Final = 1e-9
# A solution that misses the option `cutoff` or `pool_gap` by this share is still wanted.
OBJECTIVE_LIMIT_SLACK: Final = 1e-6
# A cut that is violated by less than this share of its term's value is not violated, as no LP could remove that.
CUT_NOISE: Final = 1e-10
# An LP's safe bound may fall short of its objective by this share before the solve counts as inexact.
SAFE_BOUND_LOSS: Final = 1e-5
# A safe bound within this share of a subsolver's objective confirms it, and no further solve is tried.
CONFIRMED_GAP: Final = 1e-7
# The coefficients, sides and bounds of a well-scaled model lie between these sizes.
SMALLEST_WELL_SCALED: Final = 1e-7
LARGEST_WELL_SCALED: Final = 1e7
# A float below this size has lost digits to underflow, or soon will.
UNDERFLOW: Final = 1e-290
