"""This module compares a batch with an earlier run of the same instances, in its answers and in its times."""

from __future__ import annotations

import shlex
from dataclasses import dataclass, field

from muriqui_cli.ampl.option_string import parse_words
from muriqui_cli.batch.reference import Reference, contradiction
from muriqui_cli.batch.results import Row
from muriqui_cli.options import Options, make_options

_SLOWER_BY_FACTOR, _SLOWER_BY_SECONDS = 2.0, 1.0


@dataclass(frozen=True)
class Comparison:
    """A Comparison holds, by instance name, a message for each regression against a baseline."""

    contradicted: dict[str, str] = field(default_factory=dict)
    lost: dict[str, str] = field(default_factory=dict)
    worse: dict[str, str] = field(default_factory=dict)
    slower: dict[str, str] = field(default_factory=dict)

    @property
    def failures(self) -> dict[str, str]:
        """Return the regressions that fail the batch."""
        return self.lost | self.contradicted


def options_of(row: Row) -> Options:
    """Return the options with which the row was solved."""
    return make_options(parse_words(shlex.split(row.options)))


def compare(rows: list[Row], baseline: list[Row]) -> Comparison:
    """Return the instances that contradict the baseline, are no longer solved, have a worse point, or are slower."""
    before, found = {row.instance: row for row in baseline if not row.is_bad}, Comparison()
    for row in rows:
        if (old := before.get(row.instance)) is None:
            continue
        if old.verdict == "solved" and row.verdict != "solved":
            found.lost[row.instance] = f"solved in the baseline in {old.time:.2f} s, now {row.verdict}"
        elif old.verdict == "solved" and row.time > max(_SLOWER_BY_FACTOR * old.time, old.time + _SLOWER_BY_SECONDS):
            found.slower[row.instance] = f"{old.time:.2f} s in the baseline, now {row.time:.2f} s"
        options, old_options = options_of(row), options_of(old)
        if row.verdict == "error" or _objective_number(options) != _objective_number(old_options):
            continue
        if reason := contradiction(row, _as_reference(old, old_options), options.rel_gap, options.abs_gap, "baseline"):
            found.contradicted[row.instance] = reason
        elif reason := _worsening(row, old, options):
            found.worse[row.instance] = reason
    return found


def _objective_number(options: Options) -> int:
    """Return the number of the objective that these options select."""
    return 1 if options.objno is None else options.objno


def _sign(row: Row) -> float:
    """Return the factor that turns the row's objective into one that is minimized."""
    return -1.0 if row.sense == "maximize" else 1.0


def _gap_at(objective: float, options: Options) -> float:
    """Return the absolute gap that the options allow at this objective value."""
    return max(options.abs_gap, options.rel_gap * abs(objective))


def _as_reference(row: Row, options: Options) -> Reference:
    """Return what the row has shown: its point, its bound, and whether the model is infeasible or unbounded."""
    bound = row.bound
    if bound is None and row.status == "optimal" and row.objective is not None:
        bound = row.objective - _sign(row) * _gap_at(row.objective, options)
    is_unbounded = row.status == "unbounded"
    is_feasible = is_unbounded or row.objective is not None
    return Reference(row.objective, bound, row.status == "infeasible", is_unbounded, is_feasible)


def _worsening(row: Row, old: Row, options: Options) -> str | None:
    """Return a message if the row has no point, or one that is worse than the old row's by over the gap, else None."""
    if old.objective is None or row.status == "unbounded":
        return None
    if row.objective is None:
        return f"{old.objective:.10g} in the baseline, now no point"
    is_worse = _sign(row) * (row.objective - old.objective) > _gap_at(row.objective, options)
    return f"{old.objective:.10g} in the baseline, now {row.objective:.10g}" if is_worse else None
