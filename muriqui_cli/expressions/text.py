"""This module writes an expression as a short formula, for a message."""

from __future__ import annotations

from muriqui_cli.expressions.expression import Atom, Sum

_MOST_TERMS, _MOST_ARGUMENTS, _DEEPEST = 3, 4, 3


def describe(expression: Sum, names: list[str], depth: int = 0) -> str:
    """Return the formula, with "..." in place of the rest of a long sum and of deeply nested arguments."""
    terms = [(weight, names[j]) for j, weight in list(expression.linear.items())[:_MOST_TERMS]]
    for (i, j), weight in list(expression.quadratic.items())[:_MOST_TERMS]:
        terms.append((weight, f"{names[i]}^2" if i == j else f"{names[i]}*{names[j]}"))
    terms += [(weight, _atom(atom, names, depth)) for atom, weight in list(expression.atoms.items())[:_MOST_TERMS]]
    parts = [_signed(weight, term) for weight, term in terms[:_MOST_TERMS]]
    if expression.term_count > _MOST_TERMS:
        parts.append("+ ...")
    elif expression.constant or not parts:
        parts.append(_signed(expression.constant, "1"))
    text = " ".join(parts)
    return text[2:] if text.startswith("+") else "-" + text[2:]


def _signed(weight: float, term: str) -> str:
    """Return the term with its sign and its coefficient."""
    sign, size = "-" if weight < 0 else "+", f"{abs(weight):g}"
    if term == "1" or term.startswith("1/"):
        return f"{sign} {size}{term[1:]}"
    return f"{sign} {term}" if size == "1" else f"{sign} {size}*{term}"


def _atom(atom: Atom, names: list[str], depth: int) -> str:
    """Return the formula of an atom, as a function call or as a product of powers."""
    arguments = atom.args[:_MOST_ARGUMENTS]
    texts = [describe(argument, names, depth + 1) if depth < _DEEPEST else "..." for argument in arguments]
    rest = ["..."] if len(atom.args) > _MOST_ARGUMENTS else []
    if not atom.powers:
        return f"{atom.op}({', '.join(texts + rest)})"
    above: list[str] = []
    below: list[str] = []
    for argument, text, power in zip(arguments, texts, atom.powers):
        factor = _power(argument, text, abs(power))
        (above if power > 0 else below).append(factor)
    return "/".join(["*".join(above + rest) or "1", *below])


def _power(base: Sum, text: str, exponent: float) -> str:
    """Return one factor of a product, with brackets wherever its base could be misread."""
    is_one_term = base.coefficients == [1.0] and not base.constant
    has_power = bool(base.quadratic) or any(atom.powers for atom in base.atoms)
    is_plain_power = is_one_term and "*" not in text and "/" not in text
    if not (is_one_term and not has_power) and not (is_plain_power and exponent == 1):
        text = f"({text})"
    return text if exponent == 1 else f"{text}^{exponent:g}"
