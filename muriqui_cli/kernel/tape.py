"""Evaluates the functions of the convex terms, and their derivatives by forward differentiation."""

from typing import Any

from muriqui_cli.kernel.codes import AFFINE, LOG_SUM_EXP, MAXIMUM, PRODUCT, RECIPROCAL, ROOT, SQUARE, SUM
from muriqui_cli.kernel.functions import EXP, LOG, POWER, slope_of, value_of
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, exp, fabs, log, log1p, native, pow, sqrt


@native
class Tape:
    """Holds one straight-line program for each function.

    Result 0 is the argument, and each operation appends a result.
    """

    _start: Ints
    _operations: Ints  # code, a, b
    _numbers: Doubles  # c, d
    _values: Doubles
    _slopes: Doubles
    value: float
    slope: float

    def __init__(self, memory: Memory, programs: Any) -> None:
        self._start = memory.ints_of(programs.starts)
        self._operations = memory.ints_of(programs.operations)
        self._numbers = memory.doubles_of(programs.numbers)
        self._values = memory.doubles(len(programs.numbers) + 1)
        self._slopes = memory.doubles(len(programs.numbers) + 1)

    @native
    def run(self, program: int, argument: float) -> None:
        """Run a program at this argument, and leave the result in `value` and its derivative in `slope`."""
        values, slopes = self._values, self._slopes
        value = values[0] = argument
        slope = slopes[0] = 1.0
        first: int = self._start[program]
        for k in range(first, self._start[program + 1]):
            code, a, b = self._operations[3 * k], self._operations[3 * k + 1], self._operations[3 * k + 2]
            x, c = values[a], self._numbers[2 * k]
            if code == SQUARE:
                value, slope = x * x, 2 * x * slopes[a]
            elif code == AFFINE:
                value, slope = c * x + self._numbers[2 * k + 1], c * slopes[a]
            elif code == SUM:
                value, slope = x + c * values[b], slopes[a] + c * slopes[b]
            elif code == PRODUCT:
                value, slope = x * values[b], slopes[a] * values[b] + x * slopes[b]
            elif code == RECIPROCAL:
                value = 1 / x
                slope = -value * value * slopes[a]
            elif code == ROOT:
                value = sqrt(x)
                slope = slopes[a] / (2 * value)
            elif code == POWER:
                value, slope = pow(x, c), c * pow(x, c - 1) * slopes[a]
            elif code == EXP:  # the most common functions skip the general case, which takes two calls
                value = exp(x)
                slope = value * slopes[a]
            elif code == LOG:
                value, slope = log(x), slopes[a] / x
            elif code == LOG_SUM_EXP:
                high, low = (a if x >= values[b] else b), (b if x >= values[b] else a)
                share = exp(-fabs(x - values[b]))
                value, slope = values[high] + log1p(share), (slopes[high] + share * slopes[low]) / (1 + share)
            elif code == MAXIMUM:
                high = a if x >= values[b] or x != x else b  # a NaN on either side is kept
                value, slope = values[high], slopes[high]
            else:
                value, slope = value_of(code, c, x), slope_of(code, c, x) * slopes[a]
            values[k - first + 1], slopes[k - first + 1] = value, slope
        self.value, self.slope = value, slope
