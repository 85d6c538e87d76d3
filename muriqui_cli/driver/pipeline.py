"""This module takes a file or a client's model to a Result: read, reformulate, analyse, search, conclude."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from muriqui_cli.ampl.header import Header
from muriqui_cli.ampl.reader import read_model
from muriqui_cli.conflict.finder import ConflictFinder
from muriqui_cli.driver.conclusion import Ending, conclude, with_pool
from muriqui_cli.errors import ModelError, MuriquiError
from muriqui_cli.model.duals import Duals
from muriqui_cli.model.members import Members
from muriqui_cli.model.problem import Problem
from muriqui_cli.model.scale import number_ranges, scale_warnings
from muriqui_cli.model.statistics import statistics
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.options import Options
from muriqui_cli.reformulate.chain import Reformulated
from muriqui_cli.reformulate.rewriting.draft import TooLarge
from muriqui_cli.result import Limit, Progress, Result
from muriqui_cli.runtime.clock import Clock, Stopped
from muriqui_cli.runtime.events import Event, Listener, ModelRead, Note
from muriqui_cli.runtime.memory_cap import shortage_message
from muriqui_cli.search.shared import Environment, State
from muriqui_cli.strategy.duals import final_duals
from muriqui_cli.strategy.forms import first_model
from muriqui_cli.strategy.loop import inspect, new_solve
from muriqui_cli.strategy.solve import Solve

if TYPE_CHECKING:
    from muriqui_cli.strategy.pool import Pool

_DUALS_GRACE = 0.3  # seconds past a limit
Builder = Callable[[Callable[[], None]], Problem]  # it is given the clock's checkpoint


class Pipeline:
    """A Pipeline runs the stages of one solve and holds what they have produced so far.

    `result` may be called from another thread at any moment, to report a solve that cannot be stopped.
    """

    def __init__(self, source: Path | Builder, options: Options, clock: Clock, emit: Listener) -> None:
        self._source = source
        self._place = f"{source}: " if isinstance(source, Path) else ""
        self._options = options
        self.clock = clock
        self._listener = emit
        self._start: Vector | None = None  # the values of the option `start`
        self._has_failed_to_write = False
        self.header: Header | None = None
        self.conflict: Members | None = None  # that of the last result
        self._solve: Solve | None = None
        self._finder: ConflictFinder | None = None
        self._pool: Pool | None = None
        self._ending = Ending()
        self.duals: Duals | None = None
        self._stop: Stopped | None = None  # its frames hold what was half built, which is slow to free

    def run(self, *, inspect_only: bool = False, with_duals: bool = True) -> None:
        """Read and solve the model, and then find a conflict or the duals if they are wanted.

        With `inspect_only`, stop after the convexity analysis. A limit is recorded for `result`, not raised.
        """
        with np.errstate(all="ignore"):
            try:
                solve = self._solve = new_solve(State(self._read(), Environment(self._options, self.clock, self._emit)))
                if inspect_only:
                    inspect(solve)
                    return
                self._search(solve)
                self._ending = Ending(solve.state.termination.limit, solve.diverges, solve.ray_start)
                if self._options.iisfind and solve.state.bound.value == math.inf and not solve.state.incumbent.best:
                    self._finder = ConflictFinder(solve)
                    self._finder.run()
            except Stopped as stop:
                self._ending, self._stop = Ending(limit=stop.limit), stop
            except TooLarge as error:
                raise ModelError(f"{self._place}{error}") from None
            self._ending = replace(self._ending, final=True)
            if with_duals and self._solve:
                self._find_duals(self._solve.state)

    def _search(self, solve: Solve) -> None:
        """Run the solve from any start, and then fill the solution pool if one is asked for."""
        if size := self._options.pool_limit:
            from muriqui_cli.strategy.pool import Pool

            self._pool = Pool(solve, size)
        if self._start is not None:
            from muriqui_cli.strategy.start import use_start

            use_start(solve, self._start)
        solve.run()
        if self._pool:
            self._pool.fill()

    def result(self, limit: Limit | None = None) -> Result:
        """Return the Result as it stands, and update `conflict`. `limit` is the reason given if the solve has not
        ended.
        """
        ending, solve = self._ending if self._ending.final else Ending(limit=limit), self._solve
        state, analysis = (solve.state, solve.analysis) if solve else (None, None)
        result = conclude(state, analysis, ending, self.duals.rows if self.duals else None, self.clock)
        result = with_pool(result, self._pool, state.model.original) if state and self._pool else result
        self.conflict = self._finder.members if self._finder else None
        return (
            replace(result, conflict=self.conflict.by_name(state.model.original)) if state and self.conflict else result
        )

    @property
    def problem(self) -> Problem | None:
        """Return the original problem, or None before it has been read and set up."""
        return self._solve.state.model.original if self._solve else None

    def fail(self, error: BaseException) -> None:
        """Record an unexpected error as the solve's failure, unless its ending is already final."""
        if not self._ending.final:
            cause = shortage_message(error) or f"{type(error).__name__}: {error}"
            self._ending = Ending(failure=cause.splitlines()[0], final=True)

    def _read(self) -> Reformulated:
        """Read or build the problem, emit its statistics and warnings, and return its first reformulation."""
        self.clock.switch("reading")
        if path := self._options.incumbent_file:
            from muriqui_cli.driver.incumbent_file import check_incumbent_file

            check_incumbent_file(Path(path), self._source if isinstance(self._source, Path) else None)
        if isinstance(self._source, Path):
            model = read_model(self._source, self._options.objno, self.clock.checkpoint, self._keep_header)
            problem, jump = model.problem, model.first_jump or "signpow"
            for warning in model.warnings:
                self._emit(Note(warning, True))
        else:
            problem, jump = self._source(self.clock.checkpoint), "the model has a comparison, a choice or a rounding"
        sense = "maximize" if problem.sense < 0 else "minimize" if problem.objective_name else "satisfy"
        self._emit(ModelRead(sense, statistics(problem), number_ranges(problem)))
        for warning in scale_warnings(problem):
            self._emit(Note(warning, True))
        self.clock.switch("set-up")
        if problem.has_jumps and not self._options.rewrite:
            raise ModelError(f"{self._place}{jump}, which needs rewrite=1")
        return first_model(self._with_start(problem), self._options, self.clock)

    def _with_start(self, problem: Problem) -> Problem:
        """Read the option `start`, if set, and return the problem with those values as its initial ones."""
        start = self._options.start
        if start is None:
            return problem
        kept = self._options.incumbent_file
        if (
            isinstance(start, str)
            and kept
            and Path(start).resolve() == Path(kept).resolve()
            and not Path(kept).exists()
        ):
            self._emit(Note(f"start: {start} does not exist yet"))
            return problem
        from muriqui_cli.driver.start import read_start

        self._start = read_start(start, problem)
        return replace(problem, start=np.where(np.isnan(self._start), problem.start, self._start))

    def _emit(self, event: Event) -> None:
        """Pass an event to the listener. A new incumbent is first written to its file, if one is named."""
        if (path := self._options.incumbent_file) and isinstance(event, Progress) and event.found_by:
            from muriqui_cli.driver.incumbent_file import write_incumbent

            try:
                write_incumbent(Path(path), event, self.header, self._options.objno)
            except MuriquiError as error:
                if not self._has_failed_to_write:
                    self._listener(Note(f"{error}; the solve goes on", True))
                self._has_failed_to_write = True
        self._listener(event)

    def _keep_header(self, header: Header) -> None:
        """Store the .nl header as soon as it is read, so that it is known even if the rest is not."""
        self.header = header

    def _find_duals(self, state: State) -> None:
        """Set `duals` to those of the incumbent, if they can be found. A limit already reached is briefly extended."""
        if state.incumbent.best is None or self._ending.diverges:
            return
        clock = self.clock
        if clock.limit_reached():
            clock.interrupted, clock.time_limit = False, clock.elapsed() + _DUALS_GRACE
        try:
            self.duals = final_duals(state.env, state.model, state.incumbent.best)
        except Stopped:
            self.duals = None
