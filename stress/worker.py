"""A long-lived process that runs functions, and is replaced if it dies or hangs."""

import multiprocessing
import os
import signal


class WorkerLost(Exception):
    def __init__(self, how, detail):
        super().__init__(detail)
        self.how = how  # "crash" or "hang"


class Worker:
    def __init__(self, *, quiet=False):
        self._quiet = quiet
        self._process = self._connection = None

    def call(self, function, *arguments, timeout):
        """Returns or raises what the function does."""
        if self._process is None:
            self._start()
        try:
            self._connection.send((function, arguments))
            if not self._connection.poll(timeout):
                self.stop()
                raise WorkerLost("hang", f"no answer in {timeout:g} s")
            value, error = self._connection.recv()
        except (EOFError, OSError):
            raise WorkerLost("crash", f"exit code {self.stop()}") from None
        if error:
            raise error
        return value

    def stop(self):
        """Returns the exit code. The next call starts another process."""
        process, self._process = self._process, None
        if process is None:
            return None
        process.kill()
        process.join()
        self._connection.close()
        return process.exitcode

    def _start(self):
        context = multiprocessing.get_context("spawn")
        self._connection, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end, self._quiet), daemon=True)
        self._process.start()
        far_end.close()


def _serve(connection, quiet):
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what an interrupt ends
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if quiet:
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, 1)
        os.dup2(nowhere, 2)
    while True:
        try:
            function, arguments = connection.recv()
        except EOFError:
            return
        try:
            connection.send((function(*arguments), None))
        except Exception as error:
            connection.send((None, error))
