"""This module sends a batch's jobs to a Dask cluster. Each model travels with its job, so no file system is shared."""

from __future__ import annotations

import tempfile
import threading
from collections.abc import Generator
from dataclasses import replace
from pathlib import Path
from typing import Any

from muriqui_cli.ampl.source import beside, find_model
from muriqui_cli.batch.job import Job
from muriqui_cli.batch.results import Row
from muriqui_cli.errors import ModelError, MuriquiError

_CONNECT_SECONDS = 15


class _Withdrawn(threading.Event):
    """A _Withdrawn event is set once the scheduler takes back the running task, as when the batch ends in any way."""

    def __init__(self) -> None:
        from distributed import get_worker

        super().__init__()
        worker = get_worker()
        self._task = worker.state.tasks.get(worker.get_current_task())

    def is_set(self) -> bool:
        """Return whether the worker's task has been cancelled or forgotten."""
        return self._task is None or self._task.state in ("cancelled", "released", "forgotten")


def run_shipped(job: Job, files: dict[str, bytes]) -> Row:
    """Write the files, of which the model is the first, to a temporary folder on a worker, and run the job there."""
    with tempfile.TemporaryDirectory(prefix="muriqui-") as folder:
        for name, content in files.items():
            (Path(folder) / name).write_bytes(content)
        return replace(job, path=Path(folder) / next(iter(files))).run(_Withdrawn())


def _files_of(job: Job) -> dict[str, bytes]:
    """Return the contents of the job's model and of any .col and .row files beside it, by file name."""
    model = find_model(job.path)
    names = [path for extension in (".col", ".row") if (path := beside(model, extension)).is_file()]
    return {path.name: path.read_bytes() for path in [model, *names]}


def connect(address: str) -> Any:
    """Return a Dask client for the scheduler, or raise MuriquiError if Dask is missing or the scheduler is
    unreachable.
    """
    try:
        from distributed import Client
    except ImportError:
        raise MuriquiError(
            "--scheduler needs Dask: install the 'cluster' extra, as in pip install '.[cluster]'"
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError, TimeoutError) as error:
        raise MuriquiError(f"cannot reach the Dask scheduler at {address}: {error}") from None


def run_on_cluster(jobs: list[Job], client: Any, at_once: int | None) -> Generator[Row, None, None]:
    """Run the jobs on the cluster, yield their rows as they finish, and close the client.

    Dask runs a job again elsewhere when its worker dies.
    """
    from distributed import wait

    waiting = jobs[::-1]
    running: dict[Any, Job] = {}
    try:
        while waiting or running:
            # Only a few models are in memory at a time, however long the batch.
            while waiting and len(running) < (at_once or 2 * sum(client.nthreads().values()) + 2):
                job = waiting.pop()
                try:
                    running[client.submit(run_shipped, job, _files_of(job), pure=False)] = job
                except (ModelError, OSError) as error:
                    yield job.error(str(error))
            for future in wait(list(running), return_when="FIRST_COMPLETED").done if running else ():
                job = running.pop(future)
                if future.status == "cancelled":
                    raise ConnectionError("its jobs were cancelled")
                problem = future.exception()
                yield job.error(f"the cluster could not run it: {problem!r}") if problem else future.result()
    except MuriquiError:
        raise
    except Exception as error:
        raise MuriquiError(f"lost the Dask scheduler ({error}); --resume goes on from here") from None
    finally:
        client.close()
