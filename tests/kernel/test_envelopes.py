"""The nonconvex terms, run uncompiled, against their functions' values on a grid."""

import math

import numpy as np
import pytest
from helpers import INF

from muriqui_cli.kernel import codes, functions
from muriqui_cli.master.model import NonconvexTerms
from muriqui_cli.search.spatial.estimators import Estimators
from muriqui_cli.subsolvers.meter import Meter

CURVES = {
    **{
        f"x^{p}": (functions.POWER, p, lambda x, p=p: x**p)
        for p in (2, 3, 4, 5, -1, -2, -3, 0.5, 0.6, 1.5, -0.7, 1.001)
    },
    "exp": (functions.EXP, 0, np.exp),
    "log": (functions.LOG, 0, np.log),
    "entropy": (functions.ENTROPY, 0, lambda x: x * np.log(x)),
    "abs": (functions.ABS, 0, np.abs),
    "sin": (functions.SIN, 0, np.sin),
    "cos": (functions.COS, 0, np.cos),
    "tanh": (functions.TANH, 0, np.tanh),
    "atan": (functions.ATAN, 0, np.arctan),
    "softplus": (functions.SOFTPLUS, 0, lambda x: np.logaddexp(x, 0)),
    "logistic": (functions.LOGISTIC, 0, lambda x: 1 / (1 + np.exp(-x))),
    "log mean": (functions.LOG_MEAN, 0, lambda x: np.where(x == 1, 1, (x - 1) / np.log(x))),
}
TERMS = {name: (code, p, lambda x, _, f=f: f(x)) for name, (code, p, f) in CURVES.items()}
TERMS["product"] = codes.PRODUCT, 0, np.multiply
EVERY_TERM = pytest.mark.parametrize("name", TERMS)


@pytest.fixture(autouse=True)
def quiet_numpy():
    with np.errstate(all="ignore"):
        yield


def estimators_of(name):
    code, exponent, _ = TERMS[name]
    columns = np.array([[0, 1, 2 if code == codes.PRODUCT else 1]])
    terms = NonconvexTerms(np.array([code]), np.array([float(exponent)]), columns, np.ones((1, 2), dtype=bool))
    return Estimators(terms, (np.full(3, -INF), np.full(3, INF)), np.zeros(3, dtype=bool), Meter())


def random_box(draw, may_be_open=True):
    ends = [0.0, -0.0, 1.0, -1.0, 0.1, 1e-3, *np.round(draw.normal(0, 4, 6), 1), *[INF, -INF] * may_be_open]
    spans = np.sort(draw.choice(ends, (2, 2)), axis=1)
    spans[:, 0], spans[:, 1] = (
        np.where(spans[:, 0] == INF, 1, spans[:, 0]),
        np.where(spans[:, 1] == -INF, -1, spans[:, 1]),
    )
    return np.append(-INF, spans[:, 0]), np.append(INF, spans[:, 1])


def graph_of(name, box):
    """Points (w, x, y) that meet the term, with the box's corners among them."""
    axes = [np.linspace(max(box[0][j], -60), min(box[1][j], 60), 2001 if j == 1 else 5) for j in (1, 2)]
    x, y = (axis.ravel() for axis in np.meshgrid(*axes))
    points = np.column_stack([TERMS[name][2](x, y), x, y])
    return points[np.isfinite(points[:, 0])]


@EVERY_TERM
def test_a_plane_holds_in_whichever_box_it_is_written_for(name):
    draw, estimators, checked = np.random.default_rng(0), estimators_of(name), 0
    for _ in range(60):
        first, second = random_box(draw), random_box(draw)
        estimators.move_to(first)
        chosen = estimators.around(np.clip(draw.normal(0, 2, 3), *first))
        for box in (first, second):
            estimators.move_to(box)
            rows, points = estimators.rows(chosen), graph_of(name, box)
            matrix = rows.matrix.dense(3)
            assert (points @ matrix.T <= rows.upper + 1e-14 * (np.abs(points) @ np.abs(matrix.T))).all(), box
            checked += len(points) * np.isfinite(rows.upper).sum()
    assert checked > 100_000


@pytest.mark.parametrize("name", CURVES)
def test_a_curves_line_reaches_its_convex_envelope(name):
    draw, estimators, checked = np.random.default_rng(1), estimators_of(name), 0
    for _ in range(60):
        box = random_box(draw, may_be_open=False)
        w, x, _ = graph_of(name, box)[:2001].T
        is_tame = len(x) == 2001 and (np.diff(x) > 0).all() and np.abs(np.diff(w) / np.diff(x)).max() < 100
        if is_tame:
            k = draw.integers(200, 1800)
            left, right = slice(0, k), slice(k + 1, None)
            share = (x[k] - x[left, None]) / (x[None, right] - x[left, None])
            envelope = min(w[k], (w[left, None] * (1 - share) + w[None, right] * share).min())
            estimators.move_to(box)
            under = estimators.around(np.array([0.0, x[k], 0.0]))[0]
            assert under[1] * x[k] - estimators.rows([under]).upper[0] == pytest.approx(envelope, abs=2e-3 * np.ptp(w))
            checked += 1
    assert checked >= 3


@EVERY_TERM
def test_narrowing_keeps_every_point_of_the_term(name):
    draw, estimators, narrowed = np.random.default_rng(2), estimators_of(name), 0
    for _ in range(100):
        box = random_box(draw)
        if not len(points := graph_of(name, box)):
            continue
        box[0][0], box[1][0] = np.sort(draw.choice(points[:, 0], 2))
        points = points[(box[0][0] <= points[:, 0]) & (points[:, 0] <= box[1][0])]
        lower, upper = estimators.tightened(box, np.array([0]), 0.0)
        assert ((lower <= points) & (points <= upper)).all(), box
        narrowed += bool((lower > box[0]).any() or (upper < box[1]).any())
    assert narrowed or name in ("sin", "cos", "tanh", "atan", "entropy", "logistic")


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("product", [(2, 6), (0, INF), (1, 2)], [(2, 6), (1, 6), (1, 2)]),
        ("x^2", [(4, 9), (-1, INF)], [(4, 9), (2, 3)]),
        ("x^3", [(-8, 1), (-INF, INF)], [(-8, 1), (-2, 1)]),
        ("x^-1", [(-INF, INF), (-2, 0)], [(-INF, -0.5), (-2, 0)]),
        ("exp", [(0, 0), (-900, 0)], [(0, 0), (-900, math.log(1e-290))]),
        ("sin", [(-INF, INF), (0, 2)], [(0, 1), (0, 2)]),
    ],
)
def test_narrowing_is_tight(name, given, expected):
    box = np.array([*given, (0, 0)][:3], dtype=float).T
    tight = np.array(estimators_of(name).tightened((box[0], box[1]), np.array([0]), 0.0)).T[: len(given)]
    assert tight == pytest.approx(np.array(expected, dtype=float), abs=1e-9)
