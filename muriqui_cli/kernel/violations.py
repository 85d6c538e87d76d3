"""Finds the integrality conditions and the nonlinear terms that the vertex violates.

The findings are kept, and are computed again only for the chunks of variables that have moved or got other bounds.
"""

from typing import Any, Final

import numpy as np

from muriqui_cli.kernel.basis import Basis
from muriqui_cli.kernel.changes import CHUNK, CHUNK_SHIFT, chunk_count
from muriqui_cli.kernel.memory import Memory
from muriqui_cli.kernel.native import Doubles, Ints, Word, Words, bit, fabs, floor, lowest_bit, native
from muriqui_cli.kernel.vectors import list_bits
from muriqui_cli.kernel.work import WorkCounter

TERM_TOLERANCE: Final = 1e-8  # the violation of a term that is accepted at an integral solution
_WIDE_GAP: Final = 1e-6  # a larger gap between a nonconvex term and its estimator calls for spatial branching


@native
class Fractionals:
    """Lists the integer variables whose value at the vertex is not integral."""

    _work: WorkCounter
    _basis: Basis
    _tolerance: float
    _integers: Ints
    _first_integer: Ints  # for each chunk, where its variables begin in `_integers`
    _bits: Words  # a bit for each fractional variable
    _time: int
    variables: Ints
    count: int

    def __init__(self, memory: Memory, counter: WorkCounter, basis: Basis, model: Any) -> None:
        self._work, self._basis, self._tolerance = counter, basis, model.precision.integrality
        integers = np.flatnonzero(model.integer)
        self._integers = memory.ints_of(integers)
        self._first_integer = memory.ints_of(np.searchsorted(integers, CHUNK * np.arange(chunk_count(basis.width) + 1)))
        self._bits = memory.words((basis.width + 63) >> 6)
        self.variables = memory.ints(basis.width)

    @native
    def update(self) -> None:
        """Bring `variables` and `count` up to date."""
        width, bits = self._basis.width, self._bits
        activity, lower, upper = self._basis.activity, self._basis.lower, self._basis.upper
        steps: int = 0
        for k in range(self._basis.pricing.changes.list_since(self._time, width)):
            chunk: int = self._basis.pricing.changes.listed[k]
            word: Word = bits[chunk >> 2] & ~((bit(CHUNK) - 1) << (CHUNK * (chunk & 3)))
            for i in range(self._first_integer[chunk], self._first_integer[chunk + 1]):
                variable = self._integers[i]
                value = min(max(activity[variable], lower[variable]), upper[variable])
                is_fractional: Word = fabs(value - floor(value + 0.5)) > self._tolerance
                word |= is_fractional << (variable & 63)
            bits[chunk >> 2] = word
            steps += 2 + self._first_integer[chunk + 1] - self._first_integer[chunk]
        self._time = self._basis.pricing.changes.tick()
        count: int = 0
        for k in range((width + 63) >> 6):
            count = list_bits(bits[k], 64 * k, self.variables, count)
        self.count = count
        self._work.spent += 1.5 * steps + count + 0.02 * width


@native
class ViolatedTerms:
    """Lists the nonlinear terms that have a violated cut at the vertex, with the violation of each one's best cut."""

    _work: WorkCounter
    _basis: Basis
    _start: Ints  # with `_terms_in`, the terms that have a column in each chunk
    _terms_in: Ints
    _outdated: Words  # a bit for each term that must be separated again
    _violated: Words  # and for each that is violated
    _has_wide_gap: Ints
    _time: int
    violation: Doubles  # for each term; NaN if it cannot be evaluated
    terms: Ints
    count: int
    wide_gaps: int  # the number of nonconvex terms that are violated by more than a cut can remove

    def __init__(self, memory: Memory, counter: WorkCounter, basis: Basis, pattern: Any) -> None:
        """Set up for the terms whose columns are the rows of the matrix `pattern`."""
        self._work, self._basis = counter, basis
        count = len(pattern)
        pairs = np.unique((pattern.columns >> CHUNK_SHIFT) * (count + 1) + pattern.rows)
        self._start = memory.ints_of(np.searchsorted(pairs, (count + 1) * np.arange(chunk_count(basis.width) + 1)))
        self._terms_in = memory.ints_of(pairs % (count + 1))
        self._outdated = memory.words(count // 64 + 1)
        self._violated = memory.words(count // 64 + 1)
        self._has_wide_gap = memory.ints(count)
        self.violation = memory.doubles(count)
        self.terms = memory.ints(count)

    @native
    def update(self) -> None:
        """Bring `terms`, `count`, `violation` and `wide_gaps` up to date."""
        self._find_outdated()
        count: int = 0
        for k in range((self._basis.cuts.count + 63) >> 6):
            word, self._outdated[k] = self._outdated[k], 0
            violated = self._violated[k] & ~word
            while word:
                index: int = lowest_bit(word)
                word &= word - 1
                is_violated: Word = self._separate(64 * k + index)
                violated |= is_violated << index
            self._violated[k] = violated
            count = list_bits(violated, 64 * k, self.terms, count)
        self.count = count

    @native
    def _find_outdated(self) -> None:
        """Set the bits of the terms with a column in a changed chunk, or of all terms if most chunks have changed."""
        width, terms = self._basis.width, self._basis.cuts.count
        chunks = self._basis.pricing.changes.list_since(self._time, width)
        self._time = self._basis.pricing.changes.tick()
        if 2 * chunks > chunk_count(width):
            for k in range(terms >> 6):
                self._outdated[k] = ~(bit(0) - 1)
            self._outdated[terms >> 6] = bit(terms & 63) - 1
            return
        for k in range(chunks):
            chunk = self._basis.pricing.changes.listed[k]
            for i in range(self._start[chunk], self._start[chunk + 1]):
                self._outdated[self._terms_in[i] >> 6] |= bit(self._terms_in[i] & 63)
            self._work.spent += 3 + self._start[chunk + 1] - self._start[chunk]

    @native
    def _separate(self, term: int) -> bool:
        """Compute a term's violation and its gap again. Return whether it is violated or cannot be evaluated."""
        violation = self.violation[term] = self._basis.cuts.separate(term, self._basis.activity, TERM_TOLERANCE)
        if term >= self._basis.cuts.first_estimator:
            is_wide: bool = self._basis.cuts.envelopes.gap > _WIDE_GAP
            self.wide_gaps += is_wide - self._has_wide_gap[term]
            self._has_wide_gap[term] = is_wide
        return violation != 0
