"""Measures how a run got to its result, from the progress lines of Muriqui's log."""

import re
from typing import NamedTuple

_NUMBER = r"-|-?\d\S*"
_LINE = re.compile(rf"^ *(\d+\.\d\d) [A-Za-z ]+? +\d+ +({_NUMBER}) +({_NUMBER}) ", re.MULTILINE)


class Course(NamedTuple):
    first_point: float | None  # seconds
    integral: float  # of the gap over the run's time: Berthold's primal-dual integral


def capped_gap(objective, bound):
    """Return the relative gap, which counts as one without a point, without a bound, or with a bound far off."""
    if objective is None or bound is None:
        return 1.0
    return min(abs(objective - bound) / max(abs(objective), abs(bound), 1e-9), 1.0)


def course_of(log, seconds):
    """Return the course of a run of this many seconds, whose log was written with outlev=2."""
    first_point, integral, since, gap = None, 0.0, 0.0, 1.0
    for time, *values in _LINE.findall(log):
        objective, bound = (None if value == "-" else float(value) for value in values)
        now = min(float(time), seconds)
        integral, since, gap = integral + gap * (now - since), now, capped_gap(objective, bound)
        if first_point is None and objective is not None:
            first_point = now
    return Course(first_point, integral + gap * (seconds - since))
