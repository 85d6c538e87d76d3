"""This module cuts convex terms T ≥ S·φ(U/S), with T, S and U affine in the columns and φ a function of one variable.

U is the argument, S the scale, T the epigraph, and r = U/S the ratio. S is 1 for an ordinary term, a binary for a
perspective, and a height for one piece of a cone. Whatever S is, a line a·r + b under φ gives the cut T ≥ a·U + b·S,
so all terms are cut together with array operations. Where r takes only the values of a lattice, the line is the
secant between two neighbours, which is stronger than a tangent.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from muriqui_cli.expressions.expression import Sum, intern
from muriqui_cli.expressions.rows import Rows
from muriqui_cli.expressions.shapes import compile_cancellation_test, compile_shapes
from muriqui_cli.master.conditioning import allowance, without_noise
from muriqui_cli.numerics.intervals import Interval
from muriqui_cli.numerics.precision import NEGLIGIBLE, ROUNDING
from muriqui_cli.numerics.sparse import Indices, LinearRows, Mask, Sparse, Vector
from muriqui_cli.numerics.tolerances import CUT_NOISE
from muriqui_cli.runtime.record import record

UNIT = Sum(1.0)
SQUARE = intern(Sum(quadratic={(0, 0): 1.0}))
# A tangent near a pole, or far up an exponential, wrecks the LP. Each level allows a slope this many times the
# anchor's, and is used only where the one before cuts nothing off.
_STEEPNESS = (1e3, 1e6, 1e9)
_FAR = 1e12  # the largest ratio at which a term is evaluated in a search
_CANCELLED = 1e-3  # a cut below this share of its terms' sizes will be scaled up, and its error with it
_MOST_STEPS = 1e6  # from zero; further out, rounding hides which lattice points a ratio lies between
_LEAST_SCALE = 1e-12  # stands in for a switch that is off, so that U/S has a value
_NEARLY_FLAT = 1e-6  # a tangent this near to a flat point would only bring tiny coefficients


@record
class Term:
    """A Term is one convex constraint T ≥ S·φ(U/S), with φ = weight·shape."""

    shape: Sum  # φ/weight, in variable 0; interned
    weight: float
    argument: Sum  # U
    exact_argument: Sum  # U's value at a point of the problem's own variables
    interval: Interval  # holds U/S at every feasible point; φ is convex on it
    scale: Sum = UNIT  # S
    exact_scale: Sum = UNIT  # S's value at such a point
    epigraph: Sum = UNIT  # T, assigned last
    step: float = 0.0  # where positive, U/S only takes the values origin + k·step
    origin: float = 0.0


class Lines(NamedTuple):
    """Lines are underestimators slope·r + intercept, each of the φ of the term whose index is in `terms`."""

    terms: Indices
    slopes: Vector
    intercepts: Vector

    def pick(self, chosen: Mask | Indices) -> Lines:
        """Return the chosen lines."""
        return Lines(self.terms[chosen], self.slopes[chosen], self.intercepts[chosen])

    @staticmethod
    def join(parts: list[Lines]) -> Lines:
        """Return the lines of all parts, in order."""
        return Lines(*(np.concatenate(column) for column in zip(NO_LINES, *parts)))


NO_LINES = Lines(np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros(0))


class Terms:
    """Terms hold all convex terms of a master as arrays, and evaluate and cut them together."""

    def __init__(self, terms: list[Term], problem_width: int) -> None:
        self.count = len(terms)
        self.weight = np.array([term.weight for term in terms])
        self.low, self.high = np.array([term.interval for term in terms]).reshape(-1, 2).T
        self.step = np.array([term.step for term in terms])
        self.origin = np.array([term.origin for term in terms])
        self._on_lattice = self.step > 0
        # In a rotated cone, U/S has no limit as S goes to zero, and a tangent there would be far too steep. Such a
        # term is cut at the nearest point of the cone, as its norm would be.
        is_scaled_square = np.array([t.shape is SQUARE and t.scale is not UNIT for t in terms], dtype=bool)
        self.is_cone: Mask = is_scaled_square & (self.high - self.low == np.inf) & ~self._on_lattice
        self._all = np.arange(self.count)
        exact = Rows([t.exact_argument for t in terms] + [t.exact_scale for t in terms], problem_width)
        self._exact: Callable[[Vector], Vector] = exact.values
        parts = [[t.argument for t in terms], [t.scale for t in terms], [t.epigraph for t in terms]]
        self.affine_parts = Sparse.from_rows([part.linear for group in parts for part in group])  # all U, S, then T
        self.constants = np.array([part.constant for group in parts for part in group]).reshape(3, self.count)
        supports = [{**t.argument.linear, **t.scale.linear, **t.epigraph.linear} for t in terms]
        self.pattern = Sparse.from_rows(supports)  # the columns in each term's cuts
        self._coefficients = np.array(
            [[part.linear.get(j, 0.0) for part, support in zip(group, supports) for j in support] for group in parts]
        )
        numbers: dict[Sum, int] = {}
        self.shape_numbers = np.array([numbers.setdefault(t.shape, len(numbers)) for t in terms], dtype=np.int64)
        self.shapes = list(numbers)
        self._function: Callable[[Vector], Sequence[Vector]] | None = None
        if terms:
            self._function = compile_shapes([term.shape for term in terms], 1)
        self._cancellation_test = compile_cancellation_test([term.shape for term in terms])
        self._ratio_limits: dict[int, tuple[Vector, Vector]] = {}

    def restricted(self, own: Indices, place: Indices, values: Vector) -> Terms:
        """Return the terms `own`, with column j at place[j], or at the constant values[j] where that is negative."""
        other, full_function, anchor = copy.copy(self), self._function, self.anchor
        in_threes = (own + self.count * np.arange(3)[:, None]).ravel()

        def function(ratios: Vector) -> list[Vector]:
            """Return the values and slopes of the kept terms' shapes, by evaluating those of all terms."""
            everywhere = anchor.copy()
            everywhere[own] = ratios
            return [part[own] for part in full_function(everywhere)] if full_function else [ratios, ratios]

        other.count, other._all, other._function = len(own), np.arange(len(own)), function
        other._exact = lambda x: self._exact(x)[in_threes[: 2 * len(own)]]
        for name in (
            "weight",
            "low",
            "high",
            "step",
            "origin",
            "_on_lattice",
            "shape_numbers",
            "anchor",
            "flat_at_zero",
            "is_cone",
        ):
            setattr(other, name, getattr(self, name)[own])
        other._ratio_limits = {
            level: (self.ratio_limits(level)[0][own], self.ratio_limits(level)[1][own])
            for level in range(len(_STEEPNESS))
        }
        other.constants = self.parts(values)[:, own]
        other.affine_parts = self.affine_parts.take(in_threes).renumbered(place)
        other.pattern = self.pattern.take(own).renumbered(place)
        entries = self.pattern.entries_of(own)[1]
        other._coefficients = self._coefficients[:, entries[place[self.pattern.columns[entries]] >= 0]]
        return other

    def evaluate(self, ratios: Vector) -> tuple[Vector, Vector]:
        """Return φ and φ' of every term at its ratio."""
        if self._function is None:
            return ratios, ratios
        values, slopes = self._function(ratios)
        return values * self.weight, slopes * self.weight

    @cached_property
    def anchor(self) -> Vector:
        """Return a ratio in each term's interval where φ is defined, and as flat as can be found cheaply."""
        low, high = np.clip(self.low, -_FAR, _FAR), np.clip(self.high, -_FAR, _FAR)
        inset = np.minimum(1.0, (high - low) / 2)
        candidates = np.array([np.clip(guess, low, high) for guess in (0.0, 1.0, -1.0)] + [low + inset, high - inset])
        steepness = np.array([np.abs(slopes) + 0 * values for values, slopes in map(self.evaluate, candidates)])
        steepness = np.maximum(np.nan_to_num(steepness, nan=np.inf, posinf=np.inf), self.weight)
        best: Vector = candidates[steepness.argmin(axis=0), self._all]
        return best

    @cached_property
    def flat_at_zero(self) -> Mask:
        """Return which terms have their anchor at zero with a slope of zero, in an interval that is not tiny."""
        flat: Mask = (self.anchor == 0) & (self.evaluate(self.anchor)[1] == 0) & (self.high - self.low > 1e-3)
        return flat

    def lifted(self, columns: Vector, x: Vector, epigraphs: Indices) -> Vector:
        """Return the columns with each term's epigraph column raised from zero until T is the term's value at x.

        `epigraphs` has that column for each term, or -1 for none.
        """
        values = self._values_at(*self.exact_parts(x))
        own = epigraphs >= 0
        columns = columns.copy()
        columns[epigraphs[own]] = (values - self.parts(columns)[2])[own]
        return columns

    def epigraph_shortfalls(self, columns: Vector) -> Vector:
        """Return by how much each T lies below its term's value at a point of the master."""
        argument, scale, epigraph = self.parts(columns)
        shortfall: Vector = self._values_at(argument, scale) - epigraph
        return shortfall

    def _values_at(self, argument: Vector, scale: Vector) -> Vector:
        """Return S·φ(U/S), or where that has no value, the value nearby."""
        ratios = argument / np.maximum(scale, _LEAST_SCALE)
        exact, nearby = (
            self.evaluate(np.clip(ratios, *ends))[0] for ends in ((self.low, self.high), self.ratio_limits(2))
        )
        values: Vector = scale * np.where(np.isfinite(exact), exact, nearby)
        return values

    def reach(self, start: Vector, end: Vector, holds: Callable[[Vector, Vector, Vector], Mask]) -> Vector:
        """Return for each term the furthest ratio from `start` towards `end` at which `holds(r, φ, φ')` is still true.

        It is found by bisection over orders of magnitude.
        """
        end = np.clip(end, -_FAR, _FAR)
        reached = holds(end, *self.evaluate(end))
        if reached.all():
            return end
        tiny = 1e-30
        near, far = np.arcsinh(start / tiny), np.arcsinh(end / tiny)
        for _ in range(24):
            middle = (near + far) / 2
            ratios = np.sinh(middle) * tiny
            good = holds(ratios, *self.evaluate(ratios))
            near, far = np.where(good, middle, near), np.where(good, far, middle)
        return np.where(reached, end, np.clip(np.sinh(near) * tiny, np.minimum(start, end), np.maximum(start, end)))

    def ratio_limits(self, level: int) -> tuple[Vector, Vector]:
        """Return the part of each interval where tangents are accurate, and no steeper than the level allows."""
        if level not in self._ratio_limits:
            limit = _STEEPNESS[level] * np.maximum(
                np.abs(self.evaluate(self.anchor)[1]), np.clip(self.weight, 0.01, 10)
            )

            def is_usable(ratios: Vector, values: Vector, slopes: Vector) -> Mask:
                """Return where φ is finite, is within the limit on its slope, and does not suffer from cancellation."""
                holds: Mask = np.isfinite(values) & (np.abs(slopes) <= limit)
                return holds & (self._cancellation_test(ratios)[0] == 0) if self._cancellation_test else holds

            self._ratio_limits[level] = (
                self.reach(self.anchor, self.low, is_usable),
                self.reach(self.anchor, self.high, is_usable),
            )
        return self._ratio_limits[level]

    def lines_at(self, ratios: Vector, level: int = len(_STEEPNESS) - 1) -> Lines:
        """Return a line under each φ at its ratio: the tangent, or the secant between lattice points.

        Each ratio is first clipped to the limits of the steepness level.
        """
        low, high = self.ratio_limits(level)
        ratios = np.where(
            self.flat_at_zero & (np.abs(ratios) < _NEARLY_FLAT), 0.0, np.minimum(np.maximum(ratios, low), high)
        )
        values, slopes = self.evaluate(ratios)
        intercepts = values - slopes * ratios
        if self._on_lattice.any():
            margin = NEGLIGIBLE * self.step
            left = self.origin + np.floor((ratios + margin - self.origin) / self.step) * self.step
            left = np.where(left + self.step > self.high + margin, left - self.step, left)
            # A point just outside the interval may be beyond a pole.
            at_left, at_right = (
                self.evaluate(np.clip(end, self.low, self.high))[0] for end in (left, left + self.step)
            )
            secants = (at_right - at_left) / self.step
            usable = self._on_lattice & (left >= self.low - margin) & np.isfinite(secants)
            usable &= np.abs(left) + np.abs(self.origin) < _MOST_STEPS * self.step
            slopes = np.where(usable, secants, slopes)
            intercepts = np.where(usable, at_left - secants * left, intercepts)
        # Far out, an intercept is the difference of two large numbers.
        rounding = ROUNDING * np.abs(slopes * ratios)
        return Lines(self._all, slopes, intercepts - np.where(rounding > NEGLIGIBLE, rounding, 0.0))

    def exact_parts(self, x: Vector) -> tuple[Vector, Vector]:
        """Return U and S of every term at a point of the problem's own variables."""
        values = self._exact(x)
        return values[: self.count], values[self.count :]

    def parts(self, columns: Vector) -> Vector:
        """Return U, S and T of every term at a point of the master, as three rows."""
        parts: Vector = (self.affine_parts @ columns).reshape(3, self.count) + self.constants
        return parts

    def separate(self, columns: Vector, tolerance: float) -> tuple[Lines, Vector]:
        """Return the lines that cut off a point of the master by more than the tolerance, and their violations."""
        argument, scale, epigraph = self.parts(columns)
        ratios = argument / np.maximum(scale, _LEAST_SCALE)
        if self.is_cone.any():
            ratios = np.where(self.is_cone, _ratios_of_nearest_points(argument, scale, epigraph / self.weight), ratios)
        needed = tolerance + CUT_NOISE * np.abs(epigraph)
        found, violations = [], []
        wanted = np.ones(self.count, dtype=bool)
        for level in range(len(_STEEPNESS)):
            lines = self.lines_at(ratios, level)
            violation = lines.slopes * argument + lines.intercepts * scale - epigraph
            violated = wanted & (violation > needed)
            found.append(lines.pick(violated))
            violations.append(violation[violated])
            low, high = self.ratio_limits(level)
            wanted &= ~violated & (np.abs(argument) + scale > NEGLIGIBLE)
            wanted &= ((ratios < low) & (low > self.low)) | ((ratios > high) & (high < self.high))
            if not wanted.any():
                break
        return (found[0], violations[0]) if len(found) == 1 else (Lines.join(found), np.concatenate(violations))

    def rows(self, lines: Lines) -> LinearRows:
        """Return the cut a·U + b·S - T ≤ 0 of each line, relaxed for rounding."""
        starts, entries = self.pattern.entries_of(lines.terms)
        counts = self.pattern.counts[lines.terms]
        argument, scale, epigraph = self._coefficients[:, entries]
        argument, scale = lines.slopes.repeat(counts) * argument, lines.intercepts.repeat(counts) * scale
        sizes = np.abs(argument) + np.abs(scale) + np.abs(epigraph)
        values = without_noise(argument + scale - epigraph, sizes)
        argument, scale, epigraph = self.constants[:, lines.terms]
        upper = epigraph - lines.slopes * argument - lines.intercepts * scale
        matrix = Sparse(starts, self.pattern.columns[entries], values)
        rounding = ROUNDING * (np.abs(epigraph) + np.abs(lines.slopes * argument) + np.abs(lines.intercepts * scale))
        steepness = matrix.row_sums(np.abs(values))
        if (is_secant := self._on_lattice[lines.terms]).any():
            is_flat = is_secant & (steepness < _CANCELLED * matrix.row_sums(sizes))
            rounding[is_flat] += self._secant_errors(lines.pick(is_flat))
        upper += allowance(rounding, steepness)
        return LinearRows(matrix, np.full(len(upper), -np.inf), upper)

    def _secant_errors(self, lines: Lines) -> Vector:
        """Return a bound on the rounding error of each secant over its term's interval.

        A secant's slope is a difference, whose rounding grows with each step away from it.
        """
        step = self.step[lines.terms]
        reach = np.minimum(np.maximum(-self.low, self.high)[lines.terms], _MOST_STEPS * step)
        errors: Vector = ROUNDING * (np.abs(lines.slopes) * reach + np.abs(lines.intercepts)) * reach / step
        return errors


def _ratios_of_nearest_points(argument: Vector, scale: Vector, height: Vector) -> Vector:
    """Return U/S at the points of the cones U² ≤ S·H that are nearest to the given ones."""
    difference = scale - height
    norm = np.hypot(2 * argument, difference)
    is_steep = (difference < 0) & (argument != 0)
    below = np.where(is_steep, 2 * argument, np.maximum(norm + difference, _LEAST_SCALE))
    ratios: Vector = np.where(is_steep, norm - difference, 2 * argument) / below
    return ratios
