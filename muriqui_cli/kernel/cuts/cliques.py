"""Separates clique inequalities: among binaries and complements that exclude each other, at most one is one.

The conflict graph's edges are the variable bounds between two binaries, which probing finds. Its vertices here are the
fractional ones. Literal 2v stands for binary v being one, and 2v + 1 for its being zero.
"""

from typing import Final

from muriqui_cli.kernel.cuts.tools import Tools
from muriqui_cli.kernel.cuts.variable_bounds import VariableBounds
from muriqui_cli.kernel.cuts.vertex import Vertex
from muriqui_cli.kernel.native import Doubles, Ints, Words, bit, lowest_bit, native, nogil
from muriqui_cli.kernel.vectors import sort_by_key

_MOST_LITERALS: Final = 2048
_LEAST_VIOLATION: Final = 0.01
_CERTAIN: Final = 1e-3  # a bound that exceeds a binary's lower one by this much fixes it


@native
class CliqueSeparator:
    _tools: Tools
    _vertex: Vertex
    _bounds: VariableBounds
    _literals: Ints  # the graph's vertices, the one with the largest value first
    _keys: Doubles
    _place: Ints  # of each literal among the vertices, or -1
    _words: int  # in a set of vertices
    _neighbours: Words
    _candidates: Words
    _is_covered: Ints  # for each vertex, whether it is in a clique of this round

    def __init__(self, tools: Tools) -> None:
        self._tools, self._vertex, self._bounds = tools, tools.vertex, tools.vertex.variable_bounds
        memory, literals = tools.memory, 2 * tools.vertex.width
        self._literals, self._keys, self._place = (
            memory.ints(literals + 1),
            memory.doubles(literals),
            memory.ints(literals),
        )
        self._neighbours = memory.words(_MOST_LITERALS * _MOST_LITERALS // 64)
        self._candidates = memory.words(_MOST_LITERALS // 64)
        self._is_covered = memory.ints(_MOST_LITERALS)

    def separate(self) -> None:
        """Grow a clique greedily from each fractional literal that is in none yet, and submit the violated ones."""
        with nogil:
            count = self._list_literals()
            self._build_graph(count)
            for first in range(count):
                if not (self._is_covered[first] or self._tools.work.is_exhausted()):
                    self._grow_clique(first)

    @native
    def _list_literals(self) -> int:
        """List the literals of the fractional binaries by falling value, and return how many the graph takes."""
        count: int = 0
        for literal in range(2 * self._vertex.width):
            self._literals[count], self._keys[literal], self._place[literal] = (
                literal,
                -self._vertex.distance(literal),
                -1,
            )
            count += self._vertex.is_fractional(literal >> 1) and self._vertex.is_binary(literal >> 1)
        sort_by_key(self._literals, count, self._keys)
        self._tools.work.spent += 10 * self._vertex.width + 50 * count
        return min(count, _MOST_LITERALS)

    @native
    def _build_graph(self, count: int) -> None:
        """Join each two of the first `count` literals that a variable bound forbids to be one together."""
        self._words = (count + 63) >> 6
        for k in range(count):
            self._place[self._literals[k]], self._is_covered[k] = k, False
        for k in range(count * self._words):
            self._neighbours[k] = 0
        for number in range(self._bounds.count):
            literal, factor = self._bounds.literal[number], self._bounds.factor[number]
            first: int = self._place[literal ^ 1]
            second: int = self._place[2 * self._bounds.variable[number] + (factor < 0)]
            bound = self._bounds.constant[number] + max(factor, 0.0)
            if first >= 0 and second >= 0 and bound > self._vertex.bounds[literal] + _CERTAIN:
                self._neighbours[first * self._words + (second >> 6)] |= bit(second & 63)
                self._neighbours[second * self._words + (first >> 6)] |= bit(first & 63)
        self._tools.work.spent += 4 * self._bounds.count + count * self._words

    @native
    def _grow_clique(self, first: int) -> None:
        """Add to this vertex the best common neighbour for as long as there is one, and submit a violated clique."""
        for word in range(self._words):
            self._candidates[word] = self._neighbours[first * self._words + word]
        self._tools.builder.begin(1.0)
        total = self._add_member(first)
        for word in range(self._words):
            while self._candidates[word]:
                total += self._add_member(64 * word + lowest_bit(self._candidates[word]))
        if total > 1 + _LEAST_VIOLATION:
            self._tools.builder.submit()

    @native
    def _add_member(self, member: int) -> float:
        """Add a vertex to the clique, keep only its neighbours as candidates, and return its value."""
        for word in range(self._words):
            self._candidates[word] &= self._neighbours[member * self._words + word]
        self._is_covered[member] = True
        self._tools.builder.add_distance(self._literals[member], -1, 1.0)
        self._tools.work.spent += 20 + self._words
        return self._vertex.distance(self._literals[member])
