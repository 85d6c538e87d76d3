"""iisfind=1."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import INSTANCES, nl_text, pyomo_model, run, run_json, with_logic
from pyomo.environ import exp, log

from muriqui_cli import solve
from muriqui_cli.conflict.finder import ConflictFinder

FREE = (None, None)


def random_rows(seed):
    """Over three integers. Each function takes variables or arrays, and is at most zero."""
    draw = np.random.default_rng(seed)

    def row():
        a, b = draw.integers(-3, 4, (2, 3)).tolist()
        a[draw.integers(3)], side = 1 + int(draw.integers(2)), draw.integers(-3, 8) + 0.5
        if draw.random() < 0.6:
            return lambda *x: sum(w * v for w, v in zip(a, x)) - side
        return lambda *x: sum((v - c) ** 2 for v, c, w in zip(x, b, a) if w) - abs(side) - 4

    return [row() for _ in range(int(draw.integers(6, 22)))]


def has_point(rows, bounded):
    """Without its bounds, a variable is tried far beyond them."""
    ranges = [np.arange(-2, 3) if j in bounded else np.arange(-60, 61) for j in range(3)]
    grid = np.meshgrid(*ranges, indexing="ij", sparse=True)
    holds = np.ones([len(values) for values in ranges], dtype=bool)
    for row in rows:
        holds &= row(*grid) <= 0
    return holds.any()


INFEASIBLE_SEEDS = list(itertools.islice((s for s in range(500) if not has_point(random_rows(s), range(3))), 16))


@pytest.mark.parametrize("seed", INFEASIBLE_SEEDS)
def test_a_conflict_is_infeasible_and_needs_each_member(write, seed):
    rows = random_rows(seed)
    model = pyomo_model([(-2, 2)] * 3, lambda *x: sum(x), lambda *x: [row(*x) <= 0 for row in rows], range(3))
    conflict = solve(write(model), iisfind=1).conflict
    members = [rows[int(name[5:-1]) - 1] for name in conflict["rows"]]
    bounded = {int(name[2]) for name in conflict["bounds"]}
    assert conflict["irreducible"]
    assert not has_point(members, bounded)
    assert all(has_point([row for row in members if row is not left], bounded) for left in members)
    assert all(has_point(members, bounded - {j}) for j in bounded)


def conflict_of(write, *model, **options):
    result = solve(write(pyomo_model(*model)), iisfind=1, **options)
    assert result.status == "infeasible"
    return result.conflict and tuple(result.conflict.values())


def test_integrality_is_kept(write):
    rows = lambda x, y: [x + y <= 50, 2 * x >= 3, 2 * x <= 3.5]  # noqa: E731
    assert conflict_of(write, [(0, 9)] * 2, lambda x, y: y, rows, [0]) == (["rows[2]", "rows[3]"], [], True)


def test_a_bound_that_a_domain_or_a_curvature_rests_on(write):
    assert conflict_of(write, [(0, 2)], lambda x: x, lambda x: [log(x) >= 1]) == (["rows[1]"], ["x[0]"], True)
    rows = lambda x, y: [x**3 + y * y <= -1, exp(x) + y <= 9]  # noqa: E731
    assert conflict_of(write, [(0, 5), FREE], lambda x, y: y, rows) == (["rows[1]"], ["x[0]"], True)


@pytest.mark.usefixtures("short_proof")
def test_a_member_that_cannot_be_judged_stays_and_says_so(write):
    rows = lambda x: [pyo.sin(x) + pyo.cos(x) >= 1.6]  # noqa: E731
    assert conflict_of(write, [(3, 4)], lambda x: x, rows) == (["rows[1]"], ["x[0]"], False)


def test_crossed_bounds_logic_and_an_undefined_objective(write):
    assert conflict_of(write, [(0.2, 0.8), FREE], lambda x, y: x + y, lambda *_: [], [0]) == ([], ["x[0]"], True)
    text = with_logic(nl_text([(0, 9)], "v0"), "o28 v0 n1", "o20 o23 v0 n-1 o28 v0 n10")
    assert solve(write(text, "logic.nl"), iisfind=1).conflict["rows"] == ["_slogcon[2]"]
    assert conflict_of(write, [(-3, -1)], lambda x: -log(x)) is None


def chain(length, last):
    return lambda *x: [*(x[k + 1] >= x[k] + 1 for k in range(length)), x[0] >= 0, last(x[length])]


@pytest.mark.parametrize("last", [lambda v: v <= 299.5, lambda v: v * v <= 299.5**2])
def test_a_long_conflict_takes_few_solves(write, monkeypatch, last):
    tries, try_members = [], ConflictFinder._try_conflict
    monkeypatch.setattr(ConflictFinder, "_try_conflict", lambda *given: tries.append(1) or try_members(*given))
    rows, _, is_irreducible = conflict_of(write, [FREE] * 301, lambda *x: x[0], chain(300, last))
    assert (len(rows), is_irreducible) == (302, True)
    assert len(tries) < 20


def test_a_small_conflict_among_many_rows_takes_few_solves(write, monkeypatch):
    def rows(*x):
        idle = [x[k] + x[k + 1] + x[(7 * k) % 400] >= 1 for k in range(399)]
        return [*idle, (x[200] - 2.5) ** 2 + (x[201] - x[200]) ** 2 <= 0.2]

    tries, try_members = [], ConflictFinder._try_conflict
    monkeypatch.setattr(ConflictFinder, "_try_conflict", lambda *given: tries.append(1) or try_members(*given))
    assert conflict_of(write, [(0, 9)] * 400, lambda *x: sum(x), rows, [200]) == (["rows[400]"], [], True)
    assert len(tries) < 20


def test_a_nonlinear_conflict_among_thousands_of_slack_rows(write):
    def rows(*x):
        return [*(x[k] + x[k + 1] <= 15 for k in range(3000)), x[700] ** 2 + x[701] ** 2 <= 1, x[700] + x[701] >= 2]

    assert conflict_of(write, [(0, 10)] * 3001, lambda *x: sum(x), rows) == (["rows[3001]", "rows[3002]"], [], True)


def test_at_the_time_limit_the_conflict_so_far_is_given(write, monkeypatch):
    def run_out(self, *_):
        self._state.env.clock.time_limit = 0.0
        self._state.env.clock.checkpoint()

    monkeypatch.setattr(ConflictFinder, "_filter", run_out)
    rows = lambda x, y: [x * x + y * y <= 1, x + y >= 3, x - y <= 9]  # noqa: E731
    names, _, is_irreducible = conflict_of(write, [(0, 9)] * 2, lambda x, y: x, rows)
    assert {"rows[1]", "rows[2]"} <= set(names)
    assert not is_irreducible


def ball_and_bound():
    return pyomo_model([(2, 9), (0, 9)], lambda x, y: y, lambda x, y: [x + y <= 50, x * x + y * y <= 1])


def test_the_log_the_page_and_the_json_name_it(write, tmp_path):
    path, page = write(ball_and_bound()), tmp_path / "page.html"
    for text in (run(path, "iisfind=1", "--report", page).stdout, page.read_text()):
        assert all(part in text for part in ("cannot all hold", "rows[2]", "x[0]"))
        assert "iisfind" not in text
    assert run_json(path, "alg:iisfind=1")["conflict"] == {"rows": ["rows[2]"], "bounds": ["x[0]"], "irreducible": True}
    assert run_json(path)["conflict"] is None
    assert run(path).stdout.count("iisfind=1") == 1
    assert solve(INSTANCES / "knapsack", iisfind=1).conflict is None


def test_pyomo_imports_the_suffix():
    model = ball_and_bound()
    model.iis = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.SolverFactory("muriqui").solve(model, options={"iisfind": 1})
    assert {member.name: code for member, code in model.iis.items()} == {"x[0]": 1, "rows[2]": 4}


def test_pyomos_message_is_whole_without_the_suffix():
    results = pyo.SolverFactory("muriqui").solve(ball_and_bound(), options={"iisfind": 1}, load_solutions=False)
    assert str(results.solver.message).endswith("infeasible problem")
