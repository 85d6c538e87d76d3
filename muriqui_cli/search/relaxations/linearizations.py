"""This module keeps the paper's set T of linearization points, as the cuts that they give.

A term T ≥ S·f(U/S) is cut by *lines*: the tangent of f at a *ratio* U/S gives T ≥ slope·U + intercept·S. A function
that does not split into terms gets gradient cuts. *Seeds* are lines that are added before any point asks for them.
"""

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

_LEAST_LINE_GAIN = 1e-7  # of a term's value
VIOLATION = 2e-7  # a cut that is violated by less would be within the LP's tolerance
SLACK = 1e-6  # and one with more room than this is not binding
_LEAST_SEED_GAIN = 1e-5  # a seed is a guess, so it must gain more than another line
_FEWEST_SEEDS, _MOST_SEEDS = 3, 16  # for one term
_SWITCHED_OFF = 1e-6  # below it, U/S is the ratio of two of Ipopt's residuals


class Linearizations:
    """Linearizations is a growing set of cuts for one master, from which its LPs and MILPs are built."""

    def __init__(self, model: MasterModel) -> None:
        self.model = model
        self.lines = NO_LINES
        self._gradient_cuts = [NO_ROWS]

    def __len__(self) -> int:
        """Return the number of lines and gradient cuts."""
        return len(self.lines.terms) + sum(map(len, self._gradient_cuts))

    def copy(self) -> Linearizations:
        """Return a copy that can grow without changing this one."""
        other = Linearizations(self.model)
        other.lines, other._gradient_cuts = self.lines, list(self._gradient_cuts)
        return other

    def add_lines(self, lines: Lines) -> None:
        """Add these lines, without testing for duplicates."""
        self.lines = Lines.join([self.lines, lines])

    def add_gradient_cuts(self, cuts: LinearRows) -> None:
        """Add these cuts of the unsplit functions, without testing for duplicates."""
        if len(cuts):
            self._gradient_cuts.append(cuts)

    def add_ratios(self, ratios: Vector, precision: float = NEGLIGIBLE) -> None:
        """Add each term's line at its ratio, unless that is NaN or the known lines come within
        this relative precision.
        """
        terms = self.model.terms
        lines = terms.lines_at(np.where(np.isnan(ratios), terms.anchor, ratios))
        at = np.clip(ratios, *terms.ratio_limits(2))
        envelope = np.full(terms.count, -np.inf)
        np.fmax.at(envelope, self.lines.terms, self.lines.slopes * at[self.lines.terms] + self.lines.intercepts)
        values = lines.slopes * at + lines.intercepts
        self.add_lines(lines.pick(values - envelope > precision * np.abs(values) + 1e-11))

    def add_point(self, x: Vector) -> None:
        """Add the lines and the gradient cuts at a point of the problem's own variables."""
        self.add_lines_at(x)
        self.add_gradient_cuts(self.model.gradient_cuts(x))

    def add_lines_at(self, x: Vector) -> None:
        """Add the terms' lines at a point of the problem's own variables, where they are not there already."""
        self.add_ratios(ratios_at(self.model, x), _LEAST_LINE_GAIN)

    def add_seeds(self, x: Vector, total: int) -> None:
        """Add about this many lines: over each term's range and, if there are enough, closely around the point."""
        count, centre = total // max(self.model.terms.count, 1), ratios_at(self.model, x)
        spread = min(max(count, _FEWEST_SEEDS), _MOST_SEEDS)
        near = ratios_around(self.model, centre, min(count - spread, _MOST_SEEDS)) if count > spread + 1 else []
        for ratios in [*spread_ratios(self.model, centre, spread), *near]:
            self.add_ratios(ratios, _LEAST_SEED_GAIN)

    def cut_off(self, columns: Vector) -> None:
        """Add the cuts that this point of the master violates clearly."""
        self.add_lines(self.model.terms.separate(columns, 10 * VIOLATION)[0])
        self.add_gradient_cuts(self.model.gradient_cuts(columns, columns, 10 * VIOLATION))

    @property
    def gradient_cuts(self) -> LinearRows:
        """Return all cuts of the unsplit functions, as rows of the master."""
        return LinearRows.stack(self._gradient_cuts)

    def cuts(self) -> LinearRows:
        """Return all lines and gradient cuts, as rows of the master."""
        return LinearRows.stack([self.model.line_cuts(self.lines), *self._gradient_cuts])

    def _with_bounds(self, lower: Vector, upper: Vector) -> LinearModel:
        """Return the master's linear part, without cuts, with these bounds on its first columns."""
        linear, count = self.model.linear, len(lower)
        return replace(
            linear, lower=np.append(lower, linear.lower[count:]), upper=np.append(upper, linear.upper[count:])
        )

    def relaxed_master(self, lower: Vector, upper: Vector) -> LinearModel:
        """Return the master with all cuts, to be solved as an LP, with these bounds on the problem's own variables."""
        return replace(self._with_bounds(lower, upper), rows=LinearRows.stack([self.model.linear.rows, self.cuts()]))

    def master(self, lower: Vector, upper: Vector, cutoff: float = np.inf) -> LinearModel:
        """Return the master MILP, the paper's problem (2), with these bounds on its first columns.

        A finite cutoff is added as a row on the objective.
        """
        linear = self._with_bounds(lower, upper)
        capped = NO_ROWS
        if cutoff < np.inf:
            costs = Sparse.from_rows([{j: linear.cost[j] for j in np.flatnonzero(linear.cost).tolist()}])
            capped = LinearRows(costs, np.array([-np.inf]), np.array([cutoff - linear.offset]))
        return for_milp(
            linear, LinearRows.stack([self.cuts(), capped.scaled(np.full(len(capped), 1 / linear.objective_unit))])
        )


def ratios_at(model: MasterModel, x: Vector) -> Vector:
    """Return U/S of each term at a point of the problem's own variables, or NaN where the term is switched off."""
    argument, scale = model.terms.exact_parts(np.clip(x[: model.width], model.proof_lower, model.proof_upper))
    return np.where(scale > _SWITCHED_OFF, argument / scale, np.nan)


def lines_touching(model: MasterModel, x: Vector) -> Lines:
    """Return the tangent line of each term that is switched on at this point of the problem's own variables."""
    ratios = ratios_at(model, x)
    return model.terms.lines_at(np.where(np.isnan(ratios), model.terms.anchor, ratios)).pick(~np.isnan(ratios))
