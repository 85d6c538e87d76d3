"""The kernel's work, counted from its operations so that every run counts the same. A unit is about a nanosecond."""

from muriqui_cli.kernel.native import native


@native
class Effort:
    spent: float
    limit: float
    pivots: int

    @native
    def is_used_up(self) -> bool:
        return self.spent >= self.limit
