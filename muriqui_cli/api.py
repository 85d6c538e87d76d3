"""The Python entry point."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from muriqui_cli.options import make_options
from muriqui_cli.result import Progress, Result
from muriqui_cli.runtime.clock import Clock


def solve(
    path: str | os.PathLike[str], on_progress: Callable[[Progress], object] | None = None, **options: object
) -> Result:
    """Solves a .nl file, with the options of the command line. Prints nothing and writes no file.

    `on_progress` is called in the calling thread; an exception from it ends the solve and is raised here.
    Raises ModelError for a bad file and OptionError for a bad option.
    """
    settings = make_options(options)
    clock = Clock(settings.time_limit)
    # Imported here, so that importing the package does not load numpy, CasADi and HiGHS.
    from muriqui_cli.ampl.source import find_model
    from muriqui_cli.driver.supervisor import supervise

    def listen(event: object) -> None:
        if on_progress and isinstance(event, Progress):
            on_progress(event)

    return supervise(find_model(Path(path)), settings, clock, listen)[0]
