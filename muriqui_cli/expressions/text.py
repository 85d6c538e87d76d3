"""A term in a few words, for a message."""

from __future__ import annotations

from muriqui_cli.expressions.expression import Atom, Sum

_MOST_TERMS, _DEEPEST = 3, 3


def describe(expression: Sum, names: list[str], depth: int = 0) -> str:
    """Without its weights, which scaling may have changed."""
    terms = [(weight, names[j]) for j, weight in list(expression.linear.items())[:_MOST_TERMS]]
    for (i, j), weight in list(expression.quadratic.items())[:_MOST_TERMS]:
        terms.append((weight, f"{names[i]}^2" if i == j else f"{names[i]}*{names[j]}"))
    terms += [(weight, _atom(atom, names, depth)) for atom, weight in list(expression.atoms.items())[:_MOST_TERMS]]
    text = " ".join(f"{'-' if weight < 0 else '+'} {term}" for weight, term in terms[:_MOST_TERMS])
    text = text[2:] if text.startswith("+") else text.replace("- ", "-", 1)
    return text + " + ..." * bool(expression.term_count > _MOST_TERMS or expression.constant) if terms else "..."


def _atom(atom: Atom, names: list[str], depth: int) -> str:
    parts = [describe(argument, names, depth + 1) if depth < _DEEPEST else "..." for argument in atom.args[:4]]
    if not atom.powers:
        return f"{atom.op}({', '.join(parts)})"
    parts = [f"({part})" if " " in part or "*" in part or part[0] == "-" else part for part in parts]
    return "*".join(part if power == 1 else f"{part}^{power:g}" for part, power in zip(parts, atom.powers))
