"""Separates the variable bounds that probing has found."""

from muriqui_cli.kernel.cuts.tools import Tools
from muriqui_cli.kernel.cuts.variable_bounds import VariableBounds
from muriqui_cli.kernel.cuts.vertex import AT_BOUND
from muriqui_cli.kernel.native import native, nogil


@native
class ImpliedBoundSeparator:
    _tools: Tools
    _bounds: VariableBounds

    def __init__(self, tools: Tools) -> None:
        self._tools, self._bounds = tools, tools.vertex.variable_bounds

    def separate(self) -> None:
        """Submit each variable bound from probing that the vertex violates."""
        with nogil:
            for number in range(self._bounds.first_probed, self._bounds.count):
                literal = self._bounds.literal[number]
                bound = self._bounds.value_at(number, self._tools.vertex.value)
                if bound > self._tools.vertex.value_of(literal) + AT_BOUND and not self._tools.work.is_exhausted():
                    self._tools.builder.begin(0.0)
                    self._tools.builder.add_distance(literal, number, -1.0)
                    self._tools.builder.submit()
            self._tools.work.spent += 3 * self._bounds.count
