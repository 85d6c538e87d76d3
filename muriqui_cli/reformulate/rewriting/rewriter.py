"""This module walks each function that is not convex as it stands, and passes each term to a suitable rewriting."""

from __future__ import annotations

import numpy as np

from muriqui_cli.convexity.analysis import convex_form
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.domains import DEFINED, UNDEFINED, boundaries_of, definedness
from muriqui_cli.expressions.expression import Atom, Sum, atoms_below, combine, intern, variables_of
from muriqui_cli.expressions.functions import KINKS, unary_of
from muriqui_cli.expressions.jumps import JUMPS, TRUTHS, as_truth, has_jumps
from muriqui_cli.expressions.least_squares import affine_factors, expand_quadratics
from muriqui_cli.model.problem import Problem
from muriqui_cli.numerics import intervals as iv
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.reformulate.callbacks import Callbacks
from muriqui_cli.reformulate.rewriting.choices import Choices
from muriqui_cli.reformulate.rewriting.conditions import Conditions
from muriqui_cli.reformulate.rewriting.draft import Draft, StaysNonconvex, TooLarge, polarity_of
from muriqui_cli.reformulate.rewriting.integers import MOST_VALUES, Integers
from muriqui_cli.reformulate.rewriting.joins import convex_join
from muriqui_cli.reformulate.rewriting.pieces import Pieces
from muriqui_cli.reformulate.rewriting.products import Products
from muriqui_cli.reformulate.rewriting.quadratics import Quadratics
from muriqui_cli.reformulate.step import Step

_MOST_DEPTH = 100
_FEW_VALUES = 32  # up to here a table beats the big-Ms of a piece


def apply(problem: Problem, callbacks: Callbacks, may_give_up: bool) -> Step | None:
    """Return the step that rewrites the problem's nonlinear rows and objective, or None if nothing is rewritten.

    Raise TooLarge, with the row's name, if one cannot be rewritten. With `may_give_up`, raise StaysNonconvex at the
    first function that stays nonconvex.
    """
    rewriter = _Rewriter(problem, callbacks)
    draft, lower, upper = rewriter.draft, problem.row_lower.copy(), problem.row_upper.copy()
    functions = [*problem.rows, problem.objective]
    try:
        for index in [*np.flatnonzero(~problem.is_linear_row).tolist(), len(problem.rows)]:
            callbacks.checkpoint()
            is_row = index < len(problem.rows)
            draft.owner = problem.row_names[index] if is_row else problem.objective_name
            if definedness([functions[index]], draft.ranges.of) is UNDEFINED:
                draft.counts["function(s) that no point defines"] += 1
                draft.row(Sum(1.0))
                functions[index] = Sum()
            else:
                functions[index] = (
                    rewriter.row(index, lower, upper) if is_row else rewriter.image_of(problem.objective, 1)
                )
                if may_give_up and rewriter.stays_nonconvex(functions[index], index, lower, upper):
                    raise StaysNonconvex(draft.owner)
    except StaysNonconvex:
        raise
    except (TooLarge, RecursionError, ArithmeticError, ValueError) as error:
        reason = {TooLarge: str(error), RecursionError: "it is nested too deeply"}.get(type(error))
        raise TooLarge(f"{draft.owner} cannot be rewritten: {reason or 'a part of it is undefined'}") from None
    counts = ", ".join(f"{count} {what}" for what, count in draft.counts.items() if count)
    if not (counts or problem.has_jumps):
        return None
    note = counts or "conditions that the bounds decide"
    return Step(
        draft.finished(functions, lower, upper), note, advance=draft.advance, keeps_duals=False, is_rewriting=True
    )


class _Rewriter:
    """A _Rewriter computes images recursively into one draft, and remembers them by atom and polarity."""

    def __init__(self, problem: Problem, callbacks: Callbacks) -> None:
        self.draft = draft = Draft(problem, callbacks)
        self._integers = Integers(draft)
        self._conditions = Conditions(draft, self._integers, self.image_of)
        self._products = Products(draft, self._integers, self.image_of)
        self._choices = Choices(draft)
        self._quadratics = Quadratics(draft, self._integers, self._products, self._choices)
        self._pieces = Pieces(draft, self._conditions, self._products, self.image_of)
        self._images: dict[tuple[Atom, int], Sum] = {}
        self._depth = 0

    def row(self, index: int, lower: Vector, upper: Vector) -> Sum:
        """Rewrite a row and return its new body, changing its entry in `lower` if that side is dropped or moved.

        If the two sides need different images, the lower side becomes a row of its own.
        """
        draft, body = self.draft, self.draft.problem.rows[index]
        if as_truth(body) and (lower[index], upper[index]) == (1, np.inf):
            lower[index] = -np.inf
            self._conditions.require(body)
            return Sum()
        sides = [
            (polarity, float(end)) for polarity, end in ((1, upper[index]), (-1, lower[index])) if np.isfinite(end)
        ]
        images = [self._side_image(body, polarity, end) for polarity, end in sides]
        if not images:
            return (
                self.image_of(body, 0)
                if has_jumps([body]) and definedness([body], draft.ranges.of) is not DEFINED
                else _free_row_body(body)
            )
        if intern(images[0]) is not intern(images[-1]):
            draft.row(images[1], sides[1][1], np.inf)
            lower[index] = -np.inf
        return images[0]

    def stays_nonconvex(self, image: Sum, index: int, lower: Vector, upper: Vector) -> bool:
        """Return whether the rewritten row (or objective, if `index` is past the rows) is not proved convex.

        An image with a kink does not count, as a later step may still remove it.
        """
        draft = self.draft
        if image.is_affine or any(atom.op in KINKS for atom in atoms_below(image.atoms)):
            return False
        if index == len(lower):
            return not draft.curvature.holds(image)
        sides = [
            image.shifted(-float(end)).scaled(polarity)
            for polarity, end in ((1, upper[index]), (-1, lower[index]))
            if np.isfinite(end)
        ]
        return any(draft.ranges.of(side)[1] > 0 and not convex_form(side, draft.curvature) for side in sides)

    def _side_image(self, body: Sum, polarity: int, end: float) -> Sum:
        """Return the body's image for the side polarity·(body - end) ≤ 0. It stays if that is convex or redundant."""
        function, draft = body.shifted(-end).scaled(polarity), self.draft
        if has_jumps([body]):
            return self.image_of(body, polarity)
        is_redundant = draft.ranges.of(function)[1] <= 0
        if convex_form(function, draft.curvature) or (is_redundant and definedness([body], draft.ranges.of) is DEFINED):
            return body
        return (self._integers.table(body) or body) if is_redundant else self.image_of(body, polarity)

    def _has_right_curvature(self, expression: Sum, polarity: int) -> bool:
        """Return whether the expression has no jumps, and is convex for polarity 1 or concave for -1."""
        return bool(polarity) and not has_jumps([expression]) and self.draft.curvature.holds(expression, polarity)

    def image_of(self, expression: Sum, polarity: int) -> Sum:
        """Return the expression's image for the polarity, adding the variables and rows that it needs to the draft."""
        if expression.is_affine or self._has_right_curvature(expression, polarity):
            return expression
        if self._depth > _MOST_DEPTH:
            raise TooLarge(f"it is nested over {_MOST_DEPTH} deep")
        self._depth += 1
        expression = self._multiplied_out(expression, polarity)
        parts = [(1.0, expression.affine_part()), (1.0, self._quadratics.image(expression.quadratic, polarity))]
        for atom, weight in expression.atoms.items():
            key = atom, polarity * polarity_of(weight)
            if key not in self._images:
                self._images[key] = self._atom_image(*key)
            parts.append((weight, self._images[key]))
        self._depth -= 1
        return combine(parts)

    def _multiplied_out(self, expression: Sum, polarity: int) -> Sum:
        """Return the expression with nonconvex products and squares of sums of binaries expanded into its quadratic."""
        chosen = {
            atom: weight
            for atom, weight in expression.atoms.items()
            if affine_factors(atom)
            and all(self._integers.count(j) <= 2 for argument in atom.args for j in argument.linear)
            and not self._has_right_curvature(atom.as_sum(weight), polarity)
        }
        return expression - Sum(atoms=chosen) + expand_quadratics(Sum(atoms=chosen)) if chosen else expression

    def _atom_image(self, atom: Atom, polarity: int) -> Sum:
        """Return the atom's image by the first rewriting that applies, or the atom itself if it needs none."""
        term = atom.as_sum()
        if self._has_right_curvature(term, polarity):
            return term
        if atom.op in TRUTHS:
            return self._conditions.literal(term, polarity)
        if table := self._choices.table(term):
            return table
        if atom.op == "product" and polarity > 0 and (exponential := self._choices.exponential(atom)):
            return exponential
        is_piece, variables = atom.op in (*JUMPS, *KINKS), variables_of(term)
        if atom.op == "if" and polarity and (joined := convex_join(self.draft, term.scaled(polarity))):
            return joined.scaled(polarity)
        is_partial = (
            self._integers.count(*variables) <= MOST_VALUES and definedness([term], self.draft.ranges.of) is not DEFINED
        )
        if len(variables) == 1 or is_partial:
            is_cheap = is_partial or not is_piece or self._integers.has_choice(*variables)
            if table := self._integers.table(term, MOST_VALUES if is_cheap or atom.tie_rule else _FEW_VALUES):
                return table
            if (
                is_partial
                and not has_jumps([term])
                and any(e.is_pole and e.argument.atoms for e in boundaries_of(atom))
            ):
                return term  # a table of its argument alone could be rounded onto the pole
        if is_piece:
            pieces = self._pieces
            rules = {"if": pieces.choice, "floor": pieces.floor, "round": pieces.nearest}
            return rules.get(atom.op, pieces.extremum)(atom, polarity)
        if atom.op == "product" and (image := self._products.image(list(zip(atom.args, atom.powers)), polarity)):
            return image
        if unary_of(atom):
            return self._composition(atom, polarity)
        return self._integers.table(term) or algebra.rebuild(
            atom, [self._exact_image(argument) for argument in atom.args]
        )

    def _exact_image(self, argument: Sum) -> Sum:
        """Return an image that equals the argument, and keeps its range if it is affine."""
        return self._with_range(self.image_of(argument, 0), argument)

    def _with_range(self, image: Sum, argument: Sum) -> Sum:
        """Return the image, or a variable for it with the argument's range if it is affine and seems to have a wider
        one.

        The wider range could hide a curvature.
        """
        interval, seen = self.draft.ranges.of(argument), self.draft.ranges.of(image)
        return self.draft.named(image, interval) if image.is_affine and iv.clip(seen, interval) != seen else image

    def _composition(self, atom: Atom, polarity: int) -> Sum:
        """Rewrite f(argument) in the draft, for a function f of one variable, and return its image.

        If f has the right curvature, its monotonicity gives the argument's polarity.
        """
        draft, function, argument = self.draft, unary_of(atom), atom.args[0]
        assert function
        reach = draft.exact_interval(argument) if polarity else draft.ranges.of(argument)
        interval = iv.clip(reach, function.domain)
        if polarity and iv.scale(polarity, function.second_derivative(interval))[0] >= 0:
            if argument.is_affine:
                draft.counts["argument(s) with the range that the rows give"] += 1
                return algebra.rebuild(atom, [draft.named(argument, reach)])
            low, high = iv.scale(polarity, function.slope(interval))
            inner = 1 if low >= 0 else -1 if high <= 0 else 0
            # Moving the argument against the polarity must not bring it into the domain from outside.
            inner *= iv.scale(inner, interval)[0] == iv.scale(inner, reach)[0]
            image = algebra.rebuild(atom, [self._with_range(self.image_of(argument, inner), argument)])
            return image if self._has_right_curvature(image, polarity) else self._integers.table(atom.as_sum()) or image
        return self._of_integers(atom, polarity) or algebra.rebuild(atom, [self._exact_image(argument)])

    def _of_integers(self, atom: Atom, polarity: int) -> Sum | None:
        """Return the image of f(argument) as a table or a product, or None unless the argument takes few values.

        This serves where f has the wrong curvature.
        """
        argument, draft = atom.args[0], self.draft
        if step := self._integers.step(argument):
            low, high = iv.scale(1 / step, draft.interval(argument.shifted(-argument.constant)))
            if high - low < MOST_VALUES and (image := self.image_of(argument, 0)).is_affine:
                steps = draft.named(image.shifted(-argument.constant).scaled(1 / step), (low, high), integral=True)
                outer = algebra.rebuild(atom, [steps.scaled(step).shifted(argument.constant)])
                if table := self._integers.table(outer):
                    return table
        is_power = atom.op == "power" and atom.powers[0] % 1 == 0
        return self._integers.table(atom.as_sum()) or (
            self._products.image([(argument, atom.powers[0])], polarity) if is_power else None
        )


def _free_row_body(body: Sum) -> Sum:
    """Return the body to keep for a row without sides, which only restricts the domain: zero if it has jumps."""
    return Sum() if has_jumps([body]) else body
