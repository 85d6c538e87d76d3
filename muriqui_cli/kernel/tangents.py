"""The convex terms T ≥ S·φ(U/S) of master/terms.py, and the tangent or secant of each that a point violates most."""

from typing import Any, Final

from muriqui_cli.kernel.allocations import Allocations
from muriqui_cli.kernel.effort import Effort
from muriqui_cli.kernel.envelopes import Envelopes
from muriqui_cli.kernel.memory import Memory, copy_doubles
from muriqui_cli.kernel.native import INFINITY, Doubles, Ints, fabs, floor, native, sqrt
from muriqui_cli.kernel.rows import Constraint
from muriqui_cli.kernel.tape import Tape

_LEVELS: Final = 3  # of steepness; a steeper one is used only where the one before cuts nothing off
_MOST_STEPS: Final = 1e6  # from zero; further out, rounding hides which lattice points a ratio lies between
_HAIR: Final = 1e-9  # of a lattice's step
_NOISE: Final = 1e-10  # of a term's value: a smaller violation is none
_APEX: Final = 1e-9  # this near to U = S = 0, the ratio is one of two residuals
_LINE_ROUNDING: Final = 1e-15  # of the two numbers whose difference is an intercept


@native
class Tangents:
    """A line a·r + b under φ is the constraint T - a·U - b·S ≥ 0. Parts come in threes, as U, S and T."""

    _effort: Effort
    _tape: Tape
    _allocations: Allocations  # numbered after the other terms, with a price for a slope
    envelopes: Envelopes  # whose planes are numbered last, with their second slope for an intercept
    _plain_count: int
    first_plane: int
    count: int
    _program: Ints
    _start: Ints
    _column: Ints
    _parts: Doubles
    _constants: Doubles
    _weight: Doubles
    _span: Doubles  # where φ is convex: low, high
    _edges: Doubles  # low and high for each level
    _step: Doubles
    _origin: Doubles
    _is_flat_at_zero: Ints
    _is_cone: Ints
    cost: Doubles  # of a unit of T in the objective, which a violation is worth even while no tangent is active
    slope: float  # of the last line
    intercept: float

    def __init__(self, memory: Memory, effort: Effort, terms: Any, allocations: Any, envelopes: Envelopes) -> None:
        self._effort = effort
        self._tape = Tape(memory, terms.programs)
        self._allocations = Allocations(memory, effort, allocations)
        self._plain_count = len(terms.weight)
        self.envelopes, self.first_plane = envelopes, self._plain_count + self._allocations.count
        self.count = self.first_plane + 2 * envelopes.count
        self._program = memory.ints_of(terms.program)
        self._start = memory.ints_of(terms.starts)
        self._column = memory.ints_of(terms.columns)
        self._parts = memory.doubles_of(terms.parts)
        self._constants = memory.doubles_of(terms.constants)
        self._weight = memory.doubles_of(terms.weight)
        self._span = memory.doubles_of(terms.span)
        self._edges = memory.doubles_of(terms.edges)
        self._step = memory.doubles_of(terms.step)
        self._origin = memory.doubles_of(terms.origin)
        self._is_flat_at_zero = memory.ints_of(terms.is_flat_at_zero)
        self._is_cone = memory.ints_of(terms.is_cone)
        self.cost = memory.doubles(self.count)
        copy_doubles(self.cost, terms.cost)

    @native
    def separate(self, term: int, x: Doubles, tolerance: float) -> float:
        """By how much x violates the term's line, or zero if by no more than the tolerance. NaN if there is none."""
        if term >= self.first_plane:
            violation = self.envelopes.separate(term - self.first_plane, x, tolerance)
            self.slope, self.intercept = self.envelopes.slopes[0], self.envelopes.slopes[1]
            return violation
        if term >= self._plain_count:
            violation = self._allocations.separate(term - self._plain_count, x, tolerance)
            self.slope, self.intercept = self._allocations.price, 0.0
            return violation
        constants = self._constants + 3 * term
        argument, scale, top = constants[0], constants[1], constants[2]
        for k in range(self._start[term], self._start[term + 1]):
            value = x[self._column[k]]
            argument += self._parts[3 * k] * value
            scale += self._parts[3 * k + 1] * value
            top += self._parts[3 * k + 2] * value
        self._effort.spent += 14 + self._start[term + 1] - self._start[term]
        ratio = argument / max(scale, 1e-12)
        if self._is_cone[term]:
            ratio = _ratio_of_nearest_point(argument, scale, top / self._weight[term])
        for level in range(_LEVELS):
            low, high = self._edges[2 * (_LEVELS * term + level)], self._edges[2 * (_LEVELS * term + level) + 1]
            self._touch(term, min(max(ratio, low), high))
            violation = self.slope * argument + self.intercept * scale - top
            if not violation <= tolerance + _NOISE * fabs(top):
                return violation if violation < INFINITY else violation - violation
            if low <= ratio <= high or fabs(argument) + scale <= _APEX:
                break
        return 0.0

    @native
    def _touch(self, term: int, ratio: float) -> None:
        """The tangent at the ratio, or the secant between the lattice points on its two sides."""
        weight, step = self._weight[term], self._step[term]
        if step > 0 and self._has_secant(term, ratio):
            return
        if self._is_flat_at_zero[term] and fabs(ratio) < 1e-6:
            ratio = 0.0
        self._tape.run(self._program[term], ratio)
        self._through(ratio, weight * self._tape.value, weight * self._tape.slope)

    @native
    def _has_secant(self, term: int, ratio: float) -> bool:
        weight, step, origin = self._weight[term], self._step[term], self._origin[term]
        left = origin + floor((ratio + _HAIR * step - origin) / step) * step
        if left + step > self._span[2 * term + 1] + _HAIR * step:
            left -= step
        if left < self._span[2 * term] - _HAIR * step or fabs(left) + fabs(origin) >= _MOST_STEPS * step:
            return False
        self._tape.run(self._program[term], max(left, self._span[2 * term]))  # a hair outside may be beyond a pole
        at_left = weight * self._tape.value
        self._tape.run(self._program[term], min(left + step, self._span[2 * term + 1]))
        self._through(left, at_left, (weight * self._tape.value - at_left) / step)
        return fabs(self.slope) < INFINITY

    @native
    def _through(self, ratio: float, value: float, slope: float) -> None:
        self.slope, self.intercept = slope, value - slope * ratio
        if self.intercept != 0:
            self.intercept -= _LINE_ROUNDING * (fabs(value) + fabs(slope * ratio))

    @native
    def write(self, term: int, slope: float, intercept: float, target: Constraint) -> None:
        if term >= self.first_plane:
            self.envelopes.write(term - self.first_plane, slope, intercept, target)
        elif term >= self._plain_count:
            self._allocations.write(term - self._plain_count, slope, target)
        else:
            self._write_line(term, slope, intercept, target)
        target.normalize()

    @native
    def _write_line(self, term: int, slope: float, intercept: float, target: Constraint) -> None:
        first: int = self._start[term]
        target.count = self._start[term + 1] - first
        for k in range(target.count):
            parts = self._parts + 3 * (first + k)
            target.column[k] = self._column[first + k]
            target.value[k] = parts[2] - slope * parts[0] - intercept * parts[1]
            target.size[k] = fabs(parts[2]) + fabs(slope * parts[0]) + fabs(intercept * parts[1])
        parts = self._constants + 3 * term
        target.side = slope * parts[0] + intercept * parts[1] - parts[2]
        target.side_size = fabs(slope * parts[0]) + fabs(intercept * parts[1]) + fabs(parts[2])


@native
def _ratio_of_nearest_point(argument: float, scale: float, height: float) -> float:
    """Return U/S at the point of the cone U² ≤ S·H that is nearest to the given one; see `Terms.is_cone`."""
    difference = scale - height
    norm = sqrt(4 * argument * argument + difference * difference)
    if difference < 0 and argument != 0:
        return (norm - difference) / (2 * argument)
    return 2 * argument / max(norm + difference, 1e-12)
