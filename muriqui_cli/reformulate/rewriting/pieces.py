"""This module rewrites if-then-else, rounding, and abs, min and max, for any polarity."""

from __future__ import annotations

from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.expressions.domains import DEFINED, UNDEFINED, definedness
from muriqui_cli.expressions.expression import Atom, Sum, atoms_below, combine
from muriqui_cli.expressions.functions import KINKS
from muriqui_cli.expressions.jumps import JUMPS, TRUE, as_truth, at_most_zero, connective, half_to_even, negation
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.intervals import INF, Interval
from muriqui_cli.numerics.precision import loosened, side_less
from muriqui_cli.reformulate.rewriting.conditions import Conditions
from muriqui_cli.reformulate.rewriting.draft import LARGEST_BOUND, Draft, ImageOf, TooLarge
from muriqui_cli.reformulate.rewriting.products import Products
from muriqui_cli.reformulate.rewriting.switching import switched_function


class Pieces:
    """Pieces gives piecewise atoms their images, and adds the variables and rows that those need to the draft."""

    def __init__(self, draft: Draft, conditions: Conditions, products: Products, image_of: ImageOf) -> None:
        self._draft = draft
        self._conditions = conditions
        self._products = products
        self._image_of = image_of

    def floor(self, atom: Atom, polarity: int) -> Sum:
        """Return a new integer as the image of a floor, with the rows that the polarity needs."""
        draft, argument = self._draft, atom.args[0]
        rounded = draft.once(atom, lambda: draft.new(atom.as_sum(), draft.ranges.of_atom(atom), integer=True))
        for direction in draft.directions(atom, polarity):
            draft.counts["rounding(s)"] += 1
            if direction > 0:
                self._conditions.require_below_zero((argument - rounded).shifted(-1.0), TRUE)
            else:
                self._conditions.require_at_most_zero(rounded - argument, TRUE)
        return rounded

    def nearest(self, atom: Atom, polarity: int) -> Sum:
        """Add an integer to the draft for a rounding to the nearest, and return its image.

        Unless the tie rule is rewritten too, the rows allow both neighbours at a tie, and the check on the original
        model decides.
        """
        draft, argument = self._draft, atom.args[0]
        is_discrete = self._conditions.is_discrete(argument)
        if not is_discrete and atom.tie_rule and not atom.tie_rule.places:
            return self._image_of(half_to_even(argument), polarity)
        rounded = draft.once(atom, lambda: draft.new(atom.as_sum(), draft.ranges.of_atom(atom), integer=True))
        for direction in draft.directions(atom, polarity):
            draft.counts["rounding(s)"] += 1
            self._conditions.require_at_most_zero((argument - rounded).scaled(direction).shifted(-0.5), TRUE)
            if not is_discrete:
                draft.mark_last_row_open()
        return rounded

    def extremum(self, atom: Atom, polarity: int) -> Sum:
        """Return the image of an abs, min or max, each written as a maximum.

        As the polarity needs, a new variable is at least each branch, or at most the one that a literal picks.
        """
        draft, sign = self._draft, -1 if atom.op == "min" else 1
        branches = (
            [atom.args[0], atom.args[0].scaled(-1.0)] if atom.op == "abs" else [a.scaled(sign) for a in atom.args]
        )
        intervals = [draft.interval(branch) for branch in branches]
        interval = max(low for low, _ in intervals), max(high for _, high in intervals)
        interval = (max(interval[0], 0.0), interval[1]) if atom.op == "abs" else interval
        maximum = draft.once(atom, lambda: draft.new(atom.as_sum(sign), interval))
        for direction in draft.directions(atom, polarity * sign):
            draft.counts["abs, min or max term(s)"] += 1
            if direction > 0:
                for branch in branches:
                    draft.row(self._image_of(branch, 1) - maximum)
                continue
            for branch, literal in zip(branches, self._branch_literals(branches, maximum)):
                lead = max(
                    (draft.interval(other - branch)[1] for other in branches[:30] if other is not branch), default=0
                )
                most = min(lead if len(branches) <= 30 else INF, side_less(interval[1], draft.interval(branch)[0], 1))
                draft.require(maximum - self._image_of(branch, -1), literal, most)
        return maximum.scaled(sign)

    def _branch_literals(self, branches: list[Sum], maximum: Sum) -> list[Sum]:
        """Add binaries, and return a literal for each branch, of which exactly one is 1.

        When a point is extended to the new variables, that is the literal of the first largest branch.
        """
        picks: list[Sum] = []
        for branch in branches[:-1]:
            is_first = at_most_zero(combine((1.0, pick) for pick in picks))
            picks.append(self._draft.binary(connective("and", [at_most_zero(maximum - branch), is_first])))
        last = negation(combine((1.0, pick) for pick in picks))
        if len(picks) > 1:
            self._draft.row(last, 0.0, INF)
        return [*picks, last]

    def choice(self, atom: Atom, polarity: int) -> Sum:
        """Rewrite an if-then-else in the draft as each branch times its condition's literal, and return that image."""
        draft, (condition, then, otherwise) = self._draft, atom.args
        draft.counts["if-then-else term(s)"] += 1
        sides = [(then, _implied_bounds(condition, True)), (otherwise, _implied_bounds(condition, False))]
        are_plain = [self._is_plain(*side, polarity) for side in sides]
        low, high = draft.ranges.of(then - otherwise) if all(are_plain) else iv.EVERYTHING
        # Where one branch is always the better, only that one needs its condition.
        literal = self._conditions.literal(condition, polarity * ((low >= 0) - (high <= 0)) if low < high or low else 0)
        if literal.is_constant:
            return self._image_of(then if literal.constant else otherwise, polarity)
        if then.is_affine and otherwise.is_affine:
            return otherwise + draft.switched(literal, then - otherwise, polarity, draft.interval(then - otherwise))
        parts = zip((literal, negation(literal)), sides, are_plain)
        return combine((1.0, self._branch(own, *side, is_plain, polarity)) for own, side, is_plain in parts)

    def _is_plain(self, branch: Sum, limits: dict[int, Interval], polarity: int) -> bool:
        """Return whether the branch can be rewritten without its condition, which may guard a domain or a curvature."""
        draft = self._draft
        is_smooth = not any(atom.op in (*JUMPS, *KINKS) for atom in atoms_below(branch.atoms))
        may_gain = bool(limits and polarity and is_smooth and branch.atoms) and not draft.curvature.holds(
            branch, polarity
        )
        return definedness([branch], draft.ranges.of) is DEFINED and not may_gain

    def _branch(self, literal: Sum, branch: Sum, limits: dict[int, Interval], is_plain: bool, polarity: int) -> Sum:
        """Rewrite literal·branch in the draft, and return its image. `limits` hold where the literal is 1.

        If the branch is defined nowhere within them, force the literal to 0. If it has no exact image, relax it to its
        range, or raise TooLarge if that is too wide.
        """
        draft = self._draft
        if is_plain and (image := self._products.switch(literal, branch, polarity, limits)):
            return image
        if switched := switched_function(draft, literal, branch, limits):
            return self._image_of(switched, polarity)
        within = Ranges(lambda j: iv.clip(draft.intervals[j], limits.get(j, iv.EVERYTHING)))
        if definedness([branch], within.of) is UNDEFINED:
            draft.row(literal)
            return Sum()
        low, high = interval = draft.ranges.of(branch)
        if not -LARGEST_BOUND < low <= high < LARGEST_BOUND:
            raise TooLarge("no point was found at which a branch of its if-then-else is defined")
        # Any value in its range will do for a bound, and the check on the model as read decides the rest.
        return draft.switched(literal, draft.new(branch, interval), polarity, interval)


def _implied_bounds(truth: Sum, holds: bool) -> dict[int, Interval]:
    """Return the bounds on single variables that follow if the truth value is true (or false, unless `holds`)."""
    found = as_truth(truth)
    if found is None:
        return {}
    atom, holds = found[0], found[1] == holds
    limits: dict[int, Interval] = {}
    if atom.op == ("and" if holds else "or"):
        for part in atom.args:
            limits |= {
                j: iv.clip(interval, limits.get(j, interval)) for j, interval in _implied_bounds(part, holds).items()
            }
    elif atom.op == "le" and atom.args[0].is_affine and len(atom.args[0].linear) == 1:
        ((j, weight),) = atom.args[0].linear.items()
        end = -atom.args[0].constant / weight
        limits[j] = loosened(*((-INF, end) if (weight > 0) == holds else (end, INF)))
    return limits
