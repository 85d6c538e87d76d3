"""What the solver under test said about one file."""

from dataclasses import dataclass, fields

from stress.watching import watched_kernels


class BadOption(Exception):
    """The solver refused an option, so that no solve can succeed."""


@dataclass(frozen=True)
class Claim:
    status: str  # the solver's own, or "exception", "crash" or "hang"
    message: str = ""
    objective: float | None = None
    bound: float | None = None
    solution: dict | None = None
    convexity: str = "unknown"
    time: float = 0.0
    nodes: int = 0
    milp_solves: int = 0
    times: dict | None = None
    kept_cuts: bool = False
    used_sparse_inverse: bool = False

    @property
    def tree(self):
        """Which searched: the "kernel" alone, an "other" beside it or in its place, or None."""
        activities = self.times or {}
        if "kernel" in activities and not (self.milp_solves or "leftover nodes" in activities):
            return "kernel"
        return "other" if self.nodes or self.milp_solves else None

    def __str__(self):
        details = f"objective {self.objective}, bound {self.bound}, convexity {self.convexity}"
        return f"{self.status}, {details} ({self.message})"


def solve_file(path, options, has_early_cuts):
    import muriqui_cli  # here, so that a solver that cannot even be imported takes down only a worker

    try:
        with watched_kernels(has_early_cuts) as seen:
            result = muriqui_cli.solve(path, **options)
    except muriqui_cli.OptionError as error:
        raise BadOption(str(error)) from None
    return Claim(
        **{field.name: getattr(result, field.name) for field in fields(Claim) if field.name not in seen} | seen
    )
