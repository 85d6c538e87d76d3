"""No point is excluded, or admitted, because of rounding. Each right value comes from exact fractions."""

import csv
import math
import subprocess
from fractions import Fraction

import numpy as np
import pytest
from helpers import ALGORITHMS, ASL, HAS_COMPILER, INF, SHARED, near, needs_shared, nl_text, run, with_logic
from hypothesis import given, settings
from hypothesis import strategies as st

from muriqui_cli import solve
from muriqui_cli.ampl.reader import read_model
from muriqui_cli.bounds.ranges import Ranges
from muriqui_cli.exact.tables import values_at
from muriqui_cli.expressions import algebra
from muriqui_cli.expressions.expression import Sum, intern, make_atom, variable
from muriqui_cli.master.terms import Term, Terms
from muriqui_cli.numerics import precision

BIT = (0, 1)


def integers(bounds, objective, rows=(), logic=(), **more):
    text = nl_text(bounds, objective, rows, len(bounds), **more)
    return with_logic(text, *logic) if logic else text


def slopes_that_cancel(row, first=30000054038, side=29.43, is_equality=False):
    """The least n with row ≥ side, where v0 and v1 are fixed one apart."""
    bounds = [(first, first), (round(first - 1, 3),) * 2, (0, 4)]
    return nl_text(bounds, "v2", [(row, side, side if is_equality else INF)], integers=1)


# The model, and its optimum.
OPTIMA = {
    **{
        f"slopes that cancel {name}, as {'an equality' if is_equality else 'an inequality'}": (
            slopes_that_cancel(row, *data, is_equality=is_equality),
            3,
        )
        for name, (row, *data) in {
            "beside fixed variables": ("o1 o2 o2 n9.81 v0 v2 o2 o2 n9.81 v1 v2",),
            "beside fractions": ("o2 n9.81 o2 o1 v0 v1 v2", 30000054037.25),
            "before a power": ("o1 o2 n9.81 o2 v0 o5 v2 n3 o2 n9.81 o2 v1 o5 v2 n3", 30000054038, 264.87),
            "beside squares": ("o1 o2 n9.81 o2 o5 v0 n2 v2 o2 n9.81 o2 o5 v1 n2 v2", 1000000.1, 58859976.456),
            "inside a factor": ("o2 v2 o1 o2 v0 v0 o2 v1 v1", 914091.331, 5484544.986),
            "as squares of constants": ("o1 o2 o5 n962860.99 n2 v2 o2 o5 n962857.99 n2 v2", 1, 17331470.82),
            "as quotients": (
                "o1 o3 o2 n36143457269 v2 n1.2345678 o3 o2 n36143456269 v2 n1.2345678",
                1,
                3000 / 1.2345678,
            ),
            "beside a fixed weight": ("o2 v2 o1 o2 n9.81 o5 v0 n3 o2 n9.81 o5 v1 n3", 2737.01, 661158522.830529),
            "after a chain of factors": (
                "o1 o2 n30000054.038 o2 n9.81234567 o2 n1234.56789 v2 "
                "o2 n30000054.037 o2 n9.81234567 o2 n1234.56789 v2",
                1,
                0.003 * 9.81234567 * 1234.56789,
            ),
            "as constants": ("o1 o2 n9.81 o2 n30000054038 v2 o2 n9.81 o2 n30000054037 v2",),
            "as constants of a square": (
                "o1 o2 n9.81 o2 n30000054038 o5 v2 n2 o2 n9.81 o2 n30000054037 o5 v2 n2",
                1,
                88.29,
            ),
        }.items()
        for is_equality in (False, True)
    },
    "an objective whose curved terms cancel": (
        nl_text(
            [(9143.98, 9143.98), (9141.98, 9141.98), (0, 4)],
            "o0 o1 o3 o5 v0 n3 o1 v2 n1 o3 o5 v1 n3 o1 v2 n1 n501564501.6",
            integers=1,
        ),
        -0.0824,
    ),
    "a guard whose limit is a decimal quotient": (
        integers([(40, 49), (0, 3)], "o0 o35 o23 o2 n0.1 v0 n4.3 o39 o1 o1 v0 n43 v1 n5 v1"),
        0,
    ),
    "a factor that is zero at its bound": (
        integers([(40, 49), (0, 10)], "v1", [("o2 v1 o1 o3 v0 n49 n1", 0, INF)], maximize=True),
        10,
    ),
    "a row that is all noise": (
        integers([(49, 49), (0, 10)], "v1", [("o2 v1 o1 o3 v0 n49 n1", 0, INF)], maximize=True),
        10,
    ),
    "a root at its edge on a lattice": (
        integers([BIT, BIT], "o0 o39 o0 o1 o2 n0.7 v0 o2 n0.6 v1 n0.6 o2 n0.2 v1"),
        0.2,
    ),
    "a root at its edge in a table": (integers([(0, 10)], "o39 o1 n1 o5 o3 v0 n10 n2"), 0),
    "a root that floating point puts outside": (integers([(0, 9)], "o39 o1 n0.3 o2 n0.1 v0"), 0),
    "a convex root at its edge beside a continuous variable": (
        nl_text([(-2, 2), (0, 9)], "o1 o1 o5 o1 v0 n0.7 n2 v1 o39 o1 n0.3 o2 n0.1 v1", integers=1),
        -3,
    ),
    "a decimal equality in a disjunction": (
        integers([BIT, BIT, (0, 9)], "v2", logic=["o20 o24 o0 o2 n1.1 v0 o2 n2.2 v1 n3.3 o28 v2 n5"]),
        0,
    ),
    "a pole under min": (integers([(0, 4)], "o0 o11 2 o3 n10 v0 n3 v0"), 4),
    "a pole under an exponential": (integers([(0, 4)], "o0 o44 o3 n-1 v0 v0"), 1 + math.exp(-1)),
    "a pole that floating point misses": (integers([(3, 5)], "o3 n-1 o1 o2 n0.1 v0 n0.3"), -10),
    "a logarithm that cancels": (integers([(-2, 4)], "o0 o1 o43 v0 o43 v0 v0"), 1),
    "a logarithm times a variable fixed at zero": (integers([(-2, 4), (0, 0)], "o0 o2 v1 o43 v0 v0"), 1),
    "a guarded quotient": (integers([(0, 4), (1, 10)], "o0 v0 v1", logic=["o20 o24 v0 n0 o23 o3 v1 v0 n2"]), 1),
    "the remainder of a large integer": (
        integers([(1175999995, 1176000005)], "o1 v0 n1176000000", [("o4 v0 n49", 0, 0)]),
        0,
    ),
    "a ratio of huge numbers": (
        integers(
            [BIT, (0, 10)], "v2", [("o3 o2 v0 v2 o2 v0 v2", -2, 2)], ["o24 v0 n1"], defined=["o5 o2 n1.5e6 v0 n1.5"]
        ),
        1.5e6**1.5,
    ),
    "a tiny coefficient in a tight row": (
        integers([BIT] * 3, "o0 v0 v1", [("o54 3 o2 n0.1 v0 o2 n0.2 v1 o2 n1e-11 v2", -INF, 0.3)], maximize=True),
        2,
    ),
    "a tiny coefficient beside a big-M": (
        integers(
            [BIT] * 3,
            "v2",
            [("o0 v0 v1", 2, INF), ("o54 3 o2 n0.1 v0 o2 n2e6 v1 o2 n-1.7e-6 v2", -INF, 2000000.0999983)],
        ),
        1,
    ),
    "a tiny fraction under ceil": (integers([(0, 5)], "o1 v0 o2 n3 o14 o3 v0 n1073741824"), -2),
    "a difference of one between huge integers": (
        integers([(10**15, 10**15 + 2)] * 2, "o1 v0 v1", [("o1 v0 v1", 1, INF)]),
        1,
    ),
    "a secant whose slope is noise": (
        integers([BIT], "o16 v0", [("o2 v0 o54 3 o3 v0 n93 o2 n0.1 v0 o3 n-103 n930", -INF, 0)]),
        -1,
    ),
    "a decimal times a far integer less its bound": (
        integers([(10**12 - 2, 10**12 + 2), (40, 40)], "o39 o2 n0.29 o2 n1.15 o1 v0 n999999999998"),
        0,
    ),
    "a product of far integers less their bounds": (
        integers([(10**12 - 2, 10**12 + 2)], "o2 o1 v0 n999999999998 o1 o3 v0 n10 n100000000000.2"),
        -0.4,
    ),
    "a named sum of far integers": (
        integers(
            [(48999995, 49000005), (-3, 0)],
            "o1 o1 v0 n48999995 v1",
            logic=["o21 o28 v2 n0 o23 o39 v2 n1.5"],
            defined=["o54 3 o2 n1.1 v0 o2 n-1.1 v1 n-53899994.5"],
        ),
        0,
    ),
    "a guarded quotient of two integers": (
        integers([(0, 3), (1, 4)], "o35 o30 o1 o2 n0.1 v0 o2 n0.1 v1 n0 o3 v1 o1 o2 n0.1 v0 o2 n0.1 v1 n5"),
        -40,
    ),
    "a variable that is defined by a tie of round": (
        nl_text([(-INF, INF), BIT], "v0", [("o0 v0 o2 n10 o57 o2 n0.35 v1 n1", 0, 0)], 1),
        -3,
    ),
    "a root of a logarithm at its edge": (integers([(4, 6)], "o39 o43 o1 n1.4 o2 n0.1 v0"), 0),
    "asin at its edge": (integers([(-1, 1), (3, 9)], "o51 o1 n1.63 o0 o2 n0.9 v1 o2 n0.07 v0"), -math.pi / 2),
    "acosh at its edge": (integers([(2, 3), (0, 2)], "o52 o1 n1.14 o0 o2 n0.07 v0 v1"), 0),
    "a logarithm of terms that underflow": (integers([(0, 30)], "o43 o0 o44 o2 n-30 v0 o44 o2 n-40 v0"), -900),
    "a table with subnormal entries": (integers([(0, 800)], "v0", logic=["o28 o44 o16 v0 n0"]), 0),
    "a strict comparison with subnormal values": (integers([(0, 30)], "v0", logic=["o29 o44 o16 o5 v0 n2 n0"]), 0),
    "an undefined constant in a branch": (integers([(0, 5)], "o35 o22 v0 n2 o43 n0 v0"), 2),
    "an undefined constant in branches that agree": (integers([(0, 5)], "o0 v0 o35 o22 v0 n2 o3 n1 n0 n1"), 3),
    "a root of a cancelled sum in a branch": (
        integers([(0, 5)], "v0", logic=["o20 o28 v0 n3 o28 o39 o1 o1 v0 n1 v0 n0"]),
        3,
    ),
    "a lattice beyond the floats": (
        integers(
            [(10**12 - 2, 10**12 + 2), (0, 9)],
            "o0 o15 o1 v0 n1000000000001 v1",
            logic=["o21 o28 {0} n0 o23 o39 {0} n1.5".format("o1 n200000000000.2 o0 o2 n0.2 v0 o2 n-7e-12 v1")],
        ),
        0,
    ),
    "a divisor that cancels in a branch": (integers([(0, 5)], "o35 o22 v0 n2 o3 v0 o1 v0 v0 v0"), 2),
    "a root times zero": (nl_text([(-INF, INF)], "o0 v0 o2 n0 o39 v0"), 0),
    "roots that cancel": (nl_text([(-INF, INF), BIT], "o0 v0 v1", [("o1 o39 v0 o39 v0", -INF, 1)], 1), 0),
    "a pole in a row that holds elsewhere": (integers([(0, 4)], "v0", [("o11 2 o3 n1 v0 n2", 0.1, INF)]), 1),
    "a branch that is defined only at a blurred tie": (
        integers(
            [(3 * 10**10, 3 * 10**10 + 4)],
            "o0 o1 v0 n30000000000 o35 o23 v1 n0 o39 o16 v1 n0.3",
            defined=["o54 3 o3 v0 n49 o2 n-0.1 o1 v0 n30000000000 o3 n-149999999922 n245"],
        ),
        0.3,
    ),
    "a decimal side beside a large fixed integer": (
        integers(
            [(0, 3), (1176000000, 1176000000), (49, 49)],
            "o5 o1 v0 n2.2 n2",
            [("o0 o2 n2 v1 o2 n0.01 v2", 2352000000.49, 2352000000.49)],
        ),
        0.04,
    ),
    "a root of a large quotient less a far integer's": (
        integers([(10**12 - 2, 10**12 + 2)], "o16 o39 o1 o3 n999999999998 n49 o3 v0 n49"),
        0,
    ),
    "a sum of large constants": (integers([BIT], "o1 o0 n1e8 n0.5 o2 o2 n1e8 n0.3 v0"), 7e7 + 0.5),
    "a product with a far integer that a condition fixes": (
        integers(
            [(1175999995, 1175999999), BIT],
            "o16 v1",
            [("o2 v1 o54 3 o2 n2.2 v0 o2 n0.1 v1 n-2587199989.1", 0, INF)],
            ["o24 o3 n2.2 o0 o15 o1 v0 n1175999995 n1 n2.2"],
        ),
        -1,
    ),
    "a logarithm of one exponential, shifted": (integers([(20, 30)], "v0", [("o43 o44 v0", 25, INF)]), 25),
    "the same of a continuous variable": (nl_text([(101, 110)], "v0", [("o43 o44 v0", 105, INF)]), 105),
    "a root at its edge, where rows fix its variable": (
        nl_text(
            [(-40, 41), (0, 2), BIT],
            "v2",
            [("o35 o24 v2 n0 o39 o1 o2 n3.3 v0 n0.2 n0", -INF, 1), ("o0 o2 n3.3 v0 v1", 0.2, 0.2), ("v1", -INF, 0)],
            2,
        ),
        0,
    ),
    "a fixed factor whose product is beyond the floats": (
        integers([(2e7, 2e7), (7e7, 7e7 + 2)], "o1 v1 n7e7", [("o14 o0 o2 o2 n7 o1 v1 n7e7 v0 n2", 2, 2)]),
        0,
    ),
    "the same with a coefficient that has lost digits": (
        integers(
            [(-70009999, -70009995), (-6999999999995, -6999999999995)],
            "o3 n14 o43 o0 v0 n70010001",
            [("o5 o0 v0 n70009999 n2", -INF, 0.5), ("o15 o1 o2 o2 n-1.1 o0 v0 n70010005 v1 n46199999999966", 1, 1)],
        ),
        14 / math.log(2),
    ),
    "a large constant, multiplied and divided": (
        integers([(1, 2)], "v0", [("o1 o0 o2 n2 v0 o3 o2 n6970000000000 n0.15 n0.15 n6970000000002", -INF, 0)]),
        1,
    ),
    "a large constant, divided and multiplied": (
        integers([(0, 3)], "v0", logic=["o24 o0 o2 n0.6 v0 o2 o3 n100000005 n1234.567 n1234.567 n100000006.8"]),
        3,
    ),
    "the remainder of a large constant": (integers([BIT], "v0", [("o0 v0 o4 n1000000000001 n0.35", -INF, 0.25)]), 0),
    "an argument that is one where its terms are huge": (
        integers([(2e11, 2e11 + 3)], "o43 o0 o2 n2100000014 o1 v0 n2e11 n1"),
        0,
    ),
    "a root at its edge, with a long factor and a fixed variable": (
        integers([(1, 7), (1005, 1005)], "o1 o39 o2 n1.4044603466681642 o54 3 o2 n0.3 v1 o2 n-0.15 v0 n-300.6 v0"),
        -6,
    ),
    "a guard at its tie, with a long factor and a fixed variable": (
        integers(
            [(1, 7), (200007, 200007)],
            "o1 o35 o23 n0 o2 n0.02519510204081633 o54 3 o2 n0.07 v1 o2 n-0.15 v0 n-13999.59 n0 n9 v0",
        ),
        -6,
    ),
    "a piece that is thinner than its rounding": (
        integers(
            [BIT, (48999995, 49000003)],
            "o54 3 o2 n0.2 o1 n49000003 v1 o2 n3 v0 o35 o23 o0 o2 n0.01 v1 o2 n1.1e-11 v0 n490000.03 n5 n1.1",
        ),
        4.1,
    ),
    "a tiny difference beside a fixed variable that is not folded": (
        with_logic(
            nl_text([(0.3, 0.3), (1, 4)], "o1 n4 v1", integers=1),
            "o30 o0 o2 n-12.3 v0 o2 n1e-13 v1 o3 n-9224999999999 n2500000000000",
        ),
        1,
    ),
    "a table whose entry drifts past the row's side": (
        nl_text(
            [(0.7, 0.7), (0, 10)],
            "o0 o2 n3 o1 v1 n10 o2 v1 o1 o2 n0.6 o15 o1 v1 n2 n4.8",
            [("o35 o29 {0} n0 o3 n1 {0} n0.3".format("o1 o3 n979 n300 o0 o3 v1 n3 o2 n-0.1 v0"), -INF, 0.3)],
            1,
        ),
        -30,
    ),
    "a negative base whose exponent is whole": (integers([(-4, 0), (0, 13)], "o5 v0 o1 o2 n1.1 v1 n9.2"), -1),
    "an exponent that is one": (integers([(-3, 2), (3, 3)], "o5 v0 o0 o2 n0.3 v1 n0.1"), -3),
    "an exponent that is minus one": (integers([(-3, -2), (49, 49)], "o5 v0 o3 v1 n-49"), -0.5),
    "a strict comparison of logarithms": (
        integers([(10**6, 10**6 + 20)] * 2, "o1 v0 v1", logic=["o29 o43 v0 o43 v1"]),
        1,
    ),
}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("name", OPTIMA)
def test_the_optimum_at_a_tie(write, name, algorithm):
    text, optimum = OPTIMA[name]
    result = solve(write(text), algorithm=algorithm)
    assert (result.status, result.objective) == ("optimal", near(optimum))


def test_a_fixed_variable_that_a_row_defines_is_reported_at_its_value(write):
    rows = [("o1 v0 o5 v2 n2", 0, 0), ("o0 o2 n-1.15 v1 o2 n4.35 v2", -38.95, -38.95)]
    result = solve(write(nl_text([(-INF, INF), (49, 49), (0, 4)], "o0 v0 v1", rows, 1)))
    assert (result.status, result.solution["_svar[2]"]) == ("optimal", 49)


def test_a_quotient_of_constants_is_the_nearest_float(write):
    problem = read_model(write(nl_text([BIT], "o0 v0 o3 n5499999999989 n500000000"))).problem
    assert problem.objective.constant == 10999.999999978


def test_a_secant_that_cancels_cuts_nothing_off():
    weight, k = 0.7319250547113999, variable(0)
    shape, scale = intern(make_atom("abs", [k]).as_sum()), Sum(1.0, {1: -1.0})
    terms = Terms([Term(shape, weight, k, k, (-1.0, 1100.0), scale, epigraph=k.scaled(weight), step=1.0)], 2)
    for ratio in range(1000, 1100):
        cut = terms.rows(terms.lines_at(np.array([ratio + 0.5])))
        assert cut.upper[0] >= 0


def test_a_tiny_variable_keeps_its_bound_beside_its_defining_row(write):
    rows = [("o1 o2 n1e6 v1 o5 o1 v0 n1.15 n2", 0, 0)]
    result = solve(write(nl_text([(0, 5), (1e-7, 0.01)], "o0 o2 n460000 v1 o5 o1 v0 n1.15 n2", rows)))
    assert result.objective == near(0.146)


def test_a_rewritten_product_beyond_the_floats_keeps_its_point(write):
    box = [(200000086939, 200000086942), (300000002, 300000003)]
    row = "o14 o5 o1 o2 o2 n7 o1 v0 n200000086938 v1 n8400000056 n2"
    result = solve(write(integers(box, "o1 v1 n300000002", [(row, 0, 0)])), node_limit=200)
    assert (result.status, result.objective) == ("optimal", 0)


@needs_shared
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_shared_models(algorithm):
    with (SHARED / "rounding/expected.csv").open() as file:
        expected = {row["name"]: (row["status"], near(float(row["objective"]))) for row in csv.DictReader(file)}
    results = {name: solve(SHARED / "rounding" / name, algorithm=algorithm) for name in expected}
    assert {name: (result.status, result.objective) for name, result in results.items()} == expected


@pytest.mark.parametrize(
    "body",
    ["o39 o1 n0.3 o2 n0.30000000000000004 v0", "o11 2 n0 o3 n1 o1 o2 n0.30000000000000004 v0 n0.3"],
    ids=["at an edge", "at a pole"],
)
def test_where_the_last_bit_decides_nothing_is_claimed(write, body):
    result = solve(write(integers([BIT], "v0", [(body, -9, INF)], maximize=True)))
    assert (result.status, result.objective) == ("unproven", 0)
    assert "_scon[1]" in result.message
    assert result.bound is None or result.bound >= 1


def test_a_rounding_of_a_continuous_variable_is_proved_beside_its_tie(write):
    """0.15 itself rounds down, as its double lies below the tie."""
    result = solve(write(nl_text([(0, 0.24)], "o1 v0 o2 n10 o57 v0 n1")))
    assert (result.status, result.objective) == ("optimal", near(-1.85))
    assert round(result.solution["_svar[1]"], 1) == 0.2


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    "objective", ["o43 o2 o2 n-0.003 v1 v0", "o0 v0 o3 n1 o0 n1 o15 o3 n1 o1 o2 n0.29 v2 n341040000"]
)
def test_a_pole_at_fixed_variables_leaves_no_point(write, objective, algorithm):
    text = integers([BIT, (0, 0), (1176000000, 1176000000)], objective, [("o14 o2 n-7 v1", -INF, 0)])
    assert solve(write(text), algorithm=algorithm).status == "infeasible"


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        (integers([(800, 810)] * 2, "o0 v0 v1", [("o43 o0 o44 o16 v0 o44 o16 v1", -INF, -803)]), 1608),
        (nl_text([(-INF, INF)], "o0 v0 o2 n0 o39 o1 n1 o5 v0 n2"), -1),
        (integers([(800, 810)], "o16 o43 o1 n1 o3 n1 o0 n1 o44 o16 v0"), 800),
        (integers([(50, 60)], "o16 o43 o1 n1 o3 n1 o0 n1 o44 o16 v0"), 50),
        (integers([(50, 52)], "o3 n1e-22 o1 n1 o3 n1 o0 n1 o44 o16 v0"), 1e-22 * math.exp(50)),
    ],
    ids=["an underflow in a row", "a cancelled root", "a log of an underflow", "a log of noise", "a ratio to noise"],
)
def test_what_floats_cannot_see_is_not_denied(write, text, optimum):
    result = solve(write(text), node_limit=50)
    assert result.status in ("optimal", "unproven")
    assert result.bound is None or result.bound <= optimum + 1e-6
    assert result.objective is None or result.objective >= optimum - 1e-6


def test_a_large_integer_is_reported_whole(write):
    result = solve(write(integers([(0, 2 * 10**9)], "o1 v0 n1e9", logic=["o29 v0 n1e9"])))
    assert result.solution == {"_svar[1]": 10**9 + 1}


decimals = st.builds(Fraction, st.integers(-9999, 9999), st.sampled_from([1, 10, 1000, 49, 3]))


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(st.tuples(decimals.filter(bool), st.integers(-1000, 1000)), min_size=1, max_size=4), decimals)
def test_a_range_holds_the_exact_value_and_is_zero_at_a_tie(terms, rest):
    tie = sum(weight * value for weight, value in terms)
    ranges = Ranges(lambda j: (float(terms[j][1]),) * 2)
    weights = {j: float(weight) for j, (weight, _) in enumerate(terms)}
    assert ranges.of(Sum(float(-tie), weights)) == (0, 0)
    low, high = ranges.of(Sum(float(rest - tie), weights))
    room = 8 * precision.DRIFT * abs(rest)
    assert low - room <= rest <= high + room


EVALUATOR = r"""
#include "asl.h"
int main(int argc, char **argv) {
  ASL *asl = ASL_alloc(ASL_read_fg);
  want_derivs = 0;
  fg_read(jac0dim(argv[1], (fint)strlen(argv[1])), 0);
  for (int k = 2; k < argc; k++) {
    real x = strtod(argv[k], 0);
    printf("%.17g\n", objval(0, &x, 0));
  }
  return 0;
}
"""


@pytest.fixture(scope="module")
def ampls_evaluator(tmp_path_factory):
    """A command that prints a model's objective at each value of its one variable."""
    if not (HAS_COMPILER and ASL.is_dir()):
        pytest.skip("Debian's libamplsolver-dev is not installed")
    program = tmp_path_factory.mktemp("asl") / "evaluate"
    command = ["cc", "-x", "c", "-", f"-I{ASL}", "-lamplsolver", "-lm", "-ldl", "-o", program]
    subprocess.run(command, input=EVALUATOR, text=True, check=True)
    return program


@pytest.mark.parametrize(
    ("expression", "points"),
    [
        ("o57 o3 v0 n20 n1", [1, 3, 5, 7, 9, -9]),
        ("o57 o2 n0.05 v0 n1", [1, 3, 5, 7, 9, -3]),
        ("o57 o2 n0.35 v0 n0", [10, 30, 50, 70, 90]),
        ("o57 v0 n2", [2.675, 1.005, 0.125, 0.375]),
        ("o56 v0 n2", [1.15, 1.25, 1.35, 0.0995, 145]),
        ("o56 o3 v0 n100 n2", [115, 125, 135, 995]),
        ("o14 o3 v0 n1073741824", [-1, 0, 1, 2**30, 2**30 + 1]),
        ("o4 v0 n49", [1175999999, 1176000000, -1176000000, -50]),
        ("o55 v0 n49", [1175999999, 1176000000, -1176000000, 98]),
    ],
)
def test_roundings_agree_with_ampls_library(write, ampls_evaluator, expression, points):
    """With the variable fixed, and with an integer held by rows that the set-up cannot read as a bound."""
    values = run(write(nl_text([(-INF, INF)], expression)), *points, command=ampls_evaluator).stdout.split()
    for point, value in zip(points, map(float, values), strict=True):
        texts = [nl_text([(point, point)], expression)]
        if point % 1 == 0:
            rows = [(f"o15 o1 v0 n{point}", -INF, 0.5)]
            texts += [integers([(point - 9, point + 9)], expression, rows, maximize=sense) for sense in (False, True)]
        results = [solve(write(text)) for text in texts]
        assert [(r.status, r.objective) for r in results] == [("optimal", pytest.approx(value, rel=1e-12))] * len(texts)


def test_a_row_near_a_pole_holds_in_exact_fractions(tmp_path):
    row = "o0 v1 o3 n1 o0 o1 n0.6599989 o2 n2.2 v0 o2 n1e-07 v2"
    path = tmp_path / "model.nl"
    path.write_text(nl_text([(0.3, 0.3), (-INF, INF), (1, 10)], "v1", [(row, 0, 0)], integers=1))
    result = solve(path)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(1e6, abs=1e-6)


def test_the_root_of_a_product_below_the_floats(write):
    problem = read_model(write(nl_text([(0, 1)] * 2, "o5 o2 v0 v1 n0.5"))).problem
    assert problem.check(np.array([1e-200, 1e-200])) == (pytest.approx(0, abs=1e-199), 0)


def test_a_maximum_whose_error_overflows_is_evaluated():
    x = variable(0)
    with np.errstate(all="ignore"):
        values = values_at(algebra.extremum("max", [x, x.scaled(2.0)]), {0: np.array([3.0, 1e308])})
    assert values.tolist() == [6.0, INF]


@pytest.mark.parametrize("function", ["o40", "o45"], ids=["sinh", "cosh"])
@pytest.mark.parametrize("least", [5, 30, 58])
@pytest.mark.parametrize("outer", ["", "o49"], ids=["bare", "inside atan"])
def test_an_objective_that_cancels_beyond_its_digits_gives_no_false_value(write, outer, function, least):
    """The first two terms come to exp(-n) or its negative, so the optimum is at the least n or at 25."""
    cost = f"o0 {outer} o0 o44 v0 o2 n-2 {function} v0 o2 n0.01 o5 o0 v0 n-25.3 n2"
    result = solve(write(integers([(least, 60)], cost)), node_limit=500)
    optimum = 0.01 * (max(least, 25) - 25.3) ** 2
    assert result.objective is None or result.objective >= optimum - 1e-4
    assert result.bound is None or result.bound <= optimum + 1e-4
    assert result.status in ("unproven", "limit") or result.objective == near(optimum)
