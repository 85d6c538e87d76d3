"""The paper's set T of linearization points, kept as the cuts that they give."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from muriqui_cli.master.conditioning import for_milp
from muriqui_cli.master.model import MasterModel
from muriqui_cli.master.seeds import ratios_around, spread_ratios
from muriqui_cli.master.terms import NO_LINES, Lines
from muriqui_cli.model.linear import LinearModel
from muriqui_cli.numerics.precision import NEGLIGIBLE
from muriqui_cli.numerics.sparse import NO_ROWS, LinearRows, Sparse, Vector

_SAME_LINE = 1e-7  # of a term's value
VIOLATION = 2e-7  # a cut that is violated by less would be within the LP's tolerance
SLACK = 1e-6  # and one with more room than this does not hold the solution up
_SAME_SEED = 1e-5  # a seed is a guess, so it must gain more than another line
_FEWEST_SEEDS, _MOST_SEEDS = 3, 16  # for one term
_SWITCHED_OFF = 1e-6  # below it, U/S is the ratio of two of Ipopt's residuals


class Linearizations:
    def __init__(self, model: MasterModel) -> None:
        self.model = model
        self.lines = NO_LINES
        self._gradient_cuts = [NO_ROWS]

    def __len__(self) -> int:
        return len(self.lines.terms) + sum(map(len, self._gradient_cuts))

    def copy(self) -> Linearizations:
        other = Linearizations(self.model)
        other.lines, other._gradient_cuts = self.lines, list(self._gradient_cuts)
        return other

    def add_lines(self, lines: Lines) -> None:
        self.lines = Lines.join([self.lines, lines])

    def add_gradient_cuts(self, cuts: LinearRows) -> None:
        if len(cuts):
            self._gradient_cuts.append(cuts)

    def add_ratios(self, ratios: Vector, precision: float = NEGLIGIBLE) -> None:
        """Adds the line at each ratio that is not NaN, unless the lines already there come as near."""
        terms = self.model.terms
        lines = terms.lines_at(np.where(np.isnan(ratios), terms.anchor, ratios))
        at = np.clip(ratios, *terms.ratio_limits(2))
        envelope = np.full(terms.count, -np.inf)
        np.fmax.at(envelope, self.lines.terms, self.lines.slopes * at[self.lines.terms] + self.lines.intercepts)
        values = lines.slopes * at + lines.intercepts
        self.add_lines(lines.pick(values - envelope > precision * np.abs(values) + 1e-11))

    def add_point(self, x: Vector) -> None:
        """Linearizes at a point of the problem's own variables."""
        self.add_lines_at(x)
        self.add_gradient_cuts(self.model.gradient_cuts(x))

    def add_lines_at(self, x: Vector) -> None:
        """Add the terms' lines at a point of the problem's own variables, where they are not there already."""
        self.add_ratios(ratios_at(self.model, x), _SAME_LINE)

    def add_seeds(self, x: Vector, total: int) -> None:
        """Add about this many lines: over each term's range and, if there are enough, closely around the point."""
        count, centre = total // max(self.model.terms.count, 1), ratios_at(self.model, x)
        spread = min(max(count, _FEWEST_SEEDS), _MOST_SEEDS)
        near = ratios_around(self.model, centre, min(count - spread, _MOST_SEEDS)) if count > spread + 1 else []
        for ratios in [*spread_ratios(self.model, centre, spread), *near]:
            self.add_ratios(ratios, _SAME_SEED)

    def cut_off(self, columns: Vector) -> None:
        """Adds cuts at a point of the master, if it violates the functions."""
        self.add_lines(self.model.terms.separate(columns, 10 * VIOLATION)[0])
        self.add_gradient_cuts(self.model.gradient_cuts(columns, columns, 10 * VIOLATION))

    @property
    def gradient_cuts(self) -> LinearRows:
        return LinearRows.stack(self._gradient_cuts)

    def cuts(self) -> LinearRows:
        return LinearRows.stack([self.model.line_cuts(self.lines), *self._gradient_cuts])

    def _over(self, lower: Vector, upper: Vector) -> LinearModel:
        linear, count = self.model.linear, len(lower)
        return replace(
            linear, lower=np.append(lower, linear.lower[count:]), upper=np.append(upper, linear.upper[count:])
        )

    def relaxed_master(self, lower: Vector, upper: Vector) -> LinearModel:
        """For an LP, with these bounds on the problem's own variables."""
        return replace(self._over(lower, upper), rows=LinearRows.stack([self.model.linear.rows, self.cuts()]))

    def master(self, lower: Vector, upper: Vector, cutoff: float = np.inf) -> LinearModel:
        """The paper's problem (2), with these bounds on the problem's own variables, and a row for a cutoff."""
        linear = self._over(lower, upper)
        capped = NO_ROWS
        if cutoff < np.inf:
            costs = Sparse.from_rows([{j: linear.cost[j] for j in np.flatnonzero(linear.cost).tolist()}])
            capped = LinearRows(costs, np.array([-np.inf]), np.array([cutoff - linear.offset]))
        return for_milp(
            linear, LinearRows.stack([self.cuts(), capped.scaled(np.full(len(capped), 1 / linear.objective_unit))])
        )


def ratios_at(model: MasterModel, x: Vector) -> Vector:
    """U/S of each term at a point of the problem's own variables; NaN where the term is switched off."""
    argument, scale = model.terms.exact_parts(np.clip(x[: model.width], model.proof_lower, model.proof_upper))
    return np.where(scale > _SWITCHED_OFF, argument / scale, np.nan)


def lines_touching(model: MasterModel, x: Vector) -> Lines:
    """At a point of the problem's own variables, for each term that is switched on there."""
    ratios = ratios_at(model, x)
    return model.terms.lines_at(np.where(np.isnan(ratios), model.terms.anchor, ratios)).pick(~np.isnan(ratios))
