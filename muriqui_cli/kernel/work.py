"""Counts the kernel's work from its operations, so that runs repeat. One unit takes about a nanosecond."""

from muriqui_cli.kernel.native import native


@native
class WorkCounter:
    spent: float
    limit: float
    pivots: int

    @native
    def is_exhausted(self) -> bool:
        """Return whether the work that the present call was given is used up."""
        return self.spent >= self.limit
