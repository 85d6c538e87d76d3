"""This module runs a solve in a worker thread, so that limits hold even inside a library call that does not return.

The calling thread hands events to the listeners and watches the clock. If the worker has not stopped shortly after a
limit, the result is taken from the search as it stands, and the worker is left to end at its next checkpoint.
"""

from __future__ import annotations

import queue
import threading
import time
from pathlib import Path

from muriqui_cli.driver.pipeline import Builder, Pipeline
from muriqui_cli.errors import MuriquiError
from muriqui_cli.options import Options
from muriqui_cli.result import Limit, Result
from muriqui_cli.runtime.clock import Clock
from muriqui_cli.runtime.events import Event, Listener
from muriqui_cli.runtime.memory_cap import share_one_arena
from muriqui_cli.subsolvers.blas_buffers import claim_numpy_buffer
from muriqui_cli.subsolvers.highs import check_highs_options

_GRACE = 0.45  # seconds that the worker gets to stop after a limit


def check_subsolver_options(options: Options) -> None:
    """Raise OptionError if one of the user's Ipopt or HiGHS options is unknown, invalid or not allowed."""
    if options.ipopt:
        from muriqui_cli.subsolvers.ipopt_options import check_ipopt_options

        check_ipopt_options(options)
    check_highs_options(options)


def supervise(
    source: Path | Builder,
    options: Options,
    clock: Clock,
    listener: Listener,
    *,
    inspect_only: bool = False,
    with_duals: bool = True,
) -> tuple[Result, Pipeline]:
    """Solve in a worker thread while passing its events to the listener, and return the result and the pipeline.

    Raise MuriquiError for bad input. Any other error in the solve becomes the status "failure".
    """
    check_subsolver_options(options)
    share_one_arena()
    events: queue.SimpleQueue[Event | MuriquiError | None] = queue.SimpleQueue()
    pipeline = Pipeline(source, options, clock, events.put)

    def work() -> None:
        """Run the pipeline in the worker thread. Queue an error of bad input, and finally None to mark the end."""
        try:
            claim_numpy_buffer()
            pipeline.run(inspect_only=inspect_only, with_duals=with_duals)
        except MuriquiError as error:
            events.put(error)
        except Exception as error:
            pipeline.fail(error)
        finally:
            events.put(None)

    worker = threading.Thread(target=work, name="muriqui-solve")
    limit: Limit | None = None
    give_up = float("inf")
    try:
        worker.start()
        while time.monotonic() < give_up:
            if limit is None and (limit := clock.limit_reached()):
                give_up = time.monotonic() + _GRACE
            try:
                event = events.get(timeout=0.05)
            except queue.Empty:
                continue
            if event is None:
                break
            if isinstance(event, MuriquiError):
                raise event
            listener(event)
        return pipeline.result(limit), pipeline
    except BaseException:  # such as Ctrl-C, after which the caller wants its cores back
        clock.interrupted = True
        if worker.is_alive():
            worker.join(_GRACE)
        raise
    finally:
        clock.interrupted = True
