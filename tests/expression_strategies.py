"""Random expressions in three variables, as .nl prefix text, biased towards the shapes that have proofs."""

import random

NUMBERS = ["n1", "n2", "n0.5", "n-1", "n-2.5", "n3"]
EXPONENTS = [2, 2, 0.5, 0.5, -1, 3, 1.5, -2, 0.3, -0.5, 4]
UNARY = [15, 16, 16, 39, 39, 43, 43, 43, 44, 44, 44, 37, 38, 40, 41, 45, 46, 47, 49, 50, 51, 52, 53]
SPANS = [(0, 2), (0.5, 3), (-2, 2), (-3, -0.5), (1, 6), (-1, 0), (0, 0.7)]
SHAPES = [
    "o{u} {e}", "o{u} {e}", "o5 {e} n{p}", "o0 {e} {f}", "o1 {e} {f}", "o2 {e} {f}", "o3 {e} {f}", "o11 2 {e} {f}",
    "o12 2 {e} {f}", "o2 {n} {e}", "o2 o5 {e} n{p} o5 {a} n{q}", "o39 o0 o5 {e} n2 o5 {a} n2", "o3 o5 {a} n2 {e}",
    "o43 o0 o44 {e} o44 {a}", "o2 {a} o{u} o3 {b} {a}", "o2 {b} o43 {a}", "o1 o5 {a} n2 o2 v1 v2",
    "o1 o5 {a} n2 o5 {b} n2", "o2 {a} o0 {b} o{u} o3 v1 {a}",
]  # fmt: skip


def random_expression(draw, depth):
    def affine():
        x, y, a, b = f"v{draw.randrange(3)}", f"v{draw.randrange(3)}", draw.choice(NUMBERS), draw.choice(NUMBERS)
        return draw.choice([x, x, f"o0 {x} {a}", f"o54 3 o2 {a} {x} {y} {b}"])

    if depth == 0:
        return affine()
    parts = {name: random_expression(draw, draw.randrange(depth)) for name in "ef"}
    parts |= {"a": affine(), "b": affine(), "n": draw.choice(NUMBERS), "u": draw.choice(UNARY)}
    return draw.choice(SHAPES).format(p=draw.choice(EXPONENTS), q=draw.choice(EXPONENTS), **parts)


def random_cases(seed, count):
    """(generator, expression, box), the same in every run."""
    draw = random.Random(seed)
    for _ in range(count):
        yield draw, random_expression(draw, 3), [draw.choice(SPANS) for _ in range(3)]
