"""This module is the child process of one solve in a batch. It prints the result as JSON."""

from __future__ import annotations

import json
import os
import sys
import threading
from pathlib import Path

from muriqui_cli.errors import MuriquiError
from muriqui_cli.options import make_options
from muriqui_cli.runtime.clock import Clock
from muriqui_cli.runtime.events import Event, ModelRead
from muriqui_cli.runtime.files import claim_stdout
from muriqui_cli.runtime.memory import keep_until_exit, limit_garbage_collection


def _end_with_parent() -> None:
    """Wait until standard input closes, as it does however the batch dies, and then end this process."""
    while os.read(0, 1):
        pass
    os._exit(1)


def _solve(path: str, given: str) -> int:
    """Solve the model with the options in the JSON text `given`, print the result, and return the exit code."""
    options = make_options(json.loads(given))
    clock = Clock(options.time_limit)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    limit_garbage_collection()
    answer = claim_stdout()
    from muriqui_cli.ampl.source import find_model
    from muriqui_cli.driver.supervisor import supervise

    extra = {"sense": "", "solution": None}

    def listen(event: Event) -> None:
        """Keep the objective's sense once the model has been read."""
        if isinstance(event, ModelRead):
            extra["sense"] = event.sense

    try:
        result, pipeline = supervise(find_model(Path(path)), options, clock, listen, with_duals=False)
    except MuriquiError as error:
        print(str(error).removeprefix(f"{path}: "), file=sys.stderr, flush=True)
        return 2
    keep_until_exit(pipeline)
    print(json.dumps({**result.to_dict(), **extra}), file=answer, flush=True)
    return 0


def main(path: str, given: str) -> None:
    """Solve the model with the options in the JSON text `given`, and exit at once, skipping Python's clean-up."""
    os._exit(_solve(path, given))
